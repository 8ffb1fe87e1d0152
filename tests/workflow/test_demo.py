import os
import re
import shutil
import signal
import tempfile

import pandas as pd
import pytest

from partwise.pipeline.render import render_page
from partwise.studies.results import load_result

pytestmark = pytest.mark.workflow


def test_every_study_has_a_page_and_no_claim_is_judged(demo):
    report = demo.folder / "reports/demo"
    studies = {path.stem for path in demo.folder.glob("workflow/presets/*.yaml")}
    assert {path.stem for path in report.glob("*.html")} == studies | {"index"}
    claims = pd.read_csv(report / "claims.csv")
    assert list(claims)[:6] == ["id", "study", "claim", "paper_value", "measured", "verdict"]
    assert set(claims["study"]) == {p.stem for p in demo.folder.glob("workflow/claims/*.yaml")}
    assert set(claims["verdict"]) == {"not tested"}


def test_no_run_failed(demo):
    tables = {
        path.name: pd.read_csv(path) for path in demo.folder.glob("reports/demo/tables/*.csv")
    }
    statuses = {name: set(table["status"]) for name, table in tables.items() if "status" in table}
    assert statuses
    assert [
        log for log in demo.folder.glob("logs/**/*.log") if "Traceback" in log.read_text()
    ] == []
    assert [name for name, found in statuses.items() if "failed" in found] == []


def test_a_run_says_little_and_ends_with_its_page(demo):
    _, steps = demo.output.split("\n[1/", 1)
    *lines, log, last = steps.splitlines()[1:]
    assert last == "Open reports/demo/index.html"
    assert log.endswith(".snakemake.log")
    assert [line for line in lines if re.search(r"\berror\b|jobid", line, re.IGNORECASE)] == []


def test_a_page_is_written_with_a_long_temporary_folder(demo, tmp_path, monkeypatch):
    (long := tmp_path / ("t" * 100)).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(long))
    report = shutil.copytree(demo.folder / "reports/demo", tmp_path / "demo")
    (page := report / "sparse_nmf.html").unlink()
    notebook = demo.folder / "notebooks/sparse_nmf.ipynb"
    render_page(notebook, {}, tmp_path / "run.ipynb", page)
    assert "<figure" in page.read_text()


def test_a_killed_run_goes_on_to_the_same_results(demo, tmp_path):
    jobs = [
        f"data/runs/demo/graph_nmf/{name}.npz" for name in ("clustering-patches", "grid-patches")
    ]
    options = ["--directory", tmp_path, *jobs]
    command = ["-m", "snakemake", *options, "--cores", "1", "--config", "preset=demo"]
    with demo.start(*command, start_new_session=True) as process:
        started = (line for line in process.stdout if "Running graph_nmf" in line)
        next(started)
        next(started)
        os.killpg(process.pid, signal.SIGKILL)
    assert sum((tmp_path / job).exists() for job in jobs) == 1
    demo.snakemake(*options)

    for job, name in zip(jobs, ("clustering", "grid"), strict=True):
        first, again = (
            load_result(folder / job)[0][name].filter(regex="^(?!seconds)")
            for folder in (demo.folder, tmp_path)
        )
        pd.testing.assert_frame_equal(first, again, rtol=1e-9)


def test_a_file_that_cannot_be_had_costs_only_its_study(demo, tmp_path):
    lost = "lost: {title: Lost, reader: 'a:b', files: [{path: lost.mat, sha256: a, urls: []}]}\n"
    config = ["preset=demo", "studies=[sparse_nmf, comparison]", "comparison={datasets: [lost]}"]
    with demo.edited("workflow/datasets.yaml", lambda text: text + lost):
        output = demo.snakemake("--directory", tmp_path, config=config, succeeds=False)
    assert "Cannot get lost.mat" in output
    assert "Getting the files of lost failed. Its log is logs/download/lost.log" in output
    assert "--config 'studies=[sparse_nmf]'\nOpen reports/demo/sparse_nmf.html" in output


def test_snakemake_writes_its_own_report(demo, tmp_path):
    demo.python("-m", "snakemake", "--report", tmp_path / "report.html", "--config", "preset=demo")
    assert "graph_nmf.html" in (tmp_path / "report.html").read_text()


def test_a_page_survives_runs_that_failed(demo, tmp_path):
    report = shutil.copytree(demo.folder / "reports/demo", tmp_path / "demo")
    table = report / "tables/graph_nmf_grid.csv"
    pd.read_csv(table).assign(status="failed", seconds=None, error="no luck").to_csv(table)
    notebook, page = demo.folder / "notebooks/graph_nmf.ipynb", report / "graph_nmf.html"
    figures = page.read_text().count("<figure")
    render_page(notebook, {}, tmp_path / "run.ipynb", page)
    assert page.read_text().count("<figure") == figures - 1
    assert "could not be drawn" in page.read_text()
    assert "grid: no luck" in page.read_text()
