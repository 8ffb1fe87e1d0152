"""``partwise apply``: the codes of new samples, under the model of an earlier fit."""

import argparse
import warnings
from functools import partial
from pathlib import Path

from partwise.cli import reading
from partwise.cli.fit import LOSSES
from partwise.cli.folder import ResultFolder, recorded_model
from partwise.core.errors import UserError

SUMMARY = "code new samples under the model that fit wrote"
INTERRUPTED = "No result was changed."

_FILE = "codes.csv"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.description = f"{SUMMARY.capitalize()}, and write {_FILE}."
    parser.add_argument("model", type=Path, metavar="DIR", help="the folder that fit wrote")
    reading.add_arguments(parser, has_rank=False)
    parser.add_argument("--loss", choices=LOSSES, help="for a folder that does not record its loss")
    parser.add_argument(
        "--uncertainty", type=Path, metavar="FILE", help="if the fit had one: that of these samples"
    )
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="where to write (default: NAME-codes)"
    )


def run(options: argparse.Namespace) -> Path:
    """Code the input, and return the path of the codes."""
    given = reading.reader_options(options)
    if not (options.model / "components.csv").is_file():
        raise UserError(
            f"{options.model} has no components.csv, so it is no folder of partwise fit."
        )
    about = recorded_model(options.model) or {"loss": options.loss}
    if about["loss"] is None:
        raise UserError(
            f"{options.model} does not record its loss. Pass the one that its index.html names, as "
            "--loss frobenius or --loss kullback-leibler."
        )
    if options.loss not in (None, about["loss"]):
        raise UserError(f"The model was fitted with --loss {about['loss']}. Leave out --loss.")
    if about.get("is_weighted", False) != (options.uncertainty is not None):
        had = "weighed each entry, so pass" if options.uncertainty is None else "had no"
        raise UserError(f"The fit {had} --uncertainty.")
    others = options.model / _FILE, options.uncertainty, given.get("labels_file")
    folder = ResultFolder("apply", options.path, options.out, others)
    with folder.held([_FILE]), warnings.catch_warnings(record=True) as caught:
        # These take seconds to import, which a mistake in the arguments need not wait for.
        from partwise.analysis.features import sample_names
        from partwise.analysis.stored import StoredModel
        from partwise.readers.read import NoBatchesError, read_input
        from partwise.report.tables import csv_pieces

        model = StoredModel.load(options.model, about)
        given = about.get("reading", {}) | given
        is_whole = about.get("is_selected") or "batches" in about or "batch" in given
        given |= {"blocks": False if is_whole else None, "stems": model.is_of_0_2}
        read = partial(read_input, options.path, missing="ignore", features=model.features)
        try:
            data = read(**given)
        except NoBatchesError:
            if options.batch:
                raise
            column = given.pop("batch")
            data = read(**given)
            reading.say([f"It has no {column!r}, so its samples count as one new batch."], "Note: ")
        reading.say(data.notes[:1])
        reading.say(data.alerts, "Note: ")
        if data.summary.n_negative and about["loss"] != "frobenius":
            raise UserError("The model's loss takes no negative values. Pass --negative clip.")
        weights = None
        if options.uncertainty is not None:
            weights = 1 / read_input(options.uncertainty, uncertainty_of=data).matrix ** 2
        try:
            codes = model.codes(data, weights)
        except ValueError as error:  # such as a zero under Itakura-Saito
            raise UserError(str(error)) from error
        said = (str(w.message) for w in caught if "observed in row" in str(w.message))
        reading.say(dict.fromkeys(said), "Note: ")
        folder.publish({_FILE: csv_pieces(codes, "sample", sample_names(data), model.parts)})
    return folder.path / _FILE
