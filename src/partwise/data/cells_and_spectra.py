"""Read the single cells and the spectra on which `NMF` is raced."""

import warnings
from pathlib import Path

import rdata
import scipy.sparse as sp
from scipy.io import loadmat, mmread

from partwise.data.build import table_dataset
from partwise.data.dataset import Dataset


def read_pbmc_facs(path: Path) -> Dataset:
    """Return the counts of the sorted cells that fastTopics ships, with their ten types."""
    with warnings.catch_warnings(action="ignore"):  # of R classes that need no conversion
        content = rdata.read_rda(path, default_encoding="ascii")["pbmc_facs"]
    counts = content["counts"]
    matrix = sp.csc_array((counts.x, counts.i, counts.p), tuple(counts.Dim))
    return table_dataset(matrix, content["samples"]["celltype"].to_numpy(str))


def read_genes_by_cells(path: Path) -> Dataset:
    """Return Cell Ranger's matrix with a row for each cell."""
    return table_dataset(mmread(path, spmatrix=False).T)


def read_samson(path: Path) -> Dataset:
    """Return the spectrum of each pixel."""
    scene = loadmat(path)["SamSon"]
    return table_dataset(scene.reshape(-1, scene.shape[2]))
