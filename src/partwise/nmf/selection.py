"""Keep in each sample only the components that it needs.

A sample takes the most probable set of components. Its likelihood is taken as Gaussian about the
fit, and the codes are integrated out by Laplace's method. A component is present with some
probability, and its code is then log-normal. Both are learned from the samples, by turns with
the sets.
"""

import math
from typing import NamedTuple

import numpy as np

from partwise.core.jit import kernel
from partwise.core.parallel import run_blocks, split_evenly
from partwise.core.types import Array
from partwise.kernels.nnls import nnls
from partwise.kernels.rows import Rows
from partwise.losses import Loss
from partwise.nmf.blocks.base import rows_of
from partwise.nmf.blocks.observed import Observed
from partwise.nmf.calibration import entries_of
from partwise.nmf.driver import fit_codes
from partwise.nmf.evaluation import map_tiles, model_floor
from partwise.nmf.model import Model

_ROUNDS = 3  # of a new Gaussian for each sample
_TURNS = 4  # between the prior and the sets, in each round
_POOLED_FREEDOM = 100
_AT_ONCE = 10_000  # samples, from which the prior is learned too
# Before any sample is seen, the logarithm of a code has this variance, with the weight of so many.
_VARIANCE, _PRIOR_SAMPLES = 2.0, 2.0
_LEAST_MEAN = 0.01  # of its row's, so that one count where none is expected has a finite weight


class Prior(NamedTuple):
    """For each component, the odds that it is present, and then the law of its code's logarithm."""

    log_odds: Array
    means: Array
    variances: Array


class Cohort(NamedTuple):
    """What is learned from the samples together, in the user's units."""

    log_odds: Array
    means: Array
    variances: Array
    dispersion: float


@kernel
def _cost(gram: Array, linear: Array, prior: Prior, is_in: Array, codes: Array) -> float:
    """Write the best codes on a set, and return minus its log posterior, up to a constant."""
    members = np.flatnonzero(is_in)
    size = len(members)
    system = np.empty((size, size))
    for a in range(size):
        for b in range(size):
            system[a, b] = gram[members[a], members[b]]
    target = linear[members]
    x = np.zeros(size)
    nnls(system, target, x)
    codes[:] = 0
    cost = 0.0
    for a in range(size):
        codes[members[a]] = x[a]
        cost -= x[a] * target[a] / 2
    # Eliminating a code leaves the precision of the next, and the product is the determinant.
    for a in range(size):
        k = members[a]
        precision = max(system[a, a], 1e-12 * gram[k, k] + 1e-300)
        for b in range(a + 1, size):
            for c in range(a + 1, size):
                system[b, c] -= system[b, a] * system[a, c] / precision
        code = max(x[a], 1 / math.sqrt(precision))
        spread = prior.variances[k] + 1 / (precision * code**2)
        cost += (math.log(code) - prior.means[k]) ** 2 / (2 * spread) - prior.log_odds[k]
        cost += math.log(precision * code**2 * spread) / 2
    return cost


@kernel
def _choose_sets(
    start: int, stop: int, grams: Array, linears: Array, prior: Prior, sets: Array, W: Array
) -> None:
    """Add, drop or exchange the component that lowers a row's cost most, until none does."""
    rank = W.shape[1]
    for i in range(start, stop):
        is_in = sets[i]
        least = _cost(grams[i], linears[i], prior, is_in, W[i])
        while True:
            first = second = -1
            for a in range(rank):
                for b in range(rank):
                    if a != b and (is_in[b] or not is_in[a]):
                        continue
                    trial = is_in.copy()
                    trial[a] = not is_in[a]
                    trial[b] = not is_in[b]
                    cost = _cost(grams[i], linears[i], prior, trial, W[i])
                    if cost < least - 1e-9 * abs(least) and trial.any():
                        least, first, second = cost, a, b
            if first < 0:
                break
            is_in[first], is_in[second] = not is_in[first], not is_in[second]
        _cost(grams[i], linears[i], prior, is_in, W[i])


def _gaussians(
    loss: Loss, rows: Rows, W: Array, H: Array, usual: float | None = None
) -> tuple[Array, Array, float]:
    """Return each row's ``G`` and ``b``, where its loss is about ``w' G w / 2 - b' w``.

    Both are divided by the dispersion that the residuals show. Return the usual one too.
    """
    floor = model_floor(rows)
    pairs = np.triu_indices(len(H))
    products = H[pairs[0]] * H[pairs[1]]

    def of_tile(start: int, stop: int) -> tuple[Array, Array, Array]:
        X, weights = entries_of(rows.take(slice(start, stop)))
        Z = W[start:stop] @ H
        means = np.maximum(Z, _LEAST_MEAN * Z.mean(axis=1, keepdims=True) + floor)
        precisions = loss.positive_gradient(X, means) / means * (1 if weights is None else weights)
        squares = np.vecdot(precisions, (X - Z) ** 2)
        freedom = np.count_nonzero(precisions, axis=1) - np.count_nonzero(W[start:stop], axis=1)
        sizes = np.vecdot(precisions, X**2)
        return precisions @ products.T, (precisions * X) @ H.T, np.c_[squares, freedom, sizes]

    halves, linears, sums = map(np.vstack, zip(*map_tiles(of_tile, rows), strict=True))
    squares, freedom, sizes = sums.T
    # Rounding is noise too. A row of few entries takes its dispersion mostly from the others.
    own = np.maximum(squares, 1e-10 * sizes) / freedom.clip(min=1)
    usual = usual or (float(np.median(own[sizes > 0])) if sizes.any() else 1.0)
    trust = freedom.clip(min=0) / (freedom.clip(min=0) + _POOLED_FREEDOM)
    dispersions = (trust * own + (1 - trust) * usual)[:, None]
    grams = np.empty((len(W), len(H), len(H)))
    grams[:, pairs[0], pairs[1]] = grams[:, pairs[1], pairs[0]] = halves / dispersions
    return grams, linears / dispersions, usual


def _learned(W: Array, sets: Array, H: Array) -> Prior:
    counts = sets.sum(axis=0)
    is_used = W > 0
    logs = np.log(np.where(is_used, W, 1))
    log_sums = np.log(H.sum(axis=1).clip(min=1e-300))
    usual = (logs + log_sums)[is_used].mean() - log_sums
    n_used = is_used.sum(axis=0)
    means = (logs.sum(axis=0) + usual) / (n_used + 1)
    squares = (is_used * (logs - means) ** 2).sum(axis=0)
    variances = (squares + _PRIOR_SAMPLES * _VARIANCE) / (n_used + _PRIOR_SAMPLES)
    return Prior(np.log((counts + 0.5) / (len(W) - counts + 0.5)), means, variances)


def _learn(loss: Loss, rows: Rows, W: Array, H: Array) -> tuple[Prior, float]:
    sets = W > 0
    prior = _learned(W, sets, H)
    prior = prior._replace(log_odds=np.zeros(len(H)), variances=np.full(len(H), _VARIANCE))
    for _ in range(_ROUNDS):
        grams, linears, dispersion = _gaussians(loss, rows, W, H)
        for _ in range(_TURNS):
            run_blocks(
                _choose_sets, split_evenly(len(W), len(H) ** 4), grams, linears, prior, sets, W
            )
            prior = _learned(W, sets, H)
    return prior, dispersion


def _select(loss: Loss, rows: Rows, W: Array, H: Array, prior: Prior, dispersion: float) -> Array:
    sets = W > 0
    for _ in range(_ROUNDS):
        grams, linears, _ = _gaussians(loss, rows, W, H, dispersion)
        run_blocks(_choose_sets, split_evenly(len(W), len(H) ** 4), grams, linears, prior, sets, W)
    return W


def selected_codes(
    data: Observed, model: Model, H: Array, cohort: Cohort | None = None
) -> tuple[Array, Cohort | None]:
    """Return codes with zeros for what a row does not need, and the cohort, if it is learned."""
    rows, shift = rows_of(data.samples, "select"), np.log(data.unit)
    W = np.array(fit_codes(data, model, H, score=False).W, np.float64) / data.unit
    H = np.asarray(H, np.float64) / data.unit
    used, unit = np.flatnonzero(W.any(axis=1)), data.loss_unit(model.loss)
    n_parts = -(-len(used) // _AT_ONCE)
    for part in (used[first::n_parts] for first in range(n_parts)):
        if cohort is None:
            prior, dispersion = _learn(model.loss, rows.take(part), W[part], H)
            cohort = Cohort(prior.log_odds, prior.means + shift, prior.variances, dispersion * unit)
        prior = Prior(cohort.log_odds, cohort.means - shift, cohort.variances)
        W[part] = _select(model.loss, rows.take(part), W[part], H, prior, cohort.dispersion / unit)
    return W * data.unit, cohort
