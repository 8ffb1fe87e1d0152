"""Keep what a run would otherwise replace: another release's results, and the user's files."""

import json
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path

import partwise
from partwise.core.errors import UserError
from partwise.data.dataset import Dataset
from partwise.studies.results import load_result


def keep_other_releases(runs: Path, reports: Path, logs: Path) -> None:
    """Rename a run's folders, whole, if another release made any result in them."""
    releases = set(_releases(runs, reports))
    if not releases and any(file.suffix in (".html", ".csv") for file in reports.rglob("*")):
        raise UserError(
            f"{reports} holds files that no run is known to have written, and they could be "
            "replaced. Move them, or give this run another name with --config name=NAME."
        )
    if releases <= {partwise.__version__}:
        return
    folders = [f for f in (logs, reports, runs) if any(file.is_file() for file in f.rglob("*"))]
    release = min(releases - {partwise.__version__})
    for number in count(1):
        name = f"{runs.name}-{release}" + f"-{number}" * (number > 1)
        if not any(folder.with_name(name).exists() for folder in folders):
            break
    kept = ", ".join(str(folder.rename(folder.with_name(name))) for folder in folders)
    print(f"The results of partwise {release} are now in {kept}", file=sys.stderr)


def _releases(runs: Path, reports: Path) -> Iterator[str]:
    for file in reports.glob("provenance/*.json"):
        with suppress(ValueError, KeyError):  # It is damaged, or not ours.
            jobs = json.loads(file.read_bytes())["jobs"]
            yield from (job["versions"]["partwise"] for job in jobs.values())
    for file in runs.glob("*/*.npz"):
        with suppress(ValueError, KeyError):
            yield load_result(file)[1]["versions"]["partwise"]


def refuse_foreign_data(processed: Iterable[Path]) -> None:
    """Refuse to write a processed data set in the place of a file that is not one."""
    for path in filter(Path.exists, processed):
        try:
            Dataset.load(path)
        except (ValueError, OSError):
            raise UserError(
                f"{path} would be replaced, but is not a data set that partwise wrote. "
                "Move it, or delete it."
            ) from None
