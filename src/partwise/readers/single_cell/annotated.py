"""Read AnnData's layout: one matrix, the names of its sides, and a column of ``obs`` as labels."""

import re
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

from anndata.io import read_elem

from partwise.core.errors import UserError
from partwise.data.dataset import Dataset
from partwise.readers import limits
from partwise.readers.arrays import hdf5
from partwise.readers.arrays.in_blocks import Stored, cells_in_blocks, wants_blocks
from partwise.readers.labels.classes import are_amounts, with_labels
from partwise.readers.phrases import listing, names, quote
from partwise.readers.request import NO_LABELS, Request
from partwise.readers.single_cell.cells_by_genes import as_names, cells_dataset, genes_among
from partwise.readers.values import check_values

# Columns of obs that hold labels, the likeliest first.
_LABELS = (r"cell.?types?", r".*(cell.?type|label|annotation).*", r"leiden|louvain|.*clusters?")


def annotated_dataset(file: Any, path: Path, request: Request) -> Dataset:
    """Return the data set in an open ``.h5ad`` file or Zarr store."""
    request.allow_only("an AnnData file", "labels", "layer", "transpose")
    if not hdf5.is_group(hdf5.member(file, "obs")):
        raise UserError(
            "It has the layout of AnnData before 0.7. Read it with anndata, and write it again."
        )
    matrices = _matrices(file)
    layer = _choose(list(matrices), request.layer)
    node, var = matrices[layer]
    is_sparse, others = hdf5.is_group(node), [name for name in matrices if name != layer]
    shape = node.attrs["shape"] if is_sparse else node.shape
    size = (hdf5.member(node, "data") if is_sparse else node).size
    words = f" of {quote(layer)}", f"It may be scaled: read {_flags(others)}." if others else ""
    rest = f" It also has {_flags(others)}." if others else ""
    request.notes.append(f"Used its matrix {quote(layer)}.{rest}")

    obs, var = (_read(table, limits.MAX_SIDE) for table in (hdf5.member(file, "obs"), var))
    if request.transpose:
        obs, var = var, obs
    cells = as_names(obs.index)
    identifiers = as_names(var.get("gene_ids", range(1, len(var) + 1)))
    kinds = as_names(var.get("feature_types", ()))
    kept, genes = genes_among(identifiers, as_names(var.index), kinds, request)
    if wants_blocks(size, request):
        stored = replace(Stored.of(path, node, shape, request), columns=kept)
        dataset = cells_in_blocks(stored, cells, genes, request, *words)
    else:
        limits.check_shape(shape, size if is_sparse else None)
        check_values(matrix := _read(node), request, *words)
        matrix = matrix.T if request.transpose else matrix
        dataset = cells_dataset(matrix if kept is None else matrix[:, kept], cells, genes)
    if (column := _labels_column(obs, request)) is None:
        return dataset
    source = f"the column {quote(column)} of {'var' if request.transpose else 'obs'}"
    if request.labels is None:
        source += " (--labels chooses another column, or none)"
    cells = _cells(obs[column])
    return with_labels(dataset, cells, source, lambda row: quote(obs.index[row]), request)


def _read(node: Any, limit: int | None = None) -> Any:
    with warnings.catch_warnings(action="ignore"):  # of layouts that are old, but read correctly
        return read_elem(hdf5.check_size(node, limit))


def _matrices(file: Any) -> dict[str, tuple[Any, Any]]:
    """Return each matrix by its name, with the table of its columns."""
    var, found = hdf5.member(file, "var"), {}
    if "X" in file:
        found["X"] = hdf5.member(file, "X"), var
    if "raw" in file and hdf5.is_group(raw := hdf5.member(file, "raw")) and "X" in raw:
        found["raw"] = hdf5.member(raw, "X"), hdf5.member(raw, "var")
    layers = hdf5.member(file, "layers") if "layers" in file else {}
    for name in layers:
        found[f"layers/{name}" if name in found else name] = hdf5.member(layers, name), var
    return found


def _flags(layers: list[str]) -> str:
    return listing([f"{quote(name)} with --layer {quote(name)}" for name in layers], 3)


def _choose(layers: list[str], asked: str | None) -> str:
    wanted = asked or "X"
    found = [n for n in layers if n == wanted] or [n for n in layers if n.lower() == wanted.lower()]
    if not found:
        known = f"Read {_flags(layers)}." if layers else "It has no other."
        raise UserError(f"It has no matrix {quote(wanted)}. {known}")
    return found[0]


def _cells(column: Any) -> list[str]:
    return ["" if gap else str(v) for v, gap in zip(column, column.isna(), strict=True)]


def _labels_column(obs: Any, request: Request) -> str | None:
    columns = list(obs.columns)
    if request.seeks_labels:
        named = (c for form in _LABELS for c in columns if re.fullmatch(form, c, re.IGNORECASE))
        return next(
            (c for c in named if obs[c].nunique() and not are_amounts(_cells(obs[c]))), None
        )
    if request.labels is None or (request.labels == NO_LABELS and NO_LABELS not in columns):
        return None
    loose = [column for column in columns if column.lower() == request.labels.lower()]
    if not loose:
        known = f"Its columns are {names(columns)}." if columns else "It has none."
        raise UserError(f"--labels {quote(request.labels)} names no column of obs. {known}")
    return request.labels if request.labels in loose else str(loose[0])
