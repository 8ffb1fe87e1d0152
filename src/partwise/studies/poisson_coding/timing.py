"""Table I, and SCPR against scikit-learn with the same fixed dictionary."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from sklearn.decomposition import non_negative_factorization

from partwise import SparsePoissonCoder
from partwise.core.parallel import limit_threads
from partwise.core.types import Array
from partwise.studies.context import Context
from partwise.studies.harness import time_call
from partwise.studies.poisson_coding.protocol import Corpus, Draw, code_all
from partwise.studies.poisson_coding.tuning import chosen
from partwise.studies.results import Result

_PUBLISHED_SECONDS = {
    "PR": 17.28,
    "GR-l1": 0.41,
    "PR-l1": 0.53,
    "PR-RDP": 0.10,
    "PR-RDP-TI": 0.15,
    "PR-TV": 0.88,
    "SCPR": 0.49,
}


def coding_times(
    context: Context,
    repeats: range,
    case: dict[str, Any],
    protocol: dict[str, Any],
    tuned: str,
    documents: int,
) -> Result:
    """Time each method at its chosen values on one core, in turns, on the same documents."""
    corpus = Corpus(context, case, protocol)
    choices = [c for c in chosen(context.result(tuned)["tuning"]) if context.wants(c.method)]
    tasks = {f"{c.method} at {c.strength}": c for c in choices}
    rows = []
    for repeat in repeats:
        draw = Draw(corpus, corpus.reported, documents, "timing", repeat)
        count = len(draw.labels)
        entrants = {name: draw.entrant(c.method, c.strength) for name, c in tasks.items()}
        with limit_threads(1):
            runs = code_all(entrants, repeat)
        for name, run in runs.items():
            choice = tasks[name]
            row = (
                corpus.about
                | {"method": choice.method, "repeat": repeat, "documents": count}
                | {"max_iter": corpus.protocol.cap(choice.method), "value": choice.strength}
                | {"ms_per_document": 1000 * run.last.seconds / count}
                | {"paper_ms_per_document": 1000 * _PUBLISHED_SECONDS.get(choice.method, np.nan)}
                | {"iterations": run.state.iterations.mean() if run.state else np.nan}
                | {"status": run.status, "seconds": run.last.seconds, "error": run.error}
            )
            rows += [row | {"scaling": scaling} for scaling in choice.scalings]
    return {"timing": pd.DataFrame(rows)}


def _ours(solver: str, atoms: csr_array, documents: csr_array, iterations: int) -> Array:
    options: dict[str, Any] = {"solver": solver, "max_iter": iterations, "tol": 0}
    return SparsePoissonCoder(dictionary=atoms, random_state=0, **options).fit_transform(documents)


def _theirs(atoms: Array, documents: csr_array, iterations: int) -> Array:
    options = {"solver": "mu", "beta_loss": "kullback-leibler", "max_iter": iterations, "tol": 0}
    return non_negative_factorization(documents, H=atoms, update_H=False, **options)[0]


def against_scikit_learn(
    context: Context,
    case: dict[str, Any],
    protocol: dict[str, Any],
    documents: int,
    iterations: int,
    repeats: int,
) -> Result:
    """Time a fixed number of iterations through each public interface, on all cores.

    scikit-learn takes the same steps as PR, so their codes must agree. It gets its best layout for
    free: only the words that the dictionary has, with each word's weights side by side.
    """
    corpus = Corpus(context, case, protocol)
    dictionary = Draw(corpus, corpus.reported, documents, "benchmark").dictionary
    sample = corpus.matrix[context.rng("benchmark").permutation(corpus.matrix.shape[0])[:documents]]
    atoms, known = dictionary.atoms, np.flatnonzero(dictionary.has_word)
    fits = [
        ("PR", partial(_ours, "pr", atoms), sample),
        ("SCPR", partial(_ours, "scpr", atoms), sample),
        ("scikit-learn", partial(_theirs, atoms[:, known].toarray(order="F")), sample[:, known]),
    ]
    if sample.shape != corpus.matrix.shape:
        fits.append(("SCPR", partial(_ours, "scpr", atoms), corpus.matrix))
    reference = _ours("pr", atoms, sample, iterations)
    rows = []
    for repeat in range(repeats):
        for method, fit, data in fits:
            call = time_call(partial(fit, data, iterations), warm_up=partial(fit, data[:5], 1))
            row = corpus.about | {"method": method, "documents": data.shape[0], "repeat": repeat}
            row |= {"iterations": iterations, "difference_from_pr": np.nan} | call.row()
            if method == "scikit-learn" and call.value is not None:
                gap = np.linalg.norm(call.value - reference) / np.linalg.norm(reference)
                row["difference_from_pr"] = gap
            rows.append(row)
    return {"benchmark": pd.DataFrame(rows)}
