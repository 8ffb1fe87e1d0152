from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.decomposition import PCA, KernelPCA

from partwise.core.errors import UserError
from partwise.data.dataset import Dataset
from partwise.studies.comparison import compare as comparison
from partwise.studies.comparison.fitting import fit_apart, fit_here
from partwise.studies.comparison.inputs import prepare
from partwise.studies.comparison.methods import built_in_methods, outside_method
from partwise.studies.comparison.summary import summarise
from partwise.studies.comparison.tasks import SCORED, TUNING, Tasks
from partwise.studies.context import Context

RNG = np.random.default_rng(0)
LABELS = np.repeat(range(3), [40, 30, 20])
DATA = np.kron(np.eye(3), np.ones(3))[LABELS] + 0.3 * RNG.random((90, 9))
TABLE = Dataset(DATA, labels=LABELS, label_names=np.array(list("abc")))
PROTOCOL = {"rank": 3, "candidate_ranks": [2, 3, 4, 6], "held_out": 0.3, "repeats": 2}
PROTOCOL |= {"trials": 3, "max_seconds": 60}
MINE = """
import os, subprocess, time
import numpy as np
from sklearn.decomposition import TruncatedSVD

class Raises(TruncatedSVD):
    def fit_transform(self, X):
        raise ArithmeticError("no good")

class Blank(TruncatedSVD):
    def fit_transform(self, X):
        return np.full((X.shape[0], 2), np.nan)

class Crashes(TruncatedSVD):
    def fit_transform(self, X):
        os._exit(3)

class Hangs:
    def __init__(self):
        open("child", "w").write(str(subprocess.Popen(["sleep", "600"]).pid))
        time.sleep(600)
"""


def run(dataset=TABLE, methods=None, **changes):
    context = Context(0, {"toy": dataset}, {"toy": "Toy"})
    return comparison.compare(context, methods or {}, PROTOCOL | changes)


def only(monkeypatch, *names):
    def chosen(*arguments):
        return [method for method in built_in_methods(*arguments) if method.name in names]

    monkeypatch.setattr(comparison, "built_in_methods", chosen)


def inputs_of(dataset=TABLE, **cuts):
    return prepare(dataset, "Toy", np.random.default_rng(0), **cuts)


@pytest.fixture
def mine(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text(MINE)


def test_every_method_gets_both_settings_and_the_same_number_of_trials():
    result = run(rank=4)
    board = summarise(result)["leaderboard"]
    columns = ["dataset", "samples", "task", "method", "setting", "score", "low", "high", "seconds"]
    assert not board[columns].isna().any(axis=None)
    clustering = board[board["task"] == "clustering"]
    assert set(clustering.groupby("method")["setting"].agg(tuple)) == {("default", "tuned")}
    assert clustering["method"].nunique() == 12
    assert set(result["trials"].groupby("method").size()) == {3}
    score = clustering[clustering["setting"] == "default"].set_index("method")["score"]
    assert score["Chance"] == pytest.approx(28 / 63)
    assert score["Raw features"] == 1
    assert board["high"].max() <= 1


def test_the_scored_labels_never_reach_the_tuning(monkeypatch):
    only(monkeypatch, "Truncated SVD")
    noisy = replace(TABLE, matrix=DATA + 3 * RNG.random(DATA.shape))
    before = run(noisy)
    build = Tasks.__init__

    def with_scored_labels_shuffled(self, *arguments):
        build(self, *arguments)
        assert not set(self.pools[TUNING]) & set(self.pools[SCORED])
        self._labels[self.pools[SCORED]] = RNG.permutation(self._labels[self.pools[SCORED]])

    monkeypatch.setattr(Tasks, "__init__", with_scored_labels_shuffled)
    after = run(noisy)
    for task in ("accuracy", "recognition"):
        assert_array_equal(after["trials"][task], before["trials"][task])
        assert after["scores"][task][0] != before["scores"][task][0]


def test_a_column_in_another_unit_changes_no_score_and_factors_keep_the_unit(monkeypatch):
    only(monkeypatch, "NMF")
    units = np.r_[1000, np.ones(8)]
    plain, scaled = (run(replace(TABLE, matrix=DATA * u), export=True) for u in (1, units))
    for task in ("accuracy", "recognition", "reconstruction"):
        assert_allclose(scaled["scores"][task], plain["scores"][task], atol=1e-4)
    fitted = scaled["factors/NMF/codes"] @ scaled["factors/NMF/components"]
    assert_allclose(fitted / units, DATA, atol=0.3)


@pytest.mark.parametrize(
    ("model", "params"), [(PCA, {}), (KernelPCA, {"kernel": "rbf", "fit_inverse_transform": True})]
)
def test_errors_are_those_of_inverse_transform(model, params):
    fit = fit_here(f"sklearn.decomposition:{model.__name__}", params, {"n_components": 2}, DATA)
    reference = model(2, **params)
    residual = DATA - reference.inverse_transform(reference.fit_transform(DATA))
    assert_allclose(fit.squared_errors, (residual**2).sum(axis=1), atol=1e-8)


def test_a_method_from_outside_is_tuned_and_broken_ones_cost_no_other_result(mine, monkeypatch):
    only(monkeypatch, "NMF")
    methods = {name: {"class": f"mine:{name}"} for name in ("Raises", "Blank", "Crashes", "Absent")}
    methods["PCA"] = {"class": "sklearn.decomposition:PCA", "grid": {"whiten": [True]}}
    result = run(methods=methods, repeats=1, trials=2)
    errors = result["scores"].groupby("method")["error"].first()
    assert errors["Raises"] == "ArithmeticError: no good"
    assert "NaN" in errors["Blank"]
    assert "status 3" in errors["Crashes"]
    assert "no attribute 'Absent'" in errors["Absent"]
    assert list(result["trials"].query("method == 'PCA'")["params"]) == ["", "whiten=true"]
    ranked = set(summarise(result)["leaderboard"]["method"])
    assert ranked == {"NMF", "PCA", "Raw features", "Chance"}


def test_a_method_that_hangs_is_stopped_with_its_children(mine, monkeypatch):
    wait = psutil.Popen.wait

    def expire_once_it_hangs(process, timeout=None):
        while timeout and not (Path("child").exists() and Path("child").read_text()):
            assert process.poll() is None
        return wait(process, timeout and 0.01)

    monkeypatch.setattr(psutil.Popen, "wait", expire_once_it_hangs)
    fit = fit_apart("mine:Hangs", {}, {}, DATA, 60)
    assert (fit.status, fit.error) == ("timeout", "it was stopped after 60 seconds")
    child = int(Path("child").read_text())
    assert not psutil.pid_exists(child) or psutil.Process(child).status() != "sleeping"


def test_a_method_for_dense_data_gets_a_vocabulary_and_every_sample():
    words = sp.random_array((40, 1200), density=0.2, rng=0, format="csr")
    fit = fit_apart("sklearn.decomposition:FactorAnalysis", {}, {"n_components": 2}, words, 300)
    assert "1,000 commonest" in fit.note
    assert fit.factors["codes"].shape == (40, 2)
    assert fit.factors["components"].any(axis=0).sum() == 1000


def test_a_large_grid_is_sampled_and_a_small_one_is_filled_with_ranks():
    def trials(values):
        return outside_method("m", {"class": "a:B", "grid": {"c": values}}, 4, RNG).trials(10, 4)

    assert trials([1]) == [{}, {"c": 1}, {"n_components": 5}, {"n_components": 15}]
    assert [list(setting) for setting in trials(list(range(9)))] == [[], ["c"], ["c"], ["c"]]


def test_held_out_error_finds_a_planted_rank(monkeypatch):
    only(monkeypatch)
    assert run(rank=None)["datasets"]["rank"][0] == 3


def test_too_little_data_and_a_name_that_is_taken_are_refused():
    with pytest.raises(UserError, match="needs 5 rows"):
        run(Dataset(DATA[:4]))
    with pytest.raises(UserError, match="'NMF' is the name of a built-in"):
        run(methods={"NMF": {"class": "a:B"}})


def test_a_wide_table_is_scored_on_some_features_and_exported_whole(monkeypatch):
    only(monkeypatch, "NMF")
    result = run(features=4, export=True)
    assert result["datasets"]["features_used"][0] == 4
    assert result["factors/NMF/components"].shape == (3, 9)


def test_annotation_takes_the_keywords_of_alike_images():
    keywords = np.kron(np.eye(3), np.ones(5)).astype(bool)[LABELS]
    inputs = inputs_of(Dataset(DATA, extras={"keywords": keywords}))
    tasks = Tasks(Context(0), inputs, 0.3)
    assert tasks.scores(inputs.matrix, SCORED, 0) == {"annotation": 1}
    assert 0.2 < tasks.chance(0)["annotation"] < 0.7


def standings(**methods):
    """Return the summary of three repeats, given each method's scores and its seconds."""
    rows = [
        {"method": name.replace("_", " "), "role": "ours", "repeat": repeat, "params": ""}
        | {"dataset": "toy", "seconds": seconds, "recognition": score}
        for name, (scores, seconds) in methods.items()
        for repeat, score in enumerate(scores)
    ]
    datasets = pd.DataFrame({"dataset": ["toy"], "samples_used": 9})
    return summarise({"scores": pd.DataFrame(rows), "datasets": datasets})


def test_the_advice_is_the_fastest_of_the_most_accurate():
    tables = standings(
        Raw_features=([0.5, 0.6, 0.7], 0),
        Chance=([0.1] * 3, 0),
        slow=([0.705, 0.805, 0.905], 10),
        quick=([0.7, 0.81, 0.89], 2),
        rough=([0.6, 0.7, 0.8], 1),
    )
    advice = tables["advice"].iloc[0]
    assert (advice["method"], advice["floor"], advice["next"]) == ("quick", "Raw features", "slow")
    assert 0.17 < advice["over_floor_low"] < advice["over_floor"] == pytest.approx(0.2)
    assert advice["speed_next"] == pytest.approx(5)


def test_a_task_on_which_nothing_beats_chance_ranks_nobody():
    tables = standings(Raw_features=([0.2] * 3, 0), Chance=([0.45] * 3, 0), a=([0.3, 0.4, 0.7], 1))
    assert tables["leaderboard"]["place"].isna().all()
    assert "method" not in tables["advice"]
    assert set(tables["advice"]["floor"]) == {"Chance"}
