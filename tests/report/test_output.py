import pandas as pd
import pytest

from partwise.report import html
from partwise.report.intervals import Estimate
from partwise.report.numbers import number, spread, with_interval, with_spread
from partwise.report.plots import mark_rows, panels
from partwise.report.reference import differences, seed_effect
from partwise.report.tables import read_table, write_table

NAMES = ["<script>alert(1)</script>", "$x_$", "=1+1", "'=2", "@sum", "-a", "NA", "it's"]


def test_names_stay_text_in_a_spreadsheet_and_come_back_whole(tmp_path):
    write_table(pd.DataFrame({"name": NAMES, "value": -1.5}), tmp_path / "t.csv")
    lines = (tmp_path / "t.csv").read_text().splitlines()
    assert not [line for line in lines if line[0] in "=+-@"]
    assert lines[3] == "'=1+1,-1.5"
    assert list(read_table(tmp_path / "t.csv")["name"]) == NAMES


def test_names_stay_text_in_pages_and_plots():
    table = pd.DataFrame({"name": NAMES, "value": 1.0})
    figure, [panel] = panels(1)
    mark_rows(panel, NAMES)
    script = NAMES[0]
    for piece in (
        html.table(table.rename(columns={"value": script}), script, sortable=True),
        html.figure(script, figure, script),
        html.bullets(NAMES),
        html.paragraph(script),
        html.markdown(script),
    ):
        assert "<script" not in piece
        assert "&lt;script" in piece


def test_the_spread_is_the_range_of_a_few_and_the_middle_half_of_many():
    assert spread([3, 1, float("nan"), 2]) == (1, 2, 3)
    assert spread([0, 1, 2, 3, 100]) == (1, 2, 3)
    assert with_spread([1, 2, 4]) == "2 (1 to 4)"


@pytest.mark.parametrize(
    ("value", "text"), [(0.012345, "0.0123"), (999.7, "1,000"), (12345.6, "12,346"), (-0.0, "0")]
)
def test_numbers_are_written_plainly(value, text):
    assert number(value) == text


def test_differences_from_the_reference_are_listed():
    reference = pd.DataFrame({"id": list("abc"), "claim": ["Same", "Moved", "Flipped"]})
    reference = reference.assign(verdict="reproduced", measured="2 times")
    ours = reference.assign(
        verdict=["reproduced", "reproduced", "partly"], measured=["2 times", "3 times", "1 times"]
    )
    shown, folded = str(differences(ours, reference)).split("<details>")
    assert "2 of the 3 claims" in shown
    assert [claim for claim in ours["claim"] if claim in shown] == ["Flipped"]
    assert [claim for claim in ours["claim"] if claim in folded] == ["Moved"]


def test_an_estimate_is_written_no_finer_than_its_interval():
    assert with_interval(Estimate(0.0002, 0.0, 0.7, 3)) == ("0.00", " (0.00 to 0.70)")
    assert with_interval(Estimate(2.0, 1.0, 61.0, 2)) == ("2.0", " (1.0 to 61.0)")


def test_seeds_contradict_only_where_one_holds_and_the_other_fails():
    first = pd.DataFrame({"id": list("abcde"), "source": ["paper"] * 4 + ["ours"]})
    first = first.assign(claim=first["id"], measured="", verdict="reproduced")
    others = ["reproduced", "inconclusive", "partly", "did not carry over", "not reproduced"]
    found = seed_effect(first, first.assign(verdict=others))
    assert (found.total, found.changed["id"].tolist(), found.contradictions) == (4, [*"bcd"], 1)
