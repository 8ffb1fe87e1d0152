"""What the default solver reaches on sorted streams and on data with little noise."""

import numpy as np
import pytest
import scipy.sparse as sp

from partwise import NMF, OnlineNMF
from partwise.online_nmf.objective import Problem, cost


@pytest.fixture(scope="module")
def sources():
    """Return three sources of 1,500 samples, each made of two components of its own."""
    rng = np.random.default_rng(1)
    clean = rng.gamma(1, 100, (3, 1500, 2)) @ rng.dirichlet(np.full(40, 0.3), (3, 2))
    return (clean + 0.1) * rng.gamma(30, 1 / 30, clean.shape)


def worst_cost(model, sources):
    problem = Problem(model.loss == "itakura-saito")
    return max(cost(problem, X, model.transform(X), model.components_) for X in sources)


def streamed(X, forms=(np.asarray,), model=None, **options):
    model = model or OnlineNMF(6, random_state=0, **options)
    for number, chunk in enumerate(np.array_split(X, 25)):
        model.partial_fit(forms[number % len(forms)](chunk))
    return model


@pytest.mark.parametrize(
    ("loss", "learn"),
    [
        ("frobenius", streamed),
        ("itakura-saito", streamed),
        ("frobenius", lambda X, loss: streamed(X, (np.asarray, sp.csr_array))),
        ("frobenius", lambda X, loss: OnlineNMF(6, shuffle=False, random_state=0).fit(X)),
        (
            "frobenius",
            lambda X, loss: streamed(X[1500:], model=OnlineNMF(6, random_state=0).fit(X[:1500])),
        ),
    ],
    ids=["chunks", "itakura-saito", "dense and sparse", "fit in order", "after fit"],
)
def test_a_sorted_stream_loses_no_source(sources, loss, learn):
    X = np.vstack(sources)
    shuffled = streamed(np.random.default_rng(0).permutation(X), loss=loss, buffer_size=0)
    assert worst_cost(learn(X, loss=loss), sources) < 1.5 * worst_cost(shuffled, sources)


def test_without_a_buffer_it_keeps_no_rows_and_follows_the_last_source(sources):
    model = streamed(np.vstack(sources), buffer_size=0)
    assert "reservoir" not in model._state
    assert worst_cost(model, sources[:1]) > 5 * worst_cost(model, sources[2:])


def test_the_reservoir_is_a_uniform_sample():
    rows = 1.0 + np.arange(10_000)[:, None] * np.ones(6)
    kept = streamed(rows)._state["reservoir"][:, 0]
    assert len(set(kept)) == 1000
    assert np.histogram(kept, 4, (1, 10_000))[0] == pytest.approx([250] * 4, abs=50)


def test_a_long_shuffled_stream_is_hardly_replayed():
    rng, model = np.random.default_rng(0), OnlineNMF(3, buffer_size=100, random_state=0)
    model.partial_fit(rng.random((20_000, 20)))
    before = model._state["learned"]
    assert model.partial_fit(rng.random((5000, 20)))._state["learned"] - before < 5500


@pytest.mark.parametrize("samples", [30, 400, 12_000])
def test_fit_comes_close_to_batch_nmf_on_data_with_little_noise(samples):
    rng = np.random.default_rng(samples)
    X = rng.gamma(1, 1, (samples, 5)) @ rng.dirichlet(np.full(50, 0.3), 5)
    X *= rng.normal(1, 0.01, X.shape)

    def error(model):
        return np.linalg.norm(X - model.inverse_transform(model.fit_transform(X)))

    online = [error(OnlineNMF(5, random_state=seed)) for seed in range(3)]
    assert max(online) < 1.5 * error(NMF(5, random_state=0))


@pytest.mark.parametrize(("options", "passes"), [({"n_epochs": 3}, 3), ({"solver": "omf"}, 10)])
def test_only_auto_chooses_its_passes_and_only_if_not_told(sources, options, passes):
    assert OnlineNMF(2, **options).fit(sources[0, :20]).n_samples_seen_ == 20 * passes
