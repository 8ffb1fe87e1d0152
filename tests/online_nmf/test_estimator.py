import doctest
import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
import scipy.optimize
import scipy.sparse as sp
from sklearn.utils.estimator_checks import parametrize_with_checks

from partwise import OnlineNMF
from partwise.core.parallel import limit_threads
from partwise.online_nmf import estimator
from partwise.online_nmf.solvers import ITAKURA_SAITO_SOLVERS, SOLVERS

FROBENIUS = [{"solver": name} for name in SOLVERS] + [
    {"solver": "rsa", "buffer_size": 5},
    {"solver": "rsa", "buffer_size": 8, "batch_size": 4},
    {"code_l1": 0.01, "basis_l2": 0.01},
]
ITAKURA_SAITO = [{"solver": name, "loss": "itakura-saito"} for name in ITAKURA_SAITO_SOLVERS]
CONSTRAINABLE = [name for name, solver in SOLVERS.items() if "bounds" in solver.options]


def over(variants):
    return pytest.mark.parametrize("options", variants, ids=str)


def make(options=None, rank=3, **more):
    return OnlineNMF(rank, **{"random_state": 0, "n_epochs": 2, **(options or {}), **more})


@pytest.fixture
def data():
    rng = np.random.default_rng(0)
    return rng.random((40, 3)) ** 2 @ rng.random((3, 10)) ** 2 + 0.1 * rng.random((40, 10))


def assert_on_simplex(basis):
    assert basis.min() >= 0
    np.testing.assert_allclose(basis.sum(axis=1), 1, atol=1e-6)


@parametrize_with_checks([make(rank=2), make(rank=2, solver="rsa", buffer_size=5)])
def test_scikit_learn_conventions(estimator, check):
    check(estimator)


def test_the_docstring_example_runs():
    outcome = doctest.testmod(estimator)
    assert outcome.attempted > 0
    assert outcome.failed == 0


@over(FROBENIUS + ITAKURA_SAITO)
def test_pickling_in_mid_stream_changes_nothing(data, options):
    steady, stopped = make(options), make(options)
    for chunk in np.array_split(data, 7):
        steady.partial_fit(chunk)
        stopped = pickle.loads(pickle.dumps(stopped.partial_fit(chunk)))
        assert_on_simplex(stopped.components_)
    np.testing.assert_array_equal(stopped.components_, steady.components_)
    assert stopped.n_samples_seen_ == len(data)
    assert pickle.dumps(stopped).count(b"partwise.") == 1


@over(
    [
        {"solver": "rsa", "buffer_size": 5},
        *({"solver": s} for s in ("rsa", "rsa-carried", "omf", "inmf-paper")),
    ]
)
def test_one_by_one_solvers_do_not_notice_how_the_stream_is_cut(data, options):
    whole, cut = make(options).partial_fit(data), make(options)
    for chunk in np.split(data, [1, 2, 3, 20, 21, 30]):
        cut.partial_fit(chunk)
    np.testing.assert_allclose(cut.components_, whole.components_, atol=1e-12)


@over(FROBENIUS + ITAKURA_SAITO)
def test_sparse_input_gives_the_same_model(data, options):
    if "loss" not in options:
        data[data < 0.1] = 0
    dense, sparse = make(options), make(options)
    codes = sparse.fit_transform(sp.coo_array(data))
    np.testing.assert_allclose(codes, dense.fit_transform(data), atol=1e-6)
    np.testing.assert_allclose(sparse.components_, dense.components_, atol=1e-7)


def test_the_default_batch_does_not_depend_on_how_the_data_is_stored():
    matrix = sp.random_array((1500, 800), density=0.01, rng=0)
    dense = make(rank=40).partial_fit(matrix.toarray()).components_
    np.testing.assert_allclose(make(rank=40).partial_fit(matrix).components_, dense, atol=1e-9)


@over(FROBENIUS[:-1] + ITAKURA_SAITO)
@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_scaling_the_data_scales_only_the_codes(data, options, scale):
    plain, scaled = make(options), make(options)
    codes = scaled.fit_transform(scale * data[:12]) / scale
    np.testing.assert_allclose(codes, plain.fit_transform(data[:12]), atol=1e-5)
    np.testing.assert_allclose(scaled.components_, plain.components_, atol=1e-6)


@over(FROBENIUS)
@pytest.mark.parametrize(
    "matrix",
    [np.zeros((4, 3)), np.ones((1, 5)), np.ones((6, 1)), np.ones((9, 2)), np.eye(6, 4), np.eye(2)],
    ids=["zeros", "one sample", "one feature", "duplicates", "empty rows", "rank too high"],
)
def test_degenerate_data_gives_a_feasible_model(options, matrix):
    model = make(options)
    assert np.isfinite(model.fit_transform(matrix)).all()
    assert_on_simplex(model.components_)


@over(FROBENIUS)
def test_all_zero_samples_change_nothing(data, options):
    padded = np.insert(data, [0, 5, 5, 40], 0, axis=0)
    model = make(options).partial_fit(np.zeros((2, 10))).partial_fit(padded)
    np.testing.assert_array_equal(model.components_, make(options).partial_fit(data).components_)
    assert not model.transform(padded)[0].any()


@over(FROBENIUS)
@pytest.mark.parametrize("container", [np.array, sp.csr_array])
def test_a_bad_chunk_is_refused_and_changes_nothing(data, options, container):
    model = make(options).partial_fit(data)
    before = pickle.dumps(model)
    for value, message in [(np.nan, "NaN"), (np.inf, "inf"), (-1, "Negative.* -1")]:
        chunk = data.copy()
        chunk[39, 4] = value
        for method in (model.partial_fit, model.fit):
            with pytest.raises(ValueError, match=f"{message} at row 39, column 4"):
                method(container(chunk))
    with pytest.raises(ValueError, match=r"has 9 features, but .* expecting 10"):
        model.partial_fit(container(data[:, :9]))
    with pytest.raises(ValueError, match="too large"):
        model.partial_fit(container(1e200 * data))
    assert pickle.dumps(model) == before


def test_an_error_deep_in_a_large_array_names_its_row():
    matrix = np.ones((70_000, 8))
    matrix[69_000, 3] = np.nan
    with pytest.raises(ValueError, match="NaN at row 69000, column 3"):
        make().fit(matrix)


@pytest.mark.parametrize("container", [np.array, sp.csr_array])
def test_itakura_saito_says_why_zeros_cannot_work(data, container):
    data[3, 2] = 0
    with pytest.raises(ValueError, match=r"infinite where x is 0.* row 3, column 2"):
        make(loss="itakura-saito").fit(container(data))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"solver": "sgd"}, "solver must be one of"),
        ({"solver": "omf", "loss": "itakura-saito"}, "With loss='itakura-saito', solver"),
        ({"solver": "omf", "buffer_size": 5}, "does not support buffer_size.*'rsa'"),
        ({"buffer_size": -1}, "buffer_size must be"),
        ({"solver": "inmf", "code_l1": 1}, "does not support code_l1"),
        ({"solver": "inmf", "batch_size": 2}, "does not support batch_size"),
        ({"solver": "rsa", "batch_size": 4, "buffer_size": 2}, "whole batch"),
        ({"code_l2": -1}, "code_l2 must be"),
        ({"bounds": (1, 0)}, "lower <= upper"),
        ({"bounds": (0, np.inf)}, "must be finite"),
        ({"bounds": (0, np.ones(4))}, "broadcast"),
        ({"init": "custom"}, "needs a start"),
        ({"n_epochs": 0}, "n_epochs must be"),
    ],
)
def test_bad_options_are_explained(data, options, message):
    model = make(options)
    with pytest.raises(ValueError, match=message):
        model.fit(data)
    assert not hasattr(model, "n_features_in_")


@pytest.mark.parametrize("change", [{"solver": "omf"}, {"n_components": 4}, {"bounds": (0, 1)}])
def test_the_problem_cannot_change_in_mid_stream(data, change):
    model = make().partial_fit(data).set_params(**change)
    with pytest.raises(ValueError, match=f"{next(iter(change))} has changed"):
        model.partial_fit(data)


@pytest.mark.parametrize("solver", CONSTRAINABLE)
def test_the_basis_stays_in_its_box(data, solver):
    upper = np.linspace(0.1, 0.3, 10)
    model = make(solver=solver, bounds=(0.05, upper))
    for chunk in np.split(data, 8):
        basis = model.partial_fit(chunk).components_
        assert ((basis >= 0.05) & (basis <= upper)).all()
    assert np.isclose(basis, 0.05, atol=0.01).any()


# The printed OMF-DA never settles, so where it stops says little about a penalty.
@pytest.mark.parametrize("solver", [name for name in CONSTRAINABLE if name != "omf-da-paper"])
def test_each_penalty_shrinks_what_it_should(data, solver):
    def sizes(**penalty):
        model = make(solver=solver, **penalty)
        codes = model.fit_transform(data)
        return np.count_nonzero(codes), np.linalg.norm(codes), np.linalg.norm(model.components_)

    for place, penalty in enumerate([{"code_l1": 0.3}, {"code_l2": 0.2}, {"basis_l2": 3}]):
        assert sizes(**penalty)[place] < 0.9 * sizes()[place]
    assert sizes(code_l1=1e6)[0] == 0


def test_transform_is_exact(data):
    model = make().fit(data)
    expected = [scipy.optimize.nnls(model.components_.T, row)[0] for row in data]
    np.testing.assert_allclose(model.transform(data), expected, atol=1e-10)


@over(FROBENIUS + ITAKURA_SAITO)
def test_a_custom_start_is_not_changed_and_its_zeros_can_grow(data, options):
    start = np.random.default_rng(1).random((3, 10))
    start[:, 0] = 0
    kept = start.copy()
    model = make(options, init="custom").fit(data, H=start)
    np.testing.assert_array_equal(start, kept)
    assert model.inverse_transform(model.transform(data))[:, 0].sum() > 0.3 * data[:, 0].sum()


@over(FROBENIUS)
def test_the_first_chunk_sets_the_dtype(data, options):
    model = make(options).partial_fit(np.float32(1e9 * data)).partial_fit(1e9 * data)
    assert model.components_.dtype == model.transform(np.float32(data)).dtype == np.float32
    assert_on_simplex(model.components_)


def test_column_names_are_checked(data):
    frame = pd.DataFrame(data, columns=list("abcdefghij"))
    with pytest.raises(ValueError, match="feature names should match"):
        make().partial_fit(frame).partial_fit(frame.iloc[:, ::-1])


@pytest.mark.parametrize("chunks", [1, 600])
def test_auto_learns_from_a_short_stream_however_it_is_cut(chunks):
    rng = np.random.default_rng(0)
    data = rng.random((600, 5)) ** 3 @ rng.random((5, 30)) ** 3
    model = make(rank=5)
    for chunk in np.split(data, chunks):
        model.partial_fit(chunk)
    error = data - model.inverse_transform(model.transform(data))
    assert np.linalg.norm(error) < 0.05 * np.linalg.norm(data)


def test_threads_change_only_the_rounding():
    data = np.random.default_rng(0).random((300, 2000))
    with limit_threads(1):
        serial = make(rank=30, batch_size=150).fit(data).components_
    np.testing.assert_allclose(
        make(rank=30, batch_size=150).fit(data).components_, serial, atol=1e-9
    )


@over([{}, {"solver": "rsa", "buffer_size": 20, "batch_size": 10}])
def test_the_model_does_not_grow_with_the_stream(data, options):
    model, sizes = make(options), []
    for _ in range(100):
        sizes.append(len(pickle.dumps(model.partial_fit(data))))
    assert max(sizes[30:]) <= max(sizes[:30]) + 16


def test_a_memory_map_is_not_loaded_whole(tmp_path, data):
    make().fit_transform(data)
    np.save(
        tmp_path / "x.npy", np.random.default_rng(0).integers(256, size=(50_000, 400), dtype="u1")
    )
    mapped = np.load(tmp_path / "x.npy", mmap_mode="r")
    tracemalloc.start()
    make(n_epochs=1).fit(mapped)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < mapped.nbytes / 3


@pytest.mark.parametrize("options", [{}, {"bounds": (0, 1)}, {"basis_l2": 1e-3}], ids=str)
@pytest.mark.parametrize("form", [np.asarray, sp.csr_array])
def test_features_that_first_appear_late_are_learned(form, options):
    rng = np.random.default_rng(0)
    block = rng.random((300, 2)) @ rng.random((2, 6))
    early, late = np.pad(block, [(0, 0), (0, 6)]), np.pad(block, [(0, 0), (6, 0)])
    model = OnlineNMF(4, random_state=0, **options).partial_fit(form(early))
    for _ in range(10):
        model.partial_fit(form(late))
    error = late - model.inverse_transform(model.transform(late))
    assert np.linalg.norm(error) < 0.05 * np.linalg.norm(late)
