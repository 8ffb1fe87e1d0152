"""Measure how well `NMF` and scikit-learn's find known parts. docs/nmf.md has the results.

snakemake --cores 1 data/processed/samson.npz data/processed/pbmc_facs.npz
python benchmarks/recovery.py
"""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import loadmat
from sklearn import decomposition
from sklearn.metrics import adjusted_rand_score

from partwise import NMF
from partwise.core.types import Array
from partwise.data.dataset import Dataset
from partwise.nmf.initialization import match


def angles(model: Any) -> Array:
    """Return the degrees between the parts and Samson's spectra of rock, tree and water."""
    pixels = Dataset.load(Path("data/processed/samson.npz")).matrix
    spectra = loadmat("data/raw/samson/Samson.mat")["M"].T
    return np.degrees(np.arccos(match(spectra, model.fit(pixels).components_)[1]))


def agreement(model: Any) -> float:
    """Return the adjusted Rand index of each cell's heaviest part and its sorted population."""
    cells = Dataset.load(Path("data/processed/pbmc_facs.npz"))
    amounts = model.fit_transform(cells.matrix) * model.components_.sum(axis=1)
    return float(adjusted_rand_score(cells.labels, amounts.argmax(axis=1)))


if __name__ == "__main__":
    kl = {"beta_loss": "kullback-leibler"}
    for library, squared, counts in (
        ("partwise", NMF, partial(NMF, **kl)),
        ("scikit-learn", decomposition.NMF, partial(decomposition.NMF, solver="mu", **kl)),
    ):
        for name, score, make, rank in (
            ("Samson", angles, squared, 3),
            ("cells, squared error", agreement, squared, 6),
            ("cells, KL", agreement, counts, 6),
        ):
            print(f"{library}, {name}: {np.round(score(make(rank, random_state=0)), 2)}")
