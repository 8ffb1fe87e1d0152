"""Iterations and seconds to MUR's objective (the paper's Figures 3 to 7)."""

from typing import Any

import pandas as pd

from partwise.core.checks import check_matrix
from partwise.core.starts import random_start
from partwise.kl_nmf.graph import neighbor_graph
from partwise.kl_nmf.problem import make_problem
from partwise.studies.context import Context
from partwise.studies.graph_nmf.protocol import Protocol, label, paper_matrix, random_rows
from partwise.studies.results import Result


def race(
    context: Context,
    repeats: range,
    cases: list[tuple[int, float, int]],
    columns: int | None,
    samples: int | None,
    protocol: dict[str, Any],
) -> Result:
    """Race all solvers on one data set, for each case of (rank, graph weight, most repeats).

    Each repeat draws its starts, and ``samples`` of the rows if the data set has more.
    """
    [(name, dataset)] = context.datasets.items()
    rules, matrix = Protocol(**protocol), paper_matrix(dataset)[:, :columns]
    about = {"dataset": context.titles[name], "kind": "image" if dataset.tfidf is None else "text"}
    rows, traces, graph = [], [], None
    for repeat in repeats:
        chosen = random_rows(matrix.shape[0], samples, context.rng("samples", name, repeat))
        if graph is None or len(chosen) < matrix.shape[0]:
            data = check_matrix(matrix[chosen])
            graph = neighbor_graph(data, rules.neighbors)
        # MUR sets the target, so it runs whether or not a claim still needs it.
        mur, *others = rules.solvers(data.shape)
        others = [solver for solver in others if context.wants(label(solver))]
        for rank, weight in [(rank, weight) for rank, weight, most in cases if repeat < most]:
            problem = make_problem(data, graph, weight)
            start = random_start(data, rank, context.rng("start", name, rank, weight, repeat))
            for solver, run in rules.race(problem, start, [mur, *others], repeat).items():
                case = {**about, "rank": rank, "graph_weight": weight, "solver": solver}
                pace = run.last.seconds / max(run.last.iteration, 1)
                rows.append({**case, "repeat": repeat, **run.row(), "seconds_per_iteration": pace})
                scaled_up = solver == label("mfgd-dense") and rules.dense_timed_every > 1
                rows[-1] |= {"samples": len(chosen), "scaled_up": scaled_up}
                if repeat == 0:
                    traces += [case | point for point in run.trace_rows(60)]
    return {"efficiency": pd.DataFrame(rows), "traces": pd.DataFrame(traces)}


def race_across_weights(context: Context, **params: Any) -> Result:
    """Run the same races for the grid of graph weights, whose claims are judged apart."""
    return {"grid": race(context, **params)["efficiency"]}
