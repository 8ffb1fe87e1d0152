"""A processed data set, and the one file format that holds it."""

import hashlib
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from partwise.core.files import load_archive, save_archive
from partwise.core.types import Array, Matrix

FORMAT = "partwise-dataset"
FORMAT_VERSION = 1
UNLABELLED = "(no label)"  # the last label name, if some samples have none

_CSR_PARTS = ("data", "indices", "indptr")
_BY_SAMPLE = ("batch", "excerpts")  # among the extras
_VECTORS = ("labels", "label_names", "feature_names", "sample_names")


class Summary(NamedTuple):
    """What kind of values a matrix stores."""

    size: int
    n_missing: int
    n_negative: int
    n_fractional: int
    lowest: float  # or 0, and so for the highest
    highest: float

    @classmethod
    def of(cls, matrix: Matrix) -> "Summary":
        values = matrix if isinstance(matrix, np.ndarray) else matrix.data
        return cls(
            values.size,
            int(np.count_nonzero(np.isnan(values))),
            int(np.count_nonzero(values < 0)),
            int(np.count_nonzero((np.floor(values) < values) & (values > 0))),
            float(np.fmin.reduce(values, None, initial=0)),
            float(np.fmax.reduce(values, None, initial=0)),
        )


@dataclass(frozen=True, eq=False)
class Dataset:
    """Samples as rows, in their published values. A study applies its paper's own scaling."""

    matrix: Matrix  # float64: word counts (CSR), grey levels or measurements
    tfidf: csr_array | None = None  # for text only; rows have unit length
    labels: Array | None = None  # integers from 0, which index label_names
    label_names: Array | None = None
    feature_names: Array | None = None
    sample_names: Array | None = None
    image_shape: tuple[int, int] | None = None  # row.reshape(image_shape) is upright
    extras: dict[str, Array] = field(default_factory=dict)
    block_summary: Summary | None = None  # of a matrix that is a Dask array over a user's file

    def __post_init__(self) -> None:
        samples, features = self.matrix.shape
        sizes = {"labels": samples, "sample_names": samples, "feature_names": features}
        for name, size in sizes.items():
            values = getattr(self, name)
            if values is not None and len(values) != size:
                raise ValueError(f"A {samples} x {features} matrix has {len(values)} {name}.")
        if self.image_shape and np.prod(self.image_shape) != features:
            raise ValueError(f"Images of shape {self.image_shape} do not have {features} pixels.")

    @property
    def is_in_blocks(self) -> bool:
        return self.block_summary is not None

    @property
    def summary(self) -> Summary:
        return self.block_summary or Summary.of(self.matrix)

    @property
    def values(self) -> Array:
        """The entries that a matrix in memory stores."""
        if self.is_in_blocks:
            raise ValueError("This data set is in blocks, on disk. See its summary.")
        return self.matrix if isinstance(self.matrix, np.ndarray) else self.matrix.data

    @property
    def are_counts(self) -> bool:
        """Whether the values are whole numbers, and not the levels of pictures."""
        is_picture = self.image_shape is not None or self.map_shape is not None
        return not is_picture and not ((summary := self.summary).n_fractional or summary.n_negative)

    @property
    def map_shape(self) -> tuple[int, ...] | None:
        """The height and width of the picture whose pixels are the samples, if they are."""
        return tuple(self.extras["map_shape"].tolist()) if "map_shape" in self.extras else None

    @property
    def batch(self) -> Array | None:
        """Each sample's batch, if a column was read for that."""
        return self.extras.get("batch")

    @property
    def notes(self) -> list[str]:
        """Sentences that say what was read from a user's file, and what was left out."""
        return [str(note) for note in self.extras.get("notes", ())]

    @property
    def alerts(self) -> list[str]:
        """Sentences on those choices of the reader that change what a result means."""
        return [str(alert) for alert in self.extras.get("alerts", ())]

    def take(self, places: Array, axis: int) -> "Dataset":
        """Return some of the samples, along axis 0, or of the features."""
        index = (slice(None), places) if axis else places
        vectors = ("feature_names",) if axis else ("labels", "sample_names")
        taken = {name: v[places] for name in vectors if (v := getattr(self, name)) is not None}
        if "labels" in taken and self.label_names is not None:
            present, taken["labels"] = np.unique(taken["labels"], return_inverse=True)
            taken["label_names"] = self.label_names[present]
        tfidf = None if self.tfidf is None else self.tfidf[index]
        own = {k: v[places] for k, v in self.extras.items() if k in _BY_SAMPLE and not axis}
        return replace(
            self, matrix=self.matrix[index], tfidf=tfidf, extras=self.extras | own, **taken
        )

    def digest(self) -> str:
        """Return a SHA-256 of the matrix and the labels, for a report's provenance."""
        arrays = [*_flatten("matrix", self.matrix).values(), self.labels]
        return hashlib.sha256(b"".join(a.tobytes() for a in arrays if a is not None)).hexdigest()

    def save(self, path: Path) -> None:
        """Write the data set as an ``.npz`` file that needs no pickle."""
        arrays = _flatten("matrix", self.matrix) | _flatten("tfidf", self.tfidf)
        for name in _VECTORS:
            arrays |= _flatten(name, getattr(self, name))
        for name, values in self.extras.items():
            arrays |= _flatten(f"extras.{name}", values)
        meta = {"shape": [int(n) for n in self.matrix.shape], "image_shape": self.image_shape}
        save_archive(path, FORMAT, FORMAT_VERSION, meta, arrays)

    @classmethod
    def load(cls, path: Path) -> "Dataset":
        """Read a file that ``save`` wrote."""
        meta, arrays = load_archive(path, FORMAT, FORMAT_VERSION)

        def sparse(name: str) -> csr_array | None:
            if f"{name}.data" not in arrays:
                return None
            parts = tuple(arrays[f"{name}.{part}"] for part in _CSR_PARTS)
            return csr_array(parts, shape=tuple(meta["shape"]))

        return cls(
            matrix=arrays["matrix"] if "matrix" in arrays else sparse("matrix"),
            tfidf=sparse("tfidf"),
            image_shape=tuple(meta["image_shape"]) if meta["image_shape"] else None,
            extras={k.removeprefix("extras."): v for k, v in arrays.items() if "extras." in k},
            block_summary=None,
            **{name: arrays.get(name) for name in _VECTORS},
        )


def _flatten(name: str, value: Matrix | None) -> dict[str, Array]:
    if value is None:
        return {}
    if isinstance(value, np.ndarray):
        return {name: value.astype(str) if value.dtype == object else value}
    return {f"{name}.{part}": getattr(value, part) for part in _CSR_PARTS}
