import numpy as np
import pytest
from scipy.io import savemat

from partwise.readers.read import read_user_data

TABLE = "name,x,z\na,1,2\nb,4,3\nc,5,6\nd,8,7\n"
EXPECTED = ["thé", "café", "thé", "café"]
LIST = "\n".join(EXPECTED)


@pytest.mark.parametrize(
    "content",
    [
        LIST,
        LIST.encode("utf-16"),
        LIST.replace("\n", " \r\n").encode("cp1252"),
        "label\n" + LIST,
        "Drinks in 2024\n\nclass\n" + LIST,
        "drink\n" + LIST,
        '"x"\n"thé"\n"café"\n"thé"\n"café"\n',
        ",".join(EXPECTED),
        ",0\n0,thé\n1,café\n2,thé\n3,café\n",
        "d,café\nc,thé\nb,café\na,thé\n",
        "label;age;name\ncafé;1;d\nthé;2;c\nthé;5;e\ncafé;3;b\nthé;4;a\n",
    ],
)
def test_a_text_file_gives_each_sample_its_label(write, labels, content):
    assert labels(read_user_data(write(TABLE), write(content, "labels.txt"))) == EXPECTED


@pytest.mark.parametrize(
    "pair", [["type 1", "type 2"], ["Li, A.", "Wu, B."], ["class 1", "class 2"]]
)
def test_a_label_may_hold_a_delimiter(write, labels, pair):
    data = read_user_data(write(TABLE), write("\n".join(pair * 2), "labels.txt"))
    assert labels(data) == pair * 2


def test_a_vector_gives_the_labels(write, tmp_path, labels):
    values = np.array([1.0, -1, 1, -1])
    np.save(tmp_path / "y.npy", values)
    np.savetxt(tmp_path / "y.txt", values)
    savemat(tmp_path / "y.mat", {"y": values})
    for name in ("y.npy", "y.txt", "y.mat"):
        assert labels(read_user_data(write(TABLE), tmp_path / name)) == ["1", "-1", "1", "-1"]


def test_files_are_matched_by_their_last_part(write, labels):
    write("green tea", "texts/x/a.txt")
    folder = write("black coffee", "texts/y/b.txt").parents[1]
    table = write("file,label\nb,café\na,thé\n", "labels.csv")
    assert labels(read_user_data(folder, table)) == ["thé", "café"]


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("x\ny\nx\n", "3 labels for 4 samples"),
        ("label\nx\ny\nx\n", "3 labels for 4 samples"),
        ("0\n1\n0\n1\n0\n", "5 labels for 4 samples"),
        ("name,label\na,x\nb,y\nc,x\ne,y\n", '0 rows for the sample "d"'),
        ("name,label\na,\nb,\nc,\nd,\n", "column of labels is empty"),
        ("name\nd\nc\nb\na\n", "names of the samples, but no labels"),
        ("a,x,1\nb,y,1\nc,x,2\nd,y,2\n", "several columns"),
    ],
)
def test_labels_that_do_not_fit_are_refused(write, refusal, content, said):
    message = refusal(write(TABLE), write(content, "labels.csv"))
    assert "labels.csv: " in message
    assert said in message
