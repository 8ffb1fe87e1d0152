"""The flags, targets and work folders of version 0.1.0. Its config is in tests/formats."""

import re
import shutil

import numpy as np
import pandas as pd
import pytest

from partwise.cli import main
from partwise.data.dataset import Dataset
from partwise.studies.results import load_result

pytestmark = pytest.mark.workflow

TARGETS = "all data graph_nmf sparse_nmf online_nmf poisson_coding expfam_coding comparison speed"
TABLE = "id;größe;b;kind\n" + "".join(f"{i};{i % 2},5;{i};{'xy'[i % 2]}\n" for i in range(12))


def test_every_target_is_there(checkout, root):
    plan = checkout.snakemake("--dry-run", *TARGETS.split())
    assert len(re.findall(r"Writing reports/demo/\w+\.html", plan)) == len(
        [*root.glob("notebooks/*.ipynb")]
    )
    made = re.findall(r"^(\w+):", (root / "Makefile").read_text(), re.MULTILINE)
    assert set(made) >= {"demo", "report", "reference", "test", "lint", "format", "pins"}


def test_compare_takes_the_flags_for_a_table(tmp_path):
    (tmp_path / "a.csv").write_text(TABLE, encoding="cp1252")
    flags = (
        "--labels kind --rank 2 --encoding cp1252 --delimiter ; --decimal , --header --ignore id"
    )
    assert main(["compare", str(tmp_path / "a.csv"), *flags.split(), "--out", f"{tmp_path}/o"]) == 0
    assert list(pd.read_csv(tmp_path / "o/factors/KLNMF_components.csv"))[1:] == ["größe", "b"]
    assert (tmp_path / "o/index.html").exists()


@pytest.mark.parametrize(
    ("name", "flags", "message"),
    [
        ("a.npz", ["--variable", "other"], "other"),
        ("a.csv", ["--text", "nowhere"], "nowhere"),
        ("a.csv", ["--no-header", "--labels", "b.txt"], "b.txt"),
    ],
)
def test_the_other_flags_reach_the_reader(tmp_path, monkeypatch, capsys, name, flags, message):
    monkeypatch.chdir(tmp_path)
    np.savez("a.npz", data=np.ones((9, 3)))
    (tmp_path / "a.csv").write_text("1,2\n3,4\n" * 5)
    (tmp_path / "b.txt").write_text("far\ntoo\nfew\n")
    assert main(["compare", name, *flags]) == 1
    assert message in capsys.readouterr().err.splitlines()[-1]


def test_a_half_done_work_folder_goes_on_and_loses_nothing(demo, root, tmp_path):
    """The folder is that of a killed demo: some results, and one that is marked incomplete."""
    folder = shutil.copytree(root / "tests/formats/v1/work", tmp_path / "work")
    (folder / "snakemake").rename(folder / ".snakemake")
    (folder / "data/raw").mkdir()
    (mine := folder / "data/raw/mine.txt").write_text("mine")
    before = {run.name: run.read_bytes() for run in folder.glob("data/runs/demo/sparse_nmf/*")}
    digits = Dataset.load(folder / "data/processed/digits.npz").digest()

    output = demo.snakemake("sparse_nmf", "--directory", folder)
    assert "The results of partwise 0.1.0 are now in data/runs/demo-0.1.0" in output
    assert "Open reports/demo/sparse_nmf.html" in output
    assert mine.read_text() == "mine"
    assert Dataset.load(folder / "data/processed/digits.npz").digest() == digits
    assert before
    for name, content in before.items():
        assert (folder / "data/runs/demo-0.1.0/sparse_nmf" / name).read_bytes() == content
        provenance = load_result(folder / "data/runs/demo/sparse_nmf" / name)[1]
        assert provenance["versions"]["partwise"] != "0.1.0"
