"""The judge's error rates, by simulation of the whole procedure: look, and go on if undecided."""

import itertools
from collections import Counter
from functools import partial

import numpy as np
import pytest
from scipy import stats

from partwise.report.intervals import CONFIDENCE, INTERIM, estimate, estimate_count, side_of_range
from partwise.studies import harness
from partwise.studies.job import Job, in_batches

LOOKS = [batch.repeats for batch in in_batches([Job(name="job", function="f", repeats=24)])]
TRIALS = 1000
SHAPE = TRIALS, LOOKS[-1]
CHANCES = np.array([0.02, 0.1, 0.3, 0.5, 0.5, 0.7, 0.9, 0.98, 0.98, 1])
share = partial(estimate, limits=(0, 1))
correlation = partial(estimate, limits=(-1, 1))


def correlations(rng):
    """Return the correlation of 14 points in each repeat, and its mean."""
    x, noise = rng.normal(size=(2, *SHAPE, 14))
    x, y = (v - v.mean(axis=-1, keepdims=True) for v in (x, noise - x))
    drawn = np.vecdot(x, y) / np.sqrt(np.vecdot(x, x) * np.vecdot(y, y))
    return drawn, drawn.mean()


# Each kind of interval, with a function that returns its draws and the true value.
KINDS = {
    "difference": (estimate, lambda rng: (rng.normal(0.01, 0.05, SHAPE), 0.01)),
    "ratio": (partial(estimate, log=True), lambda rng: (rng.lognormal(1, 0.2, SHAPE), np.e)),
    "share": (share, lambda rng: (rng.beta(8, 8, SHAPE), 0.5)),
    "small share": (share, lambda rng: (rng.binomial(100, 0.05, SHAPE) / 100, 0.05)),
    "correlation": (correlation, correlations),
    "count": (estimate_count, lambda rng: (rng.random((*SHAPE, 10)) < CHANCES, CHANCES.sum())),
}


def last_look(values, interval, low, high=np.inf):
    """Return the estimate and the side at which the repeats stop."""
    for look in LOOKS:
        effect = interval(values[:look])
        if (side := side_of_range(effect, low, high)) != "open":
            break
    return effect, side


def sides(effect, noise, *bounds):
    draws = np.random.default_rng(0).normal(effect, noise, SHAPE)
    return [last_look(values, estimate, *bounds)[1] for values in draws]


def test_the_interval_is_students():
    values = [1.0, 2.5, 2.0, 4.0]
    expected = stats.ttest_1samp(np.log(values), 0).confidence_interval(INTERIM)
    assert estimate([*values, np.nan], log=True) == pytest.approx((20**0.25, *np.exp(expected), 4))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("distance", [0, 1], ids=["at the threshold", "near it"])
def test_an_interval_covers_at_its_stated_rate_under_the_rule_that_stops(kind, distance):
    interval, draw = KINDS[kind]
    draws, truth = draw(np.random.default_rng(0))
    spread = draws.sum(axis=-1).std() if kind == "count" else draws.std()
    effects = [last_look(values, interval, truth - distance * spread)[0] for values in draws]
    covered = np.mean([effect.low <= truth <= effect.high for effect in effects])
    assert CONFIDENCE - 0.02 <= covered <= 0.995


@pytest.mark.parametrize(
    ("interval", "values", "least", "most"),
    [
        (share, [0, 0, 0], 0, 1),
        (share, [1, 1, 1], 0, 1),
        (share, [0.01, 0, 0.3], 0, 1),
        (correlation, [-1, -0.5, -1], -1, 1),
        (correlation, [0.5, 0.5, 0.5], -1, 1),
        (estimate, [2, 2, 2], -np.inf, np.inf),
        (estimate_count, np.tile([1] * 6 + [0] * 8, (3, 1)), 0, 14),
        (estimate_count, np.ones((3, 4)), 0, 4),
    ],
)
def test_no_interval_has_zero_width_or_leaves_the_possible_range(interval, values, least, most):
    value, low, high, _ = interval(values)
    assert least <= low <= value <= high <= most
    assert high - low > 0.01


@pytest.mark.parametrize(("sign", "side"), [(1, "holds"), (-1, "fails")])
def test_an_effect_of_the_size_of_the_noise_is_found(sign, side):
    assert sides(sign, 1, 0).count(side) >= 0.95 * TRIALS


@pytest.mark.parametrize("effect", [0, 0.1, 0.3])
def test_two_runs_almost_never_contradict_each_other(effect):
    found = Counter(sides(effect, 1, 0))
    assert 2 * found["holds"] * found["fails"] / TRIALS**2 <= 0.003


@pytest.mark.parametrize(
    ("effect", "noise", "least", "most"),
    [(0, 0.01, 0.95, 1), (0.02, 0.01, 0, 0.05), (0, 0.2, 0, 0.01)],
    ids=["the same", "at the bound", "too noisy to tell"],
)
def test_sameness_must_be_shown(effect, noise, least, most):
    found = sides(effect, noise, -0.02, 0.02)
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
    assert (last_look(leads, estimate, np.log(1.05))[1] == "holds") == declared
