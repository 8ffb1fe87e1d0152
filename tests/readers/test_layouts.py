"""Files that are laid out as programs write them. All are synthetic."""

import zipfile
from itertools import product

import anndata
import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import scipy.io
import scipy.sparse as sp
import tifffile
import zarr
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import datasets

from partwise import read_user_data
from partwise.readers import limits

RNG = np.random.default_rng(0)
TABLE = pd.DataFrame(RNG.gamma(2, 3, (40, 5)).round(2), columns=list("abcde"))
COUNTS = RNG.poisson(4, (12, 30))
CLASSES = np.arange(40) % 3


def beside(**columns):
    return pd.DataFrame(columns).join(TABLE).to_csv(index=False)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("Time (s)", np.cumsum(RNG.random(40))),
        ("t", np.arange(40) / 8),
        ("SEQN", 100_200 + np.sort(RNG.choice(900, 40, replace=False))),
        ("patient", np.repeat(np.arange(10), 4)),
        ("numOtus", 5),
    ],
)
def test_a_sure_description_is_named_and_can_be_kept(read, notes, name, values):
    content = beside(**{name: values + np.zeros(40, int)})
    data = read(content)
    assert_array_equal(data.matrix, TABLE)
    assert name in (data.alerts[0] if data.sample_names is None else notes(data))
    assert read(content, keep=[name]).matrix.shape == (40, 6)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("Latitude", beside(Latitude=RNG.uniform(40, 50, 40))),
        ("N", beside(N=5_413_000 + RNG.integers(0, 30, 40) * 50)),
        ("year", beside(year=RNG.integers(1990, 2020, 40))),
        ("u", beside(u=np.arange(40) % 5 * 2.5, v=np.arange(40) // 5 * 2.5)),
        ("kind", TABLE.assign(kind=CLASSES).to_csv(index=False)),
        ("code", beside(code=RNG.integers(60_000, 9_000_000, 40))),
        ("id", beside(id=RNG.poisson(0.8, 40))),
    ],
    ids=lambda value: value[:8].partition(",")[0],
)
def test_a_column_in_doubt_is_refused_with_both_ways_on(write, refusal, name, content):
    path = write(content)
    said = refusal(path)
    assert f'--ignore "{name}"' in said
    assert f'--keep "{name}"' in said
    both = [name, "v"] if name == "u" else [name]
    assert_array_equal(read_user_data(path, ignore=both).matrix, TABLE)
    assert read_user_data(path, keep=both).matrix.shape == (40, 5 + len(both))


@pytest.mark.parametrize(
    "name", ["iris", "wine", "digits", "breast_cancer", "linnerud", "diabetes"]
)
def test_scikit_learns_tables_are_never_in_doubt(read, name):
    bunch = getattr(datasets, f"load_{name}")(as_frame=True)
    data = read(bunch.frame.to_csv(index=False), negative="keep")
    assert_allclose(data.matrix, bunch.frame.drop(columns="target", errors="ignore"))


@pytest.mark.parametrize(("seed", "width"), list(product(range(5), (3, 4, 12))))
def test_plain_counts_are_never_in_doubt(read, seed, width):
    rng = np.random.default_rng(seed)
    counts = rng.poisson(rng.lognormal(2, 2, width) * rng.gamma(2, 1, (60, 1)))
    assert_array_equal(
        read(pd.DataFrame(counts).add_prefix("m").to_csv(index=False)).matrix, counts
    )


def test_classes_before_numbered_columns_are_in_doubt_and_counts_are_not(write, refusal):
    table = pd.DataFrame(COUNTS.T).add_prefix("pixel")
    for name in ("digit", "ACTB"):
        table.insert(0, name, np.arange(30) % 3 if name == "digit" else COUNTS[0])
        path = write(table.to_csv(index=False), f"{name}.csv")
        del table[name]
    assert read_user_data(path).matrix.shape == (30, 13)
    assert '--labels "digit"' in refusal(path.with_name("digit.csv"))


def test_the_stages_position_is_no_place_in_a_spectrum(read):
    spectra = pd.DataFrame(COUNTS, columns=400 + 2.5 * np.arange(30))
    data = read(
        pd.DataFrame(COUNTS[:, :2] + 9, columns=["X", "Y"]).join(spectra).to_csv(index=False),
        header=True,
    )
    assert_array_equal(data.matrix, COUNTS)
    assert '"X" and "Y"' in data.alerts[0]


def test_words_named_like_descriptions_are_features(read):
    words = sorted(["class", "date", "id", "time", *"abefghjklmz"])
    data = read(pd.DataFrame(COUNTS[:, :15], columns=words).to_csv(index=False))
    assert data.feature_names.tolist() == words


def test_the_labels_as_numbers_are_no_feature_and_na_is_no_class(read, labels):
    species = np.array(["cat", "dog", "emu"])[CLASSES]
    data = read(TABLE.assign(code=CLASSES, z=TABLE["a"], species=species).to_csv(index=False))
    assert "code" not in data.feature_names
    data = read(beside(label=np.where(CLASSES, species, "NA")))
    assert labels(data)[:2] == ["(no label)", "dog"]


def test_a_table_of_labels_alone_is_refused(write, refusal):
    assert "only numbers are the labels" in refusal(write("label,n\n" + "x,0\ny,1\n" * 9))


def test_numbers_with_a_unit_are_refused(write, refusal):
    assert '"lead" holds numbers with a unit' in refusal(
        write(beside(lead=[f"{v % 9} mg" for v in range(40)]))
    )


@pytest.mark.parametrize("header", ['"","a","b","c"', '"a","b","c"', '"400","410","420"'])
def test_what_r_quotes_is_a_name(read, header):
    rows = (f'"{7157 + 37 * i % 100}.1",{a},{b},{c}' for i, (a, b, c) in enumerate(COUNTS[:, :3]))
    assert_array_equal(read("\n".join([header, *rows])).matrix, COUNTS[:, :3])


TYPES = list(product(["C>A", "C>G", "C>T", "T>A", "T>C", "T>G"], "ACGT", "ACGT"))


def test_mutation_types_in_two_columns_are_matched_in_any_order(write, refusal):
    table = pd.DataFrame(RNG.poisson(9, (96, 3)), columns=list("xyz"))
    table.index = pd.MultiIndex.from_tuples(
        [(s, a + s[0] + b) for s, a, b in TYPES], names=["m", "n"]
    )
    data = read_user_data(write(table.to_csv()))
    assert data.feature_names.tolist() == [f"{a}[{s}]{b}" for s, a, b in TYPES]
    known = read_user_data(write(table.sort_index(level=1).to_csv(), "known.csv"), features_of=data)
    assert_array_equal(known.matrix, data.matrix)


def test_repeated_names_are_never_matched(write, refusal):
    path = write("a,a,b\n1,2,3\n4,6,5\n")
    assert '"a" occurs twice' in refusal(path, features_of=read_user_data(path))


def test_indels_are_named_by_four_columns(read):
    keys = product(["DEL", "INS"], "CT", ["1", "2", "5+"], ["0", "1", "5+"])
    rows = [",".join([*key, str(i % 7), str(i % 5 + i)]) for i, key in enumerate(keys)]
    data = read("\n".join(["Type,Subtype,Size,Repeat,p,q", *rows]))
    assert data.matrix.shape == (2, 36)
    assert data.feature_names[-1] == "INS:T:5+:5+"


def test_gct_and_a_lineage_after_the_counts(read):
    gct = "#1.2\n3\t2\nName\tDescription\tp\tq\nx_at\tA\t1\t2\ny_at\tB\t3\t5\nz_at\tC\t7\t4\n"
    biom = "#OTU ID\tp\tq\ttaxonomy\n17\t1\t2\tk__B; p__\n9\t3\t5\tk__B; p__\n40\t7\t4\tk__B; p__\n"
    for content, first in ((gct, "x_at"), (biom, "17")):
        data = read(content, "data.tsv")
        assert data.matrix.tolist() == [[1, 3, 7], [2, 5, 4]]
        assert (data.feature_names[0], data.labels) == (first, None)


def test_rows_that_describe_turned_samples(write, refusal, labels):
    path = write(
        "id,p,q,r\nvisit,1,2B,2\nsite,gut,skin,gut\ndiet,x,y,y\ng1,1,2,3\ng2,4,6,5\ng3,2,2,9\n"
    )
    assert 'row out with --ignore "visit"' in refusal(path, transpose=True)
    data = read_user_data(path, transpose=True, labels="site", ignore=["visit", "g3"])
    assert data.matrix.tolist() == [[1, 4], [2, 6], [3, 5]]
    assert labels(data) == ["gut", "skin", "gut"]
    assert '"diet"' in data.alerts[0]


def test_one_entry_a_line(write, refusal):
    entries = pd.DataFrame(COUNTS).add_prefix("t").stack().rename_axis(["who", "what"]).rename("n")
    path = write(entries[entries > 0].sample(frac=1, random_state=0).to_csv())
    assert '--long "who,what,n"' in refusal(path)
    assert_array_equal(read_user_data(path, long="who,2,n").matrix.toarray(), COUNTS)
    with_zeros = read_user_data(write(entries[1:].to_csv()), long="1,2,3", missing="ignore")
    assert np.isnan(with_zeros.matrix).sum() == 1
    assert "repeats the entry" in refusal(
        write(pd.concat([entries, entries[:1]]).to_csv()), long="1,2,3"
    )


@pytest.mark.parametrize("code", ["-999", "9999", "ND", "<0.5", "inf"])
@pytest.mark.parametrize("negative", ["error", "clip"])
def test_a_code_for_missing_values_is_refused_until_it_is_named(write, refusal, code, negative):
    is_coded = np.arange(40) % 4 > 0
    path = write(TABLE.assign(c=np.where(is_coded, code, TABLE["c"])).to_csv(index=False))
    assert f'--na-values "{code}"' in refusal(path, negative=negative)
    data = read_user_data(path, na_values=code)
    assert_array_equal(data.matrix, TABLE.assign(c=TABLE["c"].mask(is_coded)))


def test_a_code_in_an_array_and_one_that_is_a_value(tmp_path, refusal):
    np.save(path := tmp_path / "a.npy", np.where(COUNTS == 1, 9999, COUNTS))
    assert "--na-values none" in refusal(path)
    assert read_user_data(path, na_values="none").matrix.max() == 9999
    assert_array_equal(np.isnan(read_user_data(path, na_values=[9999]).matrix), COUNTS == 1)


@pytest.mark.parametrize(
    ("suffix", "head"), [("txt", ""), ("txt", "#Laser=\t532\nTime:\t10\n"), ("csv", "nm,I\n")]
)
def test_a_folder_with_one_spectrum_a_file(write, refusal, suffix, head):
    mark = "," if suffix == "csv" else "\t"
    for i, row in enumerate(COUNTS):
        path = write(
            head + "".join(f"{400 + j}.5{mark}{v}\n" for j, v in enumerate(row)), f"{i}.{suffix}"
        )
    data = read_user_data(path.parent)
    assert_array_equal(data.matrix, COUNTS)
    assert data.feature_names[0] == "400.5"
    path.write_text(path.read_text().replace(".5", ".9"))
    assert "Put all on one axis" in refusal(path.parent)


@pytest.mark.parametrize(
    ("order", "axes"), [("bsq", (2, 0, 1)), ("bil", (0, 2, 1)), ("bip", (0, 1, 2))]
)
def test_an_envi_cube(write, refusal, order, axes):
    fields = (
        f"samples = 4\nlines = 3\nbands = 30\ndata type = 2\nbyte order = 1\ninterleave = {order}"
    )
    header = write(f"ENVI\n{fields}\ndata ignore value = 0\n", "s.hdr")
    values = write(COUNTS.reshape(3, 4, 30).transpose(axes).astype(">i2").tobytes(), "s.img")
    for path in (header, values, header.parent):
        data = read_user_data(path, missing="ignore")
        assert_array_equal(data.matrix, np.where(COUNTS, COUNTS, np.nan))
        assert data.map_shape == (3, 4)
    values.write_bytes(values.read_bytes()[:-2])
    assert "has another size" in refusal(header)


def test_tiff_stacks_keep_their_frames_and_their_values(tmp_path):
    frames = COUNTS.reshape(2, 6, 5, 6).astype(np.float32)
    for i, stack in enumerate(frames):
        tifffile.imwrite(tmp_path / f"{i}.tif", stack, byteorder=">", compression="zlib")
    assert_array_equal(read_user_data(tmp_path).matrix, COUNTS)
    assert_array_equal(read_user_data(tmp_path / "0.tif").matrix, COUNTS[:6])
    assert_array_equal(read_user_data(tmp_path / "0.tif", samples="pixels").matrix, COUNTS[:6].T)


@pytest.mark.parametrize("shape", [(12, 5, 6, 1), (12, 1, 5, 6)])
def test_a_channel_axis_of_length_one(tmp_path, shape):
    np.save(tmp_path / "a.npy", COUNTS.reshape(shape))
    assert_array_equal(read_user_data(tmp_path / "a.npy").matrix, COUNTS)


@pytest.mark.parametrize(
    ("matrix", "prefix", "is_turned"), [("x.mtx", "x.", False), ("UniqueAndMult-EM.mtx", "", True)]
)
def test_a_matrix_takes_the_names_beside_it(write, matrix, prefix, is_turned):
    folder = write("".join(f"c{i}\n" for i in range(12)), f"{prefix}barcodes.txt").parent
    write("".join(f"g{j}\n" for j in range(30)), f"{prefix}genes.txt")
    with (folder / matrix).open("wb") as stream:
        scipy.io.mmwrite(stream, sp.coo_array(COUNTS.T if is_turned else COUNTS))
    data = read_user_data(folder, ignore=["g2*"])
    assert_array_equal(data.matrix.toarray(), np.delete(COUNTS, [2, *range(20, 30)], axis=1))


def test_cells_come_before_droplets_however_deep(write):
    for place, n in (("raw_feature_bc_matrix", 12), ("a/b/c/sample_filtered_feature_bc_matrix", 5)):
        folder = write("".join(f"c{i}\n" for i in range(n)), f"{place}/barcodes.tsv").parent
        write("".join(f"g{j}\n" for j in range(30)), f"{place}/genes.tsv")
        with (folder / "matrix.mtx").open("wb") as stream:
            scipy.io.mmwrite(stream, sp.coo_array(COUNTS[:n].T))
    assert read_user_data(folder.parents[3]).matrix.shape == (5, 30)


@pytest.mark.filterwarnings("ignore:Variable names")
@pytest.mark.parametrize("blocks", [False, True])
def test_anndata_gives_distinct_genes_and_leaves_out_what_is_asked(tmp_path, blocks):
    kinds = ["Gene Expression"] * 5 + ["Antibody Capture"]
    var = pd.DataFrame(
        {"feature_types": kinds, "gene_ids": list("123456")}, ["A", "A", "CD4", "B", "MT-1", "CD4"]
    )
    anndata.AnnData(np.eye(6, dtype="f4"), var=var).write_h5ad(path := tmp_path / "a.h5ad")
    data = read_user_data(path, ignore="MT-*", blocks=blocks)
    assert data.feature_names.tolist() == ["A", "A-1", "CD4", "B"]
    assert_array_equal(data.matrix.compute() if blocks else data.matrix.toarray(), np.eye(6, 4))


def test_matrix_market_with_signs_and_with_both_triangles(read, write, refusal):
    head = "%%MatrixMarket matrix coordinate real "
    assert read(head + "general\n2 2 2\n1 1 +5.0e+00\n2 2 1\n", "a.mtx").matrix[0, 0] == 5
    assert "both triangles" in refusal(write(head + "symmetric\n2 2 2\n2 1 2\n1 2 2\n", "a.mtx"))


def test_parquets_index_and_uuids_are_no_features(tmp_path, monkeypatch, refusal):
    index = pd.MultiIndex.from_arrays([RNG.random(40), RNG.random(40)], names=["p", "q"])
    table = pa.table(TABLE.set_index(index)).append_column(
        "key", pa.array([bytes(16)] * 40, pa.binary(16))
    )
    pq.write_table(
        table.append_column("note", pa.array(["x" * 900] * 40)), path := tmp_path / "a.parquet"
    )
    assert_array_equal(read_user_data(path).matrix, TABLE)
    monkeypatch.setattr(limits, "MAX_BINARY_BYTES", 30_000)
    assert "or more when unpacked" in refusal(path)


def test_a_sheet_with_merged_hidden_and_worked_out_cells(tmp_path, labels, refusal):
    book = openpyxl.Workbook()
    for row in [
        ["label", "a", "b", "c"],
        *([None, a, b, "=1+1"] for a, b in COUNTS[:4, :2].tolist()),
    ]:
        book.active.append(row)
    book.active["A2"], book.active["A4"] = "x", "y"
    book.active.merge_cells("A2:A3")
    book.active.merge_cells("A4:A5")
    book.active.row_dimensions[3].hidden = True
    book.save(tmp_path / "a.xlsx")

    def stored(cell):
        with (
            zipfile.ZipFile(tmp_path / "a.xlsx") as old,
            zipfile.ZipFile(tmp_path / "b.xlsx", "w") as new,
        ):
            for name in old.namelist():
                content = old.read(name).replace(b"<v />", b"<v/>").replace(b"<v></v>", b"<v/>")
                new.writestr(name, content.replace(b"><f>1+1</f><v/>", cell))
        return tmp_path / "b.xlsx"

    assert "is a formula" in refusal(stored(b"><f>1+1</f><v>0</v>"))
    data = read_user_data(stored(b' t="str"><f>1+1</f><v/>'))
    assert labels(data) == list("xxyy")
    assert "hidden rows too: 3" in data.alerts[0]


def test_a_post_with_a_control_character_is_read(write):
    write("stars and planets", "1")
    path = write("bread and \x18 butter, " + "flour and sugar " * 9, "2")
    assert read_user_data(path.parent).matrix.shape[0] == 2


def test_a_huge_declared_shape_is_refused_before_any_block(tmp_path, refusal):
    zarr.open(f"{tmp_path}/a.zarr", mode="w", shape=(10**7, 10**5), dtype="f4", chunks=(100, 100))
    assert "too large" in refusal(tmp_path / "a.zarr", blocks=True)


def test_a_measurement_named_like_a_list_of_features_turns_nothing(read, write, refusal):
    for name in ("protein", "energy"):
        assert read(TABLE.rename(columns={"a": name}).to_csv(index=False)).matrix.shape == (40, 5)
    content = TABLE.rename(index="T{}X".format).rename_axis("symbol").to_csv()
    assert "--no-transpose" in refusal(write(content))


def test_a_white_border_of_pictures_stays(read):
    pixels = pd.DataFrame(np.c_[np.full(12, 255), COUNTS])
    assert_array_equal(read(pixels.add_prefix("pixel").to_csv(index=False)).matrix, pixels)
    assert_array_equal(read(pixels.to_csv(index=False, header=False)).matrix, pixels)


def test_leaving_out_all_samples_of_a_class_leaves_out_the_class(read, labels):
    data = read("id,a,b,c\nclass,x,y,z\nf,1,2,3\ng,4,6,5\n")
    assert data.take(np.array([0, 2]), 0).label_names.tolist() == ["x", "z"]
    assert labels(data.take(np.array([2, 0]), 0)) == ["z", "x"]


def test_mutation_types_may_be_the_last_columns_in_either_order(read):
    rows = (f"{i % 7},{i % 5 + i},{a}{s[0]}{b},{s}" for i, (s, a, b) in enumerate(TYPES))
    data = read("\n".join(["p,q,context,change", *rows]))
    assert (data.matrix.shape, data.feature_names[1]) == ((2, 96), "A[C>A]C")


def test_a_spectrums_first_value_may_be_missing_or_wrong(write, refusal):
    for name in ("a.csv", "b.csv"):
        path = write("nm,I,\n400,NA,\n" + "".join(f"{401 + j},{j},\n" for j in range(9)), name)
    assert np.isnan(read_user_data(path.parent, missing="ignore").matrix[:, 0]).all()
    path.write_text(path.read_text().replace("NA", "3x"))
    assert '"3x"' in refusal(path.parent, missing="ignore")


def test_a_stray_word_among_numbered_rows_of_a_long_table_is_no_sample(write, refusal):
    lines = [f"{i},{j},{i + j}\n" for i, j in product(range(1, 13), range(3))]
    assert '"#N/A"' in refusal(write("".join(["r,c,v\n", *lines, "#N/A,1,2\n"])), long="1,2,3")
