"""The times of Tables 1 to 3: every solver races to the error that SSNMF reaches."""

import sys
from collections.abc import Iterator
from functools import partial
from itertools import product

import pandas as pd

from partwise.core.parallel import limit_threads, thread_count
from partwise.sparse_nmf.objective import Iterate, Problem
from partwise.sparse_nmf.solvers import SOLVERS
from partwise.sparse_nmf.sparse_opt import sparse_opt
from partwise.sparse_nmf.ssnmf import ssnmf
from partwise.studies.context import Context
from partwise.studies.harness import CONVERGED, MAX_ITER, Run
from partwise.studies.results import Result
from partwise.studies.sparse_nmf.protocol import Case, hoyer_scaling, pictures
from partwise.studies.sparse_nmf.published import published

_TITLES = {"ssnmf-lin": "SSNMF+Lin", "ssnmf-proj": "SSNMF+Proj", "nmfsc": "NMFSC"}

# Variants that differ from SSNMF only by rounding must finish at the same iteration.
_ROUNDING = 1e-9
# Each of the first 34 iterates is scored. After that a solver overshoots by at most 3%.
_SPACING = 1.03
# A solver may settle in a minimum above the target, so it stops at this many times the iterations
# of SSNMF. NMFSC takes many small steps, and only the clock limits it.
_PATIENCE = 8


def _race(
    case: Case, iterations: int, max_seconds: float, threads: int | None
) -> Iterator[tuple[str, Run[Iterate]]]:
    rivals = {_TITLES.get(name, name): s for name, s in SOLVERS.items() if name != "ssnmf"}
    rivals["SSNMF (sorting)"] = partial(ssnmf, project=sparse_opt)
    with limit_threads(threads or thread_count()):
        pace = case.run(ssnmf, max_iter=iterations)
        if pace.status == MAX_ITER:
            pace.status = CONVERGED  # It sets the target, and so has reached it.
        yield "SSNMF", pace
        if pace.state is None:
            return
        target = pace.last.objective * (1 + _ROUNDING)
        for title, solver in rivals.items():
            max_iter = sys.maxsize if title == "NMFSC" else _PATIENCE * iterations
            limits = {"max_iter": max_iter, "max_seconds": max_seconds, "spacing": _SPACING}
            yield title, case.run(solver, target=target, **limits)


def race_sparsities(
    context: Context,
    dataset: str,
    rank: int,
    iterations: int,
    inner_iter: int,
    max_seconds: float,
    threads: int | None,
    sparsities: list[float],
    race_repeats: int,
) -> Result:
    """Race with each sparsity on the basis, and keep the traces of the middle one."""
    data = hoyer_scaling(dataset, context.datasets[dataset].matrix)
    traced = sorted(sparsities)[(len(sparsities) - 1) // 2]
    rows, traces = [], []
    for sparsity, repeat in product(sparsities, range(race_repeats)):
        case = Case(context, dataset, Problem(data, sparsity), rank, inner_iter, repeat)
        for solver, run in _race(case, iterations, max_seconds, threads):
            names = {"dataset": context.titles[dataset], "sparsity": sparsity, "solver": solver}
            paper = published(solver, dataset, rank, sparsity, iterations, inner_iter)
            rows.append(names | case.row(run) | {"paper_seconds": paper})
            if (sparsity, repeat) == (traced, 0):
                traces += [names | point for point in run.trace_rows()]
    trace_table = pd.DataFrame(traces).rename(columns={"objective": "reconstruction_error"})
    return {"races": pd.DataFrame(rows), "traces": trace_table}


def race_constraints(
    context: Context,
    dataset: str,
    rank: int,
    iterations: int,
    inner_iter: int,
    max_seconds: float,
    threads: int | None,
    basis_sparsity: float,
    code_sparsity: float,
) -> Result:
    """Race with sparsity on the codes and on both factors, and keep the bases of SSNMF."""
    data = hoyer_scaling(dataset, context.datasets[dataset].matrix)
    rows = []
    result: Result = {}
    for constraint, on_basis in {"codes": None, "both": basis_sparsity}.items():
        case = Case(context, dataset, Problem(data, on_basis, code_sparsity), rank, inner_iter, 0)
        for solver, run in _race(case, iterations, max_seconds, threads):
            rows.append({"constraint": constraint, "solver": solver} | case.row(run))
            if solver == "SSNMF" and run.state is not None:
                result |= pictures(context, dataset, constraint, run.state.basis)
    return {"constraints": pd.DataFrame(rows), **result}
