"""The arguments that say what to read, which ``fit`` and ``compare`` share."""

import argparse
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from partwise.core.errors import UserError

_OPEN_QUESTIONS = {
    "text": "the column that holds documents",
    "variable": "the array to read from an .npz, .mat or .h5 file",
    "layer": "the matrix to read from an .h5ad file: X, raw or a layer",
    "sheet": "the sheet to read from a workbook",
    "encoding": "the encoding of a text file, such as cp1252",
    "delimiter": "what separates the columns",
    "decimal": "the decimal mark, . or ,",
    "language": "of documents, such as de or en,fr, or none (default: told from the text)",
}
_LISTS = {
    "ignore": "a column, row, feature or file to leave out, or a pattern such as 'MT-*'",
    "keep": "a column that is a feature, though it looks like a description",
    "na-values": "a code for missing values, such as -999, ND or '<*'",
}
_OPTIONS = ("labels", "transpose", "negative", "samples", *_OPEN_QUESTIONS, "header")
_OPTIONS += ("ignore", "keep", "long", "na_values", "stop_words", "ngrams", "batch")


def add_arguments(
    parser: argparse.ArgumentParser, has_rank: bool = True, has_batch: bool = True
) -> None:
    """Declare the input, its labels and its rank, and the options of the readers."""
    parser.add_argument(
        "path",
        type=Path,
        metavar="PATH",
        help="CSV, TSV, .xlsx, Parquet, Matrix Market, .npy, .npz, .mat, .h5ad, Zarr, Cell "
        "Ranger's folder or .h5, ENVI, a TIFF stack, or a folder of texts, images or spectra",
    )
    if has_rank:
        parser.add_argument(
            "--rank", type=int, metavar="N", help="the number of parts (default: chosen)"
        )
    group, either = parser.add_argument_group("reading"), argparse.BooleanOptionalAction
    group.add_argument(
        "--labels",
        metavar="COLUMN",
        help="the classes of the samples: a column, a variable, a file with one a line, or none",
    )
    group.add_argument(
        "--labels-file",
        type=Path,
        metavar="FILE",
        help="a sample sheet, matched by name; --labels then names its column",
    )
    group.add_argument("--transpose", action=either, help="whether the samples are the columns")
    group.add_argument(
        "--negative",
        choices=["error", "clip", "keep"],
        help="refuse negative values, set them to zero, or in fit keep them",
    )
    group.add_argument(
        "--samples", choices=["images", "pixels"], help="the samples of an array with three axes"
    )
    for name, meaning in _OPEN_QUESTIONS.items():
        group.add_argument(f"--{name}", help=meaning)
    group.add_argument("--header", action=either, help="whether a row names the columns")
    for name, meaning in _LISTS.items():
        group.add_argument(
            f"--{name}", action="append", metavar="NAME", help=f"{meaning}; may be repeated"
        )
    group.add_argument(
        "--long", metavar="ROW,COLUMN,VALUE", help="the columns of a table with one entry a line"
    )
    group.add_argument("--stop-words", metavar="FILE", help="more words to leave out of documents")
    group.add_argument("--ngrams", type=int, metavar="N", help="count phrases of up to N words")
    if has_batch:
        group.add_argument(
            "--batch", metavar="COLUMN", help="each sample's batch, which the parts are not to show"
        )


def reader_options(options: argparse.Namespace) -> dict[str, Any]:
    """Check what needs no reading, and return the given keywords of ``read_user_data``."""
    for path in (options.path, options.labels_file):
        if path is not None and not path.exists():
            raise UserError(f"{path} does not exist.")
    if getattr(options, "rank", None) is not None and options.rank < 1:
        raise UserError(f"--rank must be at least 1; got {options.rank}.")
    given = {k: value for k in _OPTIONS if (value := getattr(options, k, None)) is not None}
    if options.labels_file is not None:
        given["labels_file"] = str(options.labels_file)
    elif "labels" in given and Path(given["labels"]).is_file():
        given["labels_file"] = given.pop("labels")
    return given


def title_of(path: Path) -> str:
    """Return what a page calls an input."""
    return path.resolve().name.encode(errors="replace").decode()


def say(lines: Iterable[str], prefix: str = "") -> None:
    """Tell the user, on standard error, since standard output is for the path of the page."""
    for line in lines:
        print(f"{prefix}{line}", file=sys.stderr, flush=True)
