"""The fit and the coding that `NMF` and `NMFCV` share."""

import math
from typing import Any

import numpy as np
from sklearn.utils import Tags

from partwise.core.checks import check_choice
from partwise.core.estimator import Factorizer, warn_if_all_zero
from partwise.core.frames import align_columns
from partwise.core.scaling import move_scale
from partwise.core.types import Array, Factors, Matrix
from partwise.nmf.fit import Coded, Options, encode, factorize
from partwise.nmf.observed import Observed, observe, refuse_zeros, warn_if_unobserved
from partwise.nmf.options import check_known, check_loss, check_options, check_penalty
from partwise.nmf.penalty import Bound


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
        if beta <= 0:
            refuse_zeros(observed.rows)
        warn_if_unobserved(observed.rows, "row", "the codes")
        return observed

    def _read(self, X: Any, weights: Any) -> tuple[Observed, Array, Options]:
        """Return the data, the known parts and the options of a new fit."""
        data = self._check_input(X, reset=True)
        options = check_options(self, data.shape)
        observed = self._observe(X, data, weights, options.loss.degree)
        if observed.rows.weights is not None:
            warn_if_unobserved(observed.rows.transposed(), "column", "the learned parts")
        return observed, check_known(self.fixed_components, X, data), options

    def _fit(
        self,
        X: Any,
        observed: Observed,
        rank: int,
        known: Array,
        options: Options,
        start: Factors | None = None,
    ) -> Array:
        codes, basis, loss, curve, stability = factorize(observed, rank, known, options, start)
        scales, order, fixed = np.ones(rank), np.arange(rank), len(known)
        if self.normalize:
            sums = basis[fixed:].sum(axis=1, keepdims=True, dtype=np.float64)
            scales[fixed:] = move_scale(basis[fixed:], codes.T[fixed:], sums)[:, 0]
            amounts = codes.sum(axis=0, dtype=np.float64) * basis.any(axis=1)
            order[fixed:] = fixed + np.argsort(-amounts[fixed:], kind="stable")
        if any(options.on_codes) or any(options.on_basis):
            warn_if_all_zero(codes @ basis.sum(axis=1), "alpha_W and alpha_H", curve[-1])
        self._keep_fit(X, basis[order])
        self._beta, self._code_scales = options.loss.degree, scales[order]
        self.n_components_, self.n_iter_, self.loss_curve_ = rank, len(curve), curve
        self.reconstruction_err_ = math.sqrt(2 * loss)
        if stability is not None:
            self.stability_ = stability[order]
        elif hasattr(self, "stability_"):
            del self.stability_
        return np.ascontiguousarray(codes[:, order])

    def _encode(self, X: Any, weights: Any) -> Coded:
        data = self._check_input(X, reset=False)
        # Scripts for scikit-learn set components_ by hand, even on a model that has had no fit.
        basis = np.asarray(self.components_)
        loss, scales = check_loss(getattr(self, "_beta", self.beta_loss)), np.ones(len(basis))
        if len(getattr(self, "_code_scales", ())) == len(basis):
            scales = self._code_scales
        linear, quadratic = check_penalty(self, "alpha_W", data.shape[1])
        bound = Bound(linear / scales, quadratic / scales / scales)
        return encode(self._observe(X, data, weights, loss.beta), basis, loss, bound)

    def transform(self, X: Any, weights: Any = None) -> Array:
        """Return the best codes of ``X`` for the components, under the penalty on the codes.

        For squared error they are exact. Missing entries and ``weights`` count as they do in a fit.
        """
        return self._encode(X, weights)[0]

    def score(self, X: Any, y: Any = None, weights: Any = None) -> float:
        """Return minus the mean loss of the rows of ``X`` at their codes, without penalties.

        It rises with every added component, so choose the rank with `NMFCV`.
        """
        codes, loss = self._encode(X, weights)
        return -loss() / len(codes)
