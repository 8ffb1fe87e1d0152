"""The scikit-learn estimator ``NMF``, and its form as a function."""

from dataclasses import replace
from typing import Any, Self

from partwise.core.checks import check_choice, check_flag, check_integer, check_matrix
from partwise.core.errors import warn
from partwise.core.types import Array, Factors
from partwise.nmf import batches
from partwise.nmf.arguments import check_components, check_model, check_rank, check_settings
from partwise.nmf.base import BaseNMF


class NMF(BaseNMF):
    """Nonnegative matrix factorization, with the interface of ``sklearn.decomposition.NMF``.

    Finds codes W and components H that minimise::

        loss(X, W @ H) + alpha_W * n_features * R(W) + alpha_H * n_samples * R(H)

    where ``R(F) = l1_ratio * sum(F) + (1 - l1_ratio) * sum(F**2) / 2``, plus any ``penalty``.

    Parameters
    ----------
    n_components : int, "auto" or None, default="auto"
        The rank, fixed components included. "auto" takes it from ``H`` or ``fixed_components``.
        Without those, and with None, it is the number of features.
    init : {"random", "nndsvd", "nndsvda", "nndsvdar", "custom"} or None, default=None
        The initialization, as scikit-learn draws it. With "custom", pass ``W`` and ``H`` to
        ``fit``. With None, "auto" starts a plain model in its own way, and searches for a lower
        minimum. Otherwise None is "nndsvda", or "random" if the rank exceeds a side of X.
    solver : {"auto", "cd", "mu"}, default="auto"
        "auto" is the fastest, and takes every loss. The others follow scikit-learn's step for step.
    beta_loss : {"frobenius", "kullback-leibler", "itakura-saito"} or float, default="frobenius"
        The beta divergence. The names stand for 2, 1 and 0. At 0 and below, X must be positive.
    tol : float, default=1e-4
        "auto" stops when ten iterations together gain at most ``tol / 10`` of the objective, and
        warns at ``max_iter`` if each still gains over ``tol``. The others read it as scikit-learn
        does. With 0, all run exactly ``max_iter`` iterations.
    max_iter : int, default=200
        The most iterations of one run.
    alpha_W : float, default=0
        The weight of the penalty on the codes.
    alpha_H : float or "same", default="same"
        The weight of the penalty on the learned components.
    l1_ratio : float in [0, 1], default=0
        The share of the penalties that is l1.
    shuffle : bool, default=False
        Whether "cd" visits the components in random order. "auto" always varies the order.
    random_state : int, RandomState, Generator or None, default=None
        Seeds the initializations and ``shuffle``.
    verbose : int, default=0
        Show a progress bar.
    missing : {"error", "ignore"}, default="error"
        With "ignore", NaN and masked entries are left out of the loss, in fitting and in coding.
        ``inverse_transform`` then imputes them. See ``ridge_``.
    fixed_components : array-like of shape (n_fixed, n_features), optional
        The first rows of ``components_``, which never change. If both they and X label their
        columns, these are matched by label.
    n_init : int, default=1
        Keep the best of this many runs. All but the first are random.
    normalize : bool, default=False
        Scale each learned component to sum to 1, heaviest first, so that codes are amounts.
    loss : str or partwise.losses.Loss, optional
        In place of ``beta_loss``: one of its names, "negative-binomial", or a loss of your own.
    penalty : partwise.penalties.Penalty or a list of them, optional
        Terms to add to the objective, such as ``MinVolume()`` or ``LogSparsity()``.
    negative : {"error", "keep"}, default="error"
        With "keep", negative values are fitted as they are, as noise around zero should be. It
        needs the squared error.

    Attributes
    ----------
    components_ : ndarray of shape (n_components, n_features)
    n_components_ : int
    reconstruction_err_ : float
        The root of twice the loss, which for squared error is the Frobenius norm of the residual.
    loss_ : partwise.losses.Loss
        With the parameters that were estimated, such as the size of a negative binomial.
    ridge_ : float
        If a fit with no penalty imputes values far above the data, it is made again with
        ``ridge_ * (sum(W**2) + sum(H**2)) / 2`` added, as chosen on held-out entries. Otherwise 0.
    n_iter_ : int
    loss_curve_ : ndarray of shape (n_iter,)
        The objective after each iteration, penalties included.
    stability_ : ndarray of shape (n_components,)
        With ``n_init > 1``: each component's mean cosine with its partner in the other runs.
    batches_ : ndarray of shape (n_batches,)
        With ``batch``: its labels.
    batch_factors_ : ndarray of shape (n_batches, n_features)
        With ``batch``: what each batch's features are multiplied by. They average 1.

    Examples
    --------
    >>> import numpy as np
    >>> X = [[1, 2, 3], [2, np.nan, 6], [3, 6, 9]]
    >>> model = NMF(1, missing="ignore")
    >>> model.inverse_transform(model.fit_transform(X))[1].round(2)
    array([2., 4., 6.])
    """

    def __init__(
        self,
        n_components: int | str | None = "auto",
        *,
        init: str | None = None,
        solver: str = "auto",
        beta_loss: str | float = "frobenius",
        tol: float = 1e-4,
        max_iter: int = 200,
        alpha_W: float = 0.0,
        alpha_H: float | str = "same",
        l1_ratio: float = 0.0,
        shuffle: bool = False,
        random_state: Any = None,
        verbose: int = 0,
        missing: str = "error",
        fixed_components: Any = None,
        n_init: int = 1,
        normalize: bool = False,
        loss: Any = None,
        penalty: Any = None,
        negative: str = "error",
    ) -> None:
        self.n_components = n_components
        self.init = init
        self.solver = solver
        self.beta_loss = beta_loss
        self.tol = tol
        self.max_iter = max_iter
        self.alpha_W = alpha_W
        self.alpha_H = alpha_H
        self.l1_ratio = l1_ratio
        self.shuffle = shuffle
        self.random_state = random_state
        self.verbose = verbose
        self.missing = missing
        self.fixed_components = fixed_components
        self.n_init = n_init
        self.normalize = normalize
        self.loss = loss
        self.penalty = penalty
        self.negative = negative

    def fit(
        self,
        X: Any,
        y: Any = None,
        W: Any = None,
        H: Any = None,
        weights: Any = None,
        checkpoint: Any = None,
        batch: Any = None,
    ) -> Self:
        """Learn the components.

        Parameters
        ----------
        X, y, W, H, weights, checkpoint, batch
            As for ``fit_transform``.

        Returns
        -------
        self
        """
        self._learn(X, W, H, weights, checkpoint, batch)
        return self

    def fit_transform(
        self,
        X: Any,
        y: Any = None,
        W: Any = None,
        H: Any = None,
        weights: Any = None,
        checkpoint: Any = None,
        batch: Any = None,
    ) -> Array:
        """Learn the components, and return the codes of ``X``.

        Parameters
        ----------
        X : array-like, sparse matrix, Dask array or AnnData of shape (n_samples, n_features)
            A Dask array, or an AnnData whose X is not in memory, is read in blocks of rows.
        y : ignored
        W, H : array-like, optional
            The codes and components to start from, with ``init="custom"``.
        weights : array-like or sparse matrix, optional
            What each entry's loss is multiplied by, such as 1 / variance. A weight of 0, stored or
            not, leaves the entry out. It has the shape of X, or one column, or one row.
        checkpoint : path, optional
            A file in which the fit saves its state every ten seconds. If it is there, the fit goes
            on from it.
        batch : array-like of shape (n_samples,) or str, optional
            Each sample's batch, or the column of an AnnData object's ``obs`` that has it. Each
            batch gets a factor for each feature, which the components then do not carry.

        Returns
        -------
        codes : ndarray of shape (n_samples, n_components)
            Or a Dask array, if X is read in blocks.
        """
        return self._learn(X, W, H, weights, checkpoint, batch)

    def _learn(self, X: Any, W: Any, H: Any, weights: Any, checkpoint: Any, batch: Any) -> Array:
        settings = check_settings(self)
        data, model = self._read(X, weights)
        features = data.samples.shape[1]
        rank = self._rank(len(model.fixed_components) or features, features)
        custom = None
        if settings.init == "custom":
            if W is None or H is None:
                raise ValueError("init='custom' needs a start: fit(X, W=codes, H=components).")
            H = check_components(H, X, data.samples, "H")
            rank = self._rank(len(H), features)
            if H.shape != (rank, features):
                raise ValueError(f"H must have shape {rank, features}; got {H.shape}.")
            custom = Factors(data.samples.take(W, "W", rank), H)
        elif W is not None or H is not None:
            warn(
                f"W and H are ignored: they are for init='custom', not {self.init!r}.",
                RuntimeWarning,
            )
        if (settings.solver, settings.init) == ("mu", "nndsvd"):
            warn("The solver 'mu' hardly moves the zeros of init='nndsvd'. Use 'nndsvda'.")
        check_rank(rank, model, settings.init, data.samples.shape)
        found, factors = batches.check_batch(batch, X, data.samples.shape[0]), None
        if found is not None:
            factors, custom = batches.fit_batches(data, found, model, rank, settings, custom)
            data = batches.corrected(data, found.places, factors, model.loss)
            settings = replace(settings, init="custom", searches=False)
        codes = self._fit(X, data, model, rank, settings, custom, checkpoint)
        self._keep_batches(found, factors)
        return codes

    def _rank(self, implied: int, features: int) -> int:
        if isinstance(self.n_components, str):
            check_choice("n_components", self.n_components, ["auto"])
            return implied
        asked = features if self.n_components is None else self.n_components
        return check_integer("n_components", asked)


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
    """Run `NMF` as a function, with the interface of scikit-learn's.

    Parameters
    ----------
    X, W, H
        As for `NMF.fit_transform`.
    update_H : bool, default=True
        With False, H is held fixed, and W is that of `NMF.transform`, in one iteration.
    n_components, init, solver, beta_loss, tol, max_iter, alpha_W, alpha_H, l1_ratio, \
            random_state, verbose, shuffle
        As for `NMF`.

    Returns
    -------
    W : ndarray of shape (n_samples, n_components)
    H : ndarray of shape (n_components, n_features)
    n_iter : int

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
        warn("With update_H=False, W is not used.", RuntimeWarning)
    data = check_matrix(X)
    check_settings(model)
    check_model(model, X, data)
    model.components_ = H = check_components(H, X, data, "H")
    if (rank := model._rank(len(H), data.shape[1])) != len(H):
        raise ValueError(f"n_components is {rank}, but H has {len(H)} rows.")
    return model.transform(data), H, 1
