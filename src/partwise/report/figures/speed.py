"""The figures of the speed page."""

import math

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from partwise.report import html
from partwise.report.figures.speed_tables import RACE, named
from partwise.report.intervals import MARGINS
from partwise.report.numbers import number, span
from partwise.report.plots import Finding, add_legend, log_scale, mark_rows, panels
from partwise.report.style import BLACK, BLUE, GREEN, GREY, ORANGE


def _answer(ratios: pd.Series) -> str:
    """Say in how many races the default solver led, and by how much at least."""
    leads, total = ratios[ratios > 1 + MARGINS["time"]], len(ratios)
    if leads.empty:
        return f"The default solver was not shown to be the fastest in any of the {total} races."
    least = math.floor(10 * leads.min()) / 10 if leads.min() >= 1.1 else 1 + MARGINS["time"]
    answer = (
        f"The default solver was at least {least:g} times as fast as the best alternative in "
        f"{'all' if len(leads) == total else f'{len(leads)} of'} {total} races."
    )
    if slower := (ratios < 1 / (1 + MARGINS["time"])).sum():
        answer += f" It was slower in {slower}."
    return answer


def _ratio_range(race: pd.Series, calls: pd.DataFrame) -> tuple[float, float]:
    """Return the least and the greatest ratio between a timing of each side."""
    calls = calls[(calls[RACE] == race[RACE]).all(axis=1)]
    ours, theirs = (calls[calls["solver"] == name] for name in ("auto", race["peer"]))
    if np.isnan(race["ratio"]):
        return np.nan, np.nan
    medians = theirs.groupby("settings")["seconds"].median()
    best = theirs.loc[
        theirs["settings"] == (medians - race["peer_seconds"]).abs().idxmin(), "seconds"
    ]
    return best.min() / ours["seconds"].max(), best.max() / ours["seconds"].min()


def ratios(table: pd.DataFrame, calls: pd.DataFrame) -> Finding:
    """Show how many times as fast the default solver is in each race."""
    figure, (axes,) = panels(1, height=0.29 * len(table) + 0.7)
    rows = np.arange(len(table))
    low, high = np.array([_ratio_range(race, calls) for _, race in table.iterrows()]).T
    axes.hlines(rows, low, high, color=BLACK)
    for row, race in enumerate(table.to_dict("records")):
        if np.isnan(race["ratio"]):
            continue
        axes.plot(race["ratio"], row, ">" if race["is_lower_bound"] else "*", color=BLACK, ms=8)
        label = f"{'over ' * race['is_lower_bound']}{number(race['ratio'])}, against {race['peer']}"
        axes.annotate(label, (high[row], row), (8, 0), textcoords="offset points", va="center")
    axes.axvline(1, color=GREY, linewidth=1)
    mark_rows(axes, list(named(table)["race"]))
    axes.set_xlim(np.nanmin([1, *low]) / 1.2, 20 * np.nanmax([1, *high]))
    log_scale(axes, "x")
    axes.set_xlabel("How many times as fast as the best alternative")
    note = (
        "Right of the grey line, the default solver is faster. Marks compare median times, and "
        "bars span the timings. An arrow means that the alternative was stopped before it reached "
        "the target. The default solver was tuned on the real data sets of these races, so expect "
        "smaller leads on others."
    )
    return Finding(_answer(table["ratio"]), figure, note)


def roofline(table: pd.DataFrame) -> Finding:
    """Show the sparse KL kernel's rates as shares of the machine's measured limits."""
    figure, (axes,) = panels(1, height=0.6 * len(table) + 0.6)
    limits = {
        "gflops": ("Arithmetic", "GFLOP/s", BLUE),
        "gather_gbs": ("Fetched rows", "GB/s", ORANGE),
        "memory_gbs": ("Main memory", "GB/s", GREEN),
    }
    shares = {key: 100 * table[key] / table[f"{key}_limit"] for key in limits}
    for place, (key, (name, unit, color)) in enumerate(limits.items()):
        rows = np.arange(len(table)) + 0.28 * (place - 1)
        bars = axes.barh(rows, shares[key], 0.26, color=color, label=name)
        pairs = table[[key, f"{key}_limit"]].to_numpy()
        axes.bar_label(bars, [f"{number(a)} of {number(b)} {unit}" for a, b in pairs], padding=3)
    names = table["dataset"] + ", rank " + table["rank"].astype(str) + ", " + table["dtype"]
    mark_rows(axes, list(names))
    widest = max(100, 1.3 * max(share.max() for share in shares.values()))
    axes.set(xlabel="Share of the measured limit (%)", xlim=(0, widest))
    add_legend(figure)
    title = (
        f"The inner loop uses {span(shares['gflops'], 2)}% of the processor's arithmetic, and "
        f"fetches rows at {span(shares['gather_gbs'], 2)}% of the speed of reading them in order."
    )
    note = (
        "The arithmetic limit is BLAS's matrix product. Fetched rows are set against repeated "
        "reads of an array of a factor's size; common words stay in nearer caches, so this can "
        "pass 100%. "
        "Main memory is each array read or written once a pass, against one read of a large array."
    )
    return Finding(title, figure, note)


def _dots(table: pd.DataFrame, labels: dict[str, str], mark: float, name: str) -> Figure:
    """Draw a panel for each value, with a row for each estimator and a dot for each data set."""
    figure, axes = panels(len(labels), height=2.6, sharey=True)
    estimators = list(table["estimator"].unique())
    for panel, (value, label) in zip(axes, labels.items(), strict=True):
        for place, (dataset, rows) in enumerate(table.groupby("dataset", sort=False)):
            heights = [estimators.index(estimator) for estimator in rows["estimator"]]
            color, marker = (BLUE, ORANGE, GREEN)[place % 3], "os^"[place % 3]
            panel.plot(rows[value], heights, marker, color=color, markersize=6, label=dataset)
        panel.axvline(mark, color=GREY, linestyle="--", label=name)
        mark_rows(panel, estimators)
        panel.set_xlabel(label)
        panel.set_xlim(left=0)
    add_legend(figure)
    return figure


def _last_over_first(runs: pd.DataFrame, key: str, values: list[str]) -> pd.DataFrame:
    medians = runs.groupby(["dataset", "estimator", key], sort=False)[values].median()
    ends = medians.groupby(["dataset", "estimator"], sort=False)
    return (ends.last(skipna=False) / ends.first(skipna=False)).reset_index()


def scaling(runs: pd.DataFrame) -> Finding:
    """Show how time and peak memory grow at ten times the samples."""
    growth = _last_over_first(runs, "samples", ["seconds", "peak_mib"])
    labels = {"seconds": "Time, as a multiple", "peak_mib": "Peak memory, as a multiple"}
    title = (
        f"Ten times the samples take {span(growth['seconds'], 2)} times the time and "
        f"{span(growth['peak_mib'], 2)} times the memory."
    )
    note = (
        "Each fit does a fixed number of passes over the samples, and GraphNMF is given its graph. "
        "Memory is what a call allocates, without its input. Fixed costs can keep a ratio below 10."
    )
    return Finding(title, _dots(growth, labels, 10, "In proportion to the samples"), note)


def threads(runs: pd.DataFrame) -> html.Html:
    """Show the speed-up from one thread to all of them."""
    count = runs["threads"].max()
    if count == 1:
        return html.paragraph("This run had one thread, so there is no speed-up to show.")
    gains = _last_over_first(runs, "threads", ["seconds"]).eval("gain = 1 / seconds")
    gap = runs["difference"].max()
    effect = f"differ by at most {number(gap, 1)} of their length" if gap else "are identical"
    title = f"{count} threads are {span(gains['gain'], 2)} times as fast as one."
    note = (
        "These are the larger fits of the figure above, input checks included. Below 1, the extra "
        f"threads slow a fit down. The resulting codes {effect}."
    )
    labels = {"gain": f"Speed-up from 1 to {count} threads"}
    return html.figure(title, _dots(gains, labels, count, "Ideal"), note)
