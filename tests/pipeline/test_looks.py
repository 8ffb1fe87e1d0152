import pandas as pd
import pytest

from partwise.pipeline.looks import undecided_methods
from partwise.studies.job import Job, in_batches
from partwise.studies.results import save_result

RACE = {"kind": "beats", "table": "t", "cases": ["data"], "value": "seconds", "by": "solver"}
RACE |= {"subject": "new", "measure": "time"}
SECONDS = {"new": [1, 1, 1], "slow": [3, 3.1, 2.9], "close": [1.4, 0.8, 1.2]}


def test_repeats_double_up_to_the_cap_and_wait_for_jobs_of_their_group():
    jobs = [
        Job(name="a", function="f", repeats=10, group="x"),
        Job(name="b", function="g", repeats=3, group="x"),
        Job(name="c", function="f", repeats=2),
    ]
    batches = {job.name: job for job in in_batches([*jobs, Job(name="once", function="h")])}
    assert {name: (job.done, job.repeats) for name, job in batches.items()} == {
        "a": (0, 3),
        "a.to6": (3, 6),
        "a.to10": (6, 10),
        "b": (0, 3),
        "c": (0, 2),
        "once": (0, None),
    }
    assert batches["a"].earlier == ()
    assert batches["a.to10"].earlier == ("a", "a.to6", "b")


@pytest.fixture
def wanted(tmp_path):
    def ask(tests, done=3, **data):
        for name, seconds in (data or {"faces": SECONDS}).items():
            rows = pd.DataFrame(seconds).rename_axis("repeat").reset_index()
            table = rows.melt("repeat", var_name="solver", value_name="seconds").assign(data=name)
            save_result(tmp_path / f"{name}.npz", {"t": table}, {})
        return undecided_methods(
            "none", [[test] for test in tests], sorted(tmp_path.iterdir()), done
        )

    return ask


def test_only_the_methods_of_an_undecided_comparison_go_on(wanted):
    assert wanted([RACE]) == {"new", "close"}
    assert wanted([RACE | {"rivals": ["slow"]}]) == set()


def test_a_job_does_not_go_on_for_the_cases_of_another(wanted):
    assert wanted([RACE | {"where": "data == 'text'"}], faces=SECONDS, text=SECONDS) == set()


def test_a_comparison_held_back_by_a_cap_asks_for_nothing(wanted):
    assert wanted([RACE], done=6) == set()


def test_a_case_that_leans_the_other_way_keeps_a_decided_claim_going(wanted):
    ahead, behind = ({"new": [1, 1, 1], "old": old} for old in ([8, 10, 9], [0.9, 0.7, 0.8]))
    assert wanted([RACE], faces=ahead, text=behind) == {"new", "old"}
    assert wanted([RACE | {"most": True}], faces=ahead, text=behind) == set()


def test_an_undecided_statistic_needs_every_method_unless_it_names_some(wanted):
    within = {"kind": "within", "table": "t", "where": "solver == 'close'", "value": "seconds"}
    assert wanted([within | {"low": 1}]) is None
    assert wanted([within | {"low": 1, "runs_of": ["close"]}]) == {"close"}
    assert wanted([within | {"low": 1, "exact": True}]) == set()


def test_a_claim_that_is_partly_true_needs_no_more_repeats(wanted):
    assert wanted([RACE], faces=SECONDS | {"quick": [0.3, 0.31, 0.29]}) == set()
