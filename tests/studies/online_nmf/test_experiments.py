from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from partwise import OnlineNMF
from partwise.data.dataset import Dataset
from partwise.online_nmf import omf
from partwise.online_nmf.objective import Problem, cost
from partwise.online_nmf.solvers import SOLVERS
from partwise.studies.context import Context
from partwise.studies.online_nmf import annotation, efficiency, jec, protocol, rate, recognition
from partwise.studies.online_nmf.plan import plan

PRESETS = Path(__file__).parents[3] / "workflow/presets/online_nmf.yaml"
RACE = {"samples": 20, "epochs": 1, "checkpoints": 2, "max_seconds": 99}


@pytest.fixture
def context():
    rng = np.random.default_rng(0)
    labels = np.arange(60) % 3
    matrix = np.eye(3).repeat(4, axis=1)[labels] + 0.1 * rng.random((60, 12))
    extras = {
        "keywords": labels[:, None] == np.arange(4),
        "keyword_names": np.array(["sky", "sea", "sand", "unused"]),
        "is_test": np.arange(60) >= 45,
    }
    names = np.array([f"{kind} {i}" for kind in ("DenseHue", "HarrisHue") for i in range(6)])
    dataset = Dataset(matrix, labels=labels, feature_names=names, extras=extras)
    return Context(0, {"toy": dataset}, {"toy": "Toy"})


def test_keywords_come_from_the_nearest_image_first_and_then_by_frequency():
    keywords = np.array([[0, 0, 1, 1], [1, 1, 0, 0], [0, 1, 0, 1], [0, 1, 0, 0]], bool)
    assert jec.transfer(np.array([[0, 1], [3, 0]]), keywords, 3).tolist() == [[3, 2, 1], [1, 3, 2]]


def test_annotation_scores_are_the_papers_formulas():
    truth = np.array([[1, 1, 1, 0, 0], [0, 0, 0, 0, 0]], bool)
    scores = jec.annotation_scores(np.array([[0, 4], [0, 1]]), truth)
    assert scores == pytest.approx({"accuracy": 1 / 2, "recall": 1 / 3, "normalised_score": -1 / 6})


def test_each_feature_counts_equally_whatever_its_scale():
    a, b, new_a, new_b = np.random.default_rng(0).random((4, 30, 3))
    both = jec.nearest_images([a, b], [new_a, new_b])
    assert (jec.nearest_images([a, 1e3 * b], [new_a, 1e3 * new_b]) == both).all()
    alone = jec.nearest_images([a], [new_a])
    assert (jec.nearest_images([a, a], [new_a, new_a]) == alone).all()
    assert (alone != both).any()


def test_annotation_uses_both_kinds_of_feature(context):
    assert [b.shape[1] for b in annotation.feature_blocks(context.datasets["toy"])] == [6, 6]
    table = annotation.annotate(context, range(1), [3], 2, 1, 45)["annotation"].set_index("method")
    assert table.loc["Common keywords", "accuracy"] == pytest.approx(1 / 3)
    assert (table.loc[["Raw features", "OR-NMF", "OMF"], "accuracy"] == 1).all()


def test_a_split_has_the_same_number_for_each_person_and_no_overlap():
    labels = np.arange(50) % 5
    train, test = recognition.split(labels, 3, 40, np.random.default_rng(0))
    assert np.bincount(labels[train]).tolist() == [3] * 5
    assert len({*train, *test}) == len(train) + len(test) == 40


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_race_times_what_the_estimator_runs(context, solver):
    data = context.datasets["toy"].matrix
    start = np.random.default_rng(0).dirichlet(np.ones(12), 3)
    model = OnlineNMF(3, solver=solver, n_epochs=1, shuffle=False, init="custom")
    model.set_params(random_state=np.random.default_rng(0))
    codes = model.fit_transform(data, H=start)
    entrant = efficiency.stream_entrant(
        model.set_params(random_state=0), data, start, np.arange(60), 4
    )
    curves = efficiency.follow(
        {solver: entrant}, lambda: efficiency.Scorer(Problem(), data, 60), 99
    )
    _, points = curves[solver]
    assert points[-1]["samples"] == 60
    assert points[-1]["solved_cost"] == pytest.approx(
        cost(Problem(), data, codes, model.components_)
    )
    assert points[-1]["paper_cost"] > points[-1]["solved_cost"]


def test_a_new_solver_joins_the_race_and_its_failure_costs_no_other_result(context, monkeypatch):
    def broken(*arguments):
        raise ArithmeticError("no good")

    monkeypatch.setitem(SOLVERS, "new", omf.OMF._replace(label="New", update=broken))
    result = efficiency.race_dense(context, range(1), [("toy", "dense", 2)], **RACE)
    statuses = result["efficiency"].set_index("method")["status"]
    assert statuses.pop("New") == "failed"
    assert statuses.tolist() == ["max_iter"] * 11


def test_a_repeat_draws_new_samples_and_is_the_same_in_any_batch(context):
    first, second = (protocol.training_set(context, "toy", 20, repeat) for repeat in (0, 1))
    assert {*first[:, 0]} != {*second[:, 0]}
    together, alone = (
        efficiency.race_chunks(context, repeats, [("toy", "dense", 2)], **RACE)["efficiency"]
        for repeats in (range(2), range(1, 2))
    )
    assert together.query("repeat == 1")["paper_cost"].tolist() == alone["paper_cost"].tolist()


def test_later_repeats_leave_out_our_entrants_and_keep_the_papers(context):
    context.wanted = frozenset({"WOR-NMF"})
    table = efficiency.race_chunks(context, range(3, 4), [("toy", "dense", 2)], **RACE)
    assert {*table["efficiency"]["method"]} == {"WOR-NMF", "WOR-NMF (M carried)", "ONMF"}


def test_curves_tell_apart_methods_that_end_alike():
    def curve(costs, seconds):
        points = zip(costs, seconds, strict=True)
        return [{"paper_cost": c, "solved_cost": c, "seconds": s} for c, s in points]

    curves = {"early": curve([1, 1], [1, 2]), "late": curve([4, 1], [1, 2])}
    curves["quick"] = curve([4, 1], [0.1, 0.2])
    found = efficiency.curve_costs(curves)
    assert [found[m]["paper_cost_by_samples"] for m in curves] == pytest.approx([1, 2, 2])
    assert [found[m]["paper_cost_by_seconds"] for m in curves] == pytest.approx([1, 2.2, 1], 0.05)
    assert efficiency.curve_costs(curves | {"auto": curve([1, 1], [5, 9])})["late"] == found["late"]


def test_orthonormal_coordinates_ignore_the_angles_between_components():
    rng = np.random.default_rng(0)
    data, model, mixed = rng.random((5, 8)), OnlineNMF(3), OnlineNMF(3)
    model.components_ = rng.random((3, 8))
    mixed.components_ = rng.random((3, 3)) @ model.components_
    a, b = (protocol.orthonormal_coordinates(data, m) for m in (model, mixed))
    np.testing.assert_allclose(a @ a.T, b @ b.T)


def test_accuracy_at_the_highest_rank_is_held_against_the_lower_ranks(context):
    context.datasets["toy"].matrix[:] += np.random.default_rng(0).random((60, 12))
    table = recognition.recognise(context, range(1), 3, [1, 3], 4, 1, 30, 1)["recognition"]
    ranks = table.groupby("method")["rank"].max()
    assert ranks[["OR-NMF", "INMF", "INMF (warm)"]].tolist() == [4, 3, 1]
    inmf = table[table["method"] == "INMF"].set_index("rank")
    assert inmf["is_highest_rank"].tolist() == [False, True]
    assert inmf["below_best_rank"][3] == inmf["accuracy"][1] - inmf["accuracy"][3] < 0


def test_in_pure_noise_only_the_best_lower_rank_shows_a_loss():
    index = pd.MultiIndex.from_product([["A"], range(400), [10, 30, 50, 150]])
    table = index.to_frame(index=False, name=["method", "repeat", "rank"])
    table["accuracy"] = np.random.default_rng(0).normal(0.8, 0.02, len(table))
    highest = recognition.with_losses(table, people=35).query("is_highest_rank")
    at_30 = table.query("rank == 30")["accuracy"].to_numpy()
    np.testing.assert_allclose(highest["below_middle_rank"], at_30 - highest["accuracy"])
    assert (
        abs(highest["below_middle_rank"].mean()) < 0.005 < 0.01 < highest["below_best_rank"].mean()
    )


def test_the_rate_is_measured_from_the_least_cost(context):
    rng = np.random.default_rng(0)
    codes, (truth, start) = rng.random((30, 3)), rng.dirichlet(np.ones(12), (2, 3))
    assert rate.least_cost(codes @ truth, codes, start) == pytest.approx(0, abs=1e-14)

    result = rate.measure(context, range(1), {"toy": 3}, 40, [30, 3000])
    for method, (early, late) in result["rate_curves"].groupby("method")["gap"].agg(list).items():
        assert 0 < late < early
        exponent = result["rate"].set_index("method")["exponent"][method]
        assert late / early == pytest.approx(100**exponent)


def test_supplied_data_sets_join_the_plan():
    settings = yaml.safe_load(PRESETS.read_text())["standard"]

    def datasets(supplied):
        return {name for job in plan(settings | {"supplied": supplied}) for name in job.datasets}

    both = ["mit_cbcl", "iapr_original"]
    assert datasets(both) - datasets([]) == set(both)
