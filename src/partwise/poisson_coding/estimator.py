"""The scikit-learn interface to sparse Poisson coding."""

from typing import Any

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from partwise.core.checks import (
    check_choice,
    check_integer,
    check_matrix,
    check_number,
    make_generator,
)
from partwise.core.errors import warn
from partwise.core.estimator import Factorizer, warn_if_all_zero
from partwise.core.frames import align_columns
from partwise.core.types import Array, Matrix
from partwise.poisson_coding.atoms import ATOM_SOURCES
from partwise.poisson_coding.encode import encode
from partwise.poisson_coding.problem import Dictionary, Progress, Settings
from partwise.poisson_coding.solvers import SOLVERS, Solver

_DEFAULT_ATOMS = 128
_DEFAULT_STRENGTH = {"sparsity": 0.5, "alpha": 0.01}

# SCPR is no descent method. On ORL and CBCL, its loss rises again between these two tolerances.
_AUTO_TOL, _PAPER_TOL = 1e-3, 1e-4


class SparsePoissonCoder(Factorizer):
    """Code each sample as ``x ~ Poisson(code @ components_)`` over a fixed dictionary.

    This is the sparsity-constrained Poisson regression (SCPR) of Wu et al. (2013), with its rivals.
    Samples are coded in parallel and independently, each touching only its own nonzero features.

    Parameters
    ----------
    n_components : int, optional
        The number of atoms. By default that of a given dictionary, or else 128, or the number of
        samples if there are fewer.
    sparsity : float, optional
        The Hoyer sparsity in [0, 1] of each sample's code, for ``"auto"`` and ``"scpr"``; 0.5 by
        default. It is met exactly, so a low value makes codes flatter than the data would. It
        compares two norms and does not count zeros, which appear only at high values.
    dictionary : {"kmeans", "sample"} or array-like of shape (n_components, n_features)
        The atoms: by default the k-means centres of the training data. The paper takes random
        samples of it, and a few of those lack most words. A nonnegative matrix of your own may be
        sparse, and its named columns are matched to those of X. To find the amounts of known
        parts, with no sparsity imposed, use ``NMF(fixed_components=...)``.
    alpha : float, optional
        The weight of the penalty, for the solvers that have one; 0.01 by default.
    solver : str, default="auto"
        Under the constraint ``sparsity``:

        - ``"scpr"``: the paper's algorithm, from a random start.
        - ``"auto"``: the same iteration from an informed start, with each code rescaled to its most
          likely size.

        With a penalty of weight ``alpha``:

        - ``"pr-l1"``, ``"pr-rdp"``, ``"pr-rdp-ti"``, ``"pr-tv"``: SPIRAL-TAP with the sum of the
          code, the cells of a dyadic partition, the same averaged over shifts, or total variation.
        - ``"pr-rdp-bb"``, ``"pr-rdp-ti-bb"``: the two partition penalties as the paper ran them,
          with every Barzilai-Borwein step accepted. They can stall far from a minimum.
        - ``"gr-l1"``: the lasso. Its noise is Gaussian, and its codes may be negative.

        With neither: ``"pr"``, plain Poisson regression. A parameter that the solver does not use
        is an error.
    max_iter : int, default=1000
        The most iterations for each sample.
    tol : float, optional
        A sample is done when an iteration moves its code by at most this share of its length.
        By default that is 1e-3 for ``"auto"``, and 1e-4 for the others. With 0, each gets exactly
        ``max_iter`` iterations.
    random_state : int, RandomState or Generator, optional
        Seeds the dictionary and the starts of ``"scpr"``.
    verbose : bool, default=False
        Show a progress bar.

    Attributes
    ----------
    components_ : ndarray or csr_array of shape (n_components, n_features)
        The atoms. They are sparse if the matrix that they came from is.
    n_iter_ : int
        The most iterations that a training sample took. To learn it ``fit`` codes the training
        data, so call ``fit_transform`` if you want those codes.

    Notes
    -----
    Features that no atom has say nothing about a code, and are left out. A sample with no other
    feature gets a zero code.

    Examples
    --------
    >>> from partwise import hoyer_sparsity
    >>> counts = np.random.default_rng(0).poisson(0.5, (40, 100))
    >>> codes = SparsePoissonCoder(16, sparsity=0.7, random_state=0).fit_transform(counts)
    >>> hoyer_sparsity(codes[:3]).round(6)
    array([0.7, 0.7, 0.7])
    """

    def __init__(
        self,
        n_components: int | None = None,
        *,
        sparsity: float | None = None,
        dictionary: Any = "kmeans",
        alpha: float | None = None,
        solver: str = "auto",
        max_iter: int = 1000,
        tol: float | None = None,
        random_state: Any = None,
        verbose: bool = False,
    ) -> None:
        self.n_components = n_components
        self.sparsity = sparsity
        self.dictionary = dictionary
        self.alpha = alpha
        self.solver = solver
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state
        self.verbose = verbose

    def fit(self, X: Any, y: Any = None) -> "SparsePoissonCoder":
        """Choose the dictionary.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_samples, n_features)
        y : ignored

        Returns
        -------
        self
        """
        self._fit(X)
        return self

    def fit_transform(self, X: Any, y: Any = None) -> Array:
        """Choose the dictionary, and return the codes of ``X``.

        Parameters
        ----------
        X, y
            As for ``fit``.

        Returns
        -------
        codes : ndarray of shape (n_samples, n_components)
        """
        return self._fit(X)

    def transform(self, X: Any) -> Array:
        """Return the code of each row, in the dtype of ``X``.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_samples, n_features)

        Returns
        -------
        codes : ndarray of shape (n_samples, n_components)
        """
        data = self._check_input(X, reset=False)
        return self._encode(data, self.components_, *self._checked_solver(self._seed)).codes

    def _fit(self, X: Any) -> Array:
        rng = make_generator(self.random_state)
        solver, settings = self._checked_solver(int(rng.integers(2**63)))
        data = self._check_input(X, reset=True)
        atoms = self._atoms(X, data, rng)
        progress = self._encode(data, atoms, solver, settings)
        self._keep_fit(X, atoms)
        self._seed, self.n_iter_ = settings.seed, int(progress.iterations.max())
        return progress.codes

    def _checked_solver(self, seed: int) -> tuple[Solver, Settings]:
        solver = SOLVERS[check_choice("solver", self.solver, SOLVERS)]
        strength = 0.0
        for name, high in (("sparsity", 1.0), ("alpha", np.inf)):
            value = getattr(self, name)
            if name == solver.parameter:
                value = _DEFAULT_STRENGTH[name] if value is None else value
                strength = check_number(name, value, 0, high)
            elif value is not None:
                users = [repr(key) for key, other in SOLVERS.items() if other.parameter == name]
                raise ValueError(
                    f"solver={self.solver!r} does not use {name}. "
                    f"Leave {name} out, or choose one of {', '.join(users)}."
                )
        max_iter = check_integer("max_iter", self.max_iter)
        usual_tol = _AUTO_TOL if self.solver == "auto" else _PAPER_TOL
        tol = usual_tol if self.tol is None else check_number("tol", self.tol)
        return solver, Settings(strength, max_iter, tol, seed)

    def _atoms(self, X: Any, data: Matrix, rng: np.random.Generator) -> Matrix:
        n_samples, n_features = data.shape
        count = self.n_components
        if count is not None:
            count = check_integer("n_components", count)
        if isinstance(self.dictionary, str) or self.dictionary is None:
            source = ATOM_SOURCES[check_choice("dictionary", self.dictionary, ATOM_SOURCES)]
            count = count or min(_DEFAULT_ATOMS, n_samples)
            if count > n_samples:
                raise ValueError(
                    f"dictionary={self.dictionary!r} needs a sample for each atom, but "
                    f"n_components={count} and n_samples={n_samples}."
                )
            return source(data, count, rng)
        given = align_columns(self.dictionary, X, "dictionary")
        atoms = check_matrix(given, "dictionary", dtype=data.dtype)
        expected = (count or atoms.shape[0], n_features)
        if atoms.shape != expected:
            raise ValueError(
                f"dictionary must have shape (n_components, n_features) = {expected}; "
                f"got {atoms.shape}."
            )
        return atoms.copy()

    def _encode(self, data: Matrix, atoms: Matrix, solver: Solver, settings: Settings) -> Progress:
        progress = encode(data, Dictionary(atoms), solver.solve, settings, bool(self.verbose))
        if solver.parameter == "alpha":
            warn_if_all_zero(progress.codes, "alpha", data.max())
        unfinished = np.count_nonzero(~progress.converged)
        if settings.tol > 0 and unfinished:
            warn(
                f"{unfinished} of {data.shape[0]} codes stopped at max_iter={settings.max_iter} "
                f"before reaching tol={settings.tol:g}. Raise max_iter or tol.",
                ConvergenceWarning,
            )
        return progress
