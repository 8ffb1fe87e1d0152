"""The races of the online NMF page: costs, seconds and components."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from partwise.core.types import Array
from partwise.report import html
from partwise.report.intervals import estimate
from partwise.report.numbers import number, span
from partwise.report.plots import Finding, add_legend, draw_images, draw_lines, log_scale, panels
from partwise.report.rules import unstack_in_order
from partwise.report.style import BLACK, look

BANDS = "Bands show the spread of the repeats: their range, or the middle half of five or more."
COSTS = {"paper_cost": "Cost, codes kept", "solved_cost": "Cost, codes solved again"}
RIVALS = ["OMF", "OMF-DA", "INMF", "ONMF"]

_FORMS = {"M carried)": "--", "warm)": ":"}
_IN_CHUNKS = "method.str.match('WOR-NMF|ONMF')"
_RACES = {
    "dense": (f"loss == 'frobenius' and kind == 'dense' and not {_IN_CHUNKS}", "Figures 2 and 3"),
    "sparse": (f"kind == 'sparse' and not {_IN_CHUNKS}", "Figure 6"),
    "chunks": (f"loss == 'frobenius' and {_IN_CHUNKS}", "Figures 4, 5 and 7"),
    "itakura-saito": ("loss == 'itakura-saito'", "Figures 8 and 9"),
}


def with_case(table: pd.DataFrame) -> pd.DataFrame:
    """Add a column that names the data set and the rank."""
    return table.assign(case=table["dataset"] + ", rank " + table["rank"].astype(str))


def draw_methods(panel: Axes, table: pd.DataFrame, x: str, y: str, **style: Any) -> None:
    """Draw a line for each method. Another form of a method has its colour, and a broken line."""
    for method, rows in table.dropna(subset=y).groupby("method"):
        base, _, form = str(method).partition(" (")
        options = look(base) | {"label": method, "linewidth": 1.2} | style
        if form:
            options |= {"linestyle": _FORMS.get(form, "-."), "markerfacecolor": "white"}
        draw_lines(panel, rows, x, y, "method", **options)


def _geometric_means(runs: pd.DataFrame, value: str) -> pd.DataFrame:
    """Return cases by methods."""
    means = runs.groupby(["case", "method"], sort=False)[value].agg(
        lambda values: estimate(values[values > 0], log=True).value
    )
    return unstack_in_order(means)


def _lowest(runs: pd.DataFrame, value: str) -> str:
    published = runs[~runs["method"].str.contains("auto|warm|strict")]
    winners = _geometric_means(published, value).dropna(how="all").idxmin(axis=1)
    wins = winners.value_counts()
    if len(wins) == 1:
        return f"{wins.index[0]} in every case"
    return html.listing(
        f"{name} in {count} of {len(winners)} cases" for name, count in wins.items()
    )


def sparsity_table(table: pd.DataFrame) -> html.Html:
    """List the data sets of the races."""
    names = {"dataset": "Data set", "samples": "Samples", "features": "Features"}
    names |= {"sparsity": "Our sparsity", "paper": "The paper's"}
    caption = "The paper's Table II: mean Hoyer sparsity, from 0 (flat) to 1 (one entry)"
    return html.table(table[list(names)].rename(columns=names), caption, csv="online_nmf_sparsity")


def cost_curves(
    runs: pd.DataFrame, traces: pd.DataFrame, batch: pd.DataFrame, race: str
) -> Finding:
    """Show the costs against samples and seconds, with a row of panels for each case."""
    where, paper = _RACES[race]
    runs, traces = (with_case(table.query(where)) for table in (runs, traces))
    traces = traces[traces["method"] != "OMF (strict)"]
    is_squared = race != "itakura-saito"
    floors = with_case(batch[(batch["loss"] == "frobenius") == is_squared]).set_index("case")
    views = [("samples", "paper_cost"), ("seconds", "paper_cost")]
    views += [("seconds", "solved_cost")] if is_squared else []
    figure, axes = panels(len(views) * traces["case"].nunique(), len(views), height=2.4)
    remaining = iter(axes)
    for case, points in traces.groupby("case", sort=False):
        middle = points.groupby(["method", "samples"], sort=False)["seconds"].transform("median")
        for (x, y), panel in zip(views, remaining, strict=False):
            # The default solver forgets its old codes on purpose, so they say nothing about it.
            is_shown = (points["method"] != "auto") | (y != "paper_cost")
            draw_methods(panel, points.assign(seconds=middle)[is_shown], x, y, markevery=[-1])
            floor = floors["batch_cost"][case]
            panel.axhline(floor, color=BLACK, linestyle=":", linewidth=1, label="Batch NMF")
            log_scale(panel, "y")
            if x == "seconds":
                log_scale(panel, "x")
            panel.set(title=case, xlabel=x.capitalize(), ylabel=COSTS[y])
    add_legend(figure, columns=5)
    title = (
        "Of the paper's methods, the cost along the stream is lowest for "
        f"{_lowest(runs, 'paper_cost_by_samples')}."
    )
    if is_squared:
        solved = _lowest(runs, "solved_cost_by_samples")
        title += f" With codes solved again, it is lowest for {solved}."
    note = f"Lower is better. {BANDS} Batch NMF was run on the samples of the first repeat."
    return Finding(title, figure, note, paper)


def race_tables(runs: pd.DataFrame, loss: str) -> html.Html:
    """List the costs, the seconds and the work at the end of the stream."""
    runs = with_case(runs[runs["loss"] == loss])
    captions = {value: f"{name}, at the end of the stream" for value, name in COSTS.items()}
    captions |= {"seconds": "Seconds on one thread", "iterations": "Inner iterations"}
    stopped = runs[runs["status"] != "max_iter"].groupby(["case", "method"])["status"].first()
    tables = []
    for value, caption in captions.items():
        shown = runs[runs["method"] != "auto"] if value in ("paper_cost", "iterations") else runs
        cells = _geometric_means(shown, value).map(number)
        for (case, method), status in stopped.items():
            if method in cells:
                cells.loc[case, method] += " (failed)" if status == "failed" else " (out of time)"
        frame = cells.T.sort_index().rename_axis("Method").reset_index()
        caption += ": geometric means over the repeats"
        tables.append(html.table(frame, caption, csv="online_nmf_efficiency"))
    return html.Html("").join(tables)


def bases(pictures: dict[str, dict[str, Array]], runs: pd.DataFrame) -> Finding:
    """Show the first components that the paper's methods learned, at the highest shared rank."""
    found = {name: images for job in pictures.values() for name, images in job.items()}
    shown = ["OR-NMF", "OR-NMF (M carried)", "MOR-NMF", "WOR-NMF", *RIVALS]
    runs = runs[(runs["loss"] == "frobenius") & runs["data"].isin([n.split(":")[0] for n in found])]
    ranks = runs[runs["method"] == "OR-NMF"].groupby(["data", "dataset"], sort=False)["rank"].max()
    figure, axes = panels(len(shown) * len(ranks), 4, height=2.2)
    remaining, sparsities = iter(axes), []
    for (name, title), rank in ranks.items():
        for method, panel in zip(shown, remaining, strict=False):
            panel.set_axis_off()
            panel.set_title(f"{title}, rank {rank}\n{method}")
            if (images := found.get(f"{name}:{rank}:{method}")) is not None:
                draw_images(panel, images, 4)
        case = runs[(runs["data"] == name) & (runs["rank"] == rank)]
        sparsities.append(case.groupby("method")["basis_sparsity"].mean())
    sparsity = pd.DataFrame(sparsities, columns=shown)
    title = (
        f"OR-NMF's components have a sparsity of {span(sparsity['OR-NMF'], 2)}, and those of its "
        f"rivals {span(np.ravel(sparsity[RIVALS]), 2)}."
    )
    note = "Each picture is scaled to its own range. A sparse component is a small bright part."
    return Finding(title, figure, note, "Figure 1")
