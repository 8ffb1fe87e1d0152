import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy.sparse import csr_array
from scipy.special import kl_div

from partwise.core.errors import UserError
from partwise.data.build import table_dataset, text_dataset
from partwise.report.figures.comparison import advice, which_method_when
from partwise.report.figures.comparison_ties import Standings, best_trade_offs
from partwise.studies.comparison import measure, methods, scores
from partwise.studies.comparison.methods import METHODS, Method, Task, entrants
from partwise.studies.comparison.plan import plan
from partwise.studies.comparison.rank import choose_rank
from partwise.studies.comparison.split import matrix_of, split_rows
from partwise.studies.comparison.trial import Trial
from partwise.studies.context import Context
from partwise.studies.results import save_result


def context_of(matrix, labels=None):
    return Context(0, {"mine": table_dataset(matrix, labels)}, {"mine": "Mine"})


@pytest.mark.parametrize("container", [np.array, csr_array])
def test_errors_equal_their_dense_definitions(container):
    rng = np.random.default_rng(0)
    data, codes, basis = rng.poisson(1, (9, 7)) * 1.0, rng.random((9, 3)), rng.random((3, 7))
    basis[:, 0] = 0
    frobenius = np.linalg.norm(data - codes @ basis) / np.linalg.norm(data)
    smoothed = 0.99 * codes @ basis + 0.01 * data.mean(axis=1, keepdims=True)
    assert scores.relative_error(container(data), codes, basis) == pytest.approx(frobenius)
    assert scores.divergence_per_unit(container(data), codes, basis) == pytest.approx(
        kl_div(data, smoothed).sum() / data.sum()
    )


def test_stability_ignores_order_and_scale():
    parts = np.eye(4)
    assert scores.stabilities([parts[:2], 3 * parts[1::-1], parts[2:]]) == [0.5, 0.5, 0]


def test_held_out_error_finds_a_planted_rank():
    rng = np.random.default_rng(0)
    rates = rng.gamma(0.5, 4, (300, 4)) @ rng.gamma(0.5, 2, (4, 40))
    data = np.abs(rates + rng.normal(0, 1, rates.shape))
    curve = choose_rank(context_of(data), [2, 3, 4, 8, 16, 32], 0.2)["ranks"]
    assert list(curve.loc[curve["chosen"], "rank"]) == [4]


def test_a_method_that_fails_or_does_not_suit_costs_no_other_result(monkeypatch):
    class Broken:
        def fit_transform(self, data):
            raise RuntimeError("no luck")

    kept = {name: METHODS[name] for name in ("KLNMF", "Truncated SVD")}
    monkeypatch.setattr(methods, "METHODS", {"Broken": Method(lambda task, seed: Broken())} | kept)
    data = np.random.default_rng(0).random((20, 3))
    result = measure.compare(context_of(data, np.arange(20) % 2), 4, True, 2, 0.2)
    runs = result["scores"].groupby("method").first()
    assert list(runs.loc["Broken", ["status", "error"]]) == ["failed", "RuntimeError: no luck"]
    assert runs.loc["KLNMF", "frobenius"] < 0.1
    assert list(result["skipped"]["method"]) == ["Truncated SVD"]
    assert result["factors/KLNMF/codes"].shape == (20, 4)


def test_too_little_data_is_refused():
    with pytest.raises(UserError, match="Mine is too small"):
        measure.compare(context_of(np.eye(9, 3)), 2, False, 1, 0.2)


def test_a_solver_that_runs_out_of_time_is_named_and_never_tried_again(monkeypatch, tmp_path):
    fits = []

    class Endless:
        def fit_transform(self, data):
            if len(data) <= 50:
                raise RuntimeError("too few samples")
            fits.append(len(data))
            time.sleep(60)

    endless = Method(lambda task, seed: Endless(), model="Truncated SVD")
    monkeypatch.setattr(methods, "METHODS", {"Endless": endless, "SVD": METHODS["Truncated SVD"]})
    context = context_of(np.random.default_rng(0).random((100, 5)))
    result = measure.compare(context, 2, False, 3, 0.2, max_seconds=0.2)
    save_result(tmp_path / "fit.npz", result, {})
    context.needs = {"fit-mine": [tmp_path / "fit.npz"]}
    further = measure.score_further(context, 3, 2, 2, held_out=0.2)["scores"]
    assert fits == [80]
    assert "ran out of time" in result["skipped"].set_index("method").loc["Endless", "reason"]
    assert list(result["scores"]["status"]) == ["timeout"] + ["converged"] * 3
    assert list(further["repeat"]) == [3, 4]
    assert (further["peak_mib"] > 0).all()
    assert "fit_seconds" not in further


def test_a_published_solver_differs_from_our_default_in_its_solver_alone():
    task, full = Task(np.random.default_rng(0).random((9, 6)), 3, False, 2, 7), entrants(True)
    published = {name: method for name, method in full.items() if method.model}
    assert list(entrants(False)) == [name for name in full if name not in published]
    solvers = {}
    for name, method in published.items():
        settings = method.make(task, 1).get_params()
        assert settings | {"solver": "auto"} == full[method.model].make(task, 1).get_params()
        solvers[name] = settings["solver"]
    papers = [solvers[name] for name, method in published.items() if method.role == "paper"]
    assert papers == ["lfgd", "ssnmf", "rsa", "scpr", "irls-fs"]
    assert len(set(solvers.values()) - {"auto"}) == 10


def test_each_repeat_draws_its_own_subset_and_split():
    data = np.random.default_rng(0).random((200, 3))
    draws = [split_rows(context_of(data), data, 0.2, repeat, 50) for repeat in (0, 0, 1)]
    assert [len(rows) for rows in draws[0]] == [40, 10]
    assert not set(draws[0][0]) & set(draws[0][1])
    first, again, second = (set(np.concatenate(draw)) for draw in draws)
    assert first == again != second


def test_a_cut_corpus_keeps_its_commonest_words_under_their_names():
    counts = np.zeros((30, 4))
    counts[:, 3], counts[::2, 1], counts[0, [0, 2]] = 1, 9, 50
    corpus = text_dataset(csr_array(counts), feature_names=["rare", "oil", "odd", "said"])
    context = Context(0, {"mine": corpus}, {"mine": "Mine"})
    data, columns = matrix_of(context, words=2)
    assert list(columns) == [1, 3]
    assert (data**2).sum(axis=1) == pytest.approx(1)
    parts = measure.compare(context, 1, False, 1, 0.2, words=2)["parts"]
    assert set(", ".join(parts["features"]).split(", ")) - {""} == {"oil", "said"}


def test_a_wide_table_is_timed_on_some_features_and_exported_whole(monkeypatch):
    monkeypatch.setattr(methods, "METHODS", {"SVD": METHODS["Truncated SVD"]})
    context = context_of(np.random.default_rng(0).random((10, 2001)))
    result = measure.compare(context, 2, export=True, repeats=1, held_out=0.2)
    assert result["datasets"]["features_used"].item() == 1000
    assert result["factors/SVD/components"].shape == (2, 2001)


def test_annotation_takes_the_keywords_of_alike_images():
    groups = np.arange(40) % 2
    data = np.eye(2)[groups] + 0.01
    dataset = table_dataset(data, extras={"keywords": groups[:, None] == np.arange(12) // 6})
    trial = Trial(Context(0, {"a": dataset}, {"a": "A"}), Task(data, 2, False), 0.2, None, 0)
    assert trial.label_scores(trial.task.data, trial.test) == {"annotation": 1}
    assert trial.label_scores(trial.task.data, trial.test[:, ::-1]) == {"annotation": 0}


def test_a_users_data_is_not_cut_and_gets_the_quick_set():
    presets = Path(__file__).parents[2] / "workflow/presets/comparison.yaml"
    settings = yaml.safe_load(presets.read_text())["standard"] | {"user_ranks": {"mine": 3}}
    jobs = {job.name: job for job in plan(settings)}
    [mine] = [job for job in jobs.values() if job.datasets == ("mine",)]
    assert mine.params == {
        "held_out": 0.2,
        "full_set": False,
        "rank": 3,
        "export": True,
        "repeats": 3,
    }
    assert jobs["fit-reuters"].params["full_set"]
    assert jobs["words-reuters"].datasets == ("reuters_sgml",)


def scores_of(**columns):
    """Return scores from a mapping of each method to its values, for each column."""
    frames = {column: pd.DataFrame(values).stack() for column, values in columns.items()}
    table = pd.DataFrame(frames).rename_axis(["repeat", "method"]).reset_index()
    return table.assign(dataset="ORL", role="ours", model=np.nan)


def test_a_lead_is_judged_repeat_by_repeat():
    splits = np.array([0.5, 0.7, 0.9])
    nearest = {"a": splits, "b": splits - 0.03, "c": splits - [0.2, -0.1, 0.1]}
    assert Standings(scores_of(nearest=nearest), "nearest").leaders() == ["a", "c"]


def test_a_best_trade_off_is_not_shown_to_be_slower_or_worse_for_nothing():
    seconds = {"a": 1, "b": 2, "c": 3, "d": 1, "twin": 1.02}
    quality = {"a": 0.5, "b": 0.4, "c": 0.6, "d": 0.3, "twin": 0.495}
    table = scores_of(
        fit_seconds={m: [v] * 3 for m, v in seconds.items()},
        nearest={m: [v] * 3 for m, v in quality.items()},
    )
    standings = Standings(table, "fit_seconds"), Standings(table, "nearest")
    assert best_trade_offs(*standings) == ["a", "twin", "c"]


@pytest.mark.parametrize(
    ("values", "repeats", "cell"),
    [
        ([1, 1, 1, 1, 0.995], 3, "Any"),
        ([1, 1, 0.5, 1, 1], 3, "Any but c"),
        ([0.5, 0.995, 1, 1, 0.5], 3, "b, c or d"),
        ([0.9, 1, 0.9, 0.9, 0.9], 3, "b"),
        ([0.9, 1, 0.9, 0.9, 0.9], 2, "Too few repeats to tell"),
    ],
)
def test_a_tie_names_no_winner(values, repeats, cell):
    table = scores_of(nearest={m: [v] * repeats for m, v in zip("abcde", values, strict=True)})
    assert f"<td>{cell}</td>" in which_method_when(table)


def test_advice_names_a_tie_and_says_when_learning_does_not_help():
    nearest = {"A": [0.8] * 3, "B": [0.805] * 3, "C": [0.5] * 3, "Raw features": [0.9] * 3}
    seconds = {"A": [1] * 3, "B": [9] * 3, "C": [0.1] * 3}
    tables = {
        "scores": scores_of(nearest=nearest, fit_seconds=seconds),
        "datasets": pd.DataFrame({"dataset": ["ORL"], "kind": "images"}),
    }
    block = advice(SimpleNamespace(table=lambda name, **options: tables[name]))
    assert "<td><code>A</code> or <code>B</code>. <code>A</code> is the fastest." in block
    for words in ("Faces", "They tie after 3 repeats", "raw data gets 0.90, which is better"):
        assert words in block


def test_the_rank_of_a_few_rows_of_counts_does_not_hang_on_their_order():
    rng = np.random.default_rng(0)
    mixes = rng.dirichlet(np.full(4, 0.5), 21) * rng.lognormal(8, 1, (21, 1))
    counts = rng.poisson(mixes @ rng.dirichlet(np.full(96, 0.3), 4)).astype(float)
    for _ in range(3):
        curve = choose_rank(context_of(rng.permutation(counts)), [2, 3, 4, 6], 0.2)["ranks"]
        assert curve.loc[curve["chosen"] & curve["plausible"], "rank"].tolist() == [4]
