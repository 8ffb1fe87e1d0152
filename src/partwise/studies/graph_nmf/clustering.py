"""k-means on the codes, for random subsets of the classes (the paper's Tables 4 and 5)."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from partwise.core.checks import check_matrix
from partwise.core.starts import random_start
from partwise.kl_nmf.graph import neighbor_graph
from partwise.kl_nmf.problem import make_problem
from partwise.studies.context import Context
from partwise.studies.graph_nmf.protocol import Protocol, label, paper_matrix, random_rows
from partwise.studies.metrics import class_subset, cluster_scores
from partwise.studies.results import Result


def cluster(
    context: Context,
    repeats: range,
    graph_weight: float,
    class_counts: list[int],
    largest_classes: int,
    samples: int | None,
    protocol: dict[str, Any],
) -> Result:
    """Cluster with each solver's codes at a rank of one per class, and with the data itself."""
    [(name, dataset)] = context.datasets.items()
    # With no time cap, a busy machine cannot change an accuracy. The dense form of MFGD takes the
    # same steps as the sparse one, and is left out.
    rules = replace(
        Protocol(**protocol), max_seconds=math.inf, dense_hessian_limit=0, least_seconds=0
    )
    matrix, labels = paper_matrix(dataset), np.asarray(dataset.labels)
    if dataset.tfidf is not None:  # Many of Reuters' 65 classes have one or two documents.
        kept = np.isin(labels, np.argsort(-np.bincount(labels), kind="stable")[:largest_classes])
        matrix, labels = matrix[kept], labels[kept]
    about = {"dataset": context.titles[name], "kind": "image" if dataset.tfidf is None else "text"}
    rows = []
    mur, *others = rules.solvers(matrix.shape)
    solvers = [mur, *(solver for solver in others if context.wants(label(solver)))]
    for repeat in repeats:
        for classes in class_counts:
            purpose = ("clustering", name, classes, repeat)
            rng, seed = context.rng(*purpose), context.random_state(*purpose, "k-means")
            chosen = class_subset(labels, classes, rng)
            chosen = chosen[random_rows(len(chosen), samples, rng)]
            data = matrix[chosen]
            data = check_matrix(data[:, data.sum(axis=0) > 0])
            problem = make_problem(data, neighbor_graph(data, rules.neighbors), graph_weight)
            start = random_start(data, classes, rng)
            case = {**about, "classes": classes, "repeat": repeat}
            for solver, run in rules.race(problem, start, solvers).items():
                rows.append({**case, "solver": solver, "status": run.status, "error": run.error})
                if run.state:
                    codes = run.state.codes * np.linalg.norm(run.state.basis, axis=1)
                    rows[-1] |= cluster_scores(codes, labels[chosen], seed)
            if context.wants("Raw"):
                rows.append({**case, "solver": "Raw", **cluster_scores(data, labels[chosen], seed)})
    return {"clustering": pd.DataFrame(rows)}
