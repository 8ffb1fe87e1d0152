"""The paper's three classifiers, each fitted to many tiny training sets at once.

A task takes hundreds of thousands of fits to at most 20 documents, where a library's overhead for
one call would outweigh the fit. Each classifier gets a stack of kernel matrices, one for each
training set, and the signs that all sets share: as many +1 as -1.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from partwise.core.jit import kernel
from partwise.core.types import Array

# Both suit features whose variances add up to 1, and both come close to fitting every label.
RIDGE = 0.1
SVM_COST = 10.0

_SVM_TOLERANCE = 1e-6
_SVM_STEPS = 10_000


class Machines(NamedTuple):
    """Decision functions ``sum(weights * kernel(x, training set)) + bias``, one in each row."""

    weights: Array
    bias: Array


class Classifier(NamedTuple):
    """A kernel, as a function of the inner products, and the fit that goes with it."""

    kernel: Callable[[Array], Array]
    fit: Callable[[Array, Array], Machines]


def linear_kernel(products: Array) -> Array:
    """Return the inner products as they are."""
    return products


def gaussian_kernel(products: Array) -> Array:
    """Return ``exp(-|x - y|^2 / 2)``. At unit total variance, 2 is the mean squared distance."""
    half = np.diag(products) / 2
    return np.exp(products - half - half[:, None])


def discriminant_analysis(grams: Array, signs: Array) -> Machines:
    """Fit two Gaussians with one covariance, ``S + trace(S) / (n - 2) * I``.

    The covariance S within the classes has rank n - 2 at most, so the mean of that many
    eigenvalues is added to all. With ``S = X' P X / n`` and the normal vector ``X' weights``, the
    system for the normal vector shrinks to n unknowns.
    """
    size = len(signs)
    within = np.eye(size) - (signs == signs[:, None]) * 2 / size
    scatter = within @ grams / size
    # The floor serves training sets whose documents are all alike within each class.
    ridge = np.maximum(np.trace(scatter, axis1=1, axis2=2) / (size - 2), 1e-9)
    system = scatter + ridge[:, None, None] * np.eye(size)
    weights = np.linalg.solve(system, signs * 2 / size)
    return Machines(weights, -np.einsum("tij,tj->t", grams, weights) / size)


def dependency_estimation(grams: Array, signs: Array) -> Machines:
    """Fit kernel dependency estimation, with the zero-one kernel on the classes.

    It regresses the principal components of the output kernel on the input kernel, and answers
    with the nearest class. Two classes of one size have one component, which is their sign.
    """
    weights = np.linalg.solve(grams + RIDGE * np.eye(len(signs)), signs)
    return Machines(weights, np.zeros(len(grams)))


def support_vector_machine(grams: Array, signs: Array) -> Machines:
    """Fit a soft-margin SVM with a free bias, by sequential minimal optimisation."""
    machines = Machines(np.zeros(grams.shape[:2]), np.zeros(len(grams)))
    _optimise_pairs(np.ascontiguousarray(grams), signs, SVM_COST, *machines)
    return machines


@kernel
def _optimise_pairs(grams: Array, signs: Array, cost: float, weights: Array, bias: Array) -> None:
    """Maximise ``signs' w - w' K w / 2`` with ``sum(w) = 0`` and ``0 <= signs * w <= cost``."""
    size = len(signs)
    slope = np.empty(size)
    for trial in range(len(grams)):
        gram, w = grams[trial], weights[trial]
        for i in range(size):
            slope[i] = signs[i]
        for _ in range(_SVM_STEPS):
            up, down, highest, lowest = 0, 0, -np.inf, np.inf
            for i in range(size):
                if w[i] < (cost if signs[i] > 0 else 0.0) and slope[i] > highest:
                    up, highest = i, slope[i]
                if w[i] > (0.0 if signs[i] > 0 else -cost) and slope[i] < lowest:
                    down, lowest = i, slope[i]
            bias[trial] = (highest + lowest) / 2
            if highest - lowest < _SVM_TOLERANCE:
                break
            curvature = max(gram[up, up] + gram[down, down] - 2 * gram[up, down], 1e-12)
            step = min(
                (highest - lowest) / curvature,
                (cost if signs[up] > 0 else 0.0) - w[up],
                w[down] - (0.0 if signs[down] > 0 else -cost),
            )
            w[up] += step
            w[down] -= step
            for i in range(size):
                slope[i] -= step * (gram[up, i] - gram[down, i])


CLASSIFIERS = {
    "GDA": Classifier(linear_kernel, discriminant_analysis),
    "KDE": Classifier(gaussian_kernel, dependency_estimation),
    "SVM": Classifier(linear_kernel, support_vector_machine),
}
