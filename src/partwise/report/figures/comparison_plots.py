"""The comparison's plots of accuracy and time."""

from collections import Counter
from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, MaxNLocator
from matplotlib.transforms import Bbox

from partwise.report import html
from partwise.report.figures.comparison_ties import (
    MEASURES,
    RAW,
    Standings,
    best_trade_offs,
    main_measure,
    measured,
    read_scores,
)
from partwise.report.intervals import CONFIDENCE
from partwise.report.numbers import span
from partwise.report.page import Page
from partwise.report.plots import Finding, log_scale, mark_rows, panels
from partwise.report.style import GREY, literal, look

_FONT = 7.5  # points, as are the next two
_DISTANCES = (9, 17, 26, 40, 56, 75)
_MARKER_ROOM = 5
_DIRECTIONS = np.radians([0, 180, 90, 270, 35, 145, 325, 215, 65, 115, 295, 245])

Point = tuple[float, float]
Pair = tuple[Standings, str, str]


def _label_points(panel: Axes, points: dict[str, Point], named: list[str]) -> None:
    """Write each name at the nearest place that covers no point and no other name."""
    scale, frame = panel.figure.dpi / 72, panel.get_window_extent()
    places = {name: panel.transData.transform(point) for name, point in points.items()}
    taken = [Bbox([place, place]).padded(_MARKER_ROOM * scale) for place in places.values()]
    for name in named:
        text = panel.text(0, 0, literal(name), size=_FONT, transform=None)
        half = np.divide(text.get_window_extent().size, 2)
        text.remove()
        options = []
        for distance, angle in product(_DISTANCES, _DIRECTIONS):
            way = np.array([np.cos(angle), np.sin(angle)])
            shift = distance * scale * way + half * np.sign(way.round(3))
            box = Bbox([places[name] + shift - half, places[name] + shift + half])
            is_inside = frame.contains(*box.min) and frame.contains(*box.max)
            options.append((box.count_overlaps(taken) + 9 * (not is_inside), distance, shift, box))
        _, distance, shift, box = min(options, key=lambda option: option[:2])
        taken.append(box.padded(scale))
        line = {"arrowstyle": "-", "lw": 0.5, "color": GREY, "shrinkA": 0, "shrinkB": 3}
        panel.annotate(
            literal(name),
            points[name],
            tuple(shift / scale),
            textcoords="offset points",
            size=_FONT,
            ha="center",
            va="center",
            arrowprops=line if distance > _DISTANCES[0] else None,
            bbox={"pad": 0, "fc": "none", "ec": "none"},
        ).set_in_layout(False)


def _datasets(scores: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield the data sets on which some method finished."""
    for name, rows in scores.groupby("dataset", sort=False):
        if {"fit_seconds", main_measure(rows)} <= set(measured(rows)):
            yield str(name), rows


def _draw_trade_offs(
    panel: Axes, rows: pd.DataFrame, name_all: bool
) -> tuple[dict[str, Point], list[str]]:
    column = main_measure(rows)
    times, quality = Standings(rows, "fit_seconds"), Standings(rows, column)
    best = best_trade_offs(times, quality)
    field = [method for method in times.ranked if method in quality.means]
    points = {method: (times.means[method].value, quality.means[method].value) for method in field}
    for method, point in points.items():
        style = look(method) if name_all or method in best else {"color": "#bbb", "marker": "."}
        panel.plot(*point, linestyle="", markersize=5.5, zorder=3, **style)
        if method in best:
            panel.plot(*point, "ko", markersize=11, fillstyle="none", mew=0.7, zorder=4)
    if RAW in quality.means:
        panel.axhline(quality.means[RAW].value, color=GREY, linestyle=":", lw=1)
    panel.set(xscale="log", xmargin=0.15, ymargin=0.18)
    log_scale(panel, "x")
    heading = MEASURES[column].heading
    if column == "frobenius":
        heading = "Error (lower is better)"
        panel.invert_yaxis()
    panel.set(xlabel="Seconds to fit", ylabel=heading)
    return points, best


def accuracy_against_time(scores: pd.DataFrame, name_all: bool = True) -> Finding:
    """Show each data set's accuracy against the time to fit, and ring the best trade-offs."""
    datasets = dict(_datasets(scores))
    height = (3.3 if len(datasets) > 1 else 4.0) if name_all else 2.1
    figure, axes = panels(len(datasets), 2 if name_all else 3, height)
    drawn = []
    for panel, (name, rows) in zip(axes, datasets.items(), strict=True):
        drawn.append(_draw_trade_offs(panel, rows, name_all))
        panel.set_title(literal(f"{name}, rank {rows['rank'].iloc[0]}"))
    figure.draw_without_rendering()
    for panel, (points, best) in zip(axes, drawn, strict=True):
        _label_points(panel, points, best + [m for m in points if name_all and m not in best])
    counts = Counter(method for _, best in drawn for method in best)
    most = max(counts.values(), default=0)
    often = sorted((method for method in counts if counts[method] == most), key=str.lower)
    title = f"{html.listing(often)} {'are' if often[1:] else 'is'} among the best trade-offs"
    if len(datasets) > 1:
        every = "both" if len(datasets) == 2 else f"all {most}"
        title += f" on {every if most == len(datasets) else f'{most} of the {len(datasets)}'}"
        title += " data sets"
    note = (
        "Up and to the left is better. A ring marks a best trade-off: no other method is shown to "
        "be faster at no loss of accuracy, or more accurate at no loss of time. "
        + ("" if name_all else "Grey dots are the other methods. ")
        + "A dotted line is the raw data, with no learning."
    )
    return Finding(f"{title}." if often else "No method finished.", figure, note)


def trade_offs(page: Page) -> Finding:
    """Show accuracy against time in small form, naming only the best trade-offs."""
    return accuracy_against_time(read_scores(page), name_all=False)


def _draw_standings(panel: Axes, standings: Standings, methods: list[str]) -> None:
    first = standings.leaders()
    for row, method in enumerate(methods):
        if mean := standings.means.get(method):
            style = look(method)
            ends = [mean.low, mean.high]
            ends = ends if standings.measure.is_cost else list(np.clip(ends, 0, 1))
            panel.plot(ends, [row, row], color=style["color"], lw=1)
            panel.plot(mean.value, row, mfc=None if method in first else "white", ms=6, **style)


def _side_by_side(scores: pd.DataFrame, column: str | None, title: str) -> Finding:
    datasets = dict(_datasets(scores))
    roles = scores.groupby("method", sort=False)["role"].first()
    methods = [method for method in roles.index if not column or method != RAW]
    height = 0.21 * len(methods) + 0.6
    figure, axes = panels(len(datasets), columns=5, height=height, sharey=True)
    for panel, (name, rows) in zip(axes, datasets.items(), strict=True):
        shown = column or main_measure(rows)
        _draw_standings(panel, Standings(rows, shown), methods)
        if column:
            log_scale(panel, "x")
            low, high = panel.get_xlim()
            if high / low > 30:
                panel.xaxis.set_major_locator(LogLocator(base=10 if high / low < 2000 else 100))
        else:
            panel.xaxis.set_major_locator(MaxNLocator(3))
        heading = "Seconds to fit" if column else MEASURES[shown].heading
        panel.set(title=literal(name), xlabel=heading.replace(" accuracy", "\naccuracy"))
        mark_rows(
            panel, [f"{m} ({roles[m]})" if roles[m] in ("paper", "rival") else m for m in methods]
        )
    note = (
        f"Bars are {CONFIDENCE:.0%} intervals over the repeats. A filled mark means that no other "
        "method is shown to beat this one. That is judged repeat by repeat, so a method can be "
        "behind although its bar overlaps another."
    )
    return Finding(title, figure, note)


def _pairs(scores: pd.DataFrame, column: str | None, role: str) -> list[Pair]:
    """Return each paper's solver with its rival or with our default, on each data set."""
    found = []
    for _, rows in _datasets(scores):
        standings = Standings(rows, column or main_measure(rows))
        solvers = rows.dropna(subset="model").groupby(["model", "role"])["method"].first()
        for (model, own_role), method in solvers.items():
            other = model if role == "ours" else solvers.get((model, role))
            if own_role == "paper" and {method, other} <= set(standings.means):
                found.append((standings, method, other))
    return found


def _tally(pairs: list[Pair], better: str, worse: str) -> str:
    """Say how often the first of a pair is shown to be ahead, and how often behind."""
    counts = {
        better: sum(standings.beats(one, other) for standings, one, other in pairs),
        worse: sum(standings.beats(other, one) for standings, one, other in pairs),
    }
    counts["not clearly different"] = len(pairs) - sum(counts.values())
    said = [f"{outcome} in {count}" for outcome, count in counts.items() if count]
    return f"{html.listing(said)} of {len(pairs)} cases"


def accuracy_side_by_side(scores: pd.DataFrame) -> Finding:
    """Show every method's accuracy on every data set, with its interval."""
    title = "Each method's accuracy, or its error on data without labels."
    if pairs := _pairs(scores, None, "rival"):
        outcomes = _tally(pairs, "more accurate", "less accurate")
        title = f"Against its rival, a paper's solver is {outcomes}."
    return _side_by_side(scores, None, title)


def time_side_by_side(scores: pd.DataFrame) -> Finding:
    """Show every method's time to fit every data set, with its interval."""
    means = [
        m.value for _, r in _datasets(scores) for m in Standings(r, "fit_seconds").means.values()
    ]
    title = f"A fit takes {span(means, 2)} seconds."
    if pairs := _pairs(scores, "fit_seconds", "rival"):
        ours = [(s, default, paper) for s, paper, default in _pairs(scores, "fit_seconds", "ours")]
        title = (
            f"Against its rival, a paper's solver is {_tally(pairs, 'faster', 'slower')}. "
            f"Against the paper's solver, our default is {_tally(ours, 'faster', 'slower')}."
        )
    return _side_by_side(scores, "fit_seconds", title)
