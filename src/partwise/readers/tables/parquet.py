"""Read a Parquet file as a grid of cells, so that it is treated as any other table."""

from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from partwise.core.errors import UserError
from partwise.readers import limits
from partwise.readers.damage import damage_reported
from partwise.readers.phrases import count, names, quote, tidy
from partwise.readers.request import Request
from partwise.readers.tables.grid import Grid
from partwise.readers.tables.records import SEPARATOR, Record

_BATCH_CELLS = 1_000_000


def parquet_grid(path: Path, request: Request) -> Grid:
    """Return the file's plain columns, with the index that pandas stored in front."""
    request.notes.append(f"Read {quote(path.name, 100)} as a Parquet file.")
    with damage_reported("a Parquet file"), path.open("rb") as stream:
        file = pq.ParquetFile(stream)
        meta, schema = file.metadata, file.schema_arrow
        limits.check_limit(meta.num_columns, limits.MAX_TABLE_COLUMNS, "columns")
        limits.check_shape((meta.num_rows, meta.num_columns))
        size = sum(meta.row_group(group).total_byte_size for group in range(meta.num_row_groups))
        limits.check_limit(size, limits.MAX_BINARY_BYTES, "bytes when unpacked")
        index = (schema.pandas_metadata or {}).get("index_columns", [])
        columns = [j for j, field in enumerate(schema) if _is_plain(field.type)]
        if others := [field.name for field in schema if not _is_plain(field.type)]:
            shown = f"{count(len(others), 'column')} (lists, records or bytes): {names(others)}"
            request.notes.append(f"Left out {shown}.")
        if not columns or not meta.num_rows:
            raise UserError("It has no rows, or no column of numbers or text.")
        columns.sort(key=lambda j: schema.field(j).name not in index)
        # Repeated text is measured while it is still a dictionary.
        texts = [
            field.name for field in schema if "string" in str(field.type) and _is_plain(field.type)
        ]
        file = pq.ParquetFile(stream, read_dictionary=texts, page_checksum_verification=True)
        rows, length = [], 0
        for batch in file.iter_batches(max(_BATCH_CELLS // meta.num_columns, 1)):
            length += sum(_unpacked_size(batch.column(j)) for j in columns)
            limits.check_limit(length, limits.MAX_BINARY_BYTES, "bytes or more when unpacked")
            cells = [_as_text(batch.column(j)) for j in columns]
            joined = pc.binary_join_element_wise(*cells, SEPARATOR, null_handling="replace")
            rows += joined.to_pylist()
    header = [schema.field(j).name for j in columns]
    keys = tuple(j for j, name in enumerate(header) if name in index)
    header = ["" if name.startswith("__index_level_") else tidy(name) for name in header]
    return Grid([Record(0, row) for row in rows], len(columns), header, ",", keys)


def _is_plain(kind: pa.DataType) -> bool:
    kind = getattr(kind, "storage_type", kind)
    return not (pa.types.is_nested(kind) or "binary" in str(kind))


def _unpacked_size(column: pa.Array) -> int:
    if pa.types.is_dictionary(column.type) and "string" in str(column.type):
        return int(pc.sum(pc.binary_length(column.dictionary).take(column.indices)).as_py() or 0)
    return int(column.nbytes)


def _as_text(column: pa.Array) -> pa.Array:
    if pa.types.is_floating(column.type):
        return column.cast(pa.float64()).cast(pa.string())
    return pc.replace_substring_regex(column.cast(pa.string()), f"[\r\n{SEPARATOR}]", " ")
