"""``partwise compare``: the workflow's comparison, on one input of the user's."""

import argparse
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

from partwise.cli.launch import snakemake_command
from partwise.core.errors import UserError
from partwise.core.files import replacing, write_text

SUMMARY = "compare every method on your own file or folder"

_NAME = "input"
_WORK = ".partwise"
_READER_OPTIONS = {
    "text": "the column that holds documents",
    "variable": "the array to read from an .npz or .mat file",
    "encoding": "the encoding of a text file, such as cp1252",
    "delimiter": "what separates the columns",
    "decimal": "the decimal mark, . or ,",
}
_PROGRESS = re.compile(r"Job \d+: (.*)|(Method \d+ of .*)")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.description = f"{SUMMARY.capitalize()}. Samples are rows; values must not be negative."
    parser.add_argument(
        "path",
        type=Path,
        metavar="PATH",
        help="CSV, TSV, Matrix Market, .npy, .npz or .mat, or a folder of texts or images",
    )
    parser.add_argument(
        "--labels",
        metavar="COLUMN_OR_FILE",
        help="the classes of the samples: a column, a variable, a file with one a line, or none",
    )
    parser.add_argument(
        "--rank", type=int, metavar="N", help="the number of parts (default: by held-out error)"
    )
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="where to write (default: NAME-comparison)"
    )
    parser.add_argument(
        "--full",
        action="store_true",
        help="also run each paper's own solver and its strongest rival, which takes far longer",
    )
    group = parser.add_argument_group("for what a file leaves open")
    for name, meaning in _READER_OPTIONS.items():
        group.add_argument(f"--{name}", help=meaning)
    group.add_argument(
        "--header", action=argparse.BooleanOptionalAction, help="whether a row names the columns"
    )
    group.add_argument(
        "--ignore", action="append", metavar="COLUMN", help="leave out a column; may be repeated"
    )


def compare(options: argparse.Namespace) -> Path:
    """Run the comparison, and return the path of its page."""
    if not options.path.exists():
        raise UserError(f"{options.path} does not exist.")
    if options.rank is not None and options.rank < 1:
        raise UserError(f"--rank must be at least 1; got {options.rank}.")
    source = options.path.resolve()
    out = _output_folder(source, options.out)
    is_new = not out.exists()
    config = {
        "studies": ["comparison"],
        "comparison": {"datasets": [], "full_set_on_user_data": options.full},
        "user_data": {_NAME: _entry(source, options)},
    }
    # The user's names reach Snakemake in a file, and never through a shell.
    write_text(out / _WORK / "config.json", json.dumps(config))
    try:
        _make("data", out / _WORK)  # First and alone, so that a fault in the input shows at once.
    except UserError:
        if is_new:
            shutil.rmtree(out)
        raise
    _make("comparison", out / _WORK)

    report = out / _WORK / "reports" / "standard"
    for folder, copy in ((report / "tables", "tables"), (report / "factors" / _NAME, "factors")):
        (out / copy).mkdir(exist_ok=True)
        for pattern in ("comparison_*.csv", "*_codes.csv", "*_components.csv", "*_offset.csv"):
            for stale in (out / copy).glob(pattern):
                stale.unlink()
        for table in folder.glob("*.csv"):
            _publish(table, out / copy / table.name)
    _publish(report / "comparison.html", out / "index.html")
    print(f"Each method's codes and components are in {out / 'factors'}", file=sys.stderr)
    return out / "index.html"


def _publish(source: Path, target: Path) -> None:
    with replacing(target) as scratch:
        shutil.copyfile(source, scratch)


def _output_folder(source: Path, chosen: Path | None) -> Path:
    name = f"{source.name.split('.')[0] or 'data'}-comparison"
    out = (chosen or Path(name)).resolve()
    if out.is_relative_to(source) and source.is_dir():
        if chosen:
            raise UserError(f"--out {chosen} is inside the input, and would be read as data.")
        out = source.with_name(name)
    if out.exists() and not out.is_dir():
        raise UserError(f"{out} is a file. Name a folder with --out.")
    ours = (out / _WORK).exists()
    for taken in (out / "index.html", out / "tables", out / "factors"):
        if taken.exists() and not ours:
            raise UserError(
                f"{taken} exists, and would be replaced. Name another folder with --out."
            )
    return out


def _entry(source: Path, options: argparse.Namespace) -> dict[str, Any]:
    names = (*_READER_OPTIONS, "header", "ignore", "rank", "labels")
    entry = {name: value for name in names if (value := getattr(options, name)) is not None}
    if "labels" in entry and Path(entry["labels"]).is_file():
        entry["labels_file"] = str(Path(entry.pop("labels")).resolve())
    title = source.name.encode(errors="replace").decode()
    return {"path": str(source), "title": title, **entry}


def _make(target: str, work: Path) -> None:
    """Run Snakemake, showing a line for each step, and raise the error of a step that fails."""
    flags = ["--cores", "all", "--configfile", "config.json"]
    lines = []
    with subprocess.Popen(
        snakemake_command([target, *flags]),
        cwd=work,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    ) as process:
        for line in process.stdout or ():
            lines.append(line)
            if step := _PROGRESS.match(line):
                # The page is copied to another place when it is whole.
                said = re.sub("^Writing reports/.*", "Writing the page", step[1] or f"  {step[2]}")
                print(said, file=sys.stderr, flush=True)
    if process.returncode:
        output = "".join(lines)
        if mistake := re.search(r"^Error: (.*?)\n\n", output, re.MULTILINE | re.DOTALL):
            raise UserError(mistake[1])
        write_text(work / "failure.log", output)
        raise ChildProcessError(f"the workflow failed. Its output is in {work / 'failure.log'}")
