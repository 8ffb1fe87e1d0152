"""NMF with sparseness constraints, by the projected gradient method of Hoyer (2004)."""

from collections.abc import Callable, Iterator

import numpy as np

from partwise.core.jit import kernel
from partwise.core.parallel import run_blocks, split_evenly
from partwise.core.scaling import move_scale
from partwise.core.types import Array, Factors, Iterate
from partwise.kernels.products import gram_of, inner, matmul
from partwise.sparse_nmf.hoyer_projection import hoyer_projection
from partwise.sparse_nmf.multiplicative import multiplicative_updates
from partwise.sparse_nmf.objective import Problem, Projection, reconstruction_error
from partwise.sparse_nmf.products import correlate
from partwise.sparse_nmf.starts import feasible_rows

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
        out[i] = row[i] - size * gradient[i]
    for i in range(len(row)):
        total += np.float64(out[i]) ** 2
    return np.sqrt(total)


@kernel
def _scale_and_compare(new: Array, norm: float, row: Array, gradient: Array, move: Array) -> float:
    """Scale ``new``, write its move from ``row``, and return the slope along that move."""
    slope = 0.0
    for i in range(len(row)):
        new[i] *= norm
        move[i] = new[i] - row[i]
    for i in range(len(row)):
        slope += np.float64(move[i]) * gradient[i]
    return slope


class _GradientStep:
    """Steps on one constrained factor, and remembers the step size."""

    def __init__(
        self, rows: Array, sparsity: float, project: Projection, *, unit_rows: bool
    ) -> None:
        self._sparsity, self._project, self._unit_rows = sparsity, project, unit_rows
        self._size = 1.0
        self._gradient, self._new, self._move = np.empty((3, *rows.shape), rows.dtype)

    def _try_rows(self, start: int, stop: int, rows: Array, size: float, floors: Array) -> float:
        slope = 0.0
        for j in range(start, stop):
            gradient, new, move = self._gradient[j], self._new[j], self._move[j]
            norm = max(_descend(rows[j], gradient, size, move), float(floors[j]))
            self._project(move, self._sparsity, new)
            norm = 1.0 if self._unit_rows else norm
            slope += _scale_and_compare(new, norm, rows[j], gradient, move)
        return slope

    def _search(
        self, rows: Array, gram: Array, negligible: float, descends: Callable[[float], bool]
    ) -> None:
        curvature, floors = float(gram.diagonal().mean()), negligible / np.sqrt(gram.diagonal())
        bounds = split_evenly(len(rows), _WORK_PER_ENTRY * rows.shape[1], per_thread=1)
        for halvings in range(_MAX_HALVINGS):
            size = self._size / 2**halvings
            if descends(sum(run_blocks(self._try_rows, bounds, rows, size / curvature, floors))):
                rows[:] = self._new
                self._size = min(size * _GROWTH, _MAX_SIZE)
                return

    def __call__(self, rows: Array, gram: Array, linear: Array, negligible: float) -> None:
        """Step with no pass over the data, which the quadratic objective allows."""

        def descends(slope: float) -> bool:
            return slope < 0 and slope + inner(gram, gram_of(self._move)) / 2 <= 0

        matmul(gram, rows, out=self._gradient)
        self._gradient -= linear
        self._search(rows, gram, negligible, descends)

    def on_residual(self, basis: Array, codes: Array, problem: Problem, residual: Array) -> float:
        """Take the same step from the residual and each trial's error. Return the objective."""

        def subtract(start: int, stop: int) -> float:
            block = residual[start:stop]
            block -= problem.data[start:stop]
            return inner(block, block)

        matmul(codes.T, basis, out=residual)
        bounds = split_evenly(len(residual), residual.shape[1], per_thread=1)
        squares: float = sum(run_blocks(subtract, bounds))
        matmul(codes, residual, out=self._gradient)

        def descends(slope: float) -> bool:
            nonlocal squares
            trial = reconstruction_error(problem.data, Factors(codes.T, self._new)) ** 2
            squares = min(squares, trial)
            return trial == squares

        self._search(basis, gram_of(codes), problem.negligible, descends)
        return squares / 2


def nmfsc(
    problem: Problem,
    start: Factors,
    *,
    project: Projection = hoyer_projection,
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
        step_codes = _GradientStep(codes, problem.code_sparsity, project, unit_rows=True)
    if problem.basis_sparsity is not None:
        step_basis = _GradientStep(basis, problem.basis_sparsity, project, unit_rows=False)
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


def nmfsc_on_residuals(
    problem: Problem,
    start: Factors,
    *,
    project: Projection = hoyer_projection,
) -> Iterator[Iterate]:
    """Yield the same iterates at the cost that they have in Hoyer's own code.

    That forms the whole residual for the gradient and for each trial step, so an iteration takes
    three products of the data's size and one more for each trial, where :func:`nmfsc` takes two.
    """
    is_dense = isinstance(problem.data, np.ndarray)
    if not is_dense or problem.basis_sparsity is None or problem.code_sparsity is not None:
        raise ValueError("NMFSC on residuals needs dense data, and a sparsity on the basis alone.")
    codes, basis = feasible_rows(problem, start)
    move_scale(codes, basis)
    step = _GradientStep(basis, problem.basis_sparsity, project, unit_rows=False)
    residual = np.empty_like(problem.data)
    while True:
        linear = correlate(basis, problem.data)
        multiplicative_updates(codes, gram_of(basis), linear, problem.negligible, 1)
        move_scale(codes, basis)
        yield Iterate(codes.T, basis, step.on_residual(basis, codes, problem, residual))
