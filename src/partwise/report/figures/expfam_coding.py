"""The figures and tables of the solver races on the page of exponential family sparse coding."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from partwise.core.types import Array
from partwise.report import html
from partwise.report.intervals import estimate
from partwise.report.numbers import number, span, with_interval
from partwise.report.plots import Finding, add_legend, log_scale, mark_rows, panels
from partwise.report.style import look

_SOLVERS = ["IRLS-FS", "IRLS-LARS", "l1-logreg", "OWL-QN", "SubLBFGS"]

_PAPER_SIZES = {(369, 200): "Small", (369, 600): "Medium", (3891, 1000): "Large"}
# The paper's Tables 1 and 2, in seconds and in the order of _SOLVERS.
_PAPER_CODING: dict[str, list[float]] = {
    "Small1": [2.5, 4.6, 18.3, 7.1, 33.0],
    "Small2": [2.3, 4.9, 18.9, 7.0, 22.3],
    "Small3": [2.2, 4.3, 17.7, 10.3, 23.1],
    "Medium1": [5.3, 12.8, 181, 27.1, 101],
    "Medium2": [5.5, 12.5, 188, 31.4, 142],
    "Medium3": [5.4, 13.2, 185, 25.6, 57.2],
    "Large1": [117, 1131, 3277, 1018, 1953],
    "Large2": [108, 1270, 3101, 739, 2717],
    "Large3": [109, 1214, 3013, 906, 1627],
}
_PAPER_LOGISTIC: dict[str, list[float]] = {
    "colon": [1.9, 2.1, 18.3, 27.4, 114],
    "alon": [1.9, 3.3, 16.8, 29.4, 80.8],
    "duke_ln": [2.5, 6.2, 13.6, 16.9, 60.5],
    "duke_er": [7.1, 35.6, 14.4, 79.6, 311],
    "arrhythmia": [1.5, 2.2, 34.8, 7.7, 24.3],
    "madelon": [14.0, 25.6, 509, 634, 261],
    "hepatitis": [0.3, 0.5, 1.0, 0.1, 0.7],
    "spectf": [2.3, 5.0, 3.0, 3.4, 9.3],
    "promoters": [1.3, 2.1, 2.0, 0.4, 2.7],
    "wbc": [2.9, 5.0, 3.8, 13.4, 14.4],
    "ionosphere": [2.0, 3.5, 2.7, 1.9, 4.5],
    "splice": [10.4, 18.3, 12.8, 7.1, 13.4],
    "spect": [1.9, 2.6, 2.0, 0.9, 2.1],
    "spambase": [50.8, 57.8, 37.1, 39.3, 43.0],
}
_NOTE = (
    "Right of the line is slower than IRLS-FS. Bars are 98% intervals over the repeats. A run that "
    "missed the optimum is left out here, and marked in the table at the foot of the page."
)


def _against_irls_fs(runs: pd.DataFrame, case: str, paper: dict[str, Array]) -> Figure:
    """Draw times as multiples of IRLS-FS's: this run's on the left, the paper's on the right."""
    cases = list(runs[case].unique())
    logs = runs.assign(log=np.log(runs["seconds"].where(runs["status"] == "converged")))
    logs = logs.groupby([case, "repeat", "solver"])["log"].mean().unstack()
    ratios = np.exp(logs.sub(logs["IRLS-FS"], axis=0))
    solvers = [name for name in dict.fromkeys([*_SOLVERS[1:], *ratios]) if name != "IRLS-FS"]
    figure, axes = panels(1 + bool(paper), height=0.5 * len(cases) + 1.3, sharex=True, sharey=True)
    for place, solver in enumerate(solvers):
        heights = np.arange(len(cases)) + 0.8 * ((place + 0.5) / len(solvers) - 0.5)
        found = [estimate(ratios.loc[name, solver], log=True) for name in cases]
        value, low, high, _ = np.array(found).T
        axes[0].hlines(heights, low, high, color=look(solver)["color"])
        axes[0].plot(value, heights, linestyle="", markersize=6, **look(solver))
        if paper and solver in _SOLVERS:
            times = np.array([paper.get(name, np.full(5, np.nan)) for name in cases])
            published = times[:, _SOLVERS.index(solver)] / times[:, 0]
            axes[1].plot(published, heights, linestyle="", markersize=6, **look(solver))
    for panel, name in zip(axes, ["This run", "The paper"], strict=False):
        panel.axvline(1, color=look("IRLS-FS")["color"], linewidth=1.2, label="IRLS-FS")
        panel.set(title=name, xlabel="Time, as a multiple of IRLS-FS's")
        mark_rows(panel, cases)
        log_scale(panel, "x")
    add_legend(figure)
    return figure


def coding_times(runs: pd.DataFrame, sentence: str) -> Finding:
    """Show the paper's Table 1 beside ours."""
    paper = {}
    for size, words, atoms in runs[["size", "words", "atoms"]].drop_duplicates().to_numpy():
        if name := _PAPER_SIZES.get((words, atoms)):
            paper[size] = np.exp(np.log([_PAPER_CODING[f"{name}{n}"] for n in "123"]).mean(axis=0))
    note = f"{_NOTE} The paper's three problems of each size are averaged." if paper else _NOTE
    return Finding(sentence, _against_irls_fs(runs, "size", paper), note, paper="Table 1")


def _benchmarks(leads: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each benchmark, the sparsest optimum first."""
    rows = leads.groupby(["benchmark", "dataset"], as_index=False)
    return rows.agg(density=("density", "mean")).sort_values("density", kind="stable")


def logistic_times(runs: pd.DataFrame, leads: pd.DataFrame, sentence: str) -> Finding:
    """Show the paper's Table 2 beside ours, with the sparsest optimum first."""
    cases = _benchmarks(leads)
    cases["row"] = cases["benchmark"] + [f" ({number(100 * d, 2)}%)" for d in cases["density"]]
    known = cases[cases["dataset"].isin(_PAPER_LOGISTIC)]
    paper = {case.row: np.array(_PAPER_LOGISTIC[case.dataset]) for case in known.itertuples()}
    figure = _against_irls_fs(cases[["dataset", "row"]].merge(runs), "row", paper)
    note = f"In brackets is the share of nonzero weights here. {_NOTE}"
    return Finding(sentence, figure, note, paper="Table 2")


def winner_table(runs: pd.DataFrame, leads: pd.DataFrame) -> html.Html:
    """List the fastest of the paper's five solvers on each benchmark, here and in the paper."""
    finished = runs[runs["solver"].isin(_SOLVERS) & (runs["status"] == "converged")]
    fastest = finished.sort_values("seconds").drop_duplicates(["dataset", "repeat"])
    rows = []
    for case in _benchmarks(leads).itertuples():
        own, times = leads[leads["dataset"] == case.dataset], _PAPER_LOGISTIC.get(case.dataset)
        winners = fastest.loc[fastest["dataset"] == case.dataset, "solver"].mode()
        rows.append(
            {
                "Benchmark": case.benchmark,
                "Fastest in the paper": _SOLVERS[np.argmin(times)] if times else "",
                "Most often fastest here": html.listing(winners),
                "Repeats that IRLS-FS wins": f"{own['wins'].sum()} of {len(own)}",
                "Its lead here": "".join(with_interval(estimate(own["lead"], log=True), log=True)),
                "Its lead in the paper": min(times[1:]) / times[0] if times else np.nan,
            }
        )
    caption = (
        "The winners of the paper's Table 2, and ours. A lead is the best rival's time over that "
        "of IRLS-FS"
    )
    return html.table(pd.DataFrame(rows), caption, digits=2, csv="expfam_coding_leads")


def _cells(runs: pd.DataFrame, case: str) -> pd.DataFrame:
    """Return cases by solvers: milliseconds, iterations and anything that went wrong."""
    cells: dict[str, dict[str, str]] = {}
    for (name, solver), rows in runs.groupby([case, "solver"], sort=False):
        lines = [number(estimate(1000 * rows["seconds"], log=True).value, 2)]
        lines.append(f"{number(rows['iterations'].mean(), 2)} iterations")
        missed = rows.loc[rows["status"] != "converged", "status"].value_counts()
        lines += [f"{status} in {count} of {len(rows)}" for status, count in missed.items()]
        cells.setdefault(name, {})[solver] = html.stacked(*lines)
    return pd.DataFrame.from_dict(cells, orient="index", dtype=object)


def coding_table(runs: pd.DataFrame) -> html.Html:
    """List the times behind the figure of coding."""
    cases = runs.groupby("size", sort=False)[["words", "atoms", "inputs", "nonzeros"]].mean()
    table = cases.rename(columns=str.capitalize).join(_cells(runs, "size"))
    caption = "Milliseconds to code all the inputs on one thread, and iterations for each input"
    return html.table(table.reset_index(names="Size"), caption, csv="expfam_coding_speed")


def logistic_table(runs: pd.DataFrame) -> html.Html:
    """List the times behind the figure of logistic regression."""
    cells = _cells(runs.sort_values(["repeat", "density"], kind="stable"), "benchmark")
    caption = "Milliseconds and iterations for one fit on one thread"
    return html.table(cells.reset_index(names="Benchmark"), caption, csv="expfam_coding_logistic")


def penalty_table(penalties: pd.DataFrame) -> html.Html:
    """List the benchmarks with the penalties that cross-validation chose."""
    rows = [
        {
            "Benchmark": name,
            "Samples": group["samples"].max(),
            "Features": group["features"].max(),
            "Penalty": span(group["alpha"], 2),
            "At an end of the grid": f"{(group['grid_end'] != 'inside').sum()} of {len(group)}",
            "Error, %": 100 * group["cv_error"].mean(),
        }
        for name, group in penalties.groupby("benchmark", sort=False)
    ]
    caption = "The benchmarks, with the penalties chosen and their cross-validated error"
    return html.table(pd.DataFrame(rows), caption, csv="expfam_coding_penalties")
