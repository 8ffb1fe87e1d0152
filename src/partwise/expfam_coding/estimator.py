"""The scikit-learn estimator for exponential family sparse coding."""

import warnings
from collections.abc import Iterator
from itertools import islice
from typing import Any, Self

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from tqdm import tqdm

from partwise.core.checks import check_choice, check_integer, check_number, make_generator
from partwise.core.estimator import Factorizer
from partwise.core.parallel import serial_blas
from partwise.core.types import Array, Matrix
from partwise.expfam_coding.dictionary import Progress, learn, starting_model
from partwise.expfam_coding.encode import check_alpha, check_solver, solve, warn_unless_converged
from partwise.expfam_coding.families import FAMILIES, check_support, mean
from partwise.expfam_coding.objective import objectives
from partwise.expfam_coding.penalty import find_alpha
from partwise.expfam_coding.problem import Model

_DEFAULT_DENSITY = 0.1
_PATIENCE = 10
_ROWS_FOR_FIRST_ALPHA = 64
_ROWS_FOR_LAST_ALPHA = 1000


class ExpFamilySparseCoding(Factorizer):
    """Learn a dictionary for sparse codes of real, binary or count data.

    The fit minimises ``sum(a(eta) - X * eta) + alpha * sum(|codes|)`` over the codes and over atoms
    of length at most 1, where ``eta = offset_ + codes @ components_`` and a is the family's
    log-partition function. It alternates between coding a mini-batch and projected gradient steps
    on the atoms (Lee, Raina, Teichman and Ng, 2009).

    Parameters
    ----------
    n_components : int, default=None
        The number of atoms, which may exceed the number of features. None means as many as those.
    family : {"gaussian", "bernoulli", "poisson"}, default="gaussian"
        The distribution of an entry: any real value, a value in [0, 1], or a count.
    alpha : float, default=None
        The penalty on the codes, greater than 0. Give this or ``density``, not both.
    density : float, default=None
        The share of nonzero code entries to aim for, in (0, 1]; the fit finds the penalty. With
        neither this nor ``alpha``, it is 0.1, or one atom for each sample if that is more.
    fit_offset : bool, default=False
        Whether the zero code stands for the mean of the training data. Otherwise it stands for 0,
        probability 1/2 or rate 1, as in the paper.
    solver : {"auto", "irls-fs", "irls-lars", "interior-point", "owl-qn", "sublbfgs"}
        How to find the codes; see :func:`partwise.sparse_encode`. The default is ``"auto"``.
    batch_size : int, default=512
        The most samples in a mini-batch.
    max_iter : int, default=500
        The most mini-batches.
    tol : float, default=1e-4
        Stop after 10 mini-batches in a row that each lower the objective by less than this share.
        With 0, run exactly ``max_iter`` of them.
    random_state : int, RandomState, Generator or None, default=None
        Seeds the starting atoms and the order of the samples.
    verbose : bool, default=False
        Whether to show a progress bar.

    Attributes
    ----------
    components_ : ndarray of shape (n_components, n_features)
        The atoms.
    offset_ : ndarray of shape (n_features,)
        The natural parameters of the zero code.
    alpha_ : float
        The penalty that ``transform`` uses.
    n_iter_ : int
        The number of mini-batches.
    """

    def __init__(
        self,
        n_components: int | None = None,
        *,
        family: str = "gaussian",
        alpha: float | None = None,
        density: float | None = None,
        fit_offset: bool = False,
        solver: str = "auto",
        batch_size: int = 512,
        max_iter: int = 500,
        tol: float = 1e-4,
        random_state: Any = None,
        verbose: bool = False,
    ) -> None:
        self.n_components = n_components
        self.family = family
        self.alpha = alpha
        self.density = density
        self.fit_offset = fit_offset
        self.solver = solver
        self.batch_size = batch_size
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state
        self.verbose = verbose

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn the dictionary from the rows of ``X``, and return the estimator."""
        family = self._family()
        solver = check_solver(self.solver, self.family)
        batch_size = check_integer("batch_size", self.batch_size)
        max_iter, tol = check_integer("max_iter", self.max_iter), check_number("tol", self.tol)
        if not isinstance(self.fit_offset, bool | np.bool_):
            raise ValueError(f"fit_offset must be True or False; got {self.fit_offset!r}.")
        data = self._check_input(X, reset=True)
        check_support(family, data)
        rows, features = data.shape
        asked = features if self.n_components is None else self.n_components
        atoms = check_integer("n_components", asked)
        density = self._density(atoms, features)
        rng = make_generator(self.random_state)

        def sample(size: int) -> Matrix:
            return data[rng.choice(rows, min(rows, size), replace=False)]

        with serial_blas:
            model = starting_model(family, data, atoms, self.fit_offset, rng)
            if density is None:
                alpha = check_alpha(self.alpha)
            else:
                alpha = find_alpha(model, sample(_ROWS_FOR_FIRST_ALPHA), density, solver)
            steps = learn(model, data, alpha, density, batch_size, solver, rng)
            (model, alpha), n_iter = self._drive(steps, max_iter, tol)
            if density is not None:
                alpha = find_alpha(
                    model, sample(_ROWS_FOR_LAST_ALPHA), density, solver, guess=alpha
                )
        self.components_ = model.dictionary.astype(data.dtype)
        self.offset_ = model.offset.astype(data.dtype)
        self.alpha_, self.n_iter_ = alpha, n_iter
        return self

    def transform(self, X: Any) -> Array:
        """Return the optimal code of each row of ``X``."""
        model, data = self._problem(X)
        coding = solve(model, data, self.alpha_, self.solver)
        warn_unless_converged(coding, self.solver)
        return coding.codes.astype(data.dtype, copy=False)

    def inverse_transform(self, X: Any) -> Array:
        """Return the expected data for the codes ``X``: means, probabilities or rates."""
        linear = super().inverse_transform(X)
        means = mean(self._family(), linear + self.offset_)
        return np.minimum(means, np.finfo(linear.dtype).max).astype(linear.dtype, copy=False)

    def score(self, X: Any, y: Any = None) -> float:
        """Return minus the mean objective of the rows of ``X``, at their optimal codes.

        It includes the penalty, so it compares only fits with the same family and ``alpha_``.
        """
        model, data = self._problem(X)
        coding = solve(model, data, self.alpha_, self.solver)
        warn_unless_converged(coding, self.solver)
        return -float(objectives(model, data, coding.codes, self.alpha_).mean())

    def _requires_nonnegative(self) -> bool:
        return self.family != "gaussian"

    def _family(self) -> int:
        return FAMILIES[check_choice("family", self.family, FAMILIES)]

    def _problem(self, X: Any) -> tuple[Model, Matrix]:
        data = self._check_input(X, reset=False)
        check_support(self._family(), data)
        atoms, offset = (
            np.array(a, np.float64, order="C") for a in (self.components_, self.offset_)
        )
        return Model(self._family(), atoms, offset), data

    def _density(self, atoms: int, features: int) -> float | None:
        """Return the share of nonzeros to aim for, or None if the penalty is given."""
        if self.alpha is not None:
            if self.density is not None:
                raise ValueError("Give alpha or density, not both: each decides the other.")
            return None
        if self.density is None:
            return min(max(_DEFAULT_DENSITY, 1 / atoms), features / atoms)
        density = check_number("density", self.density, high=1.0)
        if not 0 < density <= features / atoms:
            raise ValueError(
                f"density must be in (0, {min(1, features / atoms):g}], since a code needs no more "
                f"nonzeros than there are features; got {self.density!r}."
            )
        return density

    def _drive(
        self, steps: Iterator[tuple[Progress, float]], max_iter: int, tol: float
    ) -> tuple[Progress, int]:
        """Take mini-batches until several in a row gain next to nothing."""
        name, stalled, best = type(self).__name__, 0, np.inf
        with tqdm(total=max_iter, desc=name, disable=not self.verbose) as bar:
            for count, (progress, value) in enumerate(islice(steps, max_iter), start=1):
                bar.update()
                stalled = stalled + 1 if value > best - tol * abs(value) else 0
                best = min(best, value)
                if tol > 0 and stalled == _PATIENCE:
                    return progress, count
        if tol > 0:
            warnings.warn(
                f"{name} stopped at max_iter={max_iter} before reaching tol={tol:g}. "
                "Raise max_iter or tol.",
                ConvergenceWarning,
                stacklevel=3,
            )
        return progress, max_iter
