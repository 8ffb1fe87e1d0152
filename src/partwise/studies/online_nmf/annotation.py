"""Image annotation in each learned basis (the paper's Figure 12 and Table III)."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from sklearn.preprocessing import normalize

from partwise.core.errors import UserError
from partwise.core.types import Array
from partwise.data.dataset import Dataset
from partwise.online_nmf.samples import as_dense
from partwise.studies.context import Context
from partwise.studies.online_nmf import jec
from partwise.studies.online_nmf.protocol import (
    fit,
    methods,
    orthonormal_coordinates,
    project,
    shared_start,
)
from partwise.studies.results import Result

_EXAMPLES = 6


def _keywords(dataset: Dataset, rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """Return keywords, their names and the test mask. A class can stand in as the one keyword."""
    if "keywords" in dataset.extras:
        extras = dataset.extras
        return extras["keywords"], extras["keyword_names"], extras["is_test"]
    if dataset.labels is None or dataset.label_names is None:
        raise UserError("Annotation needs a data set with keywords or labels.")
    keywords = dataset.labels[:, None] == np.arange(len(dataset.label_names))
    return keywords, dataset.label_names.astype(str), rng.permutation(len(keywords)) % 10 == 0


def feature_blocks(dataset: Dataset) -> list[Array]:
    """Return each kind of feature, such as DenseHue and HarrisHue, with rows of unit length."""
    matrix = as_dense(dataset.matrix)
    if "keywords" not in dataset.extras or dataset.feature_names is None:
        return [normalize(matrix)]
    kinds = np.array([name.split()[0] for name in dataset.feature_names])
    return [normalize(matrix[:, kinds == kind]) for kind in dict.fromkeys(kinds)]


def _trial(
    context: Context, ranks: list[int], epochs: int, keywords: int, samples: int, repeat: int
) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    """Return the scores of one repeat, and its examples."""
    [(name, dataset)] = context.datasets.items()
    words, names, is_test = _keywords(dataset, context.rng("annotation split", repeat))
    blocks, known, truth = feature_blocks(dataset), words[~is_test], words[is_test]
    stream = context.rng("annotation stream", repeat).permutation(np.flatnonzero(~is_test))
    stream, seed = stream[:samples], context.random_state("annotation", repeat)

    def predict(features: Iterable[Array]) -> Array:
        train, test = zip(*((f[~is_test], f[is_test]) for f in features), strict=True)
        return jec.transfer(jec.nearest_images(train, test), known, keywords)

    baselines = {
        "Raw features": predict(blocks),
        "Common keywords": np.tile(jec.by_frequency(known)[:keywords], (len(truth), 1)),
    }
    rows: list[dict[str, Any]] = []
    for rank in ranks:
        case = {"dataset": context.titles[name], "rank": rank, "repeat": repeat}
        case |= {"rank_share": rank / blocks[0].shape[1], "error": ""}
        predictions, starts = (
            {},
            [
                shared_start(context, rank, block.shape[1], "annotation", place, repeat)
                for place, block in enumerate(blocks)
            ],
        )
        for label, options in methods(len(stream), rank).items():
            if not context.wants(label):
                continue
            pairs = zip(blocks, starts, strict=True)
            calls = [fit(block[stream], start, epochs, seed, **options) for block, start in pairs]
            models = [call.value for call in calls if call.value is not None]
            row = case | {"method": label, "error": max(call.error for call in calls)}
            if len(models) == len(blocks):
                predictions[label] = predict(map(project, blocks, models))
                row |= jec.annotation_scores(predictions[label], truth)
                row["condition_number"] = max(np.linalg.cond(m.components_) for m in models)
                if rank == ranks[-1]:
                    predicted = predict(map(orthonormal_coordinates, blocks, models))
                    scores = jec.annotation_scores(predicted, truth)
                    row["orthonormal_score"] = scores["normalised_score"]
            rows.append(row)
        for label, predicted in baselines.items():
            scores = jec.annotation_scores(predicted, truth)
            same = scores["normalised_score"] if rank == ranks[-1] else np.nan
            rows.append(case | {"method": label, **scores, "orthonormal_score": same})

    examples = []  # without the images' own keywords, since a report passes on no raw data
    if repeat == 0 and "OR-NMF" in predictions:
        for image in context.rng("examples").permutation(len(truth))[:_EXAMPLES]:
            chosen = predictions["OR-NMF"][image]
            example = {"row": np.flatnonzero(is_test)[image], "rank": ranks[-1]}
            example |= {"predicted": ", ".join(names[chosen]), "right": truth[image, chosen].sum()}
            examples.append(example)
    return rows, examples


def annotate(
    context: Context, repeats: range, ranks: list[int], epochs: int, keywords: int, samples: int
) -> Result:
    """Annotate the test images with every method at every rank, and with two baselines.

    The components are learned from ``samples`` training images. All of them lend their keywords.
    """
    trials = [_trial(context, ranks, epochs, keywords, samples, repeat) for repeat in repeats]
    result: Result = {"annotation": pd.DataFrame([row for rows, _ in trials for row in rows])}
    if examples := trials[0][1]:
        result["examples"] = pd.DataFrame(examples)
    return result
