"""Choose a rank as `NMFCV` does, but stop once more components no longer help."""

import numpy as np
import pandas as pd

from partwise.losses import BetaDivergence
from partwise.nmf.blocks.observed import observe
from partwise.nmf.cv import choose_ranks, compare_ranks, held_out_losses
from partwise.nmf.driver import Settings
from partwise.nmf.model import Model
from partwise.studies.comparison.inputs import Inputs


def rank_curve(inputs: Inputs, candidates: list[int], seed: int) -> pd.DataFrame:
    """Return held-out error against rank, with the chosen and the plausible ranks marked.

    Counts are judged by the KL divergence, since a few large ones would decide the squared error.
    """
    data, dataset = inputs.matrix, inputs.dataset
    are_counts = dataset.are_counts and dataset.tfidf is None
    model = Model(BetaDivergence(1 if are_counts else 2), (), np.empty((0, data.shape[1])))
    ranks = sorted(rank for rank in candidates if rank < min(data.shape)) or [1]
    settings = Settings(tol=1e-2, random_state=seed)
    losses = held_out_losses(observe(data, model.loss), model, ranks, settings, 5, is_patient=True)
    results = compare_ranks(ranks, losses)
    totals = losses.sum(axis=(1, 2))
    chosen, plausible = choose_ranks(results)
    tried = results["n_components"]
    shares = totals / data.sum() if are_counts else np.sqrt(2 * totals / (data**2).sum())
    curve = pd.DataFrame({"rank": tried, "error_share": shares})
    return curve.assign(chosen=tried == chosen, plausible=np.isin(tried, plausible))
