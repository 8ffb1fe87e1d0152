"""A config of 0.2.0, and its default fits to synthetic data. Never write them again."""

import pickle
from pathlib import Path

import numpy as np
import pytest
import yaml
from numpy.testing import assert_allclose
from sklearn.base import clone

from partwise import ExpFamilySparseCoding, OnlineNMF, SparsePoissonCoder
from partwise.pipeline.project import Project

FILES = Path(__file__).parent / "0.2.0"

# As the changelog says to get them.
EARLIER = {
    "ExpFamilySparseCoding": ExpFamilySparseCoding(3, family="poisson", fit_offset=False),
    "SparsePoissonCoder": SparsePoissonCoder(3, dictionary="sample", tol=1e-4),
    "OnlineNMF": OnlineNMF(3, n_epochs=10, buffer_size=0),
    "OnlineNMF-is": OnlineNMF(3, loss="itakura-saito", n_epochs=10, buffer_size=0),
}


@pytest.mark.parametrize("name", EARLIER)
def test_a_pickle_and_the_earlier_settings_give_the_earlier_codes(name):
    stored, expected = (
        pickle.loads((FILES / f"{name}.pickle").read_bytes()),
        np.load(FILES / "coders.npz"),
    )
    X = expected["data"]
    assert_allclose(stored.transform(X), expected[name], rtol=1e-6, atol=1e-9)
    again = EARLIER[name].set_params(random_state=0).fit(X)
    assert_allclose(again.transform(X), expected[name], rtol=1e-3, atol=1e-3)
    if hasattr(stored, "partial_fit"):
        assert stored.partial_fit(X).n_samples_seen_ == 11 * len(X)


def test_a_config_with_every_key_is_accepted(root, monkeypatch):
    monkeypatch.chdir(FILES)
    project = Project(root, yaml.safe_load(Path("config.yaml").read_text()))
    assert project.reports == "reports/standard"
    assert "mine" in project.datasets()


@pytest.mark.parametrize("name", ["NMF", "NMF-kl", "NMF-is", "NMFCV"])
def test_a_pickle_of_nmf_codes_scores_and_fits_again(name):
    stored, expected = (
        pickle.loads((FILES / f"{name}.pickle").read_bytes()),
        np.load(FILES / "nmf.npz"),
    )
    X, codes = expected["holed" if stored.missing == "ignore" else "data"], expected[name]
    for model in (stored, pickle.loads(pickle.dumps(stored))):
        assert_allclose(
            model.transform(X), codes, atol=(1e-3 if "is" in name else 1e-7) * codes.max()
        )
        assert model.score(X) == pytest.approx(expected[f"{name}-score"], rel=1e-3)
    assert clone(stored).fit(X).reconstruction_err_ == pytest.approx(
        stored.reconstruction_err_, rel=0.01
    )
