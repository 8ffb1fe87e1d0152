import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csr_array

from partwise.studies.expfam_coding.summary import COMPARISONS, paired_cut, summarise
from partwise.studies.expfam_coding.topics import describe_atoms


def test_the_interval_covers_the_true_cut_in_about_95_of_100_samples():
    rng = np.random.default_rng(0)
    theirs = rng.uniform(0.1, 0.4, (400, 10))
    ours = 0.75 * theirs + rng.normal(0, 0.02, theirs.shape)
    _, low, high = np.array([paired_cut(*pair) for pair in zip(ours, theirs, strict=True)]).T
    assert 0.92 < np.mean((low < 0.25) & (high > 0.25)) < 0.98


def test_only_a_significant_cut_counts_as_a_gain():
    cuts = {"steady": [0.24, 0.25, 0.26], "erratic": [0.9, 0.5, -0.6]}
    errors = pd.DataFrame(
        {"inputs": "counts", "task": task, "examples": examples, "problem": problem}
        | {"features": name, "test_error": 0.4 * (1 - cut * (name == "ExpSC"))}
        for task in cuts
        for problem, cut in enumerate(cuts[task])
        for examples in (4, 10)
        for name in set(np.ravel(COMPARISONS))
    ).assign(repeat=0, validation_error=lambda rows: rows["test_error"])
    found = summarise({"errors": errors})
    assert found["gains"].loc[0, ["share_improved", "share_large"]].tolist() == [0.5, 0.5]
    pooled = found["cuts"].query("task == 'all' and examples == 'all'").iloc[0]
    assert (pooled["problems"], pooled["cut"]) == (6, pytest.approx(1.55 / 6))


def test_the_development_half_picks_the_second_best_cut():
    cuts = {"a": (0.5, 0.0), "b": (0.4, 0.1), "c": (0.0, 0.3), "d": (0.0, 0.2)}
    errors = pd.DataFrame(
        {"task": task, "problem": problem, "features": name}
        | {"validation_error": 0.4 * (1 - validation * (name == "ExpSC"))}
        | {"test_error": 0.4 * (1 - test * (name == "ExpSC"))}
        for task, (validation, test) in cuts.items()
        for problem in range(3)
        for name in ("ExpSC", "Raw")
    ).assign(inputs="counts", examples=4, repeat=0)
    gains = summarise({"errors": errors})["gains"].iloc[0]
    assert gains[["second_best_cut", "second_largest_cut"]].tolist() == pytest.approx([0.1, 0.2])


def test_a_lead_is_over_the_papers_rivals_that_reached_the_optimum():
    runs = pd.DataFrame(
        [
            ("IRLS-FS", "converged", 2.0),
            ("OWL-QN", "converged", 6.0),
            ("SubLBFGS", "failed", 1.0),
            ("liblinear", "converged", 0.1),
        ],
        columns=["solver", "status", "seconds"],
    ).assign(benchmark="Colon", dataset="colon", density=0.1, repeat=0)
    assert summarise({"logistic": runs})["leads"]["lead"].tolist() == [3.0]


def test_a_win_counts_by_any_margin_and_in_its_own_repeat():
    runs = pd.DataFrame(
        {"solver": ["IRLS-FS", "OWL-QN"] * 2, "seconds": [1, 1.01, 1, 0.99], "repeat": [0, 0, 1, 1]}
    ).assign(benchmark="Colon", dataset="colon", density=0.1, status="converged")
    found = summarise({"logistic": runs})
    assert found["wins"]["wins"].tolist() == [1, 0]
    assert not found["leads"]["clear_wins"].any()


def test_an_atom_is_coherent_only_if_its_top_words_occur_together():
    rng = np.random.default_rng(0)
    topics = np.kron(np.eye(20), np.ones(5))
    articles = csr_array(rng.binomial(1, 0.1, (400, 20)) @ topics)
    atoms = np.vstack([-topics[:1], topics[1:], np.tile(np.eye(20)[0], 5)])
    codes = np.array([[-1.0] + [1.0] * 20])
    table = describe_atoms(atoms, codes, np.arange(100).astype(str), articles, rng)
    assert table["coherent"].tolist() == [True] * 20 + [False]
    assert table["top_words"][0] == "0 1 2 3 4"
