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


def cluster_scores(
    features: Matrix, labels: Array, random_state: int, restarts: int = 10
) -> dict[str, float]:
    """Run k-means with one cluster per class. NMI is divided by the larger entropy."""
    kmeans = KMeans(len(np.unique(labels)), n_init=restarts, random_state=random_state)
    with warnings.catch_warnings():
        # Codes that collapse to a few points are a result, which the scores show.
        warnings.simplefilter("ignore", ConvergenceWarning)
        clusters = kmeans.fit_predict(features)
    return {
        "accuracy": clustering_accuracy(labels, clusters),
        "nmi": float(normalized_mutual_info_score(labels, clusters, average_method="max")),
    }


def nearest_neighbor_accuracy(
    train: Matrix, train_labels: Array, test: Matrix, test_labels: Array
) -> float:
    """Return the share of test samples whose nearest training sample has their label."""
    classifier = KNeighborsClassifier(1, algorithm="brute").fit(train, train_labels)
    return float(classifier.score(test, test_labels))


def class_subset(labels: Array, classes: int, rng: np.random.Generator) -> Array:
    """Return the rows of ``classes`` classes drawn at random."""
    return np.flatnonzero(np.isin(labels, rng.choice(np.unique(labels), classes, replace=False)))
