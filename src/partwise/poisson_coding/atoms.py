"""Ways to take a dictionary from the data. Sparse data gives sparse atoms."""

import numpy as np
import scipy.sparse as sp

from partwise.core.types import Matrix


def sampled_atoms(data: Matrix, count: int, rng: np.random.Generator) -> Matrix:
    """Return different rows of the data at random; empty ones only if the others are too few."""
    order = rng.permutation(data.shape[0])
    is_empty = data.sum(axis=1)[order] == 0
    return data[order[np.argsort(is_empty, kind="stable")[:count]]]


def kmeans_atoms(data: Matrix, count: int, rng: np.random.Generator) -> Matrix:
    """Return the means of the clusters that k-means finds."""
    from sklearn.cluster import KMeans  # Slow to import, and most fits never need it.

    labels = KMeans(count, n_init=1, random_state=int(rng.integers(2**31))).fit(data).labels_
    # The centres that KMeans keeps are dense, and can be slightly negative from rounding.
    weights = (1 / np.bincount(labels)[labels]).astype(data.dtype)
    members = (labels, np.arange(len(labels), dtype=labels.dtype))
    return sp.csr_array((weights, members), shape=(count, len(labels))) @ data


ATOM_SOURCES = {"sample": sampled_atoms, "kmeans": kmeans_atoms}
