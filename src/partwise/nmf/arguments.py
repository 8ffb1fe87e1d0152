"""Turn the arguments of `NMF` and `NMFCV` into a `Model` and its `Settings`."""

from dataclasses import astuple
from numbers import Real
from typing import Any

import numpy as np

from partwise.core.checks import check_choice, check_flag, check_integer, check_matrix, check_number
from partwise.core.frames import align_columns
from partwise.core.types import Array
from partwise.losses import BetaDivergence, Loss, NegativeBinomial
from partwise.nmf.driver import SOLVERS, Settings
from partwise.nmf.initialization import INITS
from partwise.nmf.model import Model, beta_of, transposed
from partwise.penalties import ElasticNet, Majorizer, Penalty

_BETAS = {"frobenius": 2.0, "kullback-leibler": 1.0, "itakura-saito": 0.0}
LOSSES: dict[str, Loss] = {name: BetaDivergence(beta) for name, beta in _BETAS.items()}
LOSSES["negative-binomial"] = NegativeBinomial()
_STEP = 1e-5  # of the differences that check a derivative


def check_loss(beta_loss: Any, loss: Any = None) -> Loss:
    """Return the loss that a beta, a name or an object stands for."""
    if loss is not None and not (isinstance(beta_loss, str) and beta_loss == "frobenius"):
        raise ValueError(f"Give loss or beta_loss, not both; got {loss!r} and {beta_loss!r}.")
    if isinstance(loss, Loss):
        return loss
    if isinstance(loss, str):
        return LOSSES[check_choice("loss", loss, LOSSES)]
    if loss is not None:
        raise ValueError(
            f"loss must be a name or an instance of partwise.losses.Loss; got {loss!r}."
        )
    if isinstance(beta_loss, Real) and not isinstance(beta_loss, bool):
        return BetaDivergence(check_number("beta_loss", beta_loss, low=-np.inf))
    return BetaDivergence(_BETAS[check_choice("beta_loss", beta_loss, _BETAS)])


def listed_penalties(penalty: Any) -> tuple[Penalty, ...]:
    """Return the penalties that None, one object or a list stands for."""
    given = () if penalty is None else penalty
    given = tuple(given) if isinstance(given, list | tuple) else (given,)
    if not all(isinstance(one, Penalty) for one in given):
        raise ValueError(
            "penalty must be an instance of partwise.penalties.Penalty, or a list of them; "
            f"got {penalty!r}."
        )
    return given


def check_penalties(estimator: Any, shape: tuple[int, int]) -> tuple[Penalty, ...]:
    """Return the penalties. As in scikit-learn, an alpha grows with the other factor's length."""
    alpha_W = alpha_H = check_number("alpha_W", estimator.alpha_W)
    if isinstance(estimator.alpha_H, str):
        check_choice("alpha_H", estimator.alpha_H, ["same"])
    else:
        alpha_H = check_number("alpha_H", estimator.alpha_H)
    share = check_number("l1_ratio", estimator.l1_ratio, 0, 1)
    on_W = shape[1] * alpha_W
    on_H = shape[0] * alpha_H
    net = ElasticNet(on_W * share, on_W * (1 - share), on_H * share, on_H * (1 - share))
    given = listed_penalties(estimator.penalty)
    return (net, *given) if on_W or on_H else given


def check_model(estimator: Any, X: Any, data: Any) -> Model:
    """Return the estimator's model, for ``data`` as it was read from X."""
    loss = check_loss(estimator.beta_loss, estimator.loss)
    named = f"beta_loss = {estimator.beta_loss!r}" if estimator.loss is None else repr(loss)
    if estimator.solver == "cd" and beta_of(loss) != 2:
        raise ValueError(
            f"Invalid beta_loss parameter: solver 'cd' does not handle {named}. "
            "Use solver='auto' or 'mu'."
        )
    if estimator.negative == "keep" and beta_of(loss) != 2:
        raise ValueError(f"negative='keep' needs the squared error, and not {named}.")
    fixed = check_fixed(estimator.fixed_components, X, data)
    return Model(loss, check_penalties(estimator, data.shape), fixed)


def check_settings(estimator: Any) -> Settings:
    """Return how the estimator is to fit."""
    check_flag("normalize", estimator.normalize)
    seed = estimator.random_state
    return Settings(
        check_choice("solver", estimator.solver, SOLVERS),
        None if estimator.init is None else check_choice("init", estimator.init, INITS),
        check_number("tol", estimator.tol),
        check_integer("max_iter", estimator.max_iter),
        check_flag("shuffle", estimator.shuffle),
        int(seed.choice(2**31)) if isinstance(seed, np.random.Generator) else seed,
        bool(estimator.verbose),
        check_integer("n_init", estimator.n_init),
        searches=estimator.solver == "auto",
    )


def check_components(given: Any, X: Any, data: Any, name: str) -> Array:
    """Return components as rows, with their columns in the order of X. There may be none."""
    width = data.shape[1]
    if given is None:
        return np.empty((0, width), data.dtype)
    H = check_matrix(align_columns(given, X, name), name, dtype=data.dtype)
    if H.shape[1] != width:
        hint = " Components are rows: transpose it." * (H.shape[0] == width)
        raise ValueError(f"X has {width} features, but each row of {name} has {H.shape[1]}.{hint}")
    return H if isinstance(H, np.ndarray) else H.toarray()


def check_fixed(given: Any, X: Any, data: Any) -> Array:
    """Return the fixed components."""
    fixed = check_components(given, X, data, "fixed_components")
    if len(empty := np.flatnonzero(~fixed.any(axis=1))):
        raise ValueError(f"Row {empty[0]} of fixed_components is all zero.")
    return fixed


def check_rank(rank: int, model: Model, init: str | None, shape: tuple[int, int]) -> int:
    """Return a rank that has room for the fixed components, and that ``init`` can reach."""
    if rank < (n_fixed := len(model.fixed_components)):
        raise ValueError(
            f"n_components counts the fixed components too, so it must be at least {n_fixed}; "
            f"got {rank}."
        )
    if init not in (None, "random", "custom") and rank > min(shape):
        raise ValueError(
            f"init = {init!r} can only be used when n_components <= min(n_samples, n_features), "
            f"which is {min(shape)}; got {rank}."
        )
    return rank


def _check_slope(name: str, ahead: Any, behind: Any, terms: Array) -> None:
    """Refuse terms that do not add up to the slope between two values. A fit would just stall."""
    slope = np.sum(ahead - behind) / (2 * _STEP)
    tolerance = 1e-3 * np.sum(abs(terms)) + 1e-9 * np.sum(np.abs(ahead))
    if not abs(slope - terms.sum()) <= tolerance:
        raise ValueError(f"{name} does not have the slope of its value.")


def _check_majorizer(name: str, majorizer: Majorizer, factor: Array, values: Any) -> None:
    linear, quadratic, gram = majorizer
    try:
        slopes = np.broadcast_to(linear + quadratic * factor, factor.shape)
        slopes = slopes + (0 if gram is None else factor @ gram)
    except ValueError as error:
        raise ValueError(f"{name} must give terms that broadcast to its factor: {error}") from error
    if np.min(quadratic) < 0:
        raise ValueError(f"{name} must give a nonnegative quadratic term.")
    move = factor * np.random.default_rng(1).random(factor.shape)
    _check_slope(name, values(factor + _STEP * move), values(factor - _STEP * move), slopes * move)


def check_derivatives(model: Model, shape: tuple[int, int], rank: int, size: float) -> None:
    """Try a user's loss and penalties on random values up to the size of the data."""
    loss = model.loss
    if beta_of(loss) is not None and not model.penalties:
        return
    rng = np.random.default_rng(0)
    if beta_of(loss) is None:
        X, Z = size * rng.uniform(0.1, 1, (2, 8, 8))
        move = Z * rng.random(Z.shape)
        terms = (loss.positive_gradient(X, Z) - loss.negative_gradient(X, Z)) * move
        ahead, behind = (loss.value(X, Z + step * move) for step in (_STEP, -_STEP))
        _check_slope(f"The gradient of {type(loss).__name__}", ahead, behind, terms)
    for penalty in model.penalties:
        name = type(penalty).__name__
        if type(penalty) is ElasticNet:
            weights = map(np.asarray, astuple(penalty))
            if not all(
                w.shape in ((), (rank,)) and (np.isfinite(w) & (w >= 0)).all() for w in weights
            ):
                raise ValueError(f"{name} takes nonnegative numbers, or {rank} of them for each.")
            continue
        W = rng.uniform(0.1, 1, (shape[0], rank)) * (size / rank) ** 0.5
        H = rng.uniform(0.1, 1, (rank, shape[1])) * (size / rank) ** 0.5
        on_W = penalty.majorize_W(W, H)
        _check_majorizer(f"{name}.majorize_W", on_W, W, lambda F, p=penalty, H=H: p.value(F, H))
        on_H = transposed(penalty.majorize_H(H, penalty.sums_of_W(W, H)))
        _check_majorizer(f"{name}.majorize_H", on_H, H.T, lambda F, p=penalty, W=W: p.value(W, F.T))
