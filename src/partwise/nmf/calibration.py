"""Estimate what a model leaves open: a loss's own parameters, and the weight of a penalty."""

from typing import TypeGuard

import numpy as np

from partwise.core.types import Array, Factors
from partwise.kernels.rows import Rows
from partwise.losses import Loss, NegativeBinomial
from partwise.nmf.blocks.base import rows_of
from partwise.nmf.blocks.observed import Observed, some_rows
from partwise.nmf.driver import Fit, Settings, factorize
from partwise.nmf.evaluation import model_floor
from partwise.nmf.model import Model
from partwise.penalties import LogSparsity, MinVolume, Penalty

_PILOT_ROWS = 5000
_PILOT_ENTRIES = 2_000_000  # from which a loss estimates its parameters
_PILOT_ROUNDS = 4
# The seed is fixed, so that a fit that is resumed has the same model.
_PILOT = Settings(max_iter=50, random_state=0)


def entries_of(rows: Rows) -> tuple[Array, Array | None]:
    """Return the values and the weights, if there are any, as dense arrays."""
    values = rows.plain.matrix
    dense = values if isinstance(values, np.ndarray) else values.toarray()
    return np.asarray(dense, np.float64), None if rows.weights is None else rows.weights.dense()


def free_share(n_entries: float, W: Array, H: Array) -> float:
    """Return the share of the entries' degrees of freedom that the factors leave."""
    return max(1 - (W.size + H.size - len(H) ** 2) / max(n_entries, 1), 0.0)


def refitted(loss: Loss, data: Observed, fit: Fit, n_fixed: int) -> Loss:
    """Return the loss with the parameters that suit a fit of data in memory."""
    rows = rows_of(data.samples, "This")
    some = slice(0, None, -(-rows.shape[0] * rows.shape[1] // _PILOT_ENTRIES))
    X, weights = entries_of(rows.take(some))
    Z = np.maximum(fit.W[some] @ fit.H, model_floor(rows) * data.unit**2)
    is_seen = np.ones(X.shape, bool) if weights is None else weights > 0
    share = free_share(is_seen.mean() * rows.shape[0] * rows.shape[1], fit.W, fit.H[n_fixed:])
    return loss.refit(X[is_seen] * data.unit**2, Z[is_seen], share * is_seen.sum())


def lacks_weight(penalty: Penalty) -> TypeGuard[LogSparsity | MinVolume]:
    """Say whether a penalty leaves its weight to the fit."""
    return isinstance(penalty, LogSparsity | MinVolume) and penalty.weight is None


def calibrate(data: Observed, model: Model, rank: int) -> Model:
    """Return the model with its open parameters taken from short fits without penalties."""
    loss = model.loss
    is_set = isinstance(loss, NegativeBinomial) and loss.size is not None
    has_parameters = type(loss).refit is not Loss.refit and not is_set
    if not has_parameters and not any(map(lacks_weight, model.penalties)):
        return model
    pilot = some_rows(data, _PILOT_ROWS)
    plain = model._replace(penalties=())
    fit = factorize(pilot, plain, rank, _PILOT)
    for _ in range(_PILOT_ROUNDS if has_parameters else 1):
        plain = plain._replace(loss=refitted(loss, pilot, fit, len(model.fixed_components)))
        again = Settings(init="custom", max_iter=_PILOT.max_iter, random_state=0)
        fit = factorize(pilot, plain, rank, again, Factors(fit.W, fit.H))
    length, width = data.samples.shape
    total = max(fit.loss, 0) * length / pilot.samples.shape[0]
    penalties = [
        penalty.calibrated(total, length * width) if lacks_weight(penalty) else penalty
        for penalty in model.penalties
    ]
    return plain._replace(penalties=tuple(penalties))
