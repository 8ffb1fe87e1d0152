import _thread
import pickle
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import pdist
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import RidgeClassifier
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline, make_pipeline

import partwise
from partwise import NMF, ExpFamilySparseCoding, OnlineNMF, SparsePoissonCoder, sparse_encode

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")


def test_one_seed_gives_one_result_from_any_thread(make, data):
    expected, fitted = make().fit_transform(data), make().fit(data)
    with ThreadPoolExecutor(3) as pool:
        fits = [pool.submit(make().fit_transform, data) for _ in range(3)]
        codings = [pool.submit(fitted.transform, data) for _ in range(3)]
    for fit, coding in zip(fits, codings, strict=True):
        assert_array_equal(fit.result(), expected)
        assert_array_equal(coding.result(), fitted.transform(data))


def test_a_pickled_model_codes_alike(make, data):
    model = make().fit(data)
    assert_array_equal(pickle.loads(pickle.dumps(model)).transform(data), model.transform(data))


def test_a_pickle_from_a_later_format_is_refused(make_default):
    state = make_default().__getstate__() | {"_partwise_format": 99}
    with pytest.raises(ValueError, match="Upgrade partwise"):
        make_default().__setstate__(state)


def test_transform_agrees_with_fit_transform(make, data):
    model = make()
    if type(model).__name__ in ("NMF", "KLNMF", "GraphNMF"):
        model.set_params(max_iter=2000, tol=1e-9)
    codes = model.fit_transform(data)
    assert_allclose(*map(model.inverse_transform, (codes, model.transform(data))), atol=0.02)


def test_zeros_in_a_start_do_not_freeze_the_solver(make, data):
    model = make()
    if "init" not in model.get_params():
        pytest.skip("this estimator takes no start")
    start = {"W": np.ones((30, 3)), "H": np.random.default_rng(0).random((3, 12))}
    start["W"][0] = start["H"][:, 0] = 0
    if type(model).__name__ == "OnlineNMF":
        del start["W"]
    model.set_params(init="custom")
    fitted = model.fit_transform(data, **start) @ model.components_
    assert fitted[0].sum() > 0.5 * data[0].sum()
    assert fitted[:, 0].sum() > 0.5 * data[:, 0].sum()


@pytest.mark.parametrize("kept", [0, 1])
def test_components_that_start_at_zero_learn_different_things(make, data, kept):
    if "init" not in make().get_params():
        pytest.skip("this estimator takes no start")
    rng = np.random.default_rng(0)
    start = {"W": rng.random((30, 3)), "H": rng.random((3, 12))}
    start["W"][:, kept:] = start["H"][kept:] = 0
    model = make(
        init="custom", **{"max_iter": 200, "tol": 0} if "tol" in make().get_params() else {}
    )
    basis = model.fit(data, **start).components_
    assert pdist(basis, "cosine").min() > 0.01


def test_stopping_unconverged_warns_and_no_tolerance_runs_every_iteration(make, data):
    if "max_iter" not in make().get_params():
        pytest.skip("a stream has no stopping rule")
    with pytest.warns(ConvergenceWarning):
        make(max_iter=1, tol=1e-12).fit(data)
    assert make(max_iter=7, tol=0).fit(data).n_iter_ == 7


@pytest.fixture
def interruptible():
    """Let Ctrl-C through, which a process that was started in the background ignores."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("interruptible")
def test_ctrl_c_ends_a_fit_that_would_take_hours(make, data):
    make().fit(data)
    endless = {"max_iter": 10**9, "tol": 0} if "tol" in make().get_params() else {"n_epochs": 10**8}
    if type(make()).__name__ == "SparsePoissonCoder":  # Its unit of work is one sample.
        endless, data = {"max_iter": 10**4, "tol": 0}, np.tile(data, (30_000, 1))
    ended = threading.Event()

    def press():  # Python drops an interrupt that lands in a callback of the garbage collector.
        wait = 0.2
        while not ended.wait(wait):
            _thread.interrupt_main()
            wait = 20

    threading.Thread(target=press).start()
    try:
        with pytest.raises(KeyboardInterrupt):
            make(**endless).fit(data)
    finally:
        ended.set()


def test_a_grid_search_over_a_pipeline_runs_in_two_processes(make_default, data):
    pipeline = Pipeline([("parts", make_default()), ("classes", RidgeClassifier(0.01))])
    search = GridSearchCV(
        pipeline, {"parts__n_components": [3, 6]}, cv=2, n_jobs=2, error_score="raise"
    )
    assert search.fit(data, np.repeat([0, 1, 2], 10)).best_score_ > 0.6


def test_a_refit_that_fails_leaves_the_last_fit_whole(make_default, data):
    model = make_default().fit(data)
    codes, wide = model.transform(data), np.tile(data, 50)

    class Interrupting(np.random.Generator):
        def __getattribute__(self, name):
            if name in ("random", "choice", "integers", "permutation", "standard_normal"):
                raise KeyboardInterrupt
            return super().__getattribute__(name)

    with pytest.raises(KeyboardInterrupt):
        model.set_params(random_state=Interrupting(np.random.PCG64(0))).fit(wide)
    assert_array_equal(model.transform(data), codes)
    with pytest.raises(ValueError, match="600 features"):
        model.transform(wide)


def test_components_set_by_hand_must_match_the_data(make_default, data):
    model = make_default().fit(data)
    model.components_ = model.components_[:, :5]
    with pytest.raises(ValueError, match="components_ has 5"):
        model.transform(data)


@pytest.mark.parametrize(
    "code",
    [
        NMF(2, alpha_W=1e6, l1_ratio=1).fit_transform,
        OnlineNMF(2, code_l1=1e6).fit_transform,
        ExpFamilySparseCoding(2, alpha=1e6, max_iter=2).fit_transform,
        SparsePoissonCoder(2, solver="gr-l1", alpha=1e6).fit_transform,
        lambda X: sparse_encode(X, X[:2], alpha=1e6),
    ],
)
def test_a_penalty_that_leaves_no_code_warns(code, data):
    with pytest.warns(UserWarning, match="Every code is zero"):
        code(data)


@pytest.mark.parametrize(
    ("model", "change"),
    [
        (ExpFamilySparseCoding(3, alpha=0.1, max_iter=2), {"family": "poisson"}),
        (OnlineNMF(3, n_epochs=1), {"loss": "itakura-saito"}),
        (NMF(3), {"beta_loss": 1}),
    ],
)
def test_the_fitted_loss_decides_the_codes(model, change, data):
    codes = model.fit(data).transform(data)
    fitted = model.inverse_transform(codes)
    assert_array_equal(model.set_params(**change).transform(data), codes)
    assert_array_equal(model.inverse_transform(codes), fitted)


@pytest.mark.parametrize("name", ["NMF", "NMFCV", "KLNMF", "GraphNMF", "SparseNMF"])
def test_a_warning_points_at_the_callers_line(name, data):
    model = getattr(partwise, name)([2] if name == "NMFCV" else 2, max_iter=2)
    with pytest.warns(UserWarning, match="stopped at max_iter") as caught:
        make_pipeline(model).fit(data)
    assert {warning.filename for warning in caught} == {__file__}
