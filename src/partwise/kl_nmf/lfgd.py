"""L-FGD: the step sizes of MFGD, found by L-BFGS instead of Newton's method."""

from collections import deque
from collections.abc import Iterable, Iterator

import numpy as np

from partwise.core.types import Array, Factors
from partwise.kl_nmf.line import MAX_SEARCH_STEPS, Line, alternate_searches, has_settled
from partwise.kl_nmf.problem import Problem

_MEMORY = 5


def two_loop(gradient: Array, pairs: Iterable[tuple[Array, Array]], initial: Array) -> Array:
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


def _search(line: Line) -> Array:
    pairs: deque[tuple[Array, Array]] = deque(maxlen=_MEMORY)
    # The two starting points are MUR's step, and the scaled gradient step from there.
    steps = np.ones(len(line.caps))
    gradient, curvature = line.derivatives(steps)
    for _ in range(MAX_SEARCH_STEPS):
        free = np.flatnonzero(line.free_rows(steps, gradient, curvature))
        # Curvatures differ by orders of magnitude between rows, which the paper's multiple of the
        # identity cannot express. The Hessian's diagonal comes with the gradient at no cost.
        free_pairs = [(s[free], y[free]) for s, y in pairs]
        trial = steps.copy()
        trial[free] -= two_loop(gradient[free], free_pairs, 1 / curvature[free])
        before, steps = steps, line.clip(trial)
        if has_settled(before, steps):
            break
        last_gradient, (gradient, curvature) = gradient, line.derivatives(steps)
        pairs.append((steps - before, gradient - last_gradient))
    return steps


def limited_memory_fgd(problem: Problem, start: Factors) -> Iterator[Factors]:
    """Yield the iterates of L-FGD."""
    return alternate_searches(problem, start, _search)
