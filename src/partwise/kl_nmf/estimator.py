"""The scikit-learn estimators ``KLNMF`` and ``GraphNMF``."""

from functools import partial
from typing import Any, Self

import numpy as np
import scipy.sparse as sp

from partwise.core.checks import check_choice, check_integer, check_number, make_generator
from partwise.core.drive import drive
from partwise.core.errors import warn
from partwise.core.estimator import Factorizer
from partwise.core.frames import align_columns
from partwise.core.scaling import divided, in_safe_range, move_scale
from partwise.core.starts import INITS, make_start, random_start
from partwise.core.types import Array, Factors, Matrix
from partwise.kernels.rows import Rows
from partwise.kl_nmf.clusters import (
    WEAK,
    cluster_strength,
    factors_of_clusters,
    spectral_clusters,
    unit_weight,
    within_clusters,
)
from partwise.kl_nmf.graph import check_graph, neighbor_graph
from partwise.kl_nmf.new_samples import TrainingSet, tied_codes
from partwise.kl_nmf.objective import objective
from partwise.kl_nmf.problem import make_problem
from partwise.kl_nmf.solvers import SOLVERS
from partwise.nmf.evaluation import row_losses
from partwise.nmf.solvers.kl_coder import kl_codes
from partwise.penalties import Majorizer

_CHECK_EVERY = 10
# The paper's solvers move a zero of the start too slowly, so it becomes this share of the mean.
_FILL = 1e-3
# A plain fit keeps the data's sum. Below this share of it, the graph term has taken over.
_SWAMPED = 0.9
_MOST_CUTS = 15  # of an automatic weight that swamps the fit
# Enough to tell how much plain NMF leaves unexplained.
_PLAIN_ITERATIONS = 30


def _is_empty(data: Matrix, axis: int) -> Array:
    return np.asarray(data.sum(axis=axis) == 0)


def _kept_share(data: Matrix, factors: Factors) -> float:
    """Return the sum of the model over that of the data."""
    codes, basis = factors
    kept = codes.sum(axis=0, dtype=np.float64) @ basis.sum(axis=1, dtype=np.float64)
    total = data.sum(dtype=np.float64)
    return float(kept / total) if total else 1.0


class _KLFactorizer(Factorizer):
    """The fit that both estimators share."""

    n_components: int
    init: str
    solver: str
    max_iter: int
    tol: float
    random_state: Any
    verbose: bool

    def _check_parameters(self) -> None:
        check_integer("n_components", self.n_components)
        check_choice("solver", self.solver, SOLVERS)
        check_integer("max_iter", self.max_iter)
        check_number("tol", self.tol)

    def _start(self, data: Matrix, W: Any, H: Any) -> Factors:
        rng = make_generator(self.random_state)
        start = make_start(data, int(self.n_components), self.init, rng, W, H)
        if self.solver != "auto":
            for factor in start:
                factor[factor == 0] = _FILL * factor.mean()
        return start

    def _solve(
        self, data: Matrix, start: Factors, graph: sp.csr_array | None = None, weight: float = 0.0
    ) -> tuple[Factors, float, int]:
        """Return the factors, their objective and the number of iterations."""
        data, unit = in_safe_range(data)
        if unit != 1:
            start = Factors(start.codes / unit, start.basis / unit)
        # The divergence grows with the data's scale, and the pinned graph term with its square.
        problem = make_problem(data, graph, weight * unit * unit, pinned=True)
        if problem.by_sample.mass == 0:
            return Factors(np.zeros_like(start.codes), np.zeros_like(start.basis)), 0.0, 0
        last, count = drive(
            SOLVERS[self.solver](problem, start),
            partial(objective, problem),
            max_iter=self.max_iter,
            tol=self.tol,
            verbose=self.verbose,
            name=type(self).__name__,
            check_every=_CHECK_EVERY,
        )
        loss = row_losses(problem.loss, problem.by_sample, last.codes, last.basis.T).sum()
        penalty = problem.penalty.value(*(np.asarray(f, np.float64) for f in last))
        value = float(loss + penalty) * unit * unit
        codes, basis = (np.multiply(f, unit, dtype=data.dtype, order="C") for f in last)
        # Solvers keep entries just above zero. Where there is no data, the answer is zero itself.
        basis[:, _is_empty(data, axis=0)] = 0
        if weight == 0:
            codes[_is_empty(data, axis=1)] = 0
        return Factors(codes, basis), value, count

    def transform(self, X: Any) -> Array:
        """Return the codes that minimise ``KL(X || codes @ components_)``.

        Each sample is solved by itself, until its divergence is provably within 1e-6 times its sum
        of the least. Features that were zero in all the training data are ignored.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_samples, n_features)

        Returns
        -------
        codes : ndarray of shape (n_samples, n_components)
        """
        return kl_codes(Rows(self._check_input(X, reset=False)), self.components_, Majorizer())


class KLNMF(_KLFactorizer):
    """Nonnegative matrix factorization under the generalized Kullback-Leibler divergence.

    Minimises ``sum(X * log(X / Z) - X + Z)``, where ``Z = codes @ components_``. This is maximum
    likelihood for Poisson counts. Sparse input costs time in proportion to its nonzeros.

    Parameters
    ----------
    n_components : int
        The rank.
    init : {"random", "nndsvd", "custom"}, default="random"
        The start. With "custom", pass ``W`` and ``H`` to ``fit`` or ``fit_transform``.
    solver : {"auto", "mur", "fgd", "mfgd", "mfgd-dense", "mfgd-npaf", "lfgd", "lfgd-paper"}
        "auto", the default, is the fastest. The others follow Guan et al. (2013), and "mur" takes
        the steps of scikit-learn's "mu". No solver raises the objective.
    max_iter : int, default=500
        The most iterations to run. Each updates the codes and then the components.
    tol : float, default=1e-4
        Stop when the objective falls by less than this share of itself per iteration, on average
        over ten. With 0, run exactly ``max_iter`` iterations.
    random_state : int, RandomState, Generator or None, default=None
        The source of the start.
    verbose : bool, default=False
        Show a progress bar.

    Attributes
    ----------
    components_ : ndarray of shape (n_components, n_features)
    objective_ : float
        The divergence at the end of the fit.
    n_iter_ : int
        The number of iterations run.

    Examples
    --------
    >>> from partwise import KLNMF
    >>> counts = [[4, 2, 0], [2, 1, 0], [0, 0, 3]]
    >>> KLNMF(2, random_state=0).fit_transform(counts).shape
    (3, 2)
    """

    def __init__(
        self,
        n_components: int,
        *,
        init: str = "random",
        solver: str = "auto",
        max_iter: int = 500,
        tol: float = 1e-4,
        random_state: Any = None,
        verbose: bool = False,
    ) -> None:
        self.n_components = n_components
        self.init = init
        self.solver = solver
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state
        self.verbose = verbose

    def fit(self, X: Any, y: Any = None, W: Any = None, H: Any = None) -> Self:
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
        y : ignored
        W, H : array-like, optional
            The codes and components to start from, with ``init="custom"``.

        Returns
        -------
        codes : ndarray of shape (n_samples, n_components)
        """
        self._check_parameters()
        data = self._check_input(X, reset=True)
        factors, self.objective_, self.n_iter_ = self._solve(
            data, self._start(data, W, align_columns(H, X, "H"))
        )
        self._keep_fit(X, factors.basis)
        return factors.codes


class GraphNMF(_KLFactorizer):
    """KL NMF whose codes are smooth over a graph of the samples (Guan et al. 2013).

    Minimises ``KL(X || codes @ components_) + graph_weight / 2 * trace(codes.T @ L @ codes)``,
    where L is the graph's Laplacian and each component has unit Euclidean norm. The paper leaves
    the norms free, and then shrinking the codes removes the graph term at no cost.

    The defaults are made for clustering, with one component for each cluster, and do not depend on
    the unit of X. The estimator keeps the training data, because ``transform`` ties the code of a
    new sample to those of its nearest training samples.

    Parameters
    ----------
    n_components : int
        The rank.
    graph_weight : float or "auto", default="auto"
        The weight of the graph term. Multiplying X by a number has the same effect as multiplying
        the weight by it. The paper has 0.001. "auto" is in proportion to what plain NMF leaves
        unexplained. With ``init="spectral"`` it drops the edges between the spectral clusters, and
        if those were few, it is so large that each cluster stays together. If the clusters explain
        little of X, it keeps the whole graph and starts at random.
    n_neighbors : int, default=5
        Two samples are joined if either is among this many nearest to the other, in Euclidean
        distance. The search takes time quadratic in the samples; ``fit`` also accepts a graph.
    init : {"spectral", "random", "nndsvd", "custom"}, default="spectral"
        "spectral" starts each component at the mean of one spectral cluster of the graph.
    solver, max_iter, tol, random_state, verbose
        As for `KLNMF`.

    Attributes
    ----------
    components_ : ndarray of shape (n_components, n_features)
        Rows of unit norm.
    graph_weight_ : float
        The weight that was used.
    objective_ : float
        The objective at the end of the fit, with the graph term.
    n_iter_ : int
        The number of iterations run.

    Examples
    --------
    >>> counts = [[4, 2, 0], [2, 1, 0], [0, 1, 3], [0, 0, 5]]
    >>> codes = GraphNMF(2, n_neighbors=1, random_state=0).fit_transform(counts)
    >>> bool(codes[0].argmax() == codes[1].argmax() != codes[2].argmax())
    True
    """

    _format_version = 2
    _training: TrainingSet | None = None  # A model of format 1 has none, and ties no code.

    def __init__(
        self,
        n_components: int,
        *,
        graph_weight: float | str = "auto",
        n_neighbors: int = 5,
        init: str = "spectral",
        solver: str = "auto",
        max_iter: int = 500,
        tol: float = 1e-4,
        random_state: Any = None,
        verbose: bool = False,
    ) -> None:
        self.n_components = n_components
        self.graph_weight = graph_weight
        self.n_neighbors = n_neighbors
        self.init = init
        self.solver = solver
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state
        self.verbose = verbose

    def fit(
        self, X: Any, y: Any = None, W: Any = None, H: Any = None, *, graph: Any = None
    ) -> Self:
        """Learn the components.

        Parameters
        ----------
        X, y, W, H, graph
            As for ``fit_transform``.

        Returns
        -------
        self
        """
        self.fit_transform(X, W=W, H=H, graph=graph)
        return self

    def fit_transform(
        self, X: Any, y: Any = None, W: Any = None, H: Any = None, *, graph: Any = None
    ) -> Array:
        """Learn the components, and return the codes of ``X``.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_samples, n_features)
        y : ignored
        W, H : array-like, optional
            The codes and components to start from, with ``init="custom"``.
        graph : array-like or sparse matrix of shape (n_samples, n_samples), optional
            Nonnegative affinities to use in place of the nearest neighbours. Each pair of samples
            gets the larger of its two entries, and the diagonal has no effect.

        Returns
        -------
        codes : ndarray of shape (n_samples, n_components)
        """
        self._check_parameters()
        check_choice("init", self.init, ("spectral", *INITS))
        is_auto = isinstance(self.graph_weight, str) and self.graph_weight == "auto"
        weight = 0.0 if is_auto else check_number("graph_weight", self.graph_weight)
        n_neighbors = check_integer("n_neighbors", self.n_neighbors)
        data = self._check_input(X, reset=True)
        if graph is not None:
            graph = check_graph(graph, data.shape[0])
        # In units of the largest entry, the solver sees the same numbers whatever the unit of X.
        unit = float(data.max()) or 1.0
        data = divided(data, unit)
        if graph is None and (is_auto or weight > 0 or self.init == "spectral"):
            graph = neighbor_graph(data, n_neighbors)

        start, clusters = self._initialize(data, graph, W, align_columns(H, X, "H"), unit)
        if is_auto:
            start, graph, weight = self._choose_penalty(data, graph, start, clusters)
        else:
            weight *= unit
        factors, value, self.n_iter_ = self._solve(data, start, graph, weight)
        for _ in range(_MOST_CUTS if is_auto else 0):
            if _kept_share(data, factors) >= _SWAMPED:
                break
            weight /= 3
            factors, value, self.n_iter_ = self._solve(data, factors, graph, weight)
        if weight > 0 and (kept := _kept_share(data, factors)) < _SWAMPED:
            warn(
                f"The graph term swamps the fit, which keeps {kept:.0%} of the sum of X. "
                "It grows with the scale of X: lower graph_weight, or use graph_weight='auto'."
            )
        codes, basis = factors
        move_scale(basis, codes.T)

        self._keep_fit(X, basis)
        self.objective_ = value * unit
        self.graph_weight_ = weight / unit
        stiffness = weight and weight * (graph.sum() - graph.trace()) / len(codes)
        self._training = (data, codes, unit, n_neighbors, stiffness) if stiffness else None
        return codes * unit

    def _initialize(
        self, data: Matrix, graph: sp.csr_array, W: Any, H: Any, unit: float
    ) -> tuple[Factors, Array | None]:
        """Return the initial factors for data that was divided by ``unit``, and any clusters."""
        if self.init == "spectral" and (W is not None or H is not None):
            raise ValueError("W and H are a start for init='custom', but init is 'spectral'.")
        if self.init != "spectral":
            start = self._start(data, W, H)
            return start._replace(codes=start.codes / unit) if W is not None else start, None
        rng = make_generator(self.random_state)
        clusters = spectral_clusters(graph, int(self.n_components), rng)
        return factors_of_clusters(data, clusters, int(self.n_components), rng), clusters

    def _choose_penalty(
        self, data: Matrix, graph: sp.csr_array, start: Factors, clusters: Array | None
    ) -> tuple[Factors, sp.csr_array, float]:
        """Return the initial factors, the graph and the weight that "auto" stands for."""
        short_fit = KLNMF(self.n_components, max_iter=_PLAIN_ITERATIONS, tol=0)
        plain, misfit, _ = short_fit._solve(data, start)
        weight = unit_weight(graph, plain, misfit)
        if clusters is None:
            return start, graph, WEAK * weight
        if strength := cluster_strength(data, graph, clusters, start, misfit):
            return start, within_clusters(graph, clusters), strength * weight
        rng = make_generator(self.random_state)
        return random_start(data, len(start.basis), rng), graph, WEAK * weight

    def transform(self, X: Any) -> Array:
        """Return codes that fit ``X`` and lie near those of its nearest training samples.

        The tie is as stiff as the graph term is for a typical training sample. A training sample
        itself gets the code that it has in the fit.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_samples, n_features)

        Returns
        -------
        codes : ndarray of shape (n_samples, n_components)
        """
        if self._training is None:
            return super().transform(X)
        return tied_codes(self._check_input(X, reset=False), self.components_, self._training)
