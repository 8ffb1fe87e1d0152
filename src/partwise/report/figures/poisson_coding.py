"""The figures and tables of the Poisson coding page."""

import pandas as pd
from matplotlib.axes import Axes

from partwise.report import html
from partwise.report.intervals import Estimate, estimate
from partwise.report.numbers import number, span, with_interval
from partwise.report.page import Page
from partwise.report.plots import Finding, add_legend, log_scale, mark_rows, panels
from partwise.report.style import look

_PUBLISHED = ["SCPR", "PR", "GR-l1", "PR-l1", "PR-RDP", "PR-RDP-TI", "PR-TV"]
_SCORES = {"accuracy": "Accuracy", "nmi": "NMI"}
_UNIT = "unit length"
_SCALINGS = {"none": "codes as they are", _UNIT: "codes of unit length"}
_INTERVALS = "Bars are 98% intervals over the repeats."


def _with_case(table: pd.DataFrame) -> pd.DataFrame:
    atoms = table["atoms"].astype(str)
    return table.assign(case=table["dataset"] + ", " + table["weighting"] + ", " + atoms + " atoms")


def _mean(rows: pd.DataFrame, value: str, log: bool = False) -> Estimate:
    return estimate(rows.groupby("repeat")[value].mean(), log)


def _cell(rows: pd.DataFrame, value: str, log: bool = False) -> str:
    mean, interval = with_interval(_mean(rows, value, log), log)
    return html.stacked(mean, interval.strip(" ()"))


def _draw_means(axes: Axes, table: pd.DataFrame, x: str, y: str) -> None:
    """Draw each method's mean against ``x``."""
    for method, rows in table.groupby("method", sort=False):
        axes.plot(rows.groupby(x)[y].mean(), lw=1.3, **look(str(method)))


def _draw_rows(axes: Axes, effects: dict[str, Estimate]) -> None:
    """Draw a row for each method, with its estimate and interval."""
    for row, (method, effect) in enumerate(effects.items()):
        axes.hlines(row, effect.low, effect.high, color=look(method)["color"])
        axes.plot(effect.value, row, markersize=7, linestyle="", **look(method))
    mark_rows(axes, list(effects))


def _leads(rows: pd.DataFrame) -> dict[str, Estimate]:
    """Return each method's accuracy less SCPR's, over the repeats that all cases share."""
    means = rows.pivot_table("accuracy", "repeat", ["method", "atoms", "classes"], sort=False)
    methods = [m for m in means.columns.unique("method") if m != "SCPR"]
    return {m: estimate((means[m] - means["SCPR"]).dropna().mean(axis=1)) for m in methods}


def clustering(scores: pd.DataFrame, scaling: str) -> Finding:
    """Show accuracy and NMI against the number of classes, at each dictionary size."""
    scores = scores[(scores["experiment"] == "paper") & (scores["scaling"] == scaling)]
    scores = scores[scores["method"].isin(_PUBLISHED)]
    figure, axes = panels(2 * scores["atoms"].nunique(), height=2.5, sharex=True, sharey="col")
    for row, (atoms, rows) in enumerate(scores.groupby("atoms")):
        for panel, (value, name) in zip(axes[2 * row :], _SCORES.items(), strict=False):
            _draw_means(panel, rows, "classes", value)
            panel.set(title=f"{atoms} atoms", ylabel=name, xticks=rows["classes"].unique())
    for panel in axes[-2:]:
        panel.set_xlabel("Number of classes")
    add_legend(figure)
    leads = _leads(scores)
    groups = {
        "more accurate than": [m for m, lead in leads.items() if lead.high < 0],
        "less accurate than": [m for m, lead in leads.items() if lead.low > 0],
        "too close to call against": [m for m, e in leads.items() if not e.low * e.high > 0],
    }
    first, *rest = (f"{words} {html.listing(names)}" for words, names in groups.items() if names)
    title = " ".join(
        [f"With {_SCALINGS[scaling]}, SCPR is {first}.", *(f"It is {r}." for r in rest)]
    )
    note = (
        "Points are means over each method's repeats, whose number varies. The heading compares "
        "methods only on the repeats that they share, with the intervals of the next section."
    )
    return Finding(title, figure, note, paper="Figure 4")


def against_scpr(page: Page) -> Finding:
    """Show how much more accurate than SCPR each rival and each baseline is."""
    scores = page.table("clustering").query("experiment == 'paper'")
    leads = {scaling: _leads(scores[scores["scaling"] == scaling]) for scaling in _SCALINGS}
    methods = list(leads[_UNIT])
    figure, axes = panels(2, height=0.28 * len(methods) + 0.5, sharex=True, sharey=True)
    for panel, (scaling, words) in zip(axes, _SCALINGS.items(), strict=True):
        _draw_rows(panel, {m: leads[scaling].get(m, estimate([])) for m in methods})
        panel.axvline(0, color=look("SCPR")["color"], lw=1)
        panel.set(title=words.capitalize(), xlabel="Accuracy minus SCPR's")
    title = f"{page.says('poisson-no-coding')} {page.says('poisson-centred-cosines')}"
    note = (
        "Right of the line, a method is more accurate than SCPR, on average over dictionary sizes "
        f"and numbers of classes. {_INTERVALS} The baselines are always scaled to unit length."
    )
    return Finding(title, figure, note)


def clustering_table(scores: pd.DataFrame) -> html.Html:
    """List each method's mean scores in each case."""
    rows = [
        {"Data": case, "Method": method, "Clustered": _SCALINGS[scaling].removeprefix("codes ")}
        | {name: _cell(runs, value) for value, name in _SCORES.items()}
        | {"Repeats": runs["repeat"].nunique()}
        for (case, scaling, method), runs in _with_case(scores).groupby(
            ["case", "scaling", "method"]
        )
    ]
    table = pd.DataFrame(rows).replace("of unit length", "at unit length")
    caption = "Means over all numbers of classes, with 98% intervals"
    return html.table(table, caption, csv="poisson_coding_clustering")


def tuning_curves(tuning: pd.DataFrame, dataset: str) -> Finding:
    """Show the score of every value that was tried, and where each choice lies."""
    tuning = tuning[(tuning["dataset"] == dataset) & (tuning["weighting"] == "TF-IDF")]
    tuning = tuning.dropna(subset="parameter")
    figure, axes = panels(tuning["method"].nunique(), columns=4, height=2.2, sharey=True)
    sizes, at_ends = sorted(tuning["atoms"].unique()), []
    for panel, (method, rows) in zip(axes, tuning.groupby("method", sort=False), strict=True):
        style = look(str(method))
        for (scaling, atoms), curve in rows.groupby(["scaling", "atoms"]):
            shade = "#222222" if scaling == _UNIT else "#999999"
            label = f"{_SCALINGS[scaling].capitalize()}, {atoms} atoms"
            dashes = ["--", "-", ":", "-."][sizes.index(atoms) % 4]
            panel.plot(curve["value"], curve["score"], ls=dashes, lw=1.1, label=label, color=shade)
            best = curve[curve["chosen"]]
            panel.plot(best["value"], best["score"], marker=style["marker"], color=style["color"])
            at_ends.append(curve["chosen"].iloc[[0, -1]].any())
        parameter = "Sparsity" if rows["parameter"].iloc[0] == "sparsity" else "Penalty"
        panel.set(title=method, xlabel=parameter, xscale="log")
        panel.minorticks_off()
    for panel in axes[::4]:
        panel.set_ylabel("Held-out score")
    add_legend(figure, columns=2)
    title = f"Of {len(at_ends)} choices, {sum(at_ends)} fall at an end of the range that was tried."
    note = (
        "Markers are the choices, and the score is the mean of accuracy and NMI. Each range starts "
        "close to zero, so a choice at the left end means that hardly any penalty or sparsity did "
        "best. Where a curve is flat, the choice is a matter of chance."
    )
    return Finding(title, figure, note)


def coding_time(page: Page) -> Finding:
    """Show the time per document, here and in the paper, each on its own scale."""
    timing = page.table("timing")
    # PR and SCPR are shown as the paper runs them: until they converge.
    timing = timing[timing["patient"] == timing["method"].isin(["PR", "SCPR"])]
    figure, axes = panels(3, columns=3, height=2.4, sharey=True)
    for panel, (scaling, words) in zip(axes, _SCALINGS.items(), strict=False):
        rows = timing[timing["scaling"] == scaling]
        times = {m: _mean(rows[rows["method"] == m], "ms_per_document", True) for m in _PUBLISHED}
        _draw_rows(panel, times)
        panel.set_title(f"Tuned for {words}")
    axes[1].sharex(axes[0])
    published = timing.groupby("method")["paper_ms_per_document"].first()
    _draw_rows(axes[2], {method: estimate([published[method]]) for method in _PUBLISHED})
    axes[2].set_title("The paper")
    for panel in axes:
        log_scale(panel, "x")
        panel.set_xlabel("Milliseconds per document")
    effects = page.table("claim_effects").query("id == 'poisson-faster-than-regression'")
    title = "".join(f"When {row.reading}, {row.sentence} " for row in effects.itertuples())
    title += (
        f"In the paper, SCPR is {number(published['PR'] / published['SCPR'], 2)} times as fast."
    )
    note = (
        "Our times are on one core, with PR and SCPR run until they converge. The paper's are from "
        f"other code on a laptop, so compare the order of the methods. {_INTERVALS}"
    )
    return Finding(title, figure, note, paper="Table I")


def timing_table(timing: pd.DataFrame) -> html.Html:
    """List the times behind the figure, with the iterations."""
    rows = [
        {
            "Tuned for": _SCALINGS[scaling],
            "Method": method,
            "Iteration cap": cap,
            "Ours (ms)": _cell(runs, "ms_per_document", True),
            "The paper (ms)": runs["paper_ms_per_document"].iloc[0],
            "Iterations": _mean(runs, "iterations", True).value,
            "Repeats": len(runs),
            "Most documents converge": (runs["status"] == "converged").all(),
        }
        for (scaling, method, cap), runs in timing.groupby(["scaling", "method", "max_iter"])
    ]
    caption = f"Time per document with {timing['atoms'].iloc[0]} atoms, with 98% intervals"
    return html.table(pd.DataFrame(rows), caption, csv="poisson_coding_timing")


def sparsity_sweep(page: Page) -> Finding:
    """Show SCPR's accuracy and its share of nonzeros against the sparsity level."""
    sweep, codes = page.table("sweep"), page.table("codes")
    shares = page.table("sweep_codes").eval("percent = 100 * nonzero_share")
    plain = codes[(codes["experiment"] == "paper") & (codes["method"] == "PR")]
    natural = plain.groupby("atoms")["mean_sparsity"].mean()
    figure, axes = panels(3 * len(natural), columns=3, height=2.1, sharex=True)
    for row, (atoms, rows) in enumerate(sweep.groupby("atoms")):
        line = axes[3 * row : 3 * row + 3]
        for panel, (scaling, words) in zip(line, _SCALINGS.items(), strict=False):
            _draw_means(panel, rows[rows["scaling"] == scaling], "sparsity", "accuracy")
            panel.set(title=f"{atoms} atoms, {words}", ylabel="Accuracy", ylim=(0, 1.02))
        _draw_means(line[2], shares[shares["atoms"] == atoms], "sparsity", "percent")
        line[2].set(title=f"{atoms} atoms", ylabel="Nonzero weights (%)", ylim=(0, 105))
        for panel in line:
            color = look("PR")["color"]
            panel.axvline(natural[atoms], color=color, ls="--", label="Mean sparsity of PR's codes")
    for panel in axes[-3:]:
        panel.set_xlabel("Requested sparsity")
    add_legend(figure)
    best = sweep.pivot_table("accuracy", "sparsity", ["scaling", "atoms"]).idxmax()
    parts = [f"{span(best[scaling], 2)} with {words}" for scaling, words in _SCALINGS.items()]
    note = (
        f"Means over subsets of {sweep['classes'].iloc[0]} classes. Left of the dashed line, the "
        "constraint makes a typical code flatter than it would be, and not sparser."
    )
    return Finding(f"SCPR clusters best at a sparsity of {', and '.join(parts)}.", figure, note)


def other_data(scores: pd.DataFrame) -> Finding:
    """Show every method's accuracy in the cases that the paper leaves out."""
    scores = _with_case(scores[(scores["experiment"] == "extra") & (scores["scaling"] == _UNIT)])
    scores = scores.replace({"method": dict.fromkeys(["TF-IDF", "Raw"], "Raw features")})
    figure, axes = panels(scores["case"].nunique(), height=3.2, sharex=True, sharey=True)
    leaders = []
    for panel, (case, rows) in zip(axes, scores.groupby("case"), strict=True):
        means = {str(m): _mean(runs, "accuracy") for m, runs in rows.groupby("method")}
        _draw_rows(panel, means)
        panel.set(title=case, xlabel="Accuracy", xlim=(0, 1))
        leaders.append(f"{max(means, key=lambda method: means[method].value)} on {case}")
    note = f"Codes are of unit length, and raw features are the documents themselves. {_INTERVALS}"
    return Finding(f"The highest mean accuracy comes from {'; '.join(leaders)}.", figure, note)


def codes_table(codes: pd.DataFrame) -> html.Html:
    """List each method's chosen value, and how sparse its codes are, at the largest dictionary."""
    paper = codes[codes["experiment"] == "paper"]
    atoms = paper["atoms"].max()
    rows = [
        {
            "Tuned for": _SCALINGS[scaling],
            "Method": method,
            "Chosen sparsity or penalty": runs["value"].iloc[0],
            "Mean sparsity": runs["mean_sparsity"].mean(),
            "Weights in use": atoms * runs["nonzero_share"].mean(),
        }
        for (scaling, method), runs in paper[paper["atoms"] == atoms].groupby(["scaling", "method"])
    ]
    caption = f"The codes over {atoms} atoms. A weight is in use above a millionth of the largest"
    return html.table(pd.DataFrame(rows), caption, csv="poisson_coding_codes")


def benchmark(runs: pd.DataFrame) -> html.Html:
    """Compare our coding time with scikit-learn's, on the same documents."""
    peer = runs[runs["method"] == "scikit-learn"].set_index("repeat")
    first = peer.iloc[0]
    ours = runs[(runs["method"] == "SCPR") & (runs["documents"] == first["documents"])]
    ratio = estimate(peer["seconds"] / ours.set_index("repeat")["seconds"], log=True)
    value, interval = with_interval(ratio, log=True)
    finding = html.paragraph(
        f"With {first['atoms']} atoms and {first['iterations']} iterations, SCPR codes "
        f"{first['documents']:,} documents {value} times as fast as scikit-learn{interval}. "
        f"scikit-learn's codes differ from PR's by {number(peer['difference_from_pr'].max(), 1)} "
        "of their length."
    )
    rows = [
        {"Method": method, "Documents": documents, "Seconds": _cell(times, "seconds", True)}
        for (method, documents), times in runs.groupby(["method", "documents"], sort=False)
    ]
    caption = "Coding with a fixed dictionary, on all cores"
    return finding + html.table(pd.DataFrame(rows), caption, csv="poisson_coding_benchmark")
