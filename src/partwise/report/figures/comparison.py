"""The figures and tables of the comparison, some of which the front page repeats."""

import numpy as np
import pandas as pd

from partwise.report import html
from partwise.report.figures.comparison_advice import advice, which_method_when
from partwise.report.figures.comparison_parts import learned_parts
from partwise.report.figures.comparison_plots import (
    accuracy_against_time,
    accuracy_side_by_side,
    time_side_by_side,
    trade_offs,
)
from partwise.report.figures.comparison_ties import MEASURES, Standings, measured, read_scores
from partwise.report.intervals import Estimate
from partwise.report.numbers import number, span
from partwise.report.page import Page
from partwise.report.plots import log_scale, panels
from partwise.report.style import GREY, literal

__all__ = [
    "accuracy_against_time",
    "accuracy_side_by_side",
    "advice",
    "all_intervals",
    "all_measures",
    "learned_parts",
    "rank_curves",
    "read_scores",
    "reductions",
    "time_side_by_side",
    "trade_offs",
    "what_was_read",
    "what_was_run",
    "which_method_when",
]

_SCORES = "comparison_scores"


def _estimates(rows: pd.DataFrame) -> pd.DataFrame:
    """Return an estimate for each method and measure, or NaN where there is none."""
    columns = {MEASURES[c].heading: pd.Series(Standings(rows, c).means) for c in measured(rows)}
    return pd.DataFrame(columns, index=pd.Index(rows["method"].unique(), name="Method"))


def all_measures(scores: pd.DataFrame) -> html.Html:
    """List every mean, in a sortable table for each data set. Only the first is unfolded."""
    folds = []
    for place, (dataset, rows) in enumerate(scores.groupby("dataset", sort=False)):
        table = _estimates(rows).map(lambda mean: mean.value, na_action="ignore").astype(float)
        cut_short = set(rows.loc[rows["status"] == "max_iter", "method"])
        names = [html.wrappable(name + " \N{DAGGER}" * (name in cut_short)) for name in table.index]
        table.insert(0, "Method", pd.Series(names, table.index, dtype=object))
        fold = html.Html("<details{}><summary>{}, rank {}</summary>{}</details>")
        shown = html.table(table, sortable=True, csv=_SCORES)
        folds.append(fold.format("" if place else " open", dataset, rows["rank"].iloc[0], shown))
    return html.Html().join(folds)


def all_intervals(scores: pd.DataFrame) -> html.Html:
    """List every mean over its interval."""

    def cell(mean: Estimate) -> str:
        ends = np.maximum([mean.low, mean.high], 0)
        return html.stacked(number(mean.value), span(ends) if mean.high > mean.low else "")

    tables = []
    for dataset, rows in scores.groupby("dataset", sort=False):
        table = _estimates(rows).map(cell, na_action="ignore").astype(object).fillna("\N{EN DASH}")
        tables.append(html.table(table.reset_index(), str(dataset), csv=_SCORES))
    return html.Html().join(tables)


def _cuts(described: pd.DataFrame) -> list[str]:
    cuts = []
    for row in described[~described["exported"]].itertuples():
        used = row.trained_on + row.held_out
        parts = [f"{used:,} of the {row.samples:,} samples"] * (row.is_cut)
        if row.is_text and row.features_used < row.features:
            parts.append(f"the {row.features_used:,} commonest words")
        cuts += [f"{html.listing(parts)} of {row.dataset}"] if parts else []
    return cuts


def what_was_run(page: Page) -> html.Html:
    """Say how often the methods ran, what was cut for time, and which methods were left out."""
    settings, scores = page.settings, read_scores(page)
    counts = scores.groupby(["dataset", "method"])["repeat"].nunique()
    timed, most = settings["repeats"], counts.max()
    line = f"Each repeat draws a new split and seed, which all methods share. Times rest on {timed}"
    line += " repeat" if timed == 1 else " repeats"
    if most > timed:
        line += f", and scores on {most}"
        published = timed + settings["untimed_published_repeats"]
        if settings["full_set"] and published < most:
            line += f" ({published} for the published solvers)"
    lines = [f"{line}."]
    if cuts := _cuts(described := page.table("datasets", dtype={"dataset": str})):
        lines.append(f"To save time, every method gets only {'; '.join(cuts)}.")
    lines += [
        f"Times and scores on {row.dataset} are for {row.features_used:,} of its {row.features:,} "
        "features, drawn at random. The parts and the memory are for all of them."
        for row in described.itertuples()
        if not row.is_text and row.features_used < row.features
    ]
    if scores["model"].notna().any():
        lines.append(
            f"All three solvers of online NMF make {settings['passes']} passes over the data, and "
            f"all three of exponential family coding get at most {settings['batches']} "
            "mini-batches. The others stop when their own progress is small, so these times are "
            "not those of a race to one goal."
        )
    if page.has("skipped"):
        skipped = page.table("skipped", dtype=str).itertuples()
        lines += [f"{row.method} was left out on {row.dataset}: {row.reason}." for row in skipped]
    failed = scores[scores["status"] == "failed"].drop_duplicates(["dataset", "method"])
    lines += [f"{row.method} failed on {row.dataset}: {row.error}" for row in failed.itertuples()]
    return html.bullets(lines)


def what_was_read(page: Page) -> html.Html:
    """List the data sets, and what the reader says of a user's."""
    described = page.table("datasets", dtype={"dataset": str})
    described["values"] = np.where(described["is_text"], "TF-IDF", "as given")
    columns = ["dataset", "samples", "features", "classes", "values", "rank"]
    shown = described[[*columns, "features_used", "trained_on", "held_out"]]
    headings = {column: column.replace("_", " ").capitalize() for column in shown}
    lines = []
    if page.has("notes"):
        notes = page.table("notes", dtype=str).itertuples()
        lines = [f"{row.dataset}: {row.note}" if len(described) > 1 else row.note for row in notes]
    shown = shown.rename(columns=headings | {"dataset": "Data set"})
    return html.table(shown, csv="comparison_datasets") + html.bullets(lines)


def rank_curves(page: Page) -> html.Html:
    """Show how each rank that was not given was chosen."""
    if not page.has("ranks"):
        return html.Html()
    curves = page.table("ranks", dtype={"dataset": str})
    figure, axes = panels(curves["dataset"].nunique(), height=2.6)
    choices = []
    for panel, (dataset, curve) in zip(axes, curves.groupby("dataset", sort=False), strict=True):
        chosen = curve[curve["chosen"]].iloc[0]
        panel.plot(curve["rank"], curve["error_share"], color=GREY, marker="o")
        panel.plot(chosen["rank"], chosen["error_share"], "ko", markersize=13, fillstyle="none")
        log_scale(panel, "x")
        log_scale(panel, "y")
        panel.set(xticks=curve["rank"], xlabel="Rank", ylabel="Relative error on hidden entries")
        panel.set_title(literal(dataset))
        panel.margins(y=0.1)
        remark = " (the largest tried)" if chosen["rank"] == curve["rank"].max() else ""
        # Results stored by the first release do not say which ranks are plausible.
        rivals = curve[curve.get("plausible", curve["chosen"]) & ~curve["chosen"]]
        panel.plot(rivals["rank"], rivals["error_share"], "ko")
        if len(rivals):
            remark += f" (it cannot be told from {html.listing([str(r) for r in rivals['rank']])})"
        choices.append(f"rank {chosen['rank']} for {dataset}{remark}")
    note = (
        "Plain NMF predicts entries that it has not seen, and each entry takes its turn. The ring "
        "marks the smallest rank within one standard error of the best, and black dots the others "
        "within two."
    )
    return html.figure(f"Held-out error picks {html.listing(choices)}.", figure, note)


def reductions(page: Page) -> html.Html:
    """Show how the run differs from the paper preset, unless it has only a user's data."""
    return page.reductions() if page.settings["datasets"] else html.Html()
