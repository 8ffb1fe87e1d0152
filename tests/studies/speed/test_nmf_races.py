import math
import multiprocessing
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

from partwise.core.checks import check_matrix
from partwise.core.starts import random_start
from partwise.data.dataset import Dataset
from partwise.report.leads import headline
from partwise.studies.context import Context
from partwise.studies.speed.ladder import Ladder, run_race
from partwise.studies.speed.nmf_peers import Task, libraries
from partwise.studies.speed.nmf_races import Timer, objective, rank_one, tasks
from partwise.studies.speed.planc_peer import Planc
from partwise.studies.speed.summary import _lead


def library(pace, floor=0.0, rate=0.1):
    """Return a made-up library, whose objective falls from 1 to its floor."""
    return Ladder(lambda n: {n: (pace * n, floor + (1 - floor) * math.exp(-rate * n))})


def leads(ours, *peers, limit=1000):
    targets = run_race(ours, list(peers), 1.0, limit, 2000)
    names = ["ours", *(f"peer {i}" for i in range(len(peers)))]
    return [
        _lead(pd.DataFrame([each.outcome(target) for each in (ours, *peers)]).assign(solver=names))
        for target in targets.values()
    ]


def test_a_library_ties_with_itself_and_leads_a_slower_one_by_their_paces():
    for race in leads(library(0.1), library(0.1)):
        assert race["lead"] == pytest.approx(1, rel=0.15)
    for race in leads(library(0.01), library(0.5), library(0.07), library(0.3)):
        assert (race["peer"], race["lead"]) == ("peer 1", pytest.approx(7, rel=0.15))


def test_a_worse_minimum_is_a_miss_for_us_and_a_better_one_adds_little():
    loose, tight = leads(library(0.01, floor=0.005), library(0.1))
    assert (loose["lead"] > 1, tight["lead"]) == (True, 0)
    assert 10 < leads(library(0.01), library(0.1, floor=0.005))[1]["lead"] < 15


def test_a_peer_that_runs_out_of_time_is_met_where_it_stopped():
    for race in leads(library(0.01), library(10.0), limit=100):
        assert race["lead"] == pytest.approx(1000, rel=0.15)


def test_a_slow_starter_is_not_dropped():
    late = Ladder(lambda n: {n: (0.1 * n, 0.9 / n**0.01 if n < 100 else 0.0)})
    race = leads(library(0.01), library(0.25), late)[1]
    assert (race["peer"], race["peer_seconds"]) == ("peer 1", pytest.approx(10, rel=0.15))


def test_a_peer_is_stopped_soon_after_another_has_arrived():
    slow = library(1.0, rate=0.001)
    race = leads(library(0.01), library(0.1), slow)[1]
    assert race["peer_seconds"] < max(slow.calls.values())[0] < 8 * race["peer_seconds"]


def test_the_headline_counts_each_run_once_and_names_the_losses():
    pairs = [(9, 20), (30, 8), (0.5, 3), (12, 0), (40, 50)]
    table = pd.DataFrame(
        {"repeat": run, "goal": goal, "lead": lead}
        for run, pair in enumerate(pairs)
        for goal, lead in zip(("loose", "tight"), pair, strict=True)
    ).assign(problem="p", dataset="d", samples=1, features=1, rank=2, held_out=True)
    text = headline(table)
    assert "of 5 runs" in text
    assert "was 8" in text
    assert "slower in 1, and ended at a worse fit in 1." in text


def test_a_shape_cuts_the_data_to_a_small_table():
    context = Context(0, {"a": Dataset(np.random.default_rng(0).random((50, 8)))}, {"a": "A"})
    case = {"dataset": "a", "held_out": True, "shape": [20, 100], "squared": [2]}
    (about, first), (_, second) = tasks(context, [case], 2)
    assert (about["samples"], about["features"]) == first.data.shape == (20, 8)
    assert first.data is second.data
    assert first.seed != second.seed


def test_a_peer_that_fails_costs_only_its_own_result():
    broken = Ladder(lambda n: {n: (0.001, math.nan)})
    assert leads(library(0.1), broken, library(0.2))[0]["peer"] == "peer 1"
    assert broken.outcome(0.5)["status"] == "failed"


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("form", [np.array, sp.csr_array])
def test_every_installed_library_returns_factors_of_the_same_problem(form):
    rng = np.random.default_rng(0)
    data = check_matrix(
        form(rng.poisson(rng.gamma(0.5, 9, (40, 3)) @ rng.gamma(0.5, 9, (3, 30))) + 1)
    )
    with libraries() as found:
        for each in (each for each in found if each.version):
            task = Task(data, each.loss, random_start(data, 3, rng), 1)
            simplest = objective(task, rank_one(data, each.loss))
            for iterations in (100, None):
                assert objective(task, each.fit(task, iterations)[1]) < simplest / 10, each
            if len(each.history()):
                long, short = (Timer().run(each, task, n)[5][1] for n in (30, 5))
                assert long == pytest.approx(short, rel=0.01)


def test_a_crash_of_planc_costs_only_that_call():
    pytest.importorskip("pyplanc")
    data = np.asfortranarray(np.random.default_rng(0).random((8, 6)))
    with closing(Planc(1)) as worker:
        worker.fit(data, 2, {})
        for child in multiprocessing.active_children():
            if child.pid in worker._pool._processes:
                child.kill()
        with pytest.raises(RuntimeError, match="PLANC ended"):
            worker.fit(data, 2, {})
        assert worker.fit(data, 2, {})[1].basis.shape == (2, 6)


def test_the_winning_call_is_made_and_not_estimated():
    def with_history(budget):
        seconds = 5 + 0.1 * budget
        return {n: (seconds * n / budget, math.exp(-0.1 * n)) for n in range(1, budget + 1)}

    race = leads(library(0.01), Ladder(with_history))[1]
    assert race["peer_seconds"] == pytest.approx(5 + 0.1 * 70)
