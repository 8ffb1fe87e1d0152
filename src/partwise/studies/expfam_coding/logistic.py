"""The paper's Table 2: L1-regularized logistic regression, which is the coding of one input.

The labels are the input, each feature is an atom, and the weights are the code.
"""

import warnings
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
import sklearn
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import StratifiedKFold
from sklearn.preprocessing import StandardScaler

from partwise.core.errors import UserError
from partwise.core.types import Array
from partwise.expfam_coding.encode import Coding, solve
from partwise.expfam_coding.families import BERNOULLI
from partwise.expfam_coding.objective import objectives
from partwise.expfam_coding.penalty import largest_alpha
from partwise.expfam_coding.problem import MAX_ITER, Model
from partwise.studies.context import Context
from partwise.studies.expfam_coding.race import Coder, Course, library_entrants, race, set_course
from partwise.studies.liblinear import l1_logistic
from partwise.studies.results import Result

# The path of penalties ends at this share of the one that makes every weight zero.
_PATH_END = 1e-3


def _benchmark(context: Context, name: str) -> tuple[Array, Array]:
    dataset = context.datasets[name]
    if dataset.labels is None or dataset.labels.max() != 1 or dataset.tfidf is not None:
        raise UserError(f"The benchmark '{name}' must be a table of numbers with two classes.")
    return dataset.matrix, dataset.labels.astype(np.float64)


def _model(values: Array, scaler: StandardScaler) -> Model:
    """Return standardised features as atoms, and a constant one, penalised as the others are."""
    atoms = np.vstack([scaler.transform(values).T, np.ones(len(values))])
    return Model(BERNOULLI, np.ascontiguousarray(atoms), np.zeros(len(values)))


def choose(context: Context, *, folds: int, penalties: int, benchmark_repeats: int) -> Result:
    """Give each benchmark the largest penalty among those with the least cross-validated error.

    Each repeat of the race gets a choice of its own, from new folds.
    """
    rows = []
    for draw, name in product(range(benchmark_repeats), context.datasets):
        values, labels = _benchmark(context, name)
        ceiling = largest_alpha(_model(values, StandardScaler().fit(values)), labels[None])
        alphas = ceiling * np.geomspace(1, _PATH_END, penalties + 1)[1:]
        mistakes = np.zeros(penalties)
        seed = context.random_state("folds", name, draw)
        splitter = StratifiedKFold(folds, shuffle=True, random_state=seed)
        for train, test in splitter.split(values, labels):
            scaler, codes = StandardScaler().fit(values[train]), None
            model, held_out = _model(values[train], scaler), _model(values[test], scaler)
            # The loss is a sum, so a fold needs a smaller penalty for the same effect.
            for index, alpha in enumerate(alphas * len(train) / len(labels)):
                codes = solve(model, labels[None, train], alpha, start=codes, tol=1e-2).codes
                mistakes[index] += np.sum((codes[0] @ held_out.dictionary > 0) != labels[test])
        best = mistakes.argmin()
        rows.append(
            {"benchmark": context.titles[name], "samples": len(labels), "features": values.shape[1]}
            | {"alpha": alphas[best], "cv_error": mistakes[best] / len(labels), "dataset": name}
            | {
                "repeat": draw,
                "grid_end": {0: "simplest", penalties - 1: "richest"}.get(int(best), "inside"),
            }
        )
    return {"penalties": pd.DataFrame(rows)}


def run(context: Context, *, repeats: range, accuracy: float, max_seconds: float) -> Result:
    """Race the solvers and liblinear on each whole benchmark, at its chosen penalty."""
    chosen = pd.DataFrame(context.result("penalties")["penalties"])
    chosen = chosen[chosen["repeat"].isin(repeats)]
    rows = []
    for name, alpha, repeat in chosen[["dataset", "alpha", "repeat"]].itertuples(index=False):
        values, labels = _benchmark(context, name)
        model = _model(values, StandardScaler().fit(values))
        course = set_course(model, labels[None], alpha, accuracy)
        entrants = library_entrants(course, max_seconds)
        if context.wants("liblinear"):
            entrants["liblinear"] = liblinear(course, context.random_state("liblinear", repeat))
        case = {"benchmark": context.titles[name], "dataset": name}
        case |= {"density": np.count_nonzero(course.codes) / course.codes.size}
        rows += [case | row for row in race(course, entrants, repeat)]
    return {"logistic": pd.DataFrame(rows).drop(columns="solved")}


def liblinear(course: Course, seed: int) -> Coder:
    """Return liblinear at the loosest tolerance that reaches the target, as it takes no target."""
    values, labels = np.ascontiguousarray(course.model.dictionary.T), course.data[0]
    options = {"fit_intercept": False, "random_state": seed}

    def fit(tol: float) -> Coding:
        with sklearn.config_context(assume_finite=True, skip_parameter_validation=True):
            estimator = l1_logistic(course.alpha, tol=tol, max_iter=1000, **options)
            estimator.fit(values, labels)
        return Coding(estimator.coef_, estimator.n_iter_, np.array([MAX_ITER]))

    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        for tol in np.geomspace(1e-1, 1e-9, 17):
            value = objectives(course.model, course.data, fit(tol).codes, course.alpha)
            if value[0] <= course.targets[0]:
                break
    return partial(fit, tol)
