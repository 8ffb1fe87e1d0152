"""The tables that are computed from other tables, and that decide the claims."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from partwise.core.types import Array

RIVALS = ["IRLS-LARS", "l1-logreg", "OWL-QN", "SubLBFGS"]
COMPARISONS = [
    *(("ExpSC", baseline) for baseline in ("Raw", "TF-IDF", "GSC", "ExpPCA", "LDA")),
    ("Raw+ExpSC", "Raw"),
    ("Raw+ExpSC", "ExpSC"),
]
ALL = "all"

_LARGE_CUT = 0.2
_TIE = 1.05


def summarise(tables: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """Return the summaries of whichever experiments ran."""
    found = {}
    if "errors" in tables:
        found["cuts"] = pd.DataFrame(_cuts(tables["errors"]))
        found["gains"] = pd.DataFrame(_gains(found["cuts"]))
    if "atoms" in tables:
        by_task = tables["atoms"].groupby(["task", "penalty"], sort=False, as_index=False)
        found["coherence"] = by_task[["coherence", "coherent"]].mean()
    if "logistic" in tables:
        found["leads"] = leads = _leads(tables["logistic"])
        correlation = leads[["density", "lead"]].corr("spearman").iloc[0, 1]
        wins = {"benchmarks": len(leads), "wins": leads["wins"].sum(), "correlation": correlation}
        found["wins"] = pd.DataFrame([wins])
    return found


def paired_cut(ours: Array, theirs: Array) -> tuple[float, float, float]:
    """Return ``1 - mean(ours) / mean(theirs)`` and the ends of its 95% confidence interval.

    The pairs are problems. The interval is Student's, on the ratio's first-order expansion.
    """
    if theirs.mean() == 0:
        return np.nan, np.nan, np.nan
    ratio = ours.mean() / theirs.mean()
    reach = np.nan
    if len(ours) > 1:
        reach = stats.t.ppf(0.975, len(ours) - 1) * stats.sem(ours - ratio * theirs) / theirs.mean()
    return 1 - ratio, 1 - ratio - reach, 1 - ratio + reach


def _cuts(errors: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """Yield the cut in error for each task and number of examples, and for all of them together."""
    errors = errors.assign(examples=errors["examples"].astype(str), unit=errors["task"])
    errors = pd.concat([errors, errors.assign(examples=ALL)])
    errors = pd.concat([errors, errors.assign(task=ALL)])
    keys = ["inputs", "task", "examples"]
    for case, rows in errors.groupby(keys, sort=False):
        means = rows.pivot_table("test_error", ["unit", "problem"], "features")
        for features, baseline in COMPARISONS:
            ours, theirs = means[features].to_numpy(), means[baseline].to_numpy()
            yield (
                dict(zip(keys, case, strict=True))
                | {"features": features, "baseline": baseline, "problems": len(means)}
                | {"error": ours.mean(), "baseline_error": theirs.mean()}
                | dict(zip(("cut", "low", "high"), paired_cut(ours, theirs), strict=True))
            )


def _gains(cuts: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """Yield, for each kind of input, how often ExpSC is significantly better than raw words."""
    over_raw = cuts.query("features == 'ExpSC' and baseline == 'Raw' and task != @ALL")
    for inputs, rows in over_raw.groupby("inputs", sort=False):
        tasks, cases = rows.query("examples == @ALL"), rows.query("examples != @ALL")
        yield {
            "inputs": inputs,
            "tasks": len(tasks),
            "share_improved": (tasks["low"] > 0).mean(),
            "large_cuts": ((cases["low"] > 0) & (cases["cut"] >= _LARGE_CUT)).sum(),
        }


def _leads(runs: pd.DataFrame) -> pd.DataFrame:
    """Return how many times faster IRLS-FS is than the best of the paper's rivals."""
    # A run that never reaches the optimum takes for ever.
    runs = runs.assign(seconds=runs["seconds"].where(runs["status"] == "converged", np.inf))
    medians = runs.groupby(["benchmark", "density", "solver"])["seconds"].median().unstack()
    lead = medians.reindex(columns=RIVALS).min(axis=1) / medians["IRLS-FS"]
    leads = pd.DataFrame({"lead": lead, "wins": lead > _TIE})
    return leads.reset_index().sort_values("density", kind="stable")
