"""The paper's Table 1: the time to code binary documents with a dictionary learned from text."""

from itertools import islice

import numpy as np
import pandas as pd

from partwise.expfam_coding.dictionary import learn
from partwise.expfam_coding.families import BERNOULLI
from partwise.expfam_coding.penalty import find_alpha
from partwise.expfam_coding.problem import Model
from partwise.studies.context import Context
from partwise.studies.expfam_coding.race import library_entrants, race, set_course
from partwise.studies.expfam_coding.tasks import bag_of_words
from partwise.studies.results import Result


def prepare(
    context: Context,
    *,
    unlabelled: str,
    words: int,
    atoms: int,
    nonzeros: int,
    batch_size: int,
    speed_batches: int,
    speed_problems: int,
    speed_inputs: int,
) -> Result:
    """Learn a dictionary, and return it with sets of held-out inputs and a penalty for each."""
    articles = bag_of_words(context, unlabelled).most_frequent(words).binary()
    order = context.rng("speed", words, atoms).permutation(articles.shape[0])
    held, rest = np.split(order, [speed_problems * speed_inputs])
    density, rng = nonzeros / atoms, context.rng("speed dictionary", words, atoms)
    steps = learn(BERNOULLI, articles[rest], atoms, density=density, batch_size=batch_size, rng=rng)
    last = next(islice(steps, speed_batches - 1, None))
    inputs = articles[held].toarray().reshape(speed_problems, speed_inputs, -1)
    alphas = [find_alpha(last.model, data, density, guess=last.alpha) for data in inputs]
    return {"dictionary": last.model.dictionary, "inputs": inputs, "alphas": np.array(alphas)}


def run(
    context: Context,
    *,
    size: str,
    problems: str,
    accuracy: float,
    max_seconds: float,
    speed_repeats: int,
) -> Result:
    """Race the solvers on each set of inputs."""
    prepared = context.result(problems)
    atoms, words = prepared["dictionary"].shape
    model = Model(BERNOULLI, prepared["dictionary"], np.zeros(words))
    rows = []
    for index, (data, alpha) in enumerate(zip(prepared["inputs"], prepared["alphas"], strict=True)):
        course = set_course(model, data, float(alpha), accuracy)
        case = {"size": size, "problem": f"{size}{index + 1}", "words": words, "atoms": atoms}
        case |= {"inputs": len(data), "nonzeros": np.count_nonzero(course.codes) / len(data)}
        entrants = library_entrants(course, max_seconds)
        rows += [case | row for row in race(course, entrants, speed_repeats, max_seconds)]
    return {"speed": pd.DataFrame(rows)}
