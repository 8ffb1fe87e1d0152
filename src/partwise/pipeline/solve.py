"""Run one job, and store its result with a record of how it was made."""

import os
import platform
import subprocess
from datetime import UTC, datetime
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
    began, commit = perf_counter(), _commit()
    result, digests = _call(job, output)
    versions = {"partwise": partwise.__version__, "Python": platform.python_version()}
    provenance = {
        "commit": commit,
        "date": datetime.now(UTC).date().isoformat(),
        "cpu": _cpu(),
        "timed": job["timed"],
        "threads": threads,
        "versions": versions | {name: version(name) for name in _LIBRARIES} | job["modules"],
        "datasets": digests,
        "seconds": perf_counter() - began,
        "peak_mib": peak_resident(),
    }
    save_result(output, result, provenance)


def _call(job: dict[str, Any], output: Path) -> tuple[Result, dict[str, str]]:
    """Return the job's result and its data's hashes. A batch that no claim needs has neither."""
    params, wanted = job["params"], None
    if "repeats" in job:
        params = params | {"repeats": range(*job["repeats"])}
    if earlier := [output.with_name(f"{name}.npz") for name in job.get("earlier", ())]:
        wanted = undecided_methods(output.parent.name, job["tests"], earlier, job["repeats"][0])
        if wanted == frozenset():
            return {}, {}
    datasets = {name: Dataset.load(Path(file)) for name, file in job["files"].items()}
    digests = {name: dataset.digest() for name, dataset in datasets.items()}
    needs = {
        name: [output.parents[1] / f"{batch}.npz" for batch in batches]
        for name, batches in job["needs"].items()
    }
    context = Context(job["seed"], datasets, job["datasets"], needs, wanted)
    return resolve_name(job["function"])(context, **params), digests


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
