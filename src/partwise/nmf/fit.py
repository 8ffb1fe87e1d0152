"""One factorization from start to finish: units, starts, the solver, its stop and restarts."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from sklearn.utils import check_random_state
from tqdm import trange

from partwise.core.drive import drive, has_settled
from partwise.core.parallel import serial_blas
from partwise.core.scaling import row_norms
from partwise.core.starts import draw_empty_components
from partwise.core.types import Array, Factors, Iterate
from partwise.nmf.kl.loss import KullbackLeibler
from partwise.nmf.loss import Loss, lifted_copy
from partwise.nmf.observed import Observed
from partwise.nmf.penalty import Bound, ElasticNet
from partwise.nmf.problem import Problem
from partwise.nmf.squared_error import SquaredError, coordinate_descent
from partwise.nmf.starts import draw_start, filled, make_room, match

SOLVERS = ("auto", "cd", "mu")

Coded = tuple[Array, Callable[[], float]]

_WINDOW = 10
# With a looser rule, "auto" can stop above the objective at which "cd" does.
_STRICTNESS = 0.1


@dataclass(frozen=True)
class Options:
    """An estimator's checked arguments. The two bounds are the penalties, in the user's units."""

    loss: Loss
    solver: str
    init: str | None
    tol: float
    max_iter: int
    on_codes: Bound
    on_basis: Bound
    shuffle: bool
    random_state: Any
    verbose: bool
    n_init: int
    warn: bool = True


class Fit(NamedTuple):
    """Factors in the user's units, with their loss and the objective after each iteration."""

    codes: Array
    basis: Array
    loss: float
    curve: Array
    stability: Array | None = None


def _rescaled(bound: Bound, scales: Array | float, loss_unit: float) -> Bound:
    """Return the penalty on a factor that is ``scales`` times smaller, beside a smaller loss."""
    shrink = scales / loss_unit if any(map(np.any, bound)) else 0.0
    return Bound(bound.linear * shrink, bound.quadratic * shrink * scales)


def encode(observed: Observed, basis: Array, loss: Loss, bound: Bound) -> Coded:
    """Return the best codes, and a function that gives their loss. Both are in the user's units."""
    sizes = basis.max(axis=1).astype(np.float64)
    sizes[sizes == 0] = 1
    rows, parts = observed.rows, basis / sizes[:, None]
    scales, loss_unit = observed.unit / sizes * observed.unit, observed.loss_unit(loss.degree)
    with serial_blas:
        codes = loss.encode(rows, parts, _rescaled(bound, scales, loss_unit))

    def value() -> float:
        with serial_blas:
            return float(loss.by_row(rows, codes, parts.T).sum()) * loss_unit

    return (codes * scales).astype(rows.matrix.dtype), value


def _multiplicative(loss: Loss, problem: Problem, start: Factors) -> Iterator[Iterate]:
    """Yield the iterates of scikit-learn's ``"mu"``."""
    codes, basis = lifted_copy(start, problem.fixed)
    while True:
        yield loss.update(problem, codes, basis, safe=False)


def _plan(problem: Problem, start: Factors, options: Options) -> tuple[Iterator[Any], Any, Any]:
    """Return the iterates, what to measure of each, and the rule that stops them.

    ``"cd"`` and ``"mu"`` stop where scikit-learn's do.
    """
    loss = options.loss
    if options.solver == "cd":
        shuffle = check_random_state(options.random_state) if options.shuffle else None
        iterates = coordinate_descent(problem, start, shuffle)
        return iterates, attrgetter("violation"), lambda seen, tol, _: seen[-1] <= tol * seen[0]
    if options.solver == "auto":
        return (
            loss.solve(problem, start),
            attrgetter("objective"),
            partial(_has_levelled, options.max_iter),
        )

    def error(iterate: Iterate) -> float:
        penalty = problem.penalty.value(iterate.codes, iterate.basis.T)
        return math.sqrt(max(iterate.objective - penalty, 0))

    first = error(Iterate(*start, loss.objective(problem, *start)))

    def is_done(seen: list[float], tol: float, _: int) -> bool:
        before = seen[-_WINDOW - 1] if len(seen) > _WINDOW else first
        return len(seen) % _WINDOW == 0 and before - seen[-1] < tol * first

    return _multiplicative(loss, problem, start), error, is_done


def _has_levelled(max_iter: int, seen: list[float], tol: float, _: int) -> bool:
    """Stop well within ``tol`` for each iteration, but at the last one accept ``tol`` itself."""
    if len(seen) <= _WINDOW:
        return False
    share = _WINDOW if len(seen) == max_iter else _STRICTNESS
    return has_settled([seen[0], seen[-_WINDOW - 1], seen[-1]], tol, share)


def _fit_once(observed: Observed, start: Factors, known: Array, options: Options) -> Fit:
    """Solve from a start in the rows' units, whose first components make way for ``known``."""
    loss, unit, fixed = options.loss, observed.unit, len(known)
    rows = observed.rows.compressed() if isinstance(loss, KullbackLeibler) else observed.rows
    dtype, loss_unit = rows.matrix.dtype, observed.loss_unit(loss.degree)
    # The solver sees known parts at the size of those that they replace, whatever their own is.
    scales = np.full(len(start.basis), unit)
    sizes = row_norms(start.basis[:fixed])
    scales[:fixed] = (row_norms(known) / np.where(sizes > 0, sizes, 1))[:, 0]
    start.basis[:fixed] = known / scales[:fixed, None]
    code_scales = unit / scales * unit
    penalty = ElasticNet(
        _rescaled(options.on_codes, code_scales, loss_unit),
        _rescaled(options.on_basis, scales * (np.arange(len(scales)) >= fixed), loss_unit),
    )
    problem, curve = Problem(rows, rows.transposed(), penalty, fixed), []
    iterates, measure, is_done = _plan(problem, start, options)

    def recorded() -> Iterator[Iterate]:
        for iterate in iterates:
            curve.append(max(iterate.objective, 0.0))
            yield iterate

    last, _ = drive(
        recorded(),
        measure,
        max_iter=options.max_iter,
        tol=options.tol,
        verbose=options.verbose,
        name="NMF",
        is_done=is_done,
        warn=options.warn,
    )
    codes, basis = last.codes.astype(dtype, "C"), last.basis.astype(dtype, "C")
    # Solvers may keep entries just above zero. Where there is no data, the answer is zero itself.
    codes[rows.matrix.sum(axis=1) == 0] = 0
    basis[fixed:, rows.matrix.sum(axis=0) == 0] = 0
    if options.solver == "auto" and isinstance(loss, SquaredError):
        codes = loss.encode(rows, basis, penalty.codes, codes).astype(dtype, copy=False)
    value = float(loss.by_row(rows, codes, basis.T).sum())
    curve[-1] = value + penalty.value(codes, basis.T)
    codes, basis = (codes * code_scales).astype(dtype), (basis * scales[:, None]).astype(dtype)
    basis[:fixed] = known
    return Fit(codes, basis, value * loss_unit, np.array(curve) * loss_unit)


def factorize(
    observed: Observed, rank: int, known: Array, options: Options, given: Factors | None = None
) -> Fit:
    """Return the best of ``n_init`` fits. The first starts as ``init`` says, the rest at random."""
    if len(known) == rank:
        codes, loss = encode(observed, known, options.loss, options.on_codes)
        value = loss()
        curve = np.array([value + options.on_codes.at(codes)])
        return Fit(codes, known.copy(), value, curve, np.ones(rank) if options.n_init > 1 else None)
    data, rng = filled(observed.rows), check_random_state(options.random_state)
    init = options.init or ("nndsvda" if rank <= min(data.shape) else "random")

    def fit_from(init: str, random_state: Any) -> Fit:
        if init == "custom" and given is not None:
            start = Factors(given.codes / observed.unit, given.basis / observed.unit)
            draw_empty_components(data, start, np.random.default_rng(rng.randint(2**31)))
        else:
            start = draw_start(data, rank, init, random_state)
            start = make_room(start, known) if len(known) else start
        return _fit_once(observed, start, known, options)

    shows_starts = options.verbose and options.n_init > 1
    options = replace(options, verbose=options.verbose and not shows_starts)
    others = []
    with serial_blas:
        for count in trange(options.n_init, desc="NMF", unit="start", disable=not shows_starts):
            if count == 0:
                best = fit_from(init, options.random_state)
                continue
            fit = fit_from("random", rng.randint(2**31))
            best, fit = (fit, best) if fit.curve[-1] < best.curve[-1] else (best, fit)
            others.append(fit.basis)
    if not others:
        return best
    return best._replace(stability=np.mean([match(best.basis, b)[1] for b in others], axis=0))
