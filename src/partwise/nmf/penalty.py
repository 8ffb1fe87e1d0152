"""What a solver needs to know of a penalty, and the elastic net.

A new penalty is a subclass of `Penalty`. The factors that it gets have a column for each component.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from partwise.core.jit import kernel
from partwise.core.types import Array
from partwise.kernels.layout import padded_view


class Bound(NamedTuple):
    """The function ``sum(linear * F + quadratic * F**2 / 2)`` of a factor, by component."""

    linear: Array | float = 0.0
    quadratic: Array | float = 0.0

    def at(self, factor: Array) -> float:
        """Return the function's value."""
        value = 0.0
        if np.any(self.linear):
            value += np.sum(self.linear * factor.sum(axis=0, dtype=np.float64))
        if np.any(self.quadratic):
            value += np.sum(self.quadratic * squared_norms(factor)) / 2
        return float(value)


class Coupling(NamedTuple):
    """The matrix ``M = diag(degrees) - A`` of a penalty ``f' M f``, with A in CSR form."""

    indptr: Array
    indices: Array
    weights: Array
    degrees: Array


def identity(size: int) -> Coupling:
    """Return the coupling of a ridge penalty, which joins no rows."""
    return Coupling(np.zeros(size + 1, np.int64), np.empty(0, np.int64), np.empty(0), np.ones(size))


@kernel
def _add_squares(factor: Array) -> Array:
    sums = np.zeros(factor.shape[1])
    for i in range(len(factor)):
        for k in range(len(sums)):
            sums[k] += np.float64(factor[i, k]) ** 2
    return sums


def squared_norms(factor: Array) -> Array:
    """Return the squared norm of each column."""
    return _add_squares(padded_view(factor, factor.dtype, trusted=True))[: factor.shape[1]]


class Penalty:
    """No penalty. A subclass gives its value, and for each factor a `Bound` above it.

    Up to a constant, the bound must touch the penalty at the given factors. Solvers for KL also
    take a `coupling` of the samples, which then stands in the codes' quadratic term. Only a penalty
    whose bounds ignore the codes, and that couples no samples, can be used with several blocks.
    """

    def value(self, codes: Array, basis: Array) -> float:
        return self.of_codes(codes, basis) + self.of_basis(basis)

    def of_codes(self, codes: Array, basis: Array) -> float:
        """Return the terms that hold codes. Blocks of samples each give their own."""
        return 0.0

    def of_basis(self, basis: Array) -> float:
        return 0.0

    def on_codes(self, codes: Array, basis: Array) -> Bound:
        return Bound()

    def on_basis(self, codes: Array, basis: Array) -> Bound:
        return Bound()

    def coupling(self, samples: int) -> Coupling:
        return identity(samples)


@dataclass(frozen=True)
class ElasticNet(Penalty):
    """An l1 and a squared l2 penalty on each factor."""

    codes: Bound
    basis: Bound

    def of_codes(self, codes: Array, basis: Array) -> float:
        return self.codes.at(codes)

    def of_basis(self, basis: Array) -> float:
        return self.basis.at(basis)

    def on_codes(self, codes: Array, basis: Array) -> Bound:
        return self.codes

    def on_basis(self, codes: Array, basis: Array) -> Bound:
        return self.basis
