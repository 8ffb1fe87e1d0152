"""Fits on worker processes, which listen on loopback only. All data here is synthetic."""

import os
import signal

import numpy as np
import pytest
import scipy.sparse as sp
from distributed import Client
from numpy.testing import assert_allclose, assert_array_equal

from partwise import NMF
from partwise.core.files import load_archive
from partwise.nmf import checkpoint
from partwise.nmf.blocks import on_dask

LENGTHS = (15, 15, 0, 10, 20)


@pytest.fixture(scope="module")
def cluster(local_cluster):
    with local_cluster(n_workers=2) as cluster:
        yield cluster


@pytest.fixture
def before_pass(monkeypatch):
    """Return a function that has something done before one of the passes over the blocks."""

    def arrange(number, action):
        passes, run = iter(range(10**6)), on_dask.OnDask.map

        def counted(*arguments):
            if next(passes) == number:
                action()
            return run(*arguments)

        monkeypatch.setattr(on_dask.OnDask, "map", counted)

    return arrange


@pytest.mark.parametrize(("loss", "step"), [(2, "sweep_W"), (1, "advance")])
def test_a_killed_worker_costs_a_few_passes_and_changes_nothing(
    planted, in_blocks, cluster, before_pass, monkeypatch, loss, step
):
    monkeypatch.setattr(on_dask, "PASSES_BETWEEN_COPIES", 4)
    blocks = in_blocks(planted()[0], LENGTHS, sp.csr_array)
    model = NMF(4, beta_loss=loss, init="random", tol=0, max_iter=20, random_state=0)
    alone = model.fit_transform(blocks).compute()
    with Client(cluster) as client:
        client.wait_for_workers(2)
        expected = model.fit_transform(blocks).compute()
        assert_allclose(expected, alone, atol=1e-3 * alone.max())
        scheduler, remembered = cluster.scheduler, []

        def kill():
            remembered.extend(key for key in list(scheduler.tasks) if str(key).startswith(step))
            busiest = max(scheduler.workers.values(), key=lambda worker: worker.nbytes)
            os.kill(client.run(os.getpid)[busiest.address], signal.SIGKILL)

        before_pass(21, kill)
        assert_array_equal(model.fit_transform(blocks).compute(), expected)
    # Dask can replay only the tasks that it remembers: one for each pass and block.
    assert 0 < len(remembered) <= 2 * 5 * 4


def test_a_lost_scheduler_is_named_and_the_fit_goes_on_from_its_checkpoint(
    planted, in_blocks, before_pass, monkeypatch, tmp_path, local_cluster
):
    monkeypatch.setattr(checkpoint, "SECONDS_BETWEEN", 0)
    blocks, path = in_blocks(planted()[0], LENGTHS), tmp_path / "state.npz"
    model = NMF(4, init="random", tol=0, max_iter=12, random_state=0)
    with (
        local_cluster(n_workers=1, processes=False) as cluster,
        Client(cluster.scheduler_address, timeout=2),
    ):
        before_pass(8, cluster.close)
        with pytest.raises(ConnectionError, match="Dask scheduler was lost"):
            model.fit(blocks, checkpoint=path)
    saved = load_archive(path, checkpoint.FORMAT, 2)[1]["curve.0"]
    curve = model.fit(blocks, checkpoint=path).loss_curve_
    assert 3 < len(saved) < len(curve) == 12
    assert_array_equal(curve[: len(saved)], saved)
    assert (np.diff(curve) < 0).all()
