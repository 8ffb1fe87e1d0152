"""Read the benchmarks whose true components or codes are known. Those are in ``extras``."""

from pathlib import Path

import numpy as np
import pandas as pd
import scipy.sparse as sp
from scipy.io import loadmat

from partwise.data.build import table_dataset
from partwise.data.dataset import Dataset

_LINES = ["H2228_prop", "H1975_prop", "HCC827_prop"]
# The tools of the attribution benchmark that its paper ranks first, by their names in its table.
_TOOLS = {
    "pasa": "PASA",
    "musical": "MuSiCal",
    "fitms_0.010": "FitMS",
    "msa_default": "MSA",
    "sigpro": "SigProfilerAssignment",
}


def _by_tumour(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, index_col=[0, 1]).T


def read_signatures(catalogue: Path, signatures: Path, published: Path, noise: str) -> Dataset:
    """Return simulated tumours, their signatures, and the scores that Liu et al. published."""
    scores = pd.read_csv(published).query("Noise_level == @noise")
    extras = {
        "components": _by_tumour(signatures).to_numpy(),
        "published_tools": scores["Approach"].to_numpy(str),
        "published_scores": scores["mean(Composite)"].to_numpy(),
    }
    return table_dataset(_by_tumour(catalogue).to_numpy(), extras=extras)


def read_attribution(
    catalogue: Path, signatures: Path, exposures: Path, universe: Path, published: Path
) -> Dataset:
    """Return simulated tumours by type, with the signatures that each type may be fitted with."""
    counts = _by_tumour(catalogue)
    known = _by_tumour(signatures)
    codes = pd.read_csv(exposures, index_col=0).T.reindex(counts.index, columns=known.index)
    # Every other line holds true prevalences, which no method may see.
    lines = [line.split(",") for line in universe.read_text().splitlines()[::2]]
    scores = pd.read_csv(published, index_col="Tool")["m.Combined"]
    extras = {
        "components": known.to_numpy(),
        "codes": codes.fillna(0).to_numpy(),
        "is_allowed": np.array([known.index.isin(line[1:]) for line in sorted(lines)]),
        "published_tools": np.array(list(_TOOLS.values())),
        "published_scores": scores[list(_TOOLS)].to_numpy(),
    }
    types = [name.partition("::")[0] for name in counts.index]
    return table_dataset(counts.to_numpy(), types, extras=extras)


def read_jasper(path: Path) -> Dataset:
    """Return the spectrum of each pixel, and the four reference spectra."""
    scene = loadmat(path)
    return table_dataset(scene["Y"].T, extras={"components": scene["GT"]})


def read_rna_mixtures(*paths: Path) -> Dataset:
    """Return the wells of one or more protocols, from the counts and the design of each."""
    tables = [pd.read_csv(path, index_col=0).T for path in paths[::2]]
    designs = [pd.read_csv(path, index_col=0) for path in paths[1::2]]
    shares = [
        design.loc[table.index, _LINES] for table, design in zip(tables, designs, strict=True)
    ]
    counts = sp.csr_array(pd.concat(tables, join="inner").to_numpy(np.float64))
    return table_dataset(counts, extras={"codes": np.vstack(shares)})
