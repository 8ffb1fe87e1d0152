"""The tables that follow from the jobs' own, and that the claims are judged on."""

import pandas as pd

_HOYER = "Hoyer's projection"


def _speedups(races: pd.DataFrame) -> pd.DataFrame:
    """Return NMFSC's time over SSNMF's. Where NMFSC did not finish, this is a lower bound."""

    def by_solver(column: str, solver: str, finished_only: bool = False) -> pd.Series:
        rows = races[races["solver"] == solver].set_index(["dataset", "sparsity", "repeat"])
        values = rows[column].astype(object if column == "status" else float)
        return values.where(rows["status"] == "converged") if finished_only else values

    rival = by_solver("seconds", "NMFSC")
    sorting = by_solver("seconds", "SSNMF (sorting)", finished_only=True)
    columns = {
        "over_ssnmf": rival / by_solver("seconds", "SSNMF", finished_only=True),
        "over_sorting": rival / sorting,
        "as_published": by_solver("seconds", "NMFSC (residuals)") / sorting,
        "paper": by_solver("paper_seconds", "NMFSC") / by_solver("paper_seconds", "SSNMF"),
        "nmfsc_status": by_solver("status", "NMFSC"),
    }
    return pd.DataFrame(columns).reset_index()


def _trends(speedups: pd.DataFrame) -> pd.DataFrame:
    """Return how the lead changes from the lowest sparsity to the highest, in each repeat."""
    trends = []
    for (dataset, repeat), rows in speedups.groupby(["dataset", "repeat"], sort=False):
        leads = rows.sort_values("sparsity")["as_published"]
        correlation = rows[["sparsity", "over_sorting"]].corr("spearman").iloc[0, 1]
        growth = leads.iloc[-1] / leads.iloc[0] if len(leads) > 1 else float("nan")
        names = {"dataset": dataset, "repeat": repeat}
        trends.append(names | {"rank_correlation": correlation, "growth": growth})
    return pd.DataFrame(trends)


def _hoyer_misses(projections: pd.DataFrame, exhaustive: pd.DataFrame) -> pd.DataFrame:
    timed = projections[projections["method"] == _HOYER]
    small = exhaustive.set_index("method").loc[_HOYER]
    row = {
        "problems": timed["problems"].sum() + small["problems"],
        "misses": int(timed["misses"].sum()) + small["wrong"],
        "largest_distance": timed["distance"].max(),
    }
    return pd.DataFrame([row])


def summarise(tables: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """Return the derived tables that the given ones allow."""
    derived = {}
    if "projections" in tables:
        by_method = tables["projections"].groupby(["dimension", "repeat", "method"])
        means = by_method["seconds"].mean().unstack()
        means["sparse_opt_over_hoyer"] = means["Sparse-opt"] / means[_HOYER]
        derived["projection_means"] = means.reset_index()
        if "exhaustive" in tables:
            derived["hoyer_misses"] = _hoyer_misses(tables["projections"], tables["exhaustive"])
    if "races" in tables:
        derived["speedups"] = _speedups(tables["races"])
        derived["trends"] = _trends(derived["speedups"])
    return derived
