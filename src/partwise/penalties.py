"""What ``NMF(penalty=...)`` takes."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from partwise.core.types import Array
from partwise.kernels.layout import squared_norms

__all__ = ["ElasticNet", "Majorizer", "Penalty"]


class Majorizer(NamedTuple):
    """A function of one factor F: ``sum(linear * F + quadratic * F**2 / 2)``, plus a Gram term.

    Attributes
    ----------
    linear, quadratic : float or ndarray, default=0
        They broadcast to F, so there may be one for each entry or for each component.
        ``quadratic`` is nonnegative.
    gram : ndarray of shape (n_components, n_components), optional
        A positive semidefinite G, which adds ``trace(W G W') / 2`` or ``trace(H' G H) / 2``.
    """

    linear: Array | float = 0.0
    quadratic: Array | float = 0.0
    gram: Array | None = None


class Penalty(ABC):
    """A term of the objective in the codes W and the components H, in the units of the data.

    A solver replaces it by a majorizer in one factor at a time: a function that lies above it, up
    to a constant, and touches it at the present factors. Leave out that of a factor which the
    penalty ignores. The factors may be views, and must not be changed.

    With data in blocks, W is one block of rows, which may be empty. The penalty must then be a sum
    over the rows of W, plus any term in H alone.
    """

    @abstractmethod
    def value(self, W: Array, H: Array) -> float:
        """Return the penalty."""

    def majorize_W(self, W: Array, H: Array) -> Majorizer:
        """Return its majorizer in W."""
        return Majorizer()

    def majorize_H(self, H: Array, sums_of_W: Any) -> Majorizer:
        """Return its majorizer in H."""
        return Majorizer()

    def sums_of_W(self, W: Array) -> Any:
        """Return what `majorize_H` needs of W, as sums over its rows. Here: the column sums."""
        return W.sum(axis=0, dtype=np.float64)


def _elastic_net(factor: Array, l1: Array | float, l2: Array | float) -> float:
    value = 0.0
    if np.count_nonzero(l1):
        value += np.sum(l1 * factor.sum(axis=0, dtype=np.float64))
    if np.count_nonzero(l2):
        value += np.sum(l2 * squared_norms(factor)) / 2
    return float(value)


@dataclass(frozen=True)
class ElasticNet(Penalty):
    """``l1 * sum(F) + l2 * sum(F**2) / 2`` for each factor F. Fixed components pay nothing in H.

    Each weight is a number, or an array with one for each component. ``alpha_W`` makes one.
    """

    l1_W: Array | float = 0.0
    l2_W: Array | float = 0.0
    l1_H: Array | float = 0.0
    l2_H: Array | float = 0.0

    def value(self, W: Array, H: Array) -> float:
        return self.value_of_W(W) + self.value_of_H(H)

    def value_of_W(self, W: Array) -> float:
        return _elastic_net(W, self.l1_W, self.l2_W)

    def value_of_H(self, H: Array) -> float:
        return _elastic_net(H.T, self.l1_H, self.l2_H)

    def majorize_W(self, W: Array, H: Array) -> Majorizer:
        return Majorizer(self.l1_W, self.l2_W)

    def majorize_H(self, H: Array, sums_of_W: Any) -> Majorizer:
        return Majorizer(np.reshape(self.l1_H, (-1, 1)), np.reshape(self.l2_H, (-1, 1)))

    def sums_of_W(self, W: Array) -> float:
        return 0.0
