"""Scores of a representation against known classes."""

import warnings

import numpy as np
from scipy.optimize import linear_sum_assignment
from sklearn.cluster import KMeans
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import normalized_mutual_info_score
from sklearn.metrics.cluster import contingency_matrix
from sklearn.neighbors import KNeighborsClassifier

from partwise.core.types import Array, Matrix


def clustering_accuracy(labels: Array, clusters: Array) -> float:
    """Return the share of samples that the best one-to-one naming of the clusters gets right."""
    counts = contingency_matrix(labels, clusters)
    return float(counts[linear_sum_assignment(counts, maximize=True)].sum() / len(labels))


def kmeans_clusters(features: Matrix, count: int, random_state: int, restarts: int) -> Array:
    """Return the cluster of each row."""
    kmeans = KMeans(count, n_init=restarts, random_state=random_state)
    # Codes that collapse to a few points are a result, which the scores show.
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        return np.asarray(kmeans.fit_predict(features))


def agreement(labels: Array, clusters: Array) -> dict[str, float]:
    """Return the accuracy of some clusters, and their NMI, which is over the larger entropy."""
    return {
        "accuracy": clustering_accuracy(labels, clusters),
        "nmi": float(normalized_mutual_info_score(labels, clusters, average_method="max")),
    }


def cluster_scores(
    features: Matrix, labels: Array, random_state: int, restarts: int = 10
) -> dict[str, float]:
    """Return the `agreement` of k-means, with one cluster for each class."""
    classes = len(np.unique(labels))
    return agreement(labels, kmeans_clusters(features, classes, random_state, restarts))


def nearest_neighbor_accuracy(
    train: Matrix, train_labels: Array, test: Matrix, test_labels: Array
) -> float:
    """Return the share of test samples whose nearest training sample has their label."""
    classifier = KNeighborsClassifier(1, algorithm="brute").fit(train, train_labels)
    return float(classifier.score(test, test_labels))


def class_subset(labels: Array, classes: int, rng: np.random.Generator) -> Array:
    """Return the rows of ``classes`` classes drawn at random."""
    return np.flatnonzero(np.isin(labels, rng.choice(np.unique(labels), classes, replace=False)))
