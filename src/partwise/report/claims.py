"""Decide each published claim from the tables, by the rule that its claims file states."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from partwise.report.rules import RULES, Outcome

REPRODUCED, PARTLY, NOT_REPRODUCED, NOT_TESTED = VERDICTS = (
    "reproduced",
    "partly",
    "not reproduced",
    "not tested",
)
COLUMNS = ["id", "study", "claim", "paper_value", "measured", "verdict", "rule", "reason"]


def judge_claims(
    study: str, claims: list[dict[str, Any]], tables: Mapping[str, pd.DataFrame], *, demo: bool
) -> pd.DataFrame:
    """Return a row for each claim. The demo measures them all but judges none."""
    rows = []
    for claim in claims:
        outcome = _measure(claim["test"], tables) if "test" in claim else Outcome([], "")
        verdict, reason = _verdict(outcome, claim.get("test", {}).get("most", False)), ""
        if "not_tested" in claim:
            reason = claim["not_tested"]
        elif demo:
            reason = "The demo does not use the paper's data."
        elif verdict == NOT_TESTED:
            reason = "No run of this preset decides it."
        stated = {name: claim.get(name, "") for name in ("id", "claim", "paper_value", "rule")}
        rows.append(
            stated
            | {"study": study, "measured": outcome.summary(), "reason": reason}
            | {"verdict": NOT_TESTED if reason else verdict}
        )
    return pd.DataFrame(rows, columns=COLUMNS)


def _measure(test: dict[str, Any], tables: Mapping[str, pd.DataFrame]) -> Outcome:
    options = {name: value for name, value in test.items() if name != "most"}
    rule, table = RULES[options.pop("kind")], tables.get(options.pop("table"))
    where, cases = options.pop("where", None), options.pop("cases", [])
    if table is None:
        return Outcome([], "")
    rows = table.query(where) if where else table
    groups = [group for _, group in rows.groupby(cases, sort=False)] if cases else [rows]
    return rule([group for group in groups if len(group)], **options)


def _verdict(outcome: Outcome, most: bool) -> str:
    """Judge a claim about all cases, or about ``most`` of them."""
    decided = [holds for holds in outcome.holds if holds is not None]
    if not decided:
        return NOT_TESTED
    if all(outcome.holds) or (most and 2 * sum(decided) > len(outcome.holds)):
        return REPRODUCED
    return PARTLY if 2 * sum(decided) >= len(decided) else NOT_REPRODUCED
