"""The judge's error rates, by simulation of the whole procedure: look, and go on if undecided."""

import itertools
from collections import Counter

import numpy as np
import pytest
from scipy import stats

from partwise.report.intervals import MARGINS, estimate, side_of_lead, side_of_range
from partwise.studies import harness
from partwise.studies.job import Job, in_batches

LOOKS = [batch.repeats for batch in in_batches([Job(name="job", function="f", repeats=24)])]
TRIALS = 2000
# The standard deviation of one paired repeat, as on a noisy machine and with k-means.
NOISES = [("time", 0.2), ("time", 0.05), ("cost", 0.02), ("score", 0.02), ("score", 0.09)]


def decide(values, side):
    sides = (side(values[:look]) for look in LOOKS)
    return next((found for found in sides if found != "open"), "open")


def lead(measure):
    log = measure != "score"
    return lambda values: side_of_lead(
        estimate(np.exp(values) if log else values, log), MARGINS[measure], log
    )


def simulate(side, effect, noise):
    draws = np.random.default_rng(0).normal(effect, noise, (TRIALS, LOOKS[-1]))
    return [decide(values, side) for values in draws]


def test_the_interval_is_students():
    values = [1.0, 2.5, 2.0, 4.0]
    expected = stats.ttest_1samp(np.log(values), 0).confidence_interval(0.98)
    assert estimate([*values, np.nan], log=True) == pytest.approx((20**0.25, *np.exp(expected), 4))


@pytest.mark.parametrize(("measure", "noise"), NOISES)
def test_with_no_true_effect_one_is_found_in_at_most_one_case_of_twenty(measure, noise):
    found = Counter(simulate(lead(measure), 0, noise))
    assert found["holds"] + found["fails"] <= 0.05 * TRIALS


@pytest.mark.parametrize(("measure", "noise"), NOISES)
@pytest.mark.parametrize(("sign", "side"), [(1, "holds"), (-1, "fails")])
def test_an_effect_of_three_times_the_noise_is_found(measure, noise, sign, side):
    assert simulate(lead(measure), sign * 3 * noise, noise).count(side) >= 0.95 * TRIALS


@pytest.mark.parametrize("effect", [-0.05, 0, 0.025, 0.05, 0.1])
def test_two_runs_almost_never_contradict_each_other(effect):
    found = Counter(simulate(lead("time"), effect, 0.2))
    assert 2 * found["holds"] * found["fails"] / TRIALS**2 <= 0.001


@pytest.mark.parametrize(
    ("effect", "noise", "least", "most"),
    [(0, 0.01, 0.95, 1), (0.02, 0.01, 0, 0.05), (0, 0.2, 0, 0.01)],
    ids=["the same", "at the bound", "too noisy to tell"],
)
def test_sameness_must_be_shown(effect, noise, least, most):
    found = simulate(lambda values: side_of_range(estimate(values), -0.02, 0.02), effect, noise)
    assert least <= found.count("holds") / TRIALS <= most


@pytest.mark.parametrize(("takes_turns", "declared"), [(True, False), (False, True)])
def test_a_slowing_clock_favours_neither_lane_of_a_self_race(monkeypatch, takes_turns, declared):
    now, steps = [0.0], itertools.count()
    monkeypatch.setattr(harness, "perf_counter", lambda: now[0])

    def solver():
        now[0] += 1.2 ** next(steps)
        yield 0

    leads = []
    for repeat in range(LOOKS[-1]):
        seconds = {
            lane: harness.run_solver(solver, float, max_iter=1, warm_up=False).last.seconds
            for lane in harness.in_turn("ab", repeat * takes_turns)
        }
        leads.append(np.log(seconds["b"] / seconds["a"]))
    assert (decide(np.array(leads), lead("time")) == "holds") == declared
