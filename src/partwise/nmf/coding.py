"""The best codes for given components."""

import numpy as np
import scipy.sparse as sp

from partwise.core.parallel import serial_blas
from partwise.core.types import Array
from partwise.kernels.rows import Rows
from partwise.kernels.weights import Weights
from partwise.losses import Loss
from partwise.nmf.evaluation import column_weights, map_tiles, model_floor, weighted_terms
from partwise.nmf.model import beta_of
from partwise.nmf.solvers.kl_coder import kl_codes
from partwise.nmf.solvers.least_squares import LeastSquares
from partwise.penalties import ElasticNet, Majorizer, Penalty

_MOST_STEPS = 200
_MOST_HALVINGS = 20
_SCORING_TOL = 1e-10
_MAJORIZING_TOL = 1e-5
# A step stops short of zero, where the curvature of most losses has no bound.
_LONGEST_STEP = 0.99


def _scoring_step(
    loss: Loss, tile: Rows, W: Array, Ht: Array, majorizer: Majorizer, floor: float
) -> tuple[Array, Array]:
    """Take a step of Fisher scoring, by NNLS and a line search. Say also which rows gained."""
    linear, quadratic, gram = majorizer

    def objectives(codes: Array) -> Array:
        slopes = linear + (quadratic * codes + (0 if gram is None else codes @ gram)) / 2
        [losses] = weighted_terms([loss.value], tile, codes, Ht, floor)
        return np.asarray(losses.sum(axis=1) + np.vecdot(slopes, codes))

    functions = loss.negative_gradient, lambda X, Z: loss.positive_gradient(X, Z) / Z
    negative, curvatures = weighted_terms(functions, tile, W, Ht, floor)
    system = LeastSquares(Rows(negative, Weights.around(0.0, sp.csr_array(curvatures))), Ht)
    target = W.copy()
    system.improve(target, majorizer, None)
    before = objectives(W)
    steps = np.full((len(W), 1), _LONGEST_STEP)
    for _ in range(_MOST_HALVINGS):
        trial = W + steps * (target - W)
        after = objectives(trial)
        is_better = after <= before
        if is_better.all():
            break
        steps[~is_better] /= 2
    return np.where(is_better[:, None], trial, W), before - after > _SCORING_TOL * abs(before)


def _scored_codes(loss: Loss, rows: Rows, H: Array, majorizer: Majorizer, W: Array | None) -> Array:
    """Solve each row by itself, or take one step from W. A feature of no component is left out."""
    used = np.flatnonzero(H.any(axis=0))
    if len(used) == 0:
        return np.zeros((rows.shape[0], len(H)))
    rows = rows.astype(np.float64)
    if len(used) < H.shape[1]:
        rows = rows.columns.take(used).columns
    Ht = np.ascontiguousarray(H.T[used], np.float64)
    floor = model_floor(rows)
    sums = np.broadcast_to(column_weights(rows, Ht), (rows.shape[0], len(H)))
    flat = rows.matrix.sum(axis=1)[:, None] / np.where(sums > 0, sums * len(H), np.inf)
    codes = flat if W is None else np.array(W, np.float64)
    linear, quadratic = (np.broadcast_to(term, codes.shape) for term in majorizer[:2])

    def solve(start: int, stop: int) -> None:
        active = np.arange(start, stop)
        for _ in range(_MOST_STEPS if W is None else 1):
            own = Majorizer(linear[active], quadratic[active], majorizer.gram)
            step = _scoring_step(loss, rows.take(active), codes[active], Ht, own, floor)
            codes[active], has_gained = step
            active = active[has_gained]
            if len(active) == 0:
                break

    map_tiles(solve, rows)
    return codes


def _codes(loss: Loss, rows: Rows, H: Array, majorizer: Majorizer, W: Array | None = None) -> Array:
    if beta_of(loss) == 2:
        codes = np.zeros((rows.shape[0], len(H))) if W is None else W.copy()
        LeastSquares(rows, np.asarray(H.T, np.float64)).improve(codes, majorizer, None)
        return codes
    is_by_component = majorizer.gram is None and np.ndim(majorizer.quadratic) < 2
    if beta_of(loss) == 1 and is_by_component and np.min(majorizer.linear) >= 0:
        return kl_codes(rows, H, majorizer)
    return _scored_codes(loss, rows, H, majorizer, W)


def _held(majorizer: Majorizer, W: Array) -> Majorizer:
    """Curve a falling slope, with which a loss that grows only linearly would have no minimum."""
    linear, quadratic, gram = majorizer
    curvature = np.maximum(-linear - quadratic * W, 0) / np.where(W > 0, W, np.inf)
    return (
        Majorizer(linear - curvature * W, quadratic + curvature, gram)
        if curvature.any()
        else majorizer
    )


def best_codes(rows: Rows, H: Array, loss: Loss, penalty: Penalty) -> Array:
    """Return the codes with the least objective. A penalty is majorized from the plain codes on."""
    with serial_blas:
        if isinstance(penalty, ElasticNet):
            return _codes(loss, rows, H, Majorizer(penalty.l1_W, penalty.l2_W))
        W = _codes(loss, rows, H, Majorizer())
        for _ in range(_MOST_STEPS):
            before = W
            majorizer = penalty.majorize_W(W, H)
            W = _codes(loss, rows, H, majorizer if beta_of(loss) == 2 else _held(majorizer, W), W)
            if (abs(W - before).sum(axis=1) <= _MAJORIZING_TOL * before.sum(axis=1)).all():
                break
        return W
