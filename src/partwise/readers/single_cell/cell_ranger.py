"""Read what Cell Ranger writes: a folder of three files, or one HDF5 file. Genes are its rows."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import scipy.sparse as sp

from partwise.core.errors import UserError
from partwise.data.dataset import Dataset
from partwise.readers import limits
from partwise.readers.arrays.matrix_market import load_matrix_market
from partwise.readers.formats import companions
from partwise.readers.phrases import blaming, count, names, quote
from partwise.readers.request import Request
from partwise.readers.single_cell.cells_by_genes import as_names, cells_dataset, genes_among
from partwise.readers.tables.grid import read_records
from partwise.readers.unpacking import read_bytes
from partwise.readers.values import check_values

_HEADING = re.compile(r"|x|id|(barcode|cell|gene|feature)s?([ ._]?id)?", re.IGNORECASE)


def _refuse_options(request: Request, *allowed: str) -> None:
    # The file has cells as columns, so --transpose asks for what is done anyway.
    request.allow_only("Cell Ranger's files", *allowed, *["transpose"] * bool(request.transpose))


def read_cell_ranger(path: Path, request: Request) -> Dataset:
    """Return the cells of a Matrix Market file, with the names in the two files beside it."""
    _refuse_options(request, "encoding")
    matrix = load_matrix_market(path, request)
    barcodes, features = companions(path)
    lengths = [len(read_bytes(file).splitlines()) for file in (*barcodes[:1], *features[:1])]
    if lengths == list(matrix.shape) != lengths[::-1]:  # Some programs write cells by genes.
        matrix = sp.csr_array(matrix.T)
    cells = _list(barcodes, "barcodes", matrix.shape[1], "columns", request)
    genes = _list(features, "features", matrix.shape[0], "rows", request)
    request.notes.append(
        f"The cells' names come from {quote(barcodes[0].name, 100)}, and the genes' from "
        f"{quote(features[0].name, 100)}."
    )
    identifiers, symbols, kinds = (
        as_names(row[column] if column < len(row) else "" for row in genes) for column in range(3)
    )
    symbols = symbols if any(symbols) else identifiers
    kept, named = genes_among(identifiers, symbols, kinds, request)
    matrix = matrix if kept is None else matrix[kept]
    return cells_dataset(matrix.T, as_names(row[0] for row in cells), named)


def _list(files: list[Path], what: str, size: int, side: str, request: Request) -> list[list[str]]:
    """Return the rows of a file that names one side of the matrix."""
    if not files:
        raise UserError(f"It has no {what}.tsv beside it, to name its {side}.")
    with blaming(files[0].name):
        records, _, _ = read_records(files[0], Request(encoding=request.encoding))
        rows = [record.cells() for record in records]
        if len(rows) == size + 1 and _HEADING.fullmatch(rows[0][0]):
            request.notes.append(f"Left out the heading of {quote(files[0].name, 100)}.")
            rows = rows[1:]
        if all(len(row) > 1 and row[0].isdecimal() for row in rows) and what == "barcodes":
            rows = [row[1:] for row in rows]  # R and pandas number the rows that they write.
        if len(rows) != size:
            raise UserError(f"It has {count(len(rows), 'name')} for the matrix's {size:,} {side}.")
    return rows


def is_cell_ranger(group: Any) -> bool:
    """Say whether a member of an HDF5 file is one of its matrices."""
    return hasattr(group, "keys") and "barcodes" in group


def cell_ranger_dataset(groups: dict[str, Any], path: Path, request: Request) -> Dataset:
    """Return the cells of an HDF5 file. Before version 3, it has a group for each genome."""
    from partwise.readers.arrays import hdf5
    from partwise.readers.arrays.in_blocks import Stored, cells_in_blocks, wants_blocks

    _refuse_options(request, "variable")
    if request.variable not in groups and (request.variable is not None or len(groups) > 1):
        raise UserError(f"It has the matrices {names(list(groups))}. Choose with --variable.")
    group = groups[request.variable or next(iter(groups))]

    def part(owner: Any, name: str, limit: int = limits.MAX_SIDE + 1) -> Any:
        return hdf5.array(hdf5.member(owner, name), limit).ravel()

    if "features" in group:
        features = hdf5.member(group, "features")
        columns = [part(features, name) for name in ("id", "name", "feature_type")]
    else:
        columns = [part(group, "genes"), part(group, "gene_names"), ()]
    identifiers, symbols, kinds = map(as_names, columns)
    kept, genes = genes_among(identifiers, symbols, kinds, request)
    cells, size = as_names(part(group, "barcodes")), hdf5.member(group, "data").size
    shape = tuple(int(side) for side in part(group, "shape"))
    if wants_blocks(size, request):  # Genes by cells in CSC are cells by genes in CSR.
        stored = Stored.of(path, group, shape[::-1], replace(request, transpose=None))
        return cells_in_blocks(replace(stored, columns=kept), cells, genes, request)
    limits.check_shape(shape, stored=size)
    values, rows = (part(group, name, limits.MAX_SPARSE_ENTRIES) for name in ("data", "indices"))
    matrix = sp.csc_array((values, rows, part(group, "indptr")), shape)
    check_values(matrix, request)
    return cells_dataset((matrix if kept is None else matrix[kept]).T, cells, genes)
