"""Each race's ratio, beside the project's own goals for it."""

import numpy as np
import pandas as pd

from partwise.studies.harness import CONVERGED, MAX_ITER, TIMEOUT

# The least ratio that we accept, and the one that we aim for.
GOALS = {
    "KL NMF, dense": (5, 20),
    "Graph NMF": (1.5, 5),
    "Sparse NMF": (20, 100),
    "Online NMF": (1.5, 5),
    "Sparse coding": (3, 10),
}


def _ratio(calls: pd.DataFrame) -> dict[str, object]:
    """Compare with the fastest rival. The time of one that stopped short is a lower bound."""
    entrants = calls.groupby(["solver", "settings"], sort=False, as_index=False).agg(
        seconds=("seconds", "median"), status=("status", "first")
    )
    ours, rivals = entrants.iloc[0], entrants.iloc[1:]
    missing = ", ".join(rivals.loc[rivals["status"] == "missing", "solver"].unique())
    row = {"auto_seconds": ours["seconds"], "auto_status": ours["status"], "missing": missing}
    timed = rivals[rivals["status"].isin([CONVERGED, MAX_ITER, TIMEOUT])]
    if timed.empty:
        return row | {"peer": "", "peer_seconds": np.nan, "ratio": np.nan, "is_lower_bound": False}
    best = timed.loc[timed["seconds"].idxmin()]
    ratio = best["seconds"] / ours["seconds"] if ours["status"] == CONVERGED else np.nan
    row |= {"peer": best["solver"], "peer_seconds": best["seconds"], "ratio": ratio}
    return row | {"is_lower_bound": best["status"] != CONVERGED}


def _lead(calls: pd.DataFrame) -> dict[str, object]:
    """Compare `NMF` with the fastest peer. A miss of ours is a lead of zero."""
    ours, peers = calls.iloc[0], calls.iloc[1:]
    arrived = peers[peers["status"] == CONVERGED]
    if arrived.empty:  # All have failed.
        return {"peer": "", "peer_seconds": np.nan, "seconds": ours["seconds"], "lead": np.nan}
    best = arrived.loc[arrived["seconds"].idxmin()]
    lead = best["seconds"] / ours["seconds"] if ours["status"] == CONVERGED else 0.0
    row = {"peer": best["solver"], "peer_seconds": best["seconds"], "seconds": ours["seconds"]}
    return row | {"lead": lead}


def nmf_leads(calls: pd.DataFrame) -> pd.DataFrame:
    """Return the lead of `NMF` in each race, for each target."""
    keys = ["problem", "dataset", "samples", "features", "held_out", "rank", "repeat", "goal"]
    # Results of 0.2 do not record the size.
    calls = calls.reset_index(drop=True).assign(**{key: 0 for key in keys if key not in calls})
    races = calls.groupby(keys, sort=False)
    return races.apply(lambda race: pd.Series(_lead(race)), include_groups=False).reset_index()


def summarise(tables: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """Return the tables ``ratios`` and ``nmf_leads``, with a row for each race."""
    keys = ["problem", "dataset", "case"]
    rows = [
        dict(zip([*keys, "least", "aim"], [*key, *GOALS[key[0]]], strict=True)) | _ratio(calls)
        for key, calls in tables["races"].groupby(keys, sort=False)
    ]
    found = {"ratios": pd.DataFrame(rows)}
    if "nmf_races" in tables:
        found["nmf_leads"] = nmf_leads(tables["nmf_races"])
    return found
