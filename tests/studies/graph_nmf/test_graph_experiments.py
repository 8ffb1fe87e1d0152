from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from partwise.data.dataset import Dataset
from partwise.kl_nmf.solvers import LABELS, SOLVERS
from partwise.studies.context import Context
from partwise.studies.graph_nmf.benchmark import against_itself
from partwise.studies.graph_nmf.clustering import cluster
from partwise.studies.graph_nmf.efficiency import race

PROTOCOL = {
    "neighbors": 3,
    "tolerance": 1e-4,
    "max_iter": 300,
    "max_seconds": np.inf,
    "dense_hessian_limit": 100,
}


@pytest.fixture
def context():
    rng = np.random.default_rng(0)
    labels = np.repeat(np.arange(4), 10)
    matrix = rng.gamma(2, 1, (4, 20))[labels] + rng.random((40, 20))
    return Context(0, {"toy": Dataset(matrix, labels=labels)}, {"toy": "Toy"})


def races(context, repeats, cases=((3, 0.01, 9),), samples=None, **protocol):
    return race(context, repeats, list(cases), None, samples, PROTOCOL | protocol)["efficiency"]


def test_a_repeat_is_the_same_in_any_batch_and_differs_from_the_others(context):
    both, second = (races(context, r, samples=30) for r in (range(2), range(1, 2)))
    columns = ["solver", "iterations", "objective"]
    later = both.loc[both["repeat"] == 1, columns].reset_index(drop=True)
    pd.testing.assert_frame_equal(later, second[columns])
    assert both.loc[both["solver"] == "MUR", "objective"].nunique() == 2
    assert set(both["samples"]) == {30}


def test_the_order_is_reversed_in_every_second_repeat(context):
    first, second = races(context, range(2)).groupby("repeat")["solver"].agg(list)
    assert set(first) == set(LABELS.values())
    assert second == first[::-1]


def test_later_repeats_skip_decided_solvers_and_cases_past_their_cap(context):
    context = replace(context, wanted=frozenset({"L-FGD"}))
    runs = races(context, range(3, 4), cases=[(2, 0.01, 6), (3, 0.01, 3)])
    assert runs[["solver", "rank"]].to_numpy().tolist() == [["L-FGD", 2], ["MUR", 2]]


def test_the_dense_form_is_timed_on_a_sample_of_the_sparse_forms_iterates(context, monkeypatch):
    dense, starts = SOLVERS["mfgd-dense"], []

    def recorded(problem, start):
        if len(start.codes) == 40:
            starts.append(start.codes.sum())
        return dense(problem, start)

    monkeypatch.setitem(SOLVERS, "mfgd-dense", recorded)
    context = replace(context, wanted=frozenset({"MFGD (dense)"}))
    runs = races(context, range(1), dense_timed_every=4).set_index("solver")
    assert runs["scaled_up"].to_dict() == {"MUR": False, "MFGD": False, "MFGD (dense)": True}
    iterations = runs.loc["MFGD", "iterations"]
    assert runs.loc["MFGD (dense)", "iterations"] == iterations
    assert len(set(starts)) == len(range(2, iterations + 1, 4)) > 1


def test_a_failure_of_the_dense_form_is_its_own(context, monkeypatch):
    monkeypatch.setitem(SOLVERS, "mfgd-dense", lambda problem, start: 1 / 0)
    runs = races(context, range(1), dense_timed_every=4)
    assert list(runs.loc[runs["status"] == "failed", "solver"]) == ["MFGD (dense)"]


def test_every_solver_finds_well_separated_classes(context):
    scores = cluster(context, range(2), 0.001, [2], 4, 16, PROTOCOL)["clustering"]
    assert set(scores["solver"]) == set(LABELS.values()) - {"MFGD (dense)"} | {"Raw"}
    assert scores["accuracy"].min() == 1


def test_in_the_self_race_each_name_goes_first_equally_often(context):
    runs = against_itself(context, range(2), rank=2, iterations=2, rounds=3)["self_race"]
    leaders = runs.groupby(["repeat", "round"])["solver"].first()
    assert leaders.value_counts().to_dict() == {"MUR": 3, "MUR again": 3}
