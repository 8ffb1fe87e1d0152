"""Read the cells, spectra and tumours on which `NMF` is raced and taught."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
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


def read_genes_by_cells(matrix: Path, genes: Path) -> Dataset:
    """Return Cell Ranger's matrix with a row for each cell, and the genes' symbols."""
    symbols = np.loadtxt(genes, str, delimiter="\t", usecols=1)
    return table_dataset(mmread(matrix, spmatrix=False).T, feature_names=symbols)


def read_mutation_counts(path: Path) -> Dataset:
    """Return each tumour's count of each mutation type."""
    table = pd.read_csv(path, sep="\t", index_col=0).T
    return table_dataset(table.to_numpy(), sample_names=table.index, feature_names=table.columns)


def read_samson(path: Path) -> Dataset:
    """Return the spectrum of each pixel, and the three reference spectra."""
    content = loadmat(path)
    scene = content["SamSon"]
    return table_dataset(scene.reshape(-1, scene.shape[2]), extras={"components": content["M"].T})
