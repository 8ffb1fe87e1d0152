"""The leaderboard, the advice that follows from it, and the solvers' speed-ups."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from partwise.report.intervals import CONFIDENCE, Estimate, estimate

Row = dict[str, Any]

RAW, CHANCE, USUAL = "Raw features", "Chance", "scikit-learn NMF"
# Each task's column in the table of scores.
TASKS = {
    "clustering": "accuracy",
    "recognition": "recognition",
    "annotation": "annotation",
    "reconstruction": "reconstruction",
}
_MARGIN = 0.01  # a smaller difference of scores does not count


class Solvers(NamedTuple):
    """A paper's model, its own solver, and the strongest baseline that it ran."""

    model: str
    paper: str
    baseline: str


SOLVERS = {
    "graph_nmf": Solvers("GraphNMF", "L-FGD", "MUR"),
    "sparse_nmf": Solvers("SparseNMF", "SSNMF", "NMFSC"),
    "online_nmf": Solvers("OnlineNMF", "OR-NMF", "OMF"),
    "poisson_coding": Solvers("SparsePoissonCoder", "SCPR", "PR"),
    "expfam_coding": Solvers("ExpFamilySparseCoding", "IRLS-FS", "OWL-QN"),
}


class _Entry(NamedTuple):
    """The repeats of one method in one setting, on one task."""

    method: str
    setting: str
    runs: pd.DataFrame  # by repeat, with the task's score as "score"

    @property
    def score(self) -> float:
        return float(self.runs["score"].mean())

    def lead_over(self, other: "_Entry") -> Estimate:
        return estimate(self.runs["score"] - other.runs["score"], level=CONFIDENCE)

    def beats(self, other: "_Entry") -> bool:
        lead = self.lead_over(other)
        return lead.low > 0 and lead.value > _MARGIN

    @property
    def seconds(self) -> float:
        return float(self.runs["seconds"].mean())


def _entries(scores: pd.DataFrame, choices: pd.DataFrame, column: str) -> Iterator[_Entry]:
    """Yield each method's two settings, unless one has no score or failed in some repeat."""
    chosen = choices[choices["task"] == column].set_index("method")["params"]
    for method, rows in scores.groupby("method", sort=False):
        for setting, params in (("default", ""), ("tuned", chosen.get(method, ""))):
            runs = rows[rows["params"] == params].set_index("repeat")
            if len(runs) and runs[column].notna().all():
                yield _Entry(method, setting, runs.assign(score=runs[column]))


def _interval(name: str, effect: Estimate) -> Row:
    return {name: effect.value, f"{name}_low": effect.low, f"{name}_high": effect.high}


def _standing(entry: _Entry, task: str) -> Row:
    value, low, high, repeats = estimate(entry.runs["score"], level=CONFIDENCE)
    least = -np.inf if task == "reconstruction" else 0
    first = entry.runs.iloc[0]
    return {
        "method": entry.method,
        "setting": entry.setting,
        "score": value,
        "low": np.maximum(low, least),
        "high": np.minimum(high, 1),
        "seconds": entry.seconds,
        "nmi": entry.runs["nmi"].mean() if task == "clustering" else np.nan,
        "role": first["role"],
        "params": first["params"],
        "repeats": repeats,
    }


def _advice(candidates: list[_Entry], entries: list[_Entry], floor: _Entry, task: str) -> Row:
    """Choose the fastest of the most accurate, with its defaults if any beats the floor so."""
    candidates = [entry for entry in candidates if entry.setting == "default"] or candidates
    best = max(entry.score for entry in candidates)
    close = [entry for entry in candidates if entry.score >= best - _MARGIN]
    choice = min(close, key=lambda entry: entry.seconds)
    row = _standing(choice, task) | _interval("over_floor", choice.lead_over(floor))
    others = [e for e in entries if e.setting == choice.setting and e.method != choice.method]
    rivals = {
        "next": max(others, key=lambda entry: entry.score),
        "usual": next((entry for entry in others if entry.method == USUAL), None),
    }
    for name, rival in rivals.items():
        if rival:
            row |= {name: rival.method} | _interval(f"over_{name}", choice.lead_over(rival))
        if rival and rival.seconds > 0:
            ratios = rival.runs["seconds"] / choice.runs["seconds"]
            row |= _interval(f"speed_{name}", estimate(ratios, True, level=CONFIDENCE))
    return row


def _rank_task(entries: list[_Entry], task: str) -> tuple[list[Row], list[Row]]:
    """Return a task's rows of the leaderboard, and its advice among all methods and among ours."""
    floors = [entry for entry in entries if entry.method in (RAW, CHANCE)]
    floor = max(floors, key=lambda entry: entry.score)
    ahead = [entry for entry in entries if all(map(entry.beats, floors))]
    board = pd.DataFrame([_standing(entry, task) for entry in entries])
    places = board.groupby("setting")["score"].rank(method="min", ascending=False)
    board["place"] = places if ahead else np.nan
    about = {"floor": floor.method, "floor_score": floor.score}
    ours = [entry for entry in ahead if entry.runs["role"].iloc[0] == "ours"]
    advice = [
        about | {"among": among} | (_advice(some, entries, floor, task) if some else {})
        for among, some in (("all", ahead), ("ours", ours))
    ]
    return board.to_dict("records"), advice


def _leaderboard(tables: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    board, advice = [], []
    choices = tables.get("choices", pd.DataFrame(columns=["dataset", "method", "task", "params"]))
    for data in tables["datasets"].itertuples():
        scores, chosen = (t[t["dataset"] == data.dataset] for t in (tables["scores"], choices))
        for task, column in TASKS.items():
            if column in scores and (entries := list(_entries(scores, chosen, column))):
                about = {"dataset": data.dataset, "samples": data.samples_used, "task": task}
                standings, choices_made = _rank_task(entries, task)
                board += [about | row for row in standings]
                advice += [about | row for row in choices_made]
    return {"leaderboard": pd.DataFrame(board), "advice": pd.DataFrame(advice)}


def _speedups(runs: pd.DataFrame) -> Iterator[Row]:
    """Yield how many times as fast as the baseline each solver is, within each repeat."""
    for (study, dataset, rank), case in runs.groupby(["study", "dataset", "rank"], sort=False):
        solvers = SOLVERS[study]
        by_solver = {name: rows.set_index("repeat") for name, rows in case.groupby("solver")}
        baseline = by_solver[solvers.baseline]
        for name in (solvers.paper, solvers.baseline, "auto"):
            own = by_solver[name]
            ratio = estimate(baseline["seconds"] / own["seconds"], True, level=CONFIDENCE)
            row = {"study": study, "model": solvers.model, "dataset": dataset, "rank": rank}
            row |= {"solver": name, "baseline": solvers.baseline, **_interval("speedup", ratio)}
            # A run that was stopped gives only a bound on its time.
            row["arrived"] = (own["status"] == "converged").all()
            row["baseline_arrived"] = (baseline["status"] == "converged").all()
            means = own.reindex(columns=["seconds", "iterations", "objective", "accuracy"]).mean()
            yield row | means.to_dict()


def summarise(tables: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """Return the derived tables that the given ones allow."""
    derived = _leaderboard(tables) if "datasets" in tables else {}
    if "solvers" in tables:
        derived["speedups"] = pd.DataFrame(_speedups(tables["solvers"]))
    return {name: table for name, table in derived.items() if len(table)}
