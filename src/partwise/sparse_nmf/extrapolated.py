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
from functools import partial

import numpy as np

from partwise.core.drive import while_gaining
from partwise.core.scaling import move_scale
from partwise.core.types import Array, Factors, Iterate
from partwise.kernels.coordinate_descent import product_cost, random_sweeps
from partwise.kernels.momentum import extrapolate
from partwise.kernels.products import gram_of
from partwise.kernels.projection import COLD
from partwise.sparse_nmf.hals import sweep_free, sweep_sparse
from partwise.sparse_nmf.objective import Problem
from partwise.sparse_nmf.products import correlate
from partwise.sparse_nmf.starts import feasible_rows

# What a projection adds to a sweep, in components.
_PROJECTION_COST = 15

# Held norms are released when an iteration gains less than this share of the objective.
_RELEASE_GAIN = 0.01

_SINGLE_PRECISION_ENTRIES = 2**19
# Single precision ends when an iteration gains less than this share of the data's energy, which is
# well above the rounding error of its objective.
_SINGLE_PRECISION_GAIN = 2e-6


def _sweep(
    problem: Problem, sparsity: float | None, thresholds: Array, hold_norms: bool, *system: Array
) -> None:
    """Improve one factor's rows, given with the Gram matrix and the products of the other."""
    rows, gram, linear = system
    (rank, length), cost = rows.shape, 0 if sparsity is None else _PROJECTION_COST
    product = product_cost(problem.data.size, isinstance(problem.data, np.ndarray))
    orders = random_sweeps(product, length, rank, problem.inner_iter, problem.rng, cost)
    if sparsity is None:
        sweep_free(rows, gram, linear, problem.negligible, orders.ravel())
        return
    for order in orders:
        sweep_sparse(
            rows, gram, linear, problem.negligible, order, sparsity, thresholds, hold_norms
        )


def _iterates(problem: Problem, start: Factors) -> Iterator[Iterate]:
    rows, basis = feasible_rows(problem, start)
    move_scale(basis, rows)
    sweep_basis = partial(_sweep, problem, problem.basis_sparsity, np.full(len(basis), COLD))
    sweep_codes = partial(_sweep, problem, problem.code_sparsity, np.full(len(basis), COLD))

    def improve(hold_norms: bool, codes: Array, basis: Array) -> Iterate:
        rows = codes.T
        sweep_basis(hold_norms, basis, gram_of(rows), correlate(rows, problem.transposed))
        move_scale(basis, rows)
        gram, linear = gram_of(basis), correlate(basis, problem.data)
        sweep_codes(hold_norms, rows, gram, linear)
        return Iterate(codes, basis, problem.objective(gram, linear, rows, gram_of(rows)))

    latest = Iterate(rows.T, basis, np.inf)
    if problem.basis_sparsity is not None and problem.code_sparsity is not None:
        for new in extrapolate(partial(improve, True), rows.T, basis):
            if not new.objective < (1 - _RELEASE_GAIN) * latest.objective:
                break
            yield (latest := new)
    yield from extrapolate(partial(improve, False), latest.codes, latest.basis)


def extrapolated_sweeps(problem: Problem, start: Factors) -> Iterator[Iterate]:
    """Yield iterates whose objective never rises. ``inner_iter`` caps the sweeps of a factor."""
    data = problem.data
    is_large = isinstance(data, np.ndarray) and data.size >= _SINGLE_PRECISION_ENTRIES
    if is_large and data.dtype == np.float64:
        single = replace(problem, data=data.astype(np.float32))
        noise = _SINGLE_PRECISION_GAIN * single.energy
        for codes, basis, objective in while_gaining(_iterates(single, start), noise):
            start = Factors(codes.astype(np.float64), basis.astype(np.float64))
            yield Iterate(*start, objective)
        del single
    yield from _iterates(problem, start)
