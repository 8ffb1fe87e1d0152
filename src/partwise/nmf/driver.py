"""Fit a `Model`. This alone holds the units, the float32 phase, stopping and the restarts."""

import math
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from numbers import Integral
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from sklearn.utils import check_random_state
from tqdm import trange

from partwise.core.checks import make_generator
from partwise.core.drive import has_settled, run_until, while_gaining
from partwise.core.parallel import serial_blas
from partwise.core.scaling import row_norms
from partwise.core.starts import FILL
from partwise.core.types import Array, Factors, Iterate, Matrix
from partwise.kernels.rows import Rows
from partwise.nmf import initialization, search
from partwise.nmf.blocks.base import Held, InMemory, refuse_lazy
from partwise.nmf.blocks.observed import Observed, observe, some_rows
from partwise.nmf.checkpoint import Checkpoint, Saved
from partwise.nmf.coding import best_codes
from partwise.nmf.evaluation import row_losses
from partwise.nmf.model import Model, Problem, Units, beta_of
from partwise.nmf.solvers import hals, heavy_ball, multiplicative
from partwise.nmf.solvers.coordinate_descent import coordinate_descent
from partwise.nmf.solvers.least_squares import LeastSquares
from partwise.penalties import ElasticNet, LogSparsity

SOLVERS = ("auto", "cd", "mu")

_WINDOW = 10
# With a looser rule, "auto" can stop above the objective at which "cd" does.
_STRICTNESS = 0.1
# A squared error below this share of X's squared norm is found from residuals, as products cancel.
_CANCELS = 1e-6

Watcher = Callable[[Callable[[], Array], Array], None]


@dataclass(frozen=True)
class Settings:
    """How to fit."""

    solver: str = "auto"
    init: str | None = None
    tol: float = 1e-4
    max_iter: int = 200
    shuffle: bool = False
    random_state: Any = None
    verbose: bool = False
    n_init: int = 1
    searches: bool = False  # for a lower minimum, if the model is plain and the start is free
    in_float64: bool = False  # throughout, even if the data is float32


_WARM = Settings(max_iter=50)


class Fit(NamedTuple):
    """Factors in the user's units, with their loss and the objective after each iteration."""

    W: Held
    H: Array
    loss: float
    curve: Array
    has_converged: bool = True
    stability: Array | None = None


class Solver(NamedTuple):
    """A generator of iterates. ``float32_noise`` is 0 where it should not begin in float32."""

    run: Callable[[Problem, Factors], Any]
    float32_noise: Callable[[Problem, Factors], float] = lambda problem, initial: 0.0


def choose_solver(problem: Problem, settings: Settings) -> Solver:
    """Return the named solver, or the fastest that takes the problem."""
    beta = beta_of(problem.loss)
    is_in_memory = isinstance(problem.samples, InMemory)
    is_elastic_net = isinstance(problem.penalty, ElasticNet)
    if settings.solver == "mu":
        return Solver(multiplicative.multiplicative_updates)
    if settings.solver == "cd":
        if not is_in_memory:
            refuse_lazy("solver='cd'")
        shuffle = check_random_state(settings.random_state) if settings.shuffle else None
        return Solver(partial(coordinate_descent, shuffle=shuffle))
    if beta == 2 and (is_elastic_net or is_in_memory):
        return Solver(hals.hals, hals.float32_noise)
    if beta == 1 and is_elastic_net:
        return Solver(heavy_ball.heavy_ball, heavy_ball.float32_noise)
    return Solver(multiplicative.accelerated_updates)


def iterates_of(
    solver: Solver, problem: Problem, initial: Factors
) -> Generator[Iterate, None, None]:
    """Yield the iterates: in float32, for as long as each gains more than its rounding error."""
    run = solver.run if problem.partners is None else partial(search.with_crossovers, solver.run)
    if problem.dtype == np.float64 and (noise := solver.float32_noise(problem, initial)):
        fixed = initial.basis[: problem.n_fixed]
        single = replace(problem, samples=problem.samples.in_float32(), least_gain=noise)
        for latest in while_gaining(run(single, initial), noise):
            yield latest
            initial = Factors(latest.codes, latest.basis)
            problem = replace(problem, n_done=problem.n_done + 1)
        del single
        run = solver.run
        initial = Factors(initial.codes, np.vstack([fixed, initial.basis[problem.n_fixed :]]))
    yield from run(problem, initial)


def _stopping_rule(problem: Problem, initial: Factors, settings: Settings) -> tuple[Any, Any]:
    """Return what to measure of an iterate, and when to stop: as scikit-learn does, if named."""
    tol = settings.tol
    if settings.solver == "cd":
        return attrgetter("violation"), lambda seen: seen[-1] <= tol * seen[0]
    if settings.solver == "auto":

        def has_levelled(seen: list[float]) -> bool:
            share = _WINDOW if len(seen) == settings.max_iter else _STRICTNESS
            return len(seen) > _WINDOW and has_settled(
                [seen[0], *seen[-_WINDOW - 1 :: _WINDOW]], tol, share
            )

        return attrgetter("objective"), has_levelled

    def error(iterate: Iterate) -> float:
        if not isinstance(problem.samples, InMemory):
            return math.sqrt(multiplicative.objective_terms(problem, *iterate[:2])[0])
        return math.sqrt(max(iterate.objective - problem.penalty.value(*iterate[:2]), 0))

    first = math.sqrt(multiplicative.objective_terms(problem, *initial)[0])

    def has_stalled(seen: list[float]) -> bool:
        before = seen[-_WINDOW - 1] if len(seen) > _WINDOW else first
        return len(seen) % _WINDOW == 0 and before - seen[-1] < tol * first

    return error, has_stalled


def _units(data: Observed, model: Model, of_H: Array) -> Units:
    return Units(data.unit / of_H * data.unit, of_H, data.loss_unit(model.loss))


def _scaled(factor: Array, scales: Array) -> Array:
    return factor if (scales == 1).all() else (factor * scales).astype(factor.dtype, copy=False)


def _code_block(
    rows: Rows, H: Array, model: Model, units: Units, score: bool
) -> tuple[Array, tuple[float, float]]:
    penalty = units.penalty(model)
    W = best_codes(rows, H, model.loss, penalty)
    terms = (row_losses(model.loss, rows, W, H.T).sum(), penalty.value(W, H)) if score else (0, 0)
    return (W * units.W).astype(rows.matrix.dtype, copy=False), terms


def fit_codes(data: Observed, model: Model, H: Array, score: bool = True) -> Fit:
    """Return the fit in which only W is learned. Without ``score``, its loss is left at zero."""
    sizes = H.max(axis=1).astype(np.float64)
    units = _units(data, model, np.where(sizes > 0, sizes, 1))
    scaled = H / units.H[:, None]
    W, (loss, penalty) = data.samples.map(_code_block, scaled, model, units, score)
    penalty -= Problem(data.samples, model.loss, units.penalty(model)).counted_again(scaled)
    return Fit(W, H.copy(), loss * units.loss, np.array([(loss + penalty) * units.loss]))


def _finish_block(
    rows: Rows, W: Array, H: Array, model: Model, units: Units, *flags: bool
) -> tuple[Array, tuple[float, float]]:
    """Return a block's last codes in the user's units, with their loss and penalty."""
    clears_empty, solves_exactly = flags
    penalty = units.penalty(model)
    W = W.astype(rows.matrix.dtype, "C")
    if clears_empty:
        W[rows.row_sums == 0] = 0
    loss = 0.0
    if solves_exactly:
        system = LeastSquares(rows, np.asarray(H.T, np.float64))
        exact = W.astype(np.float64)
        system.improve(exact, penalty.majorize_W(exact, H), None)
        loss = rows.squared_norm / 2 + system.value(exact)
        W = exact.astype(W.dtype, copy=False)
    if not solves_exactly or loss <= _CANCELS * rows.squared_norm:
        loss = float(row_losses(model.loss, rows, W, H.T).sum())
    return _scaled(W, units.W), (loss, penalty.value(W, H))


def _fit_once(
    data: Observed,
    model: Model,
    initial: Factors,
    settings: Settings,
    watch: Watcher | None = None,
    is_random: bool = False,
    partners: Iterator[Factors] | None = None,
) -> Fit:
    """Solve from factors in the data's unit, whose first components make way for the fixed ones.

    After each iteration, ``watch`` gets a function that gives H, and the curve so far.
    """
    samples, fixed = data.samples, model.fixed_components
    n_fixed = len(fixed)
    # The solver sees fixed components at the size of those that they replace.
    scales = np.full(len(initial.basis), data.unit)
    sizes = row_norms(initial.basis[:n_fixed])
    scales[:n_fixed] = (row_norms(fixed) / np.where(sizes > 0, sizes, 1))[:, 0]
    initial.basis[:n_fixed] = fixed / scales[:n_fixed, None]
    units = _units(data, model, scales)
    penalty = units.penalty(model)
    problem = Problem(samples, model.loss, penalty, n_fixed, is_random=is_random, partners=partners)
    solver = choose_solver(problem, settings)
    if settings.in_float64:
        solver = Solver(solver.run)
        problem = replace(problem, samples=InMemory(problem.by_sample.astype(np.float64)))
    curve: list[float] = []
    least = 0.0 if isinstance(penalty, ElasticNet) else -math.inf  # Rounding can go below it.

    def in_user_units(H: Array) -> Array:
        H = np.array(_scaled(np.asarray(H.T, samples.dtype), scales).T, order="C")
        H[:n_fixed] = fixed
        return H

    def recorded() -> Generator[Iterate, None, None]:
        for iterate in iterates_of(solver, problem, initial):
            curve.append(max(iterate.objective, least))
            if watch:
                watch(partial(in_user_units, iterate.basis), np.array(curve) * units.loss)
            yield iterate

    iterates = recorded()
    measure, is_done = _stopping_rule(problem, initial, settings)
    last, _, has_converged = run_until(
        iterates, measure, is_done if settings.tol else None, settings.max_iter, settings.verbose
    )
    iterates.close()  # This frees the solver's own copy of the data.
    H = last.basis.astype(samples.dtype, "F")
    # Solvers may keep entries just above zero. Where there is no data, the answer is zero itself.
    clears_empty = model.loss.degree is not None and isinstance(penalty, ElasticNet)
    clears_empty = clears_empty and not data.allows_negatives
    if clears_empty:
        H[n_fixed:, samples.column_sums == 0] = 0
    solves_exactly = settings.solver == "auto" and beta_of(model.loss) == 2
    flags = clears_empty, solves_exactly
    W, (loss, value) = samples.map(_finish_block, last.codes, H, model, units, *flags)
    curve[-1] = loss + value - problem.counted_again(H)
    if not math.isfinite(curve[-1]):
        raise ValueError("The objective is not finite. Check the loss and the penalties on this X.")
    return Fit(W, in_user_units(H), loss * units.loss, np.array(curve) * units.loss, has_converged)


def _in_data_unit(data: Observed, factors: Factors) -> Factors:
    W, H = factors
    return Factors(data.samples.apply(np.divide, W, data.unit), H / data.unit)


def _resume(data: Observed, model: Model, saved: Saved, settings: Settings, keep: Watcher) -> Fit:
    """Go on from a saved H and its best codes, which are no worse than those that it had."""
    fit = fit_codes(data, model, saved.H)
    is_final = saved.stopped_by == [settings.solver, settings.tol]
    n_left = settings.max_iter - len(saved.curve)
    if is_final or n_left < 1:
        curve = np.append(saved.curve[:-1], fit.curve)
        return fit._replace(curve=curve, has_converged=is_final or not settings.tol)

    def watch(H: Any, curve: Array) -> None:
        keep(H, np.append(saved.curve, curve))

    initial = _in_data_unit(data, Factors(fit.W, fit.H))
    fit = _fit_once(data, model, initial, replace(settings, max_iter=n_left), watch)
    return fit._replace(curve=np.append(saved.curve, fit.curve))


def _search_generator(random_state: Any) -> np.random.Generator:
    """Return the search's random numbers. As from NNDSVD, a fit without a seed repeats."""
    is_seed = random_state is None or isinstance(random_state, Integral)
    return np.random.default_rng(random_state or 0) if is_seed else make_generator(random_state)


def _from_some_rows(data: Observed, model: Model, rank: int, settings: Settings) -> Factors:
    """Search on a sample of the rows. A feature that it lacks gets a little of each component."""
    quiet = replace(settings, verbose=False, n_init=1)
    H = factorize(some_rows(data, search.MOST_ROWS // 4), model, rank, quiet).H
    profile = abs(data.samples.column_sums) / (abs(data.samples.column_sums).sum() or 1)
    H = H + (FILL * H.sum(axis=1, keepdims=True) * profile).astype(H.dtype)
    return _in_data_unit(data, Factors(fit_codes(data, model, H, score=False).W, H))


def factorize(
    data: Observed,
    model: Model,
    rank: int,
    settings: Settings,
    custom: Factors | None = None,
    checkpoint: Checkpoint | None = None,
) -> Fit:
    """Return the best of ``n_init`` fits. The first begins as ``init`` says, the rest at random."""
    fixed = model.fixed_components
    if len(fixed) == rank:
        fit = fit_codes(data, model, fixed)
        return fit._replace(stability=np.ones(rank) if settings.n_init > 1 else None)
    rng = cache(partial(check_random_state, settings.random_state))
    is_plain = not (len(fixed) or data.has_weights or model.penalties)
    searches = settings.searches and is_plain and search.can_search(model.loss)
    is_long = data.samples.shape[0] > search.MOST_ROWS
    draws = cache(partial(_search_generator, settings.random_state))
    plain_samples = cache(partial(initialization.without_weights, data))
    prepared = data
    if beta_of(model.loss) == 1 and data.samples.is_dense:
        prepared = data._replace(samples=data.samples.derive(Rows.compressed))
    shows_runs = settings.verbose and settings.n_init > 1
    dominant = None
    if settings.solver == "auto" and (model.loss.degree or 0) > 0 and not len(fixed):
        dominant = initialization.find_dominant(prepared, rank)
    # Beside the squares of a dominant column, the error in the others is lost in rounding. In
    # float32 they would fit that rounding, and a search could not tell which fit is the better.
    is_swamped = dominant is not None and beta_of(model.loss) == 2
    settings = replace(settings, verbose=settings.verbose and not shows_runs, in_float64=is_swamped)

    def fit_rest(rest: Matrix, smaller_rank: int) -> Factors:
        plain = Model(model.loss, (), np.empty((0, rest.shape[1])))
        quiet = replace(settings, verbose=False, n_init=1, init=None)
        return Factors(*factorize(observe(rest, model.loss), plain, smaller_rank, quiet)[:2])

    def initialize(init: str | None, seed: Any) -> tuple[Factors, bool]:
        """Return the initial factors, and whether they are no better than random ones."""
        if init == "custom" and custom is not None:
            initial = _in_data_unit(data, custom)
            initial = initialization.reinitialize_empty(data.samples, initial, rng()) or initial
            return initial, initialization.is_like_random(data.samples, initial)
        if dominant:
            return initialization.around_dominant(plain_samples(), dominant, rank, fit_rest), False
        if searches and init is None and is_long:
            return _from_some_rows(prepared, model, rank, settings), False
        if searches and init is None:
            return search.first_start(prepared.samples, model.loss, rank, draws())
        init = init or ("nndsvda" if rank <= min(data.samples.shape) else "random")
        initial = initialization.draw(plain_samples(), rank, init, seed)
        return initialization.make_room(initial, fixed), init == "random"

    def run(count: int) -> Fit:
        init, seed = settings.init, settings.random_state
        if count:
            init, seed = "random", rng().randint(2**31)
        keep = partial(checkpoint.keep_if_due, count) if checkpoint else None
        is_stored = False
        if checkpoint and keep and count < len(checkpoint.runs):
            fit = _resume(prepared, model, checkpoint.runs[count], settings, keep)
            is_stored = np.array_equal(fit.H, checkpoint.runs[count].H)
        else:
            initial, is_random = initialize(init, seed)
            if init != "custom" and any(isinstance(p, LogSparsity) for p in model.penalties):
                # From a poor fit, it would hold codes at zero that the data needs.
                plain = _fit_once(prepared, model._replace(penalties=()), initial, _WARM)
                initial = _in_data_unit(data, Factors(plain.W, plain.H))
            others: Iterator[Factors] | None = None
            if searches and rank > 1 and (is_random or init is None):
                others = search.partners(prepared.samples, rank, draws(), is_random)
                # Restarts are a search too, and so was the fit of all but the dominant columns.
                if count or is_long or (is_swamped and init != "custom"):
                    others = iter(())
            fit = _fit_once(
                prepared, model, initial, settings, keep, is_random and is_plain, others
            )
        if searches and settings.init is None and not is_stored:
            W, H = search.in_standard_form(data.samples, fit.W, fit.H)
            fit = fit._replace(W=W, H=H)
        if checkpoint:
            is_final = len(fit.curve) < settings.max_iter
            rule = [settings.solver, settings.tol] if is_final else None
            checkpoint.keep(count, Saved(fit.H, fit.curve, rule))
        return fit

    others = []
    with serial_blas:
        counts = partial(trange, desc="NMF", unit="start") if shows_runs else range
        fits = map(run, counts(settings.n_init))
        best = next(fits)
        for fit in fits:
            best, fit = (fit, best) if fit.curve[-1] < best.curve[-1] else (best, fit)
            others.append(fit.H)
    if not others:
        return best
    cosines = [initialization.match(best.H, H)[1] for H in others]
    return best._replace(stability=np.mean(cosines, axis=0))
