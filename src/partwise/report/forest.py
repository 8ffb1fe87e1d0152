"""Lay out a forest plot of claims: for each rival an estimate, its interval and the threshold."""

import math
from dataclasses import dataclass
from typing import Any, TypeAlias

from matplotlib.ticker import MaxNLocator

from partwise.report import claims as verdicts
from partwise.report.intervals import Estimate

Row: TypeAlias = dict[str, Any]

_RATIOS = "Ratios of time, cost or memory"
_SCORES = "Differences in score"
_OTHERS = "Other claims, each on its own scale"
_RATIO_TICKS = [(0.8, 0.9, 1, 1.1, 1.25), (0.25, 0.5, 1, 2, 4), (0.1, 0.3, 1, 3, 10, 30)]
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
    """A range that shows every estimate and threshold. A very long interval may run off it."""

    log: bool
    low: float
    high: float

    @classmethod
    def around(cls, effects: list[Row]) -> "_Axis":
        log = effects[0]["log"]

        def scaled(*keys: str) -> list[float]:
            values = [e[key] for e in effects for key in keys if e[key] != ""]
            return [math.log(v) if log else v for v in values if math.isfinite(v)]

        points = scaled("value", "paper_effect", "threshold_low", "threshold_high")
        ends = points + scaled("low", "high")
        reach = (max(points) - min(points)) / 4 if len(effects) > 1 else math.inf
        low, high = max(min(ends), min(points) - reach), min(max(ends), max(points) + reach)
        pad = 0.08 * (high - low) or 1
        return cls(log, low - pad, high + pad)

    def at(self, value: float) -> float:
        """Return a value's place, in percent of the width."""
        place = (math.log(value) if value > 0 else -math.inf) if self.log else value
        return round(100 * min(max((place - self.low) / (self.high - self.low), 0), 1), 1)

    def ticks(self) -> list[tuple[float, str]]:
        width = self.high - self.low
        if not self.log or width < 0.2:
            ends = [math.exp(end) if self.log else end for end in (self.low, self.high)]
            values = list(MaxNLocator(4).tick_values(*ends))
        elif width > 5.5:
            values = [10.0**power for power in range(-4, 6)]
        else:
            values = list(_RATIO_TICKS[(width > 1.2) + (width > 2.8)])
        unit = "\N{MULTIPLICATION SIGN}" if self.log else ""
        labels = [f"{v + 0.0:.3g}{unit}".replace("-", "\N{MINUS SIGN}") for v in values]
        return [
            (x, text) for x, text in zip(map(self.at, values), labels, strict=True) if 0 < x < 100
        ]

    def mark(self, effect: Row, is_deciding: bool) -> Row:
        value, *ends, _ = estimate_of(effect)
        low, high = (self.at(value if math.isnan(end) else end) for end in ends)
        paper = effect["paper_effect"]
        return {
            "label": effect["rival"],
            "sentence": effect["sentence"],
            "value": self.at(value),
            "low": low,
            "high": high,
            "arrows": [(x, a) for x, a, end in ((low, "◀", 0), (high, "▶", 100)) if x == end],
            "zone": [self.at(bound) for bound in _thresholds(effect)],
            "thresholds": [self.at(b) for b in _thresholds(effect) if math.isfinite(b)],
            "paper": self.at(paper) if paper != "" and is_deciding else None,
        }


def _shown(claim: Row) -> list[Row]:
    return [effect for effect in claim["effects"] if effect["shown"] and effect["repeats"]]


def _group(claim: Row) -> str:
    effects = _shown(claim)
    if not effects or effects[0]["kind"] == "within":
        return _OTHERS
    return _RATIOS if effects[0]["log"] else _SCORES


def forest(claims: list[Row]) -> list[Row]:
    """Return the claims in groups that share an axis, each with its marks placed on it."""
    groups = []
    for title in dict.fromkeys(sorted(map(_group, claims), key=lambda name: name == _OTHERS)):
        members = [claim for claim in claims if _group(claim) == title]
        shared = None if title == _OTHERS else _Axis.around([e for c in members for e in _shown(c)])
        rows = []
        for claim in members:
            word = _FINDINGS.get(claim["verdict"], "") if claim["source"] == "ours" else ""
            rows.append(claim | {"word": word, "marks": [], "ticks": []})
            if effects := _shown(claim):
                axis = shared or _Axis.around(effects)
                rows[-1]["marks"] = [axis.mark(effect, effect["deciding"]) for effect in effects]
                rows[-1]["ticks"] = axis.ticks()
        groups.append({"title": title, "ticks": shared.ticks() if shared else [], "claims": rows})
    return groups
