"""``partwise fit``: the parts of one input of the user's."""

import argparse
from pathlib import Path

from partwise.cli import reading
from partwise.cli.folder import output_folder, own_files, publish
from partwise.core.errors import UserError

SUMMARY = "find the parts of your own file or folder"
INTERRUPTED = "Nothing was changed."

_FILES = ("index.html", "codes.csv", "components.csv")
_LOSSES = ("auto", "frobenius", "kullback-leibler", "itakura-saito")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.description = f"{SUMMARY.capitalize()}, and write {', '.join(_FILES)}."
    reading.add_arguments(parser)
    parser.add_argument(
        "--loss",
        choices=_LOSSES,
        default="auto",
        help="auto, the default, is kullback-leibler for counts and else frobenius",
    )
    parser.add_argument(
        "--known", type=Path, metavar="FILE", help="reference parts to hold fixed, matched by name"
    )
    parser.add_argument(
        "--starts", type=int, default=5, metavar="N", help="fits to keep the best of (default: 5)"
    )
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="where to write (default: NAME-parts)"
    )


def _check_folder(options: argparse.Namespace, labels_file: str | None) -> Path:
    out = output_folder(options.path, options.out, "parts")
    for path in filter(None, [options.path, options.known, labels_file]):
        if Path(path).resolve() in [out / name for name in _FILES]:
            raise UserError(f"{path} is an input, and would be replaced. Name another --out.")
    own_files(out, _FILES)
    return out


def run(options: argparse.Namespace) -> Path:
    """Fit the input, and return the path of its page."""
    given = reading.reader_options(options)
    if options.starts < 1:
        raise UserError(f"--starts must be at least 1; got {options.starts}.")
    out = _check_folder(options, given.get("labels_file"))

    # These take seconds to import, which a mistake in the arguments need not wait for.
    import numpy as np

    from partwise.analysis.model import analyse
    from partwise.analysis.output import files_of
    from partwise.analysis.script import known_options, python_for
    from partwise.readers.read import read_user_data

    data, known = read_user_data(options.path, missing="ignore", **given), None
    if np.isnan(data.values).any():
        given["missing"] = "ignore"
    reading.say(data.notes[:1])
    reading.say(data.alerts, "Note: ")
    if options.known is not None:
        known = read_user_data(options.known, features_of=data, **known_options(given))
        reading.say(known.alerts, "Note: ")
    analysis = analyse(data, known, options.rank, options.loss, options.starts)
    reading.say(analysis.choices)
    reading.say(analysis.alerts, "Note: ")
    script = python_for(analysis, options.path, given, options.known)
    publish(out, files_of(analysis, reading.title_of(options.path), script))
    return out / "index.html"
