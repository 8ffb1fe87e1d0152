"""The paper's Table 1: the time to code binary documents with a dictionary learned from text."""

from itertools import islice, product

import numpy as np
import pandas as pd

from partwise.expfam_coding.dictionary import learn
from partwise.expfam_coding.families import BERNOULLI
from partwise.expfam_coding.penalty import find_alpha
from partwise.studies.context import Context
from partwise.studies.expfam_coding.race import library_entrants, race, set_course
from partwise.studies.expfam_coding.tasks import bag_of_words
from partwise.studies.results import Result


def run(
    context: Context,
    *,
    repeats: range,
    unlabelled: str,
    speed_sizes: dict[str, list[int]],
    nonzeros: int,
    batch_size: int,
    speed_batches: int,
    speed_problems: int,
    speed_inputs: int,
    speed_entries: int,
    accuracy: float,
    max_seconds: float,
) -> Result:
    """Learn a dictionary of each size in each repeat, and race the solvers on held-out articles."""
    bag, rows = bag_of_words(context, unlabelled), []
    for repeat, (size, (words, atoms)) in product(repeats, speed_sizes.items()):
        articles, rng = bag.most_frequent(words).binary(), context.rng("speed", size, repeat)
        held, rest = np.split(rng.permutation(articles.shape[0]), [speed_problems * speed_inputs])
        density = nonzeros / atoms
        steps = learn(
            BERNOULLI, articles[rest], atoms, density=density, batch_size=batch_size, rng=rng
        )
        model, guess = next(islice(steps, speed_batches - 1, None))
        # A large dictionary gets fewer inputs, so that the slowest solver can finish them too.
        inputs = int(np.clip(speed_entries // (words * atoms), 1, speed_inputs))
        for index, members in enumerate(np.split(held, speed_problems), start=1):
            data = articles[members].toarray()
            alpha = find_alpha(model, data, density, guess=guess)
            course = set_course(model, data[:inputs], alpha, accuracy)
            case = {"size": size, "problem": f"{size}{index}", "words": words, "atoms": atoms}
            case |= {"inputs": inputs, "nonzeros": np.count_nonzero(course.codes) / inputs}
            entrants = library_entrants(course, max_seconds)
            rows += [case | row for row in race(course, entrants, repeat)]
    return {"speed": pd.DataFrame(rows)}
