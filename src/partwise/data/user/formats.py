"""Tell which reader a path needs."""

from collections.abc import Callable
from pathlib import Path

from partwise.data.dataset import Dataset
from partwise.data.user.request import Request
from partwise.data.user.table import read_table


def choose_reader(path: Path) -> Callable[[Path, Request], Dataset]:
    """Return the reader for a path."""
    return read_table
