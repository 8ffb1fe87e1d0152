"""Compare each method's components with the true ones."""

from functools import partial
from time import process_time
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment
from sklearn import decomposition
from sklearn.metrics.pairwise import cosine_similarity

from partwise import (
    KLNMF,
    NMFCV,
    AutoNMF,
    ExpFamilySparseCoding,
    GraphNMF,
    OnlineNMF,
    SparseNMF,
    SparsePoissonCoder,
)
from partwise.core.types import Array
from partwise.data.dataset import Dataset
from partwise.studies.context import Context
from partwise.studies.harness import time_call
from partwise.studies.results import Result

# A component is true above this cosine. Spectra are much alike, so theirs is that of 10 degrees.
_TRUE = {"counts": 0.9, "measurements": 0.9, "spectra": 0.985}
_PAPERS = KLNMF, GraphNMF, SparseNMF, OnlineNMF, SparsePoissonCoder, ExpFamilySparseCoding
_DRAWN = "AutoNMF", "NMF"


def _methods(kind: str, rank: int, cross_validate: bool) -> dict[str, Any]:
    """Return what makes each estimator. All but the first two are told the rank."""
    is_counts = kind == "counts"
    loss = "kullback-leibler" if is_counts else "frobenius"
    solver = "mu" if is_counts else "cd"
    return {
        "AutoNMF": AutoNMF,
        **({"NMFCV": partial(NMFCV, beta_loss=loss)} if cross_validate else {}),
        "AutoNMF (told the rank)": partial(AutoNMF, rank),
        "NMF": partial(AutoNMF, rank, loss=loss, penalty="none"),
        **{paper.__name__: partial(paper, rank) for paper in _PAPERS},
        "scikit-learn NMF": partial(decomposition.NMF, rank, beta_loss=loss, solver=solver),
    }


def compare(H: Array, truth: Array, least: float) -> tuple[dict[str, float], Array]:
    """Return the measures of some components, and which of them are true.

    The score of Liu et al. (2023) is precision + recall + the mean cosine of the true ones.
    """
    cosines = cosine_similarity(H, truth)
    rows, partners = linear_sum_assignment(np.where(cosines > least, cosines, 0), maximize=True)
    own = np.zeros(len(H))
    own[rows] = cosines[rows, partners]
    is_true = own > least
    precision, recall = is_true.sum() / len(H), is_true.sum() / len(truth)
    # With too few components, a true one is measured against the nearest.
    nearest = cosines.max(axis=0)
    rows, partners = linear_sum_assignment(cosines, maximize=True)
    nearest[partners] = cosines[rows, partners]
    measures = {
        "rank": len(H),
        "true_rank": len(truth),
        "n_true": is_true.sum(),
        "score": precision + recall + (own[is_true].mean() if is_true.any() else 0),
        "angle": np.degrees(np.arccos(nearest.clip(-1, 1))).mean(),
    }
    return measures, is_true


def _curves(H: Array, truth: Array, method: str) -> pd.DataFrame:
    """Return the partner of each true spectrum, at unit length."""
    rows, partners = linear_sum_assignment(cosine_similarity(H, truth), maximize=True)
    spectra = pd.DataFrame(H[rows] / np.linalg.norm(H[rows], axis=1, keepdims=True), partners + 1)
    table = (
        spectra.rename_axis(index="material", columns="channel").stack().reset_index(name="value")
    )
    return table.assign(method=method)


def published_scores(data: Dataset, title: str) -> dict[str, pd.DataFrame]:
    """Return the table of other people's scores on a benchmark, if it has any."""
    if "published_tools" not in data.extras:
        return {}
    scores = {"method": data.extras["published_tools"], "score": data.extras["published_scores"]}
    return {"published": pd.DataFrame({"dataset": title, **scores})}


def extract(
    context: Context,
    dataset: str,
    kind: str,
    held_out: bool,
    seeds: int,
    cross_validate: bool = False,
) -> Result:
    """Fit each method with its defaults. Columns in mixed units are compared in a common one."""
    data, title = context.datasets[dataset], context.titles[dataset]
    units = data.extras.get("units", 1.0)
    truth = data.extras["components"] / units
    rows = []
    curves = [_curves(truth, truth, "Reference")]
    for method, make in _methods(kind, len(truth), cross_validate).items():
        for repeat in range(seeds):
            model = make(random_state=context.random_state("recovery", repeat))
            began = process_time()
            call = time_call(partial(model.fit, data.matrix))
            row = {"dataset": title, "kind": kind, "held_out": held_out, "method": method}
            row |= {"repeat": repeat, "status": call.status, "error": call.error}
            if call.value is not None:
                H = model.components_ / units
                measures, is_true = compare(H, truth, _TRUE[kind])
                row |= measures | {"seconds": process_time() - began}
                if (reliable := getattr(model, "reliable_", None)) is not None:
                    row |= {"n_reliable": reliable.sum(), "n_both": (reliable & is_true).sum()}
                if repeat == 0 and method in _DRAWN:
                    curves.append(_curves(H, truth, method))
            rows.append(row)
    spectra = {"spectra": pd.concat(curves).assign(dataset=title)} if kind == "spectra" else {}
    return {"extraction": pd.DataFrame(rows), **spectra, **published_scores(data, title)}
