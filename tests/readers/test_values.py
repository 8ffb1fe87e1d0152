import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_array_equal
from scipy.io import mmwrite, savemat

from partwise import read_user_data

WRITERS = {
    "a.csv": lambda path, x: np.savetxt(path, x, delimiter=",", header="a,b,c", comments=""),
    "a.npy": np.save,
    "a.mat": lambda path, x: savemat(path, {"X": x}),
    "a.mtx": lambda path, x: mmwrite(path, sp.coo_array(x)),
    "a.npz": lambda path, x: sp.save_npz(path, sp.csr_array(x)),
}


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize(
    ("value", "advice", "option", "kept", "said"),
    [
        (-0.25, "--negative clip", {"negative": "clip"}, 0, "Clipped 1 negative cell of 6"),
        (np.nan, "partwise fit", {"missing": "ignore"}, np.nan, "Left 1 blank cell of 6"),
    ],
)
def test_a_bad_value_is_refused_or_counted(
    tmp_path, refusal, name, value, advice, option, kept, said
):
    WRITERS[name](path := tmp_path / name, np.array([[1, value, 3], [4, 0, 6.5]]))
    assert advice in refusal(path)
    data = read_user_data(path, **option)
    assert_array_equal(sp.csr_array(data.matrix).toarray(), [[1, kept, 3], [4, 0, 6.5]])
    assert said in data.alerts[0]
    WRITERS[name](path, np.array([[1, -np.inf, 3], [4, 0, 6.5]]))
    assert "not finite" in refusal(path, negative="clip", missing="ignore")


def test_a_slip_is_not_taken_for_a_gap(write, read, refusal):
    table = "id,a,b\nx,1,\ny,NA,2\nz,3,{}\nw,4,5\n"
    assert np.isnan(read(table.format(7), missing="ignore").matrix).sum() == 2
    assert '"7o", which is not' in refusal(write(table.format("7o")), missing="ignore")
    assert "units" in refusal(write("id,a,b\n-,-,-\nx,1,2\ny,3,4\n"), missing="ignore")


@pytest.mark.parametrize(("known", "blank"), [("x", ""), ("0", "NA")])
def test_a_blank_label_is_counted_and_is_no_class(read, labels, known, blank):
    data = read(f"a,b,label\n1,2,{known}\n4,3,{blank}\n5,6,{known}\n")
    assert labels(data) == [known, "(no label)", known]
    assert "Row 2 (line 3), column 3" in data.alerts[0]
