"""Checks on what users pass in. Kernels trust their arguments, so all of them come through here."""

from collections.abc import Callable, Collection
from numbers import Integral, Real
from typing import Any

import numpy as np
import scipy.sparse as sp
from sklearn.utils import check_array, check_random_state

from partwise.core.frames import values_of
from partwise.core.types import Array, Matrix

_INDEX = np.dtype(np.int32)


def check_integer(name: str, value: Any, minimum: int = 1) -> int:
    """Return a parameter as an int, or say why it is not one of at least ``minimum``."""
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < minimum:
        raise ValueError(f"{name} must be an integer of at least {minimum}; got {value!r}.")
    return int(value)


def check_number(name: str, value: Any, low: float = 0.0, high: float = np.inf) -> float:
    """Return a parameter as a finite float, or name the closed range that it must lie in."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not (is_number and np.isfinite(float(value)) and low <= value <= high):
        allowed = f"in [{low:g}, {high:g}]" if np.isfinite(high) else f"of at least {low:g}"
        allowed = f" {allowed}" if np.isfinite(low) else ""
        raise ValueError(f"{name} must be a finite number{allowed}; got {value!r}.")
    return float(value)


def check_flag(name: str, value: Any) -> bool:
    """Return a parameter that is True or False."""
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False; got {value!r}.")
    return bool(value)


def check_choice(name: str, value: Any, choices: Collection[str]) -> str:
    """Return a parameter that is one of ``choices``, or list them."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}; got {value!r}.")
    return value


def make_generator(random_state: Any) -> np.random.Generator:
    """Return a Generator for None, a seed, a RandomState or a Generator."""
    if isinstance(random_state, np.random.Generator):
        return random_state
    return np.random.default_rng(check_random_state(random_state).randint(2**31 - 1, size=4))


def first_entry(matrix: Matrix, is_bad: Callable[[Array], Array], first_row: int = 0) -> str | None:
    """Describe the first stored entry for which ``is_bad`` holds, with its row and column."""
    values = matrix if isinstance(matrix, np.ndarray) else matrix.data
    bad = is_bad(values)
    if not bad.any():
        return None
    index = int(bad.argmax())
    if isinstance(matrix, np.ndarray):
        row, column = divmod(index, matrix.shape[1])
    else:
        row = int(np.searchsorted(matrix.indptr, index, side="right")) - 1
        column = int(matrix.indices[index])
    value = values.flat[index]
    return f"{'NaN' if np.isnan(value) else f'{value:g}'} at row {first_row + row}, column {column}"


def refuse_masked(array: Any, name: str) -> None:
    """Refuse masked entries, whose hidden values a conversion would keep."""
    if isinstance(array, np.ma.MaskedArray) and np.ma.is_masked(array):
        raise ValueError(
            f"{name} has masked entries, which only NMF(missing='ignore') can leave out. "
            f"Or choose values for them, as with {name}.filled(0)."
        )


def _checked_copy(matrix: Any, name: str) -> Any:
    """Copy a sparse matrix and check its indices, which SciPy's own conversions do not."""
    try:
        # These two formats have no check of their own, and convert without following an index.
        copy = matrix.tocsr() if matrix.format in ("lil", "dok") else matrix.copy()
        if hasattr(copy, "check_format"):
            copy.check_format(full_check=True)
            if (np.diff(copy.indptr) < 0).any():
                raise ValueError("indptr must not decrease")
    except ValueError as error:
        raise ValueError(f"{name} is a sparse matrix with invalid indices: {error}") from error
    return copy


def _as_it_is(matrix: Any) -> sp.csr_array | None:
    """Return a view of a CSR matrix that is valid and canonical already, or else None."""
    if matrix.format != "csr" or matrix.ndim != 2:
        return None
    parts = matrix.data, matrix.indices, matrix.indptr
    if not all(part.flags.carray for part in parts) or {p.dtype for p in parts[1:]} != {_INDEX}:
        return None
    try:
        view = sp.csr_array(parts, matrix.shape)
        view.check_format(full_check=True)
    except ValueError:
        return None
    is_ordered = (np.diff(view.indptr) >= 0).all() and view.has_canonical_format
    return (
        view if is_ordered and view.data.dtype.kind in "fiub" and (view.data != 0).all() else None
    )


def _canonical(matrix: Any) -> sp.csr_array:
    csr = sp.csr_array(matrix)
    csr.sum_duplicates()
    csr.eliminate_zeros()
    index_type = np.int32 if max(csr.nnz, *csr.shape) < 2**31 else np.int64
    csr.indices = csr.indices.astype(index_type, copy=False)
    csr.indptr = csr.indptr.astype(index_type, copy=False)
    return csr


def check_matrix(
    matrix: Any,
    name: str = "X",
    *,
    nonnegative: bool = True,
    dtype: Any = None,
    allow_nan: bool = False,
    copy: bool = True,
    first_row: int = 0,
) -> Matrix:
    """Return finite data in the one form that kernels are compiled for.

    That is a writable C-ordered array, or a CSR array with sorted indices and neither duplicates
    nor stored zeros. Unless ``dtype`` is given, float32 stays float32 and all else becomes float64.
    A dense result may be the caller's own array, so it must never be written to. Without ``copy``,
    the same holds for a sparse one. With ``allow_nan``, NaN marks a missing or masked entry.
    Messages count rows from ``first_row``.
    """
    matrix = values_of(matrix)
    if allow_nan and isinstance(matrix, np.ma.MaskedArray):
        matrix = np.where(np.ma.getmaskarray(matrix), np.nan, matrix.data)
    refuse_masked(matrix, name)
    is_sparse = sp.issparse(matrix)
    view = _as_it_is(matrix) if is_sparse and not copy else None
    if is_sparse:
        matrix = _checked_copy(matrix, name) if view is None else view
    dtypes = [dtype] if dtype else [np.float64, np.float32]
    checked = matrix
    # On a small array, scikit-learn's check takes as long as a fit.
    if not (
        type(matrix) is np.ndarray and matrix.ndim == 2 and matrix.size and matrix.dtype in dtypes
    ):
        checked = check_array(
            matrix,
            accept_sparse=["csr", "csc", "coo"],
            dtype=dtypes,
            ensure_all_finite=False,
            input_name=name,
        )
    if not is_sparse:
        # A read-only array is another type to Numba, and would compile every kernel again.
        checked = np.require(checked, None, ["C", "A", "W"])
    elif checked is not view:
        checked = _canonical(checked if view is None else checked.copy())
    values = checked.data if is_sparse else checked
    least, most = (np.fmin, np.fmax) if allow_nan else (np.minimum, np.maximum)
    low, high = least.reduce(values, None, initial=0), most.reduce(values, None, initial=0)
    if not (np.isfinite(low) and np.isfinite(high)):
        place = first_entry(
            checked, np.isinf if allow_nan else lambda v: ~np.isfinite(v), first_row
        )
        is_gap = name == "X" and str(place).startswith("NaN")
        hint = " NMF(missing='ignore') can leave such entries out." if is_gap else ""
        raise ValueError(f"{name} contains {place}.{hint}")
    if nonnegative and low < 0:
        place = first_entry(checked, lambda v: v < 0, first_row)
        raise ValueError(f"Negative values in data are not allowed: {name} has {place}.")
    return checked


def check_dense(
    matrix: Any, name: str, shape: tuple[int, int], dtype: Any, *, nonnegative: bool = True
) -> Array:
    """Return a dense copy of a factor that the user gave, after checking its shape and values."""
    checked = check_matrix(matrix, name, nonnegative=nonnegative, dtype=dtype)
    if checked.shape != shape:
        raise ValueError(f"{name} must have shape {shape}; got {checked.shape}.")
    return checked.copy() if isinstance(checked, np.ndarray) else checked.toarray()
