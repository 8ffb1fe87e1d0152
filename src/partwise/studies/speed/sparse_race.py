"""Sparse NMF against the published solvers, to the error that the paper publishes."""

from functools import partial

from partwise import SparseNMF
from partwise.core.starts import random_start
from partwise.core.types import Factors
from partwise.sparse_nmf.nmfsc import nmfsc
from partwise.sparse_nmf.objective import Problem, reconstruction_error
from partwise.studies.context import Context
from partwise.studies.harness import CONVERGED, Call, run_solver
from partwise.studies.results import Result
from partwise.studies.sparse_nmf.protocol import hoyer_scaling
from partwise.studies.speed.race import Entrant, Race, Row

_PAPER_ITERATIONS = 25
_SSNMF = {"ssnmf": "SSNMF", "ssnmf-lin": "SSNMF+Lin", "ssnmf-proj": "SSNMF+Proj"}


def sparse_race(context: Context, case: Row, rules: Row) -> Result:
    """Race to ``case["error"]``, or without one to SSNMF's error under the paper's protocol."""
    name, rank, sparsity = case["dataset"], case["rank"], case["sparsity"]
    data = hoyer_scaling(name, context.datasets[name].matrix)
    start = random_start(data, rank, context.rng("speed", "sparse", name))
    score, seed = partial(reconstruction_error, data), context.random_state("speed", "order")

    def fit(solver: str, iterations: int) -> Factors:
        options: Row = {"solver": solver, "max_iter": iterations, "tol": 0, "random_state": seed}
        model = SparseNMF(rank, basis_sparsity=sparsity, init="custom", **options)
        return Factors(model.fit_transform(data, W=start.codes, H=start.basis), model.components_)

    target = case.get("error") or score(fit("ssnmf", _PAPER_ITERATIONS))
    # NMFSC is too slow to search by repeated fits, so one run in the harness finds its iterations.
    run = run_solver(
        partial(nmfsc, Problem(data, sparsity), start),
        score,
        max_iter=10**6,
        max_seconds=case["max_seconds"],
        target=target,
        spacing=1.02,
    )
    rival = Entrant("NMFSC", "defaults", partial(fit, "nmfsc"), budget=run.last.iteration)
    if run.status != CONVERGED:
        rival.calls = [Call(run.status, run.last.seconds, run.last.objective, run.error)]
    rivals = [Entrant(title, "defaults", partial(fit, name)) for name, title in _SSNMF.items()]
    about = {"problem": "Sparse NMF", "dataset": context.titles[name]}
    about["case"] = f"rank {rank}, sparsity {sparsity}"
    ours = Entrant("auto", "defaults", partial(fit, "auto"))
    return Race(about, score, target, **rules).run(ours, [*rivals, rival])
