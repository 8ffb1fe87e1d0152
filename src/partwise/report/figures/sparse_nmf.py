"""The figures and tables of the sparse NMF study."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from partwise.core.types import Array
from partwise.report import html
from partwise.report.numbers import number, span, with_spread
from partwise.report.page import Page
from partwise.report.plots import Finding, add_legend, draw_images, draw_lines, log_scale, panels
from partwise.report.style import look

_SORTING, _HOYER = "SSNMF (sorting)", "Hoyer's projection"
_ABOVE = ">\N{NO-BREAK SPACE}"
_PAPER: dict[str, Any] = look("Paper") | {"linestyle": ":"}


def projection_times(page: Page) -> Finding:
    """Figure 1."""
    times = page.table("projections").assign(microseconds=lambda t: 1e6 * t["seconds"])
    times["per_entry"] = 1e3 * times["microseconds"] / times["dimension"]
    figure, (whole, per_entry) = panels(2, height=3.2)
    draw_lines(whole, times, "dimension", "microseconds", "method")
    draw_lines(per_entry, times, "dimension", "per_entry", "method")
    for axes, label in (
        (whole, "Time (microseconds)"),
        (per_entry, "Time per entry (nanoseconds)"),
    ):
        axes.set(xlabel="Dimension", ylabel=label)
        log_scale(axes, "x")
        log_scale(axes, "y")
    add_legend(figure)
    last = page.table("projection_means").iloc[-1]
    ours, sort, hoyer, paper = (
        number(1e3 * last[name])
        for name in ("project_sparsity", "numpy.sort", _HOYER, "Sparse-opt")
    )
    title = (
        f"At dimension {last['dimension']:,.0f}, Sparse-opt takes {paper} ms on average, Hoyer's "
        f"projection {hoyer} ms and project_sparsity {ours} ms; a sort alone takes {sort} ms"
    )
    note = (
        "Lines are medians over the problems, and bands their middle half. Only project_sparsity "
        "checks its input on the clock, which shows in short vectors. The speed of numpy.sort, and "
        "so of Sparse-opt, varies widely between processors."
    )
    return Finding(title, figure, note)


def hoyer_misses(page: Page) -> html.Html:
    """Say how often Hoyer's projection missed the optimum."""
    row = page.table("hoyer_misses").iloc[0]
    return html.paragraph(
        f"Hoyer's projection missed the optimum on {row['misses']:,.0f} of {row['problems']:,.0f} "
        "problems. On the timed ones, its largest distance from the exact unit vector was "
        f"{number(row['largest_distance'], 2)}."
    )


def errors(page: Page) -> Finding:
    """The errors of Tables 1 and 2."""
    names = {"paper": "SSNMF", "scaled": "SSNMF (scaled start)"}
    table = page.table("errors").assign(solver=lambda t: t["start"].map(names))
    figure, axes_list = panels(table["dataset"].nunique())
    for axes, (dataset, rows) in zip(axes_list, table.groupby("dataset", sort=False), strict=True):
        draw_lines(axes, rows, "sparsity", "reconstruction_error", "solver")
        if len(paper := rows.groupby("sparsity")["paper_error"].first().dropna()):
            axes.plot(paper, **_PAPER)
        axes.set(xlabel="Sparsity of the basis", ylabel="Reconstruction error")
        axes.set_title(f"{dataset}, rank {rows['rank'].iloc[0]}")
    add_legend(figure)
    gaps = table.groupby(["start", "dataset", "sparsity"])["difference_percent"].median().dropna()
    title = "The error of SSNMF at each sparsity; the paper has no values for these settings"
    if len(gaps):
        paper, scaled = gaps["paper"], gaps["scaled"]
        title = (
            f"From the paper's start, {(paper.abs() <= 2).sum()} of {len(paper)} errors are within "
            f"2% of the published ones (differences of {span(paper, 2)}%); from a scaled start, "
            f"{(scaled.abs() <= 2).sum()} are ({span(scaled, 2)}%)"
        )
    note = (
        "Medians over the random starts, with their spread. The paper's start ignores the scale of "
        "the data, and decides the claims. The scaled one is the estimator's default."
    )
    return Finding(title, figure, note)


def _seconds(rows: pd.DataFrame) -> str:
    statuses = set(rows["status"])
    if not statuses or "failed" in statuses:
        return "failed"
    return ("" if statuses == {"converged"} else _ABOVE) + with_spread(rows["seconds"])


def _outcome(rows: pd.DataFrame) -> str:
    return f"{_seconds(rows)}\N{NO-BREAK SPACE}[{number(rows['iterations'].median(), 5)}]"


def _ratio(rows: pd.DataFrame, column: str) -> str:
    is_bound = (rows["nmfsc_status"] == "timeout").any() and rows[column].notna().any()
    return (_ABOVE if is_bound else "") + number(rows[column].median())


def _without_empty_columns(rows: list[dict[str, object]]) -> pd.DataFrame:
    return pd.DataFrame(rows).dropna(axis="columns", how="all")


def main_tables(page: Page) -> html.Html:
    """Tables 1 and 2."""
    all_errors = page.table("errors").query("start == 'paper'")
    speedups, out = page.table("speedups"), html.Html()
    for dataset, races in page.table("races").groupby("dataset", sort=False):
        rows = []
        for sparsity, race in races.groupby("sparsity"):
            here = "dataset == @dataset and sparsity == @sparsity"
            scope = {"dataset": dataset, "sparsity": sparsity}
            fits, ratios = (t.query(here, local_dict=scope) for t in (all_errors, speedups))
            rows.append(
                {
                    "Sparsity": sparsity,
                    "Error": fits["reconstruction_error"].median(),
                    "Paper's error": fits["paper_error"].iloc[0],
                    **{
                        s: _outcome(race[race["solver"] == s]) for s in ("SSNMF", _SORTING, "NMFSC")
                    },
                    "Ratio": _ratio(ratios, "over_ssnmf"),
                    "Ratio (sorting)": _ratio(ratios, "over_sorting"),
                    "Paper's ratio": round(ratios["paper"].iloc[0], 1),
                }
            )
        caption = f"{dataset}: seconds [iterations] to reach the error of SSNMF, and NMFSC's ratios"
        out += html.table(_without_empty_columns(rows), caption, digits=4)
    return out


def speedups(page: Page) -> Finding:
    """The ratios of Tables 1 and 2."""
    table = page.table("speedups")
    figure, axes_list = panels(table["dataset"].nunique())
    for axes, (dataset, rows) in zip(axes_list, table.groupby("dataset", sort=False), strict=True):
        unfinished = rows[rows["nmfsc_status"] == "timeout"]
        for column, solver in (("over_ssnmf", "SSNMF"), ("over_sorting", _SORTING)):
            draw_lines(axes, rows.assign(solver=solver), "sparsity", column, "solver")
            _mark_timeouts(axes, unfinished["sparsity"], unfinished[column])
        if len(paper := rows.groupby("sparsity")["paper"].first().dropna()):
            axes.plot(paper, **_PAPER)
        axes.axhline(1, color="black", linewidth=0.8)
        axes.set(title=dataset, xlabel="Sparsity of the basis", ylabel="NMFSC's time over SSNMF's")
        log_scale(axes, "y")
    add_legend(figure)
    title = (
        f"NMFSC takes {span(table['over_sorting'], 2)} times as long as SSNMF with its sort, "
        f"and {span(table['over_ssnmf'], 2)} times as long as SSNMF without it"
    )
    if timeouts := (table["nmfsc_status"] == "timeout").sum():
        title += f"; it ran out of time in {timeouts} of {len(table)} races"
    return Finding(title, figure, "Above the black line, SSNMF is faster.")


def _mark_timeouts(axes: Axes, x: pd.Series, y: pd.Series) -> None:
    if len(x):
        axes.plot(x, y, "ko", markersize=10, fillstyle="none", label="Timed out: a lower bound")


def progress(page: Page) -> Finding:
    """The error against time at the middle sparsity."""
    traces, races = page.table("traces"), page.table("races")
    sparsity = traces["sparsity"].iloc[0]
    figure, axes_list = panels(traces["dataset"].nunique(), height=3.2)
    for axes, (dataset, rows) in zip(axes_list, traces.groupby("dataset", sort=False), strict=True):
        for solver, trace in rows.groupby("solver", sort=False):
            axes.plot(
                trace["seconds"], trace["reconstruction_error"], markevery=[-1], **look(solver)
            )
        target = rows.loc[rows["solver"] == "SSNMF", "reconstruction_error"].min()
        axes.axhline(target, color="black", linewidth=0.8, linestyle=":")
        axes.set(title=dataset, xlabel="Seconds", ylabel="Reconstruction error")
        axes.set_ylim(0.97 * target, 1.6 * target)
        log_scale(axes, "x")
    add_legend(figure)
    finished = races[(races["sparsity"] == sparsity) & (races["status"] == "converged")]
    times = finished.groupby(["dataset", "solver"], sort=False)["seconds"].median()
    firsts = times.loc[times.groupby("dataset", sort=False).idxmin()]
    winners = [f"{solver} on {name} ({number(t, 2)} s)" for (name, solver), t in firsts.items()]
    title = f"At sparsity {sparsity:g}, the first to reach the target is {html.listing(winners)}"
    return Finding(title, figure, "The dotted line is the target. A marker ends each run.")


def variants(page: Page) -> html.Html:
    """Table 3, for every solver but NMFSC and on every data set."""
    out = html.Html()
    for dataset, races in page.table("races").groupby("dataset", sort=False):
        rows = []
        for sparsity, race in races[races["solver"] != "NMFSC"].groupby("sparsity"):
            runs = race.groupby("solver", sort=False)
            paper = runs["paper_seconds"].first().dropna()
            row = {"Sparsity": sparsity} | {solver: _outcome(group) for solver, group in runs}
            if len(paper) > 1:
                row[f"Paper: {' / '.join(paper.index)}"] = " / ".join(map(number, paper))
            rows.append(row)
        caption = f"{dataset}: seconds [iterations] to reach the error of SSNMF"
        out += html.table(pd.DataFrame(rows), caption)
    return out


def _draw_basis(axes: Axes, images: Array, title: str) -> None:
    rows = images.reshape(len(images), -1).astype(float)
    draw_images(axes, rows, images.shape[1:], math.ceil(math.sqrt(len(images))))
    axes.set_title(title)


def bases(page: Page) -> html.Html:
    """The learned bases as the sparsity rises."""
    out = html.Html()
    for job, arrays in page.arrays("errors-paper-").items():
        if not (levels := sorted(arrays, key=float)):
            continue
        first, last = arrays[levels[0]], arrays[levels[-1]]
        figure, axes_list = panels(len(levels), 3, height=2.7 * first.shape[1] / first.shape[2])
        figure.set_layout_engine("constrained", wspace=0.08)
        for axes, level in zip(axes_list, levels, strict=True):
            _draw_basis(axes, arrays[level], f"Sparsity {level}")
        dataset = page.record["datasets"][job.removeprefix("errors-paper-")]["title"]
        title = (
            f"On {dataset}, a component covers {np.mean(first > 0):.0%} of the pixels at sparsity "
            f"{levels[0]}, and {np.mean(last > 0):.0%} at {levels[-1]}"
        )
        out += page.show(Finding(title, figure, "Each image has its own scale; black is zero."))
    return out


def constraints(page: Page) -> html.Html:
    """The runs with sparsity on the codes and on both factors."""
    table, arrays = page.table("constraints"), page.arrays("constraints")["constraints"]
    on_codes, on_basis = page.settings["code_sparsity"], page.settings["basis_sparsity"]
    titles = {"codes": f"Codes {on_codes:g}", "both": f"Codes {on_codes:g}, basis {on_basis:g}"}
    dataset, out = table["dataset"].iloc[0], html.Html()
    if arrays:
        figure, axes_list = panels(len(arrays), height=3.8)
        for axes, (name, images) in zip(axes_list, arrays.items(), strict=True):
            _draw_basis(axes, images, titles[name])
        reached = table[table["solver"] == "SSNMF"].set_index("constraint")["reconstruction_error"]
        title = (
            f"On {dataset}, SSNMF reaches an error of {number(reached['codes'])} with sparse codes "
            f"and {number(reached['both'])} with the basis sparse too"
        )
        out += page.show(Finding(title, figure, "The pictures show the basis."))
    rows = [
        {"Solver": solver} | {titles[name]: _outcome(r) for name, r in runs.groupby("constraint")}
        for solver, runs in table.groupby("solver", sort=False)
    ]
    caption = f"{dataset}: seconds [iterations] to reach the error of SSNMF"
    return out + html.table(pd.DataFrame(rows)[["Solver", *titles.values()]], caption)


def soundness(page: Page) -> html.Html:
    """Say how closely all runs kept to their constraints, and whether any error rose."""
    runs = pd.concat(page.table(name) for name in ("errors", "races", "constraints"))
    rise = runs["largest_rise"].max()
    descent = (
        f"The largest rise of the error between two scored iterates was {rise:.1e} of its value."
        if rise > 0
        else "The error never rose between two scored iterates."
    )
    return html.paragraph(
        f"In all {runs['sparsity_gap'].count()} runs, every constrained vector ended within "
        f"{runs['sparsity_gap'].max():.1e} of its sparsity. {descent}"
    )


def exhaustive(page: Page) -> html.Html:
    """The evidence for the errors in Algorithm 1."""
    names = {"wrong": "Wrong answers", "negative": "Of these, with a negative entry"}
    table = page.table("exhaustive").rename(columns=lambda c: names.get(c, c.capitalize()))
    return html.table(table, "Against exhaustive search, on uniform random vectors of length 8")


def printed_norms(page: Page) -> html.Html:
    """The evidence for the error in Algorithm 5."""
    names = {"printed_sparsity": "Sparsity that the printed k gives", "sparsity": "Wanted sparsity"}
    table = page.table("printed_norms")
    table.columns = [names.get(c, c.replace("_", " ").capitalize()) for c in table]
    return html.table(table, "The 1-norm k of a unit vector, at the sizes of the faces", digits=4)
