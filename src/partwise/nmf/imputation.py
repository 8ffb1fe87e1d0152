"""Keep the values that a fit imputes near the data.

Missing entries cost nothing, so a component can grow without bound where its few rows and columns
cross unobserved. A fit in which that happens is made again, with a ridge on both factors whose
weight is chosen on held-out entries, and is then scaled back to the data's sum. Any other fit stays
as it is.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from sklearn.utils import check_random_state

from partwise.core.scaling import row_norms
from partwise.core.types import Array
from partwise.kernels.rows import Rows
from partwise.nmf.blocks.base import InMemory
from partwise.nmf.blocks.observed import Observed, some_rows, weight_sums
from partwise.nmf.driver import Fit, Settings, factorize, fit_codes
from partwise.nmf.evaluation import column_weights, row_losses
from partwise.nmf.held_out import Folds
from partwise.nmf.initialization import mean_model
from partwise.nmf.model import Model
from partwise.penalties import ElasticNet

# A model has diverged if it exceeds the largest value, or that of a column, by these factors.
_ABOVE_ALL = 1.5
_ABOVE_COLUMN = 3.0
_MOST_ENTRIES = 20_000_000  # of the model that are computed to find that out, in each block
# Ridges, as the share of the mean model's loss that they would charge that model.
_SHARES = 3.0 ** -np.arange(12)
# Of ridges whose held-out losses are this close, the largest is taken.
_TIE = 1.03
_LARGEST_GAIN = 2.0
_SEARCH_TOL = 1e-3
_SEARCH_ITERATIONS = 100
_SEARCH_ROWS = 5000  # of data in blocks


class CodePrior(NamedTuple):
    """What the training codes say about a new sample of which little is observed."""

    mean: Array
    ridge: Array  # the noise's dispersion over each code's mean square
    largest: float  # value of the data


def _exceeds(W: Array, H: Array) -> Array:
    """Return which rows of ``W H`` have an entry above 1, of those most likely to."""
    bounds = W @ H.max(axis=1)
    suspects = np.flatnonzero(bounds > 1)
    suspects = suspects[np.argsort(-bounds[suspects])[: max(_MOST_ENTRIES // H.shape[1], 1)]]
    found = np.zeros(len(W), bool)
    found[suspects] = (W[suspects] @ H).max(axis=1) > 1
    return found


def _maxima(rows: Rows, axis: int) -> Array:
    maxima = rows.plain.matrix.max(axis=axis)
    return np.asarray(maxima.toarray() if sp.issparse(maxima) else maxima, np.float64)


def has_diverged(data: Observed, fit: Fit) -> bool:
    """Say whether a fit imputes a value far above the data."""
    maxima = np.max(data.samples.total(lambda rows: [_maxima(rows, 0)]), axis=0) * data.unit**2
    if not maxima.max() > 0:
        return False
    limits = np.where(maxima > 0, _ABOVE_COLUMN * maxima, np.inf).clip(
        max=_ABOVE_ALL * maxima.max()
    )
    return bool(data.samples.total(lambda _, W, H: _exceeds(W, H).sum(), fit.W, fit.H / limits))


def _norm_of_mean(data: Observed) -> float:
    """Return the norm of a matrix that is full of the data's weighted mean, in the user's unit."""
    samples = data.samples
    mean = samples.mass / samples.total(lambda rows: weight_sums(rows).sum())
    return (abs(mean) * data.unit**2 or data.largest) * math.sqrt(math.prod(samples.shape))


def with_ridge(data: Observed, model: Model, rank: int, ridge: float) -> Model:
    """Return the model with a ridge, which charges a fixed component as a learned one."""
    if not ridge:
        return model
    fixed = model.fixed_components
    on_W = np.full(rank, ridge)
    on_W[: len(fixed)] *= row_norms(fixed)[:, 0] ** 2 / (_norm_of_mean(data) / rank)
    return model._replace(penalties=(*model.penalties, ElasticNet(l2_W=on_W, l2_H=ridge)))


def gain_of(data: Observed, fit: Fit) -> float:
    """Return the factor that gives a fit, which a ridge has shrunk, the sum of the data."""
    kept = data.samples.total(lambda rows, W, H: np.sum(W * column_weights(rows, H.T)), *fit[:2])
    return float(np.clip(data.samples.mass * data.unit**2 / (kept or np.inf), 1, _LARGEST_GAIN))


def amplified(data: Observed, model: Model, fit: Fit, gain: float) -> Fit:
    """Return the fit with its codes multiplied, and the loss that it then has."""
    unit = data.unit

    def of_block(rows: Rows, W: Array, H: Array) -> tuple[Array, float]:
        return W * gain, row_losses(model.loss, rows, W * gain / unit, H.T / unit).sum()

    W, loss = data.samples.map(of_block, fit.W, fit.H)
    return fit._replace(W=W, loss=loss * data.loss_unit(model.loss))


def choose_ridge(data: Observed, model: Model, rank: int, settings: Settings) -> float:
    """Return the largest ridge that predicts a fifth of the entries about as well as the best."""
    data = data if isinstance(data.samples, InMemory) else some_rows(data, _SEARCH_ROWS)
    mean = data.samples.total(mean_model)
    misfit = data.samples.total(lambda rows: row_losses(model.loss, rows, mean.codes, mean.basis.T))
    ridges = _SHARES * misfit.sum() * data.loss_unit(model.loss) / _norm_of_mean(data)
    folds = Folds(data, 5, check_random_state(settings.random_state))
    training = folds.without(0)
    quick = Settings(
        tol=_SEARCH_TOL,
        max_iter=min(settings.max_iter, _SEARCH_ITERATIONS),
        random_state=settings.random_state,
    )
    losses: list[float] = []
    for ridge in ridges:
        fit = factorize(training, with_ridge(data, model, rank, ridge), rank, quick)
        fit = fit._replace(W=fit.W * gain_of(training, fit))
        fit, _ = fill_unobserved(training, model, fit)
        prediction = folds.prediction(0, model.loss, fit.W, fit.H)
        losses.append(folds.losses(0, model.loss, prediction).sum())
        if len(losses) > 2 and min(losses[-2:]) > _TIE * min(losses):
            break
    return float(ridges[np.argmax(np.array(losses) <= _TIE * min(losses))])


def _moments(rows: Rows, W: Array) -> tuple[int, float, Array, Array]:
    weights = weight_sums(rows)
    sums = np.einsum("ik->k", W, dtype=np.float64)
    squares = np.einsum("ik,ik->k", W, W, dtype=np.float64)
    return int(np.count_nonzero(weights)), weights.sum(), sums, squares


def _fill_rows(rows: Rows, W: Array, mean: Array) -> tuple[Array, float]:
    return np.where(weight_sums(rows)[:, None] > 0, W, mean.astype(W.dtype)), 0.0


def fill_unobserved(data: Observed, model: Model, fit: Fit) -> tuple[Fit, CodePrior]:
    """Give a row or a column of which nothing is observed the mean of the others' factors."""
    n_rows, weight, sums, squares = data.samples.total(_moments, fit.W)
    dispersion = 2 * fit.loss / (weight * data.weight_unit**2 or 1.0)
    ridge = dispersion * n_rows / np.where(squares > 0, squares, np.inf)
    prior = CodePrior(sums / max(n_rows, 1), ridge, data.largest)
    if not data.has_missing:
        return fit, prior
    H = fit.H.copy()
    is_seen = data.samples.total(lambda rows: weight_sums(rows.columns)) > 0
    if is_seen.any():
        learned = H[len(model.fixed_components) :]
        learned[:, ~is_seen] = learned[:, is_seen].mean(axis=1, keepdims=True)
    return fit._replace(W=data.samples.map(_fill_rows, fit.W, prior.mean)[0], H=H), prior


def safe_codes(data: Observed, model: Model, H: Array, W: Array, prior: CodePrior) -> Array:
    """Return new samples' codes, with the prior's ridge on those that have diverged."""
    rows = data.samples.total(lambda rows: rows)
    limits = _ABOVE_ALL * np.maximum(_maxima(rows, 1) * data.unit**2, prior.largest or np.inf)
    diverged = np.flatnonzero(_exceeds(W / limits[:, None], H))
    if len(diverged) and not model.penalties:
        some = data._replace(samples=InMemory(rows.take(diverged)))
        held = model._replace(penalties=(*model.penalties, ElasticNet(l2_W=prior.ridge)))
        W[diverged] = fit_codes(some, held, H, score=False).W
    return _fill_rows(rows, W, prior.mean)[0]
