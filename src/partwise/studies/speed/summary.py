"""Each race's ratio, beside the project's own goals for it."""

import numpy as np
import pandas as pd

from partwise.studies.harness import CONVERGED, MAX_ITER, TIMEOUT

# The least ratio that we accept, and the one that we aim for.
GOALS = {
    "KL NMF, sparse": (50, 200),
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


def summarise(tables: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """Return the table ``ratios``, with a row for each race."""
    keys = ["problem", "dataset", "case"]
    rows = [
        dict(zip([*keys, "least", "aim"], [*key, *GOALS[key[0]]], strict=True)) | _ratio(calls)
        for key, calls in tables["races"].groupby(keys, sort=False)
    ]
    return {"ratios": pd.DataFrame(rows)}
