"""`NMF` as a function, with the interface of scikit-learn's."""

import warnings
from typing import Any

from partwise.core.checks import check_flag, check_matrix
from partwise.core.types import Array
from partwise.nmf.estimator import NMF
from partwise.nmf.options import check_known, check_options


def non_negative_factorization(
    X: Any,
    W: Any = None,
    H: Any = None,
    n_components: int | str | None = "auto",
    *,
    init: str | None = None,
    update_H: bool = True,
    solver: str = "auto",
    beta_loss: str | float = "frobenius",
    tol: float = 1e-4,
    max_iter: int = 200,
    alpha_W: float = 0.0,
    alpha_H: float | str = "same",
    l1_ratio: float = 0.0,
    random_state: Any = None,
    verbose: int = 0,
    shuffle: bool = False,
) -> tuple[Array, Array, int]:
    """Return the codes W, the components H and the number of iterations.

    The arguments are those of `NMF`. With ``update_H=False``, ``H`` is held fixed and the codes are
    those of `NMF.transform`, which counts as one iteration.

    Examples
    --------
    >>> W, H, _ = non_negative_factorization([[2, 6]], H=[[1, 0], [0, 2]], update_H=False)
    >>> W
    array([[2., 3.]])
    """
    model = NMF(
        n_components,
        init=init,
        solver=solver,
        beta_loss=beta_loss,
        tol=tol,
        max_iter=max_iter,
        alpha_W=alpha_W,
        alpha_H=alpha_H,
        l1_ratio=l1_ratio,
        shuffle=shuffle,
        random_state=random_state,
        verbose=verbose,
    ).set_output(transform="default")
    if check_flag("update_H", update_H):
        return model.fit_transform(X, W=W, H=H), model.components_, model.n_iter_
    if H is None:
        raise ValueError("update_H=False needs the components, as H.")
    if W is not None:
        warnings.warn("With update_H=False, the start W is not used.", RuntimeWarning, stacklevel=2)
    data = check_matrix(X)
    check_options(model, data.shape)
    model.components_ = basis = check_known(H, X, data, "H")
    if (rank := model._rank(len(basis), data.shape[1])) != len(basis):
        raise ValueError(f"n_components is {rank}, but H has {len(basis)} rows.")
    return model.transform(data), basis, 1
