"""How fast one update of OR-NMF nears its optimum, for which the abstract gives O(1 / sqrt(k))."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from partwise.core.types import Array
from partwise.online_nmf import omf, rsa
from partwise.online_nmf.objective import Problem, cost
from partwise.online_nmf.stream import Schedule, State, begin
from partwise.studies.context import Context
from partwise.studies.online_nmf.protocol import shared_start, training_set
from partwise.studies.results import Result

_EXACT = 1e-10
_MOST_SWEEPS = 20_000


def least_cost(data: Array, codes: Array, basis: Array) -> float:
    """Return the least cost that any basis has with these codes, by block coordinate descent."""
    basis = basis.copy()
    gram = codes.T @ codes
    linear = codes.T @ data
    for _ in range(_MOST_SWEEPS):
        if omf.sweep(Problem(), gram, linear, basis) <= _EXACT:
            break
    return cost(Problem(), data, codes, basis)


def gaps(data: Array, state: State, steps: list[int]) -> Iterator[float]:
    """Yield the next update's distance from its least cost, after each number of steps.

    ``state`` has seen all of ``data`` once, which is half of the paper's stream.
    """
    count = len(data)
    rank = len(state["basis"])
    codes = state["codes"][:count]
    rows = (state["indptr"][: count + 1], state["indices"], state["values"], codes)
    optimum = least_cost(data, codes, state["basis"])
    [scale] = rsa.step_scales(Problem(), rank, np.array([0.5]))
    [largest] = state.get("largest_gradient", [0.0])
    for most in steps:
        basis = state["basis"].copy()
        draws = (state["order"].copy(), state["random"].copy())
        rsa.update_basis(Problem(), basis, basis[:0], scale, largest, rows, *draws, most, 0.0)
        yield cost(Problem(), data, codes, basis) - optimum


def measure(
    context: Context, repeats: range, ranks: dict[str, int], samples: int, steps: list[int]
) -> Result:
    """Run one update without its stopping rule, and fit a power of the steps to its distance."""
    points: list[dict[str, Any]] = []
    slopes = []
    for repeat, name, solver in product(repeats, ranks, (rsa.RSA, rsa.RSA_CARRIED)):
        data = training_set(context, name, samples, repeat)
        start = shared_start(context, ranks[name], data.shape[1], name, repeat)
        state = begin(solver, start, np.float64, context.rng("rate", name, repeat))
        solver.update(Problem(), Schedule(total_samples=2 * len(data)), state, data)
        found = list(gaps(data, state, steps))
        case = {"dataset": context.titles[name], "rank": ranks[name], "method": solver.label}
        case["repeat"] = repeat
        points += [case | {"steps": k, "gap": gap} for k, gap in zip(steps, found, strict=True)]
        slopes.append(case | {"exponent": np.polyfit(np.log(steps), np.log(found), 1)[0]})
    return {"rate_curves": pd.DataFrame(points), "rate": pd.DataFrame(slopes)}
