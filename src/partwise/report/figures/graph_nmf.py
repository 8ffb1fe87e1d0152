"""The figures and tables of the graph NMF page."""

import numpy as np
import pandas as pd

from partwise.report import html
from partwise.report.intervals import Estimate, estimate
from partwise.report.numbers import number, with_interval
from partwise.report.page import Page
from partwise.report.plots import Finding, add_legend, draw_intervals, log_scale, panels
from partwise.report.style import GREY, look

_INTERVALS = "Bars are 98% intervals over the repeats."


def _with_case(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(case=table["dataset"] + ", rank " + table["rank"].astype(str))


def _over_mur(runs: pd.DataFrame, value: str, case: str) -> dict[str, dict[str, Estimate]]:
    """Return, by solver and case, the value as a multiple of MUR's from the same start."""
    wide = runs.pivot_table(value, [case, "repeat"], "solver", sort=False)
    return {
        solver: {
            name: estimate(rows[solver] / rows["MUR"], log=True)
            for name, rows in wide.groupby(case, sort=False)
        }
        for solver in wide
        if solver != "MUR"
    }


def _caveats(runs: pd.DataFrame) -> str:
    notes = [_INTERVALS]
    if short := (runs["status"] != "converged").sum():
        notes.append(f"Of {len(runs)} runs, {short} missed the target, and count as they stood.")
    if runs["scaled_up"].any():
        notes.append("MFGD (dense) is timed on a sample of its iterations, and scaled up.")
    return " ".join(notes)


def time_to_target(page: Page) -> Finding:
    """Show each solver's iterations and seconds as a multiple of MUR's from the same start."""
    runs = _with_case(page.table("efficiency"))
    figure, axes = panels(2, height=0.7 * runs["case"].nunique() + 0.8, sharey=True)
    for panel, value in zip(axes, ("iterations", "seconds"), strict=True):
        draw_intervals(panel, _over_mur(runs, value, "case"))
        panel.axvline(1, color=look("MUR")["color"], linewidth=1.2, label="MUR")
        log_scale(panel, "x")
        panel.set_xlabel(f"{value.capitalize()}, as a multiple of MUR's")
    add_legend(figure)
    title = (
        f"On faces, {page.says('graph-faster-than-mur')} "
        f"On text, {page.says('graph-much-faster-on-text', 'MUR')}"
    )
    note = f"Left of the line, a solver reaches MUR's fit sooner than MUR. {_caveats(runs)}"
    return Finding(title, figure, note)


def efficiency_table(runs: pd.DataFrame) -> html.Html:
    """List the seconds and iterations behind the figure."""
    cells: dict[str, dict[str, str]] = {}
    for (case, solver), rows in _with_case(runs).groupby(["case", "solver"], sort=False):
        seconds, interval = with_interval(estimate(rows["seconds"], log=True), log=True)
        short = (rows["status"] != "converged").sum()
        cells.setdefault(case, {"Case": case})[solver] = html.stacked(
            seconds,
            interval.strip(" ()"),
            f"{estimate(rows['iterations'], log=True).value:.0f} iterations",
            f"{short} of {len(rows)} stopped short" if short else "",
        )
    table = pd.DataFrame(list(cells.values()), dtype=object).fillna("too large to run")
    caption = "Seconds to MUR's objective, with 98% intervals"
    return html.table(table, caption, csv="graph_nmf_efficiency")


def convergence(page: Page, kind: str) -> Finding:
    """Show the objective against iterations and against seconds, for images or for text."""
    traces = page.table("traces")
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
        log_scale(axes[2 * row + 1], "x")
    add_legend(figure)
    if kind == "image":
        title = f"On faces, {page.says('graph-faster-than-dense-mfgd', 'MFGD (dense)')}"
    else:
        title = f"On text, {page.says('graph-much-faster-on-text', 'MFGD (NPAF)')}"
    note = (
        "The first repeat of each case. The dotted line is MUR's final objective, and a marker is "
        "where a run stopped. Solvers that take the same steps overlap on the left."
    )
    return Finding(title, figure, note, f"Figures {'3 and 4' if kind == 'image' else '6 and 7'}")


def weight_grid(runs: pd.DataFrame) -> Finding:
    """Show the time to MUR's objective as the graph weight grows."""
    runs = _with_case(runs).assign(weight=[f"Weight {w:g}" for w in runs["graph_weight"]])
    height = 0.7 * runs["weight"].nunique() + 0.8
    figure, axes = panels(runs["case"].nunique(), height=height, sharex=True, sharey=True)
    ahead, behind = [], []
    for panel, (case, rows) in zip(axes, runs.groupby("case", sort=False), strict=True):
        ratios = _over_mur(rows, "seconds", "weight")
        draw_intervals(panel, ratios)
        panel.axvline(1, color=look("MUR")["color"], linewidth=1.2, label="MUR")
        panel.set(title=case, xlabel="Seconds, as a multiple of MUR's")
        ahead += [ratio.high < 1 for ratio in ratios["L-FGD"].values()]
        behind += [ratio.low > 1 for ratio in ratios["L-FGD"].values()]
    for panel in axes:
        log_scale(panel, "x")
    add_legend(figure)
    title = (
        f"Of {len(ahead)} settings, L-FGD is clearly faster than MUR in {sum(ahead) or 'none'} and "
        f"clearly slower in {sum(behind) or 'none'}."
    )
    note = f"MUR sets a new target at each weight. {_caveats(runs)}"
    return Finding(title, figure, note, paper="Figure 5")


def clustering(page: Page) -> Finding:
    """Show accuracy and NMI against the number of classes."""
    scores = page.table("clustering")
    figure, axes = panels(2 * scores["dataset"].nunique(), height=2.2)
    gaps = []
    for row, (dataset, rows) in enumerate(scores.groupby("dataset", sort=False)):
        rows = rows[rows["repeat"] <= rows.groupby("solver")["repeat"].max().min()]
        for panel, score in zip(axes[2 * row :], ("Accuracy", "NMI"), strict=False):
            for solver, own in rows.groupby("solver", sort=False):
                panel.plot(own.groupby("classes")[score.lower()].mean(), lw=1.3, **look(solver))
            panel.set(title=dataset, ylabel=score, xticks=rows["classes"].unique())
        means = rows.groupby("solver")["accuracy"].mean()
        gaps.append(f"{means['Raw']:.2f} against {means['L-FGD']:.2f} on {dataset}")
    for panel in axes[-2:]:
        panel.set_xlabel("Number of classes")
    add_legend(figure)
    note = (
        "Points are means over the repeats that all solvers share. The mean accuracy of the raw "
        f"data, against that of L-FGD's codes, is {html.listing(gaps)}."
    )
    title = f"On faces, {page.says('graph-same-clustering-on-faces').replace('The', 'the', 1)}"
    return Finding(title, figure, note, paper="Tables 4 and 5")


def memory(peaks: pd.DataFrame) -> Finding:
    """Show each solver's peak memory as the problem grows."""
    figure, [panel] = panels(1, height=3)
    means = peaks.pivot_table("peak_mib", "size", "solver", sort=False)
    for solver in means:
        panel.plot(means[solver], lw=1.3, **look(solver))
    log_scale(panel, "x")
    log_scale(panel, "y")
    sizes = peaks["size"].unique()
    panel.set_xticks(sizes)
    panel.set(xlabel="Documents, and as many words", ylabel="Peak memory (MiB)")
    add_legend(figure)
    last = means.loc[sizes.max()].dropna()
    needs = [
        f"{number(last[s])} MiB for {s}" for s in ("L-FGD", "MFGD", "MFGD (dense)") if s in last
    ]
    note = (
        f"What each solver allocates beyond its input, on part of {peaks['dataset'].iloc[0]} at "
        f"rank {peaks['rank'].iloc[0]}. Lines that need the same memory overlap."
    )
    title = f"With {sizes.max():,} documents, the peak is {html.listing(needs)}."
    return Finding(title, figure, note, paper="Table 3")


def largest_problem(table: pd.DataFrame) -> html.Html:
    """Say what the whole process needed for the largest problem."""
    row = table.iloc[0]
    return html.paragraph(
        f"All of {row['dataset']} ({row['samples']:,} documents by {row['features']:,} words) at "
        f"rank {row['rank']} needed {row['peak_mib']:,.0f} MiB for the whole process: interpreter, "
        "data, graph, and MUR, FGD, MFGD and L-FGD in turn."
    )


def against_scikit_learn(benchmark: pd.DataFrame) -> html.Html:
    """List our MUR's speed and objective beside scikit-learn's."""
    rows = []
    for case, runs in _with_case(benchmark).groupby("case", sort=False):
        seconds, values = (
            runs.pivot(index="repeat", columns="solver", values=v) for v in ("seconds", "objective")
        )
        pace = 1000 * np.exp(np.log(seconds).mean()) / runs["iterations"].iloc[0]
        lead = estimate(seconds["scikit-learn"] / seconds["MUR"], log=True)
        difference = (values["MUR"] / values["scikit-learn"] - 1).abs().max()
        # Tables keep ten digits, so a smaller difference cannot be seen.
        agreement = "under 1e-9" if difference < 1e-9 else f"{difference:.0e}"
        rows.append(
            {
                "Case": case,
                "Our MUR, ms per iteration": pace["MUR"],
                "scikit-learn, ms per iteration": pace["scikit-learn"],
                "Times as fast": "".join(with_interval(lead, log=True)),
                "Relative difference of objectives": agreement,
            }
        )
    caption = "Our MUR beside scikit-learn's, in float64 with no graph"
    return html.table(pd.DataFrame(rows), caption, csv="graph_nmf_benchmark")
