"""The tables of the speed page."""

import pandas as pd

from partwise.report import html
from partwise.report.numbers import number, span, with_spread

RACE = ["problem", "dataset", "case"]
# Objectives closer than this are a tie. It is the default tolerance of the batch estimators.
_TIE = 1e-4
_ENDINGS = {
    "converged": "yes",
    "max_iter": "no, stopped early",
    "timeout": "no, out of time",
    "missing": "not installed",
}


def named(table: pd.DataFrame) -> pd.DataFrame:
    """Add a column ``race`` with each race's name in words."""
    return table.assign(race=table["problem"] + ": " + table["dataset"] + ", " + table["case"])


def ratios(table: pd.DataFrame) -> html.Html:
    """List the seconds behind each ratio, and name any alternative that is not installed."""
    rows = []
    for row in named(table).to_dict("records"):
        over = "over " * row["is_lower_bound"]
        finished = row["auto_status"] == "converged"
        rows.append(
            {
                "Race": row["race"],
                "Best alternative": row["peer"],
                "Its seconds": over + number(row["peer_seconds"]),
                "Default solver's seconds": number(row["auto_seconds"])
                if finished
                else "did not finish",
                "Times as fast": over * finished + number(row["ratio"]),
            }
        )
    caption = "Median seconds to reach the same quality of fit"
    shown = html.table(pd.DataFrame(rows), caption, csv="speed_ratios")
    missing = sorted({name for names in table["missing"].dropna() for name in names.split(", ")})
    if missing:
        shown += html.paragraph(f"Not installed, and so not raced: {html.listing(missing)}.")
    return shown


def _code(name: str) -> html.Html:
    return html.Html("<code>{}</code>").format(name)


def _budget(size: int, unit: str) -> str:
    if unit.startswith("tol") and size > 0:
        return f"tolerance {size**-4.0:.1g}"
    if unit.startswith("tenths"):  # Beyond the first epoch, only whole ones are run.
        return f"{size / 10 if size < 10 else size // 10:,} epochs"
    return f"{size:,} {unit}"


def calls(table: pd.DataFrame, caption: str, csv: str) -> html.Html:
    """List every solver with its settings, how long it ran and how it ended."""
    rows = []
    for (race, solver, settings), runs in named(table).groupby(
        ["race", "solver", "settings"], sort=False
    ):
        size, unit, status = runs.iloc[0][["effort", "unit", "status"]]
        ran = status != "missing"
        rows.append(
            {
                "Race": race,
                "Solver": solver if settings == "defaults" else f"{solver}, {settings}",
                "Stopped at": _budget(size, unit) if ran else "",
                "Seconds": with_spread(runs["seconds"]),
                "Timings": len(runs) * ran,
                "Reached the target": _ENDINGS.get(status, status),
            }
        )
    return html.table(pd.DataFrame(rows), caption, csv=csv)


def profiles(shares: pd.DataFrame) -> html.Html:
    """List where the default solver's time goes in each race."""
    rows = [
        {
            "Race": race,
            "Share of the time, by function": html.Html(", ").join(
                _code(name) + f" {share:.0%}"
                for name, share in parts[["function", "share"]].to_numpy()
            ),
        }
        for race, parts in named(shares[shares["share"] >= 0.05]).groupby("race", sort=False)
    ]
    caption = "The functions in which the default solver spends its time, on one thread"
    return html.table(pd.DataFrame(rows, dtype=object), caption, csv="speed_profiles")


def graph_crossing(table: pd.DataFrame) -> html.Html:
    """Say where the quadratic search for neighbours overtakes the fit."""
    sentences = []
    for dataset, rows in table.groupby("dataset", sort=False):
        last = rows.iloc[-1]
        crossing = last["samples"] * last["fit_seconds"] / last["graph_seconds"]
        how = ", by extrapolation" if crossing > last["samples"] else ""
        sentences.append(
            f"On {dataset}, the search costs as much as {last['iterations']} iterations of the fit "
            f"at about {float(f'{crossing:.2g}'):,.0f} samples{how}."
        )
    return html.paragraph(" ".join(sentences))


def graph_cost(table: pd.DataFrame) -> html.Html:
    """List the seconds of the search for neighbours beside those of the fit."""
    names = {"dataset": "Data", "samples": "Samples", "graph_seconds": "Seconds to search"}
    names["fit_seconds"] = "Seconds to fit"
    caption = "GraphNMF's search for neighbours, and the fit that follows it"
    return html.table(table[list(names)].rename(columns=names), caption, csv="speed_graph_cost")


def _title(solver: str) -> str:
    return {"lfgd": "L-FGD", "rsa": "OR-NMF"}.get(solver, solver.upper())


def _standing(excess: pd.Series) -> str:
    """Say how the default solver compares, if all seeds agree."""
    if excess.isna().any():
        return "not known"
    if excess.max() <= _TIE:
        return "better" if excess.max() < -_TIE else "as good"
    return "worse" if excess.min() > _TIE else "worse from some starts"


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
        rows.append(
            {
                "Estimator": _code(estimator),
                "Data": dataset,
                "Paper's solver": _title(case["solver_paper"].iloc[0]),
                "Default solver's objective, % above it": with_spread(
                    (100 * case["excess"]).round(3), 2
                ),
                "The default solver is": _standing(case["excess"]),
            }
        )
    table = pd.DataFrame(rows, dtype=object)
    good = table["The default solver is"].isin(["better", "as good"]).sum()
    finding = (
        "On data that it was not tuned on, the default solver fits at least as well as the paper's "
        f"in {'all' if good == len(table) else f'{good} of'} {len(table)} cases, from every start."
    )
    caption = f"Final objectives, as medians over seeds. Within {_TIE:.2%} is as good."
    return html.paragraph(finding) + html.table(table, caption, csv="speed_held_out")


def startup(runs: pd.DataFrame) -> html.Html:
    """List the seconds that a new process needs for a small fit."""
    seconds = runs.pivot_table("seconds", "estimator", "cache", aggfunc="median", sort=False)
    seconds = seconds.reindex(index=runs["estimator"].unique(), columns=["warm", "cold"])
    ours = seconds.drop("scikit-learn", errors="ignore")
    finding = (
        f"Starting Python, importing the package and fitting 100 samples takes "
        f"{span(ours['warm'], 2)} seconds. "
    )
    if ours["cold"].notna().any():
        finding += (
            f"The first time after installing takes {span(ours['cold'], 2)} seconds, because "
            "the solvers are compiled then."
        )
    else:
        finding += "This run did not measure the first time, when the solvers are compiled."
    table = seconds.reset_index().set_axis(["Estimator", "Usually", "The first time"], axis=1)
    caption = "Seconds that a new process takes, from start to exit"
    return html.paragraph(finding) + html.table(table, caption, digits=2, csv="speed_startup")
