import pandas as pd
import pytest
import yaml

from partwise.report.claims import judge_claims

RACE = {"kind": "beats", "value": "seconds", "by": "solver", "subject": "new", "better": "lower"}


def judge(cases, test=RACE, demo=False, unfinished=(), **options):
    rows = [
        {"case": case, "solver": solver, "repeat": repeat, "seconds": value}
        | {"status": "timeout" if solver in unfinished else "converged"}
        for case, solvers in enumerate(cases)
        for solver, values in solvers.items()
        for repeat, value in enumerate(values)
    ]
    claim = {"id": "c", "test": {"table": "t", "cases": ["case"], **test, **options}}
    return judge_claims("s", [claim], {"t": pd.DataFrame(rows)}, demo=demo).iloc[0]


WIN = {"new": [1, 2, 3], "old": [2, 4, 6]}
TIE = {"new": [1, 2, 3], "old": [2, 4, 2.9]}
LOSS = {"new": [2, 4, 6], "old": [1, 2, 3]}


@pytest.mark.parametrize(
    ("cases", "options", "verdict"),
    [
        ([WIN, WIN], {}, "reproduced"),
        ([WIN, TIE], {}, "partly"),
        ([WIN, TIE, LOSS], {}, "not reproduced"),
        ([WIN, WIN, LOSS], {"most": True}, "reproduced"),
        ([WIN, LOSS], {"most": True}, "partly"),
        ([LOSS], {"better": "higher"}, "reproduced"),
        ([WIN], {"factor": 2}, "reproduced"),
        ([WIN], {"factor": 3}, "not reproduced"),
        ([{"new": [0.95], "old": [1]}], {"margin": 0.1}, "not reproduced"),
        ([WIN | {"other": [0, 1, 2]}], {}, "not reproduced"),
        ([WIN | {"other": [0, 1, 2]}], {"rivals": ["old"]}, "reproduced"),
        ([WIN], {"where": "case == 5"}, "not tested"),
        ([WIN], {"demo": True}, "not tested"),
        ([{"new": [1], "old": [float("nan")]}], {}, "not tested"),
        ([WIN, {"new": [1], "old": [float("nan")]}], {}, "partly"),
        ([WIN], {"rivals": ["old", "absent"]}, "not tested"),
    ],
)
def test_verdicts_follow_the_table(cases, options, verdict):
    assert judge(cases, **options)["verdict"] == verdict


@pytest.mark.parametrize(
    ("case", "unfinished", "verdict"),
    [
        (WIN, "old", "reproduced"),
        (WIN, "new", "not tested"),
        (LOSS, "old", "not tested"),
        (LOSS, "new", "not reproduced"),
    ],
)
def test_an_unfinished_run_is_only_a_lower_bound(case, unfinished, verdict):
    assert judge([case], unfinished=[unfinished], finished=["converged"])["verdict"] == verdict


def test_the_measured_figures_are_stated():
    assert judge([WIN, TIE, LOSS])["measured"] == (
        "seconds, the deciding rival over new: 0.5 to 2 times; holds in 1 of 3 cases; 1 tied"
    )


def test_matching_allows_a_tie_or_a_small_difference():
    test = {"kind": "matches", "value": "seconds", "by": "solver", "subject": "new"}
    assert judge([TIE], test)["verdict"] == "reproduced"
    assert judge([WIN], test, relative=0.4)["verdict"] == "not reproduced"
    assert judge([WIN], test, absolute=2)["verdict"] == "reproduced"


def test_a_range_is_checked_on_the_median():
    test = {"kind": "within", "value": "seconds", "where": "solver == 'old'"}
    assert judge([WIN], test, low=3, high=5)["verdict"] == "reproduced"
    assert judge([WIN], test, low=4.5)["verdict"] == "not reproduced"


def test_every_claim_is_complete_and_has_its_own_id(root):
    claims = [c for f in root.glob("workflow/claims/*.yaml") for c in yaml.safe_load(f.read_text())]
    assert len({claim["id"] for claim in claims}) == len(claims) > 0
    for claim in claims:
        assert {"claim", "paper_value"} <= claim.keys()
        assert {"rule", "test"} <= claim.keys() or "not_tested" in claim
