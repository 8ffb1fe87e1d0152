import pickle

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.cluster import KMeans
from sklearn.datasets import load_digits
from sklearn.linear_model import LinearRegression
from sklearn.metrics import adjusted_rand_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import normalize

from partwise import KLNMF, GraphNMF
from partwise.kl_nmf.clusters import spectral_clusters
from partwise.kl_nmf.graph import neighbor_graph


def clusters_of(codes):
    return KMeans(codes.shape[1], n_init=5, random_state=0).fit_predict(normalize(codes))


@pytest.fixture(scope="module")
def digits():
    data, labels = load_digits(return_X_y=True)
    return data[:700], labels[:700], data[700:1000], labels[700:1000]


@pytest.fixture(scope="module")
def fitted(digits):
    model = GraphNMF(10, random_state=0)
    return model, model.fit_transform(digits[0])


def test_the_defaults_cluster_as_the_graph_does_and_better_than_plain_nmf(digits, fitted):
    data, labels, *_ = digits
    spectral = spectral_clusters(neighbor_graph(data, 5), 10, np.random.default_rng(1))
    plain = clusters_of(KLNMF(10, random_state=0).fit_transform(data))
    ours = adjusted_rand_score(labels, clusters_of(fitted[1]))
    assert ours > adjusted_rand_score(labels, spectral) - 0.03
    assert ours > adjusted_rand_score(labels, plain) + 0.1


def test_a_graph_in_many_pieces_gets_one_cluster_for_each():
    pieces = np.repeat(np.arange(12), 20)
    graph = sp.block_diag([sp.eye_array(20, k=1) + sp.eye_array(20, k=-1)] * 12, format="csr")
    assert adjusted_rand_score(pieces, spectral_clusters(graph, 12, np.random.default_rng(0))) == 1


def test_a_graph_that_says_nothing_does_no_harm():
    rng = np.random.default_rng(0)
    labels = np.repeat(np.arange(4), 60)
    counts = rng.poisson(40 * rng.dirichlet(np.full(200, 0.1), 4)[labels])
    noise = neighbor_graph(rng.random((240, 3)), 5)
    model = GraphNMF(4, random_state=0)
    codes = model.fit_transform(counts, graph=noise)
    assert adjusted_rand_score(labels, clusters_of(codes)) > 0.95
    assert model.inverse_transform(codes).sum() > 0.9 * counts.sum()


@pytest.mark.parametrize("form", [np.asarray, sp.csr_array])
def test_the_unit_changes_no_cluster_even_where_distances_tie(digits, form):
    data = digits[0][:300] / 17
    small, large = (GraphNMF(10, random_state=0).fit_transform(form(u * data)) for u in (1, 1000))
    assert_array_equal(clusters_of(small), clusters_of(large))
    assert_allclose(large / 1000, small, atol=1e-3 * small.max())


@pytest.mark.parametrize("form", [np.asarray, sp.csr_array])
def test_new_samples_get_codes_of_the_kind_that_training_samples_have(digits, fitted, form):
    data, labels, new, new_labels = digits
    model, codes = pickle.loads(pickle.dumps(fitted))
    assert_array_equal(model.transform(form(data)), codes)
    nearly = model.transform(form(data + 0.01 * np.random.default_rng(0).random(data.shape)))
    assert np.linalg.norm(nearly - codes) < 0.15 * np.linalg.norm(codes)
    predicted = (
        LinearRegression().fit(codes, np.eye(10)[labels]).predict(model.transform(form(new)))
    )
    assert np.mean(predicted.argmax(axis=1) == new_labels) > 0.75


@pytest.mark.filterwarnings("ignore:The graph term swamps")
@pytest.mark.parametrize(("weight", "least"), [("auto", 0.95), (0.001, 0.3)])
def test_a_pipeline_predicts_from_large_counts(weight, least):
    rng = np.random.default_rng(0)
    amounts = rng.gamma(0.7, 1, (300, 4))
    counts = rng.poisson(20_000 * amounts @ rng.dirichlet(np.full(40, 0.3), 4))
    pipeline = make_pipeline(GraphNMF(4, graph_weight=weight, random_state=0), LinearRegression())
    assert (
        pipeline.fit(counts[:100], amounts[:100, 0]).score(counts[100:], amounts[100:, 0]) > least
    )
