import os
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings

from partwise.data.catalogue import load_catalogue

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def catalogue():
    return load_catalogue(ROOT / "workflow/datasets.yaml")


@pytest.fixture(scope="session")
def real_data(catalogue):
    """Return a function that reads a real data set, or skips the test. It never downloads."""
    from partwise.data.preprocess import preprocess

    mirror = os.environ.get("PARTWISE_DATA_MIRROR")
    folders = [ROOT / "data/raw", *([Path(mirror).absolute()] if mirror else [])]

    def read(name):
        entry = catalogue[name]
        for folder in folders:
            paths = entry.paths(folder)
            if all(p.is_file() and f.is_at(p) for f, p in zip(entry.files, paths, strict=True)):
                return preprocess(entry, folder)
        pytest.skip(f"{entry.title} is in neither data/raw nor PARTWISE_DATA_MIRROR")

    return read


@pytest.fixture(scope="session")
def local_cluster():
    """Return a function that starts a Dask cluster, whose servers all listen on loopback."""
    from distributed import LocalCluster

    pages = dict.fromkeys(["dashboard_address", "worker_dashboard_address"], "127.0.0.1:0")
    return partial(LocalCluster, host="127.0.0.1", protocol="tcp", threads_per_worker=1, **pages)


def pytest_runtest_setup(item):
    """Reseed a module's generator, so that no test's data depends on the tests before it."""
    if rng := getattr(item.module, "RNG", None):
        rng.bit_generator.state = np.random.PCG64(1).state
