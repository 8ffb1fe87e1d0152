import numpy as np
import pandas as pd
import rdata
from scipy.io import savemat

from partwise.data import benchmarks


def write(folder, **texts):
    for name, text in texts.items():
        (folder / name).write_bytes(text.encode())
    return [folder / name for name in texts]


def classes(dataset):
    return dataset.label_names[dataset.labels].tolist()


def test_parts_are_joined_past_a_count_line_and_padding(tmp_path):
    paths = write(tmp_path, train="2\r\n1,0,1\r\n", test="0, 5, 6\n\n")
    dataset = benchmarks.read_class_first(*paths)
    np.testing.assert_array_equal(dataset.matrix, [[0, 1], [5, 6]])
    assert classes(dataset) == ["1", "0"]


def test_a_missing_value_becomes_its_columns_mean_and_ids_are_dropped(tmp_path):
    (path,) = write(tmp_path, data="901,1,2\n902,?,4\n903,4,2\n")
    dataset = benchmarks.read_class_last(path, id_columns=1)
    np.testing.assert_array_equal(dataset.matrix, [[1], [2.5], [4]])
    assert classes(dataset) == ["2", "4", "2"]


def test_arrhythmia_is_normal_against_the_rest(tmp_path):
    dataset = benchmarks.read_arrhythmia(*write(tmp_path, data="7,1\n8,10\n9,2\n"))
    assert classes(dataset) == ["normal", "other", "other"]


def test_bases_become_indicators_and_an_ambiguous_one_sets_none(tmp_path):
    splice = benchmarks.read_splice(*write(tmp_path, data="EI, a,  AT\nIE, b, CN\nN, c, GG\n"))
    assert splice.feature_names[splice.matrix[0] == 1].tolist() == ["A1", "T2"]
    assert splice.feature_names[splice.matrix[1] == 1].tolist() == ["C1"]
    assert classes(splice) == ["junction", "junction", "neither"]
    promoters = benchmarks.read_promoters(*write(tmp_path, data="+,a,\t\tat\n-,b,\tgg\n"))
    np.testing.assert_array_equal(promoters.matrix, splice.matrix[[0, 2]])
    assert classes(promoters) == ["promoter", "other"]


def test_madelon_pairs_values_with_their_labels(tmp_path):
    paths = write(tmp_path, a="1 2 \n3 4 \n", b="-1\n1\n", c="5 6 \n", d="-1\n")
    dataset = benchmarks.read_madelon(*paths)
    np.testing.assert_array_equal(dataset.matrix, [[1, 2], [3, 4], [5, 6]])
    assert classes(dataset) == ["-1", "1", "-1"]


def test_matlab_and_r_files_keep_samples_as_rows(tmp_path):
    values = np.arange(6.0).reshape(3, 2)
    savemat(tmp_path / "a.mat", {"features": values, "labels": [[1.0], [-1.0], [1.0]]})
    content = {"x": values, "y": pd.Categorical(["t", "n", "t"])}
    rdata.write_rda(tmp_path / "a.RData", {"alon": content})
    for dataset in (
        benchmarks.read_libsvm_mat(tmp_path / "a.mat"),
        benchmarks.read_microarray(tmp_path / "a.RData"),
    ):
        np.testing.assert_array_equal(dataset.matrix, values)
        assert dataset.labels.tolist() == [1, 0, 1]
