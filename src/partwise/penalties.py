"""What ``NMF(penalty=...)`` takes."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from partwise.core.checks import check_number
from partwise.core.scaling import row_norms
from partwise.core.types import Array
from partwise.kernels.layout import squared_norms

__all__ = ["ElasticNet", "LogSparsity", "Majorizer", "MinVolume", "Penalty"]

# The default weights, tuned on planted data: a share of a plain fit's loss, and a multiple of its
# dispersion.
_VOLUME_SHARE = 0.05
_SPARSITY_MULTIPLE = 2.0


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

    def sums_of_W(self, W: Array, H: Array) -> Any:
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

    def sums_of_W(self, W: Array, H: Array) -> float:
        return 0.0


@dataclass(frozen=True)
class _Weighted(Penalty):
    """A penalty whose weight may be left to a plain fit, since it has the unit of the loss."""

    weight: float | None = None

    def __post_init__(self) -> None:
        if self.weight is not None:
            check_number("weight", self.weight)

    @property
    def _weight(self) -> float:
        return 1.0 if self.weight is None else self.weight

    @abstractmethod
    def calibrated(self, loss: float, n_entries: float) -> Penalty:
        """Return the penalty with its default weight, for a plain fit that has this loss."""


@dataclass(frozen=True)
class MinVolume(_Weighted):
    """``weight * logdet(I + C / delta)``, where C holds the cosines between the components.

    Of the fits that are about equally close, it takes the one whose components enclose the data
    most tightly (Leplat, Gillis and Ang 2020). Their lengths do not matter.

    Parameters
    ----------
    weight : float, optional
        By default 5% of the loss of a fit without it.
    delta : float, default=1e-3
        Components that are closer than its root, in radians, are drawn no closer.
    """

    delta: float = 1e-3

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("delta", self.delta, low=1e-12)

    def calibrated(self, loss: float, n_entries: float) -> "MinVolume":
        return replace(self, weight=_VOLUME_SHARE * loss)

    def _cosines(self, H: Array) -> tuple[Array, Array]:
        norms = row_norms(H)
        norms[norms == 0] = np.inf
        return (H / norms) @ (H / norms).T, norms

    def value(self, W: Array, H: Array) -> float:
        cosines, _ = self._cosines(H)
        return self._weight * float(np.linalg.slogdet(np.eye(len(H)) + cosines / self.delta)[1])

    def majorize_H(self, H: Array, sums_of_W: Any) -> Majorizer:
        """Bound the logarithm by its tangent, and offset the pull on each component's length."""
        cosines, norms = self._cosines(H)
        slopes = 2 * self._weight * np.linalg.inv(cosines + self.delta * np.eye(len(H)))
        outward = np.vecdot(slopes, cosines)[:, None] * (H / norms) / norms
        return Majorizer(-outward, 0.0, slopes / norms / norms.T)


@dataclass(frozen=True)
class LogSparsity(_Weighted):
    """``weight * sum(log(1 + S / epsilon))``, where S is each component's share of each sample.

    A sample pays for each component that it uses, and hardly for how much of it. Unlike an l1
    penalty, it does not shrink a sample's sum, and rescaling a component cannot evade it.

    Parameters
    ----------
    weight : float, optional
        By default twice the dispersion of a fit without it: under squared error, of the variance
        of its residuals.
    epsilon : float, default=0.01
        The share above which a component counts as used.
    """

    epsilon: float = 0.01

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("epsilon", self.epsilon, low=1e-12)

    def calibrated(self, loss: float, n_entries: float) -> "LogSparsity":
        return replace(self, weight=_SPARSITY_MULTIPLE * 2 * loss / n_entries)

    def _shares(self, W: Array, H: Array) -> tuple[Array, Array]:
        amounts = W * H.sum(axis=1, dtype=np.float64)
        totals = amounts @ np.ones((len(H), 1))
        totals[totals == 0] = np.inf
        return amounts / totals, totals

    def _slopes(self, W: Array, H: Array) -> Array:
        """Return the gradient in the amounts, which are the codes of components that sum to 1."""
        shares, totals = self._shares(W, H)
        slopes = self._weight / (self.epsilon + shares)
        return np.asarray((slopes - np.vecdot(slopes, shares)[:, None]) / totals)

    def value(self, W: Array, H: Array) -> float:
        return self._weight * float(np.log1p(self._shares(W, H)[0] / self.epsilon).sum())

    def majorize_W(self, W: Array, H: Array) -> Majorizer:
        return Majorizer(self._slopes(W, H) * H.sum(axis=1))

    def majorize_H(self, H: Array, sums_of_W: Any) -> Majorizer:
        return Majorizer(sums_of_W[:, None])

    def sums_of_W(self, W: Array, H: Array) -> Array:
        return np.asarray(np.einsum("ik,ik->k", self._slopes(W, H), W))
