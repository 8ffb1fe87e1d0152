"""Draw the parts as suits the data: as pictures, profiles, curves or lists of features."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from partwise.analysis import features
from partwise.analysis.coherence import coherence
from partwise.analysis.model import Analysis
from partwise.analysis.ranking import has_markers, top_features
from partwise.core.types import Array
from partwise.report import html
from partwise.report.numbers import number
from partwise.report.plots import panels
from partwise.report.style import literal

# Paul Tol's muted palette, which colour-blind readers can tell apart, and three colours more.
COLORS = (
    *("#332288", "#CC6677", "#44AA99", "#DDCC77", "#88CCEE", "#882255"),
    *("#117733", "#E69F00", "#AA4499", "#999933", "#0072B2", "#777777"),
)
# The colours by which the field knows the six substitutions.
_SUBSTITUTION_COLORS = ("#1EBFF0", "#050708", "#E62725", "#CBCACB", "#A1CF64", "#EDC8C5")
_MOST_SHOWN = {"pictures": 100, "profiles": 20, "curves": 24, "lists": 60}


def percent(share: float) -> str:
    """Write a share as a percentage."""
    return f"{number(100 * share, 2) if share >= 0.001 else 'under 0.1' if share else '0'}%"


def heaviest(analysis: Analysis, most: int) -> list[int]:
    """Return all parts, or the heaviest if there are too many, in their own order."""
    return sorted(np.argsort(-analysis.shares, kind="stable")[:most].tolist())


def _heading(analysis: Analysis, part: int) -> str:
    name = analysis.part_names[part]
    known = ", known" * (part < analysis.fixed)
    return f"{name[:40]} ({percent(analysis.shares[part])}{known})"


def _draw_picture(axes: Axes, picture: Array, **style: Any) -> Any:
    axes.set_axis_off()
    return axes.imshow(picture, vmin=0, interpolation="nearest", **style)


def _pictures(analysis: Analysis, shown: list[int], title: str) -> html.Html:
    height, width = analysis.data.image_shape or (1, 1)
    columns = 5 if len(shown) <= 15 else 8
    figure, axes = panels(
        max(len(shown), columns), columns, min(9 / columns * height / width, 3) + 0.2
    )
    for panel in axes[len(shown) :]:
        panel.set_axis_off()
    for panel, part in zip(axes, shown, strict=False):
        _draw_picture(panel, analysis.parts[part].reshape(height, width), cmap="gray")
        panel.set_title(literal(_heading(analysis, part)), fontsize=9 if columns == 5 else 7.5)
    return html.figure(title, figure, "Each picture is on its own grey scale. Light is large.")


def _profiles(analysis: Analysis, shown: list[int], title: str, order: list[int]) -> html.Html:
    figure, axes = panels(len(shown), 1, 1.15, sharex=True)
    for panel, part in zip(axes, shown, strict=True):
        profile = analysis.parts[part, order]
        colors = np.repeat(_SUBSTITUTION_COLORS, 16)
        panel.bar(range(96), 100 * profile / (profile.sum() or 1), 0.75, color=colors)
        panel.set(ylabel="%", xlim=(-1, 96))
        panel.grid(axis="x", visible=False)
        panel.set_title(literal(_heading(analysis, part)), loc="left")
    contexts = [name[0] + name[2] + name[-1] for name in features.MUTATION_TYPES]
    axes[-1].set_xticks(range(96), contexts, rotation=90, fontsize=6, family="monospace")
    classes = axes[-1].secondary_xaxis(-0.42)
    classes.set_xticks(7.5 + 16 * np.arange(6), features.SUBSTITUTIONS, fontweight="bold")
    classes.tick_params(length=0)
    classes.spines["bottom"].set_visible(False)
    note = "Each bar is a substitution between two neighbouring bases, as a share of its part."
    return html.figure(title, figure, note)


def _curves(analysis: Analysis, shown: list[int], title: str, axis: tuple[Array, str]) -> html.Html:
    shape, (places, unit) = analysis.data.map_shape, axis
    columns, each = min(max(len(shown), 2), 3 if len(shown) <= 9 else 4), 2 if shape else 1
    lines = math.ceil(len(shown) / columns)
    figure, axes = panels(lines * each * columns, columns, 2.2)
    used = set()
    for place, part in enumerate(shown):
        index = place // columns * each * columns + place % columns
        axes[index].plot(places, analysis.parts[part], color=COLORS[place % len(COLORS)])
        axes[index].set(xlabel=literal(unit), ylim=(0, None))
        axes[index].set_title(literal(_heading(analysis, part)))
        used |= {index, index + (each - 1) * columns}
        if shape:
            panel = axes[index + columns]
            shares = 100 * analysis.mixtures[:, part].reshape(shape)
            drawn = _draw_picture(panel, shares, cmap="viridis")
            figure.colorbar(drawn, ax=panel, shrink=0.8)
    for index in set(range(len(axes))) - used:
        axes[index].set_axis_off()
    note = "Under each spectrum is its map: its share of each pixel, in percent."
    return html.figure(title, figure, note if shape else "")


def _lists(analysis: Analysis, shown: list[int], title: str) -> html.Html:
    names, cards = features.feature_names(analysis.data), []
    tops, markers, is_text = (
        top_features(analysis),
        has_markers(analysis),
        analysis.data.tfidf is not None,
    )
    for place, part in enumerate(shown):
        top, scores = tops[part]
        rows = [(names[j], 100 * score / scores[0]) for j, score in zip(top, scores, strict=True)]
        color = COLORS[place] if len(shown) <= len(COLORS) else COLORS[-1]
        cards.append({"heading": _heading(analysis, part), "rows": rows, "color": color})
        if is_text and len(top) > 1:
            cards[-1]["footer"] = f"Coherence {coherence(analysis.data.matrix, top):.2f}"
    what = "top words" if is_text else "heaviest features"
    note = f"Each part's {what}. A bar is the weight, beside that of the first."
    if analysis.is_rescaled and not markers:
        note = "The features of which each part explains the largest shares, drawn as bars."
    if markers:
        note = (
            f"Each part's {'top words' if is_text else 'marker genes'}: those that are both common "
            "in it and commoner than in the data as a whole"
            f"{', and that meet its other words in documents' * is_text}. "
            "A bar is that score, beside that of the first."
        )
    if is_text:
        note += " Their coherence (NPMI) is 0 if they meet by chance, and 1 if they always do."
    return html.render("cards.html", title=title, cards=cards, note=note)


def draw_parts(analysis: Analysis) -> html.Html:
    """Return the parts, under a sentence on how the data is shared among them."""
    data, rank = analysis.data, len(analysis.parts)
    order = features.mutation_order(data)
    is_listed = data.tfidf is not None or "are_cells" in data.extras
    axis = None if is_listed or data.image_shape else features.spectral_axis(data, analysis.parts)
    kind = (
        "pictures" if data.image_shape else "profiles" if order else "curves" if axis else "lists"
    )
    shown, first = heaviest(analysis, _MOST_SHOWN[kind]), int(analysis.shares.argmax())
    title = (
        f"The largest of the {rank} parts, {analysis.part_names[first]}, accounts for "
        f"{percent(analysis.shares[first])} of the data's sum."
        if rank > 1
        else "One part accounts for all of the data."
    )
    if analysis.is_rescaled:
        title = title.replace("the data's sum", "the average column")
    if len(shown) < rank:
        title += f" Here are the {len(shown)} largest; components.csv has all."
    if order:
        return _profiles(analysis, shown, title, order)
    if axis:
        return _curves(analysis, shown, title, axis)
    return (_pictures if data.image_shape else _lists)(analysis, shown, title)
