"""Figure 1: the time of one projection, and whether Hoyer's finds the optimum."""

from collections.abc import Callable
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

from partwise.core.types import Array
from partwise.kernels.sparsity import project_sparsity
from partwise.sparse_nmf.hoyer_projection import hoyer_projection
from partwise.sparse_nmf.objective import Projection
from partwise.sparse_nmf.sparse_opt import sparse_opt
from partwise.studies.context import Context
from partwise.studies.harness import in_turn, time_call
from partwise.studies.results import Result

# A short vector is timed in copies that add up to this many entries, where a call counts for some.
# Each copy has its own order, or the processor would learn the branches of the sort.
_BATCH_ENTRIES = 100_000
_CALL_ENTRIES = 300
SAME = 1e-7
"""The distance within which two unit vectors are the same answer."""


def _fresh(project: Projection, vector: Array, sparsity: float) -> Array:
    out = np.empty_like(vector)
    project(vector, sparsity, out)
    return out


PUBLISHED_PROJECTIONS = {
    "Sparse-opt": partial(_fresh, sparse_opt),
    "Hoyer's projection": partial(_fresh, hoyer_projection),
}
_METHODS: dict[str, Callable[[Array, float], Array]] = {
    **PUBLISHED_PROJECTIONS,
    "project_sparsity": project_sparsity,
    "numpy.sort": lambda vector, sparsity: np.sort(vector),
}


def _each(method: str, problems: list[tuple[Array, float]]) -> None:
    project = _METHODS[method]
    for vector, sparsity in problems:
        project(vector, sparsity)


def _check(problems: list[tuple[Array, float]]) -> dict[str, dict[str, float]]:
    """Hold the published projections against ``project_sparsity``, and count Hoyer's rounds."""
    distances, rounds = np.empty((2, len(problems))), []
    for index, (vector, sparsity) in enumerate(problems):
        answers = np.empty((2, len(vector)))
        sparse_opt(vector, sparsity, answers[0])
        rounds.append(hoyer_projection(vector, sparsity, answers[1]))
        best = project_sparsity(vector, sparsity) / np.linalg.norm(vector)
        distances[:, index] = np.linalg.norm(answers - best, axis=1)
    sorting, hoyer = ({"distance": d.max(), "misses": np.sum(~(d <= SAME))} for d in distances)
    return {"Sparse-opt": sorting, "Hoyer's projection": hoyer | {"rounds": np.mean(rounds)}}


def time_projections(
    context: Context, projection_sizes: int, projection_problems: int, repeats: range
) -> Result:
    """Take each method's mean time over uniform random vectors with uniform random sparsities."""
    rows = []
    for repeat, dimension in product(repeats, (100 * 2**i for i in range(projection_sizes))):
        rng = context.rng("sparse_nmf", "projection", dimension, repeat)
        problems = [(rng.random(dimension), rng.random()) for _ in range(projection_problems)]
        copies = range(_BATCH_ENTRIES // (dimension + _CALL_ENTRIES))
        batch = problems + [(rng.permutation(v), s) for _ in copies for v, s in problems]
        checks = _check(problems)
        for method in in_turn(list(_METHODS), repeat):
            call = time_call(partial(_each, method, batch), partial(_each, method, batch[:1]))
            names = {"dimension": dimension, "repeat": repeat, "method": method}
            outcome = call.row() | {"seconds": call.seconds / len(batch), "problems": len(problems)}
            rows.append(names | outcome | checks.get(method, {}))
    return {"projections": pd.DataFrame(rows)}
