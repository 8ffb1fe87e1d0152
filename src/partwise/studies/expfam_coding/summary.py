"""The tables that are computed from other tables, and that decide the claims."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from partwise.core.types import Array

RIVALS = ["IRLS-LARS", "l1-logreg", "OWL-QN", "SubLBFGS"]
COMPARISONS = [
    *(("ExpSC", baseline) for baseline in ("Raw", "TF-IDF", "Unit length", "GSC", "ExpPCA", "LDA")),
    ("GSC", "Raw"),
    ("Raw+ExpSC", "Raw"),
    ("Raw+ExpSC", "ExpSC"),
]
ALL = "all"

_LARGE_CUT = 0.2
_CLEAR_LEAD = 1.05


def summarise(tables: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """Return the summaries of whichever experiments ran.

    Single atoms, and candidates that lost, are kept for the first repeat only.
    """
    found = {}
    if "errors" in tables:
        found["cuts"] = pd.DataFrame(_cuts(tables["errors"]))
        found["gains"] = pd.DataFrame(_gains(found["cuts"]))
    if "atoms" in tables:
        keys = ["task", "penalty", "start", "method", "repeat"]
        by_dictionary = tables["atoms"].groupby(keys, sort=False, as_index=False)
        found["coherence"] = by_dictionary[["coherence", "coherent"]].mean()
        found["atoms"] = tables["atoms"].query("repeat == 0")
    if "candidates" in tables:
        found["candidates"] = tables["candidates"].query("chosen or repeat == 0")
    if "speed" in tables:
        found["coding_leads"] = _leads(tables["speed"], ["size", "problem"])
    if "logistic" in tables:
        leads = _leads(tables["logistic"], ["benchmark", "dataset", "density"])
        found["leads"] = leads.sort_values("density", kind="stable")
        found["wins"] = pd.DataFrame(_wins(leads))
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
    keys = ["inputs", "task", "examples", "repeat"]
    for case, rows in errors.groupby(keys, sort=False):
        means = rows.groupby(["unit", "problem", "features"])["test_error"].mean().unstack()
        validation = rows.groupby("features")["validation_error"].mean()
        for features, baseline in COMPARISONS:
            if features not in means or baseline not in means:
                continue
            ours, theirs = means[features].to_numpy(), means[baseline].to_numpy()
            yield (
                dict(zip(keys, case, strict=True))
                | {"features": features, "baseline": baseline, "problems": len(means)}
                | {"error": ours.mean(), "baseline_error": theirs.mean()}
                | dict(zip(("cut", "low", "high"), paired_cut(ours, theirs), strict=True))
                | {"validation_cut": 1 - validation[features] / (validation[baseline] or np.nan)}
            )


def _gains(cuts: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """Yield, for each kind of input, how often and how far ExpSC is better than raw words.

    The second largest of many noisy cuts is too large. So for ``second_best_cut`` the development
    half picks the case, and the test half measures it.
    """
    over_raw = cuts.query("features == 'ExpSC' and baseline == 'Raw' and task != @ALL")
    for (inputs, repeat), rows in over_raw.groupby(["inputs", "repeat"], sort=False):
        tasks, cases = rows.query("examples == @ALL"), rows.query("examples != @ALL")
        yield {
            "inputs": inputs,
            "tasks": len(tasks),
            "share_improved": (tasks["low"] > 0).mean(),
            "share_large": ((cases["low"] > 0) & (cases["cut"] >= _LARGE_CUT)).mean(),
            "second_best_cut": cases.nlargest(2, "validation_cut")["cut"].iloc[-1],
            "second_largest_cut": cases["cut"].nlargest(2).min(),
            "repeat": repeat,
        }


def _leads(runs: pd.DataFrame, case: list[str]) -> pd.DataFrame:
    """Return the time of the best of the paper's rivals over that of IRLS-FS, in each repeat."""
    # A run that never reaches the optimum takes for ever.
    runs = runs.assign(seconds=runs["seconds"].where(runs["status"] == "converged", np.inf))
    seconds = runs.groupby([*case, "repeat", "solver"])["seconds"].mean().unstack()
    lead = seconds.reindex(columns=RIVALS).min(axis=1) / seconds["IRLS-FS"]
    wins = {"wins": lead > 1, "clear_wins": lead > _CLEAR_LEAD}
    return pd.DataFrame({"lead": lead, **wins}).reset_index()


def _wins(leads: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """Yield how often IRLS-FS is the fastest, and how its lead goes with the share of nonzeros."""
    for repeat, rows in leads.groupby("repeat"):
        yield {
            "benchmarks": len(rows),
            "wins": rows["wins"].sum(),
            "correlation": rows[["density", "lead"]].corr("spearman").iloc[0, 1],
            "repeat": repeat,
        }
