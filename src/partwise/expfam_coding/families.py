"""The three families, each given by its log-partition function a.

=========  ================  ===============  ==================
family     a(eta)            mean a'(eta)     variance a''(eta)
=========  ================  ===============  ==================
gaussian   eta^2 / 2         eta              1
bernoulli  log(1 + e^eta)    1/(1 + e^-eta)   mean * (1 - mean)
poisson    e^eta             e^eta            e^eta
=========  ================  ===============  ==================
"""

import numpy as np
from scipy.special import logit, xlogy

from partwise.core.checks import first_entry
from partwise.core.jit import kernel
from partwise.core.types import Array, Matrix
from partwise.kernels.elementary import exp, log

GAUSSIAN, BERNOULLI, POISSON = range(3)
FAMILIES = {"gaussian": GAUSSIAN, "bernoulli": BERNOULLI, "poisson": POISSON}

# Keeps Newton steps finite where a mean has saturated. The optimum does not depend on it.
_LEAST_VARIANCE = 1e-14


@kernel
def loss(family: int, x: Array, eta: Array) -> float:
    """Return ``sum(a(eta) - x * eta)``. Overflow gives a huge or infinite value, never NaN."""
    total = 0.0
    if family == GAUSSIAN:
        for i in range(len(x)):
            total += eta[i] * (0.5 * eta[i] - x[i])
    elif family == BERNOULLI:
        for i in range(len(x)):
            total += log(1.0 + exp(-abs(eta[i]))) + eta[i] * ((eta[i] > 0) - x[i])
    else:
        for i in range(len(x)):
            total += exp(eta[i]) - x[i] * eta[i]
    return total


@kernel
def differentiate(family: int, x: Array, eta: Array, residual: Array, variance: Array) -> None:
    """Store the loss's first and second derivatives in eta: ``a'(eta) - x`` and ``a''(eta)``."""
    if family == GAUSSIAN:
        for i in range(len(x)):
            residual[i] = eta[i] - x[i]
            variance[i] = 1.0
    elif family == BERNOULLI:
        for i in range(len(x)):
            odds = exp(-abs(eta[i]))
            likelier = 1.0 / (1.0 + odds)
            rarer = odds * likelier
            residual[i] = (likelier if eta[i] > 0 else rarer) - x[i]
            variance[i] = max(rarer * likelier, _LEAST_VARIANCE)
    else:
        for i in range(len(x)):
            rate = exp(eta[i])
            residual[i] = rate - x[i]
            variance[i] = max(rate, _LEAST_VARIANCE)


def mean(family: int, eta: Array) -> Array:
    """Return the expected data ``a'(eta)``, in float64."""
    flat = np.array(eta, dtype=np.float64).ravel()
    means = np.empty_like(flat)
    differentiate(family, np.zeros_like(flat), flat, means, np.empty_like(flat))
    return means.reshape(eta.shape)


def least_loss(family: int, data: Array) -> float:
    """Return the loss of a perfect fit: its infimum over eta."""
    if family == GAUSSIAN:
        return -0.5 * float(np.sum(data**2))
    rest = -xlogy(1 - data, 1 - data) if family == BERNOULLI else data
    return float(np.sum(rest - xlogy(data, data)))


def baseline(family: int, data: Matrix) -> Array:
    """Return the eta that fits each feature's mean, smoothed by half a count to stay finite."""
    rows = data.shape[0]
    totals = np.asarray(data.sum(axis=0, dtype=np.float64))
    if family == GAUSSIAN:
        return totals / rows
    smoothed = (totals + 0.5) / (rows + 1)
    return logit(smoothed) if family == BERNOULLI else np.log(smoothed)


def check_support(family: int, data: Matrix) -> None:
    """Raise an error that names the first entry which the family cannot have produced."""
    if family == GAUSSIAN:
        return
    needs = "values in [0, 1]" if family == BERNOULLI else "counts of at least 0"
    name = list(FAMILIES)[family]
    if place := first_entry(data, lambda values: values < 0):
        raise ValueError(f"Negative values in data: family={name!r} needs {needs}; X has {place}.")
    if family == BERNOULLI and (place := first_entry(data, lambda values: values > 1)):
        raise ValueError(f"family={name!r} needs {needs}; X has {place}.")
