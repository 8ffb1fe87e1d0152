"""A fit that goes on from its saved state."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from partwise import NMF
from partwise.nmf import checkpoint, restarts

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
    monkeypatch.delattr(restarts, "draw_start")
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
    monkeypatch.delattr(restarts, "fit_from")
    assert_allclose(model.fit_transform(data, checkpoint=path), codes, atol=1e-8)
    assert_allclose(model.stability_, stability)
    assert_allclose(model.loss_curve_, curve)


@pytest.mark.parametrize(
    ("change", "scale", "name"),
    [({"n_components": 3}, 1, "n_components"), ({"beta_loss": 1}, 1, "beta_loss"), ({}, 2, "sum")],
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
