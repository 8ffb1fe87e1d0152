"""Where the default solver begins, and how it looks for a lower minimum once it has found one.

It crosses the fit with short fits from other initializations. Two fits side by side have twice the
components. Merging them back to the rank keeps what both found, and of the rest what matters most.
The child replaces the fit if it ends lower. Genetic algorithms cross clusterings so (Franti 2000).
"""

import math
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from partwise.core.scaling import arranged, row_norms
from partwise.core.types import Array, Factors, Iterate
from partwise.kernels.rows import Rows
from partwise.losses import Loss
from partwise.nmf import initialization
from partwise.nmf.blocks.base import Blocks, Held
from partwise.nmf.model import Problem, beta_of
from partwise.nmf.solvers import hals, merging
from partwise.penalties import ElasticNet

Run = Callable[[Problem, Factors], Iterator[Iterate]]


class _Recipe(NamedTuple):
    merge: Callable[[Blocks, Factors, int], Factors]
    level: float  # A fit has levelled off once an iteration gains this share of the objective.
    n_partners: int
    partner_iterations: int


# By beta. Under KL the first minimum is seldom the lowest, so it is left sooner.
_RECIPES = {
    2.0: _Recipe(merging.merged, 1e-5, 5, 8),
    1.0: _Recipe(merging.merged_topics, 3e-4, 5, 15),
}
MOST_ROWS = 100_000  # Of more, the search sees a sample.
_CHILD_ITERATIONS, _WIDE_ITERATIONS = 30, 3
_WINDOW = 3  # iterations, since one in which the momentum fails gains little
# The search ends once so many children in a row have come back to the fit's own minimum.
_MOST_RETURNS = 3


def can_search(loss: Loss) -> bool:
    """Say whether components can be merged under this loss."""
    return beta_of(loss) in _RECIPES


def _rough_svd(samples: Blocks, rank: int, rng: np.random.Generator, init: str) -> Factors:
    return initialization.draw(samples, rank, init, rng.integers(2**31), is_rough=True)


def first_start(
    samples: Blocks, loss: Loss, rank: int, rng: np.random.Generator
) -> tuple[Factors, bool]:
    """Return the default initial factors, and whether they are random."""
    if rank > min(samples.shape) or (samples.is_dense and beta_of(loss) == 2):
        return initialization.random_components(samples, rank, rng), True
    if samples.size >= hals.FLOAT32_VALUES:
        samples = samples.in_float32(keep=True)
    if beta_of(loss) == 1:
        return _rough_svd(samples, rank, rng, "nndsvda"), False
    problem = Problem(samples, loss, ElasticNet())
    wider = _rough_svd(samples, merging.wider_rank(samples, rank), rng, "nndsvd")
    return hals.narrowed(problem, wider, rank, _WIDE_ITERATIONS), False


def partners(
    samples: Blocks, rank: int, rng: np.random.Generator, is_random: bool
) -> Iterator[Factors]:
    """Yield initial factors to cross a fit with. A random fit gets a spectral partner first."""
    if is_random and rank <= min(samples.shape):
        yield _rough_svd(samples, rank, rng, "nndsvda")
    while True:
        yield initialization.random_components(samples, rank, rng)


def _marked(
    iterates: Iterator[Iterate], level: float, noise: float
) -> Iterator[tuple[Iterate, bool]]:
    """Yield iterates up to the first that has levelled off, and say of each if it is that one."""
    values = [math.inf] * _WINDOW
    for latest in iterates:
        values.append(value := latest.objective)
        gain, in_window = values[-2] - value, values[-1 - _WINDOW] - value
        is_level = gain <= noise or in_window <= _WINDOW * level * value
        yield latest, is_level
        if is_level:
            return


def _side_by_side(W: Array, other: Array) -> Array:
    return np.hstack([W, other]) / 2


def with_crossovers(run: Run, problem: Problem, initial: Factors) -> Iterator[Iterate]:
    """Yield a solver's iterates. Where they level off, a better child counts as one of them."""
    samples, recipe = problem.samples, _RECIPES[beta_of(problem.loss) or 0]
    noise, cold = problem.least_gain or 0, replace(problem, is_random=True)
    warm = replace(problem, n_done=1)

    def end_of(iterates: Iterator[Iterate], most: int) -> Iterate | None:
        last = deque(islice(_marked(iterates, recipe.level, noise), most), 1)
        return last[0][0] if last else None

    iterates, best, is_due, n_returns = run(problem, initial), None, False, 0
    for best, is_due in _marked(iterates, recipe.level, noise):
        if not is_due:
            yield best
    if best is None:
        return
    for start in islice(problem.partners or (), recipe.n_partners):
        partner = end_of(run(cold, start), recipe.partner_iterations) or start
        codes = samples.apply(_side_by_side, best.codes, partner.codes)
        both = Factors(codes, np.vstack([best.basis, partner.basis]))
        descent = run(warm, recipe.merge(samples, both, len(best.basis)))
        child = end_of(descent, _CHILD_ITERATIONS) or best
        gain, margin = best.objective - child.objective, recipe.level * best.objective
        if gain > max(margin / 10, noise):
            iterates, best, is_due = descent, child, False
            yield best
        n_returns = n_returns + 1 if abs(gain) <= max(margin, noise) else 0
        if n_returns == _MOST_RETURNS:
            break
    if is_due:
        yield best
    yield from iterates


def _squares(_: Rows, W: Array) -> Array:
    return np.asarray(np.einsum("ik,ik->k", W, W, dtype=np.float64))


def in_standard_form(samples: Blocks, W: Held, H: Array) -> Factors:
    """Put the largest component first, and give each the norm of its codes, as NNDSVD does.

    Fits that reach one minimum by different ways are then the same.
    """
    down, across = np.sqrt(samples.total(_squares, W)), row_norms(H)[:, 0]
    sizes = down * across
    scales = np.sqrt(np.divide(across, down, out=np.ones(len(H)), where=sizes > 0))
    order = np.argsort(-sizes, kind="stable")
    return Factors(
        samples.apply(arranged, W, scales, order), (H / scales[:, None].astype(H.dtype))[order]
    )
