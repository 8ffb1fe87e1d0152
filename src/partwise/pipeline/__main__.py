"""``python -m partwise.pipeline STEP ARGUMENT...`` runs one step, as the workflow's rules do."""

import gc
import json
import os
import sys
import traceback
from collections.abc import Callable
from importlib import import_module
from pathlib import Path

from partwise.core.errors import UserError
from partwise.data.catalogue import Entry, load_catalogue
from partwise.pipeline.config import unknown
from partwise.pipeline.project import RAW, available_cpus

# Steps import what they use when they run: thread counts must be set before NumPy and Numba load.

_THREAD_VARIABLES = ("NUMBA", "OMP", "OPENBLAS", "MKL", "BLIS")


def prepare(runs: str, reports: str, logs: str) -> None:
    """Set another release's results aside."""
    from partwise.pipeline.keep import keep_other_releases

    keep_other_releases(Path(runs), Path(reports), Path(logs))


def download(catalogue: str, dataset: str) -> None:
    """Make sure that a data set's raw files are there and intact."""
    from partwise.data.download import fetch

    for file in load_catalogue(Path(catalogue))[dataset].files:
        fetch(file, RAW)


def preprocess(entry: str, output: str) -> None:
    """Write a processed data set."""
    from partwise.data.preprocess import preprocess as read

    read(Entry.parse(Path(output).stem, json.loads(entry)), RAW).save(Path(output))


def compile_kernels(method: str) -> None:
    """Fill the kernel cache for a method folder, so that parallel jobs do not race to."""
    module = import_module(f"partwise.{method}.warm_up")
    try:
        module.warm_up()
    except Exception:  # A broken solver must fail in its study, where it costs no other result.
        traceback.print_exc()


def solve(request: str, cores: str, output: str) -> None:
    """Run one job of a study."""
    job = json.loads(request)
    # --cores may be more than the machine has.
    limit = int(os.environ.get("NUMBA_NUM_THREADS", available_cpus()))
    threads = min(int(cores), limit, available_cpus()) if job["timed"] else 1
    os.environ.update({f"{name}_NUM_THREADS": str(threads) for name in _THREAD_VARIABLES})
    gc.disable()  # Imports leave no garbage, and looking for it takes a fifth of their time.
    from partwise.pipeline.solve import run_job

    import_module(job["function"].partition(":")[0])
    gc.freeze()
    gc.enable()
    run_job(job, threads, Path(output))


def collect(record: str, output: str, *inputs: str) -> None:
    """Write a study's tables, verdicts and provenance, from its runs and its claims file."""
    from partwise.pipeline.collect import collect_study

    runs = [Path(name) for name in inputs if name.endswith(".npz")]
    claims = next((Path(name) for name in inputs if name.endswith(".yaml")), None)
    collect_study(json.loads(record), claims, runs, Path(output))


def export(processed: str, folder: str, *runs: str) -> None:
    """Write each method's factors for a user's data set."""
    from partwise.pipeline.export import export_factors

    export_factors(Path(processed), [Path(run) for run in runs], Path(folder))


def join_claims(output: str, *tables: str) -> None:
    """Write the verdicts of all studies as one table."""
    from partwise.pipeline.collect import join_tables

    join_tables([Path(table) for table in tables], Path(output))


def find(path: str, prefix: str) -> None:
    """Make sure that an earlier step wrote a file, or else list the ones like it."""
    if not (file := Path(path)).exists():
        raise unknown("file", file.name, (other.name for other in file.parent.glob(f"{prefix}*")))


def render(notebook: str, parameters: str, output: str, executed: str) -> None:
    """Execute a notebook and write its page."""
    from partwise.pipeline.render import render_page

    render_page(Path(notebook), json.loads(parameters), Path(executed), Path(output))


def redraw(notebooks: str, report: str, *pages: str) -> None:
    """Draw a report's pages again from its tables."""
    from partwise.pipeline.render import redraw_pages

    redraw_pages(Path(notebooks), Path(report), pages)


def main(step: str, *arguments: str) -> None:
    """Run the step of that name. A mistake that the user can mend gets no traceback."""
    steps: list[Callable[..., None]] = [
        prepare,
        download,
        preprocess,
        compile_kernels,
        solve,
        collect,
        export,
        join_claims,
        find,
        render,
        redraw,
    ]
    try:
        {function.__name__: function for function in steps}[step](*arguments)
    except UserError as error:
        sys.exit(f"\nError: {error}\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
    gc.freeze()  # The interpreter then exits without searching every module for cycles.
