"""Say in words what a comparison found, and why a claim has its verdict."""

from collections.abc import Mapping
from typing import Any

from partwise.report.html import listing
from partwise.report.intervals import FAILS, HOLDS, OPEN, TIE, Estimate
from partwise.report.numbers import with_interval
from partwise.report.rules import Comparison, Test

_NAMED_CASES = 4


def _contrast(first: str, second: str, effect: Estimate, log: bool, quantity: str) -> str:
    """Say how two methods compare, the way round that makes the number a lead."""
    if effect.value < log:
        first, second, effect = second, first, effect.reversed(log)
    size, around = with_interval(effect, log)
    if not log:
        return f"The {quantity} of {first} is {size} higher than that of {second}{around}."
    if quantity == "time":
        if size == "1":
            return f"{second} is as fast as {first}{around.replace(')', ' times)')}."
        return f"{second} is {size} times as fast as {first}{around}."
    if quantity.startswith("number of "):
        things = quantity.removeprefix("number of ")
        if size == "1" and not around:
            return f"Both need the same number of {things}."
        if size == "1":
            return f"{first} needs as many {things} as {second}{around.replace(')', ' times)')}."
        return f"{first} needs {size} times as many {things} as {second}{around}."
    return f"The {quantity} of {first} is {size} times that of {second}{around}."


def _quantity(test: Test, keys: Mapping[str, Any]) -> str:
    column = test.value.replace("_", " ")
    return keys.get("quantity") or ("time" if test.measure == "time" else column)


def sides(comparison: Comparison, keys: Mapping[str, Any]) -> dict[str, str]:
    """Say what an effect ``compares``, and what ``below`` and ``above`` no difference mean."""
    test = comparison.test
    if test.kind == "within":
        return {}
    quantity = _quantity(test, keys)
    words = ["faster", "slower"] if quantity == "time" else ["lower", "higher"]
    is_first = test.order(comparison.rival)[0] == test.subject
    below, above = words if is_first else reversed(words)
    compares = test.subject if quantity == "time" else f"The {quantity} of {test.subject}"
    return {"compares": compares, "below": below, "above": above}


def measured(
    comparison: Comparison, keys: Mapping[str, Any], effect: Estimate | None = None
) -> str:
    """State a comparison's overall effect, or another of its effects. ``keys`` are its test's."""
    test, effect = comparison.test, effect or comparison.overall.estimate
    column = test.value.replace("_", " ")
    if not effect.repeats:
        return ""
    if test.kind == "within":
        size, around = with_interval(effect, test.log)
        says = keys.get("says") or f"The {keys.get('label', column)} is {{}}"
        return f"{says.format(size).rstrip('.')}{around}."
    said = _contrast(*test.order(comparison.rival), effect, test.log, _quantity(test, keys))
    is_median = test.most and effect is comparison.overall.estimate
    return f"{said[:-1]}, in the median case." if is_median else said


def work(comparison: Comparison, keys: Mapping[str, Any]) -> str:
    """State the work that stands beside a comparison of times."""
    if not comparison.work or not comparison.work.repeats:
        return ""
    quantity = keys.get("work_quantity") or f"number of {keys['work'].replace('_', ' ')}"
    return _contrast(*comparison.test.order(comparison.rival), comparison.work, True, quantity)


def _against(comparisons: list[Comparison], word: str = "against") -> str:
    rivals = listing(c.rival for c in comparisons)
    return f" {word} {rivals}" if rivals else ""


def _margin(test: Test) -> str:
    return f"{test.margin:.0%}" if test.log else f"{test.margin:g}"


def _covers_threshold(comparison: Comparison) -> bool:
    effect = comparison.overall.estimate
    return any(effect.low <= end <= effect.high for end in comparison.test.bounds)


def _exceptions(comparison: Comparison, side: str, rival: str) -> str:
    cases, total = comparison.cases_that(side), len(comparison.cases)
    if not cases or comparison.overall.side == side:
        return ""
    named = "; ".join(cases[:_NAMED_CASES]) + ("; and others" if len(cases) > _NAMED_CASES else "")
    return f"It {side}{rival} in {len(cases)} of the {total} cases: {named}."


def reason(comparisons: list[Comparison]) -> str:
    """Say against whom and where a claim holds, unless its one effect says it all."""
    on = {s: [c for c in comparisons if c.overall.side == s] for s in (HOLDS, FAILS, TIE, OPEN)}
    is_one = len(comparisons) == 1
    parts = [f"It {s}{_against(on[s])}." for s in (HOLDS, FAILS) if on[s] and not is_one]
    if ties := on[TIE]:
        parts.append(
            f"It is a tie{_against(ties, 'with')}: any difference is under {_margin(ties[0].test)}."
        )
    bounded = [c for c in on[OPEN] if c.test.side(c.overall.estimate) != OPEN]
    missing = [c for c in on[OPEN] if not c.overall.estimate.repeats]
    unsure = [c for c in on[OPEN] if c not in bounded + missing]
    for covers, why in ((True, "covers the threshold"), (False, "rules out a lead, but not a tie")):
        if some := [c for c in unsure if _covers_threshold(c) == covers]:
            parts.append(f"The interval{'' if is_one else _against(some)} {why}.")
    if bounded:
        parts.append(f"Some runs{_against(bounded)} did not finish, so the figure is only a bound.")
    if missing:
        parts.append(f"There are no runs{_against(missing)}.")
    for comparison in comparisons:
        rival = "" if is_one else _against([comparison])
        parts += [
            _exceptions(comparison, side, rival)
            for side in (FAILS, HOLDS)
            if (side == FAILS or comparison.overall.side == FAILS or comparison.cases_that(FAILS))
        ]
    return " ".join(filter(None, parts))
