"""Tell an input's format from its first bytes, since names mislead."""

import re
from collections.abc import Callable
from pathlib import Path
from pkgutil import resolve_name

from partwise.core.errors import UserError
from partwise.data.dataset import Dataset
from partwise.readers.decoding import is_text
from partwise.readers.request import Request
from partwise.readers.unpacking import first_bytes, is_gzipped

_READERS = {
    "folder": "folder:read_folder",
    "table": "table:read_table",
    "matrix market": "matrix_market:read_matrix_market",
    "numpy": "numpy_files:read_numpy",
    "matlab": "matlab:read_matlab",
}
_SAVE = "Save the data as CSV, .npy or .mat"
_REFUSED_CONTENT = {
    rb"\x80[\x02-\x05]": f"a pickle, which could run code and is never loaded. {_SAVE}",
    rb"\xd0\xcf\x11\xe0": "a spreadsheet or another office file. Save it as CSV",
    rb"\x89HDF": f"HDF5, but not a MATLAB file. {_SAVE}",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|P[1-6]\n": "one image. Pass a folder of them",
    rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!|.{257}ustar": "an archive. Unpack it",
    rb"%PDF-": f"a PDF. {_SAVE}",
    rb"# Created by Octave": "in Octave's text format. Save it with save -v7",
    rb"version https://git-lfs": "a Git LFS pointer. Fetch the data with git lfs pull",
    rb"(?i:\s*<(!doctype|html|\?xml))": f"a web page or XML, as a failed download leaves. {_SAVE}",
}
_REFUSED_SUFFIXES = {
    r"pkl|pickle|joblib|pt": _REFUSED_CONTENT[rb"\x80[\x02-\x05]"],
    r"xls[xmb]?|ods|numbers": "a spreadsheet. Save it as CSV",
    r"json|jsonl|ndjson|parquet|feather|arff|rds|rda|rdata": f"in another format. {_SAVE}",
}


def choose_reader(path: Path) -> Callable[[Path, Request], Dataset]:
    """Return the reader for a path. Only that reader's libraries are imported."""
    return resolve_name(f"partwise.readers.{_READERS[find_format(path)]}")


def find_format(path: Path) -> str:
    """Return "folder", "table", "matrix market", "numpy" or "matlab", or say what a file is."""
    if path.is_dir():
        return "folder"
    if not path.exists():
        raise UserError("There is no such file or folder.")
    if not path.is_file():
        raise UserError("It is a pipe or a device. Save the data to a file first.")
    start = first_bytes(path)
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix[1:]
    if not start:
        raise UserError("It is empty.")
    refusals = [what for mark, what in _REFUSED_CONTENT.items() if re.match(mark, start, re.S)]
    refusals += [what for names, what in _REFUSED_SUFFIXES.items() if re.fullmatch(names, suffix)]
    if refusals:
        raise UserError(f"It is {refusals[0]}.")
    is_numpy = start.startswith((b"\x93NUMPY", b"PK\x03\x04", b"PK\x05\x06"))
    is_matlab = re.match(rb"MATLAB \d\.\d MAT-file", start) or (
        suffix == "mat" and not is_text(start)
    )
    if is_numpy or is_matlab:
        if is_gzipped(path):
            raise UserError("It is a gzipped binary file. Unpack it first.")
        return "numpy" if is_numpy else "matlab"
    if suffix in ("mtx", "mm") or b"%%matrixmarket" in start[:128].replace(b"\0", b"").lower():
        return "matrix market"
    if suffix in ("npy", "npz"):
        raise UserError("It is damaged, or is not a NumPy file.")
    # Control bytes are rare in text, but a stray one does not make a table unreadable.
    if not is_text(start) and suffix not in ("csv", "tsv", "txt"):
        raise UserError(
            "Its format is unknown. The formats are CSV, TSV, Matrix Market, .npy, .npz, .mat, "
            "and folders of images or text files."
        )
    return "table"
