import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_array_equal
from scipy.spatial.distance import cdist

from partwise.kl_nmf.graph import neighbor_graph


def plain_graph(data, count):
    distances = cdist(data, data, "sqeuclidean")
    np.fill_diagonal(distances, np.inf)
    graph = np.zeros_like(distances)
    np.put_along_axis(graph, np.argsort(distances, axis=1, kind="stable")[:, :count], 1, axis=1)
    return np.maximum(graph, graph.T)


@pytest.mark.parametrize("form", [np.asarray, sp.csr_array])
@pytest.mark.parametrize("count", [1, 5])
def test_graph_matches_a_stable_sort_on_data_full_of_ties(form, count):
    data = np.random.default_rng(0).poisson(0.4, (300, 7)).astype(float)
    assert_array_equal(neighbor_graph(form(data), count).toarray(), plain_graph(data, count))


def test_a_large_offset_does_not_drown_the_distances():
    data = np.random.default_rng(0).random((50, 4))
    assert_array_equal(neighbor_graph(data + 1e8, 3).toarray(), plain_graph(data, 3))


@pytest.mark.parametrize("samples", [1, 2, 4])
def test_too_few_samples_are_all_joined(samples):
    assert_array_equal(neighbor_graph(np.ones((samples, 2)), 5).toarray(), 1 - np.eye(samples))
