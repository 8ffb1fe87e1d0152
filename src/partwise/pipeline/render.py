"""Execute a notebook with papermill, and write it as a page with the code hidden."""

import logging
import sys
import tempfile
from pathlib import Path
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager

from partwise.core.files import write_text
from partwise.report.document import notebook_to_page


class _OwnKernel(AsyncKernelManager):
    """Runs this interpreter whatever kernels are installed, on sockets that cannot collide."""

    def __init__(self, **options: object) -> None:
        self._folder = tempfile.TemporaryDirectory()
        super().__init__(transport="ipc", ip=f"{self._folder.name}/kernel", **options)

    @property
    def kernel_spec(self) -> KernelSpec:
        command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        return KernelSpec(argv=[*command, "--HistoryManager.enabled=False"], language="python")


def render_page(notebook: Path, parameters: dict[str, Any], executed: Path, page: Path) -> None:
    """Write the executed notebook and its page, which reports on ``parameters["studies"]``."""
    logging.getLogger("papermill").setLevel(logging.ERROR)
    result = papermill.execute_notebook(
        str(notebook),
        None,
        {"report": str(page.parent), **parameters},
        kernel_name="python3",
        kernel_manager_class=_OwnKernel,
        progress_bar=False,
        start_timeout=600,
    )
    write_text(executed, nbformat.writes(result))
    write_text(page, notebook_to_page(result.cells, page, parameters["studies"]))
