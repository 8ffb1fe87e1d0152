"""Sum up how many times as fast as other libraries `NMF` is."""

import numpy as np
import pandas as pd
from scipy.stats import binom

from partwise.report.intervals import CONFIDENCE
from partwise.report.numbers import number

_SIDES = {True: "held out", False: "tuned on"}
_HEADINGS = {"problem": "Problem", "goal": "Target", "held_out": "Data", "rank": "Rank"}


def _lead(value: float) -> str:
    return "a miss" if value == 0 else number(value, 2)


def _median(values: pd.Series) -> float:
    """Return the lower of two middle values, as one of them may be a miss."""
    return float(np.sort(values)[(len(values) - 1) // 2])


def summary(values: pd.Series, worst: str) -> dict[str, object]:
    """Give the median with its interval from the order of the values, or else their range."""
    ordered = np.sort(values)
    skip = max(int(binom.ppf((1 - CONFIDENCE) / 2, len(ordered), 0.5)) - 1, 0)
    interval = f"{_lead(ordered[skip])} to {_lead(ordered[-1 - skip])}"
    row = {"Runs": len(ordered), "Median": _lead(_median(values)), "Interval": interval}
    return row | {"Worst": _lead(getattr(ordered, worst)())}


def lesser_leads(leads: pd.DataFrame) -> pd.Series:
    """Count each run once, at the target where its lead is less. Held-out runs alone, if any."""
    runs = leads[leads["held_out"]] if leads["held_out"].any() else leads
    keys = ["problem", "dataset", "samples", "features", "rank", "repeat"]
    return runs.groupby(keys)["lead"].min().dropna()


def headline(leads: pd.DataFrame) -> str:
    """Give the median of the `lesser_leads`, and the runs that were lost."""
    runs = lesser_leads(leads)
    if (median := _median(runs)) == 0:
        return f"In at least half of {len(runs)} runs, another library ended lower than NMF."
    return (
        f"In the median of {len(runs)} runs on data that it was "
        f"{'not ' * bool(leads['held_out'].any())}tuned on, NMF was {number(median, 2)} times as "
        f"fast as the fastest other library. It was slower in {((runs > 0) & (runs < 1)).sum()}, "
        f"and ended at a worse fit in {(runs == 0).sum()}."
    )


def lead_rows(table: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Sum up the leads of each group of races."""
    rows = [
        {_HEADINGS[name]: value for name, value in zip(keys, key, strict=True)}
        | summary(races["lead"], "min")
        | {
            "Lost": int((races["lead"] < 1).sum()),
            "Fastest other": races["peer"].mode()[0],
        }
        for key, races in table.dropna(subset="lead").groupby(keys)
    ]
    found = pd.DataFrame(rows, dtype=object)
    return found.assign(Data=found["Data"].map(_SIDES)) if "Data" in found else found
