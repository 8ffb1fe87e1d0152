"""The pieces that figures are made of."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from partwise.core.types import Array
from partwise.report.intervals import Estimate
from partwise.report.numbers import spread
from partwise.report.style import literal, look

WIDTH = 9.0  # inches, which fill the page's column

mpl.rcParams.update(
    {
        "axes.axisbelow": True,
        "axes.grid": True,
        "axes.spines.right": False,
        "axes.spines.top": False,
        "axes.titlesize": 10,
        "font.size": 9.5,
        "grid.color": "#e8e8e8",
        "legend.frameon": False,
        "lines.markersize": 4.5,
    }
)


class Finding(NamedTuple):
    """A figure, the finding that it shows (computed from the data), and how to read it."""

    title: str
    figure: Figure
    note: str = ""
    paper: str = ""  # the paper's name for the figure or table that this reproduces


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


def log_scale(axes: Axes, which: str) -> None:
    """Make the "x" or "y" axis logarithmic, with plain numbers. Call it after plotting."""
    axes.set(**{f"{which}scale": "log"})
    axis = getattr(axes, f"{which}axis")
    low, high = sorted(axis.get_view_interval())
    steps = (1.0,) if high / low > 100 else (1.0, 3.0) if high / low > 15 else (1.0, 2.0, 5.0)
    axis.set_major_locator(LogLocator(subs=steps if high / low > 4 else range(1, 10)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def draw_lines(axes: Axes, table: pd.DataFrame, x: str, y: str, by: str, **style: Any) -> None:
    """Draw each method's median against ``x``, in a band for the spread of its repeats."""
    alpha = min(0.15, 0.6 / max(table[by].nunique(), 1))  # Many bands would hide the lines.
    for method, rows in table.groupby(by, sort=False):
        at_x = rows.groupby(x)[y]
        low, middle, high = np.array([spread(values) for _, values in at_x]).T
        options = look(str(method)) | style
        axes.plot(list(at_x.groups), middle, **options)
        axes.fill_between(list(at_x.groups), low, high, color=options["color"], alpha=alpha, lw=0)


def draw_intervals(axes: Axes, effects: Mapping[str, Mapping[str, Estimate]]) -> None:
    """Draw a row for each case, with each method's estimate and interval. Keys: method, case."""
    cases = list(dict.fromkeys(case for by_case in effects.values() for case in by_case))
    for place, (method, by_case) in enumerate(effects.items()):
        offset = 0.8 * ((place + 0.5) / len(effects) - 0.5)
        rows = [cases.index(case) + offset for case in by_case]
        value, low, high, _ = np.array(list(by_case.values())).T
        axes.hlines(rows, low, high, color=look(method)["color"])
        axes.plot(value, rows, linestyle="", markersize=6, **look(method))
    mark_rows(axes, cases)


def mark_rows(axes: Axes, names: Sequence[object]) -> None:
    """Name the rows of a panel from the top down, and shade every second one."""
    axes.set_yticks(range(len(names)), [literal(name) for name in names])
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.grid(axis="y", visible=False)
    for row in range(1, len(names), 2):
        axes.axhspan(row - 0.5, row + 0.5, color="#f4f4f4", zorder=0, lw=0)


def draw_images(axes: Axes, rows: Array, shape: Sequence[int], columns: int) -> None:
    """Draw flattened images in a grid, each scaled to its own range; light is large."""
    height, width = shape
    lines = math.ceil(len(rows) / columns)
    sheet = np.ones((lines * (height + 1) - 1, columns * (width + 1) - 1))
    for index, row in enumerate(rows):
        top, left = index // columns * (height + 1), index % columns * (width + 1)
        shifted = row - min(row.min(), 0)
        image = shifted.reshape(height, width) / (shifted.max() or 1)
        sheet[top : top + height, left : left + width] = image
    axes.imshow(sheet, cmap="gray", vmin=0, vmax=1)
    axes.set_axis_off()
