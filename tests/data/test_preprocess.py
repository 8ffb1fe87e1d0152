import re
from dataclasses import replace
from pkgutil import resolve_name

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image

from partwise.core.errors import UserError
from partwise.data import faces, iapr
from partwise.data.preprocess import preprocess


def test_every_entry_has_a_reader_terms_and_pinned_files(catalogue):
    for entry in catalogue.values():
        assert callable(resolve_name(entry.reader))
        assert entry.terms
        assert entry.citation or entry.synthetic
        for file in entry.files:
            assert file.urls[0].startswith("https://")
            assert all(re.fullmatch("[0-9a-f]{64}", digest) for digest in file.sha256)


def test_a_wrong_shape_is_noticed(catalogue, tmp_path):
    with pytest.raises(UserError, match="Digits should have 65 features, but has 64"):
        preprocess(replace(catalogue["digits"], shape=(None, 65)), tmp_path)


def test_data_that_a_user_must_supply_says_where_it_goes(catalogue, tmp_path):
    with pytest.raises(UserError, match=r"Put it at .*mit_cbcl"):
        preprocess(catalogue["mit_cbcl"], tmp_path)


@pytest.mark.parametrize(("name", "nonzeros"), [("tdt2", 1_224_135), ("reuters", 389_455)])
def test_corpora_have_their_published_counts(real_data, name, nonzeros):
    corpus = real_data(name)
    assert corpus.matrix.nnz == corpus.tfidf.nnz == nonzeros


def test_orl_has_its_published_pixel_sum(real_data):
    assert real_data("orl_112").matrix.sum() == 464_221_104


@pytest.mark.parametrize("name", ["orl_32", "orl_112", "pie", "cbcl", "yale"])
def test_faces_are_upright(real_data, name):
    dataset = real_data(name)
    face = dataset.matrix.mean(axis=0).reshape(dataset.image_shape)
    assert np.abs(face - face[:, ::-1]).mean() < np.abs(face - face[::-1]).mean()


def test_the_series_of_pie_differ_in_brightness(real_data):
    assert real_data("pie").matrix.mean() > 1.3 * real_data("pie_dark").matrix.mean()


def test_iapr_has_its_keywords_and_a_split_of_the_official_size(real_data):
    extras = real_data("iapr").extras
    assert extras["keywords"].shape == (19627, 291)
    assert extras["is_test"].sum() == 1962


def write_hvecs(path, rows):
    rows = np.asarray(rows)
    np.column_stack([np.full(len(rows), rows.shape[1]), rows]).astype("<u2").tofile(path)
    return path


def test_the_original_iapr_release_keeps_its_split(tmp_path):
    (tmp_path / "words").write_text("sky\nsea\n")
    tables = [[[1, 2], [3, 4]], [[5], [6]], [[1, 0], [0, 1]], [[7, 300]], [[9]], [[1, 1]]]
    paths = [write_hvecs(tmp_path / f"{i}.hvecs", rows) for i, rows in enumerate(tables)]
    dataset = iapr.read_original(tmp_path / "words", *paths)
    assert_array_equal(dataset.matrix, [[1, 2, 5], [3, 4, 6], [7, 300, 9]])
    assert list(dataset.extras["is_test"]) == [False, False, True]
    paths[0].write_bytes(paths[0].read_bytes()[:-2])
    with pytest.raises(UserError, match=r"0\.hvecs is cut short"):
        iapr.read_original(tmp_path / "words", *paths)


def test_the_recognition_database_is_labelled_by_file_name(tmp_path):
    for name, grey in (("0001_7.pgm", 20), ("0000_3.pgm", 10)):
        Image.new("L", (30, 40), grey).save(tmp_path / name)
    dataset = faces.read_mit_cbcl(tmp_path, side=19)
    assert list(dataset.label_names[dataset.labels]) == ["0000", "0001"]
    assert_array_equal(dataset.matrix, np.repeat([[10], [20]], 361, axis=1))
