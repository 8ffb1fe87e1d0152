import numpy as np
import pandas as pd
import pytest
from markupsafe import escape

from partwise.cli import main

pytestmark = pytest.mark.workflow

COLUMNS = ["<script>alert(1)</script>", "$x_$", "=1+1", "größe", "a", "b"]


def test_a_file_with_awkward_names_gets_its_page_and_factors(tmp_path, capsys):
    rng = np.random.default_rng(0)
    data = rng.poisson(np.repeat([[30, 20, 9, 1, 1, 1], [1, 1, 1, 9, 20, 30]], 30, axis=0))
    table = pd.DataFrame(data, pd.Index([f"=row{i}" for i in range(60)], name="id"), COLUMNS)
    table["kind"] = np.repeat(["<script>", "$x_$"], 30)
    path = tmp_path / "my {data} $x_$; touch `oops` <b>'é'.csv"
    table.to_csv(path, sep=";", encoding="utf-16")
    out = tmp_path / "the résults"

    assert main(["compare", str(path), "--labels", "kind", "--out", str(out)]) == 0
    printed = capsys.readouterr()
    assert printed.out == f"{out / 'index.html'}\n"
    assert "Running method 1 of" in printed.err
    page = (out / "index.html").read_text()
    assert "Held-out error picks rank" in page
    assert "&lt;script&gt;alert" in page
    assert page.count("<script") == 1
    assert "<b>" not in page

    codes, components = (
        pd.read_csv(out / f"factors/KLNMF_{part}.csv", index_col=0)
        for part in ("codes", "components")
    )
    assert codes.index[0] == "'=row0"
    assert list(components) == [name.replace("=", "'=") for name in COLUMNS]
    assert np.linalg.norm(codes @ components - data) < 0.2 * np.linalg.norm(data)
    for name, part in components.iterrows():
        assert (
            f"<li>{name}: {escape(COLUMNS[part.argmax()])}"
            in page.split("<h3>KLNMF on")[1].split("<h3>")[0]
        )
    assert set(pd.read_csv(out / "tables/comparison_scores.csv")["accuracy"]) >= {1}
    assert not (out / "tables/comparison_speedups.csv").exists()
    assert str(tmp_path) not in "".join(f.read_text() for f in out.rglob("*.*"))
    assert "standard preset" not in page


def test_flags_add_the_published_solvers_and_methods_from_the_working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("a.npy", np.random.default_rng(0).poisson(3, (30, 8)))
    (tmp_path / "mine.py").write_text(
        "from sklearn.decomposition import NMF, PCA as Mine\n"
        "def Broken():\n    raise ValueError('<b>no</b>')\n"
    )
    methods = ["--method", "mine:Mine", "--method", "mine:Broken"]
    assert main(["compare", "a.npy", "--rank", "3", "--full", *methods]) == 0
    speedups = pd.read_csv("a-comparison/tables/comparison_speedups.csv")
    assert list(speedups["solver"][::3]) == ["L-FGD", "SSNMF", "OR-NMF", "SCPR", "IRLS-FS"]
    assert speedups["speedup"].notna().all()
    assert "Mine" in set(pd.read_csv("a-comparison/tables/comparison_leaderboard.csv")["method"])
    assert pd.read_csv("a-comparison/factors/Mine_codes.csv", index_col=0).shape == (30, 3)
    page = (tmp_path / "a-comparison/index.html").read_text()
    assert "Broken gave no result on a.npy: ValueError: &lt;b&gt;no" in page
    assert "could not be drawn" not in page


def test_what_the_reader_changed_is_said_first_and_blank_labels_are_not_scored(tmp_path, capsys):
    rng = np.random.default_rng(0)
    data = rng.poisson(np.repeat([[30, 20, 9, 1, 1, 1], [1, 1, 1, 9, 20, 30]], 30, axis=0)) - 0.5
    names = [f"s{i}" for i in range(60)]
    pd.DataFrame(data.T, list("abcdef"), names).to_csv(tmp_path / "a.csv")
    kinds = ["" if i % 3 == 0 else "xy"[i // 30] for i in range(60)]
    pd.DataFrame({"id": names, "kind": kinds, "site": "z"}).to_csv(tmp_path / "b.csv", index=False)
    flags = ["--labels-file", str(tmp_path / "b.csv"), "--labels", "kind", "--negative", "clip"]
    out = tmp_path / "out"
    assert main(["compare", str(tmp_path / "a.csv"), *flags, "--rank", "2", "--out", str(out)]) == 0
    top, printed = (out / "index.html").read_text().partition("<h1>")[0], capsys.readouterr().err
    for said in ("Took the columns", "Clipped", "missing for 20 samples"):
        assert said in top
        assert said in printed
    assert pd.read_csv(out / "tables/comparison_scores.csv")["accuracy"].median() == 1


def test_a_bad_value_gets_its_place_and_leaves_nothing(tmp_path, capsys):
    (tmp_path / "a.csv").write_text("x,y\n1,2\n3,-4\n")
    assert main(["compare", str(tmp_path / "a.csv"), "--out", str(tmp_path / "out")]) == 1
    *_, message = capsys.readouterr().err.splitlines()
    assert message.startswith("partwise: ")
    assert "-4" in message
    assert 'column 2 ("y")' in message
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nowhere.csv"], "nowhere.csv does not exist"),
        (["index.html", "--rank", "0"], "--rank must be at least 1"),
        (["index.html", "--out", "."], "is an input, and would be replaced"),
        (["index.html", "--method", "a.B"], "takes module:Class"),
        (["index.html", "--out", "index.html"], "is a file"),
        ([".", "--out", "inner"], "inside the input"),
    ],
)
def test_a_mistake_gets_one_line(tmp_path, monkeypatch, capsys, arguments, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "index.html").write_text("mine")
    assert main(["compare", *arguments]) == 1
    [line] = capsys.readouterr().err.splitlines()
    assert message in line
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
