"""The figures and tables of the online NMF page."""

import pandas as pd

from partwise.core.types import Array
from partwise.report import html
from partwise.report.numbers import number, span
from partwise.report.plots import Finding, add_legend, draw_images, draw_lines, log_scale, panels
from partwise.report.style import BLACK, GREY, look

_BANDS = "Bands show the spread of the repeats: their range, or the middle half of five or more."
_COSTS = {"paper_cost": "The paper's cost", "solved_cost": "Cost, codes solved again"}
_BASELINES = ["Raw pixels", "Raw features", "Common keywords"]
_RIVALS = ["OMF", "OMF-DA", "INMF", "ONMF"]


def _with_case(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(case=table["dataset"] + ", rank " + table["rank"].astype(str))


def _medians(table: pd.DataFrame, value: str, cases: list[str]) -> pd.DataFrame:
    """Return cases by methods."""
    medians = table.pivot_table(value, cases, "method", aggfunc="median", sort=False)
    return medians.reindex(columns=table["method"].unique())


def _lowest(medians: pd.DataFrame) -> str:
    wins = medians.drop(columns="auto", errors="ignore").idxmin(axis=1).value_counts()
    if len(wins) == 1:
        return f"{wins.index[0]} in every case"
    counts = ", ".join(f"{method} in {count}" for method, count in wins.items())
    return f"{counts} of {len(medians)} cases"


def sparsity_table(table: pd.DataFrame) -> html.Html:
    """List the data sets of the races."""
    shown = table.drop(columns="difference").rename(columns=str.capitalize)
    return html.table(shown, "Mean Hoyer sparsity of the samples, from 0 (flat) to 1 (one entry)")


def cost_curves(traces: pd.DataFrame, batch: pd.DataFrame, loss: str, kind: str) -> Finding:
    """Show both costs against samples and seconds, with a row of panels for each case."""
    traces = _with_case(traces[(traces["loss"] == loss) & (traces["kind"] == kind)])
    floors = _with_case(batch[batch["loss"] == loss]).set_index("case")["batch_cost"]
    views = [("samples", "paper_cost"), ("seconds", "paper_cost")]
    views += [("seconds", "solved_cost")] if loss == "frobenius" else []
    figure, axes = panels(len(views) * traces["case"].nunique(), len(views), height=2.4)
    remaining = iter(axes)
    for case, points in traces.groupby("case", sort=False):
        middle = points.groupby(["method", "samples"], sort=False)["seconds"].transform("median")
        for (x, y), panel in zip(views, remaining, strict=False):
            # The default solver forgets its old codes on purpose, so they say nothing about it.
            shown = points.assign(seconds=middle)[
                (points["method"] != "auto") | (y != "paper_cost")
            ]
            draw_lines(panel, shown, x, y, "method", markevery=[-1], linewidth=1.2)
            panel.axhline(floors[case], color=BLACK, linestyle=":", label="Batch NMF")
            log_scale(panel, "y")
            if x == "seconds":
                log_scale(panel, "x")
            panel.set(title=case, xlabel=x.capitalize(), ylabel=_COSTS[y])
    add_legend(figure, columns=5)
    ends = traces[traces["samples"] == traces.groupby("case")["samples"].transform("max")]
    paper, solved = (_medians(ends, cost, ["case"]) for cost in _COSTS)
    title = (
        f"The paper's cost ends lowest for {_lowest(paper)}. With codes solved again, the best of "
        f"the paper's methods is {_lowest(solved)}."
    )
    return Finding(title, figure, f"Lower is better. {_BANDS}")


def race_tables(runs: pd.DataFrame, batch: pd.DataFrame, loss: str) -> html.Html:
    """List the costs and the seconds at the end of the stream."""
    runs, batch = (_with_case(table[table["loss"] == loss]) for table in (runs, batch))
    captions = {**_COSTS, "seconds": "Seconds on one thread"}
    tables = []
    for value, caption in captions.items():
        cells: dict[str, dict[str, str]] = {}
        for (method, case), rows in runs.groupby(["method", "case"], sort=False):
            if (method, value) != ("auto", "paper_cost"):
                stopped = rows.loc[rows["status"] != "max_iter", "status"].unique()
                middle = number(rows[value].median(), 2 if value == "seconds" else 3)
                cells.setdefault(method, {"Method": method})[case] = " ".join([middle, *stopped])
        if value == "solved_cost":
            floors = batch.set_index("case")["batch_cost"].map(number)
            cells["Batch NMF"] = {"Method": "Batch NMF", **floors}
        tables.append(html.table(pd.DataFrame(list(cells.values())), f"{caption}: medians"))
    return html.Html("").join(tables)


def bases(pictures: dict[str, dict[str, Array]], runs: pd.DataFrame) -> Finding:
    """Show the first components that each method learned."""
    sheets = {job.removeprefix("efficiency-"): found for job, found in pictures.items() if found}
    runs = runs[(runs["loss"] == "frobenius") & runs["data"].isin(list(sheets))]
    runs = runs[runs["rank"] == runs["rank"].iloc[-1]]
    columns = 4
    slots = -(-max(map(len, sheets.values())) // columns) * columns
    figure, axes = panels(slots * len(sheets), columns, height=2.2)
    for panel in axes:
        panel.set_axis_off()
    for row, (name, found) in enumerate(sheets.items()):
        title = runs.loc[runs["data"] == name, "dataset"].iloc[0]
        for panel, (label, images) in zip(axes[row * slots :], found.items(), strict=False):
            draw_images(panel, images.reshape(len(images), -1), images.shape[1:], 4)
            panel.set_title(f"{title}: {label}")
    sparsity = _medians(runs, "basis_sparsity", ["dataset"])
    title = (
        f"At rank {runs['rank'].iloc[0]}, OR-NMF's components have a sparsity of "
        f"{span(sparsity['OR-NMF'], 2)}, and its rivals' {span(sparsity[_RIVALS].stack(), 2)}."
    )
    note = "Each picture is scaled to its own range. A sparse component is a small bright part."
    return Finding(title, figure, note)


def recognition(table: pd.DataFrame, value: str) -> Finding:
    """Show accuracy against rank, for each data set and training size."""
    groups = table.groupby(["dataset", "per_person"], sort=False)
    figure, axes = panels(len(groups), table["per_person"].nunique(), height=2.6, sharey="row")
    for panel, ((dataset, size), rows) in zip(axes, groups, strict=True):
        draw_lines(panel, rows, "rank", value, "method", linewidth=1.2)
        log_scale(panel, "x")
        panel.set(title=f"{dataset}, {size} images a person", xlabel="Rank", ylabel="Accuracy")
    add_legend(figure, columns=5)
    medians = _medians(table, value, ["dataset", "per_person", "rank"])
    medians = medians.dropna(subset=_RIVALS, how="all")
    beats_rivals = (medians["OR-NMF"] > medians[_RIVALS].max(axis=1)).sum()
    beats_raw = (medians["OR-NMF"] > medians["Raw pixels"]).sum()
    how = "the paper's projection" if value == "accuracy" else "nonnegative codes"
    title = (
        f"With {how}, OR-NMF's median accuracy is above all four rivals' in {beats_rivals} of "
        f"{len(medians)} cases, and above that of raw pixels in {beats_raw}."
    )
    return Finding(title, figure, _BANDS)


def annotation(table: pd.DataFrame) -> Finding:
    """Show the three annotation scores against rank."""
    figure, axes = panels(3, 3, height=3.4)
    for panel, value in zip(axes, ("accuracy", "recall", "normalised_score"), strict=True):
        is_common = table["method"] == "Common keywords"
        draw_lines(panel, table[~is_common], "rank", value, "method", linewidth=1.2)
        draw_lines(panel, table[is_common], "rank", value, "method", color=GREY, ls="--", marker="")
        panel.set(xlabel="Rank", ylabel=value.replace("_", " ").capitalize())
    add_legend(figure, columns=5)
    medians = _medians(table, "normalised_score", ["rank"])
    best = medians.drop(columns=_BASELINES, errors="ignore").max()
    title = (
        f"At its best rank, OR-NMF has a normalised score of {number(best['OR-NMF'])} and its "
        f"rivals {span(best[_RIVALS])}. Raw features score {span(medians['Raw features'])}, and "
        f"always giving the most common keywords {span(medians['Common keywords'])}."
    )
    return Finding(title, figure, f"Higher is better. {_BANDS}")


def examples(table: pd.DataFrame) -> html.Html:
    """List the keywords of a few test images."""
    shown = table.drop(columns="rank").rename(columns=str.capitalize).astype({"Row": str})
    caption = f"Test images drawn at random, and OR-NMF's keywords at rank {table['rank'].iloc[0]}"
    return html.table(shown, caption)


def buffers(table: pd.DataFrame) -> Finding:
    """Show the final cost against the length of the buffer."""
    groups = _with_case(table).groupby("case", sort=False)
    figure, axes = panels(len(groups), 3)
    best = []
    for panel, (case, rows) in zip(axes, groups, strict=True):
        finite = rows.dropna(subset="buffer_size").assign(method="MOR-NMF")
        unlimited = rows.loc[rows["buffer_size"].isna(), "solved_cost"].median()
        draw_lines(panel, finite, "buffer_size", "solved_cost", "method")
        panel.axhline(unlimited, color=look("OR-NMF")["color"], label="OR-NMF, which keeps all")
        log_scale(panel, "x")
        panel.set(title=case, xlabel="Samples in the buffer", ylabel=_COSTS["solved_cost"])
        costs = finite.groupby("buffer_size")["solved_cost"].median()
        name, ratio = rows["dataset"].iloc[0], number(costs.min() / unlimited)
        best.append(f"{costs.idxmin():.0f} samples on {name} ({ratio} times OR-NMF's cost)")
    add_legend(figure)
    return Finding(f"The best buffer holds {', '.join(best)}.", figure, _BANDS)


def extensions(table: pd.DataFrame) -> Finding:
    """Show each extension acting on the quantity that it is meant for."""
    effects = {
        "code_l1": ("l1 on the codes", "zero_codes", "share of zeros in the codes"),
        "code_l2": ("l2 on the codes", "code_norm", "length of a code"),
        "basis_l2": ("l2 on the basis", "basis_sparsity", "sparsity of the components"),
        "bounds": ("A box up to 1", "smallest_entry", "smallest entry of the basis"),
    }
    figure, axes = panels(len(effects), height=2.5)
    changes = []
    for panel, (option, (title, value, meaning)) in zip(axes, effects.items(), strict=False):
        rows = table[table["option"] == option].assign(method="OR-NMF")
        draw_lines(panel, rows, "weight", value, "method")
        xlabel = "Lower bound" if option == "bounds" else f"Weight, {option}"
        panel.set(title=title, xlabel=xlabel, ylabel=meaning.capitalize())
        first, *_, last = rows.groupby("weight")[value].median()
        changes.append(f"the {meaning} from {number(first, 2)} to {number(last, 2)}")
    title = f"In OR-NMF, the penalties move {changes[0]}, {changes[1]}, and {changes[2]}."
    return Finding(title, figure, f"{_with_case(table)['case'].iloc[0]}. {_BANDS}")


def quiet_sources(table: pd.DataFrame) -> Finding:
    """Show how well each method fits synthetic sources of different levels."""
    figure, [panel] = panels(1)
    is_squared = table["method"] == "OR-NMF"
    squared = table[is_squared].assign(method="OR-NMF (squared error)")
    draw_lines(panel, squared, "level", "divergence", "method", color=GREY, marker="o", ls="--")
    draw_lines(panel, table[~is_squared], "level", "divergence", "method")
    log_scale(panel, "x")
    log_scale(panel, "y")
    panel.set(xlabel="Level of the source (synthetic)", ylabel="Divergence per entry")
    add_legend(figure)
    quietest = _medians(table, "divergence", ["level"]).sort_index().iloc[0]
    listed = ", ".join(f"{number(value, 2)} for {method}" for method, value in quietest.items())
    title = f"On the quietest synthetic source, the divergence is {listed}."
    return Finding(title, figure, f"Lower is better, and flat is what the loss is for. {_BANDS}")


def streaming(table: pd.DataFrame, mapped: pd.DataFrame) -> html.Html:
    """List time per sample and peak memory on a short and a long stream, and on a memory map."""
    names = {"method": "Method", "samples": "Samples", "microseconds": "Microseconds a sample"}
    names |= {"peak_mib": "Peak MiB", "file_mib": "File MiB"}
    shown = table[[name for name in names if name in table]].rename(columns=names)
    caption = f"Streams through partial_fit ({_with_case(table)['case'].iloc[0]}); one run each"
    return html.table(shown, caption) + html.table(
        mapped.rename(columns=names), "What fit allocates on a memory-mapped file"
    )
