"""What the races are read against: the sparsity of the data, and the cost of batch NMF."""

import math

import numpy as np
import pandas as pd
from sklearn.decomposition import non_negative_factorization

from partwise.core.types import Array
from partwise.kernels.sparsity import hoyer_sparsity
from partwise.online_nmf.codes import encode
from partwise.online_nmf.objective import ITAKURA_SAITO, Problem, cost
from partwise.studies.context import Context
from partwise.studies.online_nmf.protocol import shared_start, training_set
from partwise.studies.results import Result

_PAPER_SPARSITY = {"cbcl": 0.131, "orl_32": 0.042, "iapr": 0.745}  # Table II


def batch_cost(data: Array, start: Array, loss: str, iterations: int) -> float:
    """Return the cost that scikit-learn's batch NMF reaches from the same basis."""
    problem = Problem(itakura_saito=loss == ITAKURA_SAITO)
    codes, basis, _ = non_negative_factorization(
        data,
        encode(problem, data, start),
        start.copy(),
        len(start),
        init="custom",
        solver="mu" if problem.itakura_saito else "cd",
        beta_loss=loss,
        tol=0,
        max_iter=iterations,
    )
    return cost(problem, data, codes, basis)


def measure(
    context: Context, cases: dict[str, list[tuple[str, int]]], samples: int, batch_iterations: int
) -> Result:
    """Measure each data set's sparsity, and the batch cost of each race in its first repeat."""
    sparsities, floors = [], []
    for name in cases:
        title, everything = context.titles[name], context.datasets[name].matrix.shape[0]
        data = training_set(context, name, everything, 0)
        ours, paper = np.mean(hoyer_sparsity(data)), _PAPER_SPARSITY.get(name, math.nan)
        row = {"dataset": title, "samples": len(data), "features": data.shape[1]}
        sparsities.append(row | {"sparsity": ours, "paper": paper, "difference": ours - paper})
        for loss, rank in cases[name]:
            data = training_set(context, name, samples, 0, loss)
            start = shared_start(context, rank, data.shape[1], name, 0)
            floor = batch_cost(data, start, loss, batch_iterations)
            floors.append({"dataset": title, "loss": loss, "rank": rank, "batch_cost": floor})
    return {"sparsity": pd.DataFrame(sparsities), "batch": pd.DataFrame(floors)}
