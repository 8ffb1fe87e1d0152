"""From the comparisons of a claim to its verdict."""

from collections.abc import Collection

from partwise.report.intervals import FAILS, FEWEST_REPEATS, HOLDS
from partwise.report.rules import Comparison

REPRODUCED, PARTLY, INCONCLUSIVE, NOT_CARRIED_OVER, NOT_REPRODUCED, NOT_TESTED = VERDICTS = (
    "reproduced",
    "partly",
    "inconclusive",
    "did not carry over",
    "not reproduced",
    "not tested",
)


def of_reading(comparisons: list[Comparison]) -> str:
    """Return the verdict under one reading, as if the conditions were the paper's."""
    if not any(
        c.overall.estimate.repeats >= (1 if c.test.is_exact else FEWEST_REPEATS)
        for c in comparisons
    ):
        return NOT_TESTED
    overall = {c.overall.side for c in comparisons}
    in_cases = {side for side in (HOLDS, FAILS) for c in comparisons if c.cases_that(side)}
    if {HOLDS, FAILS} <= overall | in_cases:
        return PARTLY
    if FAILS in overall:
        return NOT_REPRODUCED
    return REPRODUCED if overall == {HOLDS} else INCONCLUSIVE


def across_readings(verdicts: Collection[str]) -> str:
    """Combine the verdicts of a claim's readings, alike in both directions.

    A claim holds, or fails, only under every reading. Once it is shown to hold somewhere and to
    fail somewhere, it is partly true whatever the other readings give.
    """
    found = set(verdicts)
    if PARTLY in found or {REPRODUCED, NOT_REPRODUCED} <= found:
        return PARTLY
    return INCONCLUSIVE if len(found) > 1 else next(iter(found), NOT_TESTED)
