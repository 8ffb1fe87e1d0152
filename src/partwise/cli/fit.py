"""``partwise fit``: the parts of one input of the user's."""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from partwise.cli import reading
from partwise.cli.folder import PAGE, ResultFolder
from partwise.core.errors import UserError

SUMMARY = "find the parts of your own file or folder"
INTERRUPTED = "No result was changed. A long fit goes on if you run the same command again."

_FILES = ("index.html", "codes.csv", "components.csv", "summary.csv", "top_features.csv")
_CONNECT_SECONDS = 10
_MOST_STARTS = 10_000
# The fit of a matrix with this many values may be long enough to be worth going on with.
_LONG_FIT = 20_000_000
LOSSES = ("frobenius", "kullback-leibler", "itakura-saito", "negative-binomial")
_PENALTIES = ("auto", "none", "sparse", "min-volume")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.description = f"{SUMMARY.capitalize()}, and write {', '.join(_FILES)}."
    reading.add_arguments(parser)
    parser.add_argument(
        "--loss",
        choices=("auto", *LOSSES),
        default="auto",
        help="auto, the default, is one for counts if the values are, and else frobenius",
    )
    parser.add_argument(
        "--penalty",
        choices=_PENALTIES,
        help="what singles out the true parts (default: auto); none is plain NMF",
    )
    parser.add_argument(
        "--select", action="store_true", help="keep in each sample only the parts that it needs"
    )
    parser.add_argument(
        "--uncertainty", type=Path, metavar="FILE", help="a standard deviation for each entry"
    )
    parser.add_argument(
        "--seed", type=int, default=0, metavar="N", help="of every random choice (default: 0)"
    )
    parser.add_argument(
        "--known", type=Path, metavar="FILE", help="reference parts to hold fixed, matched by name"
    )
    parser.add_argument(
        "--starts",
        type=int,
        metavar="N",
        help="plain fits to keep the best of (default: 5; in blocks, 1); implies --penalty none",
    )
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="where to write (default: NAME-parts)"
    )
    parser.add_argument(
        "--blocks",
        action=argparse.BooleanOptionalAction,
        help="whether to read the file in blocks of rows (default: if it would not fit in memory)",
    )
    parser.add_argument(
        "--scheduler", metavar="ADDRESS", help="fit in blocks on the workers of this Dask scheduler"
    )


@contextmanager
def _connected(address: str | None) -> Iterator[None]:
    if address is None:
        yield
        return
    try:
        from distributed import Client
    except ImportError as error:
        raise UserError('--scheduler needs Dask: pip install "partwise[dask]".') from error
    try:
        client = Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise UserError(f"No Dask scheduler answers at {address}.") from error
    with client:
        if not client.nthreads():
            reading.say([f"Waiting for a worker to join {address}."])
        client.wait_for_workers(1)
        yield


def run(options: argparse.Namespace) -> Path:
    """Fit the input, and return the path of its page."""
    given = reading.reader_options(options)
    if options.scheduler and options.blocks is False:
        raise UserError("--scheduler fits in blocks, so it cannot go with --no-blocks.")
    if options.batch and (options.scheduler or options.blocks):
        raise UserError("--batch needs all of the data in memory, and cannot fit in blocks.")
    if options.starts is not None and not 1 <= options.starts <= _MOST_STARTS:
        raise UserError(f"--starts must be from 1 to {_MOST_STARTS:,}; got {options.starts}.")
    if options.starts is not None and options.penalty not in (None, "none"):
        raise UserError(
            f"--starts is for plain NMF, and cannot go with --penalty {options.penalty}."
        )
    if not 0 <= options.seed < 2**32:
        raise UserError(f"--seed must be from 0 to {2**32 - 1}; got {options.seed}.")
    if options.uncertainty and options.loss not in ("auto", "frobenius"):
        raise UserError(
            f"--uncertainty weighs squared errors, and cannot go with --loss {options.loss}."
        )
    others = options.known, options.uncertainty, given.get("labels_file"), options.stop_words
    folder = ResultFolder("fit", options.path, options.out, others)
    with folder.held(_FILES), _connected(options.scheduler):
        _fit(options, given, folder)
    return folder.path / PAGE


def _fit(options: argparse.Namespace, given: dict[str, Any], folder: ResultFolder) -> None:
    # These take seconds to import, which a mistake in the arguments need not wait for.
    from partwise.analysis.model import Choices, analyse
    from partwise.analysis.output import files_of
    from partwise.analysis.script import known_options, python_for
    from partwise.analysis.stored import describe
    from partwise.analysis.topics import narrow_topics
    from partwise.readers.read import read_input

    blocks = True if options.scheduler else False if options.batch else options.blocks
    data, known = read_input(options.path, missing="ignore", blocks=blocks, **given), None
    if data.is_in_blocks:
        given["blocks"] = True
    if options.known is not None:
        known = read_input(options.known, features_of=data, **known_options(given))
        if data.tfidf is not None and options.rank == known.matrix.shape[0]:
            # Nothing is learned, so the words are those of the known parts.
            known = read_input(options.known, keep="*", labels="none", **known_options(given))
            data = read_input(options.path, features=known.feature_names, **given)
            given["features"] = known.feature_names
    summary = data.summary
    if summary.n_missing:
        given["missing"] = "ignore"
    reading.say(data.notes[:1])
    reading.say(data.alerts, "Note: ")
    reading.say(known.alerts if known else [], "Note: ")
    weights = None
    if options.uncertainty is not None:
        deviations = read_input(options.uncertainty, uncertainty_of=data)
        reading.say(deviations.alerts, "Note: ")
        weights = 1 / deviations.matrix**2
    penalty = "none" if options.starts else options.penalty or "auto"
    asked = Choices(
        options.rank, options.loss, penalty, options.starts, options.seed, options.select
    )
    checkpoint = None
    if penalty == "none" and (data.is_in_blocks or summary.size > _LONG_FIT):
        inputs = filter(None, [options.path, options.known])
        checkpoint = folder.checkpoint(inputs, (given, options.rank, options.loss))
        reading.say(["Going on from the state that was saved."] * checkpoint.exists())
    analysis = analyse(data, known, asked, weights, checkpoint)
    if data.tfidf is not None:
        analysis.alerts += narrow_topics(analysis)
    reading.say(analysis.choices)
    reading.say(analysis.alerts, "Note: ")
    script = python_for(analysis, options.path, given, options.known, options.uncertainty)
    files = files_of(analysis, reading.title_of(options.path), script)
    folder.publish(files, describe(analysis, given, weights is not None))
    if checkpoint:
        checkpoint.unlink(missing_ok=True)
