"""Bernoulli and Poisson sparse coding of documents, against skglm, liblinear and SPAMS."""

import numpy as np
from sklearn.preprocessing import normalize

from partwise import sparse_encode
from partwise.core.errors import UserError
from partwise.core.types import Array
from partwise.expfam_coding.encode import check_problem
from partwise.expfam_coding.objective import objectives
from partwise.expfam_coding.penalty import find_alpha
from partwise.studies.context import Context
from partwise.studies.results import Result
from partwise.studies.speed.coding_peers import TOLERANCE_UNIT, Coding, peers, tolerance
from partwise.studies.speed.race import MISSING, Entrant, Race, Row
from partwise.studies.speed.workloads import common_words

_ACCURACY = 1e-6
_ROWS_FOR_ALPHA = 24


def _prepare(context: Context, setup: Row, family: str, shape: list[int]) -> tuple[Coding, Array]:
    """Return a problem and its inputs. The atoms are other documents, and a constant.

    The model has no intercept, so the constant is what sets the base rate of the words. A sampled
    dictionary, unlike a learned one, stays the same when our solvers change.
    """
    (words, atoms), name = shape, setup["dataset"]
    counts = common_words(context.datasets[name].matrix, words)
    rows = context.rng("speed", "coding", name).permutation(np.flatnonzero(counts.sum(axis=1)))
    data = (counts > 0).astype(float) if family == "bernoulli" else counts
    inputs, density = data[rows[: setup["inputs"]]].toarray(), setup["nonzeros"] / atoms
    documents = data[rows[-(atoms - 1) :]].toarray()
    dictionary = normalize(np.vstack([np.ones(data.shape[1]), documents]))
    alpha = find_alpha(*check_problem(inputs[:_ROWS_FOR_ALPHA], dictionary, family), density)
    return Coding(family, dictionary, alpha), inputs


def _race(about: Row, coding: Coding, inputs: Array, rules: Row) -> Race:
    family, dictionary, alpha = coding
    model, data = check_problem(inputs, dictionary, family)

    def score(codes: Array) -> float:
        return float(objectives(model, data, np.ascontiguousarray(codes), alpha).sum())

    best = score(sparse_encode(inputs, dictionary, family=family, alpha=alpha, tol=1e-9))
    return Race(about, score, best + _ACCURACY * abs(best), **rules)


def coding_race(context: Context, setup: Row, family: str, shape: list[int], rules: Row) -> Result:
    """Find the fastest peer on a few inputs, then race it on all of them to the optimum."""
    coding, inputs = _prepare(context, setup, family, shape)
    about = {"problem": "Sparse coding", "dataset": context.titles[setup["dataset"]]}
    about["case"] = f"{family.capitalize()}, {shape[0]} x {shape[1]}"

    def fit(budget: int) -> Array:
        options: Row = {"family": family, "alpha": coding.alpha, "tol": tolerance(budget)}
        return sparse_encode(inputs, coding.dictionary, **options)

    with peers(setup["peers"], coding, inputs[0]) as entrants:
        few = inputs[: setup["heat_inputs"]]
        pilot, starters = _race(about, coding, few, rules), entrants(few)
        if not starters:
            raise UserError(f"None of the coding_peers has the {family} family; add skglm.")
        winner, finalists = pilot.fastest(starters), []
        for finalist, starter in zip(entrants(inputs), starters, strict=True):
            if starter is winner or starter.calls[0].status == MISSING:
                finalist.is_warm = True
                # A second search, on all the inputs, would take too long.
                if starter.calls[0].seconds * len(inputs) / len(few) > pilot.repeat_below:
                    finalist.budget = starter.budget
                finalists.append(finalist)
        ours = Entrant("auto", "defaults", fit, TOLERANCE_UNIT)
        result = _race(about, coding, inputs, rules).run(ours, finalists)
    return result | {"coding_heats": pilot.table(starters)}
