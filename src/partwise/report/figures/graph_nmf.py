"""The figures and tables of the graph NMF page."""

import pandas as pd

from partwise.report import html
from partwise.report.numbers import median_and_spread, number, span, with_spread
from partwise.report.plots import Finding, add_legend, draw_dots, draw_lines, log_scale, panels
from partwise.report.style import GREY, look

_SPREAD = "the spread of the repeats: their range, or the middle half of five or more"


def _with_case(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(case=table["dataset"] + ", rank " + table["rank"].astype(str))


def _medians(runs: pd.DataFrame, value: str, cases: list[str]) -> pd.DataFrame:
    """Return cases by solvers, over the runs that reached the target."""
    reached = runs[runs["status"] == "converged"]
    medians = reached.pivot_table(value, cases, "solver", aggfunc="median", sort=False)
    return medians.reindex(columns=runs["solver"].unique())


def _fastest(runs: pd.DataFrame, cases: list[str]) -> str:
    seconds = _medians(runs, "seconds", cases)
    wins = seconds.idxmin(axis=1).value_counts()
    return (
        ", ".join(f"{solver} in {count}" for solver, count in wins.items()) + f" of {len(seconds)}"
    )


def time_to_target(runs: pd.DataFrame) -> Finding:
    """Show each solver's iterations and seconds as a share of MUR's from the same start."""
    runs = _with_case(runs)
    mur = runs[runs["solver"] == "MUR"]
    paired = runs.merge(mur, on=["case", "repeat"], suffixes=("", "_mur"))
    figure, axes = panels(2, height=0.55 * runs["case"].nunique() + 0.8, sharey=True)
    for panel, value in zip(axes, ("iterations", "seconds"), strict=True):
        shares = paired.assign(share=paired[value] / paired[f"{value}_mur"])
        draw_dots(panel, shares[shares["solver"] != "MUR"], "share", "case", "solver")
        panel.axvline(1, color=look("MUR")["color"], linewidth=1.2, label="MUR")
        log_scale(panel, "x")
        panel.set_xlabel(f"{value.capitalize()}, as a multiple of MUR's")
    add_legend(figure)
    seconds = _medians(runs, "seconds", ["case"])
    title = (
        f"L-FGD takes {span(seconds['L-FGD'] / seconds['MUR'], 2)} times MUR's time. "
        f"The fastest solver is {_fastest(runs, ['case'])} cases."
    )
    return Finding(title, figure, f"Left of the line is better than MUR. Bars show {_SPREAD}.")


def efficiency_table(runs: pd.DataFrame) -> html.Html:
    """List the seconds and iterations behind the figure."""
    cells: dict[str, dict[str, str]] = {}
    for (case, solver), rows in _with_case(runs).groupby(["case", "solver"], sort=False):
        seconds, iterations = median_and_spread(rows["seconds"], 2), rows["iterations"].median()
        unfinished = ", ".join(rows.loc[rows["status"] != "converged", "status"].unique())
        cell = html.stacked(*seconds, f"{iterations:.0f} iterations", unfinished)
        cells.setdefault(case, {"Case": case})[solver] = cell
    table = pd.DataFrame(list(cells.values()), dtype=object).fillna("not run")
    return html.table(table, "Median seconds to MUR's objective, with their spread")


def convergence(traces: pd.DataFrame, runs: pd.DataFrame, kind: str) -> Finding:
    """Show the objective against iterations and against seconds, for images or for text."""
    traces = _with_case(traces[(traces["kind"] == kind) & (traces["iteration"] > 0)])
    figure, axes = panels(2 * traces["case"].nunique(), height=2.2, sharey="row")
    for row, (case, points) in enumerate(traces.groupby("case", sort=False)):
        for panel, x in zip(axes[2 * row :], ("iteration", "seconds"), strict=False):
            for solver, line in points.groupby("solver", sort=False):
                panel.plot(line[x], line["objective"], markevery=[-1], lw=1.3, **look(solver))
            target = points.loc[points["solver"] == "MUR", "objective"].min()
            panel.axhline(target, color=GREY, linewidth=0.8, linestyle=":")
            panel.set(title=case, xlabel="Iterations" if x == "iteration" else "Seconds")
        axes[2 * row].set_ylabel("Objective")
    add_legend(figure)
    runs = _with_case(runs[runs["kind"] == kind])
    iterations, pace = (
        _medians(runs, v, ["case"]) for v in ("iterations", "seconds_per_iteration")
    )
    title = (
        f"On {'images' if kind == 'image' else 'text'}, L-FGD needs "
        f"{span(100 * iterations['L-FGD'] / iterations['MUR'], 2)}% of MUR's iterations, and each "
        f"costs {span(pace['L-FGD'] / pace['MUR'], 2)} times as much."
    )
    note = (
        "The first repeat of each case. The dotted line is MUR's final objective, and a marker is "
        "where a run stopped. Both forms of MFGD take the same steps, and overlap on the left."
    )
    return Finding(title, figure, note)


def weight_grid(runs: pd.DataFrame) -> Finding:
    """Show the time to MUR's objective as the graph weight grows."""
    runs = _with_case(runs)
    figure, axes = panels(runs["case"].nunique())
    for panel, (case, rows) in zip(axes, runs.groupby("case", sort=False), strict=True):
        draw_lines(panel, rows, "graph_weight", "seconds", "solver")
        if len(short := rows[rows["status"] != "converged"]):
            points = short["graph_weight"], short["seconds"]
            panel.plot(*points, "ko", markersize=11, fillstyle="none", label="stopped short")
        panel.set(title=case, xlabel="Graph weight", ylabel="Seconds to MUR's objective")
        log_scale(panel, "x")
        log_scale(panel, "y")
    add_legend(figure)
    title = (
        f"Across graph weights, the fastest is {_fastest(runs, ['case', 'graph_weight'])} cases."
    )
    return Finding(title, figure, "Lower is better. MUR sets a new target at each weight.")


def clustering(scores: pd.DataFrame) -> Finding:
    """Show accuracy and NMI against the number of classes."""
    figure, axes = panels(2 * scores["dataset"].nunique(), height=2.2)
    for row, (dataset, rows) in enumerate(scores.groupby("dataset", sort=False)):
        for panel, score in zip(axes[2 * row :], ("Accuracy", "NMI"), strict=False):
            draw_lines(panel, rows, "classes", score.lower(), "solver")
            panel.set(
                title=dataset, xlabel="Classes", ylabel=score, xticks=rows["classes"].unique()
            )
    add_legend(figure)
    means = scores.pivot_table("accuracy", "dataset", "solver")
    solvers = means.drop(columns="Raw")
    gap = (solvers.max(axis=1) - solvers.min(axis=1)).max()
    ahead = list(means.index[means["Raw"] > solvers.max(axis=1)])
    title = (
        f"The solvers' mean accuracies differ by at most {number(gap, 2)}. k-means on the raw data "
        f"is ahead of them all on {html.listing(ahead) or 'no data set'}."
    )
    return Finding(title, figure, f"Medians over random subsets of classes. Bands show {_SPREAD}.")


def memory(peaks: pd.DataFrame) -> Finding:
    """Show each solver's peak memory as the problem grows."""
    figure, [panel] = panels(1, height=3)
    draw_lines(panel, peaks, "size", "peak_mib", "solver")
    log_scale(panel, "x")
    log_scale(panel, "y")
    sizes = peaks["size"].unique()
    panel.set_xticks(sizes)
    panel.set(xlabel="Documents, and as many words", ylabel="Peak memory (MiB)")
    add_legend(figure)
    last = peaks[peaks["size"] == sizes.max()].set_index("solver")["peak_mib"]
    needs = [f"{s} {number(last[s])} MiB" for s in ("L-FGD", "MFGD", "MFGD (dense)") if s in last]
    note = (
        f"What each solver allocates beyond its input, on part of {peaks['dataset'].iloc[0]} at "
        f"rank {peaks['rank'].iloc[0]}. Lines that need the same memory overlap."
    )
    return Finding(f"At {sizes.max():,} documents: {', '.join(needs)}.", figure, note)


def largest_problem(table: pd.DataFrame) -> html.Html:
    """Say what the whole process needed for the largest problem."""
    row = table.iloc[0]
    return html.paragraph(
        f"All of {row['dataset']} ({row['samples']:,} documents by {row['features']:,} words) at "
        f"rank {row['rank']} needed {row['peak_mib']:,.0f} MiB for the whole process: interpreter, "
        "data, graph, and MUR, FGD, MFGD and L-FGD in turn."
    )


def instruments(benchmark: pd.DataFrame, self_race: pd.DataFrame) -> html.Html:
    """List our MUR's speed and objective beside scikit-learn's, and its race against itself."""
    lanes = _with_case(self_race).pivot(index=["case", "repeat"], columns="lane", values="seconds")
    rows = []
    for case, runs in _with_case(benchmark).groupby("case", sort=False):
        seconds, values = (
            runs.pivot(index="repeat", columns="solver", values=v) for v in ("seconds", "objective")
        )
        pace = 1000 * seconds.median() / runs["iterations"].iloc[0]
        difference = (values["MUR"] / values["scikit-learn"] - 1).abs().max()
        # Tables keep ten digits, so a smaller difference cannot be seen.
        agreement = "under 1e-9" if difference < 1e-9 else f"{difference:.0e}"
        rows.append(
            {
                "Case": case,
                "Our MUR, ms per iteration": pace["MUR"],
                "scikit-learn, ms per iteration": pace["scikit-learn"],
                "Times as fast": with_spread(seconds["scikit-learn"] / seconds["MUR"]),
                "Relative difference of objectives": agreement,
                "MUR's time over its own": with_spread((lanes["first"] / lanes["second"])[case]),
            }
        )
    return html.table(pd.DataFrame(rows), "Our MUR beside scikit-learn's, in float64 with no graph")
