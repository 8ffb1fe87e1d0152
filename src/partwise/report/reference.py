"""Show where a report's verdicts and figures differ from those of the reference report."""

import pandas as pd

from partwise.report import html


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
