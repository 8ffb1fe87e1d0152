"""Extrapolation between the iterates of an alternating method (Ang and Gillis 2019)."""

from collections.abc import Callable, Iterator

from partwise.core.types import Array, Iterate

_FIRST_MOMENTUM = 0.5
_MOMENTUM_GROWTH, _MOMENTUM_CUT, _CEILING_GROWTH = 1.1, 1.5, 1.05


def _straight_on(now: Array, before: Array, momentum: float) -> Array:
    ahead = now - before
    ahead *= momentum
    ahead += now
    return ahead


def extrapolate(
    improve: Callable[[Array, Array], Iterate],
    codes: Array,
    basis: Array,
    ahead: Callable[[Array, Array, float], Array] = _straight_on,
) -> Iterator[Iterate]:
    """Yield iterates whose objective never rises: where it would, the momentum restarts.

    ``improve`` takes one iteration. It may overwrite its arguments, which keep their memory order,
    and must return feasible factors even if those are not.
    """
    now = before = improve(codes.copy("K"), basis.copy("K"))
    momentum, ceiling = _FIRST_MOMENTUM, 1.0
    while True:
        yield now
        new = improve(
            ahead(now.codes, before.codes, momentum), ahead(now.basis, before.basis, momentum)
        )
        if new.objective <= now.objective:
            momentum = min(momentum * _MOMENTUM_GROWTH, ceiling)
            ceiling = min(ceiling * _CEILING_GROWTH, 1.0)
        else:
            momentum, ceiling = momentum / _MOMENTUM_CUT, momentum
            new = improve(now.codes.copy("K"), now.basis.copy("K"))
            # A plain iteration cannot rise, except by the rounding error of its objective.
            new = new._replace(objective=min(new.objective, now.objective))
        before, now = now, new
