"""What the study's fits share: the data's scaling, the starts, and the checks on a run."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from partwise.core.checks import check_matrix
from partwise.core.starts import random_start
from partwise.core.types import Array, Factors, Iterate, Matrix
from partwise.kernels.sparsity import hoyer_sparsity
from partwise.sparse_nmf.objective import Problem, reconstruction_error
from partwise.sparse_nmf.solvers import Solver
from partwise.sparse_nmf.starts import paper_start
from partwise.studies.context import Context
from partwise.studies.harness import Run

_FLOOR = 1e-4


def hoyer_scaling(dataset: str, matrix: Any) -> Matrix:
    """Scale the faces as Hoyer's nmfpack does, and any other data to a largest entry of 1."""
    if dataset == "cbcl":
        standard = (matrix - matrix.mean()) / matrix.std()
        return check_matrix(np.clip((standard + 0.25) * 0.25, _FLOOR, 1))
    if dataset == "orl_112":
        raised = matrix - matrix.min(axis=1, keepdims=True)
        stretched = 255 * raised / raised.max(axis=1, keepdims=True)
        return check_matrix(np.maximum(stretched, _FLOOR) / 10_000)
    return check_matrix(matrix / matrix.max())


def spread_evenly(sparsities: list[float], count: int) -> list[float]:
    """Return up to ``count`` of the sparsities, in even steps from the lowest to the highest."""
    places = np.unique(np.linspace(0, len(sparsities) - 1, count).astype(int))
    return [sorted(sparsities)[place] for place in places]


def pictures(context: Context, dataset: str, name: str, basis: Array) -> dict[str, Array]:
    """Return a basis as a stack of images under ``name``, if the data are images."""
    shape = context.datasets[dataset].image_shape
    return {name: basis.reshape(-1, *shape).astype(np.float16)} if shape else {}


@dataclass
class Case:
    """One problem with one start. Every solver gets that start and the same column orders."""

    context: Context
    dataset: str
    problem: Problem
    rank: int
    inner_iter: int
    repeat: int
    start_kind: str = "paper"  # or "scaled", the estimator's default

    def _rng(self, purpose: str) -> np.random.Generator:
        levels = f"{self.problem.basis_sparsity}, {self.problem.code_sparsity}"
        return self.context.rng("sparse_nmf", purpose, self.dataset, levels, self.repeat)

    @cached_property
    def start(self) -> Factors:
        if self.start_kind == "paper":
            start = paper_start(self.problem, self.rank, self._rng("start"))
        else:
            start = random_start(self.problem.data, self.rank, self._rng("start"))
        for factor in start:
            factor.flags.writeable = False
        return start

    def iterates(self, solver: Solver) -> Iterator[Iterate]:
        """Start a solver."""
        problem = replace(self.problem, inner_iter=self.inner_iter, rng=self._rng("order"))
        return solver(problem, self.start)

    def error(self, iterate: Iterate) -> float:
        """Return the objective of every run: the reconstruction error."""
        return reconstruction_error(self.problem.data, iterate)

    def row(self, run: Run[Iterate]) -> dict[str, Any]:
        """Describe a run, with how far it strayed from the constraints and from descent."""
        errors = np.array([checkpoint.objective for checkpoint in run.trace])
        gaps = [np.nan]
        if run.state is not None:
            sides = [
                (run.state.basis, self.problem.basis_sparsity),
                (run.state.codes.T, self.problem.code_sparsity),
            ]
            gaps = [np.abs(hoyer_sparsity(v) - s).max() for v, s in sides if s is not None]
        outcome = run.row()
        outcome["reconstruction_error"] = outcome.pop("objective")
        return {
            "data": self.dataset,
            "dataset": self.context.titles[self.dataset],
            "rank": self.rank,
            "repeat": self.repeat,
            **outcome,
            "sparsity_gap": np.max(gaps),
            "largest_rise": (np.diff(errors) / errors[:-1]).max(initial=0),
        }
