"""What one cell of a table holds: a number in some notation, a missing value, or words."""

import math
import re
import unicodedata
from collections.abc import Sequence

_MISSING = frozenset(
    ["", "-", "--", ".", "?", "na", "n/a", "n.a.", "nan", "-nan", "<na>", "null", "none", "missing"]
) | {"#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "\u2013", "\u2014", "\\n"}
_TRUTH = {"true": 1.0, "false": 0.0}
_INFINITY = re.compile(r"[+-]?inf(inity)?", re.IGNORECASE)
_UNDETECTED = re.compile(r"n\.?[dq]\.?|b\.?[dq]\.?l\.?|(< ?|below )?(lo[dq]|m?dl)|trace", re.I)
_GROUPING = " '\xa0\u2009\u202f\u2019"
_DRESSING = "$€£¥₹%‰<>≤≥~()*=\"'- \xa0\u202f"


def _notation(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:[1-9]\d{{0,2}}(?:[{thousands}{_GROUPING}]\d{{3}})+|\d+)"
    mantissa = rf"(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)"
    return re.compile(rf"[+\-\u2212]?{mantissa}(?:[eE][+-]?\d+)?", re.ASCII)


_NOTATIONS = {".": _notation(".", ","), ",": _notation(",", ".")}
_TO_PYTHON = {
    decimal: str.maketrans({decimal: ".", "\u2212": "-"} | dict.fromkeys(thousands + _GROUPING, ""))
    for decimal, thousands in (".,", ",.")
}


def is_missing(cell: str) -> bool:
    """Whether a cell is empty, or one of the usual marks for no value."""
    return cell.lower() in _MISSING


def is_truth(cell: str) -> bool:
    """Whether a cell is TRUE or FALSE."""
    return cell.lower() in _TRUTH


def to_number(cell: str, decimal: str) -> float:
    """Return the value of a cell with this decimal mark, or NaN if it has none."""
    if _NOTATIONS[decimal].fullmatch(cell):
        return float(cell.translate(_TO_PYTHON[decimal]))
    return float(cell) if _INFINITY.fullmatch(cell) else _TRUTH.get(cell.lower(), math.nan)


def decimal_marks(cell: str) -> str:
    """Return the decimal marks with which a cell is a number: none, one or both."""
    return "".join(mark for mark in ".," if not math.isnan(to_number(cell, mark)))


def is_number(cell: str) -> bool:
    """Whether a cell is a number with either decimal mark."""
    return bool(_NOTATIONS["."].fullmatch(cell) or decimal_marks(cell))


def resembles_number(cell: str) -> bool:
    """Whether a cell was meant as a quantity, as are "12", "12%", "$5" and "<0.1"."""
    return cell.isdecimal() or is_number(unicodedata.normalize("NFKC", cell).strip(_DRESSING))


def value_of(cell: str) -> float:
    """Return the value of a cell with either decimal mark, or NaN if it has none."""
    return to_number(cell, (decimal_marks(cell) or ".")[0])


def are_words(cells: Sequence[str]) -> bool:
    """Whether cells are mostly words, and not measurements of which many are a code such as ND."""
    present = [cell for cell in cells if not is_missing(cell)]
    sample = present[:: len(present) // 1000 + 1]
    words = [cell for cell in sample if not (resembles_number(cell) or _UNDETECTED.fullmatch(cell))]
    numbers = set(sample) - set(words)
    is_coded = len(set(words)) == 1 and (len(numbers) > 3 or not all(map(str.isdecimal, numbers)))
    n_fractions = sum(value_of(cell) % 1 > 0 for cell in sample)
    return 2 * len(words) > len(sample) and not is_coded and 5 * n_fractions < len(sample)
