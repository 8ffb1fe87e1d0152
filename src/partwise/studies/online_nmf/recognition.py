"""Nearest-neighbour face recognition in each learned basis (the paper's Figures 10 and 11)."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from partwise.core.errors import UserError
from partwise.core.types import Array
from partwise.studies.context import Context
from partwise.studies.metrics import nearest_neighbor_accuracy
from partwise.studies.online_nmf.protocol import (
    IMPROVED,
    fit,
    methods,
    project,
    shared_start,
    unit_rows,
)
from partwise.studies.results import Result


def split(
    labels: Array, per_person: int, samples: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Draw training rows for each person, and test rows from the rest up to ``samples`` in all."""
    people = [rng.permutation(np.flatnonzero(labels == label)) for label in np.unique(labels)]
    train = np.concatenate([rows[:per_person] for rows in people])
    rest = np.concatenate([rows[per_person:] for rows in people])
    test = rng.permutation(rest)[: max(samples - len(train), 0)]
    if len(test) == 0:
        raise UserError(f"Training on {per_person} images a person leaves none to test on.")
    return train, test


def recognise(
    context: Context,
    repeats: range,
    per_person: int,
    ranks: list[int],
    high_rank: int,
    warm_rank: int,
    samples: int,
    epochs: int,
) -> Result:
    """Score every method at every rank, and the raw pixels, on the same random splits.

    The rivals' time grows with the square of the rank, so they run only at ``ranks``, and our
    improved forms of them only up to ``warm_rank``.
    """
    [(name, dataset)] = context.datasets.items()
    if dataset.labels is None:
        raise UserError(f"Recognition needs labels, and {context.titles[name]} has none.")
    data, labels = unit_rows(dataset), dataset.labels

    def trial(repeat: int) -> Iterator[dict[str, Any]]:
        train, test = split(labels, per_person, samples, context.rng(name, per_person, repeat))
        seed = context.random_state("recognition", name, per_person, repeat)

        def score(features: Array) -> float:
            return nearest_neighbor_accuracy(
                features[train], labels[train], features[test], labels[test]
            )

        raw = score(data)
        for rank in sorted({*ranks, high_rank}):
            start = shared_start(context, rank, data.shape[1], name, per_person, repeat)
            case = {"rank": rank, "repeat": repeat, "has_rivals": rank in ranks}
            for label, options in methods(len(train), rank).items():
                is_rival = not options["solver"].startswith(("rsa", "auto"))
                is_too_slow = (is_rival and rank not in ranks) or (
                    label in IMPROVED and rank > warm_rank
                )
                if is_too_slow or not context.wants(label):
                    continue
                call = fit(data[train], start, epochs, seed, **options)
                model = call.value
                yield case | {
                    "method": label,
                    "accuracy": score(project(data, model)) if model else math.nan,
                    "accuracy_of_codes": score(model.transform(data)) if model else math.nan,
                    "error": call.error,
                }
            yield case | {"method": "Raw pixels", "accuracy": raw, "accuracy_of_codes": raw}

    source = {"data": name, "dataset": context.titles[name], "per_person": per_person}
    table = pd.DataFrame([source | row for repeat in repeats for row in trial(repeat)])
    return {"recognition": with_losses(table, len(np.unique(labels))).fillna({"error": ""})}


def with_losses(table: pd.DataFrame, people: int) -> pd.DataFrame:
    """Add how far each accuracy lies below that at a lower rank, for the same method and repeat.

    ``below_middle_rank`` takes the rank nearest the number of people, which is fixed in advance.
    ``below_best_rank`` takes the best lower one, and so finds a loss even in pure noise.
    """
    keys = ["method", "repeat"]
    curves = table.groupby(keys)
    best_lower = curves["accuracy"].transform(lambda accuracy: accuracy.cummax().shift())
    ranks = np.unique(table["rank"])
    middle = min(ranks[:-1], key=lambda rank: abs(rank - people), default=-1)
    at_middle = table[table["rank"] == middle].set_index(keys)["accuracy"].rename("middle")
    return table.assign(
        below_middle_rank=table.join(at_middle, on=keys)["middle"] - table["accuracy"],
        below_best_rank=best_lower - table["accuracy"],
        is_highest_rank=table["rank"] == curves["rank"].transform("max"),
    )
