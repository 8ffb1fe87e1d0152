"""``partwise compare``: the workflow's comparison, on one input of the user's."""

import argparse
import re
from pathlib import Path

from partwise.cli import reading
from partwise.cli.folder import PAGE, ResultFolder
from partwise.core.errors import UserError

SUMMARY = "compare every method on your own file or folder"
INTERRUPTED = "No result was changed."

_CLASS = re.compile(r"\w+(\.\w+)*:\w+(\.\w+)*")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.description = f"{SUMMARY.capitalize()}."
    reading.add_arguments(parser, has_batch=False)
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="where to write (default: NAME-comparison)"
    )
    parser.add_argument(
        "--method",
        action="append",
        default=[],
        metavar="MODULE:CLASS",
        help="a scikit-learn transformer to add, whose module may lie here; may be repeated",
    )
    parser.add_argument(
        "--full",
        action="store_true",
        help="also time each paper's solver against its baseline, and use all of a wide table",
    )


def _methods(classes: list[str]) -> dict[str, dict[str, str]]:
    """Return an entry of the config for each class, under its own name if no other has that."""
    import partwise

    for text in classes:
        if not _CLASS.fullmatch(text):
            raise UserError(f"--method takes module:Class, such as my_nmf:MyNMF; got {text!r}.")
    classes = list(dict.fromkeys(classes))
    short = [text.rpartition(":")[2] for text in classes]
    taken = [*short, *partwise.__all__, "Chance"]
    return {
        name if taken.count(name) == 1 else text: {"class": text}
        for name, text in zip(short, classes, strict=True)
    }


def run(options: argparse.Namespace) -> Path:
    """Run the comparison, and return the path of its page."""
    given = reading.reader_options(options)
    if options.negative == "keep":
        raise UserError("Most methods take no negative values. Pass --negative clip.")
    methods = _methods(options.method)
    folder = ResultFolder("compare", options.path, options.out, [given.get("labels_file")])
    with folder.held():
        # These take seconds to import, which a mistake in the arguments need not wait for.
        from partwise.pipeline.standalone import comparison_files
        from partwise.readers.read import read_input

        data = read_input(options.path, **given)
        if data.summary.n_missing or data.matrix.shape[0] < 2:
            raise UserError("The comparison needs at least 2 samples, and no missing value.")
        reading.say(data.notes[:1])
        reading.say(data.alerts, "Note: ")
        title = reading.title_of(options.path)
        files = comparison_files(data, title, options.rank, methods, options.full, folder.scratch)
        folder.publish(files)
    reading.say([f"Each method's codes and components are in {folder.path / 'factors'}"])
    return folder.path / PAGE
