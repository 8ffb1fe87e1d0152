import itertools
import math
import warnings

import pytest
from sklearn.exceptions import ConvergenceWarning

from partwise.studies import harness


class Clock:
    """A clock that only the solver and the scorer move."""

    def __init__(self):
        self.now = 0.0

    def solver(self):
        self.now += 0.5
        for step in itertools.count(1):
            self.now += 1
            yield step

    def score(self, step):
        self.now += 1000
        return 1 / step


@pytest.fixture
def clock(monkeypatch):
    clock = Clock()
    monkeypatch.setattr(harness, "perf_counter", lambda: clock.now)
    return clock


@pytest.mark.parametrize(
    ("limits", "status", "iterations"),
    [
        ({"target": 0.25}, "converged", 4),
        ({"converged": lambda trace: len(trace) == 2}, "converged", 2),
        ({"max_seconds": 3}, "timeout", 3),
        ({"max_seconds": 6, "spacing": 2}, "timeout", 6),
        ({}, "max_iter", 10),
    ],
)
def test_only_the_solver_is_on_the_clock(clock, limits, status, iterations):
    run = harness.run_solver(clock.solver, clock.score, max_iter=10, **limits)
    assert run.status == status
    assert run.last == (iterations, iterations + 0.5, 1 / iterations)
    assert run.state == iterations


def test_spaced_checkpoints_include_the_start_and_the_end(clock):
    run = harness.run_solver(clock.solver, clock.score, max_iter=10, spacing=2, start=0.5)
    assert [point.iteration for point in run.trace] == [0, 1, 2, 4, 8, 10]


@pytest.mark.parametrize(
    ("solver", "error"),
    [
        (lambda: (1 / step for step in (3, 2, 1, 0)), "ZeroDivisionError"),
        (lambda: iter([1.0, math.nan]), "the objective is nan"),
        (lambda: iter([]), "yielded nothing"),
    ],
)
def test_a_broken_solver_becomes_a_failed_row(solver, error):
    row = harness.run_solver(solver, float, max_iter=10).row()
    assert row["status"] == "failed"
    assert error in row["error"]
    assert math.isnan(row["seconds"])


def test_a_call_reports_its_warning_but_not_that_of_its_warm_up(clock):
    def unconverged():
        clock.now += 2
        warnings.warn("stopped", ConvergenceWarning, stacklevel=1)

    assert harness.time_call(unconverged).status == "max_iter"
    assert harness.time_call(int, warm_up=unconverged) == harness.Call("converged", 0, 0)
    assert harness.time_call(lambda: 1 / 0).status == "failed"


@pytest.mark.parametrize(("repeat", "expected"), [(0, "ab"), (1, "aba")])
def test_the_reference_sets_the_target_whichever_runs_first(monkeypatch, repeat, expected):
    now, started = [0.0], []
    monkeypatch.setattr(harness, "perf_counter", lambda: now[0])

    def entrant(name, gain):
        def solver():
            started.append(name)
            for step in range(1, 100):
                now[0] += 1
                yield 100 - gain * step

        return harness.Entrant(solver, warm_up=False)

    problem = harness.Benchmark(float, 50, reference="a", converged=lambda trace: len(trace) == 12)
    runs = harness.time_to_target({"a": entrant("a", 1), "b": entrant("b", 3)}, problem, repeat)
    assert "".join(started) == expected
    assert {name: run.last for name, run in runs.items()} == {"a": (12, 12, 88), "b": (4, 4, 88)}
    assert {run.status for run in runs.values()} == {"converged"}
