"""Tell the state of code outside this package, without importing it. The Snakefile imports this."""

import ast
import hashlib
import shutil
import subprocess
import sys
from collections.abc import Iterator
from functools import cache
from importlib.machinery import PathFinder
from importlib.metadata import distributions, packages_distributions
from importlib.util import find_spec
from pathlib import Path

MISSING = "not installed"

# Where "make peers" puts R, and then the user's own.
_R_PROGRAMS = (".peers/bin/Rscript", "Rscript")

_owners = cache(packages_distributions)


def module_state(name: str) -> str:
    """Return a module's version, if it has one, and a hash of its files or its package's.

    ``R:Name`` is a package of R, of which only the version counts.
    """
    if name.startswith("R:"):
        found = find_r_package(name.removeprefix("R:"))
        return found[1] if found else MISSING
    root = _locate(name)
    if root is None:
        return MISSING
    is_installed = root.parent.name in ("site-packages", "dist-packages")
    digest = hashlib.sha256()
    for file in sorted(_files(root) if is_installed else _with_neighbors(root)):
        with file.open("rb") as stream:
            content = hashlib.file_digest(stream, "sha256").hexdigest()
        digest.update(repr((file.relative_to(root.parent).as_posix(), content)).encode())
    top = name.partition(".")[0]
    # Python 3.11 does not list a module that is one compiled file.
    owners = (distributions(name=owner) for owner in _owners().get(top, [top]))
    versions = sorted({found.version for owner in owners for found in owner})
    return " ".join([*versions, f"sha256:{digest.hexdigest()[:12]}"])


def find_r_package(name: str) -> tuple[str, str] | None:
    """Return the first Rscript that has the package, and the package's version."""
    for program in filter(None, map(shutil.which, _R_PROGRAMS)):
        command = [program, "-e", f"cat('', format(packageVersion('{name}')))"]
        probe = subprocess.run(command, capture_output=True, text=True, check=False)
        if probe.returncode == 0:
            return program, probe.stdout.split()[-1]
    return None


def _locate(name: str, folder: Path | None = None) -> Path | None:
    """Return a module's file, or its outermost package that has an ``__init__.py``.

    Without a folder, look where a job does: in the working folder first.
    """
    top, *rest = name.split(".")
    if folder:
        spec = PathFinder.find_spec(top, [str(folder)])
    else:  # The second finds an editable install. It imports nothing for a name without dots.
        spec = PathFinder.find_spec(top, [str(Path.cwd()), *sys.path]) or find_spec(top)
    if spec is None:
        return None
    folders = [Path(path) for path in spec.submodule_search_locations or ()]
    if spec.has_location:
        return folders[0] if folders else Path(str(spec.origin))
    # A plain folder may hold anything, results included.
    inside = (_locate(".".join(rest), path) for path in folders if rest)
    return next(filter(None, inside), None)


def _files(root: Path) -> Iterator[Path]:
    for file in (root, *root.rglob("*")):
        parts = file.relative_to(root).parts
        is_scratch = any(part == "__pycache__" or part.startswith(".") for part in parts)
        if file.is_file() and not is_scratch:
            yield file


def _with_neighbors(root: Path) -> set[Path]:
    """Return a module's files, and those of the modules beside it that it imports."""
    roots, files = [root], set()
    for current in roots:
        for file in _files(current):
            files.add(file)
            for name in _imported_names(file):
                neighbor = _locate(name, root.parent)
                if neighbor and neighbor not in roots:
                    roots.append(neighbor)
    return files


def _imported_names(file: Path) -> Iterator[str]:
    if file.suffix != ".py":
        return
    try:
        tree = ast.parse(file.read_bytes())
    except (SyntaxError, ValueError):  # The job will report it.
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            prefix = f"{node.module}." if node.module else ""
            yield from (prefix + alias.name for alias in node.names)
