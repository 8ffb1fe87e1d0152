"""Workbooks, Parquet files, sample sheets and files of known parts."""

import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from partwise import read_user_data
from partwise.readers import limits

TABLE = pd.DataFrame(
    {"lead": [1.234, 0.001, 2.5, 1e-7], "größe": [20, 0, 31, 12], "label": list("xyxy")},
    pd.Index(["a", "b, c", "d", "e"], name="site"),
)
WRITERS = {"a.xlsx": "to_excel", "a.parquet": "to_parquet"}


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("index", ["site", None])
def test_a_table_reads_as_its_csv_does(tmp_path, labels, name, index):
    getattr(TABLE.rename_axis(index), WRITERS[name])(tmp_path / name)
    data = read_user_data((tmp_path / name).rename(tmp_path / "misnamed.csv"))
    assert_array_equal(data.matrix, TABLE[["lead", "größe"]])
    assert data.sample_names.tolist() == list(TABLE.index)
    assert data.feature_names.tolist() == ["lead", "größe"]
    assert labels(data) == list("xyxy")


@pytest.mark.parametrize("name", WRITERS)
def test_a_gap_has_its_place_and_a_cut_file_its_name(tmp_path, refusal, monkeypatch, name):
    getattr(TABLE.replace(2.5, np.nan), WRITERS[name])(path := tmp_path / name)
    assert "Row 3" in refusal(path)
    assert np.isnan(read_user_data(path, missing="ignore").matrix[2, 0])
    with monkeypatch.context() as patch:
        patch.setattr(limits, "MAX_DENSE_ENTRIES", 10)
        assert "too large" in refusal(path)
    whole = path.read_bytes()
    for size in (3, 40, len(whole) // 2, len(whole) - 30):
        path.write_bytes(whole[:size])
        assert f"{name}: It is damaged" in refusal(path)


def test_a_sheet_is_chosen_and_its_title_and_totals_left_out(tmp_path, refusal):
    rows = [["Survey of May"], [], [None, "id", "p", "q"], [None, "a", 1, 2], [None, "b", 3, 4.5]]
    rows.append([None, "Total", 4, 6.5])
    path = workbook(tmp_path / "a.xlsx", About=[["See the next sheet"]], Counts=rows)
    assert 'several sheets: "About" and "Counts"' in refusal(path)
    assert "none of its sheets" in refusal(path, sheet="Sums")
    assert_array_equal(read_user_data(path, sheet="counts").matrix, [[1, 2], [3, 4.5]])


def test_formulas_without_values_are_not_taken_for_blanks(tmp_path, refusal):
    path = workbook(tmp_path / "a.xlsx", S=[["p", "q", "r"], [1, 2, "=A2"], [3, 4, "=A3"]])
    assert "Cell C2 is a formula" in refusal(path, missing="ignore")


def test_a_workbook_that_unpacks_too_far_is_refused(tmp_path, refusal, monkeypatch):
    path = workbook(tmp_path / "a.xlsx", S=[[1, 2], [3, 4]])
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", " " * 10**6)
    monkeypatch.setattr(limits, "MAX_TEXT_BYTES", 10**5)
    assert "too large" in refusal(path)


def test_parquet_leaves_out_nested_columns_and_reads_documents(tmp_path, notes):
    texts = ["red apples and\ngreen pears grow", "blue whales swim far and dive deep"]
    pd.DataFrame({"text": texts, "tags": [[1], [2, 3]]}).to_parquet(tmp_path / "a.parquet")
    data = read_user_data(tmp_path / "a.parquet")
    assert "green" in data.feature_names
    assert '"tags"' in notes(data)


@pytest.mark.parametrize("name", ["sheet.csv", "sheet.xlsx"])
def test_a_column_of_a_sample_sheet_is_matched_by_name(tmp_path, write, labels, refusal, name):
    data = write("id,g1,g2\na,1,9\nb,2,8\nc,9,1\nd,8,2\n")
    sheet = pd.DataFrame({"batch": list("xxyyy"), "who": list("CADBZ"), "dose": [0, 5, 0, 5, 9]})
    getattr(sheet, WRITERS.get(f"a{name[5:]}", "to_csv"))(path := tmp_path / name, index=False)
    assert labels(read_user_data(data, path, labels="Dose")) == ["5", "5", "0", "0"]
    assert "Choose one with --labels" in refusal(data, path)
    assert "names no column" in refusal(data, path, labels="g1")


def test_a_sheet_may_lack_a_few_samples_but_not_many(write, labels, refusal):
    data = write("id,p,q\n" + "".join(f"s{i}-1,{i % 3},2\n" for i in range(20)))
    rows = [f"s{i},{'xy'[i % 2]}\n" for i in range(20)]
    found = read_user_data(data, write("".join(rows[2:]), "sheet.csv"))
    assert labels(found)[:4] == ["(no label)", "(no label)", "x", "y"]
    assert '"s0-1"' in found.alerts[0]
    assert "0 rows for the sample" in refusal(data, write("".join(rows[3:]), "sheet.csv"))


@pytest.mark.parametrize(
    "content",
    [
        "part,c,a,b\nfirst,3,1,2\nsecond,0,5,0\n",
        "type;first;second\nC;3;0\nA;1;5\nB;2;0\nZ;7;7\n",
    ],
    ids=["rows", "columns in capitals"],
)
def test_known_parts_are_matched_by_name(read, content):
    data = read("a,b,c\n1,2,3\n4,5,7\n")
    known = read(content, "known.csv", features_of=data)
    assert_array_equal(known.matrix, [[1, 2, 3], [5, 0, 0]])
    assert known.sample_names.tolist() == ["first", "second"]
    assert bool(known.alerts) == ("Z" in content)


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("part,a,b,x\np,1,2,3\n", 'lacks 1 of the data\'s 3: "c"'),
        ("part,a,b,c,c\np,1,2,3,4\n", '"c" occurs twice'),
        ("part,a,b,c,d\np,0,0,0,4\n", 'part "p" is zero'),
        ("part,a,b,c\np,1,,3\nq,1,2,3\n", "missing value"),
    ],
)
def test_known_parts_that_do_not_match_are_refused(read, write, refusal, content, said):
    data = read("a,b,c\n1,2,3\n4,5,7\n")
    assert said in refusal(write(content, "known.csv"), features_of=data)


def test_known_parts_without_names_go_by_position_and_it_is_said(read, tmp_path, refusal):
    data = read("a,b,c\n1,2,3\n4,5,7\n")
    np.save(path := tmp_path / "known.npy", [[1, 5], [2, 0], [3, 0]])
    known = read_user_data(path, features_of=data)
    assert_array_equal(known.matrix, [[1, 2, 3], [5, 0, 0]])
    assert "by position" in known.alerts[0]
    np.save(path, np.ones((2, 4)))
    assert "3 features" in refusal(path, features_of=data)
