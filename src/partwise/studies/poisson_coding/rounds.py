"""How many rounds the paper's projection, Algorithm 2, takes on the vectors that SCPR gives it."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from partwise.core.types import Array
from partwise.poisson_coding.problem import Dictionary, Settings, has_settled
from partwise.poisson_coding.regression import multiplicative_step
from partwise.sparse_nmf.hoyer_projection import hoyer_projection
from partwise.studies.context import Context
from partwise.studies.poisson_coding.protocol import Corpus, Draw
from partwise.studies.poisson_coding.tuning import chosen
from partwise.studies.results import Result


def projection_rounds(
    dictionary: Dictionary, words: Array, counts: Array, start: Array, settings: Settings
) -> Iterator[int]:
    """Run Algorithm 1 on one document, and yield the rounds of each of its projections."""
    stepped = start.copy()
    code = np.zeros_like(start)
    work = np.empty(len(words))
    for _ in range(settings.max_iter + 1):
        projected = np.empty_like(start)
        yield hoyer_projection(stepped, settings.strength, projected)
        projected *= np.linalg.norm(stepped)
        if has_settled(code, projected, settings.tol):
            return
        code = projected
        arrays = (dictionary.by_word, dictionary.totals, words, counts)
        multiplicative_step(*arrays, code, work, stepped)


def count(
    context: Context,
    repeats: range,
    case: dict[str, Any],
    protocol: dict[str, Any],
    tuned: str,
    documents: int,
) -> Result:
    """Count the rounds at each sparsity that tuning chose, on the documents that are timed."""
    corpus = Corpus(context, case, protocol)
    choices = [c for c in chosen(context.result(tuned)["tuning"]) if c.method == "SCPR"]
    rows = []
    for repeat in repeats:
        draw = Draw(corpus, corpus.reported, documents, "timing", repeat)
        rng = context.rng("rounds", repeat)
        for choice in choices:
            settings = draw.settings("SCPR", choice.strength)
            rounds: list[int] = []
            indptr, words, counts = draw.dictionary.known_words(draw.documents)
            for first, last in pairwise(indptr):
                start = 1 - rng.random(corpus.atoms)
                if first < last:
                    document = (words[first:last], counts[first:last])
                    rounds += projection_rounds(draw.dictionary, *document, start, settings)
            row = corpus.about | {"repeat": repeat, "sparsity": choice.strength}
            row |= {"mean_rounds": np.mean(rounds), "most_rounds": max(rounds)}
            row["within_two"] = np.mean(np.array(rounds) <= 2)
            rows += [row | {"scaling": scaling} for scaling in choice.scalings]
    return {"rounds": pd.DataFrame(rows)}
