"""Peak memory: how it grows with the problem, and what the largest problem needs in all."""

from collections import deque
from functools import partial
from itertools import islice, product
from typing import Any

import numpy as np
import pandas as pd

from partwise.core.checks import check_matrix
from partwise.core.starts import random_start
from partwise.core.types import Factors
from partwise.kl_nmf.graph import neighbor_graph
from partwise.kl_nmf.problem import make_problem
from partwise.kl_nmf.solvers import SOLVERS
from partwise.nmf.model import Problem
from partwise.studies.context import Context
from partwise.studies.graph_nmf.protocol import (
    Protocol,
    label,
    paper_matrix,
    random_rows,
    small_twin,
)
from partwise.studies.harness import time_call
from partwise.studies.memory import peak_allocated, peak_resident
from partwise.studies.results import Result

_ITERATIONS = 1  # Solvers allocate all that they need in the first one.


def _iterate(solver: str, problem: Problem, start: Factors) -> None:
    deque(islice(SOLVERS[solver](problem, start), _ITERATIONS), maxlen=0)


def growth(
    context: Context,
    repeats: range,
    sizes: list[int],
    rank: int,
    graph_weight: float,
    protocol: dict[str, Any],
) -> Result:
    """Measure what each solver allocates on n random documents and their n commonest words."""
    [(name, dataset)] = context.datasets.items()
    rules, matrix = Protocol(**protocol), paper_matrix(dataset)
    rows = []
    for repeat, size in product(repeats, sizes):
        rng = context.rng("memory", size, repeat)
        data = matrix[random_rows(matrix.shape[0], size, rng)]
        data = check_matrix(data[:, np.argsort(-(data > 0).sum(axis=0), kind="stable")[:size]])
        problem = make_problem(data, neighbor_graph(data, rules.neighbors), graph_weight)
        start = random_start(data, rank, rng)
        for solver in rules.solvers(data.shape):
            call = time_call(
                partial(peak_allocated, partial(_iterate, solver, problem, start)),
                warm_up=partial(list, islice(small_twin(solver, problem), _ITERATIONS)),
            )
            case = {"dataset": context.titles[name], "size": size, "rank": rank, "repeat": repeat}
            rows.append({**case, "solver": label(solver), "peak_mib": call.value})
    return {"memory": pd.DataFrame(rows)}


def whole_process(context: Context, rank: int, graph_weight: float, neighbors: int) -> Result:
    """Run the paper's solvers in turn on a whole corpus, and report this process's peak."""
    [(name, dataset)] = context.datasets.items()
    data = paper_matrix(dataset)
    problem = make_problem(data, neighbor_graph(data, neighbors), graph_weight)
    start = random_start(data, rank, context.rng("largest"))
    for solver in ("mur", "fgd", "mfgd", "lfgd-paper"):
        _iterate(solver, problem, start)
    samples, features = data.shape
    row = {"dataset": context.titles[name], "samples": samples, "features": features, "rank": rank}
    return {"largest": pd.DataFrame([row | {"peak_mib": peak_resident()}])}
