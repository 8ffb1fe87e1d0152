"""An effect over repeats, with its interval, and which side of a threshold that lies on."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit, ndtri, stdtrit

from partwise.core.types import Array

CONFIDENCE = 0.95
# An effect is analysed up to four times as its repeats double. At this level for each analysis, all
# of them together keep the confidence, as in Pocock's design.
INTERIM = 0.985
FEWEST_REPEATS = 3

# The least lead that counts: a share for what is compared by ratio, a difference for scores.
MARGINS = {"time": 0.05, "memory": 0.05, "cost": 0.01, "work": 0.01, "score": 0.01}
# The standard deviation that is assumed if every repeat gives the same value.
_RESOLUTION = 0.005

HOLDS, OPEN, FAILS = "holds", "open", "fails"


class Estimate(NamedTuple):
    """A mean over repeats and its interval, which is NaN for a single repeat."""

    value: float
    low: float
    high: float
    repeats: int

    def reversed(self, log: bool) -> "Estimate":
        """Return the same comparison as the other side sees it."""
        value, high, low = (1 / end if log else -end for end in self[:3])
        return Estimate(value, low, high, self.repeats)


def _quantile(repeats: int, level: float) -> float:
    return float(stdtrit(repeats - 1, (1 + level) / 2))


def estimate(
    values: Iterable[float],
    log: bool = False,
    comparisons: int = 1,
    *,
    limits: tuple[float, float] | None = None,
    level: float = INTERIM,
) -> Estimate:
    """Return the mean of one value for each repeat, with its t interval. NaNs are left out.

    With ``log``, the values are ratios and the mean is geometric. For values between ``limits``,
    such as shares and correlations, the interval is formed on the logit scale and stays inside. It
    widens so that ``comparisons`` of them together keep the level of one (Bonferroni).
    """
    known = np.array([value for value in values if not math.isnan(value)], dtype=float)
    count = len(known)
    if not count:
        return Estimate(math.nan, math.nan, math.nan, 0)
    known = np.log(known) if log else known
    mean = float(known.mean())
    level = 1 - (1 - level) / comparisons
    ends = np.full(2, math.nan)
    if count > 1:
        is_constant = np.ptp(known) <= 1e-12 * max(abs(mean), 1)
        deviation = _RESOLUTION if is_constant else known.std(ddof=1)
        half = _quantile(count, level) * deviation / math.sqrt(count)
        ends = mean + np.array([-half, half])
        if limits:
            ends = _within_limits(known, half, limits, level)
    value, low, high = map(float, np.exp([mean, *ends]) if log else [mean, *ends])
    return Estimate(value, low, high, count)


def _within_limits(values: Array, half: float, limits: tuple[float, float], level: float) -> Array:
    low, high = limits
    if values.min() < low - 1e-9 or values.max() > high + 1e-9:
        raise ValueError(f"Values from {values.min():g} to {values.max():g} leave {limits}.")
    width = high - low
    share = (values.mean() - low) / width
    if 1e-12 < share < 1 - 1e-12:
        reach = half / width / (share * (1 - share))
        return np.asarray(low + width * expit(logit(share) + np.array([-reach, reach])))
    # Every repeat is at one limit. So many would agree even if this share of all draws did not.
    unseen = width * (1 - ((1 - level) / 2) ** (1 / len(values)))
    return np.array([low, low + unseen] if share < 0.5 else [high - unseen, high])


def estimate_count(outcomes: Array) -> Estimate:
    """Return how many cases succeed, from a row of zeros and ones for each repeat.

    The interval is that of Price and Bonett (2004) for a sum of proportions. It widens if the
    totals vary more than independent cases would make them.
    """
    repeats, cases = outcomes.shape
    if not np.isin(outcomes, (0, 1)).all():
        raise ValueError("A count needs a zero or a one for each case and repeat.")
    if repeats < 2:
        value = float(outcomes.sum()) if repeats else math.nan
        return Estimate(value, math.nan, math.nan, repeats)
    z = ndtri((1 + INTERIM) / 2)
    trials = repeats + z**2 / cases
    shares = (outcomes.sum(axis=0) + z**2 / 2 / cases) / trials
    totals = outcomes.sum(axis=1)
    half = z * math.sqrt(max(shares @ (1 - shares) / trials, totals.var(ddof=1) / repeats))
    value = float(totals.mean())
    low, high = np.clip(shares.sum() + np.array([-half, half]), 0, cases)
    return Estimate(value, min(float(low), value), max(float(high), value), repeats)


def side_of_range(effect: Estimate, low: float, high: float) -> str:
    """Say whether an interval lies inside a range, outside it, or across one of its ends."""
    if effect.repeats < FEWEST_REPEATS:
        return OPEN
    if low <= effect.low and effect.high <= high:
        return HOLDS
    return FAILS if effect.high < low or high < effect.low else OPEN


def repeats_to_decide(effect: Estimate, threshold: float, log: bool, most: int) -> int | None:
    """Return the repeats at which the interval would clear a threshold, at the same estimate."""
    value, low, high, bound = np.log([*effect[:3], threshold]) if log else [*effect[:3], threshold]
    half = high - value if bound > value else value - low
    deviation = half * math.sqrt(effect.repeats) / _quantile(effect.repeats, INTERIM)
    for repeats in range(effect.repeats + 1, most + 1):
        if _quantile(repeats, INTERIM) * deviation / math.sqrt(repeats) < abs(bound - value):
            return repeats
    return None
