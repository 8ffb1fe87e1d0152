"""How many passes ``fit`` makes when it is not told."""

from collections.abc import Iterator

import numpy as np

from partwise.online_nmf.codes import solved_cost
from partwise.online_nmf.objective import Problem
from partwise.online_nmf.samples import Samples
from partwise.online_nmf.stream import LEAST_EPOCHS, State

# Tuned on ORL, and on small tables of a known rank with 1% noise.
_MOST_EPOCHS = 1000
_MOST_SAMPLES = 100_000
_LEAST_GAIN = 1e-3  # in a pass, as a share of the cost
_WATCHED_ROWS = 256


def until_settled(problem: Problem, samples: Samples, state: State) -> Iterator[int]:
    """Yield the numbers of the usual passes, and for small data more while the cost still falls."""
    rows = samples.nonzero_rows
    most = min(_MOST_SAMPLES // max(len(rows), 1), _MOST_EPOCHS) if len(rows) else 0
    if most <= LEAST_EPOCHS:
        yield from range(LEAST_EPOCHS)
        return
    watched = samples.take(rows[:: -(-len(rows) // _WATCHED_ROWS)])
    done, last = 0, np.inf
    while done < most:
        # The stretches grow, so that a plateau or the noise of a batch does not end a long fit.
        stretch = min(max(LEAST_EPOCHS // 2, done // 2), most - done)
        yield from range(done, done + stretch)
        done += stretch
        now = solved_cost(problem, watched, state["basis"])
        if abs(last - now) <= stretch * _LEAST_GAIN * now:
            return
        last = now
