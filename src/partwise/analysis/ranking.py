"""The features that lead each part."""

import numpy as np
import pandas as pd
import scipy.sparse as sp

from partwise.analysis.features import feature_names
from partwise.analysis.model import Analysis
from partwise.core.types import Array, Matrix

_LISTED, _CANDIDATES = 10, 30
_LEAST_COMPANY = 0.01  # so that words which never meet are still ranked as markers


def _npmi(counts: Matrix, words: Array) -> Array:
    """Return the NPMI of each pair of some words (Bouma 2009), counted in whole documents.

    It is 1 for words that always occur together, 0 for independent ones, and -1 if they never do.
    """
    has = (sp.csr_array(counts)[:, words] > 0).astype(np.float64)
    both = (has.T @ has).toarray() / has.shape[0]
    with np.errstate(divide="ignore", invalid="ignore"):
        scores = np.log(both / np.outer(both.diagonal(), both.diagonal())) / -np.log(both)
    return np.select([both == 0, both == 1], [-1, 1], scores)


def coherence(counts: Matrix, words: Array) -> float:
    """Return the mean NPMI of the pairs of some words."""
    pairs = _npmi(counts, words)[np.triu_indices(len(words), 1)]
    return float(pairs.mean()) if len(pairs) else np.nan


def _in_company(counts: Matrix, words: Array, scores: Array) -> Array:
    """Weigh markers by how much they meet the others. Short texts leave strays in each topic."""
    company = _npmi(counts, words).clip(min=0) * (1 - np.eye(len(words)))
    others = (scores.sum() - scores).clip(min=1e-300)
    return np.asarray(np.sqrt(scores) * (company @ scores / others + _LEAST_COMPANY))


def has_markers(analysis: Analysis) -> bool:
    """Say whether features are ranked as markers: words or genes, of more than one part."""
    data = analysis.data
    is_vocabulary = data.tfidf is not None or "are_cells" in data.extras
    return is_vocabulary and int(np.count_nonzero(analysis.shares)) > 1


def _scores(analysis: Analysis) -> Array:
    """A marker's score is its weight, times the log of how many times its overall weight that is.

    So a gene or a word that every part has leads none.
    """
    profiles = analysis.parts / analysis.parts.sum(axis=1, keepdims=True).clip(min=1e-300)
    if has_markers(analysis):
        usual = (analysis.shares @ profiles).clip(min=1e-300)
        return np.asarray(profiles * np.log(np.maximum(profiles / usual, 1)))
    if analysis.is_rescaled:  # Weights in different units cannot be compared, but shares can.
        means = analysis.codes.mean(axis=0)[:, None] * analysis.parts
        return np.asarray(means / means.sum(axis=0).clip(min=1e-300))
    return np.asarray(profiles)


def top_features(analysis: Analysis) -> list[tuple[Array, Array]]:
    """Return for each part its leading features, and their scores."""
    found = []
    for scores in _scores(analysis):
        top = np.argsort(-scores, kind="stable")[:_CANDIDATES]
        top = top[scores[top] > 1e-4 * scores.max()]
        own = scores[top]
        if analysis.data.tfidf is not None and has_markers(analysis):
            own = _in_company(analysis.data.matrix, top, own)
        best = np.argsort(-own, kind="stable")[:_LISTED]
        found.append((top[best], own[best]))
    return found


def top_table(analysis: Analysis) -> pd.DataFrame:
    """Return the same with names, and a row for each feature."""
    names = feature_names(analysis.data)
    rows = [
        (part, names[j], score)
        for part, top in zip(analysis.part_names, top_features(analysis), strict=True)
        for j, score in zip(*top, strict=True)
    ]
    return pd.DataFrame(rows, columns=["component", "feature", "score"])
