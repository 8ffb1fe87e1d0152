"""Choose each method's sparsity or penalty on documents that are not reported."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from partwise.core.types import Array, Matrix
from partwise.poisson_coding.solvers import SOLVERS, Solver
from partwise.studies.context import Context
from partwise.studies.poisson_coding.protocol import SCALINGS, Corpus, Draw, methods
from partwise.studies.results import Result


def candidates(solver: Solver, documents: Matrix, count: int) -> Array:
    """Return the values to try: penalties in equal ratios, or sparsities in equal odds ratios."""
    if solver.parameter is None:
        return np.zeros(1)
    if solver.parameter == "sparsity":
        low, high = logit(solver.span)
        return expit(np.linspace(low, high, count))
    loss = (documents**2 if solver.noise == "gaussian" else documents).sum() / documents.shape[0]
    return loss * np.geomspace(*solver.span, count)


def tune(
    context: Context,
    case: dict[str, Any],
    protocol: dict[str, Any],
    values: int,
    dictionaries: int,
    documents: int,
    subsets: int,
) -> Result:
    """Score each candidate by its mean of accuracy and NMI, and mark the best at each scaling."""
    corpus = Corpus(context, case, protocol)
    draws = [Draw(corpus, corpus.held_out, documents, "tuning", i) for i in range(dictionaries)]
    class_counts, rows = corpus.protocol.class_counts, []
    for method, name in methods().items():
        for strength in candidates(SOLVERS[name], corpus.held_out.matrix, values):
            runs = [draw.code(method, float(strength)) for draw in draws]
            worst = max(runs, key=lambda run: run.state is None)
            trial = corpus.about | {"method": method, "parameter": SOLVERS[name].parameter}
            trial |= {"value": strength, "status": worst.status, "error": worst.error}
            for scaling in SCALINGS:
                scores = [
                    (row["accuracy"] + row["nmi"]) / 2
                    for draw, run in zip(draws, runs, strict=True)
                    for row in draw.scores(
                        run.state.codes if run.state else None, scaling, class_counts, subsets
                    )
                ]
                rows.append(trial | {"scaling": scaling, "score": np.mean(scores)})
    table = pd.DataFrame(rows)
    best = table.fillna({"score": -1}).groupby(["method", "scaling"])["score"].idxmax()
    return {"tuning": table.assign(chosen=table.index.isin(best))}


class Choice(NamedTuple):
    """A method at one value, and the scalings for which that value is the best."""

    method: str
    solver: str
    strength: float
    scalings: list[str]


def chosen(tuning: pd.DataFrame) -> Iterator[Choice]:
    """Yield what ``tune`` chose, once for a value that is the best at both scalings."""
    best = tuning[tuning["chosen"]]
    for method, solver in methods().items():
        for _, rows in best[best["method"] == method].groupby("value"):
            yield Choice(method, solver, float(rows["value"].iloc[0]), list(rows["scaling"]))
