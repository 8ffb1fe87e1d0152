"""Choose a rank by the error on entries that neither the basis nor the codes have seen.

The error on held-out samples alone falls with every added component, because their codes are fitted
to them. So each held-out sample is coded from some of its features and judged on the rest: the
bi-cross-validation of Owen and Perry (2009).
"""

import numpy as np
import pandas as pd

from partwise import SparseNMF
from partwise.core.nnls import nnls_rows
from partwise.core.types import Array, Matrix
from partwise.studies.comparison.scores import squared_error
from partwise.studies.comparison.split import matrix_of, split_rows
from partwise.studies.context import Context
from partwise.studies.results import Result

_FOLDS = 10
_CLOSE = 0.02  # A smaller rank wins if its error is within this share of the least.
_PATIENCE = 3


def hidden_entry_error(test: Matrix, basis: Array, folds: Array) -> float:
    """Return the relative error of predicting each fold of features from the others."""
    error = 0.0
    for fold in np.unique(folds):
        hidden, seen = folds == fold, basis * (folds != fold)
        codes = nnls_rows(seen @ seen.T, test @ seen.T)
        error += squared_error(test[:, hidden], codes, basis[:, hidden])
    return float(np.sqrt(error / (test**2).sum()))


def choose_rank(context: Context, candidate_ranks: list[int], held_out: float) -> Result:
    """Return the curve of held-out error against rank, with the chosen rank marked."""
    data, _ = matrix_of(context)
    rows, _ = split_rows(context, data, held_out, repeat=0)
    rng = context.rng("rank")
    validation, train = np.split(rng.permutation(rows), [max(1, round(held_out * len(rows)))])
    folds = rng.permutation(data.shape[1]) % _FOLDS
    ranks = sorted(r for r in candidate_ranks if r < min(len(train), data.shape[1])) or [1]
    errors: list[float] = []
    for rank in ranks:
        model = SparseNMF(rank, tol=1e-3, random_state=context.random_state("rank", rank))
        basis = model.fit(data[train]).components_
        errors.append(hidden_entry_error(data[validation], basis, folds))
        if len(errors) - 1 - np.argmin(errors) >= _PATIENCE:
            break
    [title] = context.titles.values()
    curve = pd.DataFrame({"dataset": title, "rank": ranks[: len(errors)], "error_share": errors})
    chosen = (curve["error_share"] <= (1 + _CLOSE) * min(errors) + 1e-6).idxmax()
    return {"ranks": curve.assign(chosen=curve.index == chosen)}
