"""What Snakemake plans once the demo has run."""

import os
import re
import shutil
import time

import pytest

pytestmark = pytest.mark.workflow


def test_a_second_run_does_nothing(demo):
    assert "Nothing to be done" in demo.snakemake()


def test_a_copy_with_new_dates_has_nothing_to_be_done(demo, elsewhere):
    copy = shutil.copytree(demo.folder, elsewhere.folder, dirs_exist_ok=True)
    for file in filter(os.path.isfile, copy.rglob("*")):  # Each input is now newer than its output.
        date = 2 * time.time() - file.stat().st_mtime
        os.utime(file, (date, date))
    elsewhere.environment["PYTHONPATH"] = str(copy / "src")
    plan = elsewhere.python("-m", "snakemake", "--dry-run", "--config", "preset=demo")
    assert "Nothing to be done" in plan


def test_editing_a_solver_reruns_only_the_studies_that_use_it(demo):
    with demo.edited("src/partwise/kl_nmf/lfgd.py", lambda text: text + "# edited\n"):
        jobs = demo.planned()
    studies = {job.split()[1].rstrip(":") for job in jobs if job.startswith("Running")}
    assert studies == {"graph_nmf", "comparison", "speed", "recovery"}
    assert [job for job in jobs if job.startswith("Comp")] == ["Compiling the kernels of kl_nmf"]


def test_editing_a_page_reruns_nothing_else(demo):
    with demo.edited("notebooks/graph_nmf.ipynb", lambda text: text + "\n"):
        assert demo.planned() == ["Writing reports/demo/graph_nmf.html"]


def test_forcing_a_study_reruns_its_page_or_its_solvers(demo):
    assert demo.planned("graph_nmf", "--force") == ["Writing reports/demo/graph_nmf.html"]
    jobs = demo.planned("graph_nmf", "--forcerun", "graph_nmf")
    results = demo.folder.glob("data/runs/demo/graph_nmf/*.npz")
    expected = [f"Running graph_nmf: {result.stem}" for result in results]
    expected += ["Collecting the tables of graph_nmf", "Writing reports/demo/graph_nmf.html"]
    assert sorted(jobs) == sorted(expected)


def test_a_table_is_a_target(demo, tmp_path):
    for name in (".snakemake", "data", "reports"):
        shutil.copytree(demo.folder / name, tmp_path / name)
    target = "reports/demo/tables/sparse_nmf_races.csv"
    before = (tmp_path / target).read_bytes()
    (tmp_path / target).unlink()
    wrong = target.replace("races", "race")
    output = demo.snakemake(target, wrong, "--directory", tmp_path, succeeds=False)
    assert (tmp_path / target).read_bytes() == before
    assert "Did you mean 'sparse_nmf_races.csv'?" in output
    assert not re.search("Running|Warning", output)


def test_a_named_run_shares_only_built_in_data_and_kernels(demo):
    config = ["preset=demo", "name=heavy", "graph_nmf={graph_weight: 100}"]
    plan = demo.snakemake("--dry-run", "--printshellcmds", config=config)
    assert "Writing reports/heavy/index.html" in plan
    assert "data/runs/heavy/graph_nmf/" in plan
    assert not re.search("(runs|reports|logs)/demo|Preprocessing|Compiling", plan)
