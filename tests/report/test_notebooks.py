"""The notebooks, run as a reader runs them: from their folder, with their default parameters."""

import json
import re
from pathlib import Path

import pytest
import yaml
from matplotlib.colors import to_hex

from partwise.report import page

ROOT = Path(__file__).parents[2]
NOTEBOOKS = sorted(ROOT.glob("notebooks/*.ipynb"))


def cells_of(notebook):
    cells = json.loads(notebook.read_text())["cells"]
    return [cell for cell in cells if cell["cell_type"] == "code"]


def reference_files():
    return {file: file.stat().st_mtime_ns for file in ROOT.glob("reports/reference/**/*")}


def check_legend(figure):
    """Stand in for the slow drawing of a panel, and see that no two labels look alike."""
    for axes in figure.axes:
        looks = {
            line.get_label(): (
                to_hex(line.get_color()),
                line.get_marker(),
                line.get_linestyle(),
                line.get_markerfacecolor() == "white",
            )
            for line in axes.lines
            if not line.get_label().startswith("_")
        }
        assert len(set(looks.values())) == len(looks) <= 8, looks
    return "<svg/>"


@pytest.mark.parametrize("notebook", NOTEBOOKS, ids=lambda notebook: notebook.stem)
def test_a_notebook_runs_on_the_reference_and_leaves_it_alone(notebook, monkeypatch):
    monkeypatch.chdir(notebook.parent)
    monkeypatch.setattr(page, "to_svg", check_legend)
    before = reference_files()
    names = {}
    for cell in cells_of(notebook):
        assert cell["outputs"] == []
        exec("".join(cell["source"]), names)
    assert Path(names["report"]).resolve() == ROOT.resolve() / "reports/reference"
    assert reference_files() == before


@pytest.mark.parametrize("file", sorted(ROOT.glob("workflow/claims/*.yaml")), ids=lambda f: f.stem)
def test_every_claim_has_its_figure_and_its_words_for_the_summary(file):
    document = (ROOT / f"reports/reference/{file.stem}.html").read_text()
    shown = re.findall(r'id="show-(\w+)"', document)
    assert len(shown) == len(set(shown))
    for claim in yaml.safe_load(file.read_text()):
        assert claim["figure"] in shown, claim["id"]
        assert claim["source"] == "ours" or claim["topic"]
        if "summary" in claim:
            assert set(claim["summary"]) == {"holds", "partly", "open", "fails"}


def test_only_the_page_that_shows_synthetic_data_says_so():
    pages = (ROOT / "reports/reference").glob("*.html")
    assert [path.stem for path in pages if "Synthetic data on" in path.read_text()] == ["recovery"]
