"""What each method of the comparison learns, as pictures or as top features."""

from typing import Any

import pandas as pd

from partwise.core.types import Array
from partwise.report import html
from partwise.report.figures.comparison_ties import Standings, read_scores
from partwise.report.page import Page
from partwise.report.plots import draw_images, panels

_PARTS_NOTE = (
    "Each line is one of the parts that carry most of the data: its heaviest features, and then "
    "their weights as shares of the first."
)
_FACTORS_NOTE = 'All codes and components are in the folder "factors" beside this page, as CSV.'


def _pictures(dataset: str, pictures: dict[str, Array], rows: pd.DataFrame) -> html.Html:
    is_full = rows["model"].notna().any()
    # In the full set, a line holds our default, the paper's solver and its rival.
    alone = set(pictures) - {*rows["model"].dropna(), *rows.dropna(subset="model")["method"]}
    order = sorted(pictures, key=lambda method: is_full and method in alone)
    figure, axes = panels(len(pictures), 3 if is_full else 2, height=0.75)
    for panel, method in zip(axes, order, strict=True):
        images = pictures[method][: 6 if is_full else None]
        draw_images(panel, images, len(images))
        panel.set_title(method)
    sparsest = Standings(rows, "basis_sparsity").leaders()
    title = f"The parts that each method learns from {dataset}."
    if 0 < len(sparsest) < len(pictures) / 2:
        verb = "learn" if sparsest[1:] else "learns"
        title = f"On {dataset}, {html.listing(sparsest)} {verb} the sparsest parts."
    note = "The parts that carry most of the data, each on its own grey scale. Light is large."
    return html.figure(title, figure, note)


def _part(row: Any) -> str:
    weights = [float(weight) for weight in getattr(row, "weights", "").split()]
    if not weights:  # The part is zero, or the result is from a release that kept no weights.
        return str(row.features)
    shares = ", ".join(f"{weight / weights[0]:.2g}" for weight in weights)
    return f"component_{row.component}: {row.features} ({shares})"


def _top_features(described: Any, parts: pd.DataFrame) -> html.Html:
    """List each method's parts in a fold. A user's data gets the names of the exported parts."""
    note = _PARTS_NOTE if described.exported else "Each line gives the heaviest features of a part."
    note += " Words are cut to their stems." if described.is_text else ""
    if "source" in parts and (source := parts["source"].iloc[0]):
        note += (
            " The published matrix has no vocabulary, so these parts come from a fit of their own "
            f"to the raw text ({source}), with the same settings."
        )
    blocks = [
        html.Html('<p class="caption">{}</p>').format(described.dataset),
        html.paragraph(note),
    ]
    for place, (method, rows) in enumerate(parts.groupby("method", sort=False)):
        lines = map(_part, rows.itertuples()) if described.exported else rows["features"]
        fold = html.Html("<details{}><summary>{}</summary>{}</details>")
        blocks.append(fold.format("" if place else " open", method, html.bullets(lines)))
    return html.Html().join(blocks)


def learned_parts(page: Page) -> html.Html:
    """Show each method's largest parts, wherever the features have names or places."""
    blocks, nameless, scores = [], [], read_scores(page)
    parts = page.table("parts", dtype=str).fillna("") if page.has("parts") else None
    datasets = page.table("datasets", dtype={"dataset": str})
    for row in datasets.itertuples():
        pictures = {k.split("/")[1]: v for k, v in page.pictures(row.job).items()}
        own = None if parts is None else parts[parts["dataset"] == row.dataset]
        if pictures:
            blocks.append(
                _pictures(row.dataset, pictures, scores[scores["dataset"] == row.dataset])
            )
        elif own is not None and len(own) and row.kind != "histograms":
            blocks.append(_top_features(row, own))
        else:
            nameless.append(row.dataset)
    if nameless:
        blocks.append(html.paragraph(f"The features of {html.listing(nameless)} have no names."))
    if datasets["exported"].any():
        blocks.append(html.paragraph(_FACTORS_NOTE))
    return html.Html().join(blocks)
