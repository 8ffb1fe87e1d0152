"""Readers of the face data sets."""

import zipfile
from pathlib import Path

import numpy as np
from PIL import Image
from scipy.io import loadmat

from partwise.core.errors import UserError
from partwise.core.types import Array
from partwise.data.build import image_dataset
from partwise.data.dataset import Dataset

_PIE_SERIES = ("dark", "bright")
_PIE_LIGHTS = 21


def _upright(rows: Array) -> Array:
    """Unflatten square images that MATLAB flattened column by column."""
    side = round(rows.shape[1] ** 0.5)
    return rows.reshape(-1, side, side).transpose(0, 2, 1)


def read_cropped(path: Path) -> Dataset:
    """Read one of Deng Cai's files of 32 x 32 faces."""
    content = loadmat(path)
    return image_dataset(_upright(content["fea"]), content["gnd"])


def read_pie(path: Path, series: str) -> Dataset:
    """Read one of the two series of 21 lightings that the file holds for each person, or both."""
    content = loadmat(path)
    people = content["gnd"].ravel()
    by_person = np.argsort(people, kind="stable").reshape(-1, len(_PIE_SERIES), _PIE_LIGHTS)
    rows = (by_person if series == "both" else by_person[:, _PIE_SERIES.index(series)]).ravel()
    return image_dataset(_upright(content["fea"][rows]), people[rows])


def read_cbcl(path: Path) -> Dataset:
    """Read the CBCL training faces, which have no identities."""
    return image_dataset(_upright(loadmat(path)["X"].T))


def read_orl(path: Path) -> Dataset:
    """Read the original ORL archive: ten pictures of each of 40 people."""
    people, pictures = np.divmod(np.arange(400), 10)
    names = [f"s{i + 1}/{j + 1}.pgm" for i, j in zip(people, pictures, strict=True)]
    with zipfile.ZipFile(path) as archive:
        images = np.stack([np.asarray(Image.open(archive.open(name))) for name in names])
    return image_dataset(images, people + 1, sample_names=names)


def read_mit_cbcl(folder: Path, side: int) -> Dataset:
    """Read the MIT-CBCL recognition database, whose file names start with the person and "_"."""
    paths = sorted(p for p in folder.rglob("*_*.pgm") if not p.name.startswith("."))
    if not paths:
        raise UserError(f"{folder} holds no pictures with names such as 0000_02176.pgm.")
    images = []
    for path in paths:
        try:
            with Image.open(path) as image:
                small = image.convert("F").resize((side, side), Image.Resampling.BOX)
        except (OSError, ValueError) as error:
            raise UserError(f"{path} is not a readable picture: {error}") from error
        images.append(np.asarray(small))
    names = [path.name for path in paths]
    return image_dataset(np.stack(images), [n.split("_")[0] for n in names], sample_names=names)
