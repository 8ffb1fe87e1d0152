"""How the report summarises repeats and writes numbers."""

from collections.abc import Iterable
from numbers import Integral

import numpy as np

from partwise.report.intervals import Estimate

_FEW = 4


def spread(values: Iterable[float]) -> tuple[float, float, float]:
    """Return (low, median, high): the range of up to four values, or the middle half of more."""
    known = [value for value in values if not np.isnan(value)]
    if not known:
        return np.nan, np.nan, np.nan
    if len(known) <= _FEW:
        return min(known), float(np.median(known)), max(known)
    low, middle, high = np.percentile(known, [25, 50, 75])
    return float(low), float(middle), float(high)


def number(value: float, digits: int = 3) -> str:
    """Write a number to a few significant digits, and a missing one as a dash."""
    if np.isnan(value):
        return "\N{EN DASH}"
    if isinstance(value, Integral) or 10**digits <= abs(value) + 0.5 < 1e9:
        return f"{value:,.0f}"
    return f"{value + 0.0:.{digits}g}"


def span(values: Iterable[float], digits: int = 3) -> str:
    """Write the smallest and the largest of some numbers, or one if they read the same."""
    known = [value for value in values if not np.isnan(value)] or [np.nan]
    return " to ".join(dict.fromkeys(number(end(known), digits) for end in (min, max)))


def median_and_spread(values: Iterable[float], digits: int = 3) -> tuple[str, str]:
    """Write the median of some repeats and their spread, which is empty if they have none."""
    low, middle, high = spread(values)
    median, around = number(middle, digits), span([low, high], digits)
    return median, "" if around == median else around


def with_spread(values: Iterable[float], digits: int = 3) -> str:
    """Write the median of some repeats, with their spread in brackets if they have one."""
    median, around = median_and_spread(values, digits)
    return f"{median} ({around})" if around else median


def interval_cell(effect: Estimate, log: bool = False) -> str:
    """Write an estimate for a table, with its interval on a second line if it has one."""
    value, interval = with_interval(effect, log)
    return f"{value}\n{interval.strip(' ()')}" if interval else value


def with_interval(effect: Estimate, log: bool = False) -> tuple[str, str]:
    """Write an estimate, and its interval in brackets after a space if it has one."""
    digits = 3 if log and 0.8 < effect.value < 1.25 else 2
    half_width = np.nan_to_num((effect.high - effect.low) / 2, posinf=0)
    size = float(max(abs(effect.value), half_width) or 1)

    def write(value: float) -> str:
        if log or not np.isfinite(value) or size < 1e-6:
            text = number(value, max(digits, 3 * (value >= 99.5)))
        else:  # All three get the decimals that the estimate or its uncertainty calls for.
            decimals = min(max(0, digits - 1 - int(np.floor(np.log10(size)))), 4)
            is_whole = effect.low == effect.high == round(value)
            decimals = 0 if is_whole else max(decimals, int(size < 100))
            text = f"{round(value, decimals) + 0.0:,.{decimals}f}"
        return text.replace("-", "\N{MINUS SIGN}", 1) if text[0] == "-" else text

    value, low, high = map(write, effect[:3])
    return value, "" if low == high else f" ({low} to {high})"
