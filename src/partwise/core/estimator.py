"""What every estimator of the package has in common."""

from collections.abc import Callable
from functools import partial, wraps
from typing import Any, ClassVar, TypeVar, cast

import numpy as np
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from partwise.core.checks import check_matrix
from partwise.core.errors import warn
from partwise.core.frames import Labelled, align_columns, column_labels, is_annotated, named
from partwise.core.types import Array, Matrix

Rows = TypeVar("Rows")

_VERSION_KEY = "_partwise_format"


def warn_if_all_zero(codes: Array, penalty: str, size_of_data: float) -> None:
    """Tell the user when a penalty has left nothing of data that is not itself zero."""
    if size_of_data > 0 and not codes.any():
        warn(f"Every code is zero. Lower {penalty}.")


def _naming_cells(method: Callable[..., Any]) -> Callable[..., Any]:
    """Index pandas output by the cells of an AnnData object, which scikit-learn does not know."""

    @wraps(method)
    def named_codes(self: Any, X: Any, *arguments: Any, **keywords: Any) -> Any:
        codes = method(self, X, *arguments, **keywords)
        return codes.set_axis(X.obs_names) if hasattr(codes, "iloc") and is_annotated(X) else codes

    return named_codes


class Factorizer(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):
    """A scikit-learn transformer that models ``X`` by ``codes @ components_``."""

    # Raise this when the pickled attributes change, and convert older states in __setstate__.
    _format_version: ClassVar[int] = 1

    components_: Array
    _labels: list[Any] | None = None  # of the fit's columns, if scikit-learn keeps no names

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        for name in {"transform", "fit_transform"} & vars(cls).keys():
            setattr(cls, name, _naming_cells(vars(cls)[name]))

    def _requires_nonnegative(self) -> bool:
        return True

    def _allows_nan(self) -> bool:
        return False

    def _check_input(self, X: Any, *, reset: bool, dtype: Any = None, copy: bool = True) -> Matrix:
        """Check data for a new fit (``reset``), or against the width and columns of the last."""
        nonnegative, allow_nan = self._requires_nonnegative(), self._allows_nan()
        read = partial(
            check_matrix, nonnegative=nonnegative, dtype=dtype, allow_nan=allow_nan, copy=copy
        )
        return self._read_for_fit(X, read) if reset else self._read_like_fit(X, read)

    def _read_for_fit(self, X: Any, read: Callable[[Any], Rows]) -> Rows:
        matrix = read(X)
        if type(X) is not np.ndarray:
            # This refuses names of mixed types before the fit, and not after it.
            validate_data(BaseEstimator(), named(X), skip_check_array=True)
        return matrix

    def _like_fit(self, X: Any) -> Any:
        """Return a table whose labels are no names with its columns in the order of the fit."""
        return align_columns(X, self._labels and Labelled(self._labels), "X", "the fit")

    def _read_like_fit(self, X: Any, read: Callable[[Any], Rows]) -> Rows:
        """Return ``read(X)``, if ``X`` has the width and the column names of the fit."""
        check_is_fitted(self, "components_")
        X = self._like_fit(X)
        has_names = hasattr(named(X), "columns")
        if has_names:  # Wrong columns explain more than the NaN that they cause.
            validate_data(self, named(X), reset=False, skip_check_array=True)
        rows = read(X)
        if not has_names:
            validate_data(self, named(X), reset=False, skip_check_array=True)
        width, expected = cast(Any, rows).shape[1], self.components_.shape[1]
        if width != expected:  # The user has set components_.
            raise ValueError(f"X has {width} features, but components_ has {expected}.")
        return rows

    def _keep_fit(self, X: Any, components: Any) -> None:
        """Record a finished fit. One that fails or is interrupted leaves the last one whole."""
        self._keep_columns(X)
        self.components_ = components

    def _keep_columns(self, X: Any) -> None:
        if (
            type(X) is np.ndarray and X.ndim == 2
        ):  # Asking it for names takes as long as a small fit.
            self.__dict__.pop("feature_names_in_", None)
            self.n_features_in_ = X.shape[1]
        else:
            validate_data(self, named(X), reset=True, skip_check_array=True)
        self._labels = None if hasattr(self, "feature_names_in_") else column_labels(X)

    def inverse_transform(self, X: Any) -> Array:
        """Return the data that codes stand for: for a model of means or rates, those.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_components) or (n_components,)
            The codes.

        Returns
        -------
        data : ndarray of shape (n_samples, n_features) or (n_features,)
            It is dense. A DataFrame gives one with its index, and a Dask array a lazy one.
        """
        check_is_fitted(self, "components_")
        if np.ndim(X) == 1:
            return np.asarray(self._reconstruct(np.asarray(X)[None])[0])
        data = self._reconstruct(X)
        return cast(Array, type(X)(data, index=X.index)) if hasattr(X, "iloc") else data

    def _reconstruct(self, X: Any) -> Array:
        codes = check_matrix(X, nonnegative=False)
        if codes.shape[1] != self._n_features_out:
            raise ValueError(
                f"X has {codes.shape[1]} columns, but the model has "
                f"{self._n_features_out} components."
            )
        data = codes @ self.components_
        return np.asarray(data if isinstance(data, np.ndarray) else data.toarray(), codes.dtype)

    @property
    def _n_features_out(self) -> int:
        return int(self.components_.shape[0])

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "components_")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.positive_only = self._requires_nonnegative()
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags

    def __getstate__(self) -> dict[str, Any]:
        return {**super().__getstate__(), _VERSION_KEY: self._format_version}

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = dict(state)
        version = state.pop(_VERSION_KEY)
        if version > self._format_version:
            raise ValueError(
                f"This {type(self).__name__} was saved in format {version}, but this partwise "
                f"reads formats up to {self._format_version}. Upgrade partwise."
            )
        super().__setstate__(state)
