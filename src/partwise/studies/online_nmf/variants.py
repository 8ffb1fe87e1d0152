"""What the buffer length, and each of the paper's extensions, does to OR-NMF."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from partwise.core.types import Array
from partwise.kernels.sparsity import hoyer_sparsity
from partwise.online_nmf.objective import ITAKURA_SAITO, MODEL_FLOOR, Problem, cost
from partwise.studies.context import Context
from partwise.studies.online_nmf.protocol import fit, methods, shared_start, training_set
from partwise.studies.results import Result

_LEVELS = np.logspace(0, -3, 4)
_BAND = 12


def _settings(rank: int, features: int) -> Iterator[tuple[str, float, dict[str, Any]]]:
    """Yield each extension's weights. They are sized for samples of unit length."""
    for strength in (0, 0.1, 0.3, 0.6, 0.9):
        weights = {
            "code_l1": strength / features**0.5,
            "code_l2": 10 * strength / features,
            "basis_l2": strength * features / rank**2 / 10,
        }
        for option, weight in weights.items():
            yield option, weight, {option: weight}
        yield "bounds", strength, {"bounds": (strength, 1)}


def _losses(context: Context, samples: int, epochs: int, repeats: int) -> Iterator[dict[str, Any]]:
    """Yield how well each loss fits synthetic sources of very different levels.

    Each source has its own band of features, and the noise is proportional to the signal, as in a
    power spectrogram. Itakura-Saito is meant to fit the quiet ones as well as the loud ones.
    """
    rank = len(_LEVELS)
    chosen = {"OR-NMF": {"solver": "rsa"}, **methods(samples, rank, ITAKURA_SAITO)}
    for repeat in range(repeats):
        rng, seed = context.rng("sources", repeat), context.random_state("sources", repeat)
        sources = np.diag(_LEVELS).repeat(_BAND, axis=1) * rng.uniform(0.2, 1.2, rank * _BAND)
        data = rng.exponential(size=(samples, rank)) @ sources
        data *= rng.gamma(20, 1 / 20, data.shape)
        start = shared_start(context, rank, data.shape[1], "sources", repeat)
        for label, options in chosen.items():
            if model := fit(data, start, epochs, seed, **options).value:
                fitted = model.inverse_transform(model.transform(data))
                ratio = data / np.maximum(fitted, MODEL_FLOOR * data)
                errors = (ratio - np.log(ratio) - 1).reshape(samples, rank, _BAND).mean(axis=(0, 2))
                for level, error in zip(_LEVELS, errors, strict=True):
                    yield {"method": label, "repeat": repeat, "level": level, "divergence": error}


def vary(
    context: Context,
    samples: int,
    epochs: int,
    repeats: int,
    buffer_sizes: list[int],
    buffer_ranks: dict[str, int],
    extension_dataset: str,
    extension_rank: int,
) -> Result:
    """Fit OR-NMF with each buffer length, each penalty, a box, and each loss."""

    def trials(
        name: str, rank: int, **options: Any
    ) -> Iterator[tuple[dict[str, Any], Array, Array]]:
        """Yield a row, the codes and the basis of each repeat that does not fail."""
        for repeat in range(repeats):
            data = training_set(context, name, samples, repeat)
            start = shared_start(context, rank, data.shape[1], name, repeat)
            seed = context.random_state(name, repeat)
            if model := fit(data, start, epochs, seed, solver="rsa", **options).value:
                codes, basis = model.transform(data), model.components_
                row = {"dataset": context.titles[name], "rank": rank, "repeat": repeat}
                yield row | {"solved_cost": cost(Problem(), data, codes, basis)}, codes, basis

    buffers = [
        row | {"buffer_size": size}
        for name, rank in buffer_ranks.items()
        for size in [*buffer_sizes, None]
        for row, *_ in trials(name, rank, buffer_size=size)
    ]

    name, rank, extensions = extension_dataset, extension_rank, []
    for option, weight, options in _settings(rank, context.datasets[name].matrix.shape[1]):
        for row, codes, basis in trials(name, rank, **options):
            row |= {"option": option, "weight": weight, "zero_codes": np.mean(codes == 0)}
            row |= {"code_norm": np.linalg.norm(codes, axis=1).mean()}
            row |= {"basis_sparsity": np.mean(hoyer_sparsity(basis))}
            extensions.append(row | {"smallest_entry": basis.min(), "largest_entry": basis.max()})

    losses = list(_losses(context, samples, epochs, repeats))
    tables = {"buffers": buffers, "extensions": extensions, "losses": losses}
    return {table: pd.DataFrame(rows) for table, rows in tables.items()}
