"""Iterations and seconds to MUR's objective (the paper's Figures 3 to 7)."""

from typing import Any

import pandas as pd

from partwise.core.checks import check_matrix
from partwise.core.starts import random_start
from partwise.kl_nmf.graph import neighbor_graph
from partwise.kl_nmf.problem import make_problem
from partwise.studies.context import Context
from partwise.studies.graph_nmf.protocol import Protocol, paper_matrix
from partwise.studies.results import Result


def race(
    context: Context,
    table: str,
    cases: list[tuple[int, float, int]],
    text_columns: dict[str, int],
    protocol: dict[str, Any],
) -> Result:
    """Race all solvers on one data set, for each case of (rank, graph weight, repeats)."""
    [(name, dataset)] = context.datasets.items()
    rules = Protocol(**protocol)
    data = check_matrix(paper_matrix(dataset)[:, : text_columns.get(name)])
    graph = neighbor_graph(data, rules.neighbors)
    about = {"dataset": context.titles[name], "kind": "image" if dataset.tfidf is None else "text"}
    rows, traces = [], []
    for rank, weight, repeats in cases:
        problem = make_problem(data, graph, weight)
        for repeat in range(repeats):
            start = random_start(data, rank, context.rng("start", name, rank, repeat))
            for solver, run in rules.race(problem, start, rules.solvers(data.shape)):
                case = {**about, "rank": rank, "graph_weight": weight, "solver": solver}
                pace = run.last.seconds / max(run.last.iteration, 1)
                rows.append({**case, "repeat": repeat, **run.row(), "seconds_per_iteration": pace})
                if table == "efficiency" and repeat == 0:
                    traces += [case | point for point in run.trace_rows(60)]
    return {table: pd.DataFrame(rows), "traces": pd.DataFrame(traces)}
