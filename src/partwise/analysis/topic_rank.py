"""Choose the number of topics. By likelihood, short texts would have one."""

from typing import Any

import numpy as np

from partwise.analysis.coherence import coherence, few_documents, leading, marker_scores, npmi
from partwise.core.types import Array, Matrix
from partwise.nmf.estimator import NMF

_RANKS = (2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30, 40, 50)
_PATIENCE = 4  # ranks in a row that do no better
_MOST_DOCUMENTS = 10_000


def distinct_coherence(counts: Matrix, codes: Array, topics: Array) -> float:
    """Sum over topics by how much their words go better together than with any other topic's.

    So both halves of a split subject count nothing, and nor does the wording of a few documents.
    """
    sizes = topics.sum(axis=1)
    amounts = codes * sizes
    scores = marker_scores(topics / sizes[:, None].clip(min=1e-300), amounts.sum(0) / amounts.sum())
    tops = [leading(row, counts)[0] for row in scores]
    pairs = npmi(counts, np.concatenate(tops))
    places = np.split(np.arange(len(pairs)), np.cumsum([len(top) for top in tops])[:-1])
    total = 0.0
    for k in np.flatnonzero(few_documents(amounts) == 0):
        if len(tops[k]) > 1:
            others = (other for other in places if other is not places[k] and len(other))
            nearest = max([0, *(pairs[np.ix_(places[k], other)].mean() for other in others)])
            total += coherence(counts, tops[k]) - nearest
    return total


def choose_rank(counts: Matrix, weighted: Matrix, known: Matrix | None, seed: int) -> int:
    """Return the rank with the most distinct coherence, less a price for each topic.

    The price is half of the best mean that any rank has. A large corpus is sampled.
    """
    rows = np.sort(np.random.default_rng(seed).permutation(counts.shape[0])[:_MOST_DOCUMENTS])
    counts, weighted = counts[rows], weighted[rows]
    options: dict[str, Any] = {"tol": 1e-3, "max_iter": 1000, "random_state": seed}
    fixed = 0 if known is None else known.shape[0]
    scores = {} if fixed else {1: 0.0}
    for free in (0, 1, *_RANKS) if fixed else _RANKS:
        # In a topic of a few documents, any of their words go together.
        if free * (fixed + free) > len(rows) or free > counts.shape[1]:
            break
        if scores and np.argmax([*scores.values()]) + _PATIENCE < len(scores):
            break
        model = NMF(fixed + free, loss="kullback-leibler", fixed_components=known, **options)
        codes = model.fit_transform(weighted)
        scores[fixed + free] = distinct_coherence(counts, codes, model.components_)
    price = max(0, *(score / rank for rank, score in scores.items())) / 2
    return max(scores, key=lambda rank: scores[rank] - price * rank)
