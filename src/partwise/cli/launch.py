"""Start Snakemake on the workflow that comes with the package."""

import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from partwise.data.catalogue import HOME


def run_workflow(arguments: Sequence[str]) -> NoReturn:
    """Become Snakemake, so that signals and the exit status are its own."""
    snakemake = [sys.executable, "-m", "snakemake", "--snakefile", str(HOME / "Snakefile")]
    os.execv(sys.executable, [*snakemake, *arguments])
