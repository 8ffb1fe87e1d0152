"""Ways to take a dictionary from the data. Sparse data gives sparse atoms."""

import warnings

import numpy as np
import scipy.sparse as sp
from sklearn.exceptions import ConvergenceWarning

from partwise.core.types import Matrix


def sampled_atoms(data: Matrix, count: int, rng: np.random.Generator) -> Matrix:
    """Return different rows of the data at random; empty ones only if the others are too few."""
    order = rng.permutation(data.shape[0])
    is_empty = data.sum(axis=1)[order] == 0
    return data[order[np.argsort(is_empty, kind="stable")[:count]]]


def kmeans_atoms(data: Matrix, count: int, rng: np.random.Generator) -> Matrix:
    """Return the means of the clusters that k-means finds. If they are too few, they repeat."""
    from sklearn.cluster import KMeans  # Slow to import, and a given dictionary needs none.

    kmeans = KMeans(count, n_init=1, random_state=int(rng.integers(2**31)))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        found = kmeans.fit(data / (data.max() or 1)).labels_  # Squares must stay in range.
    _, labels, sizes = np.unique(found, return_inverse=True, return_counts=True)
    # The centres that KMeans keeps are dense, and can be slightly negative from rounding.
    weights = (1 / sizes[labels]).astype(data.dtype)
    members = (labels.astype(found.dtype), np.arange(len(labels), dtype=found.dtype))
    return (sp.csr_array((weights, members)) @ data)[np.arange(count) % len(sizes)]


ATOM_SOURCES = {"sample": sampled_atoms, "kmeans": kmeans_atoms}
