"""Give each claim its verdict, by the rule that its claims file states."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from partwise.report import sentences
from partwise.report.intervals import FAILS, FEWEST_REPEATS, HOLDS, OPEN, TIE
from partwise.report.readings import readings_of, with_changes
from partwise.report.rules import Comparison, Test, compare

REPRODUCED, PARTLY, INCONCLUSIVE, NOT_CARRIED_OVER, NOT_REPRODUCED, NOT_TESTED = VERDICTS = (
    "reproduced",
    "partly",
    "inconclusive",
    "did not carry over",
    "not reproduced",
    "not tested",
)
COLUMNS = [
    *("id", "study", "claim", "paper_value", "measured", "verdict", "rule", "reason"),
    *("source", "effect", "low", "high", "threshold", "repeats", "conditions", "section", "scale"),
]
_LEAST_FAVOURABLE_FIRST = (FAILS, OPEN, TIE, HOLDS)


@dataclass
class _Judgement:
    """One test of a claim, and what it found."""

    keys: dict[str, Any]
    comparisons: list[Comparison]
    failure: str  # the verdict if it fails, which depends on the claim's conditions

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
        counts = [c.overall.estimate.repeats for c in self.comparisons]
        if max(counts, default=0) < (1 if self.keys.get("exact") else FEWEST_REPEATS):
            return NOT_TESTED
        overall = {c.overall.side for c in self.comparisons}
        anywhere = overall | {
            s for s in (HOLDS, FAILS) for c in self.comparisons if c.cases_that(s)
        }
        if {HOLDS, FAILS} <= anywhere:
            return PARTLY
        if FAILS in overall:
            return self.failure
        return REPRODUCED if overall == {HOLDS} else INCONCLUSIVE

    @property
    def measured(self) -> str:
        if not (deciding := self.deciding):
            return ""
        parts = sentences.measured(deciding, self.keys), sentences.work(deciding, self.keys)
        return " ".join(filter(None, parts))


def _across_readings(verdicts: set[str], failure: str) -> str:
    """A claim fails only under every fair reading of it, and likewise holds."""
    if len(verdicts) == 1:
        return next(iter(verdicts))
    return PARTLY if verdicts == {PARTLY, failure} else INCONCLUSIVE if verdicts else NOT_TESTED


def judge_claims(
    study: str, claims: list[dict[str, Any]], tables: Mapping[str, pd.DataFrame], *, demo: bool
) -> dict[str, pd.DataFrame]:
    """Return the tables of verdicts, of all effects, and of verdicts under each reading and rule.

    The demo measures every claim but judges none.
    """
    effects: list[dict[str, Any]] = []
    rows, rules = [], []
    for claim in claims:
        failure = NOT_CARRIED_OVER if claim.get("conditions") else NOT_REPRODUCED

        def judge(keys: dict[str, Any], failure: str = failure) -> _Judgement:
            return _Judgement(keys, compare(Test.of(keys), tables), failure)

        readings = {name: judge(keys) for name, keys in readings_of(claim).items()}
        verdict = _across_readings({reading.verdict for reading in readings.values()}, failure)
        agreeing = [name for name, reading in readings.items() if reading.verdict == verdict]
        shown = next(iter(agreeing or readings), "")
        judgement = readings.get(shown) or _Judgement({}, [], failure)
        reason = _why_untested(claim, judgement, verdict, demo)
        row = {name: claim.get(name, "") for name in COLUMNS}
        row |= {"study": study, "source": claim.get("source", "paper"), **_numbers(judgement)}
        row |= {"measured": judgement.measured, "verdict": NOT_TESTED if reason else verdict}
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
            | {"verdict": NOT_TESTED if demo else other.verdict}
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
    if not shown:
        return reason
    agree = len({reading.verdict for reading in readings.values()}) == 1
    opening = "" if agree else "Fair readings of the paper disagree."
    return f"{opening} These numbers are for the reading “{shown}”. {reason}".strip()


def _numbers(judgement: _Judgement) -> dict[str, Any]:
    """Return the deciding effect as columns. A ratio is given as its natural logarithm."""
    names, deciding = ("effect", "low", "high", "threshold"), judgement.deciding
    if not deciding or deciding.test.exact:
        return dict.fromkeys((*names, "repeats"), math.nan)
    test, effect = deciding.test, deciding.overall.estimate
    threshold = min(test.bounds, key=lambda bound: abs(bound - effect.value))
    numbers = [math.log(v) if test.log else v for v in (*effect[:3], threshold)]
    scale = "log ratio" if test.log else "value" if test.kind == "within" else "difference"
    return dict(zip(names, numbers, strict=True)) | {"repeats": effect.repeats, "scale": scale}


def _effect_rows(
    claim: dict[str, Any], reading: str, judgement: _Judgement, is_shown: bool
) -> Iterator[dict[str, Any]]:
    """Yield each rival's effect over all cases and in each, in natural units."""
    for comparison in judgement.comparisons:
        test = comparison.test
        about = {"id": claim["id"], "reading": reading, "rival": comparison.rival}
        about |= {"kind": test.kind, "log": test.log}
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
