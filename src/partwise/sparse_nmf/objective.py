"""The problem of Hoyer (2004): minimise ``|X - codes @ basis|^2 / 2`` over nonnegative factors.

Each row of the basis, each column of the codes, or both must have a given Hoyer sparsity.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from partwise.core.parallel import run_blocks
from partwise.core.types import Array, Factors, Iterate, Matrix
from partwise.kernels.products import gram_of, inner
from partwise.sparse_nmf.products import correlate

Projection = Callable[[Array, float, Array], object]
"""Takes a vector and a sparsity, and writes the closest unit vector of that sparsity to a third."""

INNER_ITER = 10

_BLOCK_ENTRIES = 2**17
_FEWEST_ROWS = 50


@dataclass(frozen=True)
class Problem:
    """Data as ``check_matrix`` returns it, and a sparsity for each factor that has one.

    ``inner_iter`` is how often a factor is updated in an iteration, and ``rng`` orders the updates.
    """

    data: Matrix
    basis_sparsity: float | None = None
    code_sparsity: float | None = None
    inner_iter: int = INNER_ITER
    rng: np.random.Generator = field(default_factory=lambda: np.random.default_rng(0))

    @cached_property
    def transposed(self) -> Matrix:
        return self.data.T if isinstance(self.data, np.ndarray) else sp.csr_array(self.data.T)

    @cached_property
    def energy(self) -> float:
        """The squared norm of the data."""
        values = self.data if isinstance(self.data, np.ndarray) else self.data.data
        return inner(values, values)

    @property
    def negligible(self) -> float:
        """The norm of a component that is lost in rounding. Solvers keep components above it."""
        return float(np.finfo(self.data.dtype).eps * (np.sqrt(self.energy) or 1.0))

    def objective(self, gram: Array, linear: Array, rows: Array, own_gram: Array) -> float:
        """Return the objective from one factor, its Gram matrix and the products of the other."""
        return max(self.energy / 2 - inner(linear, rows) + inner(gram, own_gram) / 2, 0.0)


def reconstruction_error(data: Matrix, factors: Factors | Iterate) -> float:
    """Return ``|X - codes @ basis|`` in float64, without ever forming the whole product."""
    codes, basis = (np.asarray(f, np.float64) for f in (factors.codes, factors.basis))
    if not isinstance(data, np.ndarray):
        problem = Problem(data.astype(np.float64, copy=False))
        linear = correlate(basis, problem.data)
        value = problem.objective(gram_of(basis), linear, codes.T, gram_of(codes.T))
        return float(np.sqrt(2 * value))
    step = max(_BLOCK_ENTRIES // data.shape[1], _FEWEST_ROWS)

    def squares(start: int, stop: int) -> float:
        residual = codes[start:stop] @ basis
        residual -= data[start:stop]
        return inner(residual, residual)

    return float(np.sqrt(sum(run_blocks(squares, [*range(0, len(data), step), len(data)]))))
