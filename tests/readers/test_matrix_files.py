import gzip
import io
import pickle
import struct
import zipfile
import zlib

import h5py
import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_array_equal
from scipy.io import mmwrite, savemat

from partwise.readers import limits
from partwise.readers.read import read_user_data

X = np.array([[1.5, 0, 2], [0, 3, 0], [4, 0, 0], [0, 5, 6]])
Y = np.array([2, 10, 2, 10])
NAMES = ["cat", "zèbre", "cat", "zèbre"]
BANNER = "%%MatrixMarket matrix coordinate real general\n"


def saved(save, *arguments, **options):
    stream = io.BytesIO()
    save(stream, *arguments, **options)
    return stream.getvalue()


def dense(data):
    return data.matrix.toarray() if sp.issparse(data.matrix) else data.matrix


def npy_header(shape):
    header = {"descr": "<f8", "fortran_order": False, "shape": shape}
    return saved(np.lib.format.write_array_header_1_0, header)


def zipped(**members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in members.items():
            archive.writestr(f"{name}.npy", content)
    return stream.getvalue()


def save_7_3(path, fill):
    """Write HDF5 behind the header that marks a MATLAB 7.3 file."""
    with h5py.File(path, "w", userblock_size=512) as file:
        fill(file)
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    return path


def put(group, name, array, matlab_class="double"):
    node = group.create_dataset(name, data=np.atleast_2d(array).T)
    node.attrs["MATLAB_class"] = np.bytes_(matlab_class)
    return node


MARKET = saved(mmwrite, sp.coo_array(X))
FILES = {
    "a.npy": saved(np.save, X),
    "fortran.npy": saved(np.save, np.asfortranarray(X).astype(">f4")),
    "a.npz": saved(np.savez_compressed, anything=X),
    **{f"{f}.npz": saved(sp.save_npz, sp.coo_array(X).asformat(f)) for f in ("csr", "csc", "coo")},
    "v4.mat": saved(savemat, {"A": X}, format="4"),
    "v5.mat": saved(savemat, {"A": X, "about": {"year": 2024}}),
    "v7.mat": saved(savemat, {"A": sp.csc_array(X)}, do_compression=True),
    "a.mtx": MARKET,
    "array.mtx": saved(mmwrite, X),
    "a.mtx.gz": gzip.compress(MARKET),
    "windows.mtx": MARKET.decode()
    .replace("\n", " \r\n\r\n")
    .replace("1 1", "1\t1")
    .encode("utf-16"),
    "misnamed.csv": saved(np.save, X),
}


@pytest.mark.parametrize("name", FILES)
def test_every_format_gives_the_matrix(read, name):
    data = read(FILES[name], name)
    assert_array_equal(dense(data), X)
    assert data.matrix.dtype == np.float64
    assert data.labels is data.feature_names is data.sample_names is None


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("kept", [0.1, 0.5, 0.85])
def test_a_file_cut_short_is_refused(write, refusal, name, kept):
    content = FILES[name]
    if name == "v5.mat":  # The matrix comes first, and is whole without the rest.
        content = saved(savemat, {"A": X})
    assert name in refusal(write(content[: int(len(content) * kept)], name))


@pytest.mark.parametrize(
    "content",
    [
        saved(np.savez, X=X, y=np.array(NAMES)),
        saved(np.savez, X=X.T, y=np.array(NAMES)),
        saved(savemat, {"fea": X, "gnd": np.array(NAMES)}),
        saved(savemat, {"fea": sp.csc_array(X.T), "labels": np.array(NAMES, object)}),
    ],
    ids=["npz", "npz by columns", "mat with characters", "mat by columns with cells"],
)
def test_labels_are_found_and_show_which_way_the_samples_lie(read, labels, content):
    data = read(content, "a.bin")
    assert_array_equal(dense(data), X)
    assert labels(data) == NAMES


def test_labels_that_name_the_columns_do_not_transpose(read):
    data = read(saved(np.savez, X=X, labels=np.array(["a", "b", "c"])), "a.npz")
    assert (data.matrix.shape, data.labels) == (X.shape, None)


def test_variables_are_chosen_by_option(write, refusal, notes):
    content = saved(np.savez, a=X, b=2 * X, kind=Y * 1.0, feature_names=np.array(list("pqr")))
    assert_array_equal(read_user_data(write(content, "B.npz")).matrix, 2 * X)
    path = write(content, "both.npz")
    assert "Choose with --variable" in refusal(path)
    assert "none of its variables" in refusal(path, variable="c")
    assert "a list of 4" in refusal(path, variable="b", labels="a")
    data = read_user_data(path, variable="b", labels="kind")
    assert_array_equal(data.matrix, 2 * X)
    assert data.label_names.tolist() == ["2", "10"]
    assert data.feature_names.tolist() == list("pqr")
    assert 'Left out the other variables: "a"' in notes(data)


def test_a_stack_of_images_follows_its_formats_convention(read):
    images = np.random.default_rng(0).random((8, 4, 5))
    for content in (saved(np.save, images), saved(savemat, {"A": images.transpose(1, 2, 0)})):
        data = read(content, "a.bin")
        assert_array_equal(data.matrix.reshape(-1, *data.image_shape), images)


@pytest.mark.parametrize("is_sparse", [False, True])
def test_matlab_7_3(tmp_path, labels, is_sparse):
    def fill(file):
        if is_sparse:
            group, matrix = file.create_group("X"), sp.csc_array(X)
            group.attrs["MATLAB_sparse"] = np.uint64(len(X))
            group["data"], group["ir"] = matrix.data, matrix.indices.astype(np.uint64)
            group["jc"] = matrix.indptr.astype(np.uint64)
        else:
            put(file, "X", X)
        cells = [
            put(file, f"#refs#/{row}", np.array([ord(c) for c in name], np.uint16), "char").ref
            for row, name in enumerate(NAMES)
        ]
        put(file, "labels", np.array(cells, h5py.ref_dtype), "cell")
        put(file, "kind", Y * 1.0)

    path = save_7_3(tmp_path / "a.mat", fill)
    data = read_user_data(path)
    assert_array_equal(dense(data), X)
    assert labels(data) == NAMES
    assert labels(read_user_data(path, labels="kind")) == ["2", "10", "2", "10"]


def test_matlab_7_3_reads_no_other_file(tmp_path, write, refusal):
    other = [(str(write(X.tobytes(), "other.bin")), 0, X.nbytes)]
    path = save_7_3(
        tmp_path / "a.mat", lambda f: f.create_dataset("X", (3, 4), "f8", external=other)
    )
    assert "links to data elsewhere" in refusal(path)


@pytest.mark.parametrize(("value", "said"), [(np.nan, "missing value"), (-1, "negative value -1")])
@pytest.mark.parametrize(
    "save",
    [
        np.save,
        lambda stream, x: sp.save_npz(stream, sp.csc_array(x)),
        lambda stream, x: savemat(stream, {"A": x}),
        lambda stream, x: mmwrite(stream, sp.coo_array(x)),
    ],
)
def test_a_bad_value_is_reported_with_row_and_column(write, refusal, save, value, said):
    matrix = X.copy()
    matrix[3, 1] = value
    message = refusal(write(saved(save, matrix), "a.bin"))
    assert "Row 4, column 2" in message
    assert said in message


@pytest.mark.parametrize(
    ("body", "said"),
    [
        ("2 2 2\n1 1 1,5\n2 2 1\n", 'Line 3 holds "1 1 1,5"'),
        ("% note\n2 2 2\n1 1 1\n\n2 2 1 7\n", 'Line 6 holds "2 2 1 7"'),
        ("2 2 3\n1 1 1\n2 2 1\n", "declares 3 values, but lists 2"),
        ("% note\n2 2 2\n0 1 1\n2 2 1\n", "Line 4"),
        ("2 2\n1 1 1\n", "rows, columns and entries"),
    ],
)
def test_matrix_market_is_read_strictly(write, refusal, body, said):
    assert said in refusal(write(BANNER + body, "a.mtx"))


def test_matrix_market_symmetry_patterns_and_repeats(read, notes):
    pattern = read(BANNER.replace("real general", "pattern symmetric") + "2 2 1\n2 1\n", "a.mtx")
    assert dense(pattern).tolist() == [[0, 1], [1, 0]]
    repeated = read(BANNER + "2 2 2\n1 1 1\n1 1 2\n", "a.mtx")
    assert repeated.matrix[0, 0] == 3
    assert "Added up 1 value" in notes(repeated)


class Touches:
    """Creates a file if it is ever unpickled."""

    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


def test_nothing_is_unpickled(tmp_path, write, read, refusal, notes):
    trace = tmp_path / "unpickled"
    objects = np.full((2, 2), Touches(trace))
    for name, content in {
        "a.npy": saved(np.save, objects),
        "a.npz": saved(np.savez, X=objects),
        "sparse.npz": saved(np.savez, format="csr", shape=(2, 2), data=objects),
        "disguised.npy": pickle.dumps(objects),
        "a.pkl": pickle.dumps(objects, protocol=0),
    }.items():
        assert "never loaded" in refusal(write(content, name))
    assert "never loaded" in notes(read(saved(np.savez, X=X, y=objects.ravel()), "a.npz"))
    assert not trace.exists()


def packed_matlab(shape, declared_bytes):
    plain = saved(savemat, {"A": X})
    body = plain[136:].replace(struct.pack("<2i", *X.shape), struct.pack("<2i", *shape), 1)
    packed = zlib.compress(struct.pack("<II", 14, declared_bytes) + body)
    return plain[:128] + struct.pack("<II", 15, len(packed)) + packed


HUGE = {
    "rows.npy": npy_header((10**9, 10)),
    "entries.npy": npy_header((10**6, 10**6)),
    "a.npz": zipped(X=npy_header((10**9, 10))),
    "sparse.npz": saved(sp.save_npz, sp.coo_array(([1.0], ([0], [0])), shape=(10**9, 5))),
    "rows.mtx": BANNER + "1000000000 5 1\n1 1 1\n",
    "entries.mtx": BANNER + "5 5 1000000000000\n1 1 1\n",
    "array.mtx": BANNER.replace("coordinate", "array") + "1000000 1000000\n1\n",
    "rows.mat": packed_matlab((10**9, 3), 1000),
    "bytes.mat": packed_matlab(X.shape, 2**32 - 8),
}


@pytest.mark.parametrize("name", HUGE)
def test_a_declared_size_beyond_the_limits_is_refused(write, refusal, name):
    assert "too large" in refusal(write(HUGE[name], name))


def test_a_huge_matlab_7_3_array_is_refused(tmp_path, refusal):
    path = save_7_3(
        tmp_path / "a.mat", lambda f: f.create_dataset("X", (9, 10**9), "f8", chunks=True)
    )
    assert "1,000,000,000 rows" in refusal(path)


def test_a_header_is_checked_against_the_bytes_present(write, refusal):
    assert "cut short" in refusal(write(npy_header((10**6, 200)), "a.npy"))


def test_gzip_stops_unpacking_at_the_limit(write, refusal, monkeypatch):
    monkeypatch.setattr(limits, "MAX_TEXT_BYTES", 10**6)
    # The damaged end would be reported instead, if unpacking went that far.
    content = gzip.compress(b"1,2\n" * 10**6)[:-4]
    assert "unpacks to more than 1,000,000 bytes" in refusal(write(content, "a.csv.gz"))


@pytest.mark.parametrize(
    ("name", "content", "said"),
    [
        ("a.xlsx", zipped(), "not an Excel workbook"),
        ("a.zip", zipped(), "Unpack it"),
        ("a.npy.gz", gzip.compress(FILES["a.npy"], mtime=0), "Unpack it"),
        ("a.csv", "<!DOCTYPE html><p>Not found", "a web page"),
        ("a.bin", bytes(range(256)), "format is unknown"),
        ("a.npy", saved(np.save, X + 1j), "complex numbers"),
        ("a.mat", saved(savemat, {"A": X + 1j}), "complex numbers"),
        ("a.npy", saved(np.save, Y), "need a matrix"),
        (
            "a.npz",
            saved(np.savez, format="csr", shape=(2, 2), data=[1.0], indices=[9], indptr=[0, 1, 1]),
            "damaged",
        ),
    ],
    ids=range(9),
)
def test_what_cannot_be_read_is_named(write, refusal, name, content, said):
    assert said in refusal(write(content, name))


def test_a_missing_file_is_named(tmp_path, refusal):
    assert "absent.csv: There is no such file" in refusal(tmp_path / "absent.csv")


def test_a_matlab_object_beside_the_data_is_left_out(read, notes):
    def element(kind, content):
        return struct.pack("<II", kind, len(content)) + content + bytes(-len(content) % 8)

    flags = element(6, struct.pack("<II", 17, 0))  # the class of tables and strings
    names = b"".join(element(1, name) for name in (b"about", b"MCOS", b"string"))
    plain = saved(savemat, {"A": X})
    data = read(plain + element(14, flags + names + plain[128:]), "a.mat")
    assert_array_equal(data.matrix, X)
    assert "a MATLAB object" in notes(data)


def test_a_damaged_type_in_a_matlab_file_does_not_reach_scipy(write, refusal):
    doubles = struct.pack("<II", 9, X.nbytes)
    content = saved(savemat, {"A": X}).replace(doubles, struct.pack("<II", 200, X.nbytes))
    assert "unknown type 200" in refusal(write(content, "a.mat"))
