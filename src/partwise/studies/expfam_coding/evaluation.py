"""Score sets of features with every classifier, and choose among them without the test half."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from partwise.core.types import Array
from partwise.studies.expfam_coding.classifiers import CLASSIFIERS, Classifier
from partwise.studies.expfam_coding.tasks import Task

# A grid has levelled off when its last step lowers the validation error by less than this.
_LEAST_GAIN = 0.005


class Features(NamedTuple):
    """The features of a task's two halves."""

    development: Array
    test: Array

    def standardised(self) -> "Features":
        """Centre the features, and divide them all by one number to a total variance of 1."""
        centre = self.development.mean(axis=0)
        scale = np.sqrt(self.development.var(axis=0).sum()) or 1.0
        return Features(*((half - centre) / scale for half in self))

    def beside(self, other: "Features") -> "Features":
        """Join two sets of features with equal weight."""
        halves = zip(self.standardised(), other.standardised(), strict=True)
        return Features(*map(np.hstack, halves))


def draw_training_sets(
    per_class: int, examples: int, trials: int, rng: np.random.Generator
) -> Array:
    """Return indices into a problem's development documents: half of a row from each class."""
    orders = rng.permuted(np.tile(np.arange(per_class), (2, trials, 1)), axis=2)
    return np.hstack([orders[0, :, : examples // 2], per_class + orders[1, :, : examples // 2]])


def error_rates(classifier: Classifier, kernel: Array, training: Array) -> tuple[float, float]:
    """Return the mean errors on the development documents left over, and on the test documents.

    The kernel's rows are the development documents of both classes, and then the test documents.
    """
    half, (trials, examples) = len(kernel) // 2, training.shape
    grams = kernel[training[:, :, None], training[:, None, :]]
    machines = classifier.fit(grams, np.repeat([1.0, -1.0], examples // 2))
    weights = np.zeros((trials, half))
    np.put_along_axis(weights, training, machines.weights, axis=1)
    scores = weights @ kernel[:half] + machines.bias[:, None]
    wrong = (scores > 0) != np.tile(np.repeat([True, False], half // 2), 2)
    np.put_along_axis(wrong, training, False, axis=1)
    return wrong[:, :half].sum() / (trials * (half - examples)), wrong[:, half:].mean()


def evaluate(
    features: Features, task: Task, training_sets: Sequence[Sequence[Array]]
) -> Iterator[dict[str, Any]]:
    """Yield the errors of each classifier, for each problem's training sets of each size."""
    by_class = [np.split(half, len(task.classes)) for half in features.standardised()]
    for pair, sets in zip(task.pairs, training_sets, strict=True):
        documents = np.vstack([half[label] for half in by_class for label in pair])
        products = documents @ documents.T
        problem = " / ".join(task.classes[label] for label in pair)
        for name, classifier in CLASSIFIERS.items():
            kernel = classifier.kernel(products)
            for training in sets:
                validation, test = error_rates(classifier, kernel, training)
                case = {"examples": training.shape[1], "classifier": name, "problem": problem}
                yield case | {"validation_error": validation, "test_error": test}


def validation_error(errors: pd.DataFrame) -> float:
    """Return a setting's mean validation error, with the best classifier for each training size."""
    means = errors.groupby(["examples", "classifier"])["validation_error"].mean()
    return float(means.groupby("examples").min().mean())


def walk_grid(
    error: Callable[[float], float], grid: Sequence[float], beyond: Sequence[float]
) -> None:
    """Try each value of a grid, and go on beyond its end while that end is clearly the best."""
    errors = [error(value) for value in grid]
    for value in beyond:
        if len(errors) < 2 or errors[-1] > min(errors[:-1]) - _LEAST_GAIN:
            break
        errors.append(error(value))


def choose(errors: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return each candidate's mean errors, and the rows of those with the least validation error.

    One setting and one classifier are chosen for each set of features and number of examples.
    """
    case, choice = ["features", "examples"], ["setting", "classifier"]
    groups = errors.groupby(case + choice, sort=False, as_index=False)
    candidates = groups[["validation_error", "test_error"]].mean()
    best = candidates.groupby(case, sort=False)["validation_error"].idxmin()
    candidates["chosen"] = candidates.index.isin(best)
    # Settings come from the simplest to the richest. Beyond an end there may be a better one.
    settings = candidates.groupby("features", sort=False)["setting"]
    ends = [candidates["setting"] == settings.transform(end) for end in ("first", "last")]
    places = ["only", "simplest", "richest"]
    candidates["grid_end"] = np.select([ends[0] & ends[1], *ends], places, "inside")
    return candidates, errors.merge(candidates.loc[best, case + choice])
