"""Run one job, and store its result with a record of how it was made."""

import os
import platform
import subprocess
from collections.abc import Callable
from datetime import UTC, datetime
from functools import partial
from importlib.metadata import version
from pathlib import Path
from pkgutil import resolve_name
from time import perf_counter
from typing import Any

import partwise
from partwise.core.sources import PACKAGE
from partwise.data.dataset import Dataset
from partwise.pipeline.looks import undecided_methods
from partwise.studies.context import Context
from partwise.studies.memory import peak_resident
from partwise.studies.results import Result, save_result

_LIBRARIES = ("numba", "numpy", "scipy", "scikit-learn")


def run_job(job: dict[str, Any], threads: int, output: Path) -> None:
    """Call a job's function on its data sets, and write what it returns to ``output``."""
    context, function = _prepare(job, output)
    result, provenance = recorded(function, context, threads, job["timed"])
    provenance["versions"] |= job["modules"]
    save_result(output, result, provenance)


def recorded(
    function: Callable[[], Result], context: Context, threads: int, timed: bool = False
) -> tuple[Result, dict[str, Any]]:
    """Return what a function makes of the context's data, and the record of how it did."""
    began, commit = perf_counter(), _commit()
    digests = {name: dataset.digest() for name, dataset in context.datasets.items()}
    result = function()
    versions = {"partwise": partwise.__version__, "Python": platform.python_version()}
    return result, {
        "commit": commit,
        "date": datetime.now(UTC).date().isoformat(),
        "cpu": _cpu(),
        "timed": timed,
        "threads": threads,
        "versions": versions | {name: version(name) for name in _LIBRARIES},
        "datasets": digests,
        "seconds": perf_counter() - began,
        "peak_mib": peak_resident(),
    }


def _prepare(job: dict[str, Any], output: Path) -> tuple[Context, Callable[[], Result]]:
    """Return the job's context and its call. A batch that no claim needs has no data or result."""
    params, wanted = job["params"], None
    if "repeats" in job:
        params = params | {"repeats": range(*job["repeats"])}
    if earlier := [output.with_name(f"{name}.npz") for name in job.get("earlier", ())]:
        wanted = undecided_methods(output.parent.name, job["tests"], earlier, job["repeats"][0])
        if wanted == frozenset():
            return Context(job["seed"]), dict
    datasets = {name: Dataset.load(Path(file)) for name, file in job["files"].items()}
    needs = {name: output.with_name(f"{name}.npz") for name in job["needs"]}
    context = Context(job["seed"], datasets, job["datasets"], needs, wanted)
    return context, partial(resolve_name(job["function"]), context, **params)


def _commit() -> str:
    checkout = PACKAGE.parents[1]
    if not (checkout / ".git").exists():
        return "not a git checkout"
    command = ["git", "describe", "--always", "--abbrev=12", "--exclude=*", "--dirty= with edits"]
    try:
        return subprocess.check_output(command, cwd=checkout, text=True).strip()
    except (OSError, subprocess.CalledProcessError):
        return "unknown"


def _cpu() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return f"{names[0] if names else platform.machine()}, {os.cpu_count()} CPUs"
