"""Topics and gene programs through the commands, on synthetic data."""

import html
import re
import shutil
from pathlib import Path

import anndata
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from partwise.analysis.coherence import coherence
from partwise.cli import main

RNG = np.random.default_rng(0)
FUNCTION_WORDS = ["der", "die", "und", "den", "von", "das", "mit", "sich"]
SUBJECTS = [[f"{stem}{end}" for end in "abcdefghijklmnop"] for stem in ("tor", "wahl", "bank")]
TEXTS = [
    " ".join([*RNG.choice(FUNCTION_WORDS, 20), *RNG.choice(SUBJECTS[i % 3], 20), "impressum"])
    for i in range(90)
]


@pytest.fixture(autouse=True)
def _in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(command, *arguments):
    assert main([command, *map(str, arguments), "--out", command]) == 0
    return pd.read_csv(f"{command}/codes.csv", index_col=0)


def codes_of_the_script():
    page = Path("fit/index.html").read_text()
    exec(html.unescape(re.search("<pre><code>(.*)</code>", page, re.DOTALL)[1]), found := {})
    return found["codes"]


def test_coherence_is_the_mean_npmi():
    counts = np.array([[3, 1, 1, 0], [1, 2, 0, 0], [0, 0, 5, 1], [0, 0, 0, 1]])
    scores = [coherence(counts, np.array(pair)) for pair in ([0, 1], [0, 2], [0, 3], [0, 1, 2])]
    assert scores == pytest.approx([1, 0, -1, 1 / 3])


def test_topics_are_subjects_with_their_words_coherence_and_documents(capsys):
    Path("a.txt").write_text("\n".join([f"<i x> & {TEXTS[0]}", *TEXTS[1:]]))
    codes = run("fit", "a.txt", "--rank", 3)
    top, page = pd.read_csv("fit/top_features.csv"), Path("fit/index.html").read_text()
    assert list(top) == ["component", "feature", "score"]
    assert top["feature"].tolist() == re.findall(r'<li style="[^"]*">(\w+)', page)
    for _, own in top.groupby("component"):
        assert any(set(own["feature"]) <= set(subject) for subject in SUBJECTS)
        assert own["score"].is_monotonic_decreasing
    assert (pd.read_csv("fit/summary.csv")["coherence"] > 0.5).all()
    assert page.count("Coherence 0.") == 3
    assert "typical documents" in page
    assert "may be their wording" not in page
    assert_allclose(codes_of_the_script(), codes, atol=1e-6)
    Path("new").mkdir()
    Path("new/a.txt").write_text(TEXTS[4])
    assert_allclose(run("apply", "fit", "new"), codes.iloc[[4]], atol=0.02 * codes.iloc[4].sum())
    assert "The data has 1 document and 48 words" in capsys.readouterr().err


@pytest.fixture
def short_texts():
    often = 1 / np.arange(1, 301) / np.sum(1 / np.arange(1, 301))
    ranks = RNG.choice(300, (900, 8), p=often)
    lines = [" ".join(f"s{i % 6}w{j}" for j in row) for i, row in enumerate(ranks)]
    noise = RNG.integers(3000, size=(900, 8))
    lines = [" ".join([a, *(f"n{j}" for j in b)]) for a, b in zip(lines, noise, strict=True)]
    Path("a.txt").write_text("\n".join(lines))
    return lines


@pytest.mark.parametrize("flags", [(), ("--penalty", "none")])
def test_short_texts_get_a_topic_for_each_subject(short_texts, flags):
    assert run("fit", "a.txt", *flags).shape[1] == 6


@pytest.mark.parametrize("known", [3, 6])
def test_subjects_that_the_known_topics_lack_are_learned(short_texts, known):
    Path("b.txt").write_text("\n".join(t for i, t in enumerate(short_texts) if i % 6 < known))
    run("fit", "b.txt", "--rank", known)
    shutil.copy("fit/components.csv", "known.csv")
    assert run("fit", "a.txt", "--known", "known.csv", "--starts", 1).shape[1] == 6


def test_a_topic_that_a_few_documents_make_is_named(capsys):
    Path("a.txt").write_text("\n".join([*TEXTS, *["spam lotto gewinn geld jackpot"] * 4]))
    run("fit", "a.txt", "--rank", 4)
    assert re.search("Half of part_4 comes from [23] of the 94 documents", capsys.readouterr().err)


def test_a_model_of_stems_from_the_last_release_still_codes_words():
    Path("old").mkdir()
    Path("old/components.csv").write_text("part,univers,plai\npart_1,1,0\npart_2,0,1\n")
    Path("a.txt").write_text("Universities and the university play\nThe children are playing here")
    codes = run("apply", "old", "a.txt", "--loss", "kullback-leibler")
    assert_allclose(codes, [[2, 1], [0, 1]], atol=1e-4)


@pytest.fixture
def cells():
    places, programs = np.repeat([0, 1], 40), RNG.dirichlet(np.full(60, 0.3), 2)
    means = 2000 * RNG.dirichlet([0.3] * 2, 80) @ programs * RNG.lognormal(0, 1, (2, 60))[places]
    obs = pd.DataFrame(
        {"lane": places + 7, "cell_type": ["x", "y"] * 40}, [f"c{i}" for i in range(80)]
    )
    var = pd.DataFrame(index=["TBCE", "TBCE-1", *(f"G{j}" for j in range(58))])
    return anndata.AnnData(RNG.poisson(means).astype("f4"), obs, var)


@pytest.mark.parametrize("source", ["obs", "column", "sheet"])
def test_batches_are_fitted_shown_and_applied(cells, source, capsys):
    cells.write_h5ad("a.h5ad")
    cells.to_df().assign(lane=cells.obs["lane"]).to_csv("a.csv")
    cells.to_df().to_csv("b.csv")
    cells.obs.iloc[::-1].to_csv("sheet.csv")
    sheet = ["b.csv", "--labels-file", "sheet.csv", "--labels", "cell_type"]
    given = {"obs": ["a.h5ad"], "column": ["a.csv"], "sheet": sheet}[source]
    codes = run("fit", *given, "--rank", 2, "--starts", 1, "--batch", "lane")
    cells.obsm["X_nmf"] = codes
    cells.varm["nmf"] = pd.read_csv("fit/components.csv", index_col=0).T
    shares = codes["part_1"] / codes.sum(axis=1)
    assert abs(shares[:40].mean() - shares[40:].mean()) < 0.2
    assert "The batches differ most in" in Path("fit/index.html").read_text()
    assert_allclose(codes_of_the_script(), codes, atol=1e-4)
    assert_allclose(run("apply", "fit", *given), codes, atol=20)
    cells[[50]].write_h5ad("one.h5ad")
    assert_allclose(run("apply", "fit", "one.h5ad"), codes.iloc[[50]], atol=20)
    cells[40:, 10:].to_df().to_csv("new.csv")
    new = run("apply", "fit", "new.csv")
    assert "count as one new batch" in capsys.readouterr().err
    assert np.corrcoef(new["part_1"], codes["part_1"][40:])[0, 1] > 0.95


def test_a_batch_that_is_no_column_is_named(cells, capsys):
    cells.write_h5ad("a.h5ad")
    assert main(["fit", "a.h5ad", "--batch", "donor"]) == 1
    assert '--batch "donor" names no column of obs' in capsys.readouterr().err


def test_a_sample_without_a_batch_is_refused(cells, capsys):
    table = cells.to_df().assign(lane=["a", "b"] * 40)
    table.to_csv("a.csv")
    run("fit", "a.csv", "--rank", 2, "--starts", 1, "--batch", "lane")
    table.loc[["c3", "c9"], "lane"] = None
    table.to_csv("b.csv")
    for command in (["fit", "b.csv", "--batch", "lane"], ["apply", "fit", "b.csv"]):
        assert main(command) == 1
        assert 'The batch is missing for 2 samples, first for "c3"' in capsys.readouterr().err


def test_repeated_genes_of_the_last_release_are_matched(cells):
    cells.write_h5ad("a.h5ad")
    codes = run("fit", "a.h5ad", "--rank", 2, "--starts", 1)
    Path("old").mkdir()
    path = Path(shutil.copy("fit/components.csv", "old"))
    path.write_text(path.read_text().replace("TBCE,TBCE-1", "TBCE (ENSG01),TBCE (ENSG02)"))
    assert_allclose(run("apply", "old", "a.h5ad", "--loss", "kullback-leibler"), codes, atol=10)
