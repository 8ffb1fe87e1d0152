"""An effect over repeats, with its interval, and which side of a threshold that lies on."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

# Wider than the usual 95%, because an effect is looked at up to four times as its repeats double.
CONFIDENCE = 0.98
FEWEST_REPEATS = 3

# The least lead that counts: a share for what is compared by ratio, a difference for scores.
MARGINS = {"time": 0.05, "memory": 0.05, "cost": 0.01, "work": 0.01, "score": 0.01}

HOLDS, TIE, OPEN, FAILS = "holds", "tie", "open", "fails"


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


def estimate(
    values: Iterable[float], log: bool = False, comparisons: int = 1, confidence: float = CONFIDENCE
) -> Estimate:
    """Return the mean of one value for each repeat, with its t interval. NaNs are left out.

    With ``log``, the values are ratios and the mean is geometric. The interval widens so that
    ``comparisons`` of them together keep the confidence of one (Bonferroni).
    """
    known = np.array([value for value in values if not math.isnan(value)], dtype=float)
    count = len(known)
    if not count:
        return Estimate(math.nan, math.nan, math.nan, 0)
    known = np.log(known) if log else known
    half = math.nan
    if count > 1:
        quantile = stdtrit(count - 1, 1 - (1 - confidence) / 2 / comparisons)
        half = quantile * known.std(ddof=1) / math.sqrt(count)
    ends = known.mean() + np.array([0, -half, half])
    value, low, high = map(float, np.exp(ends) if log else ends)
    return Estimate(value, low, high, count)


def side_of_range(effect: Estimate, low: float, high: float) -> str:
    """Say whether an interval lies inside a range, outside it, or across one of its ends."""
    if effect.repeats < FEWEST_REPEATS:
        return OPEN
    if low <= effect.low and effect.high <= high:
        return HOLDS
    return FAILS if effect.high < low or high < effect.low else OPEN


def side_of_lead(lead: Estimate, margin: float, log: bool) -> str:
    """Say whether a lead is shown, the opposite is, the two tie, or the repeats cannot tell.

    A lead holds when its whole interval is above the margin. It fails only when the other side is
    shown to be ahead, and is so by more than the margin on average. So a tie never fails.
    """
    behind, level, ahead = (1 / (1 + margin), 1, 1 + margin) if log else (-margin, 0, margin)
    if lead.repeats < FEWEST_REPEATS:
        return OPEN
    if lead.low > ahead:
        return HOLDS
    if lead.high < level and lead.value < behind:
        return FAILS
    return TIE if behind <= lead.low and lead.high <= ahead else OPEN
