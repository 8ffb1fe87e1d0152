"""Find the least budget with which a ``fit`` reaches a target, and race libraries by that.

A ``fit`` shows no iterates, so it is called afresh with more and more of a budget, such as
``max_iter``. The calls that bracket a target are then narrowed.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from statistics import median

from partwise.studies.harness import CONVERGED, FAILED, TIMEOUT, in_turn

Calls = dict[int, tuple[float, float]]  # seconds and the objective, by the budget

LEVELLED = "levelled"
# Shares of the way from the objective of rank one to the best that another library reaches.
TARGETS = {"loose": 0.99, "tight": 0.999}
# An entrant is stopped once it has taken this many times what another needs for the target.
PATIENCE = 1.5

_GROWTH, _RESOLUTION = 5, 1.15
_MOST_BUDGET = 10**6
# A library has levelled off if a whole rung gains less than this share of the way.
_LEVEL = 1e-4
_FIRST_TURN = 0.03  # seconds, which every peer gets
_REPEATS, _REPEAT_BELOW = 3, 0.5


@dataclass
class Ladder:
    """One library's calls on one task. ``run(budget)`` gives one, and maybe estimates."""

    run: Callable[[int], Calls]
    calls: Calls = field(default_factory=dict)
    made: Calls = field(default_factory=dict)  # those that are no estimates
    ending: str = TIMEOUT
    error: str = ""

    def call(self, budget: int) -> tuple[float, float]:
        """Run, and keep the result. A failure ends this library's race, and no other."""
        try:
            found = self.run(budget)
            if not math.isfinite(value := found[budget][1]):
                raise RuntimeError(f"the objective is {value}")
        except (RuntimeError, OSError) as error:
            self.ending, self.error, found = FAILED, str(error), {budget: (math.inf, math.inf)}
        self.made[budget] = found[budget]
        self.calls |= found | self.made
        return found[budget]

    @property
    def best(self) -> float:
        return min((value for _, value in self.calls.values()), default=math.inf)

    def bracket(self, target: float) -> tuple[int, int | None]:
        """Return the largest budget that falls short, and the least that reaches the target."""
        high = min((n for n, (_, value) in self.calls.items() if value <= target), default=None)
        return max((n for n in self.calls if high is None or n < high), default=0), high

    def seconds(self, target: float) -> float:
        high = self.bracket(target)[1]
        return math.inf if high is None else self.calls[high][0]

    def _growth(self, limit: float) -> float:
        """Return by how much to multiply the budget. Part of a call's time is set-up."""
        (first, (set_up, _)), (last, (seconds, _)) = (
            min(self.made.items()),
            max(self.made.items()),
        )
        if seconds <= 1.2 * set_up:
            return _GROWTH
        reach = 1 + (limit - seconds) / (seconds - set_up) * (last - first) / last
        # The last rung is a long one, so that no two calls near the limit are paid for.
        return reach if reach < 2 * _GROWTH else _GROWTH

    def climb(self, limit: float, target: float = -math.inf, origin: float | None = None) -> bool:
        """Raise the budget until a call takes ``limit`` seconds, or reaches the target.

        With the objective at the ``origin``, stop also where it levels off. Say if a call was made.
        """
        before = len(self.calls)
        budget = max(self.calls, default=1)
        seconds, value = self.calls.get(budget) or self.call(budget)
        while seconds < 0.8 * limit and value > target and self.ending == TIMEOUT:
            growth, previous = self._growth(limit), value
            seconds, value = self.call(budget := math.ceil(budget * growth))
            gain = math.nan if origin is None or growth < 2 else origin - value
            if abs(previous - value) <= _LEVEL * gain < math.inf or budget >= _MOST_BUDGET:
                self.ending = FAILED if self.ending == FAILED else LEVELLED
        return len(self.calls) > before

    def narrow(self, target: float, to_beat: float = math.inf) -> None:
        """Find the least budget that reaches the target, unless it takes over ``to_beat``."""
        while True:
            low, high = self.bracket(target)
            if high is None or high <= max(low + 1, low * _RESOLUTION):
                return
            if low and self.calls[low][0] > to_beat:
                return
            self.call(max(round(math.sqrt(max(low, 1) * high)), low + 1) if high > 2 else 1)

    def outcome(self, target: float) -> dict[str, object]:
        """Return the call that reaches the target, or else the longest."""
        low, high = self.bracket(target)
        seconds, value = self.calls[high or low]
        status = CONVERGED if high else self.ending
        row = {"iterations": high or low, "seconds": seconds, "objective": value, "target": target}
        return row | {"best": self.best, "status": status, "error": self.error * (status == FAILED)}


def _targets(peers: list[Ladder], origin: float) -> dict[str, float]:
    gain = origin - min(peer.best for peer in peers)
    return {name: origin - share * gain for name, share in TARGETS.items()}


def race_peers(peers: list[Ladder], origin: float, limit: float) -> dict[str, float]:
    """Let the peers set the targets. ``origin`` is the objective of rank one.

    They take ever longer turns. The one with the least objective goes on until it levels off or a
    call takes ``limit`` seconds. Any other stops sooner only if one has reached the tight target.
    """
    turn = min(_FIRST_TURN, limit)
    while True:
        has_moved = False
        for peer in sorted(peers, key=lambda peer: peer.best):
            allowed = turn
            if peer.best > min(other.best for other in peers):
                tight = _targets(peers, origin)["tight"]
                fastest = min(other.seconds(tight) for other in peers)
                allowed = min(turn, max(PATIENCE * fastest, _FIRST_TURN))
            has_moved |= peer.climb(allowed, origin=origin)
        if turn == limit and not has_moved:
            break
        turn = limit if 2 * _GROWTH * turn > limit else _GROWTH * turn
    targets = _targets(peers, origin)
    for target in targets.values():
        for peer in sorted(peers, key=lambda peer: peer.seconds(target)):
            peer.narrow(target, min(other.seconds(target) for other in peers))
        while True:
            winner = min(peers, key=lambda peer: peer.seconds(target))
            budget = winner.bracket(target)[1]
            if budget is None or budget in winner.made:
                break
            winner.call(budget)
    return targets


def _time_again(pair: list[Ladder], target: float) -> None:
    """Time two quick calls back to back and in turns, and keep the medians."""
    if max(ladder.seconds(target) for ladder in pair) >= _REPEAT_BELOW:
        return
    budgets = [ladder.bracket(target)[1] or 0 for ladder in pair]
    times: list[list[float]] = [[], []]
    for repeat in range(_REPEATS):
        for side in in_turn(range(2), repeat):
            times[side].append(pair[side].run(budgets[side])[budgets[side]][0])
    for ladder, budget, seconds in zip(pair, budgets, times, strict=True):
        ladder.calls[budget] = ladder.made[budget] = median(seconds), ladder.calls[budget][1]


def run_race(
    ours: Ladder, peers: list[Ladder], origin: float, limit: float, most: int
) -> dict[str, float]:
    """Race them, and return the targets. Ours has missed one if a budget of ``most`` does."""
    targets = race_peers(peers, origin, limit)
    ours.ending = LEVELLED
    ours.call(most)
    for target in targets.values():
        ours.narrow(target)
        _time_again([ours, min(peers, key=lambda peer: peer.seconds(target))], target)
    return targets
