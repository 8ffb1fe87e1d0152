"""The figures and tables of the speed page."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from partwise.report import html
from partwise.report.numbers import number, span, with_spread
from partwise.report.plots import Finding, add_legend, log_scale, mark_rows, panels
from partwise.report.style import BLUE, GREEN, GREY, ORANGE, look

_RACE = ["problem", "dataset", "case"]
_MOST_GROWTH = 12
_MOST_STARTUP = 3
# Objectives closer than this are a tie. It is the default tolerance of the batch estimators.
_TIE = 1e-4


def _named(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(race=table["problem"] + ": " + table["dataset"] + ", " + table["case"])


def _outcome(row: pd.Series) -> str:
    if row["auto_status"] != "converged":
        return f"missed: auto ended as {row['auto_status']}"
    if np.isnan(row["ratio"]):
        return "no peer"
    if row["ratio"] >= row["least"]:
        return "aim reached" if row["ratio"] >= row["aim"] else "goal reached"
    return "undecided" if row["is_lower_bound"] else "missed"


def ratios(table: pd.DataFrame) -> Finding:
    """Show how many times as fast ``auto`` is in each race, beside the goal and the aim."""
    figure, (axes,) = panels(1, height=0.27 * len(table) + 0.9)
    rows = np.arange(len(table))
    axes.hlines(
        rows, table["least"], table["aim"], color=GREEN, alpha=0.3, lw=9, label="Goal to aim"
    )
    for is_bound, marker, name in ((False, "*", "auto"), (True, ">", "auto, at least")):
        shown = (table["is_lower_bound"] == is_bound).to_numpy()
        if shown.any():
            style = look("auto")
            style.update(marker=marker, label=name)
            axes.plot(table["ratio"][shown], rows[shown], linestyle="", markersize=8, **style)
    axes.axvline(1, color=GREY, linewidth=1)
    mark_rows(axes, list(_named(table)["race"]))
    log_scale(axes, "x")
    axes.set_xlabel("The fastest peer's time over auto's")
    add_legend(figure)
    title = (
        f"auto is the fastest in {(table['ratio'] > 1).sum()} of {len(table)} races. It reaches "
        f"our goal in {(table['ratio'] >= table['least']).sum()}, and our aim in "
        f"{(table['ratio'] >= table['aim']).sum()}."
    )
    note = (
        "The goal and the aim are this project's own, set before any solver was written. A ratio "
        "is a lower bound where the peer was stopped before it reached the target."
    )
    return Finding(title, figure, note)


def ratio_table(table: pd.DataFrame) -> html.Html:
    """List the ratios, and name any peer that is not installed."""
    rows = [
        {
            "Race": row["race"],
            "Fastest peer": row["peer"],
            "Peer (s)": "over " * row["is_lower_bound"] + number(row["peer_seconds"]),
            "auto (s)": row["auto_seconds"],
            "Ratio": "over " * row["is_lower_bound"] + number(row["ratio"]),
            "Goal, aim": f"{row['least']:g}, {row['aim']:g}",
            "Outcome": _outcome(row),
        }
        for _, row in _named(table).iterrows()
    ]
    shown = html.table(pd.DataFrame(rows), "Median seconds to the same objective")
    missing = sorted({name for names in table["missing"].dropna() for name in names.split(", ")})
    if missing:
        shown += html.paragraph(f"Missing, and so not raced: {', '.join(missing)}.")
    return shown


def _effort(effort: int, unit: str) -> str:
    if unit.startswith("tol") and effort > 0:
        return f"tol {effort**-4.0:.1g}"
    if unit.startswith("tenths"):  # Beyond the first epoch, only whole ones are run.
        return f"{effort / 10 if effort < 10 else effort // 10:,} epochs"
    return f"{effort:,} {unit}"


def entrants(calls: pd.DataFrame, caption: str) -> html.Html:
    """List every entrant with its settings, its effort and how it ended."""
    rows = []
    for (race, solver, settings), runs in _named(calls).groupby(
        ["race", "solver", "settings"], sort=False
    ):
        effort, unit, status = runs.iloc[0][["effort", "unit", "status"]]
        rows.append(
            {
                "Race": race,
                "Entrant": solver if settings == "defaults" else f"{solver}, {settings}",
                "Effort": _effort(effort, unit),
                "Seconds": with_spread(runs["seconds"]),
                "Calls": len(runs),
                "Status": status,
            }
            | ({"Effort": "", "Calls": 0} if status == "missing" else {})
        )
    return html.table(pd.DataFrame(rows), caption)


def profiles(shares: pd.DataFrame, table: pd.DataFrame) -> html.Html:
    """List where auto's time goes in each race in which it falls short of the aim."""
    short = table.loc[~(table["ratio"] >= table["aim"]), _RACE]
    rows = [
        {
            "Race": race,
            "Share of the time, by function": ", ".join(
                f"{name} {share:.0%}" for name, share in parts[["function", "share"]].to_numpy()
            ),
        }
        for race, parts in _named(shares.merge(short)).groupby("race", sort=False)
    ]
    if not rows:
        return html.paragraph("No race that auto finished falls short of the aim.")
    return html.table(
        pd.DataFrame(rows), "auto's profile on one thread, where it is short of the aim"
    )


def roofline(table: pd.DataFrame) -> Finding:
    """Show the sparse KL kernel's rates as shares of the machine's measured limits."""
    figure, (axes,) = panels(1, height=0.6 * len(table) + 0.6)
    limits = {
        "gflops": ("Arithmetic", "GFLOP/s", BLUE),
        "gather_gbs": ("Gathered rows", "GB/s", ORANGE),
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
        f"The kernel reaches {span(shares['gflops'], 2)}% of the arithmetic limit, and gathers "
        f"rows at {span(shares['gather_gbs'], 2)}% of the speed of reading them in order."
    )
    note = (
        "The arithmetic limit is BLAS's matrix product. Gathered rows are set against repeated "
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
    within = (growth[list(labels)] <= _MOST_GROWTH).all(axis=1)
    title = (
        f"Ten times the samples take {span(growth['seconds'], 2)} times the time and "
        f"{span(growth['peak_mib'], 2)} times the memory. Both are at most {_MOST_GROWTH} in "
        f"{within.sum()} of {len(growth)} cases."
    )
    note = (
        "Each fit does a fixed number of passes over the samples, and GraphNMF is given its graph. "
        "Memory is what a call allocates, without its input. Fixed costs can keep a ratio below 10."
    )
    return Finding(title, _dots(growth, labels, _MOST_GROWTH, "Our limit"), note)


def graph_cost(table: pd.DataFrame) -> html.Html:
    """Say where the quadratic search for neighbours overtakes the fit."""
    sentences = []
    for dataset, rows in table.groupby("dataset", sort=False):
        last = rows.iloc[-1]
        crossing = last["samples"] * last["fit_seconds"] / last["graph_seconds"]
        how = "extrapolated" if crossing > last["samples"] else "within the sizes measured"
        sentences.append(
            f"On {dataset}, the search costs as much as {last['iterations']} iterations of the fit "
            f"at about {float(f'{crossing:.2g}'):,.0f} samples ({how})."
        )
    names = {"dataset": "Data", "samples": "Samples", "graph_seconds": "Search (s)"}
    names["fit_seconds"] = "Fit (s)"
    shown = html.table(table[list(names)].rename(columns=names), "The neighbour search and the fit")
    return html.paragraph(" ".join(sentences)) + shown


def threads(runs: pd.DataFrame) -> html.Html:
    """Show the speed-up from one thread to all of them."""
    count = runs["threads"].max()
    if count == 1:
        return html.paragraph("This run had one thread, so there is no speed-up to show.")
    gains = _last_over_first(runs, "threads", ["seconds"]).eval("gain = 1 / seconds")
    gap = runs["difference"].max()
    effect = f"move by at most {number(gap, 1)} of their length" if gap else "are identical"
    title = (
        f"{count} threads are {span(gains['gain'], 2)} times as fast as one. The codes {effect}."
    )
    note = "The larger fits of the figure above, input checks included."
    labels = {"gain": f"Speed-up from 1 to {count} threads"}
    return html.figure(title, _dots(gains, labels, count, "Ideal"), note)


def held_out(runs: pd.DataFrame) -> html.Html:
    """List auto's final objective as a share above or below that of the paper's solver."""
    is_auto = runs["solver"] == "auto"
    keys = ["dataset", "estimator", "repeat"]
    pairs = runs[is_auto].merge(runs[~is_auto], on=keys, suffixes=("", "_paper"))
    pairs["excess"] = (pairs["objective"] - pairs["objective_paper"]) / pairs[
        "objective_paper"
    ].abs()
    rows = []
    for (estimator, dataset), case in pairs.groupby(["estimator", "dataset"], sort=False):
        middle = case["excess"].median(skipna=False)
        outcome = "better" if middle < -_TIE else "worse" if middle > _TIE else "tie"
        rows.append(
            {
                "Estimator": estimator,
                "Data": dataset,
                "Paper's solver": case["solver_paper"].iloc[0],
                "auto's objective (% above)": with_spread((100 * case["excess"]).round(3), 2),
                "auto is": "failed" if np.isnan(middle) else outcome,
            }
        )
    table = pd.DataFrame(rows)
    good = table["auto is"].isin(["better", "tie"]).sum()
    finding = f"In the median over seeds, auto ends no worse in {good} of {len(table)} cases."
    caption = f"Final objectives from the same seed; within {_TIE:.2%} is a tie"
    return html.paragraph(finding) + html.table(table, caption)


def startup(runs: pd.DataFrame) -> html.Html:
    """List the seconds that a new process needs for a small fit."""
    seconds = runs.pivot_table("seconds", "estimator", "cache", aggfunc="median", sort=False)
    seconds = seconds.reindex(index=runs["estimator"].unique(), columns=["warm", "cold"])
    finding = (
        f"With a warm cache it takes {span(seconds['warm'], 2)} seconds, which is under our limit "
        f"of {_MOST_STARTUP} for {(seconds['warm'] < _MOST_STARTUP).sum()} of {len(seconds)} "
        "estimators. "
    )
    if seconds["cold"].notna().any():
        finding += f"The first time, which compiles, takes {span(seconds['cold'], 2)} seconds."
    else:
        finding += "This run did not measure the first time, which compiles."
    table = seconds.reset_index().set_axis(["Estimator", "Warm (s)", "Cold (s)"], axis=1)
    return html.paragraph(finding) + html.table(table, "A new process, from start to exit")
