"""Execute a notebook with papermill, and write it as a page with the code hidden."""

import logging
import os
import signal
import sys
import tempfile
import warnings
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from papermill.exceptions import PapermillExecutionError
from papermill.execute import ERROR_MARKER_TAG

from partwise.core.files import replacing, write_text
from partwise.report.document import REFERENCES, any_run_failed, notebook_to_page
from partwise.report.links import FOLDERS, extract_files
from partwise.report.tables import read_record

# The whole path of a socket may have about 100 bytes.
_LONGEST_FOLDER = 70


class _OwnKernel(AsyncKernelManager):
    """Runs this interpreter whatever kernels are installed, on sockets that cannot collide."""

    def __init__(self, **options: object) -> None:
        is_short = len(os.fsencode(tempfile.gettempdir())) <= _LONGEST_FOLDER
        self._folder = tempfile.TemporaryDirectory(dir=None if is_short else "/tmp")
        super().__init__(transport="ipc", ip=f"{self._folder.name}/kernel", **options)

    @property
    def kernel_spec(self) -> KernelSpec:
        command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        # With a folder of its own, IPython runs no start-up file of the user's and needs no home.
        return KernelSpec(
            argv=[*command, "--HistoryManager.enabled=False"],
            env={"IPYTHONDIR": self._folder.name},
            language="python",
        )

    async def _async_signal_kernel(self, signum: int) -> None:
        """Skip the interrupt that precedes a shutdown, which an idle kernel logs as an error."""
        if signum != signal.SIGINT:
            await super()._async_signal_kernel(signum)


def render_page(notebook: Path, parameters: dict[str, Any], executed: Path, page: Path) -> None:
    """Write the executed notebook, its page, and the files that the page offers.

    The page's folder is the report. ``parameters`` go to the notebook. Of those, ``studies`` names
    the studies that the page reports on, by default the notebook's own, and ``pages`` holds the
    title of each page in the bar, by name. Without it the page stands alone, with no bar and no
    references.
    """
    name = notebook.stem
    report = page.parent
    studies = parameters.get("studies", [name])
    logging.getLogger("papermill").setLevel(logging.ERROR)
    warnings.filterwarnings("ignore", ".*does not end in one of")
    source = nbformat.read(notebook, as_version=4)
    # A figure that needs a solver which failed must not cost the page. Any other error is a fault.
    tolerant = any_run_failed(report, studies)
    for cell in source.cells:
        cell.metadata.setdefault("tags", []).extend(["raises-exception"] if tolerant else [])
    errors = (PapermillExecutionError,) if tolerant else ()
    with replacing(executed) as scratch, suppress(*errors):
        papermill.execute_notebook(
            source,
            str(scratch),
            {"report": str(report), **parameters},
            kernel_name="python3",
            kernel_manager_class=_OwnKernel,
            progress_bar=False,
            request_save_on_cell_execute=False,
            start_timeout=600,
            # Asked to end, ipykernel at times closes a socket that it still needs, and logs that.
            shutdown_kernel="immediate",
        )
    cells = nbformat.read(executed, as_version=4).cells
    cells = [cell for cell in cells if ERROR_MARKER_TAG not in cell.metadata.get("tags", ())]
    pages = parameters.get("pages", {})
    document, files = extract_files(notebook_to_page(cells, name, report, studies, pages), name)
    if pages:
        files[REFERENCES.name] = REFERENCES.read_text(encoding="utf-8")
    for path, text in files.items():
        write_text(report / path, text)
    write_text(page, document)
    for folder in FOLDERS:
        for file in (report / folder).glob(f"{name}_*"):
            if f"{folder}/{file.name}" not in files:
                file.unlink()


def redraw_pages(notebooks: Path, report: Path, names: Sequence[str] = ()) -> None:
    """Draw some of a report's pages again from its tables, or all of them. No verdict changes."""
    records = {
        file.stem: read_record(report, file.stem) for file in report.glob("provenance/*.json")
    }
    studies = sorted(records, key=lambda study: records[study]["position"])
    pages = {"index": "Overview"} | {study: records[study]["title"] for study in studies}
    with tempfile.TemporaryDirectory() as scratch:
        for name in names or pages:
            parameters = {"studies": studies if name == "index" else [name], "pages": pages}
            notebook = notebooks / f"{name}.ipynb"
            render_page(notebook, parameters, Path(scratch, notebook.name), report / f"{name}.html")
