"""Tell an input's format from its first bytes, since names mislead."""

import re
import zipfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from pkgutil import resolve_name

from partwise.core.errors import UserError
from partwise.data.dataset import Dataset
from partwise.readers.decoding import is_text
from partwise.readers.request import Request
from partwise.readers.unpacking import first_bytes, is_gzipped

_READERS = {
    "folder": "folders.folder:read_folder",
    "table": "tables.table:read_table",
    "matrix market": "arrays.matrix_market:read_matrix_market",
    "numpy": "arrays.numpy_files:read_numpy",
    "matlab": "arrays.matlab:read_matlab",
    "workbook": "tables.table:read_workbook",
    "parquet": "tables.table:read_parquet",
    "hdf5": "single_cell.hdf5_file:read_hdf5",
    "zarr": "arrays.zarr_store:read_zarr",
    "envi": "arrays.cubes:read_envi",
    "tiff": "arrays.cubes:read_tiff",
    "cell ranger": "single_cell.cell_ranger:read_cell_ranger",
}
_SAVE = "Save the data as CSV, .npy or .mat"
_REFUSED_CONTENT = {
    rb"\x80[\x02-\x05]": f"a pickle, which could run code and is never loaded. {_SAVE}",
    rb"\xd0\xcf\x11\xe0": "an old or encrypted office file. Save it as .xlsx or CSV",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|P[1-6]\n": "one image. Pass a folder of them",
    rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!|.{257}ustar": "an archive. Unpack it",
    rb"%PDF-": f"a PDF. {_SAVE}",
    rb"# Created by Octave": "in Octave's text format. Save it with save -v7",
    rb"version https://git-lfs": "a Git LFS pointer. Fetch the data with git lfs pull",
    rb"(?i:\s*<(!doctype|html|\?xml))": f"a web page or XML, as a failed download leaves. {_SAVE}",
}
_REFUSED_SUFFIXES = {
    r"pkl|pickle|joblib|pt": _REFUSED_CONTENT[rb"\x80[\x02-\x05]"],
    r"xlsb|ods|numbers": "a spreadsheet in another format. Save it as .xlsx or CSV",
    r"json|jsonl|ndjson|feather|arff|rds|rda|rdata": f"in another format. {_SAVE}",
}
_BINARY_SUFFIXES = {
    r"np[yz]": "a NumPy file",
    r"xls[xm]": "an Excel workbook",
    r"parquet|pq": "a Parquet file",
    r"h5|hdf5|h5ad": "an HDF5 file",
}
ENVI_SUFFIXES = (".img", ".dat", ".raw", ".bin", ".bsq", ".bil", ".bip")
_ZARR_ROOTS = ("zarr.json", ".zgroup", ".zarray")
_MATRIX = re.compile(r"(.*?)(matrix)?\.mtx(\.gz)?", re.IGNORECASE)


def choose_reader(path: Path, request: Request) -> Callable[[Path, Request], Dataset]:
    """Return the reader for a path. Only that reader's libraries are imported."""
    form = find_format(path)
    if form == "matrix market" and request.transpose is not False and any(companions(path)):
        form = "cell ranger"
    return resolve_name(f"partwise.readers.{_READERS[form]}")


def companions(matrix: Path) -> tuple[list[Path], list[Path]]:
    """Return the files of barcodes and of features that lie beside a matrix."""
    if not (match := _MATRIX.fullmatch(matrix.name)):
        return [], []
    beside = sorted(matrix.parent.iterdir())

    def named(kind: str) -> list[Path]:
        own = rf"{re.escape(match[1])}[._]?"
        for prefix in (own,) if match[2] else (own, ""):
            form = re.compile(rf"{prefix}({kind})\.(tsv|csv|txt)(\.gz)?", re.IGNORECASE)
            if found := [path for path in beside if form.fullmatch(path.name)]:
                return found
        return []

    return named("barcodes"), named("features|genes")


def envi_header(path: Path) -> Path | None:
    """Return the header of a cube, given that or the file of its values."""
    headers = path.with_suffix(".hdr"), path.with_name(f"{path.name}.hdr")
    return next((h for h in headers if h.is_file() and first_bytes(h).startswith(b"ENVI")), None)


def _binary_format(path: Path, start: bytes, suffix: str) -> str | None:
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        with suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
            if "xl/workbook.xml" in archive.namelist():
                return "workbook"
        return "workbook" if re.fullmatch("xls[xm]?", suffix) else "numpy"
    if re.match(rb"MATLAB \d\.\d MAT-file", start) or (suffix == "mat" and not is_text(start)):
        return "matlab"
    marks = {b"\x93NUMPY": "numpy", b"\x89HDF": "hdf5", b"PAR1\x15": "parquet"}
    marks |= dict.fromkeys([b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"], "tiff")
    return next((form for mark, form in marks.items() if start.startswith(mark)), None)


def find_format(path: Path) -> str:
    """Return the format, as a key of the table of readers, or say what else a file is."""
    if path.is_dir():
        return "zarr" if any((path / name).is_file() for name in _ZARR_ROOTS) else "folder"
    if not path.exists():
        raise UserError("There is no such file or folder.")
    if not path.is_file():
        raise UserError("It is a pipe or a device. Save the data to a file first.")
    if path.suffix.lower() in ("", ".hdr", *ENVI_SUFFIXES) and envi_header(path):
        return "envi"
    start = first_bytes(path)
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix[1:]
    if not start:
        raise UserError("It is empty.")
    refusals = [what for mark, what in _REFUSED_CONTENT.items() if re.match(mark, start, re.S)]
    refusals += [what for names, what in _REFUSED_SUFFIXES.items() if re.fullmatch(names, suffix)]
    if refusals:
        raise UserError(f"It is {refusals[0]}.")
    if form := _binary_format(path, start, suffix):
        if is_gzipped(path):
            raise UserError("It is a gzipped binary file. Unpack it first.")
        return form
    if suffix in ("mtx", "mm") or b"%%matrixmarket" in start[:128].replace(b"\0", b"").lower():
        return "matrix market"
    for suffixes, what in _BINARY_SUFFIXES.items():
        if re.fullmatch(suffixes, suffix):
            raise UserError(f"It is damaged, or is not {what}.")
    # Control bytes are rare in text, but a stray one does not make a table unreadable.
    if not is_text(start) and suffix not in ("csv", "tsv", "txt"):
        raise UserError(
            "Its format is unknown. The formats are CSV, TSV, .xlsx, Parquet, Matrix Market, .npy, "
            ".npz, .mat, .h5ad, Zarr, Cell Ranger's, ENVI, TIFF stacks, and folders of files."
        )
    return "table"
