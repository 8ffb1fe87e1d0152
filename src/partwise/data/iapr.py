"""Readers of the IAPR TC-12 image features and keywords."""

from pathlib import Path

import numpy as np
from scipy.io import loadmat

from partwise.core.errors import UserError
from partwise.core.types import Array
from partwise.data.build import table_dataset
from partwise.data.dataset import Dataset


def _annotated(features: dict[str, Array], keywords: Array, is_test: Array, words: Path) -> Dataset:
    names = np.array(words.read_text(encoding="utf-8").split())
    if keywords.shape[1] != len(names):
        raise UserError(f"{words} has {len(names)} keywords; the images have {keywords.shape[1]}.")
    return table_dataset(
        np.hstack(list(features.values())),
        feature_names=[f"{k} {i}" for k, block in features.items() for i in range(block.shape[1])],
        extras={"keywords": keywords.astype(bool), "keyword_names": names, "is_test": is_test},
    )


def read_shuffled(path: Path, words: Path, test_size: int, split_seed: int) -> Dataset:
    """Read the copy that holds DenseHue alone. It lost the official split, so draw one."""
    content = loadmat(path)
    is_test = np.random.default_rng(split_seed).permutation(len(content["X_all"])) < test_size
    return _annotated({"DenseHue": content["X_all"]}, content["Y_all"], is_test, words)


def read_hvecs(path: Path) -> Array:
    """Read rows of little-endian uint16, each stored as its length and then its values."""
    content = path.read_bytes()
    width = int.from_bytes(content[:2], "little")
    if width and len(content) % (2 * (width + 1)) == 0:
        rows = np.frombuffer(content, "<u2").reshape(-1, width + 1)
        if (rows[:, 0] == width).all():
            return rows[:, 1:]
    raise UserError(f"{path} is cut short or is not an .hvecs file: its rows differ in length.")


def read_original(words: Path, *paths: Path) -> Dataset:
    """Read the original release: DenseHue, HarrisHue and keywords, for training and then test."""
    tables = [read_hvecs(path) for path in paths]
    train, test = tables[:3], tables[3:]
    heights = [len(train[0])] * 3 + [len(test[0])] * 3
    for path, table, height, twin in zip(paths, tables, heights, train * 2, strict=True):
        if table.shape != (height, twin.shape[1]):
            raise UserError(f"{path} has shape {table.shape}; expected {(height, twin.shape[1])}.")
    dense, harris, keywords = (np.vstack(pair) for pair in zip(train, test, strict=True))
    is_test = np.arange(len(dense)) >= len(train[0])
    return _annotated({"DenseHue": dense, "HarrisHue": harris}, keywords, is_test, words)
