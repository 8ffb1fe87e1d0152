"""The rules that a claims file can name. Each says, case by case, whether a claim holds."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from partwise.report.numbers import span, spread


class Outcome(NamedTuple):
    """Whether a claim holds in each case (None where the runs cannot tell), and the figures."""

    holds: list[bool | None]
    measured: str
    ties: int = 0

    def summary(self) -> str:
        """Return the figures and the count of cases in words."""
        decided = [holds for holds in self.holds if holds is not None]
        parts = [self.measured] if decided else []
        if len(self.holds) > 1 and decided:
            parts.append(f"holds in {sum(decided)} of {len(decided)} cases")
        if self.ties:
            parts.append(f"{self.ties} tied")
        if len(decided) < len(self.holds):
            parts.append(f"{len(self.holds) - len(decided)} undecided")
        return "; ".join(parts)


@dataclass
class _Duel:
    """The subject's and one rival's values in one case, paired by repeat."""

    ours: pd.Series
    theirs: pd.Series
    we_finished: bool
    they_finished: bool


def _duels(
    case: pd.DataFrame,
    value: str,
    by: str,
    subject: str,
    rivals: Sequence[str] | None,
    paired_by: Sequence[str],
    finished: Sequence[str] | None,
) -> Iterator[_Duel | None]:
    """Yield a duel for each rival, or None where a side has no value."""
    keys = [key for key in paired_by if key in case] or np.zeros(len(case))
    values = case.pivot_table(value, keys, by, aggfunc="median")

    def has_finished(name: str) -> bool:
        return finished is None or case.loc[case[by] == name, "status"].isin(finished).mean() > 0.5

    for rival in rivals or case[by].unique():
        if rival != subject:
            pair = values.reindex(columns=[subject, rival]).dropna()
            duel = _Duel(pair[subject], pair[rival], has_finished(subject), has_finished(rival))
            yield duel if len(pair) else None


def _all(results: Iterable[bool | None]) -> bool | None:
    results = list(results)
    return False if False in results else None if None in results else True


def beats(
    cases: list[pd.DataFrame],
    *,
    value: str,
    by: str,
    subject: str,
    better: str,
    rivals: Sequence[str] | None = None,
    factor: float = 1.0,
    margin: float = 0.0,
    paired_by: Sequence[str] = ("repeat",),
    finished: Sequence[str] | None = None,
) -> Outcome:
    """Hold where the subject is better than every rival, by ``factor`` or more.

    A lead is a tie when the spread of the paired differences includes zero, or when it is within
    ``margin``, a share of the rival's value. With ``finished``, a run of any other status gives
    only a lower bound on its value, which can show that it lost but never that it won.
    """
    sign = {"lower": -1, "higher": 1}[better]
    holds, figures, ties = [], [], 0
    for case in cases:
        duels = list(_duels(case, value, by, subject, rivals, paired_by, finished))
        results: list[bool | None] = []
        leads, lost = [], False
        for duel in duels:
            if duel is None:
                results.append(None)
                continue
            gain = sign * (duel.ours - duel.theirs)
            low, middle, high = spread(gain)
            noise = margin * abs(duel.theirs.median())
            ratio = ((duel.ours / duel.theirs) ** sign).median()
            wins = bool(low > 0 and middle > noise and (factor == 1 or ratio >= factor))
            certain = duel.we_finished if wins else duel.they_finished
            results.append(wins if certain else None)
            lost |= bool(high < 0 and -middle > noise) or factor != 1
            leads.append(middle if sign > 0 and factor == 1 else ratio)
        if duels:
            holds.append(_all(results))
            ties += holds[-1] is False and not lost
            figures += [min(leads)] if leads and holds[-1] is not None else []
    rival = rivals[0] if rivals and len(rivals) == 1 else "the deciding rival"
    what = value.replace("_mib", " MiB").replace("_", " ")
    if sign > 0 and factor == 1:
        measured = f"{what}, {subject} minus {rival}: {span(figures)}"
    else:
        top, bottom = (subject, rival)[::sign]
        measured = f"{what}, {top} over {bottom}: {span(figures)} times"
    return Outcome(holds, measured, ties)


def matches(
    cases: list[pd.DataFrame],
    *,
    value: str,
    by: str,
    subject: str,
    rivals: Sequence[str] | None = None,
    absolute: float = 0.0,
    relative: float = 0.0,
    paired_by: Sequence[str] = ("repeat",),
    finished: Sequence[str] | None = None,
) -> Outcome:
    """Hold where the subject ties with every rival, or its median difference is within bounds."""
    holds, figures = [], []
    for case in cases:
        results: list[bool | None] = []
        for duel in _duels(case, value, by, subject, rivals, paired_by, finished):
            if duel is None or not (duel.we_finished and duel.they_finished):
                results.append(None)
                continue
            low, middle, high = spread(duel.ours - duel.theirs)
            allowed = absolute + relative * abs(duel.theirs.median())
            results.append(bool(low <= 0 <= high or abs(middle) <= allowed))
            figures.append((duel.ours / duel.theirs).median() if relative else middle)
        if results:
            holds.append(_all(results))
    rival = rivals[0] if rivals and len(rivals) == 1 else "its rivals"
    how = f"over {rival}: {span(figures)} times" if relative else f"minus {rival}: {span(figures)}"
    return Outcome(holds, f"{value.replace('_', ' ')}, {subject} {how}")


def within(
    cases: list[pd.DataFrame],
    *,
    value: str,
    low: float = -np.inf,
    high: float = np.inf,
    label: str | None = None,
) -> Outcome:
    """Hold where the median of a column lies between ``low`` and ``high``."""
    medians = [float(case[value].median()) for case in cases]
    holds = [None if np.isnan(median) else low <= median <= high for median in medians]
    return Outcome(holds, f"{label or value.replace('_', ' ')}: {span(medians)}")


RULES: dict[str, Callable[..., Outcome]] = {"beats": beats, "matches": matches, "within": within}
