"""Read a Matrix Market file."""

import re
from io import BytesIO
from pathlib import Path

import scipy.sparse as sp
from scipy.io import mmread

from partwise.core.errors import UserError
from partwise.core.types import Matrix
from partwise.data.build import table_dataset
from partwise.data.dataset import Dataset
from partwise.readers import limits
from partwise.readers.damage import damage_reported
from partwise.readers.decoding import decode
from partwise.readers.phrases import count, quote
from partwise.readers.request import Request
from partwise.readers.tables.orientation import refuse_genome
from partwise.readers.unpacking import is_gzipped, read_bytes
from partwise.readers.values import check_values

_BANNER = re.compile(
    r"\s*%%?MatrixMarket +matrix +(coordinate|array) +(?:unsigned-)?(\w+) +([\w-]+) *$", re.I | re.M
)
_REAL = r"[+-]?(?:(?:\d++\.?\d*+|\.\d++)(?:[eE][+-]?\d++)?|(?i:nan|inf|infinity))"
_VALUES = {"real": _REAL, "double": _REAL, "integer": r"[+-]?\d++", "pattern": ""}


def read_matrix_market(path: Path, request: Request) -> Dataset:
    """Return the data set in a file that has no names beside it."""
    request.allow_only("a Matrix Market file", "encoding", "transpose")
    matrix = load_matrix_market(path, request)
    dataset = table_dataset(matrix.T if request.transpose else matrix, allow_nan=True)
    if dataset.are_counts:
        refuse_genome(matrix.shape, request)
    return dataset


def load_matrix_market(path: Path, request: Request) -> Matrix:
    """Return the matrix as the file has it."""
    decoded = decode(read_bytes(path), request.encoding)
    text, is_sparse = _standard_form(decoded.text.replace("\t", " ").replace("\xa0", " "))
    with damage_reported("a Matrix Market file"):
        matrix = mmread(BytesIO(text.encode()), spmatrix=False)
    check_values(matrix, request)
    request.notes.append(
        f"Read {quote(path.name, 100)} as a {'gzipped ' * is_gzipped(path)}Matrix Market file in "
        f"{decoded.encoding}."
    )
    if is_sparse:
        listed, matrix = matrix.nnz, sp.csr_array(matrix.astype(float))
        if listed > matrix.nnz and " general\n" not in text[:100]:
            raise UserError(
                "It is declared symmetric, but lists an entry twice, as in both triangles."
            )
        if repeats := listed - matrix.nnz:
            request.notes.append(
                f"Added up {count(repeats, 'value')} listed for a filled position."
            )
    return matrix


def _standard_form(text: str) -> tuple[str, bool]:
    """Check every line, since SciPy would read "1,5" as 1, and return text that SciPy accepts."""
    banner = _BANNER.match(text)
    if not banner:
        raise UserError(
            'Its first line must be such as "%%MatrixMarket matrix coordinate real general".'
        )
    layout, field, symmetry = (word.lower() for word in banner.groups())
    if field not in _VALUES:
        raise UserError(f"It holds {field} values, but the methods need real ones.")
    is_sparse = layout == "coordinate"
    # Comments become empty lines, so that every line keeps its number.
    body = text[banner.end() :]
    if "%" in body:
        body = re.sub(r"%.*", "", body)
    sizes = re.match(
        rf"\s*(\d{{1,30}}) +(\d{{1,30}}){r' +([0-9]{1,30})' * is_sparse} *$", body, re.M
    )
    if not sizes:
        what = "rows, columns and entries" if is_sparse else "rows and columns"
        raise UserError(f"After the comments it needs a line with the numbers of {what}.")
    rows, columns, *stored = map(int, sizes.groups())
    limits.check_shape((rows, columns), *stored)
    if min(rows, columns) == 0 or (symmetry != "general" and rows != columns):
        raise UserError(f"It declares a {symmetry} matrix of {rows:,} x {columns:,}.")

    entries = body[sizes.end() :]
    above = banner[0].count("\n") + sizes[0].count("\n")
    parts = [*[r"\d++"] * (2 * is_sparse), *filter(None, [_VALUES[field]])]
    if wrong := re.search(rf"\n(?! *+(?:{' ++'.join(parts)} *+)?$)(.*)", entries, re.M | re.A):
        line = above + entries.count("\n", 0, wrong.start()) + 2
        value = {"pattern": "no value", "integer": "an integer"}.get(field, "a number such as 1.5")
        form = f"a row, a column and {value}" if is_sparse else value
        raise UserError(f"Line {line:,} holds {quote(wrong[1].strip())}, but needs {form}.")
    found = entries.count("\n") - len(re.findall(r"\n *(?=\n|\Z)", entries))
    triangle = rows * (rows + (-1 if symmetry.startswith("skew") else 1)) // 2
    expected = stored[0] if stored else rows * columns if symmetry == "general" else triangle
    if found != expected:
        raise UserError(f"It declares {count(expected, 'value')}, but lists {found:,}.")
    entries = re.sub(r"(?<=\s)\+", "", entries) if "+" in entries else entries
    head = f"%%MatrixMarket matrix {layout} {field} {symmetry}\n" + "%\n" * (above - 1)
    return f"{head}{sizes[0].strip()}{entries}\n", is_sparse
