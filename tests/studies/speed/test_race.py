import numpy as np
import pandas as pd
import pytest

from partwise import sparse_encode
from partwise.studies import harness
from partwise.studies.speed.coding_peers import Coding, peers
from partwise.studies.speed.race import Entrant, Race
from partwise.studies.speed.summary import summarise

ABOUT = {"problem": "Online NMF", "dataset": "none", "case": "none"}


@pytest.fixture
def entrant(monkeypatch):
    """Make entrants whose objective is ``needs / budget``, on a clock that only they advance."""
    clock = [0.0]
    monkeypatch.setattr(harness, "perf_counter", lambda: clock[0])

    def make(name, needs, pace, **options):
        def fit(budget):
            clock[0] += pace * budget
            return needs / budget

        return Entrant(name, "", fit, **options)

    return make


def run(ours, *rivals):
    race = Race(ABOUT, float, target=1.0, repeats=3, max_seconds=100.0, repeat_below=10.0)
    calls = race.run(ours, list(rivals))["races"]
    return calls, summarise({"races": calls})["ratios"].iloc[0]


@pytest.mark.parametrize("needs", [1, 2, 3, 7, 40, 999])
def test_the_search_ends_just_above_the_least_effort(entrant, needs):
    calls, ratio = run(entrant("auto", needs, 0.001), entrant("twin", needs, 0.001))
    assert calls["effort"].between(needs, 1.15 * needs).all()
    assert ratio["ratio"] == pytest.approx(1)


def test_the_ratio_is_against_the_fastest_rival_and_long_calls_are_not_repeated(entrant):
    rivals = entrant("slow", 3, 20), entrant("quick", 3, 4), entrant("hopeless", 1e9, 1)
    calls, ratio = run(entrant("auto", 3, 1), *rivals)
    assert (ratio["peer"], ratio["ratio"], ratio["is_lower_bound"]) == ("quick", 4, False)
    assert list(calls["solver"]) == ["auto"] * 3 + ["slow", "quick", "hopeless"]
    assert calls["status"].iloc[-1] == "timeout"


def test_a_rival_that_stops_short_gives_a_lower_bound(entrant):
    _, ratio = run(entrant("auto", 1, 1), entrant("hopeless", 1e9, 1))
    assert ratio["is_lower_bound"]
    assert ratio["ratio"] >= 100


def test_auto_gets_no_ratio_unless_it_reaches_the_target(entrant):
    _, ratio = run(entrant("auto", 1e9, 1), entrant("peer", 1, 1))
    assert pd.isna(ratio["ratio"])


def test_missing_and_failing_peers_are_shown_and_not_beaten(entrant):
    absent = entrant("absent", 1, 1, module="a_module_that_is_not_installed")
    calls, ratio = run(entrant("auto", 1, 1), absent, entrant("broken", np.nan, 1))
    assert list(calls["status"][-2:]) == ["missing", "failed"]
    assert ratio["missing"] == "absent"
    assert pd.isna(ratio["ratio"])


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize(("peer", "module"), [("liblinear", "sklearn"), ("SPAMS", "spams")])
def test_coding_peers_solve_the_problem_of_sparse_encode(peer, module):
    pytest.importorskip(module)
    rng = np.random.default_rng(0)
    dictionary, data = rng.normal(size=(8, 40)) / 6, (rng.random((3, 40)) < 0.4).astype(float)
    expected = sparse_encode(data, dictionary, family="bernoulli", alpha=0.2)
    assert expected.any()
    with peers([peer], Coding("bernoulli", dictionary, 0.2), data[0]) as entrants:
        np.testing.assert_allclose(entrants(data)[0].fit(200), expected, atol=1e-3)
