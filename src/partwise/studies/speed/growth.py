"""How each estimator's time and memory grow with the samples, and its time with the threads."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd

from partwise import (
    KLNMF,
    NMF,
    ExpFamilySparseCoding,
    GraphNMF,
    OnlineNMF,
    SparseNMF,
    SparsePoissonCoder,
)
from partwise.core.parallel import limit_threads, thread_count
from partwise.core.types import Array, Matrix
from partwise.kl_nmf.graph import neighbor_graph
from partwise.studies.context import Context
from partwise.studies.harness import time_call
from partwise.studies.memory import peak_allocated
from partwise.studies.results import Result
from partwise.studies.speed.race import Row
from partwise.studies.speed.roofline import roofline
from partwise.studies.speed.workloads import unit_rows


def _fits(data: Matrix, rank: int, iterations: int, seed: int) -> dict[str, Callable[[], Array]]:
    """Return a ``fit_transform`` of each estimator that does fixed work for each sample."""
    fixed: Row = {"max_iter": iterations, "tol": 0, "random_state": seed}
    graph = neighbor_graph(data, GraphNMF(1).n_neighbors)
    models = [
        NMF(rank, **fixed),
        KLNMF(rank, **fixed),
        GraphNMF(rank, **fixed),
        SparseNMF(rank, basis_sparsity=0.5, **fixed),
        OnlineNMF(rank, n_epochs=1, random_state=seed),
        SparsePoissonCoder(rank, dictionary="sample", **fixed),
        ExpFamilySparseCoding(rank, batch_size=max(data.shape[0] // iterations, 1), **fixed),
    ]
    fits: Row = {type(model).__name__: partial(model.fit_transform, data) for model in models}
    return fits | {"GraphNMF": partial(fits["GraphNMF"], graph=graph)}


def _timed(fit: Callable[[], Array], repeats: int) -> tuple[list[Row], Array | None]:
    calls = [time_call(fit) for _ in range(repeats)]
    return [{"repeat": i} | call.row() for i, call in enumerate(calls)], calls[-1].value


def _graph_costs(data: Matrix, rank: int, iterations: int, seed: int) -> Iterator[Row]:
    model = GraphNMF(rank, max_iter=iterations, tol=0, random_state=seed)
    for share in (8, 4, 2, 1):
        part = data[: data.shape[0] // share]
        search = time_call(partial(neighbor_graph, part, model.n_neighbors))
        fit = time_call(partial(model.fit, part, graph=search.value))
        row = {"samples": part.shape[0], "iterations": iterations}
        yield row | {"graph_seconds": search.seconds, "fit_seconds": fit.seconds}


def measure(context: Context, setup: Row, repeats: int, kernel: list[str]) -> Result:
    """Measure at a tenth of each data set and at all of it, and then again on one thread."""
    rank, seed = setup["rank"], context.random_state("speed", "growth")
    sizes, threads, graphs = [], [], []
    for name in setup["datasets"]:
        rows = unit_rows(context, name, setup["words"])
        tenth, about = rows.shape[0] // 10, {"dataset": context.titles[name]}
        for samples in (tenth, 10 * tenth):
            for estimator, fit in _fits(rows[:samples], rank, setup["iterations"], seed).items():
                case = about | {"estimator": estimator, "samples": samples}
                if samples == tenth:
                    time_call(fit)
                times, codes = _timed(fit, repeats)
                peak = np.nan if codes is None else peak_allocated(fit)
                sizes += [case | {"peak_mib": peak} | row for row in times]
                if samples > tenth and codes is not None:
                    with limit_threads(1):
                        serial, reference = _timed(fit, repeats)
                    if reference is not None:
                        gap = np.linalg.norm(codes - reference) / np.linalg.norm(reference)
                        case["difference"] = gap
                    threads += [case | {"threads": 1} | row for row in serial]
                    threads += [case | {"threads": thread_count()} | row for row in times]
        graphs += [about | row for row in _graph_costs(rows, rank, setup["graph_iterations"], seed)]
    return {
        "scaling": pd.DataFrame(sizes),
        "threads": pd.DataFrame(threads),
        "graph_cost": pd.DataFrame(graphs),
        "roofline": roofline(context, kernel, setup["stream_mib"]),
    }
