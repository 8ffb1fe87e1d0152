"""Figure 1: the time of one projection, and whether Hoyer's finds the optimum."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from partwise.core.sparsity import project_sparsity
from partwise.core.types import Array
from partwise.sparse_nmf.hoyer_projection import hoyer_projection
from partwise.sparse_nmf.sparse_opt import sparse_opt
from partwise.studies.context import Context
from partwise.studies.harness import time_call
from partwise.studies.results import Result

# A short vector is timed in a batch of this many entries. Each has its own order, or the processor
# would learn the branches of the sort.
_BATCH_ENTRIES = 10_000


def _fresh(project: Callable[[Array, float, Array], None], vector: Array, sparsity: float) -> Array:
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


def _each(method: str, vectors: list[Array], sparsity: float) -> list[Array]:
    return [_METHODS[method](vector, sparsity) for vector in vectors]


def time_projections(context: Context, projection_sizes: int, projection_problems: int) -> Result:
    """Time each method on uniform random vectors with uniform random sparsities.

    ``distance`` is from the unit vector that ``project_sparsity`` finds.
    """
    rows = []
    for dimension in (100 * 2**i for i in range(projection_sizes)):
        rng = context.rng("sparse_nmf", "projection", dimension)
        for problem in range(projection_problems):
            vector, sparsity = rng.random(dimension), rng.random()
            batch = [vector, *(rng.permutation(vector) for _ in range(_BATCH_ENTRIES // dimension))]
            best = project_sparsity(vector, sparsity) / np.linalg.norm(vector)
            for method in _METHODS:
                work = partial(_each, method, batch, sparsity)
                call = time_call(work, warm_up=work if problem == 0 else None)
                distance = np.nan
                if call.value and method in PUBLISHED_PROJECTIONS:
                    distance = float(np.linalg.norm(call.value[0] - best))
                names = {"dimension": dimension, "repeat": problem, "method": method}
                outcome = call.row() | {"seconds": call.seconds / len(batch), "distance": distance}
                rows.append(names | outcome)
    return {"projections": pd.DataFrame(rows)}
