"""The reader of corpora that come as a matrix of word counts."""

from pathlib import Path

from scipy.io import loadmat

from partwise.data.build import text_dataset
from partwise.data.dataset import Dataset


def read_word_counts(path: Path) -> Dataset:
    """Read one of Deng Cai's text files. They have no vocabulary."""
    content = loadmat(path, spmatrix=False)
    return text_dataset(content["fea"], content["gnd"])
