"""Figure 4, and accuracy against the sparsity level: k-means on the codes of class subsets."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from partwise import hoyer_sparsity
from partwise.core.types import Array, Matrix
from partwise.poisson_coding.problem import Progress
from partwise.studies.context import Context
from partwise.studies.harness import Call
from partwise.studies.poisson_coding.protocol import Corpus
from partwise.studies.poisson_coding.tuning import chosen, tune
from partwise.studies.results import Result

Row = dict[str, Any]


def _scored(
    corpus: Corpus, features: Matrix | None, class_counts: list[int], draw: int
) -> Iterator[Row]:
    """Cluster the subsets that belong to one draw of the dictionary."""
    subsets = corpus.protocol.subsets
    for classes in class_counts:
        drawn = corpus.subsets(classes, (draw + 1) * subsets)
        for repeat in range(draw * subsets, len(drawn)):
            scores = corpus.scores(features, corpus.reported.labels, drawn[repeat], repeat)
            yield {"classes": classes, "repeat": repeat, **scores}


def _sparsities(codes: Array) -> Array:
    return hoyer_sparsity(codes[codes.any(axis=1)])


def _describe(call: Call[Progress]) -> Row:
    row: Row = {"status": call.status, "error": call.error}
    if call.value is None:
        return row | dict.fromkeys(["mean_sparsity", "nonzero_share", "iterations"], np.nan)
    codes, iterations, _ = call.value
    # The multiplicative rule only approaches zero.
    is_used = np.abs(codes) > 1e-6 * np.abs(codes).max(axis=1, keepdims=True)
    return row | {
        "mean_sparsity": pd.Series(_sparsities(codes)).mean(),
        "nonzero_share": is_used.mean(),
        "iterations": iterations.mean(),
    }


def cluster(
    context: Context,
    case: dict[str, Any],
    protocol: dict[str, Any],
    experiment: str,
    class_counts: list[int],
    baseline: bool,
) -> Result:
    """Tune and score every method. The ``baseline`` is the documents themselves, uncoded."""
    corpus = Corpus(context, case, protocol)
    documents, tuning = corpus.reported.matrix, tune(corpus)
    about = corpus.about | {"experiment": experiment}
    scores, summaries = [], []
    for draw in range(corpus.protocol.dictionaries):
        dictionary = corpus.dictionary(draw)
        for name, solver, strength in chosen(tuning):
            call = corpus.code(documents, dictionary, solver, strength)
            method = about | {"method": name}
            codes = call.value.codes if call.value else None
            scores += [method | row for row in _scored(corpus, codes, class_counts, draw)]
            summaries.append(method | {"dictionary": draw, "value": strength} | _describe(call))
        if baseline:
            method = about | {"method": "TF-IDF" if case["weighting"] == "tfidf" else "Raw"}
            scores += [method | row for row in _scored(corpus, documents, class_counts, draw)]
    return {"clustering": pd.DataFrame(scores), "codes": pd.DataFrame(summaries), "tuning": tuning}


def sweep(
    context: Context,
    cases: list[dict[str, Any]],
    protocol: dict[str, Any],
    levels: list[float],
    classes: int,
) -> Result:
    """Score SCPR at each sparsity level. No choice is made from these scores."""
    scores, summaries = [], []
    for case in cases:
        corpus = Corpus(context, case, protocol)
        for draw in range(corpus.protocol.dictionaries):
            dictionary = corpus.dictionary(draw)
            for level in levels:
                call = corpus.code(corpus.reported.matrix, dictionary, "scpr", float(level))
                about = corpus.about | {"method": "SCPR", "sparsity": level}
                codes = call.value.codes if call.value else None
                scores += [about | row for row in _scored(corpus, codes, [classes], draw)]
                error = np.nan if codes is None else np.abs(_sparsities(codes) - level).max()
                summaries.append(about | {"sparsity_error": error} | _describe(call))
    return {"sweep": pd.DataFrame(scores), "sweep_codes": pd.DataFrame(summaries)}
