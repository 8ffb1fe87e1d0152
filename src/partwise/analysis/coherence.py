"""Which words mark a topic, and how well they go together."""

import numpy as np
import scipy.sparse as sp

from partwise.core.types import Array, Matrix

_LISTED, _CANDIDATES = 10, 30
_LEAST_COMPANY = 0.01  # so that words which never meet are still ranked as markers
# So few documents make a whole topic if they hold half of it, and a fair share would be far more.
_FEW, _FAR_MORE = 5, 4


def npmi(counts: Matrix, words: Array) -> Array:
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
    pairs = npmi(counts, words)[np.triu_indices(len(words), 1)]
    return float(pairs.mean()) if len(pairs) else np.nan


def marker_scores(profiles: Array, shares: Array) -> Array:
    """Return each weight, times the log of how many times the feature's overall weight it is.

    So a gene or a word that every part has leads none.
    """
    usual = (shares @ profiles).clip(min=1e-300)
    return np.asarray(profiles * np.log(np.maximum(profiles / usual, 1)))


def _in_company(counts: Matrix, words: Array, scores: Array) -> Array:
    """Weigh markers by how much they meet the others. Short texts leave strays in each topic."""
    company = npmi(counts, words).clip(min=0) * (1 - np.eye(len(words)))
    others = (scores.sum() - scores).clip(min=1e-300)
    return np.asarray(np.sqrt(scores) * (company @ scores / others + _LEAST_COMPANY))


def leading(scores: Array, counts: Matrix | None = None) -> tuple[Array, Array]:
    """Return one part's leading features and their scores. Words come with their ``counts``."""
    top = np.argsort(-scores, kind="stable")[:_CANDIDATES]
    top = top[scores[top] > 1e-4 * scores.max()]
    own = scores[top] if counts is None else _in_company(counts, top, scores[top])
    best = np.argsort(-own, kind="stable")[:_LISTED]
    return top[best], own[best]


def few_documents(amounts: Array) -> Array:
    """Return how many documents make half of each topic, or 0 if they are more than a few."""
    amounts = -np.sort(-amounts, axis=0)
    sizes = 1 + np.count_nonzero(2 * amounts.cumsum(axis=0) < amounts.sum(axis=0), axis=0)
    is_narrow = (sizes <= _FEW) & (2 * _FAR_MORE * sizes * len(sizes) <= len(amounts))
    return np.where(is_narrow & amounts.any(axis=0), sizes, 0)
