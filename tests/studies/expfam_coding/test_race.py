import itertools

import numpy as np
import pytest

from partwise.data.embedded import make_planted_topics, read_breast_cancer
from partwise.expfam_coding import problem
from partwise.expfam_coding.encode import Coding
from partwise.expfam_coding.families import BERNOULLI
from partwise.studies import harness
from partwise.studies.context import Context
from partwise.studies.expfam_coding import activations, logistic, race
from partwise.studies.results import save_result

RULES = {"accuracy": 1e-6, "max_seconds": np.inf}


def hand_on(context, job, result, folder):
    context.needs[job] = folder / f"{job}.npz"
    save_result(context.needs[job], result, {})


def test_every_solver_and_liblinear_reach_the_same_logistic_optimum(tmp_path):
    context = Context(0, {"cancer": read_breast_cancer()}, {"cancer": "Cancer"})
    chosen = logistic.choose(context, folds=3, penalties=4, benchmark_repeats=2)
    assert chosen["penalties"]["cv_error"].max() < 0.05
    hand_on(context, "penalties", chosen, tmp_path)
    runs = logistic.run(context, repeats=range(1, 2), **RULES)["logistic"]
    assert set(runs["repeat"]) == {1}
    assert {*race.NAMES.values(), "liblinear"} <= set(runs["solver"])
    assert set(runs["status"]) == {"converged"}
    assert runs["gap"].between(-1e-12, 1.001e-6).all()


def coding_runs(entries):
    context = Context(0, {"articles": make_planted_topics(200, 80, 4, seed=0)})
    sizes = {"speed_sizes": {"S": [40, 20]}, "nonzeros": 5, "batch_size": 50, "speed_batches": 2}
    sizes |= {"speed_problems": 2, "speed_inputs": 10, "speed_entries": entries}
    return activations.run(context, repeats=range(2), unlabelled="articles", **sizes, **RULES)[
        "speed"
    ]


def test_coding_problems_have_the_nonzeros_asked_for_and_differ_between_repeats():
    runs = coding_runs(10**6)
    assert set(runs["problem"]) == {"S1", "S2"}
    assert runs["nonzeros"].between(4.5, 5.5).all()
    assert (runs["solved"] == 10).all()
    assert runs.query("solver == 'IRLS-FS'")["gap"].nunique() == 4


def test_a_large_dictionary_gets_fewer_inputs_and_every_solver_finishes_them():
    assert (coding_runs(3 * 40 * 20)["solved"] == 3).all()


@pytest.fixture
def course():
    rng = np.random.default_rng(0)
    model = problem.Model(BERNOULLI, rng.standard_normal((5, 20)), np.zeros(20))
    return race.set_course(model, rng.integers(2, size=(4, 20)).astype(float), 0.1, 1e-6)


def test_a_solver_is_judged_by_its_codes_and_a_crash_costs_only_its_own_row(course):
    done = np.full(4, problem.CONVERGED)
    entrants = {
        "crashes": lambda: 1 / 0,
        "boasts": lambda: Coding(0.5 * course.codes, np.ones(4), done),
        "right": lambda: Coding(course.codes, np.ones(4), done),
    }
    rows = race.race(course, entrants, 0)
    assert [row["status"] for row in rows] == ["failed", "failed", "converged"]


def test_a_timeout_is_not_scaled_up(course, monkeypatch):
    coding = Coding(course.codes, np.ones(4), np.array([problem.CONVERGED, *[problem.TIMEOUT] * 3]))
    monkeypatch.setattr(harness, "perf_counter", itertools.count(step=2.0).__next__)
    (row,) = race.race(course, {"slow": lambda: coding}, 0)
    assert (row["status"], row["solved"], row["seconds"]) == ("timeout", 1, 2.0)


def test_a_quick_call_is_timed_many_times_and_counts_at_its_mean(course, monkeypatch):
    ticks = []

    def solver():
        ticks.append(2**-10)
        return Coding(course.codes, np.ones(4), np.full(4, problem.CONVERGED))

    monkeypatch.setattr(harness, "perf_counter", lambda: sum(ticks))
    (row,) = race.race(course, {"quick": solver}, 0)
    assert row["seconds"] == 2**-10
    assert len(ticks) > 20
