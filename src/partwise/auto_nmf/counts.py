"""The model of counts that the search refits thousands of times.

It is a negative binomial loss plus ``weight * sum(log(1 + W / epsilon))``, where the rows of H sum
to 1, and a sample's epsilon is a share of its total.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from partwise.auto_nmf.reliability import significance
from partwise.auto_nmf.table import Table
from partwise.core.jit import kernel
from partwise.core.scaling import move_scale
from partwise.core.types import Array, Factors
from partwise.losses import NegativeBinomial
from partwise.nmf.calibration import free_share

# These were tuned on simulated mutation catalogues with much and with little noise.
EPSILON = 0.01
# No count is trusted beyond about 16%. Otherwise the largest samples buy components of their own.
LARGEST_SIZE = 40.0
_ENTRIES_FOR_SIZE = 30_000
_MOMENTUM = 0.85
_STEPS = np.log(
    [0.3, 2], dtype=np.float32
)  # the least and the most by which an entry is multiplied
_FLOOR = 1e-6  # of a code as a share of its sample, and of a component as a share of a flat one


@kernel
def _write_gradients(X: Array, size: float, negative: Array, positive: Array) -> None:
    """Turn the model, which is in ``positive``, into the two terms of the loss's gradient."""
    r = np.float32(size)
    for p in range(len(X)):
        z = positive[p] + np.float32(1e-20)
        positive[p] = r / (z + r)
        negative[p] = positive[p] * X[p] / z


def _step(
    factor: Array, velocity: Array, negative: Array, positive: Array, momentum: float
) -> None:
    """Take a multiplicative update with momentum in its logarithm, in place."""
    velocity *= momentum
    velocity += np.log((negative + 1e-20) / (positive + 1e-20))
    np.clip(velocity, *_STEPS, out=velocity)
    factor *= np.exp(velocity)


@dataclass(frozen=True)
class CountModel:
    """A table of counts in float32, with the size of its noise and the weight of the penalty."""

    table: Table
    size: float
    weight: float

    @cached_property
    def totals(self) -> Array:
        return self.table.X.sum(axis=1, keepdims=True).clip(min=1)

    def refit(self, start: Factors, n_iterations: int, revive: bool = True) -> Factors:
        """Return better factors. With ``revive``, codes at zero get a chance to grow."""
        X, weights, fixed = self.table
        n_fixed = len(fixed)
        epsilon = EPSILON * self.totals
        floor = _FLOOR * self.totals
        W = np.maximum(start.codes, epsilon / 2 if revive else floor, dtype=np.float32)
        H = np.array(start.basis, np.float32)
        learned = H[n_fixed:]
        velocities = np.zeros_like(W), np.zeros_like(learned)
        terms = np.empty((2, *X.shape), np.float32)

        def gradients() -> Array:
            np.matmul(W, H, out=terms[1])
            _write_gradients(X.ravel(), self.size, terms[0].ravel(), terms[1].ravel())
            return terms if weights is None else np.multiply(terms, weights, out=terms)

        for iteration in range(n_iterations):
            momentum = min(_MOMENTUM, iteration / (iteration + 3))
            negative, positive = gradients() @ H.T
            _step(W, velocities[0], negative, positive + self.weight / (epsilon + W), momentum)
            np.maximum(W, floor, out=W)
            codes = W[:, n_fixed:]
            negative, positive = codes.T @ gradients()
            positive += self.weight * (codes / (epsilon + codes)).sum(axis=0)[:, None]
            _step(learned, velocities[1], negative, positive, momentum)
            np.maximum(learned, _FLOOR / X.shape[1], out=learned)
            sums = move_scale(learned, codes.T, learned.sum(axis=1, keepdims=True))
            # Left in H, this momentum would race against that of W.
            np.subtract(velocities[1], np.log(sums), out=velocities[1])
        return Factors(W, H)

    def means(self, factors: Factors) -> Array:
        return np.asarray(factors.codes @ factors.basis + 1e-20)

    def precisions(self, means: Array) -> Array:
        """Return each entry's weight over its variance, which is kept away from zero."""
        return self.table.weigh(1 / (0.1 + means + means**2 / self.size))

    def row_losses(self, factors: Factors) -> Array:
        """Return each sample's loss, from terms that do not cancel in float32."""
        X, Z = self.table.X, self.means(factors)
        ratios = (X + self.size) / (Z + self.size)
        terms = X * np.log((X + 1e-20) / (Z * ratios)) - self.size * np.log(ratios)
        return np.asarray(self.table.weigh(terms).sum(axis=1, dtype=np.float64))

    def objective(self, factors: Factors) -> float:
        penalty = np.log1p(factors.codes / (EPSILON * self.totals)).sum(dtype=np.float64)
        return float(self.row_losses(factors).sum() + self.weight * penalty)

    def loss_per_zero(self, factors: Factors, n_iterations: int) -> float:
        """Return the loss that the penalty adds, for each code that it holds at zero.

        A code that is truly zero costs a quarter, on average.
        """
        free = replace(self, weight=0.0).refit(factors, n_iterations)
        n_zeros = np.count_nonzero(factors.codes < EPSILON * self.totals)
        return float((self.row_losses(factors) - self.row_losses(free)).sum() / max(n_zeros, 1))

    def estimated_size(self, factors: Factors) -> float:
        is_seen = self.table.is_seen
        used = factors.codes[factors.codes > EPSILON * self.totals]
        share = free_share(is_seen.sum(), used, factors.basis[len(self.table.fixed) :])
        X, Z = self.table.X[is_seen], self.means(factors)[is_seen]
        some = np.random.default_rng(0).integers(len(X), size=min(len(X), _ENTRIES_FOR_SIZE))
        return float(NegativeBinomial().refit(X[some], Z[some], share * len(some)).size or np.inf)

    def resized(self, factors: Factors) -> "CountModel":
        return replace(self, size=min(self.estimated_size(factors), LARGEST_SIZE))

    def significance(self, factors: Factors) -> Array:
        return significance(factors, self.precisions(self.means(factors)), len(self.table.fixed))
