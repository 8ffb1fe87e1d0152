"""``partwise apply``, on synthetic data."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from PIL import Image

from partwise.analysis import output
from partwise.cli import main

RNG = np.random.default_rng(0)
NAMES = ["=1+1", "time", "class", *(f"g{j}" for j in range(17))]
MEANS = 3000 * RNG.dirichlet([0.4] * 2, 30) @ RNG.dirichlet([1] * 20, 2)
COUNTS = pd.DataFrame(RNG.poisson(MEANS), [f"s{i}" for i in range(30)], NAMES)
KEEP = "--keep", "time", "--keep", "class"


@pytest.fixture(autouse=True)
def _in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(output, "_page", lambda *arguments: "")


def run(command, *arguments):
    assert main([command, *map(str, arguments), "--out", command]) == 0
    return pd.read_csv(f"{command}/codes.csv", index_col=0)


@pytest.mark.parametrize(
    ("table", "flags"),
    [(COUNTS, []), (COUNTS, ["--starts", 1]), (COUNTS * np.geomspace(1e-3, 1e3, 20), [])],
    ids=["counts", "plain", "mixed units"],
)
def test_one_training_sample_gets_its_codes_in_any_order_and_orientation(table, flags):
    table.to_csv("all.csv")
    codes = run("fit", "all.csv", "--rank", 2, *KEEP, *flags)
    one = table.iloc[[7], ::-1]
    for new in (one, one.T):
        new.to_csv("one.csv")
        found = run("apply", "fit", "one.csv")
        assert found.index.tolist() == ["s7"]
        assert_allclose(found, codes.iloc[[7]], atol=0.002 * codes.iloc[7].sum())


def test_absent_features_are_missing_and_new_ones_are_left_out(capsys):
    COUNTS.to_csv("all.csv")
    codes = run("fit", "all.csv", "--rank", 2, *KEEP)
    COUNTS.iloc[:, 5:].assign(extra=7).to_csv("new.csv")
    assert_allclose(run("apply", "fit", "new.csv"), codes, atol=300)
    said = capsys.readouterr().err
    assert "lacks 5 of the model's 20 features" in said
    assert '"extra"' in said
    COUNTS.add_prefix("x").to_csv("new.csv")
    assert main(["apply", "fit", "new.csv"]) == 1
    assert "none of the model's features" in capsys.readouterr().err


def test_uncertainties_are_asked_for_again(capsys):
    (COUNTS + 0.5).to_csv("all.csv")
    np.sqrt(COUNTS + 1).to_csv("u.csv")
    codes = run("fit", "all.csv", "--rank", 2, *KEEP, "--uncertainty", "u.csv")
    assert main(["apply", "fit", "all.csv"]) == 1
    assert "so pass --uncertainty" in capsys.readouterr().err
    assert_allclose(run("apply", "fit", "all.csv", "--uncertainty", "u.csv"), codes, atol=1e-4)


def test_a_new_document_and_known_topics(capsys):
    Path("all.txt").write_text("the cats chase small mice\nthe ships sail wide seas\n" * 4)
    codes = run("fit", "all.txt", "--rank", 2, "--starts", 1)
    Path("new").mkdir()
    Path("new/a.txt").write_text("ships sail wide seas with zebras")
    assert_allclose(run("apply", "fit", "new"), codes.iloc[[1]], atol=1e-3)
    assert '"zebras"' in capsys.readouterr().err
    Path("new/b.txt").write_text("mice")
    shutil.copy("fit/components.csv", "known.csv")
    assert_allclose(
        run("fit", "new", "--known", "known.csv", "--rank", 2).sum(axis=1), [4, 1], 0.05
    )
    assert pd.read_csv("fit/components.csv", index_col=0).shape == (2, 8)


def test_a_new_picture_is_brought_to_the_size_of_the_fit():
    for folder in ("all", "new"):
        Path(folder).mkdir()
    pictures = (MEANS * 255 / MEANS.max()).astype("u1").reshape(30, 4, 5)
    for i, picture in enumerate(pictures):
        Image.fromarray(picture).save(f"all/{i}.png")
    codes = run("fit", "all", "--rank", 2)
    shutil.copy("all/3.png", "new")
    assert_allclose(run("apply", "fit", "new"), codes.iloc[[3]], atol=1e-4)
    Image.new("L", (50, 40), 9).save("new/3.png")
    assert run("apply", "fit", "new").shape == (1, 2)


def test_a_folder_of_the_last_release_needs_its_loss(capsys):
    stored = Path(__file__).parents[1] / "formats/v1/fit"
    arguments = str(stored / "soil-parts"), str(stored / "soil.csv")
    assert main(["apply", *arguments]) == 1
    assert "does not record its loss" in capsys.readouterr().err
    codes = pd.read_csv(stored / "soil-parts/codes.csv", index_col=0)
    is_counts = "Kullback" in (stored / "soil-parts/index.html").read_text()
    found = run("apply", *arguments, "--loss", "kullback-leibler" if is_counts else "frobenius")
    assert_allclose(found, codes, atol=0.02 * codes.to_numpy().mean())


def test_the_fits_own_files_and_the_users_are_left_alone():
    COUNTS.to_csv("all.csv")
    run("fit", "all.csv", "--rank", 2, *KEEP, "--starts", 1)
    assert main(["apply", "fit", "all.csv", "--out", "fit"]) == 1
    Path("apply").mkdir()
    Path("apply/index.html").write_text("mine")
    run("apply", "fit", "all.csv")
    assert Path("apply/index.html").read_text() == "mine"


def test_one_sample_is_enough_only_if_all_parts_are_known(capsys):
    COUNTS.iloc[:1, 3:].to_csv("one.csv")
    COUNTS.iloc[:2, 3:].to_csv("known.csv")
    assert main(["fit", "one.csv"]) == 1
    assert "unless all parts are --known" in capsys.readouterr().err
    assert_allclose(run("fit", "one.csv", "--known", "known.csv"), [[1, 0]], atol=1e-3)


def test_one_sample_is_selected_as_in_its_cohort():
    COUNTS.to_csv("all.csv")
    codes = run("fit", "all.csv", "--rank", 3, *KEEP, "--starts", 1, "--select")
    assert (codes == 0).any(axis=None)
    for row in range(0, 30, 3):
        COUNTS.iloc[[row]].to_csv("one.csv")
        assert_allclose(run("apply", "fit", "one.csv"), codes.iloc[[row]], rtol=0.002)


def test_the_ridge_of_a_fit_with_gaps_is_applied(capsys):
    rng = np.random.default_rng(0)
    values = rng.gamma(0.5, 2, (30, 20))
    pd.DataFrame(np.where(rng.random(values.shape) < 0.5, np.nan, values)).add_prefix("g").to_csv(
        "x.csv", index=False
    )
    codes = run("fit", "x.csv", "--rank", 5, "--starts", 1)
    assert "A ridge penalty" in capsys.readouterr().err
    assert_allclose(run("apply", "fit", "x.csv"), codes, atol=0.02 * codes.to_numpy().max())
