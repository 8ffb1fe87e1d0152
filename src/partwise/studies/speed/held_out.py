"""Where ``auto`` ends beside each paper's solver, on data that it was not tuned on."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from partwise import KLNMF, GraphNMF, OnlineNMF, SparseNMF, SparsePoissonCoder, sparse_encode
from partwise.core.types import Matrix
from partwise.expfam_coding.encode import check_problem
from partwise.expfam_coding.objective import objectives
from partwise.expfam_coding.penalty import largest_alpha
from partwise.online_nmf.objective import Problem, cost
from partwise.poisson_coding.objective import poisson_loss
from partwise.studies.context import Context
from partwise.studies.harness import time_call
from partwise.studies.results import Result
from partwise.studies.speed.race import Row
from partwise.studies.speed.workloads import unit_rows

_ONLINE_EPOCHS = 2


def _kl(data: Matrix, rank: int, options: Row) -> float:
    return KLNMF(rank, **options).fit(data).objective_


def _graph(data: Matrix, rank: int, options: Row) -> float:
    return GraphNMF(rank, **options).fit(data).objective_


def _sparse(data: Matrix, rank: int, options: Row) -> float:
    return SparseNMF(rank, basis_sparsity=0.5, **options).fit(data).reconstruction_err_ ** 2 / 2


def _online(data: Matrix, rank: int, options: Row) -> float:
    model = OnlineNMF(rank, n_epochs=_ONLINE_EPOCHS, **options)
    return cost(Problem(), data, model.fit_transform(data), model.components_)


def _poisson(data: Matrix, rank: int, options: Row) -> float:
    model = SparsePoissonCoder(4 * rank, dictionary="sample", tol=1e-4, **options)
    codes = model.fit_transform(data)
    return float(poisson_loss(data, model.components_, codes).sum())


def _expfam(data: Matrix, rank: int, options: Row) -> float:
    rows = np.random.default_rng(options["random_state"]).permutation(data.shape[0])
    atoms, inputs = data[rows[: 4 * rank]], data[rows[4 * rank :][:200]]
    model, inputs = check_problem(inputs, atoms, "bernoulli")
    alpha = 0.1 * largest_alpha(model, inputs)
    codes = sparse_encode(inputs, atoms, family="bernoulli", alpha=alpha, solver=options["solver"])
    return float(objectives(model, inputs, codes, alpha).sum())


_CHECKS: dict[str, tuple[str, Callable[[Matrix, int, Row], float]]] = {
    "KLNMF": ("lfgd", _kl),
    "GraphNMF": ("lfgd", _graph),
    "SparseNMF": ("ssnmf", _sparse),
    "OnlineNMF": ("rsa", _online),
    "SparsePoissonCoder": ("scpr", _poisson),
    "sparse_encode": ("irls-fs", _expfam),
}


def compare(context: Context, datasets: list[str], rank: int, words: int, repeats: int) -> Result:
    """Run both solvers from the same seed to the estimator's default stopping rule."""
    rows = []
    for name in datasets:
        data = unit_rows(context, name, words)
        for estimator, (paper_solver, final_objective) in _CHECKS.items():
            for repeat in range(repeats):
                seed = context.random_state("speed", "held out", repeat)
                for solver in ("auto", paper_solver):
                    options = {"solver": solver, "random_state": seed}
                    call = time_call(partial(final_objective, data, rank, options))
                    rows.append(
                        {"dataset": context.titles[name], "estimator": estimator, "repeat": repeat}
                        | {"solver": solver, "objective": call.value}
                        | {"status": call.status, "error": call.error}
                    )
    return {"held_out": pd.DataFrame(rows)}
