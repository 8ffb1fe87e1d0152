"""The scikit-learn estimator for NMF with a given sparsity."""

from operator import attrgetter
from typing import Any

import numpy as np

from partwise.core.checks import (
    check_choice,
    check_integer,
    check_matrix,
    check_number,
    make_generator,
)
from partwise.core.drive import drive
from partwise.core.errors import warn
from partwise.core.estimator import Factorizer
from partwise.core.frames import align_columns
from partwise.core.scaling import in_safe_range, move_scale
from partwise.core.starts import make_start
from partwise.core.types import Array, Factors, Matrix
from partwise.kernels.nnls import nnls_rows
from partwise.kernels.products import gram_of
from partwise.sparse_nmf.objective import INNER_ITER, Problem, reconstruction_error
from partwise.sparse_nmf.products import correlate
from partwise.sparse_nmf.solvers import SOLVERS


def _occupied(data: Matrix, axis: int, sparsity: float | None) -> tuple[Array, float | None]:
    """Return the rows or columns to fit, and the sparsity on those that gives this one on all.

    Empty ones are left out, unless the others are too few to reach so low a sparsity.
    """
    everything = np.ones(data.shape[axis], bool)
    if sparsity is None:
        return everything, None
    used = data.sum(axis=1 - axis) > 0
    root, whole_root = np.sqrt(used.sum()), np.sqrt(len(used))
    norm_ratio = whole_root - sparsity * (whole_root - 1)
    if used.all() or root <= 1 or norm_ratio > root:
        return everything, sparsity
    return used, min(float((root - norm_ratio) / (root - 1)), 1.0)


def _best_codes(data: Matrix, basis: Array, start: Array | None = None) -> Array:
    basis = basis.astype(np.float64, copy=False)
    linear = correlate(basis, data.astype(np.float64, copy=False))
    return nnls_rows(gram_of(basis), linear.T, start).astype(data.dtype, copy=False)


class SparseNMF(Factorizer):
    """Least-squares NMF in which the components, the codes or both have a chosen sparsity.

    Minimises ``|X - codes @ components_|`` over nonnegative factors, subject to exact values of
    :func:`~partwise.hoyer_sparsity` (Hoyer 2004; Potluru et al. 2011). With neither sparsity
    given, it is plain NMF.

    Parameters
    ----------
    n_components : int
        The number of components.
    basis_sparsity : float in [0, 1], optional
        The sparsity of each row of ``components_``.
    code_sparsity : float in [0, 1], optional
        The sparsity of each column of the training codes: how few samples use a component.
    solver : {"auto", "ssnmf", "ssnmf-lin", "ssnmf-proj", "nmfsc"}, default="auto"
        ``"auto"`` is the fastest. The others take the published algorithms' steps.
    init : {"random", "nndsvd", "custom"}, default="random"
        The start, which is projected onto the constraints. ``"custom"`` takes ``W`` and ``H``.
    inner_iter : int, default=10
        How often each factor is updated in an iteration: exactly by SSNMF, and at most by
        ``"auto"``. Lin's solver decides for itself on a free factor, and NMFSC takes one step.
    max_iter : int, default=500
        The most iterations to run.
    tol : float, default=1e-4
        Stop when an iteration changes the objective by at most this share. Free codes are then
        solved exactly. With 0, run ``max_iter`` iterations and return the solver's own codes.
    random_state : int, RandomState or Generator, optional
        Seeds the start and the order of the updates.
    verbose : bool, default=False
        Show a progress bar.

    Attributes
    ----------
    components_ : ndarray of shape (n_components, n_features)
        The basis. Its rows have unit norm, so the codes carry the scale.
    reconstruction_err_ : float
        ``|X - codes @ components_|`` for the training data and codes, in the Frobenius norm.
    n_iter_ : int
        The number of iterations that were run.

    Notes
    -----
    ``code_sparsity`` ties the training samples together, and says nothing about a single new one.
    So :meth:`transform` never applies it, and then differs from :meth:`fit_transform`.

    A feature that never occurs gets no weight, unless the others are too few to reach so low a
    ``basis_sparsity``. The same goes for an empty sample and ``code_sparsity``.

    Examples
    --------
    >>> from sklearn.datasets import load_digits
    >>> from partwise import hoyer_sparsity
    >>> model = SparseNMF(3, basis_sparsity=0.6, random_state=0).fit(load_digits().data)
    >>> hoyer_sparsity(model.components_)
    array([0.6, 0.6, 0.6])
    """

    def __init__(
        self,
        n_components: int,
        *,
        basis_sparsity: float | None = None,
        code_sparsity: float | None = None,
        solver: str = "auto",
        init: str = "random",
        inner_iter: int = INNER_ITER,
        max_iter: int = 500,
        tol: float = 1e-4,
        random_state: Any = None,
        verbose: bool = False,
    ) -> None:
        self.n_components = n_components
        self.basis_sparsity = basis_sparsity
        self.code_sparsity = code_sparsity
        self.solver = solver
        self.init = init
        self.inner_iter = inner_iter
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state
        self.verbose = verbose

    def _check_sparsity(self, name: str, side: str, length: int) -> float | None:
        if getattr(self, name) is None:
            return None
        sparsity = check_number(name, getattr(self, name), 0, 1)
        if length < 2:
            raise ValueError(f"{name} needs at least 2 {side}, but X has n_{side} = {length}.")
        return sparsity

    def _check_inner_iter(self) -> int:
        inner_iter = check_integer("inner_iter", self.inner_iter)
        is_plain = self.basis_sparsity is None and self.code_sparsity is None
        is_unused = self.solver == "nmfsc" or (self.solver == "ssnmf-lin" and is_plain)
        if is_unused and inner_iter != INNER_ITER:
            message = f"inner_iter={inner_iter} has no effect here with solver={self.solver!r}."
            warn(message, UserWarning)
        return inner_iter

    def fit(self, X: Any, y: Any = None, W: Any = None, H: Any = None) -> "SparseNMF":
        """Learn the components.

        Parameters
        ----------
        X, y, W, H
            As for ``fit_transform``.

        Returns
        -------
        self
        """
        self.fit_transform(X, W=W, H=H)
        return self

    def fit_transform(self, X: Any, y: Any = None, W: Any = None, H: Any = None) -> Array:
        """Learn the components, and return the codes of ``X``.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_samples, n_features)
            Nonnegative data.
        y : ignored
        W : array-like of shape (n_samples, n_components), optional
            The codes to start from, with ``init="custom"``.
        H : array-like of shape (n_components, n_features), optional
            The components to start from, with ``init="custom"``.

        Returns
        -------
        ndarray of shape (n_samples, n_components)
        """
        rank = check_integer("n_components", self.n_components)
        solver = SOLVERS[check_choice("solver", self.solver, SOLVERS)]
        rng = make_generator(self.random_state)
        data, unit = in_safe_range(self._check_input(X, reset=True))
        samples, code_sparsity = _occupied(
            data, 0, self._check_sparsity("code_sparsity", "samples", data.shape[0])
        )
        features, basis_sparsity = _occupied(
            data, 1, self._check_sparsity("basis_sparsity", "features", data.shape[1])
        )
        part = (
            data if samples.all() and features.all() else check_matrix(data[samples][:, features])
        )
        problem = Problem(part, basis_sparsity, code_sparsity, self._check_inner_iter(), rng)
        codes, basis = make_start(data, rank, self.init, rng, W, align_columns(H, X, "H"))
        if self.init == "custom" and unit != 1:
            sizes = basis.max(axis=1) + ~basis.any(axis=1)
            codes, basis = codes * (sizes / unit) / unit, basis / sizes[:, None]
        last, n_iter = drive(
            solver(problem, Factors(codes[samples], basis[:, features])),
            attrgetter("objective"),
            max_iter=self.max_iter,
            tol=self.tol,
            verbose=self.verbose,
            name="SparseNMF",
        )
        codes, basis = np.zeros_like(codes), np.zeros_like(basis)
        codes[samples], basis[:, features] = last.codes, last.basis
        move_scale(basis, codes.T)
        if self.tol > 0 and problem.code_sparsity is None:
            codes = _best_codes(data, basis, codes)
        self.reconstruction_err_ = reconstruction_error(data, Factors(codes, basis)) * unit * unit
        self.n_iter_ = n_iter
        self._keep_fit(X, basis)
        return codes * unit * unit

    def transform(self, X: Any) -> Array:
        """Return for each row the nonnegative codes with the least squared error.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_samples, n_features)

        Returns
        -------
        codes : ndarray of shape (n_samples, n_components)
        """
        data, unit = in_safe_range(self._check_input(X, reset=False))
        return _best_codes(data, self.components_) * unit * unit
