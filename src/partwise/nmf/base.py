"""The fit and the coding that `NMF`, `NMFCV` and `AutoNMF` share."""

import math
from copy import copy
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp
from sklearn.utils import Tags

from partwise.core.checks import check_choice, check_matrix
from partwise.core.drive import warn_of_max_iter
from partwise.core.errors import warn
from partwise.core.estimator import Factorizer
from partwise.core.frames import align_columns, column_labels
from partwise.core.scaling import arranged, move_scale
from partwise.core.types import Array, Factors, Matrix
from partwise.losses import BetaDivergence, Loss
from partwise.nmf import batches, imputation
from partwise.nmf.arguments import check_derivatives, check_loss, check_model, check_penalties
from partwise.nmf.blocks.base import InMemory, is_lazy, refuse_lazy
from partwise.nmf.blocks.observed import (
    Observed,
    in_scales,
    observe,
    warn_if_unobserved,
    weight_sums,
)
from partwise.nmf.calibration import calibrate, lacks_weight
from partwise.nmf.checkpoint import Checkpoint
from partwise.nmf.driver import Fit, Settings, factorize, fit_codes
from partwise.nmf.model import Model
from partwise.nmf.selection import Cohort, selected_codes
from partwise.penalties import ElasticNet

_ROWS_TO_CHECK = 50  # a penalty on, if the data is in blocks


def _lazy() -> Any:
    """Return the module that reads Dask arrays. Dask is optional, and slow to import."""
    try:
        from partwise.nmf.blocks import lazy
    except ModuleNotFoundError as error:
        message = 'Data that is not in memory needs Dask: pip install "partwise[dask]".'
        raise ImportError(message) from error
    return lazy


def _objective_at(data: Observed, model: Model, H: Array) -> float:
    return float(fit_codes(data, model, H).curve[-1])


def _warn_of_empty(data: Observed, fit: Fit, sums: Array, names: str) -> None:
    n_empty = np.count_nonzero(sums * fit.H.any(axis=1) == 0)
    if data.largest > 0 and n_empty == len(sums):
        warn(f"Every code is zero. Lower {names}.")
    elif data.largest > 0 and n_empty:
        warn(f"{n_empty} of the {len(sums)} components are empty. Lower {names}, or the rank.")


class BaseNMF(Factorizer):
    """What `NMF`, `NMFCV` and `AutoNMF` share."""

    _format_version = 2

    beta_loss: Any
    loss: Any
    penalty: Any
    missing: str
    negative: str
    normalize: bool
    fixed_components: Any

    def _allows_nan(self) -> bool:
        return check_choice("missing", self.missing, ("error", "ignore")) == "ignore"

    def _requires_nonnegative(self) -> bool:
        return self.negative != "keep"

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self.missing == "ignore"
        return tags

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = {"loss": None, "penalty": None, "negative": "error"} | state
        if "_beta" in state:  # Format 1
            state["loss_"] = BetaDivergence(state.pop("_beta"))
            state["ridge_"] = 0.0
            scales = state.pop("_code_scales")
            state["_coding"] = {"scales": scales, "order": np.arange(len(scales))}
        super().__setstate__(state)

    def _rules(self) -> dict[str, Any]:
        check_choice("negative", self.negative, ("error", "keep"))
        return {"allow_nan": self._allows_nan(), "nonnegative": self._requires_nonnegative()}

    def _model(self, X: Any, matrix: Any) -> Model:
        return check_model(self, X, matrix)

    def _fitted_model(self, shape: tuple[int, int]) -> Model:
        """Return the model under which new samples are coded."""
        loss = getattr(self, "loss_", None) or check_loss(self.beta_loss, self.loss)
        penalties = list(check_penalties(self, shape))
        for place, weight in getattr(self, "_coding", {}).get("weights", {}).items():
            if place < len(penalties) and lacks_weight(penalty := penalties[place]):
                penalties[place] = replace(penalty, weight=weight)
        return Model(loss, tuple(penalties), np.empty((0, shape[1])))

    def _observe(self, X: Any, matrix: Matrix, model: Model, weights: Any) -> Observed:
        if np.shape(weights)[1:] != (1,):
            weights = align_columns(weights, X, "weights")
        data = observe(matrix, model.loss, weights, not self._requires_nonnegative())
        if data.has_missing:
            sums = data.samples.total(weight_sums)
            warn_if_unobserved(np.flatnonzero(sums == 0), "row", "the codes")
        return data

    def _read(self, X: Any, weights: Any) -> tuple[Observed, Model]:
        """Return the data and the model of a new fit."""
        rules = self._rules()
        if is_lazy(X):
            if weights is not None:
                refuse_lazy("weights")
            array = self._read_for_fit(X, _lazy().as_blocks)
            model = self._model(X, array)
            data = _lazy().observe_blocks(array, model.loss, **rules)
        else:
            matrix = self._check_input(X, reset=True, copy=False)
            model = self._model(X, matrix)
            data = self._observe(X, matrix, model, weights)
        if data.has_missing:
            sums = data.samples.total(lambda rows: weight_sums(rows.columns))
            warn_if_unobserved(np.flatnonzero(sums == 0), "column", "the learned components")
        return data, model

    def _check_objects(self, data: Observed, model: Model, rank: int) -> None:
        length, width = data.samples.shape
        length = length if isinstance(data.samples, InMemory) else _ROWS_TO_CHECK
        check_derivatives(model, (length, width), rank, data.largest or 1.0)

    def _fit(
        self,
        X: Any,
        data: Observed,
        model: Model,
        rank: int,
        settings: Settings,
        custom: Factors | None = None,
        path: Any = None,
    ) -> Array:
        """Fit the model, with a ridge if it diverges on missing values. Return the codes."""
        self._check_objects(data, model, rank)
        unweighted = [place for place, one in enumerate(model.penalties) if lacks_weight(one)]
        model = calibrate(data, model, rank)
        checkpoint = None
        if path is not None and rank > len(model.fixed_components):
            checkpoint = Checkpoint(
                path, data, model, rank, settings, custom, partial(_objective_at, data, model)
            )
        ridge = checkpoint.ridge if checkpoint else 0.0
        held = imputation.with_ridge(data, model, rank, ridge)
        fit = factorize(data, held, rank, settings, custom, checkpoint)
        if data.has_missing and not held.penalties and imputation.has_diverged(data, fit):
            ridge = imputation.choose_ridge(data, model, rank, settings)
            held = imputation.with_ridge(data, model, rank, ridge)
            if checkpoint:
                checkpoint.begin_again(ridge)
            fit = factorize(data, held, rank, settings, custom, checkpoint)
        if not fit.has_converged:
            warn_of_max_iter("NMF", settings.max_iter, settings.tol)
        if ridge:
            gain = imputation.gain_of(data, fit)
            fit = imputation.amplified(data, model, fit, gain)
        fit, prior = imputation.fill_unobserved(data, model, fit)
        if model.penalties:
            names = "alpha_W and alpha_H" if self.penalty is None else "the penalty"
            _warn_of_empty(data, fit, prior.mean, names)
        W = self._keep(X, data, fit, len(model.fixed_components), prior.mean)
        self.loss_ = model.loss
        self.ridge_ = ridge
        self._coding["prior"] = tuple(prior)
        self._coding["weights"] = {k: vars(model.penalties[k])["weight"] for k in unweighted}
        if ridge:
            self._coding["ridge"] = held.penalties[-1].majorize_W(W, fit.H).quadratic
            self._coding["gain"] = gain
        return data.samples.join(W, rank)

    def _keep(self, X: Any, data: Observed, fit: Fit, n_fixed: int, mean_code: Array) -> Any:
        """Store a fit, with its learned components normalized if asked. Return the codes."""
        W, H = fit.W, fit.H
        scales = np.ones(len(H))
        order = np.arange(len(H))
        if self.normalize:
            sums = H[n_fixed:].sum(axis=1, keepdims=True, dtype=np.float64)
            move_scale(H[n_fixed:], scales[n_fixed:, None], sums)
            amounts = mean_code * scales * H.any(axis=1)
            order[n_fixed:] = n_fixed + np.argsort(-amounts[n_fixed:], kind="stable")
            W = data.samples.apply(arranged, W, scales, order)
        self._keep_fit(X, H[order])
        self._keep_batches(None, None)
        self._coding: dict[str, Any] = {"scales": scales, "order": order}
        self.n_components_ = len(H)
        self.n_iter_ = len(fit.curve)
        self.loss_curve_ = fit.curve
        self.reconstruction_err_ = math.sqrt(2 * max(fit.loss, 0))
        if fit.stability is not None:
            self.stability_ = fit.stability[order]
        elif hasattr(self, "stability_"):
            del self.stability_
        return W

    def _feature_scales(self, data: Observed) -> Array:
        """Return what each column is divided by, before the loss sees it."""
        return np.ones(1, np.float32)

    def _keep_batches(self, found: batches.Batches | None, factors: Array | None) -> None:
        for name in ("batches_", "batch_factors_"):
            self.__dict__.pop(name, None)
        if found is not None:
            self.batches_, self.batch_factors_ = found.names, np.asarray(factors)

    def _in_batches(self, data: Observed, loss: Loss, found: batches.Batches | None) -> Observed:
        """Return new samples without their batches' factors, which are fitted if they are new."""
        if found is None:
            return data
        names = map(str, getattr(self, "batches_", ()))
        known = dict(zip(names, getattr(self, "batch_factors_", ()), strict=True))
        H = np.asarray(self.components_)
        factors = batches.factors_for(data, found, loss, H, known)
        return batches.corrected(data, found.places, factors, loss)

    def _on_fit_features(self, X: Any, weights: Any) -> tuple[Matrix, Any, Any]:
        """Return new samples, X as weights are matched with it, and the weights.

        Where missing values are allowed, a feature that X lacks has no weight.
        """
        wanted = list(getattr(self, "feature_names_in_", self._labels or ()))
        given = column_labels(X) if wanted and weights is None and self._allows_nan() else None
        places = {name: place for place, name in enumerate(wanted)}
        pairs = [(j, places[name]) for j, name in enumerate(given or ()) if name in places]
        old, new = np.array(pairs, np.int32).reshape(-1, 2).T
        if (
            given == wanted
            or not given
            or given == list(range(len(given)))
            or not 0 < len(set(new)) == len(new)
            or len(places) < len(wanted)
        ):
            return self._check_input(X, reset=False, copy=False), self._like_fit(X), weights
        if len(new) < min(len(given), len(wanted)):
            warn(
                f"X has {len(new):,} of the fit's {len(wanted):,} features. The others count as "
                f"missing, and its {len(given) - len(new):,} new ones are left out."
            )
        matrix = check_matrix(X, copy=False, **self._rules())
        moves = sp.csr_array(
            (np.ones(len(new), matrix.dtype), (old, new)), (len(given), len(wanted))
        )
        is_there = moves.sum(axis=0)[None] if len(new) < len(wanted) else None
        return check_matrix(matrix @ moves, **self._rules()), None, is_there

    def _code(
        self,
        matrix: Matrix,
        model: Model,
        score: bool,
        X: Any = None,
        weights: Any = None,
        found: batches.Batches | None = None,
    ) -> tuple[Array, float]:
        """Code data in memory. Penalties see the components as they were before ``normalize``."""
        data = self._in_batches(self._observe(X, matrix, model, weights), model.loss, found)
        scales = self._feature_scales(data)
        data = in_scales(data, scales)
        H = np.asarray(self.components_) / scales
        coding = getattr(self, "_coding", {"order": ()})
        if len(coding["order"]) != len(H):  # Scripts for scikit-learn set components_ by hand.
            coding = {"scales": np.ones(len(H)), "order": np.arange(len(H))}
        H = H[np.argsort(coding["order"])] * coding["scales"][:, None]
        if "ridge" in coding:
            model = model._replace(penalties=(*model.penalties, ElasticNet(l2_W=coding["ridge"])))
        fit = fit_codes(data, model, H, score)
        if "gain" in coding:
            fit = imputation.amplified(data, model, fit, coding["gain"])
        W = fit.W
        if data.has_missing and "prior" in coding:
            W = imputation.safe_codes(data, model, H, W, imputation.CodePrior(*coding["prior"]))
        is_arranged = (coding["scales"] != 1).any() or (np.diff(coding["order"]) < 0).any()
        return arranged(W, coding["scales"], coding["order"]) if is_arranged else W, fit.loss

    def _encode(self, X: Any, weights: Any, batch: Any, score: bool) -> tuple[Array, Any]:
        """Return the codes, and their loss if ``score``. Both are lazy if X is."""
        rules = self._rules()
        if not is_lazy(X):
            matrix, like, weights = self._on_fit_features(X, weights)
            found = batches.check_batch(batch, X, matrix.shape[0])
            return self._code(matrix, self._fitted_model(matrix.shape), score, like, weights, found)
        if weights is not None or batch is not None:
            refuse_lazy("batch" if weights is None else "weights")
        matrix = self._read_like_fit(X, _lazy().as_blocks)
        model = self._fitted_model(matrix.shape)
        # The estimator may be fitted again before the codes are computed.
        code = partial(copy(self)._code, model=model, score=score)
        return _lazy().code_blocks(matrix, model.loss, code, len(self.components_), **rules)

    def transform(self, X: Any, weights: Any = None, batch: Any = None) -> Array:
        """Return the best codes for the components, under the penalties. Each row is solved alone.

        Parameters
        ----------
        X : array-like, sparse matrix, Dask array or AnnData of shape (n_samples, n_features)
            Missing values count as they do in a fit. With ``missing="ignore"``, features that have
            names are matched by them, and one that X lacks is missing.
        weights : array-like or sparse matrix, optional
            As for ``fit_transform``.
        batch : array-like of shape (n_samples,) or str, optional
            As for ``fit_transform``. A batch that the fit did not see gets factors from its rows.
            Without it, all factors are 1.

        Returns
        -------
        codes : ndarray of shape (n_samples, n_components)
            Or a Dask array, if X is read in blocks.
        """
        return self._encode(X, weights, batch, False)[0]

    def select(self, X: Any, weights: Any = None, batch: Any = None) -> Array:
        """Return codes in which each sample keeps only the components that it needs.

        How often each component is present, and in what amounts, is learned from all rows of X. So
        unlike in ``transform``, a sample's codes depend on the others. Pass a cohort together.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_samples, n_features)
        weights, batch
            As for ``transform``.

        Returns
        -------
        codes : ndarray of shape (n_samples, n_components)
            Those of the other components are exactly 0.
        """
        return self._select(X, weights, batch)[0]

    def _select(
        self, X: Any, weights: Any, batch: Any, cohort: Cohort | None = None
    ) -> tuple[Array, Cohort | None]:
        if is_lazy(X):
            refuse_lazy("select")
        matrix, like, weights = self._on_fit_features(X, weights)
        model = self._fitted_model(matrix.shape)._replace(penalties=())
        found = batches.check_batch(batch, X, matrix.shape[0])
        data = self._in_batches(self._observe(like, matrix, model, weights), model.loss, found)
        scales = self._feature_scales(data)
        H = self.components_ / scales
        codes, cohort = selected_codes(in_scales(data, scales), model, H, cohort)
        return codes.astype(matrix.dtype), cohort

    def score(self, X: Any, y: Any = None, weights: Any = None, batch: Any = None) -> float:
        """Return minus the mean loss of the rows at their codes, without penalties.

        Parameters
        ----------
        X, weights, batch
            As for ``transform``.
        y : ignored

        Returns
        -------
        score : float
            It rises with every added component, so choose the rank with `NMFCV`.
        """
        codes, loss = self._encode(X, weights, batch, True)
        return -float(loss) / len(codes)

    def _reconstruct(self, X: Any) -> Array:
        if not is_lazy(X):
            return super()._reconstruct(X)
        empty = super()._reconstruct(np.zeros((1, *X.shape[1:]), X.dtype))[:0]
        codes = X.rechunk({1: -1})
        chunks = codes.chunks[0], empty.shape[1]
        return codes.map_blocks(super()._reconstruct, chunks=chunks, meta=empty)
