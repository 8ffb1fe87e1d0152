"""The figures and tables of the comparison, some of which the front page repeats."""

from typing import Any

import numpy as np
import pandas as pd

from partwise.core.types import Array
from partwise.report import html
from partwise.report.numbers import spread
from partwise.report.page import Page
from partwise.report.plots import Finding, add_legend, draw_images, log_scale, panels
from partwise.report.style import GREY, literal, look

# Column: its heading, the goal that it measures, and whether more is better.
_MEASURES = {
    "fit_seconds": ("Fit (s)", "The fastest fit", False),
    "coding_ms": ("Coding (ms per sample)", "The fastest coding of new samples", False),
    "peak_mib": ("Peak (MiB)", "The least memory", False),
    "frobenius": ("Frobenius error", "The least squared error", False),
    "kl": ("KL error", "The least KL divergence", False),
    "code_sparsity": ("Code sparsity", "The sparsest codes", True),
    "basis_sparsity": ("Part sparsity", "The sparsest parts", True),
    "stability": ("Stability", "The same parts from every seed", True),
    "accuracy": ("Clustering accuracy", "The best clusters", True),
    "nmi": ("NMI", "", True),
    "nearest": ("Nearest-neighbour accuracy", "The best nearest neighbours", True),
}
_BASELINES = ("Truncated SVD", "Raw features")
_CLOSE = 0.01  # A lead of less than this share is a tie, however small the spread.
_PARTS_NOTE = (
    "Each line is one of the parts that carry most of the data: its heaviest features, and then "
    "their weights as shares of the first."
)
_FACTORS_NOTE = 'All codes and components are in the folder "factors" beside this page, as CSV.'


def _measured(scores: pd.DataFrame) -> list[str]:
    return [column for column in _MEASURES if column in scores and scores[column].notna().any()]


def leaders(scores: pd.DataFrame, column: str) -> list[str]:
    """Return the best method on one data set, and then those whose spread overlaps its own."""
    sign = -1 if _MEASURES[column][2] else 1
    known = scores.dropna(subset=column)
    spreads = {name: spread(sign * values) for name, values in known.groupby("method")[column]}
    ranked = sorted(spreads, key=lambda name: spreads[name][1])
    _, best, worst = spreads[ranked[0]] if ranked else (np.nan,) * 3
    return [name for name in ranked if spreads[name][0] <= max(worst, best + _CLOSE * abs(best))]


def which_method_when(scores: pd.DataFrame) -> html.Html:
    """List the leading method for each goal on each data set."""

    def advice(rows: pd.DataFrame, column: str) -> html.Html:
        first = leaders(rows, column)
        rest = [name for name in rows.dropna(subset=column)["method"].unique() if name not in first]
        text = html.listing(first, "or")
        if len(first) > len(rest) + 2:
            text = f"Any but {html.listing(rest, 'or')}" if rest else "Any"
        if first and set(first) <= set(_BASELINES):
            parts = leaders(rows[~rows["method"].isin(_BASELINES)], column)
            text += f"; then {parts[0]}" if parts else ""
        return html.wrappable(text)

    table = [
        {"For": _MEASURES[column][1]}
        | {name: advice(rows, column) for name, rows in scores.groupby("dataset", sort=False)}
        for column in _measured(scores)
        if _MEASURES[column][1]
    ]
    note = (
        f"Methods are tied if their spreads over {scores['repeat'].nunique()} seeds overlap, or "
        "they differ by under 1%. Where a baseline that learns no parts leads, the best method "
        "that does is named after it."
    )
    aside = html.Html('<p class="aside">{}</p>').format(note)
    return html.table(pd.DataFrame(table, dtype=object)) + aside


def pareto_front(seconds: pd.Series, quality: pd.Series) -> list[str]:
    """Return, from the fastest on, the methods that no other beats in both time and quality."""
    front, best = [], -np.inf
    for method in sorted(seconds.index, key=lambda name: (seconds[name], -quality[name])):
        if quality[method] > best:
            front.append(method)
            best = quality[method]
    return front


def accuracy_against_time(scores: pd.DataFrame) -> Finding:
    """Show clustering accuracy, or held-out error where there are no labels, against fit time."""
    count = scores["dataset"].nunique()
    figure, axes = panels(count, height=2.8 if count > 1 else 4.0)
    fronts: list[str] = []
    for panel, (dataset, rows) in zip(axes, scores.groupby("dataset", sort=False), strict=True):
        value = "accuracy" if "accuracy" in _measured(rows) else "frobenius"
        fitted = rows.dropna(subset=["fit_seconds", value])
        for method, runs in fitted.groupby("method", sort=False):
            (x0, x, x1), (y0, y, y1) = spread(runs["fit_seconds"]), spread(runs[value])
            style = look(method)
            panel.plot([x0, x1, np.nan, x, x], [y, y, np.nan, y0, y1], color=style["color"], lw=1)
            panel.plot(x, y, linestyle="", markersize=7, zorder=3, **style)
        medians = fitted.groupby("method")[["fit_seconds", value]].median()
        sign = 1 if value == "accuracy" else -1
        front = medians.loc[pareto_front(medians["fit_seconds"], sign * medians[value])]
        fronts += list(front.index)
        points = front["fit_seconds"], front[value]
        panel.step(*points, "ko-", where="post", lw=0.7, ms=13, mfc="none", label="Pareto front")
        if len(raw := rows.loc[rows["method"] == "Raw features", value].dropna()):
            panel.axhline(raw.median(), color=GREY, linestyle=":", label="Raw features")
        panel.set(xlabel="Seconds to fit", ylabel=_MEASURES[value][0])
        panel.set_title(literal(f"{dataset}, rank {rows['rank'].iloc[0]}"))
        panel.margins(y=0.1)
        log_scale(panel, "x")
    add_legend(figure, columns=5)
    times = pd.Series(fronts).value_counts()
    named = [name if count == 1 else f"{name} on {n}" for name, n in times.items()]
    where = "" if count == 1 else f" of the {count} data sets"
    note = (
        "A method is on the front if no other is both faster and better. Crosses show the spread "
        "over seeds. Data without labels is judged by held-out error, where lower is better."
    )
    return Finding(f"On the Pareto front: {', '.join(named)}{where}.", figure, note)


def all_measures(scores: pd.DataFrame) -> html.Html:
    """List every median, in a sortable table for each data set."""
    tables = []
    for dataset, rows in scores.groupby("dataset", sort=False):
        methods = rows.groupby("method", sort=False)
        table = methods[_measured(rows)].median().rename(columns=lambda c: _MEASURES[c][0])
        endings = methods["status"].agg(
            lambda s: ", ".join(sorted(set(s.dropna()) - {"converged"}))
        )
        if endings.any():
            table["Ended with"] = endings
        caption = f"{dataset}, rank {rows['rank'].iloc[0]}"
        tables.append(html.table(table.reset_index(names="Method"), caption, sortable=True))
    return html.Html().join(tables)


def read_scores(page: Page) -> pd.DataFrame:
    """Return the measurements. A data set's name stays text even if it looks like a number."""
    return page.table("scores", dtype={"dataset": str})


def what_was_read(page: Page) -> html.Html:
    """List the data sets, what the reader says of a user's, and the methods that were skipped."""
    described = page.table("datasets", dtype={"dataset": str})
    described["values"] = np.where(described["is_text"], "TF-IDF", "as given")
    shown = described[["dataset", "samples", "features", "classes", "values", "rank", "held_out"]]
    headings = {column: column.replace("_", " ").capitalize() for column in shown}
    lines = []
    if page.has("notes"):
        notes = page.table("notes", dtype=str)
        several = len(described) > 1
        lines += [
            f"{row.dataset}: {row.note}" if several else row.note for row in notes.itertuples()
        ]
    if page.has("skipped"):
        skipped = page.table("skipped", dtype=str).itertuples()
        lines += [f"{row.method} was skipped on {row.dataset}: {row.reason}." for row in skipped]
    table = html.table(shown.rename(columns=headings | {"dataset": "Data set"}))
    return table + html.bullets(lines)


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
        choices.append(f"rank {chosen['rank']} for {dataset}{remark}")
    note = (
        "Plain NMF predicts hidden entries of samples that it has not seen. The ring marks the "
        "smallest rank within 2% of the least error."
    )
    return html.figure(f"Held-out error picks {html.listing(choices)}.", figure, note)


def _pictures(dataset: str, pictures: dict[str, Array], scores: pd.DataFrame) -> html.Html:
    figure, axes = panels(len(pictures), height=0.75)
    for panel, (method, images) in zip(axes, pictures.items(), strict=True):
        draw_images(panel, images.reshape(len(images), -1), images.shape[1:], len(images))
        panel.set_title(method)
    sparsest = html.listing(leaders(scores[scores["dataset"] == dataset], "basis_sparsity"), "or")
    note = "The parts that carry most of the data, each on its own grey scale. Light is large."
    return html.figure(f"On {dataset}, {sparsest} learns the sparsest parts.", figure, note)


def _part(row: Any) -> str:
    weights = [float(weight) for weight in getattr(row, "weights", "").split()]
    if not weights:  # The part is zero, or the result is from a release that kept no weights.
        return str(row.features)
    shares = ", ".join(f"{weight / weights[0]:.2g}" for weight in weights)
    return f"component_{row.component}: {row.features} ({shares})"


def learned_parts(page: Page) -> html.Html:
    """Show each method's largest parts, as pictures or as their top features."""
    blocks, scores = [], read_scores(page)
    parts = page.table("parts", dtype=str).fillna("") if page.has("parts") else None
    for row in page.table("datasets", dtype={"dataset": str}).itertuples():
        arrays = page.arrays(row.job)[row.job]
        pictures = {k.split("/")[1]: v for k, v in arrays.items() if k.startswith("pictures/")}
        if pictures:
            blocks.append(_pictures(row.dataset, pictures, scores))
        elif parts is not None and len(own := parts[parts["dataset"] == row.dataset]):
            blocks.append(html.Html('<p class="caption">{}</p>').format(row.dataset))
            stems = " Words are cut to their stems." if row.is_text else ""
            blocks.append(html.paragraph(f"{_PARTS_NOTE}{stems}"))
            for place, (method, rows) in enumerate(own.groupby("method", sort=False)):
                listing = html.bullets(map(_part, rows.itertuples()))
                fold = html.Html("<details{}><summary>{}</summary>{}</details>")
                blocks.append(fold.format("" if place else " open", method, listing))
        else:
            blocks.append(html.paragraph(f"{row.dataset} comes with no vocabulary to show."))
        if getattr(row, "exported", False):
            blocks.append(html.paragraph(_FACTORS_NOTE))
    return html.Html().join(blocks)
