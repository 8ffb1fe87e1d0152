"""Read an HDF5 file of single cells, whether AnnData or Cell Ranger wrote it."""

from pathlib import Path

from partwise.core.errors import UserError
from partwise.data.dataset import Dataset
from partwise.readers.arrays import hdf5
from partwise.readers.phrases import quote
from partwise.readers.request import Request
from partwise.readers.single_cell.cell_ranger import cell_ranger_dataset, is_cell_ranger


def read_hdf5(path: Path, request: Request) -> Dataset:
    """Return cells by genes."""
    with hdf5.opened(path, "an HDF5 file") as file:
        if "obs" in file and "var" in file:
            from partwise.readers.single_cell.annotated import annotated_dataset

            request.notes.append(f"Read {quote(path.name, 100)} as an AnnData file.")
            return annotated_dataset(file, path, request)
        members = {name: hdf5.member(file, name) for name in file}
        if groups := {name: group for name, group in members.items() if is_cell_ranger(group)}:
            request.notes.append(f"Read {quote(path.name, 100)} as Cell Ranger's HDF5 file.")
            return cell_ranger_dataset(groups, path, request)
    raise UserError(
        "It is HDF5, but not from AnnData, Cell Ranger or MATLAB. Save the data as CSV or .npy."
    )
