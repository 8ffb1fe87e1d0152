"""Show where two runs differ: a report and the reference, or the reference at two seeds."""

from typing import NamedTuple

import pandas as pd

from partwise.report import html, links
from partwise.report.tables import to_csv
from partwise.report.verdicts import NOT_CARRIED_OVER, NOT_REPRODUCED, REPRODUCED

SECOND_SEED = "second_seed.csv"  # the claims.csv of a run with another seed


class SeedEffect(NamedTuple):
    """The published claims whose verdicts depend on the seed."""

    total: int
    changed: pd.DataFrame
    contradictions: int  # claims that hold at one seed and fail at the other

    def table(self) -> html.Html:
        """List the claims that changed, with what each seed found."""
        if self.changed.empty:
            return html.paragraph(f"With another seed, all {self.total} verdicts stay the same.")
        rows = self.changed
        columns = {
            "Claim": rows["claim"],
            "This seed": rows["verdict"] + ": " + rows["measured"],
            "Another seed": rows["verdict_second"] + ": " + rows["measured_second"],
        }
        table = pd.DataFrame(columns)
        link = links.offered("downloads", "seeds.csv", to_csv(table), "CSV")
        source = html.Html('<p class="aside source">{}</p>').format(link)
        return html.table(table, "The verdicts that change with the seed") + source


def seed_effect(first: pd.DataFrame, second: pd.DataFrame) -> SeedEffect:
    """Compare the published claims that two runs share."""
    both = first[first["source"] == "paper"].merge(second, on="id", suffixes=("", "_second"))
    changed = both[both["verdict"] != both["verdict_second"]].fillna("")
    verdicts = changed[["verdict", "verdict_second"]]
    holds = (verdicts == REPRODUCED).any(axis=1)
    fails = verdicts.isin([NOT_REPRODUCED, NOT_CARRIED_OVER]).any(axis=1)
    return SeedEffect(len(both), changed, int((holds & fails).sum()))


def differences(claims: pd.DataFrame, reference: pd.DataFrame) -> html.Html:
    """List the claims with another verdict, and in a fold those with other figures alone."""
    both = claims.merge(reference, on="id", suffixes=("", "_reference")).fillna("")
    same_verdict = both["verdict"] == both["verdict_reference"]
    same_figures = both["measured"] == both["measured_reference"]

    def listing(rows: pd.DataFrame) -> html.Html:
        columns = {
            "Claim": rows["claim"],
            "This report": rows["verdict"] + ": " + rows["measured"],
            "The reference": rows["verdict_reference"] + ": " + rows["measured_reference"],
        }
        return html.table(pd.DataFrame(columns)) if len(rows) else html.Html()

    moved = both[same_verdict & ~same_figures]
    summary = (
        f"{same_verdict.sum()} of the {len(both)} claims in both reports have the same verdict as "
        f"in the reference report, and {(same_verdict & same_figures).sum()} have the same figures "
        "too. Times differ between machines. Other figures should not, at one preset and seed, "
        "unless a run met its time cap."
    )
    fold = html.Html("<details><summary>The same verdict with other figures</summary>{}</details>")
    return (
        html.paragraph(summary)
        + listing(both[~same_verdict])
        + (fold.format(listing(moved)) if len(moved) else html.Html())
    )
