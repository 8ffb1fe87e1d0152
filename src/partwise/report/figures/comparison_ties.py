"""The measures of the comparison, and which methods lead or tie by each."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from partwise.report.intervals import HOLDS, MARGINS, Estimate, estimate, side_of_lead
from partwise.report.page import Page

RAW = "Raw features"

_TINY = 1e-12  # stands for an error of zero in a ratio


class Measure(NamedTuple):
    """A column of the scores."""

    heading: str
    goal: str  # what a reader who cares for it wants
    margin: str = "score"  # a key of MARGINS

    @property
    def is_cost(self) -> bool:
        """Say whether less is better, in which case methods are compared by ratio."""
        return self.margin != "score"


MEASURES = {
    "fit_seconds": Measure("Fit (s)", "The fastest fit", "time"),
    "iterations": Measure("Iterations", "", "work"),
    "coding_ms": Measure("Coding (ms per sample)", "The fastest coding of new samples", "time"),
    "peak_mib": Measure("Peak (MiB)", "The least memory", "memory"),
    "frobenius": Measure("Frobenius error", "The least squared error", "cost"),
    "kl": Measure("KL error", "The least KL divergence", "cost"),
    "code_sparsity": Measure("Code sparsity", "The sparsest codes"),
    "basis_sparsity": Measure("Part sparsity", "The sparsest parts"),
    "stability": Measure("Stability", "The same parts in every repeat"),
    "accuracy": Measure("Clustering accuracy", "The best clusters"),
    "nmi": Measure("NMI", ""),
    "nearest": Measure("Recognition accuracy", "The best recognition"),
    "annotation": Measure("Annotation accuracy", "The best keywords for images"),
}
# What the papers use each kind of data for.
_TASKS = {"images": "nearest", "histograms": "annotation"}


def read_scores(page: Page) -> pd.DataFrame:
    """Return the measurements, with the kind of each data set."""
    # A data set's name stays text even if it looks like a number.
    kinds = page.table("datasets", dtype={"dataset": str})[["dataset", "kind"]]
    return kinds.merge(page.table("scores", dtype={"dataset": str}))


def measured(rows: pd.DataFrame) -> list[str]:
    """Return the measures that some rows have."""
    return [column for column in MEASURES if column in rows and rows[column].notna().any()]


def main_measure(rows: pd.DataFrame) -> str:
    """Return the accuracy that suits a data set, or the held-out error if it has no labels."""
    task = _TASKS.get(rows["kind"].iloc[0], "accuracy")
    return task if task in measured(rows) else "frobenius"


class Standings:
    """The methods' values of one measure, paired by repeat and averaged over the data sets."""

    def __init__(self, rows: pd.DataFrame, column: str) -> None:
        self.measure = MEASURES[column]
        known = rows.dropna(subset=column)
        is_cost = self.measure.is_cost
        values = np.log(known[column].clip(lower=_TINY)) if is_cost else known[column]
        groups = values.groupby([known["repeat"], known["method"]])
        means = groups.mean()[groups.size() == known["dataset"].nunique()]
        by_method = (np.exp(means) if is_cost else means).groupby("method")
        self._values = {str(name): own.droplevel("method") for name, own in by_method}
        self.means = {name: estimate(own, is_cost) for name, own in self._values.items()}
        self.ranked = sorted(self.means, key=lambda m: self.means[m].value, reverse=not is_cost)

    def lead(self, method: str, other: str) -> Estimate:
        """Return by how much ``method`` is better: a ratio for a cost, and else a difference."""
        own, others = self._values[method], self._values[other]
        return estimate(others / own, log=True) if self.measure.is_cost else estimate(own - others)

    def beats(self, method: str, other: str) -> bool:
        """Say whether the whole interval of a method's lead is above the margin."""
        margin = MARGINS[self.measure.margin]
        return side_of_lead(self.lead(method, other), margin, self.measure.is_cost) == HOLDS

    def keeps_up(self, method: str, other: str) -> bool:
        """Say whether a method is on average at least as good as another."""
        return self.lead(method, other).value >= self.measure.is_cost

    def leaders(self, among: list[str] | None = None) -> list[str]:
        """Return, in alphabetical order, the methods that no other is shown to beat."""
        field = [method for method in self.ranked if among is None or method in among]
        unbeaten = [m for m in field if not any(self.beats(other, m) for other in field)]
        return sorted(unbeaten or field, key=str.lower)


def best_trade_offs(times: Standings, quality: Standings) -> list[str]:
    """Return the methods that no other beats in time or quality while keeping up in both."""
    field = [method for method in times.ranked if method in quality.means]

    def dominates(method: str, other: str) -> bool:
        keeps_up = times.keeps_up(method, other) and quality.keeps_up(method, other)
        return keeps_up and (times.beats(method, other) or quality.beats(method, other))

    return [method for method in field if not any(dominates(other, method) for other in field)]
