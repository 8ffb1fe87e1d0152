"""The solver behind ``solver="auto"``: exact row updates with extrapolation.

It differs from SSNMF in five ways. The free factor is solved row by row too. A constrained row's
norm is solved for with its direction, which makes D needless. Each factor gets as many sweeps as
cost about as much as its product with the data. Both factors are extrapolated between iterations,
with the restarts of Ang and Gillis (2019). Large dense problems begin in single precision.

With both factors constrained, free norms let a few components crowd out the rest before those have
found a use, and the fit ends in a poor minimum. So the norms are then held at first.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from partwise.core.projection import COLD
from partwise.core.types import Array, Factors
from partwise.sparse_nmf.hals import sweep_free, sweep_sparse
from partwise.sparse_nmf.objective import Iterate, Problem
from partwise.sparse_nmf.products import correlate, gram_of
from partwise.sparse_nmf.starts import feasible_rows, move_scale

_FIRST_MOMENTUM = 0.5
_MOMENTUM_GROWTH = 1.1
_CEILING_GROWTH = 1.05
_MOMENTUM_CUT = 1.5

# Costs for each component, in units of a sweep's work on one pair of entries.
_DENSE_ENTRY_COST = 0.6
_SPARSE_ENTRY_COST = 3.0
_PROJECTION_COST = 15
_FEWEST_SWEEPS = 2

# Held norms are released when an iteration gains less than this share of the objective.
_RELEASE_GAIN = 0.01

_SINGLE_PRECISION_ENTRIES = 2**19
# Single precision ends when an iteration gains less than this share of the data's energy, which is
# well above the rounding error of its objective.
_SINGLE_PRECISION_GAIN = 2e-6


class _Sweeps:
    """Improves one factor for a fixed other one."""

    def __init__(
        self,
        problem: Problem,
        shape: tuple[int, int],
        sparsity: float | None,
        most: int,
        rng: np.random.Generator,
    ) -> None:
        rank, length = shape
        is_dense = isinstance(problem.data, np.ndarray)
        product = problem.data.size * (_DENSE_ENTRY_COST if is_dense else _SPARSE_ENTRY_COST)
        sweep = length * (rank + (0 if sparsity is None else _PROJECTION_COST))
        count = min(max(round(product / sweep), _FEWEST_SWEEPS), most)
        self._orders = np.tile(np.arange(rank), (count, 1))
        self._thresholds = np.full(rank, COLD)
        self._sparsity, self._negligible, self._rng = sparsity, problem.negligible, rng

    def __call__(self, rows: Array, gram: Array, linear: Array, hold_norms: bool) -> None:
        # Components overlap strongly, and a fixed order then converges far more slowly.
        orders = self._rng.permuted(self._orders, axis=1)
        if self._sparsity is None:
            sweep_free(rows, gram, linear, self._negligible, orders.ravel())
            return
        for order in orders:
            sweep_sparse(
                rows,
                gram,
                linear,
                self._negligible,
                order,
                self._sparsity,
                self._thresholds,
                hold_norms,
            )


def _ahead(now: Array, before: Array, momentum: float) -> Array:
    ahead = now - before
    ahead *= momentum
    ahead += now
    return ahead


def _iterates(
    problem: Problem, start: Factors, inner_iter: int, rng: np.random.Generator
) -> Iterator[Iterate]:
    codes, basis = feasible_rows(problem, start)
    move_scale(basis, codes)
    sweep_basis = _Sweeps(problem, basis.shape, problem.basis_sparsity, inner_iter, rng)
    sweep_codes = _Sweeps(problem, codes.shape, problem.code_sparsity, inner_iter, rng)
    hold_norms = problem.basis_sparsity is not None and problem.code_sparsity is not None

    def improve(codes: Array, basis: Array) -> Iterate:
        # Every row is replaced, so the result is feasible even if the arguments are not.
        sweep_basis(basis, gram_of(codes), correlate(codes, problem.transposed), hold_norms)
        move_scale(basis, codes)
        gram, linear = gram_of(basis), correlate(basis, problem.data)
        sweep_codes(codes, gram, linear, hold_norms)
        return Iterate(codes.T, basis, problem.objective(gram, linear, codes, gram_of(codes)))

    now = before = improve(codes, basis)
    momentum, ceiling = _FIRST_MOMENTUM, 1.0
    while True:
        yield now
        new = improve(
            _ahead(now.codes.T, before.codes.T, momentum), _ahead(now.basis, before.basis, momentum)
        )
        if hold_norms and new.objective > (1 - _RELEASE_GAIN) * now.objective:
            hold_norms = False
            new = improve(now.codes.T.copy(), now.basis.copy())
        if new.objective <= now.objective:
            momentum = min(momentum * _MOMENTUM_GROWTH, ceiling)
            ceiling = min(ceiling * _CEILING_GROWTH, 1.0)
        else:
            momentum, ceiling = momentum / _MOMENTUM_CUT, momentum
            new = improve(now.codes.T.copy(), now.basis.copy())
            # A plain iteration cannot rise, except by the rounding error of its objective.
            new = new._replace(objective=min(new.objective, now.objective))
        before, now = now, new


def extrapolated_sweeps(
    problem: Problem, start: Factors, inner_iter: int, rng: np.random.Generator
) -> Iterator[Iterate]:
    """Yield iterates whose objective never rises. ``inner_iter`` caps the sweeps of a factor."""
    data = problem.data
    is_large = isinstance(data, np.ndarray) and data.size >= _SINGLE_PRECISION_ENTRIES
    if is_large and data.dtype == np.float64:
        single, previous = replace(problem, data=data.astype(np.float32)), np.inf
        for codes, basis, objective in _iterates(single, start, inner_iter, rng):
            start = Factors(codes.astype(np.float64), basis.astype(np.float64))
            yield Iterate(*start, objective)
            if previous - objective <= _SINGLE_PRECISION_GAIN * single.energy:
                break
            previous = objective
        del single
    yield from _iterates(problem, start, inner_iter, rng)
