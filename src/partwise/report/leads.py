"""Sum up how many times as fast as other libraries `NMF` is."""

import numpy as np
import pandas as pd
from scipy.stats import binom

from partwise.report.intervals import CONFIDENCE
from partwise.report.numbers import number

_SIDES = {True: "held out", False: "tuned on"}
_HEADINGS = {"problem": "Problem", "goal": "Target", "held_out": "Data", "rank": "Rank"}


def _lead(value: float) -> str:
    return "a miss" if value == 0 else "no peer arrived" if np.isinf(value) else number(value, 2)


def _median(values: pd.Series) -> float:
    """Return the lower of two middle values, as one of them may be a miss."""
    return float(np.sort(values)[(len(values) - 1) // 2])


def summary(values: pd.Series, worst: str) -> dict[str, object]:
    """Give the median with its interval from the order of the values, or else their range."""
    ordered = np.sort(values)
    skip = max(int(binom.ppf((1 - CONFIDENCE) / 2, len(ordered), 0.5)) - 1, 0)
    low = ordered[skip]
    high = ordered[-1 - skip]
    if np.isinf(high) and 0 < low < high:
        interval = f"at least {_lead(low)}"
    else:
        interval = f"{_lead(low)} to {_lead(high)}"
    row = {"Races": len(ordered), "Median": _lead(_median(values)), "Interval": interval}
    return row | {"Worst": _lead(getattr(ordered, worst)())}


def headline(leads: pd.DataFrame) -> str:
    """Give the median lead on held-out data, and name the peer that was most often the fastest."""
    races = leads[leads["held_out"]] if leads["held_out"].any() else leads
    peers, median = races.loc[np.isfinite(races["peer_seconds"]), "peer"], _median(races["lead"])
    if median == 0 or np.isinf(median):
        outcome = "no peer reached" if median else "NMF missed"
        return f"In at least half of {len(races)} races, {outcome} the target."
    least = "at least " * bool((races["is_lower_bound"] & (races["lead"] <= median)).any())
    return (
        f"In the median of {len(races)} races on data that it was "
        f"{'not ' * bool(races['held_out'].all())}tuned on, NMF was {least}{number(median, 2)} "
        f"times as fast as the fastest other library, most often {peers.mode()[0]}."
    )


def lead_rows(table: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Sum up the leads of each group of races."""
    rows = [
        {_HEADINGS[name]: value for name, value in zip(keys, key, strict=True)}
        | summary(races["lead"], "min")
        | {
            "Lower bounds": int(races["is_lower_bound"].sum()),
            "Fastest peer": races["peer"].mode()[0],
        }
        for key, races in table.groupby(keys)
    ]
    found = pd.DataFrame(rows, dtype=object)
    return found.assign(Data=found["Data"].map(_SIDES)) if "Data" in found else found
