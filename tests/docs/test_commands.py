"""The shell commands of the manual, and of the released one, as they are printed.

Snakemake and make only plan their work here. The workflow's tests run the demo.
"""

import re
import shlex
import shutil
import socket
import subprocess
import sys
import tomllib
from contextlib import ExitStack
from functools import cache
from pathlib import Path

import anndata
import pandas as pd
import psutil
import pytest

from partwise.cli import main
from partwise.pipeline import standalone

ROOT = Path(__file__).parents[2]
PATTERNS = ["*.md", "docs/**/*.md", "tests/released/docs/*.md"]
PAGES = [page for pattern in PATTERNS for page in sorted(ROOT.glob(pattern))]


def blocks(page, kind):
    return re.findall(rf"^```{kind}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


@cache
def commands(page):
    lines = "".join(blocks(page, "sh")).replace(".venv/bin/", "").splitlines()
    return [tuple(shlex.split(line, comments=True)) for line in lines]


def using(program):
    pages = [page for page in PAGES if any(words[0] == program for words in commands(page))]
    return pytest.mark.parametrize("page", pages, ids=lambda page: str(page.relative_to(ROOT)))


def each(program):
    found = sorted({words for page in PAGES for words in commands(page) if words[0] == program})
    return pytest.mark.parametrize("words", found, ids=" ".join)


@pytest.fixture
def in_folder(inputs, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(inputs, tmp_path / "work"))


@pytest.fixture
def short_comparison(monkeypatch):
    """Fit each method once, and leave the page to the tests of ``compare``."""
    standard = standalone._standard
    fewer = {"repeats": 1, "trials": 1, "candidate_ranks": [2, 3]}
    monkeypatch.setattr(standalone, "_standard", lambda study: standard(study) | fewer)
    monkeypatch.setattr(standalone, "render_page", lambda *paths: paths[-1].write_text(""))


def stop(process):
    for member in [*process.children(recursive=True), process]:
        member.kill()
    process.wait()


def test_every_program_has_a_test():
    programs = {words[0] for page in PAGES for words in commands(page)}
    assert programs == {"partwise", "dask", "snakemake", "make", "pip", ".ci/run"}


@using("partwise")
@pytest.mark.usefixtures("in_folder", "short_comparison")
def test_the_commands_of_a_page_write_their_results(page, local_cluster, capsys):
    with ExitStack() as stack:
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        if "--scheduler" in page.read_text() and "dask scheduler" not in page.read_text():
            stack.enter_context(local_cluster(n_workers=1, processes=False, scheduler_port=port))
        for words in commands(page):
            program, *arguments = (
                word.replace("node1", "127.0.0.1").replace("8786", str(port)) for word in words
            )
            if program == "dask":
                stack.callback(stop, psutil.Popen([sys.executable, "-m", "dask", *arguments[:-1]]))
            elif program == "partwise":
                assert main(arguments) == 0, capsys.readouterr().err
                assert Path(capsys.readouterr().out.splitlines()[-1]).exists()
    for snippet in blocks(page, "py"):
        cells = anndata.read_h5ad("cells.h5ad")
        exec(snippet, {"adata": cells, "pd": pd})
        assert cells.obsm["X_nmf"].shape[1] == cells.varm["nmf"].shape[1]


def plan(*arguments):
    command = [sys.executable, "-m", "snakemake", "--snakefile", ROOT / "Snakefile", "--dry-run"]
    done = subprocess.run([*command, *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


@each("snakemake")
@pytest.mark.workflow
@pytest.mark.usefixtures("in_folder")
def test_a_command_of_the_workflow_plans_a_page(words):
    if "--report" in words:
        pytest.skip("the tests of the demo run this, since it needs results")
    if "--profile" in words:
        words = (*words, "--executor", "local")
        shutil.copytree(ROOT / "workflow/profiles", "workflow/profiles")
    configs = {block for page in PAGES for block in blocks(page, "yaml")}
    Path("mine.yaml").write_text("".join(configs))
    planned = plan(*words[1:])
    assert re.search(r"Writing reports/\w+/\w+\.html", planned)
    assert ("Running comparison: method1-survey" in planned) == ("mine.yaml" in words)


@each("make")
def test_a_target_of_make_exists(words):
    subprocess.run([*words, "--dry-run"], cwd=ROOT, check=True, capture_output=True)


@each("pip")
def test_pip_installs_this_package_with_extras_that_exist(words):
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"][
        "optional-dependencies"
    ]
    assert words[-1] in {".", *(f".[{name}]" for name in extras)}
