import math
import multiprocessing
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

from partwise.core.checks import check_matrix
from partwise.core.starts import random_start
from partwise.report.leads import headline
from partwise.studies.speed.ladder import Ladder, run_race
from partwise.studies.speed.nmf_peers import Task, libraries
from partwise.studies.speed.nmf_races import _run, objective, rank_one
from partwise.studies.speed.planc_peer import Planc
from partwise.studies.speed.summary import _lead


def library(pace, floor=0.0, rate=0.1):
    """Return a made-up library, whose objective falls from 1 to its floor."""
    return Ladder(lambda n: {n: (pace * n, floor + (1 - floor) * math.exp(-rate * n))})


def leads(ours, *peers, limit=1000):
    targets = run_race(ours, list(peers), 1.0, limit)
    names = ["ours", *(f"peer {i}" for i in range(len(peers)))]
    return [
        _lead(pd.DataFrame([each.outcome(target) for each in (ours, *peers)]).assign(solver=names))
        for target in targets.values()
    ]


def test_a_library_ties_with_itself_and_leads_a_slower_one_by_their_paces():
    assert [race["lead"] for race in leads(library(0.1), library(0.1))] == [1, 1]
    for race in leads(library(0.01), library(0.5), library(0.07), library(0.3)):
        assert (race["peer"], race["lead"]) == ("peer 1", pytest.approx(7, rel=0.15))


def test_a_worse_minimum_is_a_miss_for_either_side():
    loose, tight = leads(library(0.01, floor=0.005), library(0.1))
    assert (loose["lead"] > 1, tight["lead"]) == (True, 0)
    assert leads(library(0.01), library(0.1, floor=0.005))[1]["lead"] == math.inf


def test_a_peer_that_is_stopped_gives_a_lower_bound_and_the_headline_says_so():
    races = pd.DataFrame(leads(library(0.01), library(10.0), limit=100)).assign(held_out=True)
    assert races["is_lower_bound"].all()
    assert (races["lead"] < 1000).all()
    assert "at least" in headline(races)


def test_a_peer_that_is_far_behind_after_the_heat_sets_no_bound():
    slow = library(0.05, rate=0.01)
    race = leads(library(0.01), library(0.25), slow)[1]
    assert (race["peer"], race["lead"]) == ("peer 0", pytest.approx(25, rel=0.15))
    assert slow.ending == "left behind"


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
                assert _run(each, task, 30)[5][1] == pytest.approx(_run(each, task, 5)[5][1])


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
