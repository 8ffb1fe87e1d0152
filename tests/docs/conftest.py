"""Small synthetic files, under the names that the manual's commands use."""

from pathlib import Path

import anndata
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse as sp
from PIL import Image

CHANGES = ["C>A", "C>G", "C>T", "T>A", "T>C", "T>G"]
MUTATIONS = [f"{a}[{change}]{b}" for change in CHANGES for a in "ACGT" for b in "ACGT"]
KINDS = np.repeat(["p", "q"], 20)


def mixtures(features, rng):
    components = rng.dirichlet(np.full(features, 0.5), 3)
    amounts = rng.dirichlet([0.4] * 3, len(KINDS)) + np.eye(3)[(KINDS == "p").astype(int)]
    return amounts @ components, components


def write_tables(rng):
    values = 100 * mixtures(8, rng)[0] + rng.random((40, 8))
    table = pd.DataFrame(values, columns=["Al", "Fe", "Ca", "Zn", "Pb", "Cu", "Ni", "Mn"])
    table.to_excel("soil.xlsx", index=False)
    table.to_csv("air.csv", index=False)
    (0.5 + table / 10).to_csv("errors.csv", index=False)
    for name in ("new", "new-sites"):
        table[:3].to_csv(f"{name}.csv", index=False)
    for name, column in (("mydata", "species"), ("digits", "label"), ("answers", "region")):
        table.assign(**{column: KINDS}).to_csv(f"{name}.csv", index=False)
    means, signatures = mixtures(96, rng)
    tumours = [f"PD{i}a" for i in range(40)]
    pd.DataFrame(rng.poisson(900 * means).T, MUTATIONS, tumours).to_csv("tumours.tsv", sep="\t")
    pd.DataFrame(signatures.T, MUTATIONS, list("ABC")).to_csv("signatures.tsv", sep="\t")


def write_cells(rng):
    counts = sp.csr_matrix(rng.poisson(200 * mixtures(30, rng)[0]).astype(np.float32))
    barcodes = ["".join(rng.choice(list("ACGT"), 16)) + "-1" for _ in KINDS]
    genes = [f"GENE{j}" for j in range(30)]
    obs = pd.DataFrame({"cell_type": KINDS, "donor": ["a", "b"] * 20}, barcodes)
    cells = anndata.AnnData(counts, obs, pd.DataFrame(index=genes))
    with anndata.settings.override(allow_write_nullable_strings=True):
        cells.write_h5ad("cells.h5ad")
        cells.write_h5ad("atlas.h5ad")
        cells.write_zarr("atlas.zarr")
        cells[:5, :20].copy().write_h5ad("other-cells.h5ad")
    obs.to_csv("cells.csv", index_label="barcode")
    (folder := Path("filtered_feature_bc_matrix")).mkdir()
    scipy.io.mmwrite(folder / "matrix.mtx", counts.T.astype(int))
    (folder / "barcodes.tsv").write_text("\n".join(barcodes))
    (folder / "features.tsv").write_text("".join(f"E{g}\t{g}\tGene Expression\n" for g in genes))


def write_folders(rng):
    spectra = mixtures(25, rng)[0]
    scipy.io.savemat(
        "scene.mat", {"cube": (spectra + 0.002 * rng.random((40, 25))).reshape(5, 8, 25)}
    )
    words = [f"word{j}" for j in range(200)]
    texts = [" ".join(rng.choice(words, 25, p=row / row.sum())) for row in mixtures(200, rng)[0]]
    pd.DataFrame({"review": texts}).to_csv("reviews.csv", index=False)
    Path("brands.txt").write_text("word1\n")
    for name in ("articles", "spectra", "faces/p", "faces/q"):
        Path(name).mkdir(parents=True)
    for i, (text, spectrum) in enumerate(zip(texts, spectra, strict=True)):
        Path(f"articles/{i}.txt").write_text(text)
        noisy = spectrum + rng.normal(0, 0.01, 25)
        np.savetxt(f"spectra/{i}.txt", np.c_[400 + 10 * np.arange(25), noisy], "%.4f")
        picture = np.uint8(255 * spectrum / spectrum.max()).reshape(5, 5)
        Image.fromarray(picture).save(f"faces/{KINDS[i]}/{i}.png")


@pytest.fixture(scope="session")
def inputs(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("inputs"), np.random.default_rng(0)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        for write in (write_tables, write_cells, write_folders):
            write(rng)
    (folder / "my_nmf.py").write_text("from sklearn.decomposition import NMF as MyNMF\n")
    return folder
