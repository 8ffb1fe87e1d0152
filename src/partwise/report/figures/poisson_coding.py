"""The figures and tables of the Poisson coding page."""

import pandas as pd

from partwise.report import html
from partwise.report.numbers import number, span, with_spread
from partwise.report.plots import (
    Finding,
    add_legend,
    draw_dots,
    draw_lines,
    log_scale,
    mark_rows,
    panels,
)
from partwise.report.style import look

_UNCODED = ["TF-IDF", "Raw"]
_SCORES = {"accuracy": "Accuracy", "nmi": "NMI"}
_SPREAD = "the spread over class subsets: the middle half of five or more, or else the range"


def _with_case(table: pd.DataFrame) -> pd.DataFrame:
    atoms = table["atoms"].astype(str)
    return table.assign(case=table["dataset"] + ", " + table["weighting"] + ", " + atoms + " atoms")


def _at_each_size(scores: pd.DataFrame) -> pd.DataFrame:
    """Return the paper's experiment, with the uncoded baseline repeated at each dictionary size."""
    paper = scores[scores["experiment"] == "paper"]
    is_uncoded = paper["method"].isin(_UNCODED)
    baselines = [paper[is_uncoded].assign(atoms=atoms) for atoms in paper["atoms"].unique()]
    return pd.concat([paper[~is_uncoded], *baselines]).sort_values("atoms", kind="stable")


def clustering(scores: pd.DataFrame) -> Finding:
    """Show accuracy and NMI against the number of classes, at each dictionary size."""
    scores = _at_each_size(scores)
    figure, axes = panels(2 * scores["atoms"].nunique(), height=3.0, sharex=True, sharey="col")
    for row, (atoms, rows) in enumerate(scores.groupby("atoms")):
        for panel, (value, name) in zip(axes[2 * row :], _SCORES.items(), strict=False):
            draw_lines(panel, rows, "classes", value, "method", lw=1.3)
            panel.set(title=f"{atoms} atoms", ylabel=name, xticks=rows["classes"].unique())
    for panel in axes[-2:]:
        panel.set_xlabel("Number of classes")
    add_legend(figure, columns=8)
    medians = scores.pivot_table("accuracy", ["atoms", "classes"], "method", aggfunc="median")
    best = medians.drop(columns="TF-IDF").idxmax(axis=1)
    title = (
        f"Among the codes, SCPR has the highest median accuracy in {(best == 'SCPR').sum()} of "
        f"{len(best)} cases. Plain TF-IDF is above SCPR in "
        f"{(medians['TF-IDF'] > medians['SCPR']).sum()}."
    )
    note = (
        f"Lines are medians and bands {_SPREAD}. All methods get the same subsets, so the verdicts "
        "compare them subset by subset. With all classes, only the seed of k-means varies."
    )
    return Finding(title, figure, note)


def clustering_table(scores: pd.DataFrame) -> html.Html:
    """List each method's mean scores over all subsets."""
    scores = _at_each_size(scores)
    means = scores.pivot_table(list(_SCORES), "method", "atoms", sort=False)
    means.columns = [f"{_SCORES[value]}, {atoms} atoms" for value, atoms in means.columns]
    table = means.rename_axis("Method").reset_index()
    return html.table(table, "Means over all subsets and numbers of classes", sortable=True)


def tuning_table(tuning: pd.DataFrame) -> html.Html:
    """List the chosen values, and mark those at an end of the range that was tried."""
    cells: dict[str, dict[str, str]] = {}
    tuned = _with_case(tuning.dropna(subset="parameter"))
    for (method, case), rows in tuned.groupby(["method", "case"], sort=False):
        value = rows.loc[rows["chosen"], "value"].iloc[0]
        at_end = value in (rows["value"].min(), rows["value"].max())
        name = f"{method}, {rows['parameter'].iloc[0]}"
        cells.setdefault(method, {"Method": name})[case] = number(value, 2) + " *" * at_end
    caption = "The values chosen on held-out documents; * marks an end of the range that was tried"
    return html.table(pd.DataFrame(list(cells.values())), caption)


def coding_time(timing: pd.DataFrame) -> Finding:
    """Show the time per document, here and in the paper, each on its own scale."""
    figure, (ours, theirs) = panels(2, height=2.6, sharey=True)
    methods = list(timing["method"].unique())
    by_method = timing[~timing["patient"]].groupby("method", sort=False)
    for row, (method, runs) in enumerate(by_method):
        style = look(method)
        times = runs["ms_per_document"]
        ours.hlines(row, times.min(), times.max(), color=style["color"])
        ours.plot(times.median(), row, markersize=7, linestyle="", **style)
        theirs.plot(
            runs["paper_ms_per_document"].median(), row, markersize=7, linestyle="", **style
        )
    for panel, title in ((ours, "Measured, on one core"), (theirs, "Published")):
        mark_rows(panel, methods)
        log_scale(panel, "x")
        panel.set(title=title, xlabel="Milliseconds per document")
    ms, paper = (by_method[v].median() for v in ("ms_per_document", "paper_ms_per_document"))
    patient = timing[timing["patient"]].groupby("method")["ms_per_document"].median()
    title = (
        f"SCPR takes {number(ms['SCPR'], 2)} ms a document. PR takes "
        f"{number(ms['PR'] / ms['SCPR'], 2)} times as long under the same cap, and "
        f"{number(patient['PR'] / patient['SCPR'], 2)} times when both converge. The paper has "
        f"{number(paper['PR'] / paper['SCPR'], 2)} times."
    )
    note = (
        "The published times are from other code on a laptop, so compare the order of the "
        "methods and not the two scales. Bars show the range of the repeats."
    )
    return Finding(title, figure, note)


def timing_table(timing: pd.DataFrame) -> html.Html:
    """List the times behind the figure, with the iterations."""
    rows = [
        {
            "Method": method,
            "Iteration cap": cap,
            "Measured (ms)": with_spread(runs["ms_per_document"], 2),
            "Published (ms)": runs["paper_ms_per_document"].median(),
            "Mean iterations": runs["iterations"].median(),
            "Most documents ended as": ", ".join(runs["status"].unique()),
        }
        for (method, cap), runs in timing.groupby(["method", "max_iter"], sort=False)
    ]
    first = timing.iloc[0]
    caption = f"Time per document, over {first['documents']:,} documents and {first['atoms']} atoms"
    return html.table(pd.DataFrame(rows), caption)


def sparsity_sweep(sweep: pd.DataFrame, sweep_codes: pd.DataFrame, codes: pd.DataFrame) -> Finding:
    """Show SCPR's scores and its share of nonzeros against the sparsity level."""
    figure, axes = panels(2 * sweep["atoms"].nunique(), height=2.4, sharex=True, sharey="col")
    plain = codes[(codes["experiment"] == "paper") & (codes["method"] == "PR")]
    natural = plain.groupby("atoms")["mean_sparsity"].mean()
    for row, (atoms, rows) in enumerate(sweep.groupby("atoms")):
        left, right = axes[2 * row : 2 * row + 2]
        draw_lines(left, rows, "sparsity", "accuracy", "method")
        shares = sweep_codes[sweep_codes["atoms"] == atoms].eval("percent = 100 * nonzero_share")
        draw_lines(right, shares, "sparsity", "percent", "method")
        for panel, name in ((left, "Accuracy"), (right, "Nonzero entries (%)")):
            color = look("PR")["color"]
            panel.axvline(natural[atoms], color=color, ls="--", label="Mean sparsity of PR's codes")
            panel.set(title=f"{atoms} atoms", ylabel=name)
        right.set_ylim(0, 105)
    for panel in axes[-2:]:
        panel.set_xlabel("Requested sparsity")
    add_legend(figure)
    medians = sweep.pivot_table("accuracy", "sparsity", "atoms", aggfunc="median")
    title = (
        f"SCPR clusters best at a sparsity of {span(medians.idxmax(), 2)}. With no constraint, "
        f"codes have a sparsity of {span(natural, 2)}."
    )
    note = (
        f"Subsets of {sweep['classes'].iloc[0]} classes; bands show {_SPREAD}. Left of the dashed "
        "line, the constraint makes a typical code flatter than it would be, and not sparser."
    )
    return Finding(title, figure, note)


def other_data(scores: pd.DataFrame, classes: int) -> Finding:
    """Show every method on the extra cases, beside the paper's case at the smallest dictionary."""
    smallest = scores.loc[scores["experiment"] == "paper", "atoms"].min()
    is_shown = (scores["experiment"] == "extra") | (scores["atoms"] == smallest)
    shown = _with_case(scores[is_shown & (scores["classes"] == classes)])
    figure, axes = panels(2, height=1.3 * shown["case"].nunique() + 0.4, sharey=True)
    wrapped = shown.assign(
        case=shown["case"].str.replace(", ", "\n"),
        method=shown["method"].replace(_UNCODED, "Raw features"),
    )
    for panel, (value, name) in zip(axes, _SCORES.items(), strict=True):
        draw_dots(panel, wrapped, value, "case", "method")
        panel.set_xlabel(name)
    add_legend(figure, columns=8)
    medians = wrapped.pivot_table("accuracy", "case", "method", aggfunc="median", sort=False)
    leaders = medians.idxmax(axis=1).replace("Raw features", "no coding at all")
    parts = [f"{best} on {', '.join(case.splitlines()[:2])}" for case, best in leaders.items()]
    note = (
        f"Subsets of {classes} classes. Raw features are the documents themselves, uncoded. "
        f"Bars show {_SPREAD}."
    )
    return Finding(f"The highest median accuracy comes from {'; '.join(parts)}.", figure, note)


def codes_table(codes: pd.DataFrame) -> html.Html:
    """List how sparse each method's codes are at the largest dictionary."""
    paper = codes[codes["experiment"] == "paper"]
    atoms = paper["atoms"].max()
    means = paper[paper["atoms"] == atoms].groupby("method", sort=False).mean(numeric_only=True)
    table = pd.DataFrame(
        {
            "Method": means.index,
            "Mean sparsity": means["mean_sparsity"],
            "Entries in use": atoms * means["nonzero_share"],
        }
    )
    caption = f"The codes over {atoms} atoms. An entry is in use above a millionth of the largest"
    return html.table(table, caption)


def benchmark(runs: pd.DataFrame) -> html.Html:
    """Compare our coding time with scikit-learn's, on the same documents."""
    peer = runs[runs["method"] == "scikit-learn"]
    first = peer.iloc[0]
    seconds = runs.groupby(["method", "documents"], sort=False)["seconds"]
    ratio = peer["seconds"].median() / seconds.median()["SCPR", first["documents"]]
    finding = html.paragraph(
        f"With {first['atoms']} atoms and {first['iterations']} iterations, SCPR codes "
        f"{first['documents']:,} documents {number(ratio)} times as fast as scikit-learn. "
        f"scikit-learn's codes differ from PR's by {number(peer['difference_from_pr'].max(), 1)} "
        "of their length."
    )
    rows = [
        {
            "Method": method,
            "Documents": documents,
            "Seconds": with_spread(values),
            "Milliseconds per document": 1000 * values.median() / documents,
        }
        for (method, documents), values in seconds
    ]
    return finding + html.table(pd.DataFrame(rows), "Coding with a fixed dictionary, on all cores")
