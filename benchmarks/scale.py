"""Measure fits of data in blocks, on synthetic counts. docs/out-of-core.md has the results.

python benchmarks/scale.py file FOLDER      # needs 2.5 GB there
python benchmarks/scale.py workers
"""

import argparse
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Any
from unittest import mock

import dask
import dask.array as da
import h5py
import numpy as np
import pandas as pd
import psutil
import scipy.sparse as sp
from anndata.io import write_elem
from distributed import Client, LocalCluster

from partwise import NMF
from partwise.core.parallel import limit_threads
from partwise.nmf.checkpoint import Checkpoint

RANK, FEATURES, PER_ROW = 20, 21_000, 300
BLOCK_ROWS = 12_500
LOSSES = ("frobenius", "kullback-leibler")


def synthetic_block(number: int, rows: int = BLOCK_ROWS) -> sp.csr_array:
    """Return rows of counts of RANK types, with a nonzero in each band of the features."""
    band, rng = FEATURES // PER_ROW, np.random.default_rng([1, number])
    favourites = np.random.default_rng(0).integers(band, size=(RANK, PER_ROW), dtype=np.int32)
    noise = rng.integers(256, size=(rows, PER_ROW), dtype=np.uint8)
    shifts = (noise.astype(np.int32) ** 2 * band) >> 16
    columns = (favourites[rng.integers(RANK, size=rows)] + shifts) % band
    columns += band * np.arange(PER_ROW, dtype=np.int32)
    counts = np.float32(1) + (noise < 40) + np.float32(2) * (noise < 8)
    indptr = PER_ROW * np.arange(rows + 1, dtype=np.int32)
    return sp.csr_array((counts.ravel(), columns.ravel(), indptr), (rows, FEATURES))


def write_file(path: Path, rows: int) -> None:
    """Write an ``.h5ad`` file a block at a time."""
    with h5py.File(path, "w") as file:
        file.attrs.update({"encoding-type": "anndata", "encoding-version": "0.1.0"})
        for name, size in (("obs", rows), ("var", FEATURES)):
            names = pd.Index([f"{name}{i}" for i in range(size)], dtype=object)
            write_elem(file, name, pd.DataFrame(index=names))
        matrix = file.create_group("X")
        matrix.attrs.update({"encoding-type": "csr_matrix", "encoding-version": "0.1.0"})
        matrix.attrs["shape"], matrix["indptr"] = (rows, FEATURES), PER_ROW * np.arange(rows + 1)
        for name, dtype in (("data", np.float32), ("indices", np.int32)):
            matrix.create_dataset(name, (rows * PER_ROW,), dtype)
        for number, first in enumerate(range(0, rows, BLOCK_ROWS)):
            block = synthetic_block(number, min(BLOCK_ROWS, rows - first))
            span = slice(first * PER_ROW, first * PER_ROW + block.nnz)
            matrix["data"][span], matrix["indices"][span] = block.data, block.indices


def run_watched(command: list[str]) -> tuple[float, float]:
    """Return a command's seconds, and the most GiB that it and its children held at once."""
    began, peak = time.perf_counter(), 0
    with psutil.Popen(command, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.05)
    if process.returncode:
        raise SystemExit(f"{command} failed.")
    return time.perf_counter() - began, peak / 2**30


def fit_file(folder: Path, rows: int, loss: str) -> None:
    """Print the time and the memory of ``partwise fit``, from the file to the page."""
    path = folder / f"synthetic-{rows}.h5ad"
    if not path.exists():
        folder.mkdir(parents=True, exist_ok=True)
        write_file(path, rows)
    options = ["--blocks", "--rank", str(RANK), "--loss", loss, "--out", str(folder / "parts")]
    options += ["--penalty", "none"]
    seconds, peak = run_watched([sys.executable, "-m", "partwise.cli", "fit", str(path), *options])
    print(f"{rows * PER_ROW:,} synthetic nonzeros, {loss}: {seconds:.0f} s, {peak:.2f} GiB")


def iteration_seconds(data: Any, loss: str, iterations: int) -> tuple[float, float]:
    """Return the mean seconds of an iteration after the first two, and the last objective."""
    times: list[float] = []

    def note_time(*_: object) -> None:
        times.append(time.perf_counter())

    rng = np.random.default_rng(0)
    start = {"W": rng.random((data.shape[0], RANK)) / 5, "H": rng.random((RANK, FEATURES)) / 50}
    model = NMF(RANK, beta_loss=loss, init="custom", tol=0, max_iter=iterations)
    with (
        tempfile.TemporaryDirectory() as folder,
        mock.patch.object(Checkpoint, "keep_if_due", note_time),
    ):
        model.fit(data, checkpoint=Path(folder, "state.npz"), **start)
    return float(np.diff(times[1:]).mean()), float(model.loss_curve_[-1])


def compare_workers(rows: int, iterations: int, loss: str) -> None:
    """Print an iteration's time with two threads in memory, and with two worker processes."""
    numbers, meta = range(rows // BLOCK_ROWS), sp.csr_array((0, 0), dtype=np.float32)
    parts = (dask.delayed(synthetic_block)(number) for number in numbers)
    blocks = da.concatenate([da.from_delayed(p, (BLOCK_ROWS, FEATURES), meta=meta) for p in parts])
    whole = sp.vstack([synthetic_block(number) for number in numbers], "csr")
    pages = dict.fromkeys(["dashboard_address", "worker_dashboard_address"], "127.0.0.1:0")
    with limit_threads(2):
        threads, expected = iteration_seconds(whole, loss, iterations)
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", **pages) as cluster,
        Client(cluster) as client,
    ):
        workers, reached = iteration_seconds(blocks, loss, iterations)
        sent = client.run(lambda dask_worker: dask_worker.transfer_outgoing_bytes_total)
    print(
        f"{whole.nnz:,} synthetic nonzeros in {len(numbers)} blocks, {loss}: "
        f"{threads:.2f} s with threads, {workers:.2f} s with workers, "
        f"a ratio of {workers / threads:.2f}. "
        f"The objectives differ by {abs(reached / expected - 1):.1g}. Workers sent "
        f"{sum(sent.values()) / iterations / 1e6:.0f} MB for each iteration."
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    from_file, on_workers = commands.add_parser("file"), commands.add_parser("workers")
    from_file.add_argument("folder", type=Path)
    from_file.add_argument("--rows", type=int, default=1_000_000)
    for command in (from_file, on_workers):
        command.add_argument("--loss", choices=LOSSES, default=LOSSES[0])
    on_workers.add_argument("--rows", type=int, default=337_500)
    on_workers.add_argument("--iterations", type=int, default=28)
    given = parser.parse_args()
    if given.command == "file":
        fit_file(given.folder, given.rows, given.loss)
    else:
        compare_workers(given.rows, given.iterations, given.loss)
