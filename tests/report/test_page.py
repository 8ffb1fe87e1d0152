import io
import json
import re
import shutil
from xml.etree import ElementTree

import nbformat
import numpy as np
import pandas as pd
import pytest

from partwise.pipeline.render import render_page
from partwise.report import html
from partwise.report.links import extract_files
from partwise.report.page import Page
from partwise.report.pictures import picture_table, read_pictures
from partwise.report.plots import mark_rows, panel
from partwise.report.style import look

NAMES = ['"><script>alert(1)</script>', "$x_$", "a & b #1 100%", "漢字", "3.14159265", "bell\a"]


@pytest.fixture
def report(root, tmp_path):
    for folder in ("tables", "provenance"):
        (tmp_path / "report" / folder).mkdir(parents=True)
        for file in (root / "reports/reference" / folder).glob("graph_nmf*"):
            shutil.copy(file, tmp_path / "report" / folder)
    return tmp_path / "report"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", NAMES)
def test_a_name_stays_text_inside_a_panel(report, name):
    axes = panel(name)
    axes.plot([0, 1], **look(name))
    mark_rows(axes, [name])
    shown = Page("graph_nmf", report).show_figure("names", axes, name, name)
    document, files = extract_files(shown, "study")
    svg = ElementTree.fromstring(files["figures/study_names_1.svg"])
    texts = "".join(element.text for element in svg.findall(".//{*}text"))
    assert texts.count(name.replace("\a", "\N{REPLACEMENT CHARACTER}")) == 3
    assert "<script" not in document


def test_panels_share_a_range_and_log_axes_have_plain_numbers(report):
    panels = [panel(yscale="log"), panel(yscale="log")]
    panels[0].plot([1, 10])
    panels[1].plot([100, 1000])
    shown = Page("graph_nmf", report).show_figure("pair", panels, "Title", share="y")
    files = extract_files(shown, "study")[1]
    assert len(files) == 2
    for svg in files.values():
        assert {"1", "10", "100", "1,000"} <= set(re.findall(">([^<]+)</text>", svg))


def test_a_table_links_to_what_is_shown_and_then_to_its_rows(report):
    index = pd.MultiIndex.from_tuples([("=ORL", 50)], names=["Data", "Rank"])
    table = pd.DataFrame({"Mean": [1.25], "=Seconds": [html.stacked("2", "1 to 3")]}, index)
    shown = Page("graph_nmf", report).show_table("times", table, raw="efficiency")
    document, files = extract_files(shown, "graph_nmf")
    paths = re.findall('href="(.*?)"', document)
    assert paths == ["downloads/graph_nmf_times.csv", "tables/graph_nmf_efficiency.csv"]
    assert files[paths[0]] == "Data,Rank,Mean,'=Seconds\n'=ORL,50,1.25,2 (1 to 3)\n"
    assert "<td>=ORL, 50</td>" in document
    assert str(report) not in document


def test_two_files_may_not_share_a_name(report):
    page = Page("graph_nmf", report)
    with pytest.raises(ValueError, match=r"two different files named a\.tex"):
        extract_files(page.download("a.tex", "1", "") + page.download("a.tex", "2", ""), "study")
    with pytest.raises(ValueError, match="letters, digits"):
        page.download("../a.tex", "1", "")


def test_pictures_come_back_from_their_table():
    images = np.random.default_rng(0).random((3, 4, 5))
    images[0] = 0
    table = picture_table({"small": images, "large": np.ones((2, 112, 92))})
    small, large = pd.read_csv(io.StringIO(table.to_csv())).to_dict("records")
    scaled = images / images.max(axis=(1, 2), keepdims=True).clip(min=1e-9)
    np.testing.assert_allclose(read_pictures(small["png"], small["count"]), scaled, atol=1 / 255)
    assert small["nonzero_share"] == pytest.approx(2 / 3)
    assert read_pictures(large["png"], large["count"]).shape == (2, 56, 46)


def test_a_page_that_stands_alone_is_written_without_a_home(report, tmp_path, monkeypatch):
    (home := tmp_path / "home").touch()  # Nobody can make a folder in a file.
    monkeypatch.setenv("HOME", str(home))
    latex = '50\\% & "a" \\\\\n'
    cells = [
        nbformat.v4.new_code_cell("report = ''", metadata={"tags": ["parameters"]}),
        nbformat.v4.new_markdown_cell("For Jupyter", metadata={"tags": ["notebook-only"]}),
        nbformat.v4.new_markdown_cell("## Who wins?"),
        nbformat.v4.new_code_cell(
            "from partwise.report.page import Page\n"
            f"Page('graph_nmf', report).download('table.tex', {json.dumps(latex)}, 'LaTeX')"
        ),
    ]
    notebook = nbformat.v4.new_notebook(cells=cells, metadata={"language_info": {"name": "python"}})
    nbformat.write(notebook, tmp_path / "graph_nmf.ipynb")
    (report / "figures").mkdir()
    for name in ("graph_nmf_stale_1.svg", "speed_kept_1.svg"):
        (report / "figures" / name).touch()

    render_page(tmp_path / "graph_nmf.ipynb", {}, tmp_path / "run.ipynb", report / "index.html")

    document = (report / "index.html").read_text()
    assert (report / "downloads/graph_nmf_table.tex").read_text() == latex
    assert '<a href="downloads/graph_nmf_table.tex">LaTeX</a>' in document
    assert document.count('href="#who-wins"') == 2
    assert '.html"' not in document
    assert "For Jupyter" not in document
    assert document.count("<style>") == 1
    assert [file.name for file in report.glob("figures/*")] == ["speed_kept_1.svg"]
