"""The tables that follow from the jobs' own, and that the claims are judged on."""

import pandas as pd

_HOYER = "Hoyer's projection"
_SAME = 1e-7


def _speedups(races: pd.DataFrame) -> pd.DataFrame:
    """Return NMFSC's time over SSNMF's. Where NMFSC ran out of time, this is a lower bound."""

    def by_solver(column: str, solver: str, finished_only: bool = False) -> pd.Series:
        rows = races[races["solver"] == solver].set_index(["dataset", "sparsity", "repeat"])
        values = rows[column].astype(object if column == "status" else float)
        return values.where(rows["status"] == "converged") if finished_only else values

    rival = by_solver("seconds", "NMFSC")
    columns = {
        "over_ssnmf": rival / by_solver("seconds", "SSNMF", finished_only=True),
        "over_sorting": rival / by_solver("seconds", "SSNMF (sorting)", finished_only=True),
        "paper": by_solver("paper_seconds", "NMFSC") / by_solver("paper_seconds", "SSNMF"),
        "nmfsc_status": by_solver("status", "NMFSC"),
    }
    return pd.DataFrame(columns).reset_index()


def _trends(speedups: pd.DataFrame) -> pd.DataFrame:
    rows = [
        {
            "dataset": dataset,
            "rank_correlation": rows[["sparsity", "over_sorting"]].corr("spearman").iloc[0, 1],
        }
        for dataset, rows in speedups.groupby("dataset", sort=False)
    ]
    return pd.DataFrame(rows)


def _hoyer_misses(projections: pd.DataFrame, exhaustive: pd.DataFrame) -> pd.DataFrame:
    distances = projections.loc[projections["method"] == _HOYER, "distance"].dropna()
    small = exhaustive.set_index("method").loc[_HOYER]
    row = {
        "problems": len(distances) + small["problems"],
        "misses": (distances > _SAME).sum() + small["wrong"],
        "largest_distance": distances.max(),
    }
    return pd.DataFrame([row])


def summarise(tables: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """Return the derived tables."""
    means = tables["projections"].groupby(["dimension", "method"])["seconds"].mean().unstack()
    means["sparse_opt_over_hoyer"] = means["Sparse-opt"] / means[_HOYER]
    speedups = _speedups(tables["races"])
    return {
        "projection_means": means.reset_index(),
        "hoyer_misses": _hoyer_misses(tables["projections"], tables["exhaustive"]),
        "speedups": speedups,
        "trends": _trends(speedups),
    }
