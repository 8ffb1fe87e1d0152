"""The codes of samples in a fixed basis."""

import numpy as np

from partwise.core.jit import kernel
from partwise.core.parallel import run_blocks, split_evenly
from partwise.core.types import Array, Matrix
from partwise.kernels.nnls import nnls, nnls_rows
from partwise.kernels.products import product
from partwise.kernels.vectors import dot
from partwise.online_nmf.feasible import feasible_basis
from partwise.online_nmf.objective import MODEL_FLOOR, Problem, cost
from partwise.online_nmf.products import combine, multiply_rows

_IS_TOLERANCE = 1e-3
_IS_MAX_ITER = 200
_IS_FLOOR = 1e-12


@kernel
def least_squares_codes(
    problem: Problem, basis: Array, samples: Array, guess: Array, codes: Array
) -> None:
    """Write the exact codes of a batch. Each starts from ``guess``, and becomes the next guess."""
    rank = len(basis)
    gram, linear = np.empty((rank, rank)), np.empty(rank)
    multiply_rows(basis, basis, gram)
    for j in range(rank):
        gram[j, j] += problem.code_l2
    for t in range(len(samples)):
        for j in range(rank):
            linear[j] = dot(basis[j], samples[t]) - problem.code_l1
        nnls(gram, linear, guess)
        for j in range(rank):
            codes[t, j] = guess[j]


@kernel
def itakura_saito_codes(
    start: int, stop: int, problem: Problem, basis: Array, samples: Array, codes: Array
) -> None:
    """Write codes that start with every component explaining an equal share of the sample."""
    codes[start:stop] = 1.0
    itakura_saito_codes_from(start, stop, problem, basis, samples, codes)


@kernel
def itakura_saito_codes_from(
    start: int, stop: int, problem: Problem, basis: Array, samples: Array, codes: Array
) -> None:
    """Replace positive weights by codes, with the rule of Fevotte, Bertin and Durrieu (2009).

    With z = c B, that is ``c *= B (x / z^2) / B (1 / z)``, until c settles. At first each component
    explains a share of the sample in proportion to its weight.
    """
    rank, features = basis.shape
    inverse, weighted, mass = np.empty(features), np.empty(features), np.empty(rank)
    for j in range(rank):
        mass[j] = basis[j].sum()
    for t in range(start, stop):
        sample, code = samples[t], codes[t]
        total = sample.sum()
        weights = code.sum()
        for j in range(rank):
            code[j] = code[j] * total / (weights * mass[j]) if mass[j] > 0 else 0.0
        for _ in range(_IS_MAX_ITER):
            combine(code, basis, inverse)
            for i in range(features):
                inverse[i] = 1 / max(inverse[i], MODEL_FLOOR * sample[i])
                weighted[i] = sample[i] * inverse[i] * inverse[i]
            change = size = 0.0
            for j in range(rank):
                if mass[j] > 0:
                    row, pull, push = basis[j], 0.0, problem.code_l1 + problem.code_l2 * code[j]
                    for i in range(features):
                        pull += row[i] * weighted[i]
                        push += row[i] * inverse[i]
                    updated = max(code[j] * pull / push, _IS_FLOOR * total / mass[j])
                    change += ((updated - code[j]) * mass[j]) ** 2
                    size += (updated * mass[j]) ** 2
                    code[j] = updated
            if change <= _IS_TOLERANCE**2 * size:
                break


def encode(problem: Problem, data: Matrix, basis: Array) -> Array:
    """Return the float64 codes of all rows, using all threads."""
    basis = np.require(basis, np.float64, ["C", "W"])
    data = data.astype(np.float64, copy=False)
    if problem.itakura_saito:
        codes = np.empty((data.shape[0], len(basis)))
        bounds = split_evenly(len(codes), _IS_MAX_ITER * basis.size)
        run_blocks(itakura_saito_codes, bounds, problem, basis, data, codes)
        return codes
    gram = basis @ basis.T + problem.code_l2 * np.eye(len(basis))
    return nnls_rows(gram, product(data, basis.T) - problem.code_l1)


def solved_cost(problem: Problem, data: Matrix, basis: Array) -> float:
    """Return the mean cost of the rows at their best codes, for a solver's own basis."""
    basis = feasible_basis(problem, basis)
    return cost(problem, data, encode(problem, data, basis), basis)
