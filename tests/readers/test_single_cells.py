import gzip
import io

import anndata
import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from numpy.testing import assert_array_equal
from scipy.io import mmwrite

from partwise import read_user_data

COUNTS = np.array([[4, 1, 0], [6, 0, 0], [0, 0, 2], [0, 5, 1], [1, 0, 7]])
CELLS, IDS, SYMBOLS = [f"{letter * 4}-1" for letter in "ACGTN"], ["G1", "G2", "G3"], list("aab")
GENES = ["a", "a-1", "b"]


def check(data, columns=slice(None)):
    assert_array_equal(sp.csr_array(data.matrix).toarray(), COUNTS[:, columns])
    assert data.sample_names.tolist() == CELLS
    assert data.feature_names.tolist() == GENES[columns]


@pytest.fixture
def folder(write):
    def folder(place="cells/", genes="features.tsv", kinds=("Gene Expression",) * 3, pack=False):
        mmwrite(matrix := io.BytesIO(), sp.coo_array(COUNTS.T))
        rows = ["\t".join(row).strip() for row in zip(IDS, SYMBOLS, kinds, strict=True)]
        files = {genes: "\n".join(rows).encode(), "barcodes.tsv": "\r\n".join(CELLS).encode()}
        for name, content in (files | {"matrix.mtx": matrix.getvalue()}).items():
            path = write(gzip.compress(content) if pack else content, place + name + ".gz" * pack)
        return path

    return folder


@pytest.mark.parametrize(
    "form",
    [{}, {"pack": True}, {"genes": "genes.tsv", "kinds": [""] * 3}, {"place": "geo/GSM1_"}],
    ids=str,
)
def test_a_folder_and_its_matrix_give_cells_by_genes(folder, form):
    matrix = folder(**form)
    for path in (matrix, matrix.parent, matrix.parent.parent):
        check(read_user_data(path))
    check(read_user_data(matrix, transpose=True))
    assert read_user_data(matrix, transpose=False).matrix.shape == (3, 5)


def test_the_filtered_matrix_is_taken_but_not_one_of_two_samples(folder, refusal):
    folder("outs/raw_feature_bc_matrix/").write_text("damaged")
    outs = folder("outs/filtered_feature_bc_matrix/").parents[1]
    check(read_user_data(outs))
    folder("two/a_")
    assert "several matrices" in refusal(folder("two/b_").parent)


def test_antibodies_are_left_out_and_it_is_said(folder):
    data = read_user_data(folder(kinds=["Gene Expression"] * 2 + ["Antibody Capture"]))
    check(data, slice(2))
    assert "Antibody Capture" in data.alerts[0]


def test_a_list_of_names_that_is_cut_or_absent_is_named(folder, refusal):
    barcodes = folder().with_name("barcodes.tsv")
    for lines in (["barcode", *CELLS], ['"","x"', *(f'"{i}","{c}"' for i, c in enumerate(CELLS))]):
        barcodes.write_text("\n".join(lines))
        check(read_user_data(barcodes.parent))
    barcodes.write_text("\n".join(CELLS[:4]))
    assert "barcodes.tsv: It has 4 names for the matrix's 5 columns" in refusal(barcodes.parent)
    barcodes.unlink()
    assert "no barcodes.tsv" in refusal(barcodes.parent)


def cell_ranger_file(path, *genomes):
    matrix = sp.csc_array(COUNTS.T)
    arrays = {name: getattr(matrix, name) for name in ("data", "indices", "indptr", "shape")}
    texts = {"genes": IDS, "gene_names": SYMBOLS}
    if not genomes:
        texts = {"features/id": IDS, "features/name": SYMBOLS}
        texts["features/feature_type"] = ["Gene Expression"] * 3
    arrays |= {name: np.array(cells, "S") for name, cells in (texts | {"barcodes": CELLS}).items()}
    with h5py.File(path, "w") as file:
        for group in genomes or ["matrix"]:
            for name, values in arrays.items():
                file[f"{group}/{name}"] = values
    return path


def annotated_file(path, form=sp.csr_matrix):
    obs = pd.DataFrame({"depth": COUNTS.sum(axis=1), "batch": [1, 1, 2, 2, 2]}, CELLS)
    obs["cell_type"] = pd.Categorical(["T", "T", None, "B", "B"])
    data = anndata.AnnData(COUNTS - 0.5, obs, pd.DataFrame(index=GENES))
    data.layers["counts"] = form(COUNTS)
    data.raw = anndata.AnnData(form(COUNTS[:, :2]), var=pd.DataFrame(index=GENES[:2]))
    data.write_h5ad(path)
    return path


def test_hdf5_files_old_and_new(tmp_path, refusal):
    check(read_user_data(cell_ranger_file(tmp_path / "new.h5")))
    check(read_user_data(cell_ranger_file(tmp_path / "old.h5", "hg19")))
    path = cell_ranger_file(tmp_path / "two.h5", "hg19", "mm10")
    assert "Choose with --variable" in refusal(path)
    check(read_user_data(path, variable="mm10"))


@pytest.mark.parametrize("form", [np.asarray, sp.csr_matrix, sp.csc_matrix])
def test_anndata_gives_a_layer_and_labels(tmp_path, labels, refusal, form):
    path = annotated_file(tmp_path / "a.h5ad", form)
    assert '"raw" with --layer "raw" and "counts" with --layer "counts"' in refusal(path)
    check(read_user_data(path, layer="raw"), slice(2))
    check(data := read_user_data(path, layer="counts"))
    assert labels(data) == ["T", "T", "(no label)", "B", "B"]
    assert labels(read_user_data(path, layer="counts", labels="Batch")) == list("11222")
    assert read_user_data(path, layer="counts", labels="none").labels is None
    assert "names no column of obs" in refusal(path, layer="counts", labels="donor")
    assert 'no matrix "spliced"' in refusal(path, layer="spliced")


@pytest.mark.parametrize(
    ("make", "group", "options"),
    [(cell_ranger_file, "matrix", {}), (annotated_file, "layers/counts", {"layer": "counts"})],
)
@pytest.mark.parametrize("fault", ["cut", "index", "absent", "link", "size"])
def test_a_damaged_hdf5_file_gets_one_line(tmp_path, refusal, make, group, options, fault):
    path = make(tmp_path / "a.h5")
    with h5py.File(path, "r+") as file:
        matrix = file[group]
        if fault == "index":
            matrix["indices"][0] = 99
        elif fault != "cut":
            del matrix["indices"]
        if fault == "link":
            matrix["indices"] = h5py.ExternalLink(make(tmp_path / "b.h5"), f"{group}/indices")
        if fault == "size":
            matrix.create_dataset("indices", (10**12,), "i4", chunks=(10,))
    if fault == "cut":
        path.write_bytes(path.read_bytes()[:-500])
    said = {"link": "links to data elsewhere", "size": "too large"}.get(fault, "damaged")
    assert said in refusal(path, **options).partition("a.h5: ")[2]
