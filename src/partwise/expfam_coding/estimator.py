"""The scikit-learn estimator for exponential family sparse coding."""

from collections.abc import Callable
from functools import partial
from typing import Any, Self

import numpy as np

from partwise.core.checks import (
    check_choice,
    check_flag,
    check_integer,
    check_matrix,
    check_number,
    make_generator,
)
from partwise.core.drive import drive
from partwise.core.errors import warn
from partwise.core.estimator import Factorizer, warn_if_all_zero
from partwise.core.types import Array, Matrix
from partwise.expfam_coding.dictionary import Progress, learn, random_rows
from partwise.expfam_coding.encode import check_alpha, check_solver, solve, warn_unless_converged
from partwise.expfam_coding.families import FAMILIES, GAUSSIAN, check_support, least_loss, mean
from partwise.expfam_coding.objective import objectives
from partwise.expfam_coding.penalty import find_alpha
from partwise.expfam_coding.problem import Model, dense_rows

_DEFAULT_DENSITY = 0.1
_CHECK_EVERY = 10
_WATCHED_ROWS = 256
_ROWS_FOR_LAST_ALPHA = 1000


def _watch(family: int, sample: Matrix, solver: str) -> Callable[[Progress], float]:
    """Return a function that gives the sample's objective, counted from a perfect fit.

    The rows and the penalty stay those of the first call, so that only the atoms change the value.
    """
    data = dense_rows(sample, 0, sample.shape[0])
    floor, alpha = least_loss(family, data), None

    def objective(progress: Progress) -> float:
        nonlocal alpha
        alpha = alpha or progress.alpha
        codes = solve(progress.model, data, alpha, solver, tol=1e-2).codes
        return float(objectives(progress.model, data, codes, alpha).sum() - floor) / len(data)

    return objective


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
    fit_offset : bool, default=True
        Whether the zero code stands for the mean of the training data. Otherwise it stands for 0,
        probability 1/2 or rate 1, as in the paper.
    solver : {"auto", "irls-fs", "irls-lars", "interior-point", "owl-qn", "sublbfgs"}
        How to find the codes; see :func:`partwise.sparse_encode`. The default is ``"auto"``.
    batch_size : int, default=512
        The most samples in a mini-batch.
    max_iter : int, default=500
        The most mini-batches.
    tol : float, default=1e-4
        Stop when the objective of a fixed sample changes by less than this share per mini-batch,
        averaged over 10 of them. With 0, run exactly ``max_iter`` mini-batches.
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
    family_ : str
        The family of the fit, which ``transform`` keeps to.
    alpha_ : float
        The penalty that ``transform`` uses.
    n_iter_ : int
        The number of mini-batches.

    Examples
    --------
    >>> import numpy as np
    >>> counts = np.random.default_rng(0).poisson(3, (40, 12))
    >>> coder = ExpFamilySparseCoding(6, family="poisson", density=0.5, random_state=0)
    >>> codes = coder.fit_transform(counts)
    >>> codes.shape, bool((codes == 0).any())
    ((40, 6), True)
    """

    def __init__(
        self,
        n_components: int | None = None,
        *,
        family: str = "gaussian",
        alpha: float | None = None,
        density: float | None = None,
        fit_offset: bool = True,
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
        """Learn the dictionary.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_samples, n_features)
        y : ignored

        Returns
        -------
        self
        """
        family = FAMILIES[check_choice("family", self.family, FAMILIES)]
        solver = check_solver(self.solver, self.family)
        batch_size = check_integer("batch_size", self.batch_size)
        check_flag("fit_offset", self.fit_offset)
        data = self._check_input(X, reset=True)
        check_support(family, data)
        features = data.shape[1]
        asked = features if self.n_components is None else self.n_components
        atoms = check_integer("n_components", asked)
        density = self._density(atoms, features)
        rng = make_generator(self.random_state)

        steps = learn(
            family,
            data,
            atoms,
            alpha=check_alpha(self.alpha) if density is None else None,
            density=density,
            fit_offset=self.fit_offset,
            batch_size=batch_size,
            solver=solver,
            rng=rng,
        )
        # The sample has a generator of its own, so that the fit follows `learn` for the same seed.
        watched = random_rows(data, _WATCHED_ROWS, np.random.default_rng(0))
        (model, alpha), n_iter = drive(
            steps,
            _watch(family, watched, solver),
            max_iter=self.max_iter,
            tol=self.tol,
            verbose=self.verbose,
            name=type(self).__name__,
            check_every=_CHECK_EVERY,
        )
        if density is not None:
            sample = random_rows(data, _ROWS_FOR_LAST_ALPHA, rng)
            alpha = find_alpha(model, sample, density, solver, guess=alpha)
            reached = np.mean(solve(model, sample, alpha, solver, tol=1e-2).codes != 0)
            if self.density is not None and reached < 0.9 * density:
                warn(
                    f"density={density:g} is out of reach: these data are fitted with a share of "
                    f"{reached:.3g} nonzeros however small the penalty. Lower it or give alpha."
                )
        self._keep_fit(X, model.dictionary.astype(data.dtype))
        self.offset_ = model.offset.astype(data.dtype)
        self.family_, self.alpha_, self.n_iter_ = self.family, alpha, n_iter
        return self

    def transform(self, X: Any) -> Array:
        """Return the optimal code of each row.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_samples, n_features)

        Returns
        -------
        codes : ndarray of shape (n_samples, n_components)
        """
        model, data = self._problem(X)
        coding = solve(model, data, self.alpha_, self.solver)
        warn_unless_converged(coding, self.solver)
        warn_if_all_zero(coding.codes, "alpha", abs(data).max())
        return coding.codes.astype(data.dtype, copy=False)

    def _reconstruct(self, X: Any) -> Array:
        linear = super()._reconstruct(X)
        means = mean(self._family(), linear + self.offset_)
        return np.minimum(means, np.finfo(linear.dtype).max).astype(linear.dtype, copy=False)

    def score(self, X: Any, y: Any = None) -> float:
        """Return minus the mean objective of the rows, at their optimal codes.

        Parameters
        ----------
        X, y
            As for ``fit``.

        Returns
        -------
        score : float
            It includes the penalty, so it compares only fits with the same family and ``alpha_``.
        """
        model, data = self._problem(X)
        coding = solve(model, data, self.alpha_, self.solver)
        warn_unless_converged(coding, self.solver)
        return -float(objectives(model, data, coding.codes, self.alpha_).mean())

    def _requires_nonnegative(self) -> bool:
        return self.family != "gaussian"

    def _family(self) -> int:
        return FAMILIES[check_choice("family", getattr(self, "family_", self.family), FAMILIES)]

    def __setstate__(self, state: dict[str, Any]) -> None:
        fitted = {"family_": state["family"]} if "components_" in state else {}
        super().__setstate__(fitted | state)  # The first release did not record it.

    def _problem(self, X: Any) -> tuple[Model, Matrix]:
        data = self._read_like_fit(X, partial(check_matrix, nonnegative=self._family() != GAUSSIAN))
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
