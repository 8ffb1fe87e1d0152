import csv
import math

import numpy as np
import pandas as pd
import pytest
import yaml

from partwise.report import rules
from partwise.report.claims import judge_claims
from partwise.report.readings import readings_of, with_changes

RACE = {"kind": "beats", "value": "seconds", "by": "solver", "subject": "new", "measure": "time"}
SAME = RACE | {"kind": "matches", "relative": 0.2}
RANGE = {"kind": "within", "value": "seconds", "where": "solver == 'old'"}

NEW = np.array([1.0, 2.0, 3.0, 2.0, 1.0, 3.0])
JITTER = np.array([1.0, 1.01, 0.99, 1.0, 1.01, 0.99])
WIN = {"new": NEW, "old": 2 * NEW * JITTER}
TIE = {"new": NEW, "old": NEW * JITTER}
LOSS = {"new": NEW, "old": NEW / 2 * JITTER}
NOISY = {"new": NEW, "old": NEW * JITTER**60}


def tables(cases, test=RACE, demo=False, unfinished=(), claim=None, **options):
    rows = [
        {"case": "abcd"[case], "solver": solver, "repeat": repeat, "seconds": value}
        | {"status": "timeout" if solver in unfinished else "converged", "passes": len(solver)}
        for case, solvers in enumerate(cases)
        for solver, values in solvers.items()
        for repeat, value in enumerate(values)
    ]
    claim = {"id": "c", "test": {"table": "t", "cases": ["case"], **test, **options}} | (
        claim or {}
    )
    return judge_claims("s", [claim], {"t": pd.DataFrame(rows)}, demo=demo)


def judge(*arguments, **options):
    return tables(*arguments, **options)["claims"].iloc[0]


@pytest.mark.parametrize(
    ("cases", "options", "verdict"),
    [
        ([WIN, WIN], {}, "reproduced"),
        ([WIN, TIE], {}, "partly"),
        ([TIE], {}, "not reproduced"),
        ([{"new": NEW, "old": NEW}], {}, "not reproduced"),
        ([{"new": NEW, "old": 1.05 * NEW}], {}, "inconclusive"),
        ([NOISY], {}, "inconclusive"),
        ([LOSS, TIE], {}, "not reproduced"),
        ([WIN, WIN, LOSS], {}, "partly"),
        ([WIN, LOSS], {}, "partly"),
        ([WIN, WIN, LOSS], {"most": True}, "reproduced"),
        ([WIN, LOSS, LOSS], {"most": True}, "not reproduced"),
        ([LOSS], {"better": "higher"}, "reproduced"),
        ([{"new": NEW / 4, "old": NEW / 8 * JITTER}], {"measure": "score"}, "reproduced"),
        ([WIN], {"factor": 1.9}, "reproduced"),
        ([WIN], {"factor": 2}, "inconclusive"),
        ([WIN], {"factor": 3}, "not reproduced"),
        ([WIN | {"other": NEW / 2}], {}, "partly"),
        ([WIN | {"other": NEW}], {}, "partly"),
        ([LOSS | {"other": NOISY["old"]}], {}, "not reproduced"),
        ([WIN | {"other": NEW / 2}], {"rivals": ["old"]}, "reproduced"),
        ([WIN | {"other": 2 * NEW}, WIN], {}, "reproduced"),
        ([WIN], {"rivals": ["old", "absent"]}, "inconclusive"),
        ([WIN], {"where": "case == 'z'"}, "not tested"),
        ([WIN], {"where": "repeat < 2"}, "not tested"),
        ([WIN], {"demo": True}, "not tested"),
        ([WIN, {"new": NEW, "old": NEW * np.nan}], {}, "not tested"),
        ([LOSS], {"claim": {"conditions": "Compiled code."}}, "did not carry over"),
        ([WIN], {"claim": {"conditions": "Compiled code."}}, "reproduced"),
    ],
)
def test_verdicts_follow_the_table(cases, options, verdict):
    assert judge(cases, **options)["verdict"] == verdict


@pytest.mark.parametrize(
    ("case", "unfinished", "verdict"),
    [
        (WIN, "old", "reproduced"),
        (WIN, "new", "inconclusive"),
        (LOSS, "old", "inconclusive"),
        (LOSS, "new", "not reproduced"),
    ],
)
def test_an_unfinished_run_is_only_a_lower_bound(case, unfinished, verdict):
    assert judge([case], unfinished=[unfinished], finished=["converged"])["verdict"] == verdict


@pytest.mark.parametrize(
    ("case", "verdict"), [(TIE, "reproduced"), (NOISY, "inconclusive"), (WIN, "not reproduced")]
)
def test_sameness_is_a_test_of_equivalence(case, verdict):
    assert judge([case], SAME)["verdict"] == verdict


@pytest.mark.parametrize(
    ("options", "verdict"),
    [
        ({"low": 0.5}, "reproduced"),
        ({"low": 3.9}, "inconclusive"),
        ({"high": 0.5}, "not reproduced"),
        ({"low": 3.9, "exact": True}, "reproduced"),
        ({"low": 4.1, "exact": True}, "not reproduced"),
    ],
)
def test_a_range_is_checked_on_the_interval_unless_the_value_is_exact(options, verdict):
    assert judge([WIN], RANGE, **options)["verdict"] == verdict


@pytest.mark.parametrize(
    ("readings", "verdict"),
    [
        ("win win", "reproduced"),
        ("loss loss", "not reproduced"),
        ("win loss", "partly"),
        ("win,loss win", "partly"),
        ("win,loss loss", "partly"),
        ("win,loss open", "partly"),
        ("win open", "inconclusive"),
        ("loss open", "inconclusive"),
    ],
)
def test_readings_combine_alike_in_both_directions(readings, verdict):
    case = {"new": NEW, "win": WIN["old"], "loss": LOSS["old"], "open": NOISY["old"]}
    tests = {f"r{i}": {"rivals": text.split(",")} for i, text in enumerate(readings.split())}
    found = judge([case], claim={"readings": tests})
    assert found["verdict"] == verdict
    assert ("several ways" in found["reason"]) == (len(set(readings.split())) > 1)


@pytest.mark.parametrize(
    ("case", "options", "said"),
    [
        (LOSS, {}, "old is ahead."),
        (TIE, {}, "new and old tie."),
        (WIN, {"factor": 3}, "new is ahead of old, but by less than the paper states."),
        ({"new": NEW, "old": 1.02 * NEW * JITTER}, {}, "by less than the least that counts."),
        ({"new": NEW, "old": 1.2 * NEW * JITTER**20}, {}, "about 15 repeats would decide it."),
        ({"new": NEW, "old": 1.05 * NEW * JITTER**20}, {}, "500 repeats would not decide it."),
        (WIN, {"unfinished": ["new"], "finished": ["converged"]}, "Higher limits"),
    ],
)
def test_the_reason_says_how_a_lead_fails_or_what_would_decide_it(case, options, said):
    assert said in judge([case], **options)["reason"]


def test_a_count_is_the_number_of_cases_that_succeed():
    cases = [{"old": np.ones(6)}] * 3 + [{"old": np.zeros(6)}]
    found = judge(cases, RANGE, interval="count", low=1.5)
    assert (found["verdict"], found["effect"], found["scale"]) == ("reproduced", 3, "count")
    assert 1.5 < found["low"] < 3 < found["high"] <= 4


def test_an_earlier_rule_gets_its_own_verdict_and_decides_nothing():
    earlier = [{"rule": "Three times.", "why": "Not the paper's.", "test": {"factor": 3}}]
    found = tables([WIN], claim={"earlier": earlier})
    assert list(found["claims"]["verdict"]) == ["reproduced"]
    assert list(found["claim_rules"]["verdict"]) == ["not reproduced"]


def test_the_columns_hold_the_log_ratio_against_the_least_favourable_rival():
    found = judge([WIN | {"slowest": 9 * NEW}])
    assert found["low"] < found["effect"] == pytest.approx(math.log(2), abs=1e-3)
    assert (found["threshold"], found["repeats"]) == (pytest.approx(math.log(1.05)), 6)


def test_the_sentences_name_the_rival_the_work_and_the_exception():
    found = judge([{"new": NEW, "older": 2 * NEW * JITTER**9}], work="passes")
    assert found["measured"] == (
        "new is 2 times as fast as older (1.8 to 2.3). older needs 1.7 times as many passes as new."
    )
    assert judge([LOSS])["measured"].startswith("old is 2 times as fast as new")
    assert judge([WIN, WIN, LOSS], case="set {case}")["reason"] == (
        "It fails in 1 of the 3 cases: set c."
    )


def test_the_options_of_the_first_release_are_accepted():
    test = {"kind": "beats", "value": "seconds", "by": "solver", "subject": "new"}
    found = judge([WIN], test, better="lower", margin=0.1, paired_by=["repeat"])
    assert found["verdict"] == "reproduced"
    assert judge([TIE], test | {"kind": "matches"}, absolute=0.1)["verdict"] == "reproduced"
    assert judge([WIN], RANGE, low=0, label="wait")["measured"].startswith("The wait is 4")


def test_every_claim_is_complete_and_every_released_id_is_kept(root):
    claims = [c for f in root.glob("workflow/claims/*.yaml") for c in yaml.safe_load(f.read_text())]
    ids = {claim["id"] for claim in claims}
    assert len(ids) == len(claims)
    with (root / "tests/formats/v1/claims.csv").open() as released:
        assert {row["id"] for row in csv.DictReader(released)} <= ids
    for claim in claims:
        assert claim["source"] == "ours" or {"section", "paper_value"} <= claim.keys(), claim["id"]
        assert {"rule", "test"} <= claim.keys() or "not_tested" in claim
        earlier = [with_changes(claim["test"], rule["test"]) for rule in claim.get("earlier", ())]
        for test in map(rules.parse_test, [*readings_of(claim).values(), *earlier]):
            assert any(map(math.isfinite, test.bounds)), claim["id"]
