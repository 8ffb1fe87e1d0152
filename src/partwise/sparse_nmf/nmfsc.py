"""NMF with sparseness constraints, by the projected gradient method of Hoyer (2004)."""

from collections.abc import Iterator

import numpy as np

from partwise.core.jit import kernel
from partwise.core.parallel import matmul, run_blocks, split_evenly
from partwise.core.types import Array, Factors
from partwise.sparse_nmf.hoyer_projection import hoyer_projection
from partwise.sparse_nmf.multiplicative import multiplicative_updates
from partwise.sparse_nmf.objective import Iterate, Problem
from partwise.sparse_nmf.products import correlate, gram_of, inner
from partwise.sparse_nmf.starts import feasible_rows, move_scale

_GROWTH = 1.2
# Step sizes are relative to the inverse of the mean curvature.
_MAX_SIZE = 1e6
_MAX_HALVINGS = 40
_WORK_PER_ENTRY = 20


@kernel
def _descend(row: Array, gradient: Array, size: float, out: Array) -> float:
    """Write ``row - size * gradient`` to ``out``, and return its norm."""
    total = 0.0
    for i in range(len(row)):
        value = row[i] - size * gradient[i]
        out[i] = value
        total += value * value
    return np.sqrt(total)


@kernel
def _scale_and_compare(new: Array, norm: float, row: Array, gradient: Array, move: Array) -> float:
    """Scale ``new``, write its move from ``row``, and return the slope along that move."""
    slope = 0.0
    for i in range(len(row)):
        new[i] *= norm
        move[i] = new[i] - row[i]
        slope += np.float64(move[i]) * gradient[i]
    return slope


class _GradientStep:
    """Steps on one constrained factor, and remembers the step size."""

    def __init__(self, rows: Array, sparsity: float, *, unit_rows: bool) -> None:
        self._sparsity, self._unit_rows = sparsity, unit_rows
        self._size = 1.0
        self._gradient, self._new, self._move = np.empty((3, *rows.shape), rows.dtype)

    def _try_rows(self, start: int, stop: int, rows: Array, size: float, floors: Array) -> float:
        slope = 0.0
        for j in range(start, stop):
            gradient, new, move = self._gradient[j], self._new[j], self._move[j]
            norm = max(_descend(rows[j], gradient, size, move), float(floors[j]))
            hoyer_projection(move, self._sparsity, new)
            norm = 1.0 if self._unit_rows else norm
            slope += _scale_and_compare(new, norm, rows[j], gradient, move)
        return slope

    def __call__(self, rows: Array, gram: Array, linear: Array, negligible: float) -> None:
        matmul(gram, rows, out=self._gradient)
        self._gradient -= linear
        curvature, floors = float(gram.diagonal().mean()), negligible / np.sqrt(gram.diagonal())
        bounds = split_evenly(len(rows), _WORK_PER_ENTRY * rows.shape[1], per_thread=1)
        for halvings in range(_MAX_HALVINGS):
            size = self._size / 2**halvings
            slope = sum(run_blocks(self._try_rows, bounds, rows, size / curvature, floors))
            # The objective is quadratic, so its change needs no pass over the data.
            if slope < 0 and slope + inner(gram, gram_of(self._move)) / 2 <= 0:
                rows[:] = self._new
                self._size = min(size * _GROWTH, _MAX_SIZE)
                return


def nmfsc(
    problem: Problem, start: Factors, inner_iter: int, rng: np.random.Generator
) -> Iterator[Iterate]:
    """Yield the iterates of NMFSC, which has no inner iterations and no randomness.

    A constrained factor takes one projected gradient step, halved until the objective falls. A free
    factor takes one multiplicative update. The codes go first and keep unit columns, so the basis
    holds the scale.
    """
    codes, basis = feasible_rows(problem, start)
    move_scale(codes, basis)
    step_codes = step_basis = None
    if problem.code_sparsity is not None:
        step_codes = _GradientStep(codes, problem.code_sparsity, unit_rows=True)
    if problem.basis_sparsity is not None:
        step_basis = _GradientStep(basis, problem.basis_sparsity, unit_rows=False)
    basis_gram = gram_of(basis)
    while True:
        linear = correlate(basis, problem.data)
        if step_codes:
            step_codes(codes, basis_gram, linear, problem.negligible)
        else:
            multiplicative_updates(codes, basis_gram, linear, problem.negligible, 1)
            move_scale(codes, basis)
        gram, linear = gram_of(codes), correlate(codes, problem.transposed)
        if step_basis:
            step_basis(basis, gram, linear, problem.negligible)
        else:
            multiplicative_updates(basis, gram, linear, problem.negligible, 1)
        basis_gram = gram_of(basis)
        yield Iterate(codes.T, basis, problem.objective(gram, linear, basis, basis_gram))
