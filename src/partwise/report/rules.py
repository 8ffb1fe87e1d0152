"""The three kinds of test that a claims file can name. docs/verdicts.md explains each key.

Jobs ask these whether to go on repeating, so no wording lives here: editing it reruns no solver.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from partwise.report.intervals import (
    FAILS,
    HOLDS,
    MARGINS,
    OPEN,
    Estimate,
    estimate,
    estimate_count,
    side_of_range,
)
from partwise.report.readings import without_wording

Tables = Mapping[str, pd.DataFrame]

_LIMITS = {"share": (0.0, 1.0), "correlation": (-1.0, 1.0), "difference of scores": (-1.0, 1.0)}


class Effect(NamedTuple):
    """An estimate, and which side of its claim that is on."""

    estimate: Estimate
    side: str


@dataclass(frozen=True, kw_only=True)
class Test(ABC):
    """Which rows a test reads, and how they fall into cases and repeats."""

    kind: ClassVar[str]

    table: str
    value: str
    where: str | None = None
    cases: Sequence[str] = ()
    case: str = ""
    paired_by: Sequence[str] = ("repeat",)
    most: bool = False

    @property
    @abstractmethod
    def bounds(self) -> tuple[float, float]:
        """The range in which the effect is on the claim's side."""

    @property
    @abstractmethod
    def scale(self) -> str:
        """What the effect is, which decides its interval."""

    @abstractmethod
    def _compare(self, rows: pd.DataFrame) -> list["Comparison"]: ...

    @property
    def is_ratio(self) -> bool:
        return self.scale == "ratio"

    @property
    def is_exact(self) -> bool:
        return self.scale == "exact"

    def side(self, effect: Estimate) -> str:
        """Return the side that an effect is on."""
        return side_of_range(effect, *self.bounds)

    def slack(self, effect: Estimate) -> float:
        """Return how far an effect is inside the claim's range, which is negative outside it."""
        low, high = self.bounds
        return min(effect.value - low, high - effect.value)

    def threshold(self, effect: Estimate) -> float:
        """Return the bound that is nearest to an effect."""
        return min(self.bounds, key=lambda bound: abs(bound - effect.value))

    def rows(self, tables: Tables) -> pd.DataFrame:
        """Return the rows that the test reads."""
        table = tables.get(self.table, pd.DataFrame())
        return table.query(self.where) if self.where and len(table) else table

    def compare(self, tables: Tables) -> list["Comparison"]:
        """Return a comparison for each baseline, or nothing if the test has no rows."""
        rows = self.rows(tables)
        if rows.empty or self.value not in rows:
            return []
        keys = [key for key in self.paired_by if key in rows and not self.is_exact]
        cases = [self._case_name(row) for row in rows.to_dict("records")]
        return self._compare(
            rows.assign(_case=cases, _repeat=rows.groupby(keys).ngroup() if keys else 0)
        )

    def _case_name(self, row: dict[str, Any]) -> str:
        values = {key: f"{v:g}" if isinstance(v := row[key], float) else v for key in self.cases}
        if not self.case:
            return ", ".join(f"{key.replace('_', ' ')} {value}" for key, value in values.items())
        return self.case.format_map(row if ":" in self.case else row | values)

    def _estimates(self, table: pd.DataFrame, scale: str) -> tuple[Estimate, dict[str, Estimate]]:
        """Estimate over all cases, from the repeats that they share, and then each case alone."""

        def of(values: pd.Series, comparisons: int) -> Estimate:
            log = scale == "ratio"
            natural = np.exp(values) if log else values
            return estimate(natural, log, comparisons, limits=_LIMITS.get(scale))

        shared = table.dropna() if len(table.columns) else table.iloc[:0]
        overall = shared.median(axis=1) if self.most else shared.mean(axis=1)
        count = len(table.columns)
        return of(overall, 1), {case: of(table[case], count) for case in table if count > 1}


@dataclass(eq=False)
class Comparison:
    """A test against one baseline, or none: over all its cases, and in each of them."""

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
        if self.overall.side == OPEN:
            return False
        holds = self.overall.side == HOLDS
        leaning = (self.test.slack(self.cases[case].estimate) for case in self.cases_that(OPEN))
        return not any(slack < 0 if holds else slack >= 0 for slack in leaning)


@dataclass(frozen=True, kw_only=True)
class Within(Test):
    """One column lies between bounds."""

    kind = "within"

    low: float | None = None
    high: float | None = None
    log: bool = False
    interval: str = "value"  # or "share", "correlation" or "count"
    exact: bool = False
    runs_of: Sequence[str] | None = None  # the methods that further repeats need; None is all

    def __post_init__(self) -> None:
        if self.interval not in ("value", "share", "correlation", "count"):
            raise ValueError(f"A test has no interval for {self.interval!r}.")

    @property
    def bounds(self) -> tuple[float, float]:
        return (
            -math.inf if self.low is None else self.low,
            math.inf if self.high is None else self.high,
        )

    @property
    def scale(self) -> str:
        return "exact" if self.exact else "ratio" if self.log else self.interval

    def _compare(self, rows: pd.DataFrame) -> list[Comparison]:
        table = _by_repeat(rows, self.value, self.is_ratio)
        if self.scale == "count":
            count = estimate_count(table.dropna().to_numpy())
            return [Comparison(self, "", Effect(count, self.side(count)))]
        overall, cases = self._estimates(table, self.scale)
        if self.exact:
            overall = min(cases.values(), key=self.slack, default=overall)
        effects = {case: Effect(effect, self.side(effect)) for case, effect in cases.items()}
        return [Comparison(self, "", Effect(overall, self.side(overall)), effects)]

    def side(self, effect: Estimate) -> str:
        if self.exact and effect.repeats:
            return HOLDS if self.slack(effect) >= 0 else FAILS
        return super().side(effect)


@dataclass(frozen=True, kw_only=True)
class Contrast(Test):
    """One method against each of some others, on the same draws."""

    by: str
    subject: str
    rivals: Sequence[str] | None = None
    measure: str = ""
    finished: Sequence[str] | None = None
    work: str | None = None

    def order(self, rival: str) -> tuple[str, str]:
        """Return the two methods such that the effect is the first over, or minus, the second."""
        return self.subject, rival

    @abstractmethod
    def _is_trusted(self, side: str, first_finished: bool, second_finished: bool) -> bool:
        """Say whether a side stands, though an unfinished run gives only a lower bound."""

    def _compare(self, rows: pd.DataFrame) -> list[Comparison]:
        rivals = self.rivals or [name for name in rows[self.by].unique() if name != self.subject]
        return [self._against(rows, rival) for rival in rivals]

    def _against(self, rows: pd.DataFrame, rival: str) -> Comparison:
        first, second = (rows[rows[self.by] == name] for name in self.order(rival))
        met = [case for case in first["_case"].unique() if case in set(second["_case"])]

        def paired(value: str, scale: str) -> tuple[Estimate, dict[str, Estimate]]:
            if not met:
                return estimate([]), {}
            one, other = (_by_repeat(side, value, scale == "ratio") for side in (first, second))
            return self._estimates((one - other)[met], scale)

        def finished(runs: pd.DataFrame, cases: list[str]) -> bool:
            ran = runs[runs["_case"].isin(cases) & runs[self.value].notna()]
            return not self.finished or bool(ran["status"].isin(self.finished).all())

        def effect(measured: Estimate, cases: list[str]) -> Effect:
            side = self.side(measured)
            is_trusted = self._is_trusted(side, finished(first, cases), finished(second, cases))
            return Effect(measured, side if is_trusted else OPEN)

        overall, cases = paired(self.value, self.scale)
        effects = {case: effect(measured, [case]) for case, measured in cases.items()}
        work = paired(self.work, "ratio")[0] if self.work else None
        return Comparison(self, rival, effect(overall, met), effects, work)


@dataclass(frozen=True, kw_only=True)
class Beats(Contrast):
    """The subject leads: by the paper's ``factor`` or ``gap``, or else by the least that counts."""

    kind = "beats"

    better: str = ""
    margin: float | None = None
    factor: float | None = None
    gap: float | None = None

    @property
    def _measure(self) -> str:
        return self.measure or ("score" if self.better == "higher" and not self.factor else "cost")

    @property
    def scale(self) -> str:
        return "difference of scores" if self._measure == "score" and not self.factor else "ratio"

    @property
    def bounds(self) -> tuple[float, float]:
        margin = MARGINS[self._measure] if self.margin is None else self.margin
        return self.factor or self.gap or self.is_ratio + margin, math.inf

    def order(self, rival: str) -> tuple[str, str]:
        is_higher = self.better == "higher" if self.better else self._measure == "score"
        return (self.subject, rival) if is_higher else (rival, self.subject)

    def _is_trusted(self, side: str, first_finished: bool, second_finished: bool) -> bool:
        return second_finished if side == HOLDS else first_finished


@dataclass(frozen=True, kw_only=True)
class Matches(Contrast):
    """The subject is the same as each other method, within a share or a difference."""

    kind = "matches"

    relative: float | None = None
    absolute: float | None = None

    def __post_init__(self) -> None:
        if (self.relative is None) == (self.absolute is None):
            raise ValueError("A test of kind 'matches' needs either 'relative' or 'absolute'.")

    @property
    def scale(self) -> str:
        if self.relative:
            return "ratio"
        return "difference of scores" if self.measure == "score" else "difference"

    @property
    def bounds(self) -> tuple[float, float]:
        if self.relative:
            return 1 / (1 + self.relative), 1 + self.relative
        return -(self.absolute or 0.0), self.absolute or 0.0

    def _is_trusted(self, side: str, first_finished: bool, second_finished: bool) -> bool:
        return first_finished and second_finished


def parse_test(keys: Mapping[str, Any]) -> Test:
    """Return the test that some keys of a claims file describe."""
    kinds: dict[str, type[Test]] = {kind.kind: kind for kind in (Beats, Matches, Within)}
    given = without_wording(keys)
    if (kind := given.pop("kind")) not in kinds:
        raise ValueError(f"A test's kind is beats, matches or within; got {kind!r}.")
    return kinds[kind](**given)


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
