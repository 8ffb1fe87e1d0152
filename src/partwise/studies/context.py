"""What a job can reach: its data sets, the results that it needs, and random numbers."""

import hashlib
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from partwise.data.dataset import Dataset
from partwise.studies.results import Result, load_result


@dataclass
class Context:
    """The first argument of every job function."""

    seed: int
    datasets: dict[str, Dataset] = field(default_factory=dict)
    titles: dict[str, str] = field(default_factory=dict)  # of the data sets, for tables and plots
    needs: dict[str, Path] = field(default_factory=dict)
    wanted: frozenset[str] | None = None  # None is every method

    def wants(self, method: str) -> bool:
        """Say whether a method is still in a comparison that more repeats could decide."""
        return self.wanted is None or method in self.wanted

    def rng(self, *purpose: str | int | float) -> np.random.Generator:
        """Return a generator that depends on the config's seed and ``purpose``, and nothing else.

        Two jobs that name the same purpose get the same numbers, and so can share a start.
        """
        digest = hashlib.sha256("/".join(map(str, purpose)).encode()).digest()
        return np.random.default_rng([self.seed, int.from_bytes(digest[:16])])

    def random_state(self, *purpose: str | int | float) -> int:
        """Return a seed for an estimator, derived as ``rng`` is."""
        return int(self.rng(*purpose).integers(2**31 - 1))

    def result(self, job: str) -> Result:
        """Return the result of a job that this one needs."""
        return load_result(self.needs[job])[0]
