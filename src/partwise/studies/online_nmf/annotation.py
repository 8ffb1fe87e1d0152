"""Image annotation in each learned basis (the paper's Figure 12 and Table III)."""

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
from partwise.studies.online_nmf.protocol import fit, methods, project, shared_start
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


def annotate(context: Context, ranks: list[int], epochs: int, keywords: int, repeat: int) -> Result:
    """Annotate the test images with every method at every rank, and with two baselines."""
    [(name, dataset)] = context.datasets.items()
    words, names, is_test = _keywords(dataset, context.rng("annotation split"))
    blocks, known, truth = feature_blocks(dataset), words[~is_test], words[is_test]

    def predict(features: list[Array]) -> Array:
        nearest = jec.nearest_images(
            [f[~is_test] for f in features], [f[is_test] for f in features]
        )
        return jec.transfer(nearest, known, keywords)

    baselines = {
        "Raw features": predict(blocks),
        "Common keywords": np.tile(jec.by_frequency(known)[:keywords], (len(truth), 1)),
    }
    seed = context.random_state("annotation", repeat)
    rows: list[dict[str, Any]] = []
    for rank in ranks:
        predictions, errors = {}, {}
        for label, options in methods(len(known), rank).items():
            features = []
            for place, block in enumerate(blocks):
                start = shared_start(context, rank, block.shape[1], "annotation", place, repeat)
                call = fit(block[~is_test], start, epochs, seed, **options)
                if call.value is None:
                    errors[label] = call.error
                    break
                features.append(project(block, call.value))
            else:
                predictions[label] = predict(features)
        case = {"dataset": context.titles[name], "rank": rank, "repeat": repeat}
        case |= {"rank_share": rank / blocks[0].shape[1]}
        for label, predicted in (predictions | baselines).items():
            scores = jec.annotation_scores(predicted, truth)
            rows.append({**case, "method": label, **scores, "error": ""})
        rows += [{**case, "method": label, "error": error} for label, error in errors.items()]

    examples = []  # without the images' own keywords, since a report passes on no raw data
    if repeat == 0 and "OR-NMF" in predictions:
        for image in context.rng("examples").permutation(len(truth))[:_EXAMPLES]:
            chosen = predictions["OR-NMF"][image]
            example = {"row": np.flatnonzero(is_test)[image], "rank": ranks[-1]}
            example |= {"predicted": ", ".join(names[chosen]), "right": truth[image, chosen].sum()}
            examples.append(example)
    return {"annotation": pd.DataFrame(rows), "examples": pd.DataFrame(examples)}
