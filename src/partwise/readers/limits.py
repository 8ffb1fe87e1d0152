"""Limits on size. Readers check what a file declares against them before they allocate."""

from collections.abc import Sequence
from math import prod

from partwise.core.errors import UserError

MAX_SIDE = 10_000_000  # samples, or features
MAX_AREA = 1_000_000_000_000  # samples times features
MAX_ENTRIES_IN_BLOCKS = 100_000_000_000
MAX_DENSE_ENTRIES = 250_000_000  # 2 GB of float64
MAX_SPARSE_ENTRIES = 100_000_000
MAX_TEXT_BYTES = 1_000_000_000  # after unpacking
MAX_BINARY_BYTES = 4_000_000_000  # after unpacking
MAX_TABLE_COLUMNS = 1_000_000
MAX_FILES = 500_000
MAX_IMAGE_PIXELS = 80_000_000
MAX_NAME_LENGTH = 1_000


def check_limit(size: int, limit: int, unit: str) -> None:
    """Refuse a size beyond its limit."""
    if size > limit:
        raise UserError(f"It is too large: {size:,} {unit}, where the limit is {limit:,}.")


def check_shape(shape: Sequence[int], stored: int | None = None) -> None:
    """Refuse an array that is too large. ``stored`` counts the entries of a sparse one."""
    sides = [int(side) for side in shape]
    if min(sides, default=0) < 0:
        raise UserError(f"It is damaged: it declares the shape {tuple(sides)}.")
    for side, unit in zip(sides, ("rows", "columns"), strict=False):
        check_limit(side, MAX_SIDE, unit)
    if stored is None:
        check_limit(prod(sides), MAX_DENSE_ENTRIES, "entries")
    else:
        check_limit(int(stored), MAX_SPARSE_ENTRIES, "stored entries")
        check_limit(prod(sides), MAX_AREA, "rows times columns")


def check_names(names: list[str]) -> list[str]:
    """Return names, if none is too long."""
    check_limit(max(map(len, names), default=0), MAX_NAME_LENGTH, "characters in a name")
    return names
