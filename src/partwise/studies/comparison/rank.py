"""Choose a rank by the error on entries that the fit has not seen."""

import warnings

import numpy as np
import pandas as pd

from partwise import NMFCV
from partwise.studies.comparison.split import matrix_of, split_rows
from partwise.studies.context import Context
from partwise.studies.results import Result


def choose_rank(context: Context, candidate_ranks: list[int], held_out: float) -> Result:
    """Return the curve of held-out error against rank, with the chosen and plausible ranks."""
    data, _ = matrix_of(context)
    train = data[split_rows(context, data, held_out, repeat=0)[0]]
    ranks = sorted(rank for rank in candidate_ranks if rank < min(train.shape)) or [1]
    model = NMFCV(ranks, tol=1e-3, random_state=context.random_state("rank"))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # The page shows the whole curve.
        losses = model.fit(train).cv_results_["mean_test_loss"]
    [title] = context.titles.values()
    shares = np.sqrt(2 * model.cv * losses / (train**2).sum())
    curve = pd.DataFrame({"dataset": title, "rank": ranks, "error_share": shares})
    curve["chosen"] = curve["rank"] == model.n_components_
    return {"ranks": curve.assign(plausible=curve["rank"].isin(model.plausible_ranks_))}
