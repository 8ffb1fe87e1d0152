"""Start Snakemake on the workflow that comes with the package."""

import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from partwise.core.sources import PACKAGE


def snakemake_command(arguments: Sequence[str]) -> list[str]:
    """Return the command line. A wheel holds a copy of the workflow; a checkout has its own."""
    bundled = PACKAGE / "bundle" / "Snakefile"
    snakefile = bundled if bundled.exists() else PACKAGE.parents[1] / "Snakefile"
    return [sys.executable, "-m", "snakemake", "--snakefile", str(snakefile), *arguments]


def run_workflow(arguments: Sequence[str]) -> NoReturn:
    """Become Snakemake, so that signals and the exit status are its own."""
    os.execv(sys.executable, snakemake_command(arguments))
