"""Draw each sample's mixture of the parts, grouped by label."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from partwise.analysis.features import sample_names
from partwise.analysis.model import Analysis
from partwise.analysis.parts import COLORS, heaviest, percent
from partwise.core.types import Array
from partwise.report import html
from partwise.report.plots import panels
from partwise.report.style import literal

_MOST_SAMPLES, _MOST_NAMED, _MOST_GROUPS, _MOST_ROWS = 1000, 60, 60, 60
_LEAST_GROUP = 0.015  # of the width, so that the name of a small group has room


def _groups(analysis: Analysis, mixtures: Array) -> dict[str, Array]:
    """Return each label's rows, sorted by their largest part and then by its share."""
    labels, names = analysis.data.labels, analysis.data.label_names
    order = np.lexsort((-mixtures.max(axis=1), mixtures.argmax(axis=1)))
    if labels is None or names is None or len(names) > _MOST_GROUPS:
        return {"": order}
    return {str(name): order[labels[order] == code] for code, name in enumerate(names)}


def _thinned(groups: dict[str, Array]) -> dict[str, Array]:
    """Keep evenly spaced samples of each group."""
    total = sum(map(len, groups.values()))
    if total <= _MOST_SAMPLES:
        return groups
    kept = {}
    for name, rows in groups.items():
        size = min(round(_MOST_SAMPLES * max(len(rows) / total, _LEAST_GROUP)), len(rows))
        kept[name] = rows[np.linspace(0, len(rows) - 1, size).round().astype(int)]
    return kept


def _mark_samples(axes: Axes, groups: dict[str, Array], names: list[str]) -> None:
    rows, ends = np.concatenate(list(groups.values())), np.cumsum([*map(len, groups.values())])
    is_named = len(rows) <= _MOST_NAMED
    ticks = [literal(names[row][-24:]) for row in rows] if is_named else []
    axes.set_xticks(np.arange(len(ticks)) + 0.5, ticks, rotation=90, fontsize=8)
    if len(groups) > 1:
        for end in ends[:-1]:
            axes.axvline(end, color="white", linewidth=1.5 if len(groups) <= 20 else 0.5)
        side = axes.secondary_xaxis("top" if is_named else "bottom")
        middles = ends - np.diff(ends, prepend=0) / 2
        side.set_xticks(middles, [literal(name[:24]) for name in groups], fontsize=8)
        is_crowded = len(groups) * max(map(len, groups)) > 60 or not is_named
        side.tick_params(labelrotation=90 * is_crowded)
    axes.set_xlim(0, len(rows))
    axes.grid(visible=False)


def _by_label(analysis: Analysis, mixtures: Array, groups: dict[str, Array]) -> html.Html:
    rows = []
    for name, members in groups.items():
        mean = mixtures[members].mean(axis=0)
        main = [k for k in np.argsort(-mean, kind="stable")[:3] if mean[k] >= 0.05]
        listed = ", ".join(f"{analysis.part_names[k]} ({percent(mean[k])})" for k in main)
        rows.append({"Label": name, "Samples": len(members), "Main parts (mean share)": listed})
    table = html.table(pd.DataFrame(rows))
    if len(rows) <= 12:
        return table
    return html.Html("<details><summary>The main parts of each label</summary>{}</details>").format(
        table
    )


def draw_mixtures(analysis: Analysis) -> html.Html:
    """Return a column for each sample, and with labels a table of each one's main parts."""
    mixtures = analysis.mixtures
    groups = _groups(analysis, mixtures)
    drawn = _thinned(groups)
    columns = mixtures[np.concatenate(list(drawn.values()))].T
    if is_stacked := len(columns) <= len(COLORS):
        figure, (axes,) = panels(1, height=3.2)
        tops, edges = 100 * columns.cumsum(axis=0), np.arange(columns.shape[1] + 1)
        bands = [
            axes.stairs(top, edges, baseline=top - 100 * own, fill=True, color=color, lw=0)
            for top, own, color in zip(tops, columns, COLORS, strict=False)
        ]
        axes.set(ylabel="Share of the sample (%)", ylim=(0, 100))
        names = [literal(name[:24]) for name in analysis.part_names]
        figure.legend(bands[::-1], names[::-1], loc="outside right upper")
    else:
        shown = heaviest(analysis, _MOST_ROWS)
        figure, (axes,) = panels(1, height=1.2 + 0.13 * len(shown))
        extent = (0.0, columns.shape[1], len(shown) - 0.5, -0.5)
        image = axes.imshow(
            100 * columns[shown], "Blues", aspect="auto", extent=extent, interpolation="nearest"
        )
        names = [literal(analysis.part_names[part][:24]) for part in shown]
        axes.set_yticks(range(len(shown)), names, fontsize=7.5)
        figure.colorbar(image, label="Share of the sample (%)")
    _mark_samples(axes, drawn, sample_names(analysis.data))

    title = f"In the median sample, one part makes up {percent(np.median(mixtures.max(axis=1)))}."
    note = f"Each column is a sample, and each {'colour' if is_stacked else 'row'} a part."
    if columns.shape[1] < len(mixtures):
        note += f" Of the {len(mixtures):,} samples, {columns.shape[1]:,} evenly spaced are drawn."
    if len(groups) == 1 and analysis.data.labels is not None and analysis.data.labels.any():
        note += f" There are over {_MOST_GROUPS} labels, too many to group the samples by."
    table = _by_label(analysis, mixtures, groups) if len(groups) > 1 else ""
    return html.figure(title, figure, note) + table


def shares_by_batch(analysis: Analysis, batch: Array) -> html.Html:
    """Return each part's mean share of the samples of each batch."""
    means = pd.DataFrame(analysis.mixtures, columns=analysis.part_names).groupby(batch).mean()
    gaps = means.max() - means.min()
    caption = (
        f"The batches differ most in {gaps.idxmax()}: from {percent(means[gaps.idxmax()].min())} "
        f"to {percent(means[gaps.idxmax()].max())} of the mean sample."
    )
    shown = means.iloc[:_MOST_GROUPS, heaviest(analysis, _MOST_ROWS)].map(percent).T
    return html.table(shown.rename_axis("Part").reset_index(), caption)
