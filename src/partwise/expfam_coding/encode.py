"""Sparse codes for a given dictionary."""

import time
from typing import Any

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from partwise.core.checks import check_choice, check_flag, check_integer, check_matrix, check_number
from partwise.core.errors import warn
from partwise.core.estimator import warn_if_all_zero
from partwise.core.frames import align_columns
from partwise.core.parallel import run_blocks, thread_count
from partwise.core.types import Array, Matrix
from partwise.expfam_coding.families import FAMILIES, check_support, mean
from partwise.expfam_coding.problem import (
    CONVERGED,
    STATUSES,
    TIMEOUT,
    Block,
    Coding,
    Model,
    dense_rows,
)
from partwise.expfam_coding.solvers import NONNEGATIVE, SOLVERS

TOL = 1e-6

# A gradient is known to about this share of the sizes of the terms that make it.
_GRADIENT_ROUNDING = 1e-13


def check_solver(solver: Any, family: str) -> str:
    """Return the name of a solver that exists and handles the family."""
    families = SOLVERS[check_choice("solver", solver, SOLVERS)].families
    if family not in families:
        allowed = " or ".join(map(repr, families))
        raise ValueError(f"solver={solver!r} needs family={allowed}; got {family!r}.")
    return str(solver)


def check_alpha(alpha: Any) -> float:
    """Return a positive penalty. Without one, separable data has no best code."""
    if check_number("alpha", alpha) == 0:
        raise ValueError("alpha must be greater than 0: without a penalty, codes can be infinite.")
    return float(alpha)


def check_problem(X: Any, dictionary: Any, family: Any, offset: Any = None) -> tuple[Model, Matrix]:
    """Check a user's arguments, and return the model and the data that `solve` takes."""
    index = FAMILIES[check_choice("family", family, FAMILIES)]
    data = check_matrix(X, nonnegative=False)
    check_support(index, data)
    dictionary = align_columns(dictionary, X, "dictionary")
    atoms = check_matrix(dictionary, "dictionary", nonnegative=False, dtype=np.float64)
    features = data.shape[1]
    if atoms.shape[1] != features:
        raise ValueError(
            f"X has {features} features, but each row of dictionary has {atoms.shape[1]}."
        )
    if offset is None:
        offset = np.zeros(features)
    elif hasattr(offset, "to_frame"):  # A series names its entries as a table does its columns.
        offset = np.ravel(align_columns(offset.to_frame().T, X, "offset"))
    if np.shape(offset) != (features,):
        raise ValueError(f"offset must have shape ({features},); got {np.shape(offset)}.")
    offset = check_matrix([offset], "offset", nonnegative=False, dtype=np.float64)[0]
    return Model(index, atoms if isinstance(atoms, np.ndarray) else atoms.toarray(), offset), data


def solve(
    model: Model,
    data: Matrix,
    alpha: float,
    solver: str = "auto",
    *,
    start: Array | None = None,
    tol: float = TOL,
    targets: Array | None = None,
    max_iter: int | None = None,
    max_seconds: float = np.inf,
    positive: bool = False,
) -> Coding:
    """Code checked data on all threads, from zero or from a copy of ``start``.

    Every solver stops a row by the same rule: its objective is at most its entry of ``targets``, or
    no optimality condition is violated by more than ``tol * alpha`` (or by more than rounding, if
    that is larger). Rows not begun within ``max_seconds`` keep their start and are timed out.
    """
    method = SOLVERS[check_solver(solver, list(FAMILIES)[model.family])]
    if positive and solver != "auto":
        raise ValueError(f"positive=True needs solver='auto'; got {solver!r}.")
    method = NONNEGATIVE if positive else method
    limit = method.max_iter if max_iter is None else check_integer("max_iter", max_iter)
    deadline = time.perf_counter() + max_seconds
    rows, atoms = data.shape[0], len(model.dictionary)
    codes = np.zeros((rows, atoms)) if start is None else np.array(start, np.float64, order="C")
    goals = np.full(rows, -np.inf) if targets is None else np.array(targets, np.float64)
    if codes.shape != (rows, atoms) or goals.shape != (rows,):
        raise ValueError(f"start must have shape {(rows, atoms)}, and targets ({rows},).")
    outcomes = np.tile([0, TIMEOUT], (rows, 1))
    rounding = _GRADIENT_ROUNDING * model.norms.max()
    resting = np.linalg.norm(mean(model.family, model.offset))

    prepared = method.prepare(model)

    def code_block(first: int, last: int) -> None:
        if time.perf_counter() < deadline:
            x = dense_rows(data, first, last)
            tolerances = np.maximum(tol * alpha, rounding * (np.sqrt(np.vecdot(x, x)) + resting))
            block = Block(model, prepared, float(alpha), x, goals[first:last], tolerances, limit)
            *_, coding = method.solve(block, codes[first:last])
            outcomes[first:last, 0], outcomes[first:last, 1] = coding.iterations, coding.status

    threads = thread_count()
    blocks = min(rows, threads * -(-rows // (threads * method.block_rows)))
    run_blocks(code_block, [rows * block // blocks for block in range(blocks + 1)])
    return Coding(codes, outcomes[:, 0], outcomes[:, 1])


def warn_unless_converged(coding: Coding, solver: str) -> None:
    """Tell the user how many rows fell short of the optimum, and which was the first."""
    short = np.flatnonzero(coding.status != CONVERGED)
    if len(short):
        first = short[0]
        warn(
            f"solver={solver!r} left {len(short)} of {len(coding.status)} rows short of the "
            f"optimum; row {first} ended with status {STATUSES[coding.status[first]]!r} after "
            f"{coding.iterations[first]} iterations.",
            ConvergenceWarning,
        )


def sparse_encode(
    X: Any,
    dictionary: Any,
    *,
    family: str = "gaussian",
    alpha: float = 1.0,
    solver: str = "auto",
    offset: Any = None,
    tol: float = TOL,
    max_iter: int | None = None,
    positive: bool = False,
) -> Array:
    """Return the sparse code of each row of ``X``.

    The code s of a row x minimises ``sum(a(eta) - x * eta) + alpha * |s|_1``, where
    ``eta = offset + s @ dictionary`` and a is the family's log-partition function.

    Parameters
    ----------
    X : array-like or sparse matrix of shape (n_samples, n_features)
        Any real values for ``"gaussian"``, values in [0, 1] for ``"bernoulli"``, and nonnegative
        counts for ``"poisson"``.
    dictionary : array-like or sparse matrix of shape (n_components, n_features)
        The atoms, one in each row. They need not have unit length or be independent. If both they
        and X name their columns, these are matched by name.
    family : {"gaussian", "bernoulli", "poisson"}, default="gaussian"
        The distribution of an entry of ``X``.
    alpha : float, default=1.0
        The penalty, greater than 0. It is not divided by the number of features.
    solver : {"auto", "irls-fs", "irls-lars", "interior-point", "owl-qn", "sublbfgs"}
        All find the same optimum, and the default ``"auto"`` is the fastest.
        ``"interior-point"`` handles only the Bernoulli family.
    offset : array-like of shape (n_features,), default=None
        The natural parameters of the zero code. None means zeros.
    tol : float, default=1e-6
        A row is done when no optimality condition is violated by more than ``tol * alpha``.
        With 0, it is solved as far as rounding allows.
    max_iter : int, default=None
        The most iterations for one row. Stopping there gives a ``ConvergenceWarning``. None means
        100,000 for ``"owl-qn"`` and ``"sublbfgs"``, whose iterations are cheap, and otherwise 1000.
    positive : bool, default=False
        Whether codes must be nonnegative. Only ``"auto"`` can see to that.

    Returns
    -------
    codes : ndarray of shape (n_samples, n_components)
        float32 if ``X`` is, and otherwise float64.

    Examples
    --------
    >>> sparse_encode([[3.0, 0.5]], [[1.0, 0.0], [0.0, 1.0]], alpha=1.0).round(4)
    array([[2., 0.]])
    """
    model, data = check_problem(X, dictionary, family, offset)
    alpha, tol = check_alpha(alpha), check_number("tol", tol)
    positive = check_flag("positive", positive)
    coding = solve(model, data, alpha, solver, tol=tol, max_iter=max_iter, positive=positive)
    warn_unless_converged(coding, solver)
    warn_if_all_zero(coding.codes, "alpha", abs(data).max())
    return coding.codes.astype(data.dtype, copy=False)
