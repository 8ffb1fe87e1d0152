"""A fit that goes on from its saved state."""

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal

from partwise import NMF
from partwise.nmf import checkpoint, driver, initialization

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")


@pytest.mark.parametrize("loss", ["frobenius", "kullback-leibler"])
def test_an_interrupted_fit_keeps_its_iterations_and_ends_as_well(
    planted, tmp_path, monkeypatch, loss
):
    data, _, parts = planted(loss)
    data, path, keep = data * 1e8, tmp_path / "state.npz", checkpoint.Checkpoint.keep
    model = NMF(4, beta_loss=loss, fixed_components=parts[:1], max_iter=500, random_state=0)
    whole = model.fit(data).loss_curve_

    def interrupted(self, count, saved):
        keep(self, count, saved)
        if len(saved.curve) == 7:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(checkpoint, "SECONDS_BETWEEN", 0)
        patch.setattr(checkpoint.Checkpoint, "keep", interrupted)
        with pytest.raises(KeyboardInterrupt):
            model.fit(data, checkpoint=path)
    monkeypatch.delattr(initialization, "draw")
    curve = model.fit(data, checkpoint=path).loss_curve_
    assert_array_equal(curve[:7], whole[:7])
    assert curve[7] < curve[6]
    assert curve[-1] == pytest.approx(whole[-1], rel=1e-3)
    assert_array_equal(model.components_[:1], parts[:1])


def test_finished_starts_are_not_run_again(planted, tmp_path, monkeypatch):
    data, path = planted()[0], tmp_path / "state.npz"
    model = NMF(4, n_init=3, alpha_W=0.01, random_state=0)
    codes, stability, curve = (
        model.fit_transform(data, checkpoint=path),
        *(getattr(model, name) for name in ("stability_", "loss_curve_")),
    )
    monkeypatch.delattr(driver, "_fit_once")
    assert_allclose(model.fit_transform(data, checkpoint=path), codes, atol=1e-8)
    assert_allclose(model.stability_, stability)
    assert_allclose(model.loss_curve_, curve)


@pytest.mark.parametrize(
    ("change", "scale", "name"),
    [({"n_components": 3}, 1, "n_components"), ({"beta_loss": 1}, 1, "beta_loss"), ({}, 2, "X")],
)
def test_the_state_of_another_fit_is_refused_and_kept(planted, tmp_path, change, scale, name):
    data, path, model = planted()[0], tmp_path / "state.npz", NMF(4, max_iter=2)
    model.fit(data, checkpoint=path)
    before = path.read_bytes()
    with pytest.raises(ValueError, match=f"a fit with another {name}"):
        model.set_params(**change).fit(data * scale, checkpoint=path)
    assert path.read_bytes() == before


def test_a_file_that_is_no_checkpoint_is_refused_and_kept(tmp_path):
    (path := tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(ValueError, match="not a partwise-checkpoint file"):
        NMF(1).fit(np.ones((3, 3)), checkpoint=path)
    assert path.read_text() == "mine"


def test_a_table_with_the_same_sums_is_another_in_any_form(tmp_path):
    first, second = np.random.default_rng(0).dirichlet(np.ones(12), (2, 40))
    model, path = NMF(2, random_state=0), tmp_path / "state.npz"
    n_iter = model.fit(first, checkpoint=path).n_iter_
    assert model.fit(sp.csr_array(first), checkpoint=path).n_iter_ == n_iter
    for other in (second, first[::-1], first[:, ::-1]):
        with pytest.raises(ValueError, match="another X"):
            model.fit(other, checkpoint=path)


def test_other_weights_are_another_fit(planted, tmp_path):
    data, path = planted()[0], tmp_path / "state.npz"
    weights = np.where(data > 5, 1.0, 2.0)
    data[0, :2] = 0
    NMF(2).fit(data, weights=weights, checkpoint=path)
    weights[0, 0] = 0
    with pytest.raises(ValueError, match="another weights"):
        NMF(2).fit(data, weights=weights, checkpoint=path)


@pytest.mark.parametrize("change", [{"tol": 1e-7}, {"solver": "auto"}])
def test_a_fit_goes_on_under_a_new_tolerance_or_solver(planted, tmp_path, change):
    data, path = planted()[0], tmp_path / "state.npz"
    model = NMF(4, solver="mu", tol=0.05, max_iter=1000, random_state=0)
    before = model.fit(data, checkpoint=path).loss_curve_
    after = model.set_params(**change).fit(data, checkpoint=path).loss_curve_
    assert_array_equal(after[: len(before)], before)
    assert after[-1] < 0.95 * before[-1]


@pytest.mark.parametrize("seed", [np.int64, np.random.RandomState, np.random.default_rng])
def test_another_seed_of_any_kind_is_refused(planted, tmp_path, seed):
    data, path = planted()[0], tmp_path / "state.npz"
    for _ in range(2):
        NMF(2, init="random", random_state=seed(0)).fit(data, checkpoint=path)
    with pytest.raises(ValueError, match="another random_state"):
        NMF(2, init="random", random_state=seed(1)).fit(data, checkpoint=path)


@pytest.mark.parametrize("name", ["W", "H"])
def test_other_custom_factors_are_refused(planted, tmp_path, name):
    (data, W, H), path = planted(), tmp_path / "state.npz"
    factors = {"W": W, "H": H}
    NMF(init="custom").fit(data, **factors, checkpoint=path)
    with pytest.raises(ValueError, match=f"another {name}"):
        NMF(init="custom").fit(data, **factors | {name: factors[name][::-1]}, checkpoint=path)


def test_any_damaged_byte_names_the_file_or_does_no_harm(planted, tmp_path):
    data, path, model = planted()[0], tmp_path / "state.npz", NMF(2, random_state=0)
    expected, whole, refused = model.fit(data, checkpoint=path).components_, path.read_bytes(), []
    for place in range(0, len(whole), 13):
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 0x55]) + whole[place + 1 :])
        try:
            assert_array_equal(model.fit(data, checkpoint=path).components_, expected)
        except checkpoint.CheckpointError as error:
            refused.append(str(error))
    assert refused
    assert all(path.name in message for message in refused)
