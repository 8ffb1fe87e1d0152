"""Check the arguments of `NMF` and `NMFCV`."""

from numbers import Real
from typing import Any

import numpy as np

from partwise.core.checks import check_choice, check_flag, check_integer, check_matrix, check_number
from partwise.core.frames import align_columns
from partwise.core.types import Array, Matrix
from partwise.nmf.blocks import Blocks
from partwise.nmf.kl.loss import KullbackLeibler
from partwise.nmf.loss import BetaDivergence
from partwise.nmf.penalty import Bound
from partwise.nmf.solvers import SOLVERS, Options
from partwise.nmf.squared.loss import SquaredError
from partwise.nmf.starts import INITS

_BETAS = {"frobenius": 2.0, "kullback-leibler": 1.0, "itakura-saito": 0.0}
_TUNED = {2.0: SquaredError, 1.0: KullbackLeibler}


def check_loss(beta_loss: Any) -> BetaDivergence:
    """Return the loss for a name or a beta."""
    if isinstance(beta_loss, Real) and not isinstance(beta_loss, bool):
        beta = check_number("beta_loss", beta_loss, low=-np.inf)
    else:
        beta = _BETAS[check_choice("beta_loss", beta_loss, _BETAS)]
    return _TUNED.get(beta, BetaDivergence)(beta)


def check_penalty(model: Any, name: str, length: int) -> Bound:
    """Return a factor's penalty. As in scikit-learn, it grows with the other factor's length."""
    value = getattr(model, name)
    if name == "alpha_H" and isinstance(value, str):
        check_choice(name, value, ["same"])
        name, value = "alpha_W", model.alpha_W
    weight, share = (
        length * check_number(name, value),
        check_number("l1_ratio", model.l1_ratio, 0, 1),
    )
    return Bound(weight * share, weight * (1 - share))


def check_options(model: Any, shape: tuple[int, int]) -> Options:
    """Return the estimator's options for data of this shape."""
    loss, solver = check_loss(model.beta_loss), check_choice("solver", model.solver, SOLVERS)
    if solver == "cd" and loss.beta != 2:
        raise ValueError(
            f"Invalid beta_loss parameter: solver 'cd' does not handle beta_loss = "
            f"{model.beta_loss!r}. Use solver='auto' or 'mu'."
        )
    check_flag("normalize", model.normalize)
    seed = model.random_state
    return Options(
        loss,
        solver,
        None if model.init is None else check_choice("init", model.init, INITS),
        check_number("tol", model.tol),
        check_integer("max_iter", model.max_iter),
        check_penalty(model, "alpha_W", shape[1]),
        check_penalty(model, "alpha_H", shape[0]),
        check_flag("shuffle", model.shuffle),
        int(seed.choice(2**31)) if isinstance(seed, np.random.Generator) else seed,
        bool(model.verbose),
        check_integer("n_init", model.n_init),
    )


def check_known(parts: Any, X: Any, data: Matrix | Blocks, name: str = "fixed_components") -> Array:
    """Return the known parts as rows, with their columns in the order of X. There may be none."""
    if parts is None:
        return np.empty((0, data.shape[1]), data.dtype)
    known = check_matrix(align_columns(parts, X, name), name, dtype=data.dtype)
    if known.shape[1] != data.shape[1]:
        hint = " Parts are rows: transpose it." * (known.shape[0] == data.shape[1])
        raise ValueError(
            f"X has {data.shape[1]} features, but each row of {name} has {known.shape[1]}.{hint}"
        )
    return known if isinstance(known, np.ndarray) else known.toarray()


def check_rank(rank: int, known: Array, init: str | None, shape: tuple[int, int]) -> int:
    """Return a rank that has room for the known parts, and that the start can reach."""
    if rank < len(known):
        raise ValueError(
            f"n_components counts the fixed parts too, so it must be at least {len(known)}; "
            f"got {rank}."
        )
    if len(empty := np.flatnonzero(~known.any(axis=1))):
        raise ValueError(f"Row {empty[0]} of fixed_components is all zero.")
    if init not in (None, "random", "custom") and rank > min(shape):
        raise ValueError(
            f"init = {init!r} can only be used when n_components <= min(n_samples, n_features), "
            f"which is {min(shape)}; got {rank}."
        )
    return rank
