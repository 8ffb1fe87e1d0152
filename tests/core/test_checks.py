import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_array_equal

from partwise.core.checks import check_integer, check_matrix, check_number


@pytest.mark.parametrize("container", [np.array, sp.csr_array, sp.csc_matrix, sp.coo_array])
@pytest.mark.parametrize(("value", "word"), [(-2.0, "-2"), (np.nan, "NaN"), (np.inf, "inf")])
def test_a_bad_value_is_reported_with_its_place(container, value, word):
    data = np.array([[1.0, 0, 0], [0, 0, 0], [0, value, 3]])
    with pytest.raises(ValueError, match=f"{word} at row 2, column 1"):
        check_matrix(container(data))


def test_duplicates_and_stored_zeros_go_without_touching_the_input():
    messy = sp.csr_array(([1.0, 0, 2, 4], np.array([2, 1, 2, 0]), np.array([0, 3, 4])), (2, 3))
    clean = check_matrix(messy)
    assert (list(clean.data), list(clean.indices)) == ([3, 4], [2, 0])
    assert clean.indices.dtype == np.int32
    assert_array_equal(messy.data, [1, 0, 2, 4])


@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "bsr"])
@pytest.mark.parametrize("index", [-1, 7])
def test_an_index_out_of_range_is_refused(layout, index):
    matrix = sp.eye_array(3, format=layout)
    (matrix.coords[1] if layout == "coo" else matrix.indices)[0] = index
    with pytest.raises(ValueError, match="invalid indices"):
        check_matrix(matrix)


@pytest.mark.parametrize("value", [0, 2.0, True, "3", None])
def test_only_a_positive_integer_is_one(value):
    with pytest.raises(ValueError, match="rank must be an integer of at least 1"):
        check_integer("rank", value)


@pytest.mark.parametrize("value", [-0.1, 1.1, np.nan, "0.5"])
def test_a_number_out_of_range_names_the_range(value):
    with pytest.raises(ValueError, match=r"share must be a finite number in \[0, 1\]"):
        check_number("share", value, 0, 1)
