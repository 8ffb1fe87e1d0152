"""What ``NMF(loss=...)`` takes."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq
from scipy.special import digamma, kl_div, xlogy

from partwise.core.checks import check_number
from partwise.core.types import Array

__all__ = ["BetaDivergence", "Loss", "NegativeBinomial"]

# Beyond these sizes, counts are all noise or are Poisson for any purpose.
_SIZES = 1e-2, 1e5


class Loss(ABC):
    """A divergence d(x, z) of an entry x of the data from the model's entry z.

    A subclass gives three functions that act entry by entry, on arrays X and Z of one shape. Z is
    positive, and neither may be changed. The solvers supply weights, sparse data and blocks.

    Attributes
    ----------
    degree : float or None, default=None
        Multiplying x and z by c multiplies d by ``c**degree``. With None, X is never rescaled.
    exponent : float, default=1
        The power of the ratio of the two gradients with which a multiplicative update cannot raise
        the loss. If a step does raise it, the solver lowers the power.
    allows_zeros : bool, default=True
        Whether d is finite at x = 0. If not, data with a zero is refused.
    """

    @property
    def degree(self) -> float | None:
        return None

    @property
    def exponent(self) -> float:
        return 1.0

    @property
    def allows_zeros(self) -> bool:
        return True

    @abstractmethod
    def value(self, X: Array, Z: Array) -> Array:
        """Return d, which is nonnegative."""

    @abstractmethod
    def negative_gradient(self, X: Array, Z: Array) -> Array:
        """Return the nonnegative term that the derivative of d in z subtracts."""

    @abstractmethod
    def positive_gradient(self, X: Array, Z: Array) -> Array:
        """Return the nonnegative term that the derivative of d in z adds."""

    def refit(self, X: Array, Z: Array, degrees_of_freedom: float) -> "Loss":
        """Return the loss with its own parameters estimated, if it has any. Leave self unchanged.

        X and Z list observed entries and their fit, which has left ``degrees_of_freedom`` of them.
        The parameters come from a few short fits, and are then held, so that the objective falls.
        """
        return self


@dataclass(frozen=True)
class BetaDivergence(Loss):
    """The family of Itakura-Saito (0), Kullback-Leibler (1) and half the squared error (2)."""

    beta: float

    @property
    def degree(self) -> float:
        return self.beta

    @property
    def exponent(self) -> float:
        """That of Fevotte and Idier (2011)."""
        return 1 / (max(self.beta, 1) - min(self.beta - 1, 1))

    @property
    def allows_zeros(self) -> bool:
        return self.beta > 0

    def value(self, X: Array, Z: Array) -> Array:
        beta = self.beta
        if beta == 2:
            return np.asarray((X - Z) ** 2 / 2)
        X = np.asarray(X, np.float64)
        if beta == 1:
            values = kl_div(X, Z)
        elif beta == 0:
            values = X / Z - np.log(X / Z) - 1
        else:
            values = (X**beta + Z ** (beta - 1) * ((beta - 1) * Z - beta * X)) / (beta * (beta - 1))
        return np.maximum(values, 0)  # Where the fit is exact, rounding decides the sign.

    def negative_gradient(self, X: Array, Z: Array) -> Array:
        return np.asarray(X / Z * Z ** (self.beta - 1))

    def positive_gradient(self, X: Array, Z: Array) -> Array:
        return Z ** (self.beta - 1)


@dataclass(frozen=True)
class NegativeBinomial(Loss):
    """Half the deviance of counts whose variance is ``z + z**2 / size``.

    Parameters
    ----------
    size : float, optional
        By default a fit estimates it, and ``loss_.size`` holds the result. As it grows, the loss
        becomes the Kullback-Leibler divergence.
    """

    size: float | None = None

    def __post_init__(self) -> None:
        if self.size is not None:
            check_number("size", self.size, low=1e-30)

    @property
    def _size(self) -> float:
        return self.size or _SIZES[1]

    def value(self, X: Array, Z: Array) -> Array:
        X = np.asarray(X, np.float64)
        size = self._size
        return np.maximum(xlogy(X, X / Z) - (X + size) * np.log1p((X - Z) / (Z + size)), 0)

    def negative_gradient(self, X: Array, Z: Array) -> Array:
        return np.asarray(X / Z * self.positive_gradient(X, Z))

    def positive_gradient(self, X: Array, Z: Array) -> Array:
        return 1 / (1 + Z / self._size)

    def refit(self, X: Array, Z: Array, degrees_of_freedom: float) -> "NegativeBinomial":
        """Choose the size of greatest likelihood, with the residuals' lost freedom made up for."""
        if self.size is not None:
            return self
        X = X.astype(np.float64)
        Z = Z.astype(np.float64)
        share = degrees_of_freedom / max(len(X), 1)

        def slope(log_size: float) -> float:
            """The derivative in the size, of the saturated likelihood less the scaled deviance."""
            size = np.exp(log_size)
            saturated = digamma(X + size) - digamma(size) - np.log1p(X / size)
            moves = (X - Z) / (Z + size)
            return float(np.sum(share * saturated + np.log1p(moves) - moves))

        low, high = np.log(_SIZES)
        if share <= 0 or slope(high) >= 0:
            return replace(self, size=_SIZES[1])
        log_size = low if slope(low) <= 0 else brentq(slope, low, high, xtol=1e-2)
        return replace(self, size=float(np.exp(log_size)))
