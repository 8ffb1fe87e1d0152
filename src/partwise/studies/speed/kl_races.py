"""KL NMF against scikit-learn, and graph NMF against the paper's solvers."""

import math
from functools import partial
from typing import Any

import pandas as pd
from sklearn.decomposition import NMF

from partwise import KLNMF, GraphNMF
from partwise.core.checks import check_matrix
from partwise.core.starts import random_start
from partwise.core.types import Factors, Matrix
from partwise.kl_nmf.graph import neighbor_graph
from partwise.kl_nmf.objective import objective
from partwise.kl_nmf.problem import make_problem
from partwise.kl_nmf.solvers import SOLVERS
from partwise.nmf.model import Problem
from partwise.studies.context import Context
from partwise.studies.graph_nmf.protocol import Protocol, label, paper_matrix
from partwise.studies.harness import CONVERGED, Call, Run, run_solver, time_call
from partwise.studies.results import Result
from partwise.studies.speed.race import Entrant, Race, Row, join

# Whoever set a target must reach it again, although its sums may then round differently.
_ROUNDING = 1 + 1e-9
_GRAPH_WEIGHT = 0.001  # the paper's


def _fit(
    estimator: Any, solver: str, data: Matrix, start: Factors, iterations: int, **graph: Any
) -> Factors:
    model = estimator(len(start.basis), solver=solver, init="custom", tol=0, max_iter=iterations)
    codes = model.fit_transform(data, W=start.codes, H=start.basis, **graph)
    return Factors(codes, model.components_)


def _against_scikit_learn(about: Row, data: Matrix, start: Factors, rules: Row) -> Result:
    score = partial(objective, make_problem(data))
    model = NMF(len(start.basis), solver="mu", beta_loss="kullback-leibler", init="custom")

    def theirs(_: int) -> Factors:
        codes = model.fit_transform(data, W=start.codes.copy(), H=start.basis.copy())
        return Factors(codes, model.components_)

    first = time_call(partial(theirs, 0))
    if first.value is None:
        raise RuntimeError(f"scikit-learn sets the target, but failed: {first.error}")
    reached = score(first.value)
    peer = Entrant("scikit-learn", "mu, to its own stopping rule", theirs, budget=model.n_iter_)
    peer.calls = [Call(CONVERGED, first.seconds, reached)]
    ours = Entrant("auto", "defaults", partial(_fit, KLNMF, "auto", data, start))
    return Race(about, score, reached * _ROUNDING, **rules).run(ours, [peer])


def _pilot_runs(problem: Problem, start: Factors, protocol: Protocol) -> dict[str, Run[Factors]]:
    """Run MUR to its tolerance, then each other solver until it gets as far or cannot win."""
    runs: dict[str, Run[Factors]] = {}
    limit = protocol.max_seconds
    # NPAF's form of MFGD adds an eigendecomposition to each iteration, and is left out.
    for solver in (s for s in protocol.solvers(problem.by_sample.shape) if s != "mfgd-npaf"):
        runs[solver] = run = run_solver(
            partial(SOLVERS[solver], problem, start),
            partial(objective, problem),
            max_iter=protocol.max_iter,
            max_seconds=limit,
            start=start,
            target=runs["mur"].last.objective if runs else -math.inf,
            converged=None if runs else protocol.has_settled,
        )
        if run.status == CONVERGED:
            limit = min(limit, run.last.seconds)
    return runs


def _against_paper_solvers(
    about: Row, data: Matrix, start: Factors, rules: Row, protocol: Protocol
) -> Result:
    graph = neighbor_graph(data, protocol.neighbors)
    problem = make_problem(data, graph, _GRAPH_WEIGHT, pinned=True)
    runs = _pilot_runs(problem, start, protocol)
    pilots = [about | {"solver": label(solver)} | run.row() for solver, run in runs.items()]
    target = runs["mur"].last.objective
    reached = {solver: run.last for solver, run in runs.items() if run.last.objective <= target}
    best = min(reached, key=lambda solver: reached[solver].seconds)

    def entrant(solver: str) -> Entrant:
        fit = partial(
            _fit, partial(GraphNMF, graph_weight=_GRAPH_WEIGHT), solver, data, start, graph=graph
        )
        return Entrant(label(solver), "defaults", fit)

    rival = entrant(best)
    rival.budget = reached[best].iteration
    race = Race(about, partial(objective, problem), target * _ROUNDING, **rules)
    return race.run(entrant("auto"), [rival]) | {"graph_heats": pd.DataFrame(pilots)}


def race(context: Context, ranks: dict[str, int], rules: Row, heat_seconds: float) -> Result:
    """Race on each data set: with the graph as in its study, and pictures also without."""
    # The dense form of MFGD is left out: it takes the same steps as MFGD, at a higher cost.
    protocol = Protocol(GraphNMF(1).n_neighbors, 1e-4, 2000, heat_seconds, dense_hessian_limit=0)
    plain, with_graph = [], []
    for name, rank in ranks.items():
        dataset = context.datasets[name]
        weighted = check_matrix(paper_matrix(dataset))
        about = {"dataset": context.titles[name], "case": f"rank {rank}"}

        if dataset.tfidf is None:  # On sparse counts, the races of NMF have faster peers.
            start = random_start(weighted, rank, context.rng("speed", "kl", name))
            plain.append(
                _against_scikit_learn({"problem": "KL NMF, dense"} | about, weighted, start, rules)
            )

        start = random_start(weighted, rank, context.rng("speed", "graph", name))
        about = {"problem": "Graph NMF"} | about
        with_graph.append(_against_paper_solvers(about, weighted, start, rules, protocol))
    return join(plain + with_graph)
