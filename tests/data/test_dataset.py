import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse import csr_array

from partwise.core.files import replacing, save_archive
from partwise.data.build import image_dataset, text_dataset
from partwise.data.dataset import FORMAT, Dataset


def test_a_corpus_survives_saving(tmp_path):
    counts = csr_array([[2, 0, 1], [0, 0, 0], [0, 3, 1]])
    extras = {"is_test": np.array([True, False, True])}
    made = text_dataset(counts, ["b", "a", "b"], feature_names=["é", "=1", "z"], extras=extras)
    made.save(tmp_path / "a.npz")
    read = Dataset.load(tmp_path / "a.npz")
    assert_array_equal(read.matrix.toarray(), counts.toarray())
    assert_allclose(np.linalg.norm(read.tfidf.toarray(), axis=1), [1, 0, 1])
    assert list(read.label_names[read.labels]) == ["b", "a", "b"]
    assert list(read.feature_names) == ["é", "=1", "z"]
    assert list(read.extras["is_test"]) == [True, False, True]
    assert read.digest() == made.digest()


def test_images_come_back_upright(tmp_path):
    images = np.arange(12).reshape(2, 3, 2)
    image_dataset(images).save(tmp_path / "a.npz")
    read = Dataset.load(tmp_path / "a.npz")
    assert_array_equal(read.matrix[1].reshape(read.image_shape), images[1])
    assert read.labels is None
    assert read.tfidf is None


def test_labels_of_the_wrong_length_are_refused():
    with pytest.raises(ValueError, match="2 x 3 matrix has 3 labels"):
        Dataset(np.ones((2, 3)), labels=np.zeros(3, int))


def test_a_newer_or_damaged_file_is_refused(tmp_path):
    path = tmp_path / "a.npz"
    save_archive(path, FORMAT, 99, {}, {})
    with pytest.raises(ValueError, match=r"format version 99.*Upgrade"):
        Dataset.load(path)
    path.write_bytes(path.read_bytes()[:40])
    with pytest.raises(ValueError, match="damaged"):
        Dataset.load(path)


def test_an_interrupted_write_keeps_the_old_file(tmp_path):
    def interrupted():
        with replacing(tmp_path / "a") as scratch:
            scratch.write_text("half")
            raise KeyboardInterrupt

    (tmp_path / "a").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("a", "old")]
