"""The tests that a claims file can name. Each gives an effect, with its side, for each rival.

Jobs ask these whether to go on repeating, so no wording lives here: editing it reruns no solver.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from partwise.report.intervals import (
    FAILS,
    HOLDS,
    MARGINS,
    OPEN,
    TIE,
    Estimate,
    estimate,
    side_of_lead,
    side_of_range,
)
from partwise.report.readings import WORDING


@dataclass(frozen=True)
class Test:
    """The ``test`` of a claim. docs/verdicts.md explains each key."""

    kind: str
    table: str
    value: str
    where: str | None = None
    cases: Sequence[str] = ()
    case: str = ""
    paired_by: Sequence[str] = ("repeat",)
    most: bool = False
    by: str = ""
    subject: str = ""
    rivals: Sequence[str] | None = None
    measure: str = ""
    better: str = ""
    margin: float | None = None
    factor: float | None = None
    gap: float | None = None
    relative: float | None = None
    absolute: float | None = None
    finished: Sequence[str] | None = None
    work: str | None = None
    low: float | None = None
    high: float | None = None
    log: bool = False
    exact: bool = False

    @classmethod
    def of(cls, keys: Mapping[str, Any]) -> "Test":
        """Return the test that some keys of a claims file describe."""
        test = cls(**{key: value for key, value in keys.items() if key not in WORDING})
        if test.kind not in ("beats", "matches", "within"):
            raise ValueError(f"A test's kind is beats, matches or within; got {test.kind!r}.")
        if test.kind == "within":
            return test
        is_score = not test.relative if test.kind == "matches" else test.better == "higher"
        measure = test.measure or ("score" if is_score and not test.factor else "cost")
        better = test.better or ("higher" if measure == "score" else "lower")
        margin = MARGINS[measure] if test.margin is None else test.margin
        log = bool(test.factor or test.relative) or (measure != "score" and not test.absolute)
        return replace(test, measure=measure, better=better, margin=margin, log=log)

    @property
    def is_lead(self) -> bool:
        """Say whether the claim gives only a direction, so that it can end in a tie."""
        return self.kind == "beats" and not (self.factor or self.gap)

    @property
    def bounds(self) -> tuple[float, float]:
        """Return the range in which the effect is on the claim's side."""
        if self.kind == "within":
            low, high = self.low, self.high
            return -math.inf if low is None else low, math.inf if high is None else high
        margin = self.relative or self.absolute or self.margin or 0.0
        if self.kind == "matches":
            return (1 / (1 + margin), 1 + margin) if self.log else (-margin, margin)
        return self.factor or self.gap or self.log + margin, math.inf

    def order(self, rival: str) -> tuple[str, str]:
        """Return the two methods such that the effect is the first over, or minus, the second."""
        is_lower = self.kind == "beats" and self.better == "lower"
        return (rival, self.subject) if is_lower else (self.subject, rival)

    def side(self, effect: Estimate) -> str:
        """Return the side that an effect is on."""
        if self.is_lead:
            return side_of_lead(effect, self.margin or 0.0, self.log)
        return side_of_range(effect, *self.bounds)

    def slack(self, effect: Estimate) -> float:
        """Return how far an effect is inside the claim's range, which is negative outside it."""
        low, high = self.bounds
        return min(effect.value - low, high - effect.value)


class Effect(NamedTuple):
    """An estimate, and which side of its claim that is on."""

    estimate: Estimate
    side: str


@dataclass(eq=False)
class Comparison:
    """A test against one rival, or none: over all its cases, and in each of them."""

    test: Test
    rival: str
    overall: Effect
    cases: dict[str, Effect] = field(default_factory=dict)
    work: Estimate | None = None  # the same ratio, in work and not in time

    def cases_that(self, side: str) -> list[str]:
        """Return the cases on one side. A claim about most cases singles out none."""
        return [] if self.test.most else [c for c, e in self.cases.items() if e.side == side]

    @property
    def is_settled(self) -> bool:
        """Say whether the effect is decided, with no undecided case that leans the other way."""
        if self.overall.side in (OPEN, TIE) or self.test.most:
            return self.overall.side != OPEN
        opposite = FAILS if self.overall.side == HOLDS else HOLDS
        leaning = (self.cases[case].estimate for case in self.cases_that(OPEN))
        return all(
            self.test.side(e._replace(low=e.value, high=e.value)) != opposite for e in leaning
        )


def rows_of(test: Test, tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Return the rows that a test reads."""
    table = tables.get(test.table, pd.DataFrame())
    return table.query(test.where) if test.where and len(table) else table


def compare(test: Test, tables: Mapping[str, pd.DataFrame]) -> list[Comparison]:
    """Return a comparison for each rival, or nothing if the test has no rows."""
    rows = rows_of(test, tables)
    if rows.empty or test.value not in rows:
        return []
    keys = [key for key in test.paired_by if key in rows and not test.exact]
    rows = rows.assign(
        _case=[_case_name(test, row) for row in rows.to_dict("records")],
        _repeat=rows.groupby(keys).ngroup() if keys else 0,
    )
    if test.kind == "within":
        return [_within(test, _by_repeat(rows, test.value, test.log))]
    rivals = test.rivals or [name for name in rows[test.by].unique() if name != test.subject]
    return [_against(test, rows, rival) for rival in rivals]


def _case_name(test: Test, row: dict[str, Any]) -> str:
    values = {key: f"{v:g}" if isinstance(v := row[key], float) else v for key in test.cases}
    if not test.case:
        return ", ".join(f"{key.replace('_', ' ')} {value}" for key, value in values.items())
    return test.case.format_map(row if ":" in test.case else row | values)


def unstack_in_order(values: pd.Series) -> pd.DataFrame:
    """Make columns of an index's last level, with rows and columns in the order that they come.

    Before pandas 3, ``unstack(sort=False)`` puts values under the wrong labels.
    """
    rows, columns = values.index.droplevel(-1).unique(), values.index.unique(-1)
    return values.unstack().reindex(index=rows, columns=columns)


def _by_repeat(rows: pd.DataFrame, value: str, log: bool) -> pd.DataFrame:
    """Return a row for each repeat and a column for each case, as logarithms if ``log``."""
    values = rows[value].astype(float)
    values = np.log(values.where(values > 0)) if log else values
    return unstack_in_order(values.groupby([rows["_repeat"], rows["_case"]], sort=False).mean())


def _estimates(test: Test, table: pd.DataFrame, log: bool) -> tuple[Estimate, dict[str, Estimate]]:
    """Estimate over all cases, from the repeats that they share, and then each case alone."""
    natural: Callable[[pd.Series], pd.Series] = np.exp if log else np.asarray
    shared = table.dropna() if len(table.columns) else table.iloc[:0]
    overall = shared.median(axis=1) if test.most else shared.mean(axis=1)
    count = len(table.columns)
    cases = {case: estimate(natural(table[case]), log, count) for case in table if count > 1}
    return estimate(natural(overall), log), cases


def _within(test: Test, table: pd.DataFrame) -> Comparison:
    overall, cases = _estimates(test, table, test.log)
    if not test.exact:
        effects = {case: Effect(e, test.side(e)) for case, e in cases.items()}
        return Comparison(test, "", Effect(overall, test.side(overall)), effects)

    def known(effect: Estimate) -> Effect:
        side = HOLDS if test.slack(effect) >= 0 else FAILS if effect.repeats else OPEN
        return Effect(effect._replace(low=effect.value, high=effect.value), side)

    worst = min(cases.values(), key=test.slack, default=overall)
    return Comparison(test, "", known(worst), {case: known(e) for case, e in cases.items()})


def _against(test: Test, rows: pd.DataFrame, rival: str) -> Comparison:
    first, second = (rows[rows[test.by] == name] for name in test.order(rival))
    met = [case for case in first["_case"].unique() if case in set(second["_case"])]

    def paired(value: str, log: bool) -> tuple[Estimate, dict[str, Estimate]]:
        if not met:
            return estimate([]), {}
        return _estimates(
            test, (_by_repeat(first, value, log) - _by_repeat(second, value, log))[met], log
        )

    def effect(measured: Estimate, cases: list[str]) -> Effect:
        side = test.side(measured)
        return Effect(measured, OPEN if side in set(_unsafe(test, first, second, cases)) else side)

    overall, cases = paired(test.value, test.log)
    effects = {case: effect(measured, [case]) for case, measured in cases.items()}
    work = paired(test.work, True)[0] if test.work else None
    return Comparison(test, rival, effect(overall, met), effects, work)


def _unsafe(
    test: Test, first: pd.DataFrame, second: pd.DataFrame, cases: list[str]
) -> Iterator[str]:
    """Yield the sides that cannot be trusted, as an unfinished run gives only a lower bound."""
    for rows, side in ((first, FAILS), (second, HOLDS)) if test.finished else ():
        ran = rows[rows["_case"].isin(cases) & rows[test.value].notna()]
        if not ran["status"].isin(test.finished).all():
            yield from (HOLDS, TIE, FAILS) if test.kind == "matches" else (side, TIE)
