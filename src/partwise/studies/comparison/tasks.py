"""The tasks that codes are scored on. A higher score is better.

The samples are split once into two pools. The labels of one choose among a method's settings, and
those of the other give the scores. No method sees a label.
"""

from typing import TypeAlias

import numpy as np
from sklearn.preprocessing import normalize
from sklearn.utils.extmath import row_norms

from partwise.core.types import Array, Matrix
from partwise.studies.comparison.inputs import Inputs
from partwise.studies.context import Context
from partwise.studies.metrics import agreement, kmeans_clusters
from partwise.studies.online_nmf import jec

Scores: TypeAlias = dict[str, float]

# The names of the scores. That of clustering is its accuracy.
CLUSTERING, RECOGNITION = "accuracy", "recognition"
ANNOTATION, RECONSTRUCTION = "annotation", "reconstruction"
TUNING, SCORED = "tuning", "scored"

_RESTARTS = 5  # of k-means
_LABELS_PER_CLASS = 2
_GALLERIES = 10  # draws of those labelled samples
_KEYWORDS = 5  # for each image, as in Guan et al. (2012)
_QUERIES = 2000  # images to annotate
_MOST_CLUSTERED = 50_000


def _places_in_class(labels: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """Return each sample's place in a random order of its class, and the size of that class."""
    order = np.lexsort([rng.random(len(labels)), labels])
    _, firsts, sizes = np.unique(labels[order], return_index=True, return_counts=True)
    places, class_sizes = np.empty((2, len(labels)), int)
    places[order] = np.arange(len(labels)) - firsts.repeat(sizes)
    class_sizes[order] = sizes.repeat(sizes)
    return places, class_sizes


class Tasks:
    """The tasks that a data set allows, with the random draws that all methods share."""

    def __init__(self, context: Context, inputs: Inputs, tuning_share: float) -> None:
        self._context = context
        self._keywords = inputs.keywords
        data = inputs.matrix
        labels = np.full(data.shape[0], -1) if inputs.labels is None else inputs.labels
        self.classes = len(np.unique(labels[labels >= 0]))
        if not 1 < self.classes <= np.count_nonzero(labels >= 0) / 2:
            self.classes = 0
            labels = np.full(data.shape[0], -1)
        self._labels = labels
        places, sizes = _places_in_class(labels, context.rng("pools"))
        is_tuning = places < np.floor(tuning_share * sizes + 1e-9)
        self.pools = {TUNING: np.flatnonzero(is_tuning), SCORED: np.flatnonzero(~is_tuning)}
        mean = data.mean(axis=0)
        self._spread = row_norms(data, squared=True) - 2 * (data @ mean) + mean @ mean

    def _labelled(self, pool: str) -> Array:
        return self.pools[pool][self._labels[self.pools[pool]] >= 0]

    def _galleries(self, pool: str, repeat: int) -> list[tuple[Array, Array]]:
        """Return draws of a few samples of each class, each with the other samples of the pool."""
        rows, draws = self._labelled(pool), []
        for draw in range(_GALLERIES):
            rng = self._context.rng("gallery", pool, repeat, draw)
            places, sizes = _places_in_class(self._labels[rows], rng)
            is_known = places < np.clip(sizes - 1, 1, _LABELS_PER_CLASS)
            draws += [] if is_known.all() else [(rows[is_known], rows[~is_known])]
        return draws

    def _queries(self, pool: str, repeat: int) -> tuple[Array, Array]:
        """Return the images whose keywords are known, and those to annotate."""
        rows = self._context.rng("queries", pool, repeat).permutation(self.pools[pool])
        count = min(_QUERIES, len(rows) // 4)
        return rows[count:], rows[:count]

    def scores(self, features: Matrix, pool: str, repeat: int) -> Scores:
        """Return the scores of the tasks that need labels, for features at unit length."""
        features = normalize(features)
        found: Scores = {}
        if len(rows := self._labelled(pool)):
            rng = self._context.rng("clustered", repeat)
            clustered = np.sort(rng.permutation(features.shape[0])[:_MOST_CLUSTERED])
            seed = self._context.random_state("k-means", repeat)
            clusters = kmeans_clusters(features[clustered], self.classes, seed, _RESTARTS)
            is_scored = np.isin(clustered, rows)
            matched = agreement(self._labels[clustered[is_scored]], clusters[is_scored])
            found |= {CLUSTERING: matched["accuracy"], "nmi": matched["nmi"]}
        if galleries := self._galleries(pool, repeat):
            shares = []
            for known, asked in galleries:
                nearest = (features[asked] @ features[known].T).argmax(axis=1)
                shares.append(np.mean(self._labels[known[nearest]] == self._labels[asked]))
            found[RECOGNITION] = float(np.mean(shares))
        known, asked = self._queries(pool, repeat)
        if self._keywords is not None and len(asked):
            neighbors = jec.nearest_images([features[known]], [features[asked]])
            predicted = jec.transfer(neighbors, self._keywords[known], _KEYWORDS)
            found[ANNOTATION] = jec.annotation_scores(predicted, self._keywords[asked])["accuracy"]
        return found

    def reconstruction(self, squared_errors: Array | None, pool: str) -> Scores:
        """Return the share of the variance about the column means that a model explains."""
        rows = self.pools[pool]
        if squared_errors is None or self._spread[rows].sum() <= 0:
            return {}
        return {RECONSTRUCTION: float(1 - squared_errors[rows].sum() / self._spread[rows].sum())}

    def chance(self, repeat: int) -> Scores:
        """Return the better of random labels and one label for all, and the column means' zero."""
        found = self.reconstruction(self._spread, SCORED)
        labels = self._labels[self._labelled(SCORED)]
        if len(labels):
            guesses = self._context.rng("chance", repeat).integers(self.classes, size=len(labels))
            tried = [agreement(labels, clusters) for clusters in (guesses, 0 * guesses)]
            best = max(tried, key=lambda matched: matched["accuracy"])
            found |= {CLUSTERING: best["accuracy"], "nmi": best["nmi"]}
        if galleries := self._galleries(SCORED, repeat):
            asked = self._labels[galleries[0][1]]
            found[RECOGNITION] = np.bincount(asked).max() / len(asked)
        known, asked = self._queries(SCORED, repeat)
        if self._keywords is not None and len(asked):
            commonest = jec.by_frequency(self._keywords[known])[:_KEYWORDS]
            predicted = np.tile(commonest, (len(asked), 1))
            found[ANNOTATION] = jec.annotation_scores(predicted, self._keywords[asked])["accuracy"]
        return found
