"""The figures and tables of the solver races on the page of exponential family sparse coding."""

import numpy as np
import pandas as pd

from partwise.report import html
from partwise.report.numbers import median_and_spread, number, span
from partwise.report.plots import Finding, add_legend, draw_dots, log_scale, panels
from partwise.report.style import look

_SOLVERS = ["IRLS-FS", "IRLS-LARS", "l1-logreg", "OWL-QN", "SubLBFGS"]
_RIVALS = _SOLVERS[1:]

_PAPER_SIZES = [("Small", 369, 200), ("Medium", 369, 600), ("Large", 3891, 1000)]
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
    "Right of the line is slower than IRLS-FS. Bars show the spread of the repeats. A run that "
    "missed the optimum is left out here, and marked in the table."
)


def _timed(runs: pd.DataFrame) -> pd.DataFrame:
    """Return the runs that reached the optimum on every input that they began."""
    return runs[runs["status"].isin(["converged", "timeout"])]


def _medians(runs: pd.DataFrame, case: str) -> pd.DataFrame:
    seconds = _timed(runs).pivot_table("seconds", case, "solver", aggfunc="median", sort=False)
    return seconds.reindex(columns=list(dict.fromkeys([*_SOLVERS, *runs["solver"]])))


def _against_irls_fs(
    runs: pd.DataFrame, case: str, key: str, paper: dict[str, list[float]], title: str
) -> Finding:
    """Draw times as multiples of IRLS-FS's: this run's on the left, the paper's on the right."""
    timed = _timed(runs)
    ours = timed.assign(ratio=timed["seconds"] / timed[case].map(_medians(runs, case)["IRLS-FS"]))
    cases = timed.drop_duplicates(case)
    published = pd.DataFrame(
        {case: name, "solver": solver, "ratio": seconds / paper.get(lookup, [np.nan])[0]}
        for name, lookup in zip(cases[case], cases[key], strict=True)
        for solver, seconds in zip(_SOLVERS, paper.get(lookup, [np.nan] * 5), strict=True)
    )
    sides = {"This run": ours}
    if published["ratio"].notna().any():
        sides["The paper"] = published
    figure, axes = panels(len(sides), height=0.42 * len(cases) + 1.0, sharex=True, sharey=True)
    for panel, (name, table) in zip(axes, sides.items(), strict=True):
        draw_dots(panel, table[table["solver"] != "IRLS-FS"], "ratio", case, "solver")
        panel.axvline(1, color=look("IRLS-FS")["color"], linewidth=1.2, label="IRLS-FS")
        panel.set(title=name, xlabel="Time, as a multiple of IRLS-FS's")
    for panel in axes:
        log_scale(panel, "x")
    add_legend(figure)
    return Finding(title, figure, _NOTE)


def coding_times(runs: pd.DataFrame) -> Finding:
    """Show the paper's Table 1 beside ours."""
    seconds = _medians(runs, "problem")
    lead = seconds[_RIVALS].min(axis=1) / seconds["IRLS-FS"]
    title = (
        f"The best of the paper's rivals takes {span(lead, 2)} times as long as IRLS-FS, and the "
        f"library's default, auto, takes {span(seconds['auto'] / seconds['IRLS-FS'], 2)} times."
    )
    is_papers = pd.MultiIndex.from_frame(runs[["size", "words", "atoms"]]).isin(_PAPER_SIZES)
    runs = runs.assign(published=runs["problem"].where(is_papers, ""))
    return _against_irls_fs(runs, "problem", "published", _PAPER_CODING, title)


def logistic_times(runs: pd.DataFrame, leads: pd.DataFrame) -> Finding:
    """Show the paper's Table 2 beside ours, with the sparsest optimum first."""
    runs = runs.sort_values("density", kind="stable")
    seconds = _medians(runs, "benchmark")
    title = (
        f"IRLS-FS is the fastest of the paper's five solvers on {(leads['lead'] > 1).sum()} of "
        f"{len(leads)} benchmarks, and by more than a tie on {leads['wins'].sum()}. "
        "liblinear takes "
        f"{span(seconds['liblinear'] / seconds['IRLS-FS'], 2)} times its time."
    )
    shares = (100 * runs["density"]).map(lambda share: f" ({number(share, 2)}%)")
    runs = runs.assign(benchmark=runs["benchmark"] + shares)
    finding = _against_irls_fs(runs, "benchmark", "dataset", _PAPER_LOGISTIC, title)
    return finding._replace(note=f"In brackets is the share of nonzero weights here. {_NOTE}")


def _cells(runs: pd.DataFrame, case: str) -> pd.DataFrame:
    """Return cases by solvers: milliseconds, iterations and anything that went wrong."""
    cells: dict[str, dict[str, str]] = {}
    for (name, solver), rows in runs.groupby([case, "solver"], sort=False):
        lines = [*median_and_spread(1000 * rows["seconds"], 2)]
        lines.append(f"{rows['iterations'].median():.0f} iterations")
        for status in rows.loc[rows["status"] != "converged", "status"].unique():
            is_scaled = status == "timeout" and "solved" in rows
            lines.append(f"timeout after {rows['solved'].min()} inputs" if is_scaled else status)
        cells.setdefault(name, {})[solver] = html.stacked(*lines)
    return pd.DataFrame.from_dict(cells, orient="index", dtype=object)


def coding_table(runs: pd.DataFrame) -> html.Html:
    """List the times behind the figure of coding."""
    cases = runs.drop_duplicates("problem").set_index("problem")
    sizes = cases["words"].astype(str) + "\N{MULTIPLICATION SIGN}" + cases["atoms"].astype(str)
    facts = {"Problem": cases.index, "Words by atoms": sizes, "Nonzeros": cases["nonzeros"]}
    caption = (
        f"Milliseconds for {span(runs['inputs'])} inputs on one thread, with their spread. "
        "Iterations are means. After a timeout, the time is scaled up from the inputs solved"
    )
    return html.table(pd.DataFrame(facts).join(_cells(runs, "problem")), caption)


def logistic_table(runs: pd.DataFrame) -> html.Html:
    """List the times behind the figure of logistic regression."""
    cells = _cells(runs.sort_values("density", kind="stable"), "benchmark")
    caption = "Milliseconds for one fit on one thread, with their spread"
    return html.table(cells.reset_index(names="Benchmark"), caption)


def penalty_table(penalties: pd.DataFrame, leads: pd.DataFrame) -> html.Html:
    """List the benchmarks with the penalties that cross-validation chose."""
    table = leads.merge(penalties, on="benchmark")
    table[["cv_error", "density"]] *= 100
    names = {"benchmark": "Benchmark", "samples": "Samples", "features": "Features"}
    names |= {"alpha": "Penalty", "cv_error": "Error, %", "density": "Nonzero weights, %"}
    names |= {"lead": "Best rival's time over IRLS-FS's"}
    caption = "The benchmarks, with the chosen penalty and its cross-validated error"
    return html.table(table[list(names)].rename(columns=names), caption)
