"""The figures of the sparse NMF study."""

import math
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from partwise.core.types import Array
from partwise.report import html
from partwise.report.figures.sparse_nmf_tables import CONSTRAINTS
from partwise.report.intervals import estimate
from partwise.report.numbers import number, span
from partwise.report.page import Page
from partwise.report.plots import Finding, add_legend, draw_images, draw_lines, log_scale, panels
from partwise.report.style import BLACK, INDIGO, RED, literal, look

_HOYER = "Hoyer's projection"
_PAPER: dict[str, Any] = look("Paper") | {"linestyle": ":"}
_PAIRS: dict[str, dict[str, Any]] = {
    "as_published": {"color": RED, "marker": "o", "label": "Both as the paper timed them"},
    "over_ssnmf": {"color": INDIGO, "marker": "X", "label": "Both in this package's faster forms"},
}


def _by_dataset(table: pd.DataFrame) -> tuple[Figure, list[tuple[Axes, pd.DataFrame]]]:
    """Return a figure, and for each data set a panel with its name and its rows."""
    figure, axes_list = panels(table["dataset"].nunique(), height=3.1)
    groups = [rows for _, rows in table.groupby("dataset", sort=False)]
    for axes, rows in zip(axes_list, groups, strict=True):
        axes.set_title(literal(rows["dataset"].iloc[0]))
    return figure, list(zip(axes_list, groups, strict=True))


def speedups(page: Page) -> Finding:
    """The ratios of Tables 1 and 2."""
    table = page.table("speedups")
    figure, parts = _by_dataset(table)
    for axes, rows in parts:
        unfinished = rows[rows["nmfsc_status"] != "converged"]
        for column, style in _PAIRS.items():
            means = rows.groupby("sparsity")[column].agg(lambda r: estimate(r, log=True).value)
            axes.plot(means, **style)
            axes.plot(rows["sparsity"], rows[column], ".", color=style["color"], alpha=0.45)
            if len(unfinished):
                ring: dict[str, Any] = {"markersize": 9, "fillstyle": "none", "label": "At least"}
                axes.plot(unfinished["sparsity"], unfinished[column], "ko", **ring)
        if len(paper := rows.groupby("sparsity")["paper"].first().dropna()):
            axes.plot(paper, **_PAPER)
        axes.axhline(1, color=BLACK, linewidth=0.8)
        axes.set(xlabel="Sparsity of the parts", ylabel="NMFSC's time over SSNMF's")
        log_scale(axes, "y")
    add_legend(figure)
    note = (
        "Above the black line, SSNMF is faster. Each small dot is one random start, and the lines "
        "join their geometric means."
    )
    title = page.says("sparse-faster-than-nmfsc") or "NMFSC's time over SSNMF's"
    return Finding(title, figure, note, paper="Tables 1 and 2")


def progress(page: Page) -> Finding:
    """The error against time at the middle sparsity."""
    traces = page.table("traces").query("solver != 'NMFSC (residuals)'")
    figure, parts = _by_dataset(traces)
    for axes, rows in parts:
        for solver, trace in rows.groupby("solver", sort=False):
            style = look(str(solver))
            axes.plot(trace["seconds"], trace["reconstruction_error"], markevery=[-1], **style)
        target = rows.loc[rows["solver"] == "SSNMF", "reconstruction_error"].min()
        axes.axhline(target, color=BLACK, linewidth=0.8, linestyle=":")
        axes.set(xlabel="Seconds", ylabel="Reconstruction error")
        axes.set_ylim(0.97 * target, 1.6 * target)
        log_scale(axes, "x")
    add_legend(figure)
    sparsity = traces["sparsity"].iloc[0]
    races = page.table("races")
    shown = races[races["sparsity"].eq(sparsity) & races["repeat"].eq(0)]
    needs = [
        f"{'' if row['status'] == 'converged' else 'more than '}{row['iterations']:,} "
        f"on {row['dataset']}"
        for row in shown[shown["solver"] == "NMFSC"].to_dict("records")
    ]
    title = (
        f"To match {page.settings['iterations']} iterations of SSNMF at sparsity {sparsity:g}, "
        f"NMFSC needs {html.listing(needs)}, from the start shown."
    )
    note = (
        "One random start. The dotted line is the error to reach, and a marker ends each run. "
        "NMFSC is in its faster form. auto is this package's default solver, and not the paper's."
    )
    return Finding(title, figure, note)


def errors(page: Page) -> Finding:
    """The errors of Tables 1 and 2."""
    table = page.table("errors")
    figure, parts = _by_dataset(table)
    scaled: dict[str, Any] = {"linestyle": "--", "fillstyle": "none", "alpha": 0.6}
    for axes, rows in parts:
        fits = rows.assign(solver="SSNMF")
        draw = partial(draw_lines, axes, x="sparsity", y="reconstruction_error", by="solver")
        draw(fits[fits["start"] == "paper"], label="SSNMF from the paper's start")
        draw(fits[fits["start"] == "scaled"], label="From a start scaled to the data", **scaled)
        if len(paper := rows.groupby("sparsity")["paper_error"].first().dropna()):
            axes.plot(paper, **_PAPER)
        axes.set(xlabel="Sparsity of the parts", ylabel="Reconstruction error")
    add_legend(figure)
    title = " ".join(page.says(f"sparse-errors-{name}") for name in ("orl", "cbcl")).strip()
    note = (
        "Lines are medians over the random starts, and bands show their spread. The claims are "
        "judged on the paper's start. The scaled one is this package's default."
    )
    missing = "The error of SSNMF at each sparsity. The paper has no values for these settings."
    return Finding(title or missing, figure, note, paper="Tables 1 and 2")


def projection_times(page: Page) -> Finding:
    """Figure 1."""
    times = page.table("projections").assign(microseconds=lambda t: 1e6 * t["seconds"])
    times["method"] = times["method"].replace("project_sparsity", "Our projection")
    times["per_entry"] = 1e3 * times["microseconds"] / times["dimension"]
    figure, axes_list = panels(2, height=3.2)
    labels = {"microseconds": "Time (microseconds)", "per_entry": "Time per entry (nanoseconds)"}
    for axes, (column, label) in zip(axes_list, labels.items(), strict=True):
        draw_lines(axes, times, "dimension", column, "method")
        axes.set(xlabel="Length of the vector", ylabel=label)
        log_scale(axes, "x")
        log_scale(axes, "y")
    add_legend(figure)
    rounds = times[times["method"] == _HOYER].groupby("dimension")["rounds"].mean()
    note = (
        f"Hoyer's projection passes over the vector in {span(rounds, 2)} rounds on average, "
        "depending on its length. Sparse-opt sorts it once, and numpy.sort is that sort alone, "
        "whose speed varies widely between processors. Our projection, the package's default, "
        "checks its input on the clock, which shows in short vectors. Lines are "
        "medians over the repeats, and bands show their spread."
    )
    return Finding(page.says("sparse-opt-as-fast"), figure, note, paper="Figure 1")


def _draw_basis(axes: Axes, images: Array, title: str) -> None:
    draw_images(axes, images, math.ceil(math.sqrt(len(images))))
    axes.set_title(title)


def bases(page: Page) -> html.Html:
    """The learned bases as the sparsity rises."""
    out = html.Html()
    for job in (job for job in page.record["jobs"] if job.startswith("errors-paper-")):
        arrays = page.pictures(job)
        if not (levels := sorted(arrays, key=float)):
            continue
        first, last = arrays[levels[0]], arrays[levels[-1]]
        figure, axes_list = panels(len(levels), 3, height=2.7 * first.shape[1] / first.shape[2])
        figure.set_layout_engine("constrained", wspace=0.08)
        for axes, level in zip(axes_list, levels, strict=True):
            _draw_basis(axes, arrays[level], f"Sparsity {level}")
        dataset = page.record["datasets"][job.removeprefix("errors-paper-")]["title"]
        title = (
            f"On {dataset}, a part covers {np.mean(first > 0):.0%} of the pixels at sparsity "
            f"{levels[0]}, and {np.mean(last > 0):.0%} at {levels[-1]}."
        )
        out += page.show(Finding(title, figure, "Each image has its own scale; black is zero."))
    return out


def constrained_bases(page: Page) -> html.Html:
    """The bases with sparsity on the codes, and on both factors."""
    if not (arrays := page.pictures("constraints")):
        return html.Html()
    figure, axes_list = panels(len(arrays), height=3.8)
    for axes, (name, images) in zip(axes_list, arrays.items(), strict=True):
        _draw_basis(axes, images, CONSTRAINTS[name])
    table = page.table("constraints").query("solver == 'SSNMF'")
    reached = table.groupby("constraint")["reconstruction_error"].median()
    title = (
        f"On {table['dataset'].iloc[0]}, SSNMF reaches an error of {number(reached['codes'])} with "
        f"sparse codes, and {number(reached['both'])} when the parts are sparse too."
    )
    note = (
        f"The codes have sparsity {page.settings['code_sparsity']:g}, and sparse parts "
        f"{page.settings['basis_sparsity']:g}. The pictures show the parts from one start."
    )
    return page.show(Finding(title, figure, note))
