"""Whether time per sample and memory stay flat as a stream grows."""

import math
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from partwise.core.types import Array
from partwise.online_nmf.estimator import OnlineNMF
from partwise.studies.context import Context
from partwise.studies.harness import time_call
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


def _cases(
    context: Context, lengths: list[int], rank: int
) -> Iterator[tuple[dict[str, Any], Callable[[], None], Callable[[], None]]]:
    """Yield a row, a stream and its warm-up for each method and length."""
    [(name, dataset)] = context.datasets.items()
    data, seed = unit_rows(dataset), context.random_state("streaming")
    known = methods(min(lengths), rank)
    chosen = {label: known[label] for label in ("auto", "OR-NMF", "MOR-NMF")}
    chosen["WOR-NMF"] = known["WOR-NMF"] | {"buffer_size": rank * buffer_length(min(lengths))}
    for label, options in chosen.items():
        stream = partial(_stream, data, rank=rank, seed=seed, options=options)
        for length in sorted(lengths):
            row = {"dataset": context.titles[name], "rank": rank, "method": label}
            yield row | {"samples": length}, partial(stream, length), partial(stream, _CHUNK)


def trace_memory(context: Context, lengths: list[int], rank: int) -> Result:
    """Return the peak memory of each stream, and of fitting a memory map."""
    peaks = [
        time_call(partial(peak_allocated, stream), warm_up).value or math.nan
        for _, stream, warm_up in _cases(context, lengths, rank)
    ]
    [dataset], seed = context.datasets.values(), context.random_state("streaming")
    mapped = [_fit_from_disk(unit_rows(dataset), length, rank, seed) for length in lengths]
    return {"peak_mib": np.array(peaks), "memory_map": pd.DataFrame(mapped)}


def measure(context: Context, lengths: list[int], rank: int) -> Result:
    """Time samples drawn from a data set through ``partial_fit``, and join their peak memory."""
    rows, peaks = [], np.asarray(context.result("streaming-memory")["peak_mib"])
    for (row, stream, warm_up), peak in zip(_cases(context, lengths, rank), peaks, strict=True):
        call = time_call(stream, warm_up)
        row |= {"microseconds": 1e6 * call.seconds / row["samples"]}
        rows.append(row | {"peak_mib": peak, "error": call.error})
    table = pd.DataFrame(rows)
    for growth, value in {"time_growth": "microseconds", "memory_growth": "peak_mib"}.items():
        table[growth] = table[value] / table.groupby("method")[value].transform("first")
    table["is_longest"] = table["samples"] == max(lengths)
    return {"streaming": table}
