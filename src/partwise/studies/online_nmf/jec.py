"""Joint equal contribution (Makadia, Pavlovic and Kumar, 2008), as the paper describes it.

An image takes the keywords of its nearest training image, the most frequent first, and then those
of the next nearest until it has enough.
"""

from collections.abc import Sequence

import numpy as np
from sklearn.metrics import euclidean_distances
from sklearn.neighbors import NearestNeighbors

from partwise.core.types import Array

_NEIGHBORS = 20
_BLOCK = 256
_RANGE_SAMPLE = 1000


def nearest_images(train: Sequence[Array], test: Sequence[Array]) -> Array:
    """Return the nearest training rows of each test row, in order.

    Each kind of feature counts equally: its distances are divided by their range in training.
    """
    count, found = min(_NEIGHBORS, len(train[0])), []
    if len(train) == 1:
        search = NearestNeighbors(n_neighbors=count, algorithm="brute").fit(train[0])
        return np.asarray(search.kneighbors(test[0], return_distance=False))
    ranges = [euclidean_distances(a[:: len(a) // _RANGE_SAMPLE + 1]).max() or 1 for a in train]
    for first in range(0, len(test[0]), _BLOCK):
        distances = np.sum(
            [
                euclidean_distances(new[first : first + _BLOCK], known) / scale
                for known, new, scale in zip(train, test, ranges, strict=True)
            ],
            axis=0,
        )
        nearest = np.sort(np.argpartition(distances, count - 1)[:, :count])
        order = np.argsort(np.take_along_axis(distances, nearest, axis=1), kind="stable")
        found.append(np.take_along_axis(nearest, order, axis=1))
    return np.vstack(found)


def by_frequency(keywords: Array) -> Array:
    """Return the keywords from the most to the least frequent."""
    return np.argsort(-keywords.sum(axis=0), kind="stable")


def transfer(neighbors: Array, keywords: Array, count: int) -> Array:
    """Return ``count`` keywords for each row of neighbours. Common ones fill any shortfall."""
    common = by_frequency(keywords)
    has = keywords[:, common][neighbors]
    first_seen = np.where(has.any(axis=1), has.argmax(axis=1), neighbors.shape[1])
    return np.asarray(common[np.argsort(first_seen, kind="stable")[:, :count]])


def annotation_scores(predicted: Array, truth: Array) -> dict[str, float]:
    """Return the paper's three scores, averaged over the images that have a keyword."""
    actual = truth.sum(axis=1)
    right = np.take_along_axis(truth, predicted, axis=1).sum(axis=1)[actual > 0]
    wrong, actual = predicted.shape[1] - right, actual[actual > 0]
    return {
        "accuracy": float(np.mean(right / (right + wrong))),
        "recall": float(np.mean(right / actual)),
        "normalised_score": float(np.mean(right / actual - wrong / (truth.shape[1] - actual))),
    }
