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
from partwise.studies.harness import run_solver, time_call
from partwise.studies.results import Result

_ESTIMATORS = {
    "MUR": partial(KLNMF, solver="mur"),
    "scikit-learn": partial(NMF, solver="mu", beta_loss="kullback-leibler"),
}


def _fit(library: str, data: Matrix, start: Factors, iterations: int) -> Factors:
    model = _ESTIMATORS[library](len(start.basis), init="custom", tol=0, max_iter=iterations)
    codes = model.fit_transform(data, W=start.codes.copy(), H=start.basis.copy())
    return Factors(codes, model.components_)


def against_scikit_learn(context: Context, cases: list[dict[str, Any]], repeats: int) -> Result:
    """Time a fixed number of iterations through each public ``fit``, in turns, with no graph."""
    rows, ties = [], []
    for case in cases:
        name, rank, iterations = case["dataset"], case["rank"], case["iterations"]
        data = paper_matrix(context.datasets[name])
        start = random_start(data, rank, context.rng("benchmark", name))
        problem = make_problem(data)
        score = partial(objective, problem)
        for repeat in range(repeats):
            about = {"dataset": context.titles[name], "rank": rank, "iterations": iterations}
            about["repeat"] = repeat
            for library in _ESTIMATORS:
                fit = partial(_fit, library, data, start)
                call = time_call(partial(fit, iterations), warm_up=partial(fit, 1))
                value = score(call.value) if call.value else None
                rows.append(
                    about | {"solver": library, "seconds": call.seconds, "objective": value}
                )
            for lane in ("first", "second"):
                run = run_solver(
                    partial(SOLVERS["mur"], problem, start), score, max_iter=iterations
                )
                ties.append(about | {"lane": lane, "seconds": run.last.seconds})
    return {"benchmark": pd.DataFrame(rows), "self_race": pd.DataFrame(ties)}
