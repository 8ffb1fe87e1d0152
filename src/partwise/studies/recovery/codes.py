"""Compare codes with the true amounts."""

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from partwise import NMF, AutoNMF
from partwise.core.types import Array
from partwise.studies.context import Context
from partwise.studies.recovery.extraction import published_scores
from partwise.studies.results import Result

_PRESENT = 0.5  # A smaller code rounds to no mutation.


def _measures(W: Array, truth: Array) -> dict[str, float]:
    """Return the score of Jiang et al.: precision + recall + 1 - the relative error, by tumour."""
    is_found = W >= _PRESENT
    n_true = (is_found & (truth > 0)).sum(axis=1)
    precision = np.mean(n_true / is_found.sum(axis=1).clip(min=1))
    recall = np.mean(n_true / (truth > 0).sum(axis=1))
    error = np.mean(abs(W - truth).sum(axis=1) / truth.sum(axis=1))
    return {
        "score": precision + recall + 1 - error,
        "precision": precision,
        "recall": recall,
        "relative_error": error,
        "n_false": np.mean(is_found.sum(axis=1) - n_true),
    }


def attribute(context: Context, dataset: str, seeds: int) -> Result:
    """Fit each type of tumour with the signatures that it is allowed."""
    data, title = context.datasets[dataset], context.titles[dataset]
    signatures, truth = data.extras["components"], data.extras["codes"]
    rows = []
    for repeat in range(seeds):
        seed = context.random_state("recovery", repeat)
        codes = {name: np.zeros(truth.shape) for name in ("AutoNMF.select", "AutoNMF", "NMF")}
        for label, is_allowed in enumerate(data.extras["is_allowed"]):
            tumours = np.flatnonzero(data.labels == label)
            X = data.matrix[tumours]
            H = signatures[is_allowed]
            places = np.ix_(tumours, is_allowed)
            model = AutoNMF(len(H), fixed_components=H, random_state=seed)
            codes["AutoNMF"][places] = model.fit_transform(X)
            codes["AutoNMF.select"][places] = model.select(X)
            codes["NMF"][places] = NMF(fixed_components=H, loss="kullback-leibler").fit_transform(X)
        about = {"dataset": title, "repeat": repeat}
        rows += [about | {"method": name} | _measures(W, truth) for name, W in codes.items()]
    return {"attribution": pd.DataFrame(rows), **published_scores(data, title)}


def _share_error(amounts: Array, truth: Array) -> float:
    shares = amounts / amounts.sum(axis=1, keepdims=True)
    errors = abs(shares[:, :, None] - truth[:, None]).mean(axis=0)
    return float(errors[linear_sum_assignment(errors)].mean())


def deconvolve(context: Context, dataset: str, seeds: int) -> Result:
    """Find the rank of known mixtures, and at the true rank their shares."""
    data = context.datasets[dataset]
    truth = data.extras["codes"]
    rank = truth.shape[1]
    rows = []
    for repeat in range(seeds):
        seed = context.random_state("recovery", repeat)
        models = {
            "AutoNMF": AutoNMF(rank, random_state=seed),
            "NMF": NMF(rank, loss="kullback-leibler", random_state=seed),
        }
        row = {"dataset": context.titles[dataset], "repeat": repeat, "true_rank": rank}
        row["rank"] = AutoNMF(random_state=seed).fit(data.matrix).n_components_
        for name, model in models.items():
            amounts = model.fit_transform(data.matrix) * model.components_.sum(axis=1)
            row[f"error_{name}"] = _share_error(amounts, truth)
        rows.append(row)
    return {"deconvolution": pd.DataFrame(rows)}
