"""Figure 4, and accuracy against the sparsity level: k-means on the codes of class subsets."""

from typing import Any

import numpy as np
import pandas as pd
from sklearn.metrics.pairwise import cosine_similarity

from partwise import hoyer_sparsity
from partwise.core.types import Array, Matrix
from partwise.poisson_coding.problem import Progress
from partwise.studies.context import Context
from partwise.studies.harness import Run
from partwise.studies.poisson_coding.protocol import SCALINGS, UNIT, Corpus, Draw, Row
from partwise.studies.poisson_coding.tuning import chosen
from partwise.studies.results import Result


def centred_cosines(documents: Matrix, atoms: Matrix) -> Array:
    """Return each document's cosines to the atoms, less their mean: a code with no regression."""
    cosines: Array = cosine_similarity(documents, atoms)
    return cosines - cosines.mean(axis=1, keepdims=True)


def _sparsities(codes: Array) -> Array:
    return hoyer_sparsity(codes[codes.any(axis=1)]) if codes.any() else np.full(1, np.nan)


def _describe(run: Run[Progress]) -> Row:
    row: Row = {"status": run.status, "error": run.error}
    if run.state is None:
        return row | dict.fromkeys(["mean_sparsity", "nonzero_share", "iterations"], np.nan)
    codes, iterations, _ = run.state
    # The multiplicative rule only approaches zero.
    is_used = np.abs(codes) > 1e-6 * np.abs(codes).max(axis=1, keepdims=True)
    return row | {
        "mean_sparsity": _sparsities(codes).mean(),
        "nonzero_share": is_used.mean(),
        "iterations": iterations.mean(),
    }


def cluster(
    context: Context,
    repeats: range,
    case: dict[str, Any],
    protocol: dict[str, Any],
    tuned: str,
    experiment: str,
    class_counts: list[int],
    documents: int,
    subsets: int,
) -> Result:
    """Score every method at its chosen values, and two baselines that solve nothing."""
    corpus = Corpus(context, case, protocol)
    choices = [c for c in chosen(context.result(tuned)["tuning"]) if context.wants(c.method)]
    uncoded = "TF-IDF" if case["weighting"] == "tfidf" else "Raw"
    scores, summaries = [], []
    for repeat in repeats:
        draw = Draw(corpus, corpus.reported, documents, "clustering", repeat)
        about = corpus.about | {"experiment": experiment, "repeat": repeat}
        entrants: list[tuple[str, str, Matrix | None]] = []
        for method, solver, strength, scalings in choices:
            run = draw.code(method, strength)
            summary = about | {"method": method, "solver": solver, "dictionary": repeat}
            summary |= {"value": strength} | _describe(run)
            summaries += [summary | {"scaling": scaling} for scaling in scalings]
            entrants += [(method, s, run.state.codes if run.state else None) for s in scalings]
        baselines = {
            uncoded: draw.documents,
            "Centred cosines": centred_cosines(draw.documents, draw.dictionary.atoms),
        }
        entrants += [(name, UNIT, rows) for name, rows in baselines.items() if context.wants(name)]
        for method, scaling, features in entrants:
            rows = draw.scores(features, scaling, class_counts, subsets)
            scores += [about | {"method": method} | row for row in rows]
    return {"clustering": pd.DataFrame(scores), "codes": pd.DataFrame(summaries)}


def sweep(
    context: Context,
    repeats: range,
    cases: list[dict[str, Any]],
    protocol: dict[str, Any],
    levels: list[float],
    classes: int,
    documents: int,
    subsets: int,
) -> Result:
    """Score SCPR at each sparsity level. No choice is made from these scores."""
    scores, summaries = [], []
    for case in cases:
        corpus = Corpus(context, case, protocol)
        for repeat in repeats:
            draw = Draw(corpus, corpus.reported, documents, "clustering", repeat)
            for level in levels:
                run = draw.code("SCPR", float(level))
                about = corpus.about | {"method": "SCPR", "sparsity": level, "repeat": repeat}
                codes = run.state.codes if run.state else None
                for scaling in SCALINGS:
                    scores += [about | r for r in draw.scores(codes, scaling, [classes], subsets)]
                error = np.nan if codes is None else np.abs(_sparsities(codes) - level).max()
                summaries.append(about | {"sparsity_error": error} | _describe(run))
    return {"sweep": pd.DataFrame(scores), "sweep_codes": pd.DataFrame(summaries)}
