"""The scikit-learn estimator for online NMF."""

from collections.abc import Iterable
from copy import copy
from typing import Any, Self

import numpy as np
from sklearn.utils.validation import check_is_fitted
from tqdm import tqdm

from partwise.core.checks import (
    check_choice,
    check_dense,
    check_flag,
    check_integer,
    make_generator,
)
from partwise.core.estimator import Factorizer, warn_if_all_zero
from partwise.core.frames import align_columns
from partwise.core.parallel import serial_blas
from partwise.core.types import Array
from partwise.online_nmf.codes import encode
from partwise.online_nmf.epochs import until_settled
from partwise.online_nmf.feasible import feasible_basis, random_basis
from partwise.online_nmf.objective import ITAKURA_SAITO, Problem
from partwise.online_nmf.options import check_problem, check_reservoir, check_schedule, check_solver
from partwise.online_nmf.replay import fill_reservoir, with_replay
from partwise.online_nmf.samples import Samples
from partwise.online_nmf.stream import LEAST_EPOCHS, Solver, State, Stream, begin

# A solver's state means nothing once one of these has changed.
_FIXED_IN_A_STREAM = (
    "n_components",
    "solver",
    "loss",
    "buffer_size",
    "code_l1",
    "code_l2",
    "basis_l2",
)
_TRANSFORM_ENTRIES = 2**20


class OnlineNMF(Factorizer):
    """Nonnegative matrix factorization that learns from a stream of samples.

    Minimises over the components ``B`` the mean over samples ``x`` of::

        min over c >= 0 of  loss(x, c @ B) + code_l1 * |c|_1 + code_l2 / 2 * |c|^2
                            + basis_l2 / 2 * |B|^2

    Each component is nonnegative and sums to 1, unless ``bounds`` gives a box instead. Samples may
    be dense or sparse. All-zero samples say nothing about the components, and are skipped.

    Parameters
    ----------
    n_components : int
        The rank.
    solver : str, default="auto"
        ``"auto"`` is the fastest, and its memory does not grow with the stream. ``"rsa"`` is OR-NMF
        of Guan et al. (2012); it keeps every sample unless ``buffer_size`` is set.
        ``"rsa-carried"`` scales its steps by the largest gradient of the stream, not of the update.
        ``"omf"``, ``"omf-da-paper"``, ``"inmf-paper"`` and ``"onmf-paper"`` are that paper's
        baselines. ``"omf-da"`` adds a safeguard, and ``"inmf"`` and ``"onmf"`` a warm start. An
        option that a solver does not support raises an error.
    loss : {"frobenius", "itakura-saito"}, default="frobenius"
        Half the squared error, or the Itakura-Saito divergence. The latter needs positive data and
        the solver ``"auto"``, ``"rsa"`` or ``"onmf"``; with penalties or bounds, ``"rsa"``.
        ``"rsa-paper"`` is ``"rsa"`` without our safeguard against that loss's huge gradients.
    batch_size : int, optional
        The samples per update of the components. By default ``"auto"`` chooses it from the data,
        ``"onmf"`` takes ``n_components`` (1 for Itakura-Saito) and the others take 1. With
        ``"rsa"``, more than 1 gives WOR-NMF. A batch never spans two calls of ``partial_fit``.
    buffer_size : int, optional
        The number of recent samples that ``"rsa"`` keeps, which gives MOR-NMF. ``"auto"`` keeps
        this many from the whole stream, by default up to 1,000, so that a sorted stream loses none
        of its sources. They are part of a pickled model. With 0, it follows the latest samples.
    n_epochs : int, optional
        The passes that ``fit`` makes over the data. By default that is 10, and with fewer than
        10,000 samples ``"auto"`` goes on while its cost falls.
    shuffle : bool, default=True
        Whether ``fit`` takes the samples in a new random order in each pass.
    code_l1, code_l2, basis_l2 : float, default=0
        The weights of the penalties.
    bounds : (lower, upper), optional
        Finite, nonnegative limits on the entries of the components, in place of their unit sums.
        Each is a number, or an array that broadcasts to ``(n_components, n_features)``.
    init : {"random", "custom"}, default="random"
        With ``"custom"``, pass the starting components as ``H``.
    random_state : int, RandomState or Generator, optional
        Seeds the start, the order of the samples and the draws of ``"rsa"``.
    verbose : bool, default=False
        Whether ``fit`` shows a progress bar.

    Attributes
    ----------
    components_ : ndarray of shape (n_components, n_features)
        float32 if the first data was, and float64 otherwise.
    n_samples_seen_ : int
        The nonzero samples learned from, counted again in each pass.

    Examples
    --------
    >>> import numpy as np
    >>> from partwise import OnlineNMF
    >>> chunks = np.random.default_rng(0).random((10, 100, 20))
    >>> model = OnlineNMF(5, random_state=0)
    >>> for chunk in chunks:
    ...     model = model.partial_fit(chunk)
    >>> model.transform(chunks[0]).shape
    (100, 5)
    """

    _format_version = 2
    _state: State

    def __init__(
        self,
        n_components: int,
        *,
        solver: str = "auto",
        loss: str = "frobenius",
        batch_size: int | None = None,
        buffer_size: int | None = None,
        n_epochs: int | None = None,
        shuffle: bool = True,
        code_l1: float = 0.0,
        code_l2: float = 0.0,
        basis_l2: float = 0.0,
        bounds: tuple[Any, Any] | None = None,
        init: str = "random",
        random_state: Any = None,
        verbose: bool = False,
    ) -> None:
        self.n_components = n_components
        self.solver = solver
        self.loss = loss
        self.batch_size = batch_size
        self.buffer_size = buffer_size
        self.n_epochs = n_epochs
        self.shuffle = shuffle
        self.code_l1 = code_l1
        self.code_l2 = code_l2
        self.basis_l2 = basis_l2
        self.bounds = bounds
        self.init = init
        self.random_state = random_state
        self.verbose = verbose

    def fit(self, X: Any, y: Any = None, W: Any = None, H: Any = None) -> Self:
        """Learn the components afresh, in ``n_epochs`` passes.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_samples, n_features)
            A NumPy array is read a few rows at a time, so it may be a memory map of any size.
        y, W : ignored
            An online solver finds the code of each sample when it arrives.
        H : array-like of shape (n_components, n_features), optional
            The first components, with ``init="custom"``. They are scaled or clipped to be feasible.

        Returns
        -------
        self
        """
        is_told = self.n_epochs is not None
        count = check_integer("n_epochs", self.n_epochs) if is_told else LEAST_EPOCHS
        check_flag("shuffle", self.shuffle)
        rng = make_generator(self.random_state)
        solver, problem, samples, state = self._begin(X, W, H, rng)
        rows = samples.nonzero_rows
        schedule = check_schedule(self, solver, samples, count * len(rows))
        schedule = schedule._replace(epoch_samples=len(rows))
        epochs: Iterable[int] = range(count)
        if solver.forgetting and not is_told:
            epochs = until_settled(problem, samples, state)
        kept = check_reservoir(self, solver, samples)
        if kept and not self.shuffle:
            solver = with_replay(solver, kept)
        bar = tqdm(total=count * len(rows), desc="OnlineNMF", disable=not self.verbose)
        with serial_blas, bar:
            for epoch in epochs:
                bar.total = max(epoch + 1, count) * len(rows)
                order = rng.permutation(rows) if self.shuffle else rows
                for iterate in solver(Stream(problem, schedule, samples, order), state):
                    bar.update(len(iterate.rows))
        if kept and self.shuffle and len(rows):  # partial_fit may go on with other sources.
            fill_reservoir(state, samples.take(order[:kept]), kept, len(rows))
        self._keep_columns(X)
        self._keep(problem, state, samples.dtype)
        return self

    def partial_fit(self, X: Any, y: Any = None, H: Any = None) -> Self:
        """Learn from one more chunk of samples, in their order.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_samples, n_features)
            It is checked first, so one that raises an error leaves the model as it was.
        y : ignored
        H : array-like of shape (n_components, n_features), optional
            As for ``fit``. It belongs to the first call alone.

        Returns
        -------
        self
        """
        is_first = not self.__sklearn_is_fitted__()
        if is_first:
            solver, problem, samples, state = self._begin(
                X, None, H, make_generator(self.random_state)
            )
        elif H is not None:
            raise ValueError("H is a start, but this model has started. Call fit, or clone it.")
        else:
            solver, problem = check_solver(self), self._unchanged_problem()
            samples, state = self._read_more(X, self.components_.dtype), self._writable_state()
            if state["seen"] == 0:
                samples.require_learnable_scale()
        so_far = state["seen"] + len(samples.nonzero_rows)
        schedule = check_schedule(self, solver, samples, so_far)._replace(total_samples=np.inf)
        if kept := check_reservoir(self, solver, samples):
            solver = with_replay(solver, kept)
        if is_first:
            self._keep_columns(X)
        try:
            with serial_blas:
                for _ in solver(Stream(problem, schedule, samples, samples.nonzero_rows), state):
                    pass
        finally:  # After Ctrl-C, the attributes say how far the model got.
            self._keep(problem, state, samples.dtype)
        return self

    def transform(self, X: Any) -> Array:
        """Return the codes, penalties included. For the squared error they are exact.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_samples, n_features)

        Returns
        -------
        codes : ndarray of shape (n_samples, n_components)
        """
        check_is_fitted(self)
        fitted = copy(self)
        fitted.loss = getattr(self, "_stream_settings", {"loss": self.loss})["loss"]
        samples = fitted._read_more(X, None)
        problem = check_problem(fitted, self.components_.shape)
        codes = np.zeros((samples.shape[0], self._n_features_out), samples.dtype)
        basis = np.array(self.components_, np.float64)
        step = int(_TRANSFORM_ENTRIES / (samples.entries_per_row + len(basis))) + 1
        with serial_blas:
            for start in range(0, len(samples.nonzero_rows), step):
                rows = samples.nonzero_rows[start : start + step]
                codes[rows] = encode(problem, samples.take(rows), basis)
        if problem.code_l1:
            warn_if_all_zero(codes, "code_l1", samples.largest)
        return codes

    def fit_transform(self, X: Any, y: Any = None, W: Any = None, H: Any = None) -> Array:
        """Run ``fit``, then return the codes of ``X`` in the final components.

        Parameters
        ----------
        X, y, W, H
            As for ``fit``.

        Returns
        -------
        codes : ndarray of shape (n_samples, n_components)
        """
        return self.fit(X, W=W, H=H).transform(X)

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        if "learned" in getattr(self, "_state", ()):  # Format 1 lacked these, of "auto".
            self._state = {"updates": 0, "steps_factor": 1} | self._state

    def _begin(
        self, X: Any, W: Any, H: Any, rng: np.random.Generator
    ) -> tuple[Solver, Problem, Samples, State]:
        """Check the options and the first data, and start a solver. The model is not changed."""
        rank, solver = check_integer("n_components", self.n_components), check_solver(self)
        samples = Samples(X, positive=self.loss == ITAKURA_SAITO)
        samples.require_learnable_scale()
        shape = (rank, samples.shape[1])
        problem = check_problem(self, shape)
        if check_choice("init", self.init, ("random", "custom")) == "random":
            if W is not None or H is not None:
                raise ValueError("W and H are a start for init='custom', but init is 'random'.")
            basis = random_basis(problem, *shape, rng)
        elif H is None:
            raise ValueError("init='custom' needs a start: fit(X, H=components).")
        else:
            if W is not None:
                check_dense(W, "W", (samples.shape[0], rank), np.float64)
            given = check_dense(align_columns(H, X, "H"), "H", shape, np.float64)
            basis = feasible_basis(problem, given)
            if (empty := ~given.any(axis=1)).any():  # They would start alike, and stay alike.
                basis[empty] = random_basis(problem, *shape, rng)[empty]
        return solver, problem, samples, begin(solver, basis, samples.dtype, rng)

    def _read_more(self, X: Any, dtype: Any) -> Samples:
        positive = self.loss == ITAKURA_SAITO
        return self._read_like_fit(X, lambda data: Samples(data, positive=positive, dtype=dtype))

    def _settings(self, problem: Problem) -> dict[str, Any]:
        fixed = {name: getattr(self, name) for name in _FIXED_IN_A_STREAM}
        return {**fixed, "bounds": np.stack([problem.lower, problem.upper])}

    def _unchanged_problem(self) -> Problem:
        problem = check_problem(self, self.components_.shape)
        for name, value in self._settings(problem).items():
            if not np.array_equal(value, self._stream_settings[name]):
                raise ValueError(
                    f"{name} has changed since this model started learning, so partial_fit cannot "
                    "go on. Restore it, or call fit to start again."
                )
        return problem

    def _writable_state(self) -> State:
        """Return the solver's state, copying any array that was loaded as a read-only map."""
        return {
            name: np.require(value, None, ["W", "E"]) if isinstance(value, np.ndarray) else value
            for name, value in self._state.items()
        }

    def _keep(self, problem: Problem, state: State, dtype: Any) -> None:
        self._state, self._stream_settings = state, self._settings(problem)
        self.components_ = feasible_basis(problem, state["basis"]).astype(dtype, copy=False)
        self.n_samples_seen_ = state["seen"]
