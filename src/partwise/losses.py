"""What ``NMF(loss=...)`` takes."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy.special import kl_div

from partwise.core.types import Array

__all__ = ["BetaDivergence", "Loss"]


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
