"""Say in words what a comparison found, and why a claim has its verdict."""

from collections.abc import Mapping
from typing import Any

from partwise.report.html import listing
from partwise.report.intervals import FAILS, HOLDS, OPEN, Estimate, repeats_to_decide
from partwise.report.numbers import with_interval
from partwise.report.rules import Beats, Comparison, Contrast

_NAMED_CASES = 4
_MOST_REPEATS = 500  # that anyone would spend on a claim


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


def _quantity(test: Contrast, keys: Mapping[str, Any]) -> str:
    column = test.value.replace("_", " ")
    return keys.get("quantity") or ("time" if test.measure == "time" else column)


def sides(comparison: Comparison, keys: Mapping[str, Any]) -> dict[str, str]:
    """Say what an effect ``compares``, and what ``below`` and ``above`` no difference mean."""
    test = comparison.test
    if not isinstance(test, Contrast):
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
    if not isinstance(test, Contrast):
        size, around = with_interval(effect, test.is_ratio)
        says = keys.get("says") or f"The {keys.get('label', column)} is {{}}"
        return f"{says.format(size).rstrip('.')}{around}."
    said = _contrast(*test.order(comparison.rival), effect, test.is_ratio, _quantity(test, keys))
    is_median = test.most and effect is comparison.overall.estimate
    return f"{said[:-1]}, in the median case." if is_median else said


def work(comparison: Comparison, keys: Mapping[str, Any]) -> str:
    """State the work that stands beside a comparison of times."""
    test = comparison.test
    if not (isinstance(test, Contrast) and comparison.work and comparison.work.repeats):
        return ""
    quantity = keys.get("work_quantity") or f"number of {keys['work'].replace('_', ' ')}"
    return _contrast(*test.order(comparison.rival), comparison.work, True, quantity)


def _against(comparisons: list[Comparison], word: str = "against") -> str:
    rivals = listing(c.rival for c in comparisons)
    return f" {word} {rivals}" if rivals else ""


def _how_it_fails(comparison: Comparison) -> str:
    """Say whether a failed lead is a loss, a tie, or only smaller than claimed."""
    test, effect = comparison.test, comparison.overall.estimate
    if not isinstance(test, Beats):
        return ""
    if effect.high < test.is_ratio:
        return f"{comparison.rival} is ahead."
    if effect.low <= test.is_ratio:
        return f"{test.subject} and {comparison.rival} tie."
    size = "the paper states" if test.factor or test.gap else "the least that counts"
    return f"{test.subject} is ahead of {comparison.rival}, but by less than {size}."


def _is_only_a_bound(comparison: Comparison) -> bool:
    return comparison.test.side(comparison.overall.estimate) != comparison.overall.side


def _exceptions(comparison: Comparison, side: str, rival: str) -> str:
    cases, total = comparison.cases_that(side), len(comparison.cases)
    if not cases or comparison.overall.side == side:
        return ""
    named = "; ".join(cases[:_NAMED_CASES]) + ("; and others" if len(cases) > _NAMED_CASES else "")
    return f"It {side}{rival} in {len(cases)} of the {total} cases: {named}."


def reason(comparisons: list[Comparison]) -> str:
    """Say against whom and where a claim holds, unless its one effect says it all."""
    on = {s: [c for c in comparisons if c.overall.side == s] for s in (HOLDS, FAILS, OPEN)}
    is_one = len(comparisons) == 1
    parts = [f"It {s}{_against(on[s])}." for s in (HOLDS, FAILS) if on[s] and not is_one]
    parts += map(_how_it_fails, on[FAILS])
    bounded = list(filter(_is_only_a_bound, on[OPEN]))
    missing = [c for c in on[OPEN] if not c.overall.estimate.repeats]
    if unsure := [c for c in on[OPEN] if c not in bounded + missing]:
        parts.append(f"The interval{'' if is_one else _against(unsure)} covers the threshold.")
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


def what_would_decide(comparisons: list[Comparison]) -> str:
    """Say what an open claim needs: more repeats, runs that finish, or another experiment."""
    needed = []
    for comparison in (c for c in comparisons if c.overall.side == OPEN):
        test, effect = comparison.test, comparison.overall.estimate
        if _is_only_a_bound(comparison):
            return "Higher limits, under which those runs finish, would decide it."
        if effect.repeats < 2:
            return f"Runs{_against([comparison])} would decide it."
        needed.append(
            repeats_to_decide(effect, test.threshold(effect), test.is_ratio, _MOST_REPEATS)
        )
    if None in needed:
        return (
            f"The estimate lies so near the threshold that {_MOST_REPEATS} repeats would not "
            "decide it. Only other data, or a more exact statement from the authors, could."
        )
    return f"If the estimate is right, about {max(filter(None, needed))} repeats would decide it."
