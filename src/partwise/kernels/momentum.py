"""Extrapolation between the iterates of an alternating method (Ang and Gillis 2019)."""

import math
from collections.abc import Callable, Iterator

from partwise.core.types import Array, Iterate

_FIRST_MOMENTUM = 0.5
_MOMENTUM_GROWTH, _MOMENTUM_CUT, _CEILING_GROWTH = 1.1, 1.5, 1.05


def _straight_on(now: Array, before: Array, momentum: float) -> Array:
    ahead = now - before
    ahead *= momentum
    ahead += now
    return ahead


def with_momentum(
    improve: Callable[[Iterate, Iterate, float], Iterate], start: Iterate
) -> Iterator[Iterate]:
    """Yield iterates whose objective never rises: where it would, the momentum restarts.

    ``improve(now, before, momentum)`` takes one iteration from a point beyond ``now``. It changes
    neither iterate, and returns feasible factors even if that point is not.
    """
    now = before = improve(start, start, 0.0)
    momentum, ceiling = _FIRST_MOMENTUM, 1.0
    while True:
        yield now
        new = improve(now, before, momentum)
        if new.objective <= now.objective:
            momentum = min(momentum * _MOMENTUM_GROWTH, ceiling)
            ceiling = min(ceiling * _CEILING_GROWTH, 1.0)
        else:
            momentum, ceiling = momentum / _MOMENTUM_CUT, momentum
            new = improve(now, now, 0.0)
            # A plain iteration cannot rise, except by the rounding error of its objective.
            new = new._replace(objective=min(new.objective, now.objective))
        before, now = now, new


def from_ahead(
    improve: Callable[[Array, Array], Iterate],
    ahead: Callable[[Array, Array, float], Array] = _straight_on,
) -> Callable[[Iterate, Iterate, float], Iterate]:
    """Fit an iteration in place to `with_momentum`. Its arguments keep their memory order."""

    def step(now: Iterate, before: Iterate, momentum: float) -> Iterate:
        pairs = (now.codes, before.codes), (now.basis, before.basis)
        return improve(*(ahead(a, b, momentum) if momentum else a.copy("K") for a, b in pairs))

    return step


def extrapolate(
    improve: Callable[[Array, Array], Iterate],
    codes: Array,
    basis: Array,
    ahead: Callable[[Array, Array, float], Array] = _straight_on,
) -> Iterator[Iterate]:
    """Run `with_momentum` on an iteration that overwrites its arguments."""
    return with_momentum(from_ahead(improve, ahead), Iterate(codes, basis, math.inf))
