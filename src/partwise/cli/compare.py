"""``partwise compare``: the workflow's comparison, on one input of the user's."""

import argparse
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np

from partwise.cli import reading
from partwise.cli.folder import output_folder
from partwise.cli.launch import snakemake_command
from partwise.core.errors import UserError
from partwise.core.files import replacing, write_text

SUMMARY = "compare every method on your own file or folder"
INTERRUPTED = "The same command goes on from here."

_NAME = "input"
_WORK = ".partwise"
_PROGRESS = re.compile(r"\[\d+/\d+\] (.*)|(Method \d+ of .*)")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.description = f"{SUMMARY.capitalize()}."
    reading.add_arguments(parser)
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="where to write (default: NAME-comparison)"
    )
    parser.add_argument(
        "--full",
        action="store_true",
        help="also run each paper's own solver and its strongest rival, which takes far longer",
    )


def run(options: argparse.Namespace) -> Path:
    """Run the comparison, and return the path of its page."""
    entry = _entry(options)
    out = _own_folder(options)
    is_new = not out.exists()
    config = {
        "studies": ["comparison"],
        "comparison": {"datasets": [], "full_set_on_user_data": options.full},
        "user_data": {_NAME: entry},
    }
    # The user's names reach Snakemake in a file, and never through a shell.
    write_text(out / _WORK / "config.json", json.dumps(config))
    try:
        _make("data", out / _WORK)  # First and alone, so that a fault in the input shows at once.
    except UserError:
        if is_new:
            shutil.rmtree(out)
        raise
    with np.load(out / _WORK / "data/runs/standard/data" / f"{_NAME}.npz") as processed:
        reading.say(processed.get("extras.alerts", ()), "Note: ")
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


def _own_folder(options: argparse.Namespace) -> Path:
    out = output_folder(options.path, options.out, "comparison")
    ours = (out / _WORK).exists()
    for taken in (out / "index.html", out / "tables", out / "factors"):
        if taken.exists() and not ours:
            raise UserError(
                f"{taken} exists, and would be replaced. Name another folder with --out."
            )
    return out


def _entry(options: argparse.Namespace) -> dict[str, Any]:
    entry = reading.reader_options(options)
    if "labels_file" in entry:
        entry["labels_file"] = str(Path(entry["labels_file"]).resolve())
    if options.rank is not None:
        entry["rank"] = options.rank
    return {"path": str(options.path.resolve()), "title": reading.title_of(options.path), **entry}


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
