"""The tutorials run, on data that is here already. Each asserts what its text says."""

import re
from pathlib import Path

import nbformat
import pytest

from partwise.data import fetch

TUTORIALS = sorted(Path(__file__).parents[2].glob("docs/tutorials/*.ipynb"))


def code_cells(path):
    return [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]


@pytest.mark.filterwarnings("error::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("path", TUTORIALS, ids=lambda path: path.stem)
def test_a_tutorial_runs(path, real_data, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")
    monkeypatch.setattr(fetch, "preprocess", lambda entry, _: real_data(entry.name))
    code = "\n".join(cell.source for cell in code_cells(path))
    assert re.search(r"^assert ", code, re.MULTILINE)
    exec(code, {})


@pytest.mark.parametrize("path", TUTORIALS, ids=lambda path: path.stem)
def test_a_tutorial_is_stored_with_its_pictures_and_no_warning(path):
    outputs = [output for cell in code_cells(path) for output in cell.outputs]
    assert sum("image/png" in output.get("data", ()) for output in outputs) >= 2
    assert [output for output in outputs if output.get("name") == "stderr"] == []
