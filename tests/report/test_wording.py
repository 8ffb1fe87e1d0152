import re
from importlib import import_module

import pandas as pd
import pytest
import yaml
from pybtex.database import parse_file

from partwise.report.claims import judge_claims
from partwise.report.document import REFERENCES
from partwise.report.forest import forest
from partwise.report.outcome import outcome
from partwise.report.settings import reductions

SUMMARY = {"holds": "It is {value} times as fast{interval}.", "fails": "It is no faster."}


def judged(rivals, quantity="cost", **wording):
    """Return a claim that "new" has the lowest cost, as a page gets it."""
    costs = {"new": [1.0, 1.01, 0.99, 1.0, 1.0, 1.0], **rivals}
    rows = [
        {"solver": solver, "repeat": repeat, "cost": cost}
        for solver, values in costs.items()
        for repeat, cost in enumerate(values)
    ]
    test = {"kind": "beats", "table": "runs", "by": "solver", "subject": "new", "value": "cost"}
    claim = {"id": "a", "claim": "It wins.", "test": test | {"quantity": quantity}}
    tables = judge_claims("study", [claim], {"runs": pd.DataFrame(rows)}, demo=False)
    effects = tables["claim_effects"].map(lambda v: "" if pd.isna(v) else v).to_dict("records")
    [row] = tables["claims"].to_dict("records")
    return row | {"effects": effects, "summary": "", "topic": ""} | wording


@pytest.mark.parametrize(
    ("rival", "quantity", "sentence", "number", "side"),
    [
        (0.53, "cost", "The cost of new is 1.9 times that of old", "1.9x higher", 0),
        (1.9, "cost", "The cost of old is 1.9 times that of new", "1.9x lower", -1),
        (0.53, "time", "old is 1.9 times as fast as new", "1.9x slower", 0),
        (1.9, "time", "new is 1.9 times as fast as old", "1.9x faster", -1),
    ],
)
def test_a_forest_plot_shows_the_sentences_number(rival, quantity, sentence, number, side):
    [claim] = forest([judged({"old": 6 * [rival]}, quantity)])
    [mark] = claim["marks"]
    assert claim["measured"].startswith(sentence)
    assert mark["number"].replace("\N{MULTIPLICATION SIGN}", "x") == number
    # The axis counts up from 1 towards the dot, on the side that has the dot's word.
    places = {label[:-1]: x for x, label in claim["ticks"]}
    assert min(map(float, places)) == 1
    assert (mark["value"] > places["1"]) == bool(side)
    assert claim["sides"]["above" if side else "below"] == number.split()[1]


def test_a_claim_states_its_repeats_once():
    [claim] = forest([judged({"old": 3 * [0.5], "close": [0.9, 1.1, 1, 1.2, 0.8, 1]})])
    said = f"{claim['measured']} {claim['reason']} {claim['count']}"
    assert re.findall(r"(?:\d+ to )?\d+ repeats", said) == ["3 to 6 repeats"]


def test_a_summary_leaves_out_no_failure():
    win = 6 * [2.0]
    loss = 6 * [0.5]
    claims = [
        judged({"old": win}, summary=SUMMARY),
        judged({"old": loss}, summary=SUMMARY),
        judged({"old": win}, topic="the gain on faces"),
        judged({"old": loss}, topic="the gain on text"),
        judged({"old": loss}),
        judged({"old": loss, "older": win}, topic="the gain on cells"),
    ]
    assert outcome(claims).sentence == (
        "It is 2 times as fast. It is no faster. Two other claims fail in our set-up: the gain on "
        "text and “It wins”. One other claim holds only in part: the gain on cells."
    )


def test_settings_are_in_words():
    ours = {"ranks": [50], "cases": [{"dataset": "orl_32", "max_rank": 5}], "cold": False, "n": 1}
    paper = {"ranks": [*range(10, 160, 10)], "cases": [], "cold": True, "n": 1}
    record = {"settings": ours, "paper_settings": paper, "titles": {"orl_32": "ORL"}}
    assert reductions(record, {"ranks": "Ranks on faces"}).to_numpy().tolist() == [
        ["Ranks on faces", "50", "15 values from 10 to 150"],
        ["Cases", "ORL (max rank: 5)", "none"],
        ["Cold", "no", "yes"],
    ]


def test_each_papers_citation_agrees_with_the_references(root):
    entries = parse_file(REFERENCES).entries.values()
    years = {re.sub("[{}]", "", e.fields["title"]).lower(): e.fields["year"] for e in entries}
    cited = yaml.safe_load((root / "CITATION.cff").read_text())["references"]
    for paper in cited:
        assert years[paper["title"].lower()] == str(paper["year"])
    for file in root.glob("workflow/claims/*.yaml"):
        citation = import_module(f"partwise.studies.{file.stem}.plan").STUDY.paper.lower()
        assert any(title in citation and year in citation for title, year in years.items())
