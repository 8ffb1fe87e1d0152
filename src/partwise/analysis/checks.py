"""How far to trust a fit: which parts are reliable, and the samples that fit worst."""

import numpy as np
import pandas as pd
import scipy.sparse as sp

from partwise.analysis.blocks import by_block
from partwise.analysis.features import sample_names
from partwise.analysis.model import Analysis
from partwise.analysis.topics import coherences
from partwise.auto_nmf.reliability import MOST_DEGREES
from partwise.core.types import Array, Matrix
from partwise.nmf.blocks.observed import has_nan
from partwise.report import html
from partwise.report.plots import add_legend, mark_rows, panels
from partwise.report.style import BLUE, ORANGE

_WORST, _MOST_ROWS = 10, 40


def summary(analysis: Analysis) -> pd.DataFrame:
    """Return a row for each part."""
    table = pd.DataFrame(
        {"part": analysis.part_names, "share": analysis.shares, **analysis.reliability._asdict()}
    )
    return table if analysis.data.tfidf is None else table.assign(coherence=coherences(analysis))


def reliability(analysis: Analysis) -> html.Html:
    """Show how far resampling and rotation move each learned part."""
    table = summary(analysis)[analysis.fixed :]
    if table.empty:
        return html.paragraph("All parts are known, so there is nothing that could move.")
    n_reliable = int(table["reliable"].sum())
    verb = "is" if n_reliable == 1 else "are"
    title = f"{n_reliable} of the {len(table)} learned parts {verb} reliable."
    if len(table) == 1:
        title = f"The learned part is {'reliable' if n_reliable else 'not reliable'}."
    table = table.assign(resampling=np.degrees(np.arccos(table["stability"])))
    shown = table.sort_values("reliable", kind="stable")[:_MOST_ROWS].sort_index()
    figure, (axes,) = panels(1, height=0.9 + 0.22 * len(shown))
    rows = np.arange(len(shown))
    axes.barh(rows - 0.18, shown["resampling"], 0.36, color=BLUE, label="Other samples")
    axes.barh(rows + 0.18, shown["rotation"], 0.36, color=ORANGE, label="Rotation")
    mark_rows(axes, (shown["part"] + np.where(shown["reliable"], "", " (not reliable)")).tolist())
    axes.set(
        xlabel="Degrees by which the part moves", xlim=(0, max(axes.get_xlim()[1], MOST_DEGREES))
    )
    add_legend(figure)
    note = (
        "Other samples: the mean change when the part is refitted to half of them. Rotation: how "
        "far it can move towards the other parts, and fit as well. A part is reliable if it stands "
        f"out from the noise, and both together stay under {MOST_DEGREES:.0f} degrees and well "
        "short of its nearest neighbour. Read little into one that is not. A reliable part can "
        "still be two sources that always occur together."
    )
    if len(shown) < len(table):
        note += f" Only {len(shown)} are drawn, the unreliable first; summary.csv has all."
    return html.figure(title, figure, note)


def _compare(data: Matrix, codes: Array, parts: Array, scales: Array) -> Array:
    codes = codes.astype(np.float64, copy=False)
    parts = parts.astype(np.float64) / scales
    if (scales != 1).any():
        data = data @ sp.diags_array(1 / scales)
    fitted = np.vecdot(codes @ (parts @ parts.T), codes)
    if has_nan(data):
        data = sp.csr_array(data, copy=True)
        gaps = np.isnan(data.data)
        rows, columns = np.repeat(np.arange(len(codes)), np.diff(data.indptr)), data.indices
        hidden = np.vecdot(codes[rows[gaps]], parts.T[columns[gaps]])
        fitted -= np.bincount(rows[gaps], hidden**2, len(codes))
        data.data[gaps] = 0
    squares = (data * data).sum(axis=1)
    sizes = np.sqrt(squares * fitted.clip(min=0))
    agreement = np.vecdot(codes, data @ parts.T) / np.where(sizes > 0, sizes, np.inf)
    return np.array([np.where(squares > 0, agreement.clip(0, 1), np.nan), data.sum(axis=1)])


def cosines_and_sums(analysis: Analysis) -> Array:
    """Return each sample's cosine with its fit (NaN for zeros) and its sum, without its gaps."""
    return np.hstack(
        by_block(analysis.seen, _compare, analysis.codes, analysis.parts, analysis.scales)
    )


def worst_samples(analysis: Analysis) -> html.Html:
    """List the samples that are least like their fit."""
    data, (values, sums), names = (
        analysis.data,
        cosines_and_sums(analysis),
        sample_names(analysis.data),
    )
    worst = np.argsort(values, kind="stable")[: min(_WORST, int(np.isfinite(values).sum()))]
    table = pd.DataFrame({"Sample": [names[row] for row in worst]})
    if data.labels is not None and data.label_names is not None:
        table["Label"] = data.label_names[data.labels[worst]]
    table["Cosine with its fit"] = values[worst]
    table["Sum"] = sums[worst]
    caption = (
        f"The median sample has a cosine of {np.nanmedian(values):.3f} with its fit, and the "
        f"worst {values[worst[0]]:.3f}."
    )
    note = (
        "A cosine of 1 is a perfect match. A sample with a small sum may fit badly through noise "
        "alone. One with a large sum has something that the parts lack."
    )
    if analysis.is_rescaled:
        note += " Both are taken over the rescaled columns."
    if empty := int(np.isnan(values).sum()):
        note += f" Samples with nothing above zero are not listed: there are {empty:,}."
    return html.table(table, caption) + html.Html('<p class="aside">{}</p>').format(note)
