"""The fit and the coding that `NMF` and `NMFCV` share."""

import math
from functools import partial
from typing import Any

import numpy as np
from sklearn.utils import Tags

from partwise.core.checks import check_choice
from partwise.core.estimator import Factorizer, warn_if_all_zero
from partwise.core.frames import align_columns
from partwise.core.scaling import move_scale
from partwise.core.types import Array, Factors, Matrix
from partwise.kernels.rows import Rows
from partwise.nmf.blocks import is_lazy, refuse_lazy, rows_of
from partwise.nmf.fit import encode
from partwise.nmf.loss import Loss
from partwise.nmf.observed import Observed, observe, refuse_zeros, warn_if_unobserved, weight_sums
from partwise.nmf.options import check_known, check_loss, check_options, check_penalty
from partwise.nmf.penalty import Bound
from partwise.nmf.restarts import factorize
from partwise.nmf.solvers import Options


def _column_weights(rows: Rows) -> Array:
    return weight_sums(rows.columns)


def _arranged(codes: Array, scales: Array, order: Array) -> Array:
    return np.ascontiguousarray((codes * scales.astype(codes.dtype))[:, order])


def _code(
    observed: Observed, basis: Array, loss: Loss, bound: Bound, score: bool
) -> tuple[Array, float]:
    codes, sums = observed.samples.map(
        encode, basis, loss, bound, observed.units(loss.degree), score
    )
    return codes, sums[0]


def _on_dask() -> Any:
    """Return the module that reads Dask arrays. Dask is optional, and slow to import."""
    try:
        from partwise.nmf.on_dask import observe as module
    except ModuleNotFoundError as error:
        message = 'Data that is not in memory needs Dask: pip install "partwise[dask]".'
        raise ImportError(message) from error
    return module


class BaseNMF(Factorizer):
    """What `NMF` and `NMFCV` share."""

    beta_loss: Any
    missing: str
    normalize: bool
    fixed_components: Any

    def _allows_nan(self) -> bool:
        return check_choice("missing", self.missing, ("error", "ignore")) == "ignore"

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self.missing == "ignore"
        return tags

    def _observe(self, X: Any, data: Matrix, weights: Any, beta: float) -> Observed:
        observed = observe(data, align_columns(weights, X, "weights"))
        rows = rows_of(observed.samples, "This")
        if beta <= 0:
            refuse_zeros(rows)
        warn_if_unobserved(np.flatnonzero(weight_sums(rows) == 0), "row", "the codes")
        return observed

    def _read(self, X: Any, weights: Any) -> tuple[Observed, Array, Options]:
        """Return the data, the known parts and the options of a new fit."""
        if is_lazy(X):
            array = self._read_for_fit(X, _on_dask().as_blocks)
            options = check_options(self, array.shape)
            self._refuse_in_blocks(options.loss, weights, options.solver)
            known = check_known(self.fixed_components, X, array)
            observed = _on_dask().observe_blocks(array, self._allows_nan())
        else:
            data = self._check_input(X, reset=True, copy=False)
            options = check_options(self, data.shape)
            observed = self._observe(X, data, weights, options.loss.degree)
            known = check_known(self.fixed_components, X, data)
        if observed.has_weights:
            sums = observed.samples.total(_column_weights)
            warn_if_unobserved(np.flatnonzero(sums == 0), "column", "the learned parts")
        return observed, known, options

    def _refuse_in_blocks(self, loss: Loss, weights: Any, solver: str = "auto") -> None:
        if weights is not None:
            refuse_lazy("weights")
        if solver != "auto":
            refuse_lazy(f"solver={solver!r}")
        if not loss.takes_blocks:
            refuse_lazy(f"beta_loss={self.beta_loss!r}")

    def _fit(
        self,
        X: Any,
        observed: Observed,
        rank: int,
        known: Array,
        options: Options,
        start: Factors | None = None,
        checkpoint: Any = None,
    ) -> Array:
        fit = factorize(observed, rank, known, options, start, checkpoint)
        codes, basis, amounts, loss, curve, stability = fit
        scales, order, fixed = np.ones(rank), np.arange(rank), len(known)
        if any(options.on_codes) or any(options.on_basis):
            warn_if_all_zero(amounts * basis.any(axis=1), "alpha_W and alpha_H", curve[-1])
        if self.normalize:
            sums = basis[fixed:].sum(axis=1, keepdims=True, dtype=np.float64)
            move_scale(basis[fixed:], scales[fixed:, None], sums)
            amounts = amounts * scales * basis.any(axis=1)
            order[fixed:] = fixed + np.argsort(-amounts[fixed:], kind="stable")
            codes, basis = observed.samples.apply(_arranged, codes, scales, order), basis[order]
        self._keep_fit(X, basis)
        self._beta, self._code_scales = options.loss.degree, scales[order]
        self.n_components_, self.n_iter_, self.loss_curve_ = rank, len(curve), curve
        self.reconstruction_err_ = math.sqrt(2 * loss)
        if stability is not None:
            self.stability_ = stability[order]
        elif hasattr(self, "stability_"):
            del self.stability_
        return observed.samples.join(codes, rank)

    def _encode(self, X: Any, weights: Any, score: bool) -> tuple[Array, Any]:
        """Return the codes, and their loss if ``score``. Both are lazy if X is."""
        if is_lazy(X):
            data = self._read_like_fit(X, _on_dask().as_blocks)
        else:
            data = self._check_input(X, reset=False, copy=False)
        # Scripts for scikit-learn set components_ by hand, even on a model that has had no fit.
        basis = np.asarray(self.components_)
        loss, scales = check_loss(getattr(self, "_beta", self.beta_loss)), np.ones(len(basis))
        if len(getattr(self, "_code_scales", ())) == len(basis):
            scales = self._code_scales
        linear, quadratic = check_penalty(self, "alpha_W", data.shape[1])
        bound = Bound(linear / scales, quadratic / scales / scales)
        code = partial(_code, basis=basis, loss=loss, bound=bound, score=score)
        if not is_lazy(X):
            return code(self._observe(X, data, weights, loss.beta))
        self._refuse_in_blocks(loss, weights)
        return _on_dask().code_blocks(data, self._allows_nan(), code, len(basis))

    def transform(self, X: Any, weights: Any = None) -> Array:
        """Return the best codes of ``X`` for the components, under the penalty on the codes.

        For squared error they are exact. Missing entries and ``weights`` count as they do in a fit.
        """
        return self._encode(X, weights, False)[0]

    def score(self, X: Any, y: Any = None, weights: Any = None) -> float:
        """Return minus the mean loss of the rows of ``X`` at their codes, without penalties.

        It rises with every added component, so choose the rank with `NMFCV`.
        """
        codes, loss = self._encode(X, weights, True)
        return -float(loss) / len(codes)

    def inverse_transform(self, X: Any) -> Array:
        """Return the data that the codes ``X`` stand for: dense, and lazy if they are."""
        if not is_lazy(X):
            return super().inverse_transform(X)
        empty = super().inverse_transform(np.zeros((1, *X.shape[1:]), X.dtype))[:0]
        codes = X.rechunk({1: -1})
        chunks = codes.chunks[0], empty.shape[1]
        return codes.map_blocks(super().inverse_transform, chunks=chunks, meta=empty)
