"""L-FGD: the step sizes of MFGD, found by L-BFGS instead of Newton's method."""

from collections import deque
from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

from partwise.core.types import Array, Factors
from partwise.kl_nmf.line import MAX_SEARCH_STEPS, Line, alternate_searches, has_settled
from partwise.nmf.model import Problem

_MEMORY = 5


def two_loop(
    gradient: Array, pairs: Iterable[tuple[Array, Array]], initial: Array | float
) -> Array:
    """Multiply the gradient by the L-BFGS inverse Hessian, grown from the diagonal ``initial``.

    A pair is a move and the change of gradient that it caused, oldest first. Pairs that show no
    positive curvature are left out, which keeps the matrix positive definite.
    """
    usable = [(s, y, curvature) for s, y in pairs if (curvature := s @ y) > 0]
    result, shares = gradient.copy(), []
    for s, y, curvature in reversed(usable):
        shares.append(s @ result / curvature)
        result -= shares[-1] * y
    result *= initial
    for s, y, curvature in usable:
        result += (shares.pop() - y @ result / curvature) * s
    return result


def _search(line: Line, is_diagonal: bool) -> Array:
    pairs: deque[tuple[Array, Array]] = deque(maxlen=_MEMORY)
    steps = np.ones(len(line.caps))
    gradient, curvature = line.derivatives(steps)
    for _ in range(MAX_SEARCH_STEPS):
        free = np.flatnonzero(line.free_rows(steps, gradient, curvature))
        free_pairs = [(s[free], y[free]) for s, y in pairs]
        trial = steps.copy()
        if is_diagonal:
            trial[free] -= two_loop(gradient[free], free_pairs, 1 / curvature[free])
        elif scale := _identity_scale(free_pairs):
            trial[free] -= two_loop(gradient[free], free_pairs, scale)
        else:
            # Our text lacks the second starting point, and the length of a step. On Yale and
            # WebKB, other points and shorter steps saved no work.
            trial[free] -= np.sign(gradient[free])
        before, steps = steps, line.clip(trial)
        if has_settled(before, steps):
            break
        last_gradient, (gradient, curvature) = gradient, line.derivatives(steps)
        pairs.append((steps - before, gradient - last_gradient))
    return steps


def _identity_scale(pairs: list[tuple[Array, Array]]) -> float:
    """Return ``s'y / y'y`` of the newest pair that shows positive curvature, or else zero."""
    return next((float(s @ y / (y @ y)) for s, y in reversed(pairs) if s @ y > 0), 0.0)


def limited_memory_fgd(problem: Problem, start: Factors) -> Iterator[Factors]:
    """Yield the iterates of L-FGD, whose recursion starts from a multiple of the identity."""
    return alternate_searches(problem, start, partial(_search, is_diagonal=False))


def diagonal_limited_memory_fgd(problem: Problem, start: Factors) -> Iterator[Factors]:
    """Yield the iterates of our L-FGD, whose recursion starts from the Hessian's diagonal.

    Curvatures differ by orders of magnitude between rows, which a multiple of the identity cannot
    express. The diagonal comes with the gradient at no cost.
    """
    return alternate_searches(problem, start, partial(_search, is_diagonal=True))
