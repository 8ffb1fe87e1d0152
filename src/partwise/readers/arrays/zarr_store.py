"""Read a Zarr store: an AnnData object, or one matrix."""

import json
from pathlib import Path

from partwise.core.errors import UserError
from partwise.data.build import table_dataset
from partwise.data.dataset import Dataset
from partwise.readers import limits
from partwise.readers.arrays import hdf5
from partwise.readers.arrays.in_blocks import Stored, blocks_dataset, open_store, wants_blocks
from partwise.readers.damage import damage_reported
from partwise.readers.phrases import quote
from partwise.readers.request import Request
from partwise.readers.values import check_values

_METADATA = ("zarr.json", ".zarray", ".zmetadata")


def _refuse_pickles(folder: Path) -> None:
    """Zarr runs the codecs that a store names, and one of them unpickles."""
    for path in (path for name in _METADATA for path in folder.rglob(name)):
        limits.check_limit(path.stat().st_size, limits.MAX_TEXT_BYTES // 10, "bytes of metadata")

        def check(fields: dict[str, object]) -> dict[str, object]:
            if "pickle" in f"{fields.get('id')} {fields.get('name')}":
                raise UserError("It holds a pickle, which could run code and is never loaded.")
            return fields

        json.loads(path.read_bytes(), object_hook=check)


def read_zarr(path: Path, request: Request) -> Dataset:
    """Return the store's cells by genes, or its array with a row for each sample."""
    try:
        import zarr  # noqa: F401
    except ImportError as error:
        raise UserError('It is a Zarr store, which needs: pip install "partwise[dask]".') from error
    with damage_reported("a Zarr store"):
        _refuse_pickles(path)
        with open_store(path) as root:
            if hdf5.is_group(root) and "obs" in root and "var" in root:
                from partwise.readers.single_cell.annotated import annotated_dataset

                request.notes.append(f"Read {quote(path.name, 100)} as an AnnData store.")
                return annotated_dataset(root, path, request)
            if hdf5.is_group(root) or root.ndim != 2 or root.dtype.kind not in "fiub":
                raise UserError("It is a Zarr store of neither AnnData nor one matrix of numbers.")
            request.allow_only("a Zarr array", "transpose")
            request.notes.append(f"Read {quote(path.name, 100)} as a Zarr array.")
            if wants_blocks(root.size, request):
                return blocks_dataset(Stored.of(path, root, root.shape, request), request)
            limits.check_shape(root.shape)
            check_values(matrix := hdf5.array(root), request)
            return table_dataset(matrix.T if request.transpose else matrix, allow_nan=True)
