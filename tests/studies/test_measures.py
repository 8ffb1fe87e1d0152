import numpy as np
import pandas as pd
import pytest

from partwise.core.jit import kernel
from partwise.studies.context import Context
from partwise.studies.memory import peak_allocated
from partwise.studies.metrics import cluster_scores, clustering_accuracy
from partwise.studies.results import load_result, save_result


def test_accuracy_matches_clusters_one_to_one():
    assert clustering_accuracy(np.array([0, 0, 0, 0, 1, 1]), np.array([5, 5, 7, 7, 7, 9])) == 0.5


def test_nmi_divides_by_the_larger_entropy():
    points, labels = np.array([[0.0], [0], [9], [9]]), np.array([0, 1, 2, 3])
    assert cluster_scores(points, labels, 0)["nmi"] == pytest.approx(0.5)


@kernel
def _allocate(count):
    return np.ones(count)


def test_peak_memory_sees_what_a_kernel_allocates():
    _allocate(1)
    assert peak_allocated(lambda: _allocate(2**20)) == pytest.approx(8, abs=0.1)


def test_random_numbers_depend_on_the_seed_and_the_purpose_alone():
    draws = [Context(seed).random_state(*why) for seed, *why in [(0, "a"), (1, "a"), (0, "a", 1)]]
    assert len(set(draws)) == 3
    assert Context(0).random_state("a") == draws[0]


def test_a_result_is_stored_exactly(tmp_path):
    table = pd.DataFrame({"x": [0.1 + 0.2, np.nan, np.inf], "n": [1, 2, 3], "s": ["NA", "", "é"]})
    save_result(tmp_path / "r.npz", {"t": table, "a/b": np.arange(3)}, {"seed": 1})
    result, provenance = load_result(tmp_path / "r.npz")
    pd.testing.assert_frame_equal(result["t"], table, check_exact=True)
    assert list(result["a/b"]) == [0, 1, 2]
    assert provenance == {"seed": 1}
