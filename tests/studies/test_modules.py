import sys
from importlib import invalidate_caches
from importlib.metadata import version
from pathlib import Path

import pytest

from partwise.studies.modules import MISSING, module_state

NEVER_IMPORTED = "raise SystemExit\n"


@pytest.fixture
def write(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(name, text=NEVER_IMPORTED):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)
        invalidate_caches()

    return write


@pytest.mark.parametrize(
    ("name", "files"),
    [
        ("mine", ["mine.py"]),
        ("mine.model", ["mine/__init__.py", "mine/model.py", "mine/deep/weights.txt"]),
        ("plain.deeper.model", ["plain/deeper/model.py"]),
    ],
)
def test_the_state_follows_each_file_of_a_module_and_no_other(write, name, files):
    states = [module_state(name)]
    assert states == [MISSING]
    for text in (NEVER_IMPORTED, "not Python ("):
        for file in files:
            write(file, text)
            states.append(module_state(name))
    assert len(set(states)) == len(states)
    for file in ("other.py", "plain/deeper/result.csv", "mine/__pycache__/a.pyc", "mine/.a.swp"):
        write(file)
    assert module_state(name) == states[-1]
    assert name.partition(".")[0] not in sys.modules


def test_a_helper_beside_a_module_counts(write):
    write("mine.py", "import numpy\nfrom helper import step\n")
    write("helper.py", "import mine\n")
    before = module_state("mine")
    write("helper.py", "import mine\nstep = 2\n")
    assert module_state("mine") != before


def test_a_library_gives_its_version():
    assert module_state("yaml").split()[0] == version("PyYAML")


def test_an_r_package_gives_its_version_once_it_is_installed(write, monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert module_state("R:RcppML") == MISSING
    write(".peers/bin/Rscript", '#!/bin/sh\ncase "$2" in *RcppML*) echo 1.0.0;; *) exit 1;; esac\n')
    Path(".peers/bin/Rscript").chmod(0o755)
    assert module_state("R:RcppML") == "1.0.0"
    assert module_state("R:fastTopics") == MISSING
