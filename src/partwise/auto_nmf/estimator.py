"""The scikit-learn estimator ``AutoNMF``."""

from typing import Any, Self

import numpy as np
from tqdm import tqdm

from partwise.auto_nmf.finding import Request, Result, Sample, assess_plain, find
from partwise.auto_nmf.reliability import Reliability
from partwise.core.checks import check_choice, check_integer, make_generator
from partwise.core.parallel import serial_blas
from partwise.core.scaling import arranged
from partwise.core.types import Array
from partwise.losses import BetaDivergence, Loss
from partwise.nmf import batches, imputation
from partwise.nmf.arguments import LOSSES, check_fixed, check_loss, check_rank, listed_penalties
from partwise.nmf.base import BaseNMF
from partwise.nmf.blocks.base import InMemory
from partwise.nmf.blocks.observed import Observed, in_scales
from partwise.nmf.driver import Settings, fit_codes
from partwise.nmf.estimator import NMF
from partwise.nmf.model import Model, beta_of
from partwise.penalties import Penalty

PENALTIES = ("auto", "none", "sparse", "min-volume")
_PLAIN_ITERATIONS = 1000
_BATCH_RANK = 8  # of the fit that finds the factors of batches, if no rank is given


def amounts_per_code(mean_code: Array, H: Array, is_measured: bool) -> Array:
    """Return each component's sum. Measurements count as multiples of their columns' means."""
    means = mean_code @ H if is_measured else np.ones(H.shape[1])
    return np.asarray(H @ (1 / np.where(means > 0, means, np.inf)))


def _scales_for(data: Observed, loss: Loss, scales: Array) -> Array:
    """Under squared error, weights that the user gives take the place of the columns' scales."""
    return np.ones_like(scales) if data.is_uneven and beta_of(loss) == 2 else scales


class AutoNMF(BaseNMF):
    """NMF that looks for the true components, and says which of them to trust.

    It chooses the loss, the penalty and the rank. `NMFCV`, by contrast, finds the rank that
    predicts best. Counts get a negative binomial loss, sparse codes, and a search that adds,
    splits, drops and merges components. Other data gets squared error in units of each column's
    noise, and components of least volume. The penalties serve to find the components: codes are
    the plain best ones.

    Parameters
    ----------
    n_components : int, optional
        The rank, fixed components included. By default it is chosen.
    loss : str or partwise.losses.Loss, default="auto"
        "auto", or as for `NMF`.
    penalty : {"auto", "none", "sparse", "min-volume"} or Penalty or list, default="auto"
        With "none" or None, the fit is that of `NMF`, on the columns as they are.
    fixed_components, missing, negative
        As for `NMF`.
    random_state : int, RandomState, Generator or None, default=None
        Seeds the searches, and the choice of samples where there are too many to use all.
    verbose : int, default=0
        Show the progress.

    Attributes
    ----------
    components_ : ndarray of shape (n_components, n_features)
        The learned ones follow the fixed ones, heaviest first. Where columns were rescaled, each
        is what it adds to the mean sample, so its codes average 1. Otherwise each sums to 1.
    n_components_ : int
    reliable_ : ndarray of bool of shape (n_components,)
        Whether resampling and rotation leave the component in place.
    stability_ : ndarray of shape (n_components,)
        Each component's mean cosine with its refits on halves of the samples.
    rotation_ : ndarray of shape (n_components,)
        The degrees by which each can move towards the others, and fit as well.
    loss_ : partwise.losses.Loss
    penalty_ : tuple of partwise.penalties.Penalty
        What the search minimized beside the loss. The weights are for its rescaled samples.
    feature_scales_ : ndarray of shape (n_features,)
        What each column is divided by, before the loss sees it. Weights of measurements replace it.
    reconstruction_err_ : float
        The root of twice that loss.
    batches_, batch_factors_
        As for `NMF`.

    Examples
    --------
    >>> import numpy as np
    >>> rng = np.random.default_rng(0)
    >>> amounts = 500 * rng.exponential(size=(90, 3)) * (rng.random((90, 3)) < 0.5)
    >>> X = rng.poisson(amounts @ rng.dirichlet(np.full(40, 0.3), 3))
    >>> AutoNMF(random_state=0).fit(X).reliable_
    array([ True,  True,  True])
    """

    _format_version = 1
    normalize = True

    def __init__(
        self,
        n_components: int | None = None,
        *,
        loss: Any = "auto",
        penalty: Any = "auto",
        fixed_components: Any = None,
        missing: str = "error",
        negative: str = "error",
        random_state: Any = None,
        verbose: int = 0,
    ) -> None:
        self.n_components = n_components
        self.loss = loss
        self.penalty = penalty
        self.fixed_components = fixed_components
        self.missing = missing
        self.negative = negative
        self.random_state = random_state
        self.verbose = verbose

    def fit(self, X: Any, y: Any = None, weights: Any = None, batch: Any = None) -> Self:
        """Find the components.

        Parameters
        ----------
        X, y, weights, batch
            As for ``fit_transform``.

        Returns
        -------
        self
        """
        self._learn(X, weights, batch)
        return self

    def fit_transform(self, X: Any, y: Any = None, weights: Any = None, batch: Any = None) -> Array:
        """Find the components, and return the codes of ``X``.

        Parameters
        ----------
        X : array-like, sparse matrix, Dask array or AnnData of shape (n_samples, n_features)
            Of large data, the components are learned from some of the rows, drawn at random.
        y : ignored
        weights : array-like or sparse matrix, optional
            As for `NMF`. Those of measurements, such as 1 / variance, replace the estimated noise.
        batch : array-like of shape (n_samples,) or str, optional
            As for `NMF`.

        Returns
        -------
        codes : ndarray of shape (n_samples, n_components)
            Or a Dask array, if X is read in blocks.
        """
        return self._learn(X, weights, batch)

    def _asked_loss(self) -> Loss | None:
        if (
            isinstance(self.loss, str)
            and check_choice("loss", self.loss, ["auto", *LOSSES]) == "auto"
        ):
            return BetaDivergence(2) if self.negative == "keep" else None
        loss = check_loss("frobenius", self.loss)
        if self.negative == "keep" and beta_of(loss) != 2:
            raise ValueError(f"negative='keep' needs the squared error, and not {self.loss!r}.")
        return loss

    def _asked_penalty(self) -> str | tuple[Penalty, ...]:
        if isinstance(self.penalty, str):
            return check_choice("penalty", self.penalty, PENALTIES)
        return listed_penalties(self.penalty) or "none"

    def _model(self, X: Any, matrix: Any) -> Model:
        penalty = self._asked_penalty()
        fixed = check_fixed(self.fixed_components, X, matrix)
        loss = self._asked_loss() or BetaDivergence(2)
        return Model(loss, () if isinstance(penalty, str) else penalty, fixed)

    def _fitted_model(self, shape: tuple[int, int]) -> Model:
        return Model(self.loss_, (), np.empty((0, shape[1])))

    def _feature_scales(self, data: Observed) -> Array:
        return _scales_for(data, self.loss_, self.feature_scales_)

    def _learn(self, X: Any, weights: Any, batch: Any) -> Array:
        rng = make_generator(self.random_state)
        data, model = self._read(X, weights)
        rank = self.n_components
        if rank is not None:
            rank = check_rank(check_integer("n_components", rank), model, None, data.samples.shape)
        fixed = model.fixed_components
        self._check_objects(data, model, rank or len(fixed) + 1)
        request = Request(rank, self._asked_loss(), self._asked_penalty(), fixed)
        found, factors, counts = batches.check_batch(batch, X, data.samples.shape[0]), None, None
        if found is not None:
            counts = Sample(data, fixed, rng).are_counts
            loss = request.loss or BetaDivergence(1 if counts else 2)
            guess = rank or len(fixed) + min(_BATCH_RANK, -(-min(data.samples.shape) // 4))
            pilot = Settings(random_state=int(rng.integers(2**31)), searches=True)
            factors = batches.fit_batches(data, found, Model(loss, (), fixed), guess, pilot)[0]
            data = batches.corrected(data, found.places, factors, loss)
        codes = self._search(X, data, model, request, counts, rng)
        self._keep_batches(found, factors)
        return codes

    def _search(
        self,
        X: Any,
        data: Observed,
        model: Model,
        request: Request,
        counts: bool | None,
        rng: np.random.Generator,
    ) -> Array:
        rank, fixed = request.rank, request.fixed
        bar = tqdm(desc="AutoNMF", unit=" fits", disable=not self.verbose)

        def report(rank: int) -> None:
            bar.set_postfix_str(f"rank {rank}", refresh=False)
            bar.update()

        with bar, serial_blas:
            sample = Sample(data, fixed, rng, counts)
            if len(sample.table.X) == 1 and len(fixed):
                request = request._replace(rank=rank or len(fixed))
            if min(sample.table.X.shape) < (1 if request.rank == len(fixed) else 2):
                request = Request(rank or len(fixed) or 1, model.loss, "none", fixed)
            if request.penalty == "none" and request.rank and request.loss:
                rank, loss = request.rank, request.loss
            else:
                result = find(sample, request, rng, report)
                if request.penalty != "none":
                    return self._keep_result(X, data, fixed, result)
                rank, loss = len(result.H), result.loss
            settings = Settings(max_iter=_PLAIN_ITERATIONS, random_state=int(rng.integers(2**31)))
            codes = self._fit(X, data, Model(loss, (), fixed), rank, settings)
            self.penalty_: tuple[Penalty, ...] = ()
            self.feature_scales_ = np.ones(data.samples.shape[1], data.samples.dtype)
            model = Model(self.loss_, (), fixed)
            self._keep_reliability(assess_plain(sample, model, self.components_, rng, report))
            return codes

    def _keep_reliability(self, reliability: Reliability) -> None:
        self.stability_, self.rotation_, self.reliable_ = reliability

    def _keep_result(self, X: Any, data: Observed, fixed: Array, result: Result) -> Array:
        dtype = data.samples.dtype
        scales = result.scales.astype(dtype)
        applied = _scales_for(data, result.loss, scales)
        data = in_scales(data, applied)
        model = Model(result.loss, (), fixed)
        fit = fit_codes(data, model, (result.H * (scales / applied)).astype(dtype))
        fit, prior = imputation.fill_unobserved(data, model, fit)
        if data.has_missing and isinstance(data.samples, InMemory):
            fit = fit._replace(W=imputation.safe_codes(data, model, fit.H, fit.W, prior))
        is_measured = beta_of(result.loss) == 2 and bool((scales != 1).any())
        sizes = fit.H.sum(axis=1, dtype=np.float64)
        if is_measured:
            sizes = 1 / np.where(prior.mean > 0, prior.mean, 1)
        sizes[sizes == 0] = 1
        sizes[: len(fixed)] = 1
        amounts = prior.mean * amounts_per_code(prior.mean, fit.H, is_measured)
        amounts[: len(fixed)] = np.inf
        order = np.argsort(-amounts, kind="stable")
        H = (fit.H / sizes[:, None] * applied).astype(dtype)
        H[: len(fixed)] = fixed
        self._keep_fit(X, H[order])
        self._coding = {"scales": sizes, "order": order, "prior": tuple(prior)}
        self.n_components_ = len(H)
        self.reconstruction_err_ = float(np.sqrt(2 * max(fit.loss, 0)))
        self.loss_ = result.loss
        self.penalty_ = result.penalties
        self.feature_scales_ = scales
        self._keep_reliability(Reliability(*(values[order] for values in result.reliability)))
        return data.samples.join(data.samples.apply(arranged, fit.W, sizes, order), len(H))


def reliability_of(model: NMF, X: Any, weights: Any = None) -> Reliability:
    """Say how far to trust the components of an `NMF` without penalties, that was fitted to X."""
    rng = make_generator(model.random_state)
    data, plain = model._read(X, weights)
    with serial_blas:
        sample = Sample(data, plain.fixed_components, rng)
        plain = plain._replace(loss=model.loss_)
        return assess_plain(sample, plain, model.components_, rng, lambda rank: None)
