"""The errors of Tables 1 and 2, over several random starts, and the bases that go with them."""

from functools import partial
from itertools import product

import pandas as pd

from partwise.sparse_nmf.objective import Problem
from partwise.sparse_nmf.ssnmf import ssnmf
from partwise.studies.context import Context
from partwise.studies.harness import run_solver
from partwise.studies.results import Result
from partwise.studies.sparse_nmf.protocol import Case, hoyer_scaling, pictures, spread_evenly
from partwise.studies.sparse_nmf.published import published


def measure_errors(
    context: Context,
    dataset: str,
    rank: int,
    iterations: int,
    inner_iter: int,
    sparsities: list[float],
    start: str,
    repeats: range,
) -> Result:
    """Run SSNMF at each sparsity. Keep the first start's basis at the ends and in the middle."""
    data = hoyer_scaling(dataset, context.datasets[dataset].matrix)
    shown = spread_evenly(sparsities, 3)
    rows = []
    result: Result = {}
    for sparsity, repeat in product(sparsities, repeats):
        case = Case(context, dataset, Problem(data, sparsity), rank, inner_iter, repeat, start)
        run = run_solver(
            partial(case.iterates, ssnmf), case.error, max_iter=iterations, warm_up=False, spacing=2
        )
        paper = published("error", dataset, rank, sparsity, iterations, inner_iter)
        difference = 100 * (run.last.objective / paper - 1)
        beside = {"sparsity": sparsity, "paper_error": paper, "difference_percent": difference}
        rows.append({"start": start} | case.row(run) | beside)
        if (start, repeat) == ("paper", 0) and sparsity in shown and run.state is not None:
            result |= pictures(context, dataset, f"{sparsity:g}", run.state.basis)
    return {"errors": pd.DataFrame(rows).drop(columns="seconds"), **result}
