"""Lay out a forest plot of claims: for each rival an estimate, its interval and the threshold."""

import math
from dataclasses import dataclass
from typing import Any, TypeAlias

from matplotlib.ticker import MaxNLocator

from partwise.report import verdicts
from partwise.report.intervals import Estimate
from partwise.report.numbers import number, span, with_interval

Row: TypeAlias = dict[str, Any]

_RATIO_TICKS = [
    (1.1, 1.25, 1.5, 2, 3),
    (1.5, 2, 3, 5, 10, 20),
    (2, 4, 8, 16),
    (3, 10, 30, 100),
    (10, 100, 1000, 10000),
]
_TICK_ROOM = 20  # percent of the width, which a label needs
# A finding of ours reproduces nothing, so it is shown with other words.
_FINDINGS = {
    verdicts.REPRODUCED: "holds",
    verdicts.NOT_REPRODUCED: "does not hold",
    verdicts.NOT_CARRIED_OVER: "does not hold",
}


def estimate_of(effect: Row) -> Estimate:
    """Return the estimate in a row of a study's table of effects."""
    return Estimate._make(math.nan if effect[k] == "" else effect[k] for k in Estimate._fields)


def _thresholds(effect: Row) -> list[float]:
    return [effect[key] for key in ("threshold_low", "threshold_high")]


@dataclass
class _Axis:
    """A range that shows every estimate and threshold. A very long interval may run off it.

    A sentence compares two methods the way round that makes its number a lead. So the axis of a
    comparison is mirrored: its numbers grow in both directions from the point of no difference.
    """

    log: bool
    mirrored: bool
    low: float
    high: float

    @classmethod
    def around(cls, effects: list[Row]) -> "_Axis":
        log = effects[0]["log"]
        mirrored = effects[0]["kind"] != "within"

        def scaled(*keys: str) -> list[float]:
            values = [e[key] for e in effects for key in keys if e[key] != ""]
            return [math.log(v) if log else v for v in values if math.isfinite(v)]

        points = scaled("value", "paper_effect", "threshold_low", "threshold_high")
        points += [0.0] if mirrored else []
        ends = points + scaled("low", "high")
        reach = max(points) - min(points) if len(effects) > 1 else math.inf
        reach = min(reach, math.log(4)) if log else reach
        low, high = max(min(ends), min(points) - reach), min(max(ends), max(points) + reach)
        pad = 0.08 * (high - low) or 1
        return cls(log, mirrored, low - pad, high + pad)

    def at(self, value: float) -> float:
        """Return a value's place, in percent of the width."""
        place = (math.log(value) if value > 0 else -math.inf) if self.log else value
        return round(100 * min(max((place - self.low) / (self.high - self.low), 0), 1), 1)

    def _number(self, row: Row) -> str:
        """Write an estimate as its sentence does, with its direction."""
        effect = estimate_of(row)
        is_reversed = self.mirrored and effect.value < self.log
        size, _ = with_interval(effect.reversed(self.log) if is_reversed else effect, self.log)
        size += "\N{MULTIPLICATION SIGN}" * self.log
        if not self.mirrored or size == "1\N{MULTIPLICATION SIGN}":
            return size
        return f"{size} {row['below' if is_reversed else 'above']}"

    def ticks(self) -> list[tuple[float, str]]:
        width = self.high - self.low
        if self.log:
            choice = sum(width > limit for limit in (0.6, 1.6, 3, 6))
            steps = (1.05, 1.1) if width < 0.3 else _RATIO_TICKS[choice]
            values = [1, *steps, *(1 / step for step in steps)]
        else:
            values = list(MaxNLocator(4).tick_values(self.low, self.high))
        ticks: list[tuple[float, str]] = []
        for value in values:
            x = self.at(value)
            if x in (0, 100) or any(abs(x - other) < _TICK_ROOM for other, _ in ticks):
                continue
            shown = (max(value, 1 / value) if self.log else abs(value)) if self.mirrored else value
            label = number(round(shown, 12)).replace("-", "\N{MINUS SIGN}")
            ticks.append((x, label + "\N{MULTIPLICATION SIGN}" * self.log))
        return ticks

    def mark(self, effect: Row) -> Row:
        value, *ends, _ = estimate_of(effect)
        low, high = (self.at(value if math.isnan(end) else end) for end in ends)
        paper = effect["paper_effect"]
        return {
            "label": effect["rival"],
            "sentence": effect["sentence"],
            "number": self._number(effect),
            "value": self.at(value),
            "low": low,
            "high": high,
            "arrows": [(x, a) for x, a, end in ((low, "◀", 0), (high, "▶", 100)) if x == end],
            "zone": [self.at(bound) for bound in _thresholds(effect)],
            "thresholds": [self.at(b) for b in _thresholds(effect) if math.isfinite(b)],
            "paper": self.at(paper) if paper != "" and effect["deciding"] else None,
        }


def _count(effects: list[Row]) -> str:
    """Say how many repeats a claim rests on."""
    counts = {int(effect["repeats"]) for effect in effects}
    if len(counts) > 1:
        return f"It rests on {span(counts)} repeats, as each rival stops once it is decided."
    return f"It rests on {max(counts)} repeats." if max(counts) > 1 else ""


def forest(claims: list[Row]) -> list[Row]:
    """Return the claims, each with its marks placed on an axis of its own."""
    rows = []
    for claim in claims:
        word = _FINDINGS.get(claim["verdict"], "") if claim["source"] == "ours" else ""
        row = claim | {"word": word, "marks": [], "ticks": [], "sides": {}, "count": ""}
        effects = [effect for effect in claim["effects"] if effect["shown"] and effect["repeats"]]
        if effects:
            axis = _Axis.around(effects)
            row["marks"] = [axis.mark(effect) for effect in effects]
            row["ticks"] = axis.ticks()
            row["sides"] = effects[0] if axis.mirrored else {}
            row["count"] = _count(effects)
        rows.append(row)
    return rows
