import os
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager
from importlib import import_module

import pytest


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Keep the tests of the demo in one process, so that it runs once."""
    for item in items:
        if {"demo", "report"} & set(item.fixturenames) and item.get_closest_marker("workflow"):
            item.add_marker(pytest.mark.xdist_group("demo"))


class Workplace:
    """A folder in which commands run, with the package from ``site``."""

    def __init__(self, folder, site):
        self.folder, self.site = folder, site
        self.environment = os.environ | {"PYTHONPATH": str(site)}
        self.environment.pop("PARTWISE_DATA_MIRROR", None)

    def start(self, *arguments, **options):
        return subprocess.Popen(
            [sys.executable, *map(str, arguments)],
            cwd=self.folder,
            env=self.environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            **options,
        )

    def python(self, *arguments, succeeds=True):
        with self.start(*arguments) as process:
            output = process.communicate()[0]
        assert (process.returncode == 0) == succeeds, output
        return output


class Checkout(Workplace):
    """A copy of the project that tests may edit and run."""

    def __init__(self, root, folder):
        for name in ("src", "workflow", "notebooks", "profiles"):
            shutil.copytree(root / name, folder / name)
        for name in ("Snakefile", "environment.yml"):
            shutil.copy(root / name, folder)
        super().__init__(folder, folder / "src")

    def snakemake(self, *arguments, config=("preset=demo",), succeeds=True):
        command = ["-m", "snakemake", *arguments, "--cores", "8", "--config", *config]
        return self.python(*command, succeeds=succeeds)

    def planned(self, *arguments, **options):
        """Return the messages of the jobs that a run would start."""
        plan = self.snakemake("--dry-run", *arguments, **options)
        return re.findall(r"^Job \d+: (.*)", plan, re.MULTILINE)

    @contextmanager
    def edited(self, name, change):
        path = self.folder / name
        text, times = path.read_text(), path.stat()
        path.write_text(change(text))
        try:
            yield
        finally:
            path.write_text(text)
            os.utime(path, ns=(times.st_atime_ns, times.st_mtime_ns))


@pytest.fixture
def checkout(root, tmp_path):
    return Checkout(root, tmp_path)


@pytest.fixture
def elsewhere(tmp_path_factory):
    """Return an empty folder, with an empty ``site`` beside it for the package."""
    return Workplace(tmp_path_factory.mktemp("work"), tmp_path_factory.mktemp("site"))


@pytest.fixture(scope="session")
def demo(root, tmp_path_factory):
    """Return a checkout, under an awkward path, in which the demo has run."""
    # The copy and the other tests then share one compilation.
    for file in root.glob("src/partwise/*/warm_up.py"):
        import_module(f"partwise.{file.parent.name}.warm_up").warm_up()
    checkout = Checkout(root, tmp_path_factory.mktemp("demo") / "my copié")
    checkout.output = checkout.snakemake()
    return checkout
