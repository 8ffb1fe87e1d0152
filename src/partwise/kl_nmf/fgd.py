"""FGD, fast gradient descent: one step size for a whole factor, found by Newton's method."""

from collections.abc import Iterator

import numpy as np

from partwise.core.types import Array, Factors
from partwise.kl_nmf.line import MAX_SEARCH_STEPS, Line, alternate_searches, has_settled
from partwise.nmf.model import Problem


def _search(line: Line) -> Array:
    cap, coupling = line.caps.min(), line.off_diagonal[2].sum()
    steps = np.ones(len(line.caps))
    for _ in range(MAX_SEARCH_STEPS if cap > 1 else 0):
        gradient, diagonal = line.derivatives(steps)
        curvature = diagonal.sum() + coupling
        if not curvature > 0:
            break
        before, steps = steps, np.clip(steps - gradient.sum() / curvature, 1, cap)
        if has_settled(before, steps):
            break
    return steps


def fast_gradient_descent(problem: Problem, start: Factors) -> Iterator[Factors]:
    """Yield the iterates of FGD."""
    return alternate_searches(problem, start, _search)
