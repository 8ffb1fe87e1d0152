"""Files as version 1 of each format wrote them, on synthetic data. Never write them again."""

import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest
import yaml
from numpy.testing import assert_allclose, assert_array_equal

from partwise import NMF
from partwise.data.dataset import Dataset
from partwise.pipeline.project import Project
from partwise.studies.results import load_result

FILES = Path(__file__).parent / "v1"


def test_processed_data_opens_whole():
    text, images = Dataset.load(FILES / "text.npz"), Dataset.load(FILES / "images.npz")
    assert_array_equal(text.matrix.toarray(), [[2, 0, 1], [0, 3, 0]])
    assert_allclose(text.tfidf.toarray(), [[0.8**0.5, 0, 0.2**0.5], [0, 1, 0]])
    assert list(text.label_names[text.labels]) == ["b", "a"]
    assert [*text.feature_names, *text.sample_names] == ["x", "y", "z", "one", "two"]
    assert list(text.extras["is_test"]) == [False, True]
    assert_array_equal(images.matrix[0].reshape(images.image_shape), [[0, 1], [2, 3], [4, 5]])


def test_a_result_opens_whole():
    result, provenance = load_result(FILES / "run.npz")
    assert list(result["runs"]["solver"]) == ["MUR", "FGD"]
    assert_array_equal(result["runs"]["seconds"], [0.5, np.nan])
    assert_array_equal(result["basis"], np.eye(2))
    assert provenance == {"threads": 2}


def test_a_config_with_every_key_is_accepted(root, monkeypatch):
    monkeypatch.chdir(FILES)
    config = yaml.safe_load(Path("config.yaml").read_text())
    project = Project(root, config)
    assert "models-mine" in project.jobs["comparison"]
    for study in config["studies"]:
        assert config[study].items() <= project.settings[study].items()


@pytest.mark.parametrize("path", sorted(FILES.glob("*.pickle")), ids=lambda path: path.stem)
def test_a_pickled_estimator_codes_as_it_did(path):
    model, expected = pickle.loads(path.read_bytes()), np.load(FILES / "codes.npz")
    assert_allclose(model.transform(expected["data"]), expected[path.stem], rtol=1e-3, atol=1e-3)
    if hasattr(model, "partial_fit"):
        seen = model.n_samples_seen_
        assert model.partial_fit(expected["data"]).n_samples_seen_ == seen + 12


def test_a_fit_goes_on_from_a_checkpoint(tmp_path):
    path = Path(shutil.copy(FILES / "checkpoint.npz", tmp_path))
    saved, model = np.load(path)["curve.0"], NMF(2, tol=0, max_iter=5, random_state=0)
    curve = model.fit(np.load(FILES / "codes.npz")["data"], checkpoint=path).loss_curve_
    assert_array_equal(curve[:3], saved)
    assert curve[4] < saved[2]


def test_a_checkpoint_without_a_fingerprint_is_refused_for_other_data_of_its_sum(tmp_path):
    path, data = (
        shutil.copy(FILES / "checkpoint.npz", tmp_path),
        np.load(FILES / "codes.npz")["data"],
    )
    with pytest.raises(ValueError, match="another X"):
        NMF(2, random_state=0).fit(np.roll(data, 3, axis=1), checkpoint=path)
