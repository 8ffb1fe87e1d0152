"""Check the measuring instruments: our MUR against scikit-learn's, and the harness on a tie."""

from functools import partial
from typing import Any

import pandas as pd
from sklearn.decomposition import NMF

from partwise import KLNMF
from partwise.core.starts import random_start
from partwise.core.types import Factors, Matrix
from partwise.kl_nmf.objective import objective
from partwise.kl_nmf.problem import make_problem
from partwise.kl_nmf.solvers import SOLVERS
from partwise.studies.context import Context
from partwise.studies.graph_nmf.protocol import paper_matrix
from partwise.studies.harness import Benchmark, Entrant, in_turn, time_call, time_to_target
from partwise.studies.results import Result

_ESTIMATORS = {
    "MUR": partial(KLNMF, solver="mur"),
    "scikit-learn": partial(NMF, solver="mu", beta_loss="kullback-leibler"),
}
_LANES = {"first": "MUR", "second": "MUR again"}


def _fit(library: str, data: Matrix, start: Factors, iterations: int) -> Factors:
    model = _ESTIMATORS[library](len(start.basis), init="custom", tol=0, max_iter=iterations)
    codes = model.fit_transform(data, W=start.codes.copy(), H=start.basis.copy())
    return Factors(codes, model.components_)


def against_scikit_learn(context: Context, cases: list[dict[str, Any]], repeats: int) -> Result:
    """Time a fixed number of iterations through each public ``fit``, in turns, with no graph."""
    rows = []
    for case in cases:
        name, rank, iterations = case["dataset"], case["rank"], case["iterations"]
        data = paper_matrix(context.datasets[name])
        score = partial(objective, make_problem(data))
        about = {"dataset": context.titles[name], "rank": rank, "iterations": iterations}
        for repeat in range(repeats):
            start = random_start(data, rank, context.rng("benchmark", name, repeat))
            for library in in_turn(_ESTIMATORS, repeat):
                fit = partial(_fit, library, data, start)
                warm_up = None if repeat else partial(fit, 1)
                call = time_call(partial(fit, iterations), warm_up)
                value = score(call.value) if call.value else None
                outcome = {"solver": library, "seconds": call.seconds, "objective": value}
                rows.append(about | {"repeat": repeat} | outcome)
    return {"benchmark": pd.DataFrame(rows)}


def against_itself(
    context: Context, repeats: range, rank: int, iterations: int, rounds: int
) -> Result:
    """Race MUR against itself under two names, in short rounds of alternating order."""
    [(name, dataset)] = context.datasets.items()
    data = paper_matrix(dataset)
    problem = make_problem(data)
    about = {"dataset": context.titles[name], "rank": rank, "iterations": iterations}
    rows = []
    for repeat in repeats:
        start = random_start(data, rank, context.rng("self-race", name, repeat))
        lanes = dict.fromkeys(_LANES, Entrant(partial(SOLVERS["mur"], problem, start)))
        benchmark = Benchmark(partial(objective, problem), iterations)
        for turn in range(rounds):
            for lane, run in time_to_target(lanes, benchmark, repeat + turn).items():
                outcome = {"lane": lane, "seconds": run.last.seconds, "solver": _LANES[lane]}
                rows.append(about | {"repeat": repeat, "round": turn} | outcome)
    return {"self_race": pd.DataFrame(rows)}
