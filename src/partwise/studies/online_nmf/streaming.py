"""Whether time per sample and memory stay flat as a stream grows."""

import math
import tempfile
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from partwise.core.types import Array
from partwise.online_nmf.estimator import OnlineNMF
from partwise.studies.context import Context
from partwise.studies.harness import in_turn, time_call
from partwise.studies.memory import peak_allocated
from partwise.studies.online_nmf.protocol import buffer_length, methods, unit_rows
from partwise.studies.results import Result

_CHUNK = 500


def _stream(data: Array, length: int, rank: int, seed: int, options: dict[str, Any]) -> None:
    model, rng = OnlineNMF(rank, random_state=seed, **options), np.random.default_rng(seed)
    for first in range(0, length, _CHUNK):
        model.partial_fit(data[rng.integers(len(data), size=min(_CHUNK, length - first))])


def _fit_from_disk(data: Array, length: int, rank: int, seed: int) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "samples.npy"
        np.save(path, data[np.random.default_rng(seed).integers(len(data), size=length)])
        model = OnlineNMF(rank, n_epochs=1, random_state=seed)
        peak = peak_allocated(lambda: model.fit(np.load(path, mmap_mode="r")))
        return {"samples": length, "file_mib": path.stat().st_size / 2**20, "peak_mib": peak}


def map_file(context: Context, lengths: list[int], rank: int) -> Result:
    """Return the peak memory of fitting a memory map of each length."""
    [dataset], seed = context.datasets.values(), context.random_state("streaming")
    data = unit_rows(dataset)
    _stream(data, _CHUNK, rank, seed, {})  # Loading the kernels must not count.
    return {"memory_map": pd.DataFrame([_fit_from_disk(data, n, rank, seed) for n in lengths])}


def measure(context: Context, repeats: range, lengths: list[int], rank: int) -> Result:
    """Measure the time and peak memory of samples drawn from a data set through ``partial_fit``."""
    [(name, dataset)] = context.datasets.items()
    data, known = unit_rows(dataset), methods(min(lengths), rank)
    chosen = {label: known[label] for label in ("auto", "OR-NMF") if repeats.start == 0}
    chosen["MOR-NMF"] = known["MOR-NMF"]
    chosen["WOR-NMF"] = known["WOR-NMF"] | {"buffer_size": rank * buffer_length(min(lengths))}
    rows = []
    for repeat, (label, options) in product(repeats, chosen.items()):
        seed = context.random_state("streaming", repeat)
        stream = partial(_stream, data, rank=rank, seed=seed, options=options)
        for length in in_turn(sorted(lengths), repeat):
            call = time_call(partial(stream, length), partial(stream, _CHUNK))
            peak = time_call(partial(peak_allocated, partial(stream, length))).value or math.nan
            row = {"dataset": context.titles[name], "rank": rank, "method": label, "repeat": repeat}
            row |= {"samples": length, "microseconds": 1e6 * call.seconds / length}
            rows.append(row | {"peak_mib": peak, "error": call.error})
    table = pd.DataFrame(rows).sort_values("samples", kind="stable", ignore_index=True)
    for growth, value in {"time_growth": "microseconds", "memory_growth": "peak_mib"}.items():
        table[growth] = table[value] / table.groupby(["method", "repeat"])[value].transform("first")
    table["is_longest"] = table["samples"] == max(lengths)
    return {"streaming": table}
