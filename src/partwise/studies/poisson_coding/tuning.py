"""Choose each method's sparsity or penalty on documents and subsets that are not reported."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from partwise.core.errors import UserError
from partwise.core.types import Array, Matrix
from partwise.poisson_coding.solvers import SOLVERS, Solver
from partwise.studies.poisson_coding.protocol import Corpus, methods


def candidates(solver: Solver, documents: Matrix, count: int) -> Array:
    """Return the values to try: evenly spaced sparsities, or penalties in equal ratios."""
    if solver.parameter is None:
        return np.zeros(1)
    if solver.parameter == "sparsity":
        return np.linspace(*solver.span, count)
    loss = (documents**2 if solver.noise == "gaussian" else documents).sum() / documents.shape[0]
    return loss * np.geomspace(*solver.span, count)


def tune(corpus: Corpus) -> pd.DataFrame:
    """Score each candidate by its mean of accuracy and NMI, and mark each method's best."""
    protocol, dictionary = corpus.protocol, corpus.dictionary(0)
    documents, labels = corpus.held_out
    unreported = []
    for classes in protocol.class_counts:
        reported = corpus.subsets(classes, protocol.dictionaries * protocol.subsets)
        unreported += corpus.subsets(classes, protocol.tuning_subsets, avoid=reported)
    if not unreported:
        raise UserError("class_counts leaves no subset to tune on; add a smaller count.")
    rows = []
    for method, name in methods().items():
        trials: list[dict[str, Any]] = []
        for strength in candidates(SOLVERS[name], documents, protocol.tuning_values):
            call = corpus.code(documents, dictionary, name, float(strength))
            codes = call.value.codes if call.value else None
            scores = [corpus.scores(codes, labels, s, i) for i, s in enumerate(unreported)]
            trials.append(
                corpus.about
                | {"method": method, "parameter": SOLVERS[name].parameter, "value": strength}
                | {"score": pd.DataFrame(scores).mean(axis=None), "chosen": False}
                | {"status": call.status, "error": call.error}
            )
        max(trials, key=lambda trial: np.nan_to_num(trial["score"], nan=-1))["chosen"] = True
        rows += trials
    return pd.DataFrame(rows)


def chosen(tuning: pd.DataFrame) -> Iterator[tuple[str, str, float]]:
    """Yield each method with its solver and the value that ``tune`` chose."""
    values = tuning[tuning["chosen"]].set_index("method")["value"]
    return ((method, name, float(values[method])) for method, name in methods().items())
