"""Give each claim its verdict, by the rule that its claims file states."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from partwise.report import sentences
from partwise.report.html import listing
from partwise.report.intervals import FAILS, FEWEST_REPEATS, HOLDS, OPEN
from partwise.report.readings import readings_of, with_changes
from partwise.report.rules import Comparison, parse_test
from partwise.report.verdicts import (
    INCONCLUSIVE,
    NOT_CARRIED_OVER,
    NOT_REPRODUCED,
    NOT_TESTED,
    PARTLY,
    REPRODUCED,
    across_readings,
    of_reading,
)

COLUMNS = [
    *("id", "study", "claim", "paper_value", "measured", "verdict", "rule", "reason"),
    *("source", "effect", "low", "high", "threshold", "repeats", "conditions", "section", "scale"),
]
_LEAST_FAVOURABLE_FIRST = (FAILS, OPEN, HOLDS)
_UNDER_A_READING = {
    REPRODUCED: "holds",
    PARTLY: "holds in part",
    INCONCLUSIVE: "is open",
    NOT_REPRODUCED: "fails",
}
_SCALES = {"ratio": "log ratio", "difference of scores": "difference"}


@dataclass
class _Judgement:
    """One test of a claim, and what it found."""

    keys: dict[str, Any]
    comparisons: list[Comparison]

    @property
    def deciding(self) -> Comparison | None:
        """Return the comparison that is least favourable to the claim."""

        def favour(comparison: Comparison) -> tuple[int, float]:
            effect, side = comparison.overall
            return _LEAST_FAVOURABLE_FIRST.index(side), comparison.test.slack(effect)

        measured = [c for c in self.comparisons if c.overall.estimate.repeats]
        return min(measured, key=favour, default=None)

    @property
    def verdict(self) -> str:
        return of_reading(self.comparisons)

    @property
    def measured(self) -> str:
        if not (deciding := self.deciding):
            return ""
        parts = sentences.measured(deciding, self.keys), sentences.work(deciding, self.keys)
        return " ".join(filter(None, parts))


def _in_our_conditions(verdict: str, claim: dict[str, Any]) -> str:
    """A failure says less about a paper if our conditions differ in a way that may matter."""
    return NOT_CARRIED_OVER if verdict == NOT_REPRODUCED and claim.get("conditions") else verdict


def judge_claims(
    study: str, claims: list[dict[str, Any]], tables: Mapping[str, pd.DataFrame], *, demo: bool
) -> dict[str, pd.DataFrame]:
    """Return the tables of verdicts, of all effects, and of verdicts under each reading and rule.

    The demo measures every claim but judges none.
    """
    effects: list[dict[str, Any]] = []
    rows, rules = [], []

    def judge(keys: dict[str, Any]) -> _Judgement:
        return _Judgement(keys, parse_test(keys).compare(tables))

    for claim in claims:
        readings = {name: judge(keys) for name, keys in readings_of(claim).items()}
        verdict = across_readings([reading.verdict for reading in readings.values()])
        agreeing = [name for name, reading in readings.items() if reading.verdict == verdict]
        shown = next(iter(agreeing or readings), "")
        judgement = readings.get(shown) or _Judgement({}, [])
        reason = _why_untested(claim, judgement, verdict, demo)
        row = {name: claim.get(name, "") for name in COLUMNS}
        row |= {"study": study, "source": claim.get("source", "paper"), **_numbers(judgement)}
        row["measured"] = judgement.measured
        row["verdict"] = NOT_TESTED if reason else _in_our_conditions(verdict, claim)
        rows.append(row | {"reason": reason or _reason(readings, shown)})

        for name, reading in readings.items():
            effects += _effect_rows(claim, name, reading, name == shown)
        others = [("reading", name, "", reading) for name, reading in readings.items() if name]
        others += [
            (
                "earlier",
                rule["rule"],
                rule.get("why", ""),
                judge(with_changes(claim["test"], rule["test"])),
            )
            for rule in claim.get("earlier", ())
        ]
        rules += [
            {"id": claim["id"], "kind": kind, "rule": text, "why": why, "measured": other.measured}
            | {"verdict": NOT_TESTED if demo else _in_our_conditions(other.verdict, claim)}
            for kind, text, why, other in others
        ]
    found = {"claim_effects": pd.DataFrame(effects), "claim_rules": pd.DataFrame(rules)}
    verdicts = pd.DataFrame(rows, columns=COLUMNS)
    return {"claims": verdicts} | {name: table for name, table in found.items() if len(table)}


def _why_untested(claim: dict[str, Any], judgement: _Judgement, verdict: str, demo: bool) -> str:
    if "not_tested" in claim:
        return claim["not_tested"]
    if demo:
        return "The demo does not use the paper's data."
    if verdict != NOT_TESTED:
        return ""
    if judgement.deciding:
        return f"A verdict needs {FEWEST_REPEATS} repeats, and this run has fewer."
    return claim.get("untested_reason", "No run of this preset decides it.")


def _reason(readings: dict[str, _Judgement], shown: str) -> str:
    reason = sentences.reason(readings[shown].comparisons)
    if readings[shown].verdict == INCONCLUSIVE:
        reason += f" {sentences.what_would_decide(readings[shown].comparisons)}"
    if not shown:
        return reason.strip()
    names = {
        verb: [f"“{name}”" for name, reading in readings.items() if reading.verdict == verdict]
        for verdict, verb in _UNDER_A_READING.items()
    }
    clauses = [f"{verb} under {listing(some)}" for verb, some in names.items() if some]
    opening = f"The paper can be read in several ways. The claim {'; it '.join(clauses)}. "
    numbers = f"These numbers are for the reading “{shown}”."
    return f"{opening * (len(clauses) > 1)}{numbers} {reason}".strip()


def _numbers(judgement: _Judgement) -> dict[str, Any]:
    """Return the deciding effect as columns. A ratio is given as its natural logarithm."""
    names, deciding = ("effect", "low", "high", "threshold"), judgement.deciding
    if not deciding or deciding.test.is_exact:
        return dict.fromkeys((*names, "repeats"), math.nan)
    test, effect = deciding.test, deciding.overall.estimate
    numbers = [math.log(v) if test.is_ratio else v for v in (*effect[:3], test.threshold(effect))]
    scale = _SCALES.get(test.scale, test.scale)
    return dict(zip(names, numbers, strict=True)) | {"repeats": effect.repeats, "scale": scale}


def _effect_rows(
    claim: dict[str, Any], reading: str, judgement: _Judgement, is_shown: bool
) -> Iterator[dict[str, Any]]:
    """Yield each rival's effect over all cases and in each, in natural units."""
    for comparison in judgement.comparisons:
        test = comparison.test
        about = {"id": claim["id"], "reading": reading, "rival": comparison.rival}
        about |= {"kind": test.kind, "log": test.is_ratio}
        about |= dict(zip(("threshold_low", "threshold_high"), test.bounds, strict=True))
        for case, (effect, side) in {"": comparison.overall, **comparison.cases}.items():
            row = about | {"case": case, **effect._asdict(), "side": side}
            row["sentence"] = sentences.measured(comparison, judgement.keys, effect)
            if not case:
                row |= {"work": sentences.work(comparison, judgement.keys), "shown": is_shown}
                row |= {"deciding": is_shown and comparison is judgement.deciding}
                row |= {"paper_effect": claim.get("paper_effect")}
                row |= sentences.sides(comparison, judgement.keys)
            yield row
