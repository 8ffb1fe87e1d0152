import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from partwise import read_user_data
from partwise.core.errors import UserError

GENES = "id\tT1\tT2\tT3\ngA\t90\t80\t3\ngB\t40\t47\t1\ngC\t12\t9\t11\ngD\t0\t2\t70\n"
TURNED = [[90, 40, 12, 0], [80, 47, 9, 2], [3, 1, 11, 70]]


def test_transpose_turns_a_table_with_its_names(read):
    data = read(GENES, transpose=True)
    assert_array_equal(data.matrix, TURNED)
    assert data.sample_names.tolist() == ["T1", "T2", "T3"]
    assert data.feature_names.tolist() == ["gA", "gB", "gC", "gD"]
    assert data.alerts == []


def test_columns_named_like_samples_are_in_doubt(write, refusal):
    path = write(GENES.replace("T", "sample_"))
    assert "pass --transpose, and if they are its rows, --no-transpose" in refusal(path)
    assert read_user_data(path, transpose=False).alerts == []
    with pytest.raises(
        UserError, match="transpose=True, and if they are its rows, transpose=False"
    ):
        read_user_data(path)


def test_a_genome_of_named_rows_is_in_doubt_and_a_plain_table_is_not(write, refusal):
    counts = pd.DataFrame(np.random.default_rng(0).poisson(3, (16_000, 4)), columns=list("abcd"))
    assert read_user_data(write(counts.to_csv())).matrix.shape == (16_000, 4)
    assert "--transpose" in refusal(write(counts.rename(index="Y{}W".format).to_csv()))


@pytest.mark.parametrize(
    "changes",
    [
        {"id": "gene"},
        {"gA": "Actb", "gB": "Gapdh", "gC": "B2m"},
        {f"g{letter}": f"k__Bacteria|p__{letter}" for letter in "ABCD"},
        {"gA": "A[C>A]A", "gB": "A[C>A]C", "gC": "T[T>G]T", "gD": "A[C>T]G"},
        {f"g{letter}": f"ENSG0000000000{n}.2" for n, letter in enumerate("ABCD")},
        {f"T{n}": f"{letter * 14}-1" for n, letter in enumerate("ACG", start=1)},
        {"gA": "condition\till\till\twell\ngA"},
    ],
    ids=[
        "heading",
        "symbols",
        "lineages",
        "mutation types",
        "Ensembl",
        "barcodes",
        "row of labels",
    ],
)
def test_names_that_show_it_turn_the_table(read, changes):
    content = GENES
    for old, new in changes.items():
        content = content.replace(old, new)
    data = read(content)
    assert_array_equal(data.matrix, TURNED)
    assert "Took the columns as the samples" in data.alerts[0]


@pytest.mark.parametrize(
    "content",
    ["ill\nill\nwell\n", "label\nill\nill\nwell\n", "id,state\nT3,well\nT1,ill\nT2,ill\n"],
)
def test_labels_for_the_columns_turn_the_table(write, labels, refusal, content):
    path, sheet = write(GENES), write(content, "labels.csv")
    data = read_user_data(path, sheet)
    assert_array_equal(data.matrix, TURNED)
    assert labels(data) == ["ill", "ill", "well"]
    assert len(data.alerts) == 1
    assert "feature" in refusal(path, sheet, transpose=False)


def test_the_names_need_not_be_the_first_column(read):
    data = read(",type,a,b\n0,A[C>A]A,5,2\n1,A[C>A]C,3,4\n")
    assert_array_equal(data.matrix, [[5, 3], [2, 4]])
    assert data.feature_names.tolist() == ["A[C>A]A", "A[C>A]C"]


def test_labels_are_a_row_of_a_turned_table(write, labels, refusal):
    path = write(GENES + "batch\t1\t2\t2\n")
    data = read_user_data(path, transpose=True, labels="Batch")
    assert_array_equal(data.matrix, TURNED)
    assert labels(data) == ["1", "2", "2"]
    assert "must name one row" in refusal(path, transpose=True, labels="T1")


def test_what_describes_a_feature_is_no_sample(read):
    counted = (
        "Geneid,Chr,Length,a_id,b_id\nTP53,chr17,2500,3,4\nTP53,chr17,900,5,0\nX,chr1,70,1,1\n"
    )
    data = read(counted, transpose=True)
    assert_array_equal(data.matrix, [[3, 5, 1], [4, 0, 1]])
    assert data.feature_names.tolist() == ["TP53", "TP53", "X"]
    assert data.labels is None
    spectra = read("Wavelength (nm),a,b\n400.5,1,2\n401.5,3,4\n", transpose=True)
    assert spectra.feature_names.tolist() == ["400.5", "401.5"]
    assert_array_equal(spectra.matrix, [[1, 3], [2, 4]])


def test_three_axes_are_pictures_or_pixels_and_a_scene_is_not_guessed(tmp_path, refusal):
    cube = np.arange(60).reshape(3, 4, 5)
    np.save(path := tmp_path / "cube.npy", cube)
    assert "--samples pixels or --samples images" in refusal(path)
    assert read_user_data(path, samples="images").alerts == []
    data = read_user_data(path, samples="pixels")
    assert_array_equal(data.matrix.reshape(*data.map_shape, 5), cube)
    assert "takes --samples" in refusal(path, transpose=True)
    np.save(path, cube[0])
    assert "three axes" in refusal(path, samples="pixels")
