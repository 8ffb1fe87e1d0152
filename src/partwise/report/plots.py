"""The pieces that figures are made of."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from partwise.core.types import Array
from partwise.report.intervals import Estimate
from partwise.report.numbers import spread
from partwise.report.style import literal, look

# In inches. A phone has room for one panel or two small ones, and a page for three panels.
PANEL, SMALL_PANEL, WIDTH = 3.4, 1.7, 9.0
_ROW_CHARACTERS_PER_INCH = 6.5

mpl.rcParams.update(
    {
        "axes.axisbelow": True,
        "axes.grid": True,
        "axes.spines.right": False,
        "axes.spines.top": False,
        "axes.titlesize": 9.5,
        "font.sans-serif": ["DejaVu Sans", "Verdana"],
        "font.size": 9,
        "grid.color": "#e8e8e8",
        "legend.columnspacing": 1.0,
        "legend.fontsize": 8.5,
        "legend.frameon": False,
        "legend.handletextpad": 0.4,
        "lines.linewidth": 1.3,
        "lines.markersize": 4.5,
    }
)


def panel(title: object = "", height: float = 2.5, width: float = PANEL, **options: Any) -> Axes:
    """Return the axes of a new figure of one panel. Options go to ``Axes.set``."""
    axes = Figure(figsize=(width, height), layout="constrained").add_subplot()
    axes.set(title=literal(title), **options)
    return axes


def share_limits(panels: Sequence[Axes], which: str) -> None:
    """Give some panels the same range on the "x" or "y" axis, which holds all of theirs."""
    limits = np.array([getattr(axes, f"get_{which}lim")() for axes in panels])
    for axes, (first, last) in zip(panels, limits, strict=True):
        ends = sorted([limits.min(), limits.max()], reverse=bool(first > last))
        axes.set(**{f"{which}lim": ends})


def panels(
    count: int, columns: int = 2, height: float = 2.8, **options: Any
) -> tuple[Figure, list[Axes]]:
    """Return a figure as wide as the page, and its panels in reading order."""
    columns = max(1, min(columns, count))
    rows = max(1, math.ceil(count / columns))
    figure = Figure(figsize=(WIDTH, height * rows + 0.4), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **options).flat)
    for unused in axes[count:]:
        unused.remove()
    return figure, axes[:count]


def add_legend(figure: Figure, columns: int = 7) -> None:
    """Put one legend above the figure, for everything labelled in any panel."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    figure.legend(list(entries.values()), list(entries), loc="outside upper center", ncols=columns)


def plain_log_ticks(axis: Axis) -> None:
    """Mark a logarithmic axis with a few plain numbers, at the ticks that were set if any were."""
    low, high = sorted(axis.get_view_interval())
    if isinstance(axis.get_major_locator(), LogLocator):
        ratio = high / low
        if ratio <= 5:
            axis.set_major_locator(MaxNLocator(4))
        elif ratio <= 150:
            axis.set_major_locator(
                LogLocator(subs=(1, 2, 5) if ratio <= 15 else (1, 3), numticks=9)
            )
        else:
            axis.set_major_locator(LogLocator(numticks=5))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g}"))
    axis.set_minor_locator(NullLocator())


def draw_lines(axes: Axes, table: pd.DataFrame, x: str, y: str, by: str, **style: Any) -> None:
    """Draw each method's median against ``x``, in a band for the spread of its repeats."""
    alpha = min(0.15, 0.6 / max(table[by].nunique(), 1))  # Many bands would hide the lines.
    for method, rows in table.groupby(by, sort=False):
        at_x = rows.groupby(x)[y]
        low, middle, high = np.array([spread(values) for _, values in at_x]).T
        options = look(str(method)) | style
        axes.plot(list(at_x.groups), middle, **options)
        axes.fill_between(list(at_x.groups), low, high, color=options["color"], alpha=alpha, lw=0)


def draw_rows(axes: Axes, effects: Mapping[str, Estimate], offset: float = 0, **style: Any) -> None:
    """Draw a named row for each method, with its estimate and interval. Style goes to ``plot``."""
    for row, (method, effect) in enumerate(effects.items()):
        options: dict[str, Any] = {"label": None, "linestyle": "", "markersize": 6}
        options = look(method) | options | style
        ends = np.array([effect.low, effect.high])
        axes.add_artist(Line2D(ends, 2 * [row + offset], color=options["color"]))
        # An interval from very few repeats may run off a log axis, so that it flattens no other.
        if axes.get_xscale() == "log":
            ends = ends.clip(effect.value / 10, effect.value * 10)
        axes.update_datalim([(end, row) for end in ends if np.isfinite(end)])
        axes.plot(effect.value, row + offset, **options)
    mark_rows(axes, list(effects))


def wrap(text: str, width: int) -> str:
    """Break each line of a label that is longer than ``width`` characters."""
    lines = text.splitlines()
    return "\n".join(textwrap.fill(line, width, break_on_hyphens=False) for line in lines)


def mark_rows(axes: Axes, names: Sequence[object]) -> None:
    """Name the rows of a panel from the top down, and shade every second one."""
    figure: Any = axes.figure
    # A name may take about half of the figure's width, and a panel grows until its names fit.
    width = int(_ROW_CHARACTERS_PER_INCH * figure.get_figwidth())
    labels = [literal(wrap(str(name), width)) for name in names]
    if len(figure.axes) == 1:
        lines = max((len(label.splitlines()) for label in labels), default=0)
        needed = 0.8 + len(labels) * (0.14 * lines + 0.03)
        figure.set_figheight(max(figure.get_figheight(), needed))
    axes.set_yticks(range(len(names)), labels)
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.grid(axis="y", visible=False)
    axes.tick_params(axis="y", length=0)
    for row in range(1, len(names), 2):
        axes.axhspan(row - 0.5, row + 0.5, color="#f4f4f4", zorder=0, lw=0)


def draw_images(axes: Axes, images: Array, columns: int) -> None:
    """Draw images whose values are in [0, 1] in a grid; light is large."""
    count, height, width = images.shape
    lines = math.ceil(count / columns)
    sheet = np.ones((lines * (height + 1) - 1, columns * (width + 1) - 1))
    for index, image in enumerate(images):
        top = index // columns * (height + 1)
        left = index % columns * (width + 1)
        sheet[top : top + height, left : left + width] = image
    axes.imshow(sheet, cmap="gray", vmin=0, vmax=1, interpolation="none")
    axes.set_axis_off()
