import gzip
import io
import unicodedata

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from sklearn.datasets import load_digits

from partwise.data.dataset import Dataset

CLEAN = """id,Größe,weight,label
101,1.5,1250.25,Käse
102,2.25,980,Brot
103,0,12000.75,Käse
104,3.5,45.5,Brot
"""
VALUES = [[1.5, 1250.25], [2.25, 980], [0, 12000.75], [3.5, 45.5]]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
HEAD, *ROWS = CLEAN.splitlines(keepends=True)

FORMS = {
    "clean": CLEAN,
    **{e: CLEAN.encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "cp1252": CLEAN.encode("cp1252"),
    "decomposed accents": unicodedata.normalize("NFD", CLEAN),
    "gzip": gzip.compress(CLEAN.encode("utf-16"), mtime=0),
    **{f"lines end in {e!r}": CLEAN.replace("\n", e) for e in ("\r\n", "\r", "\r\r\n")},
    **{f"delimiter {d!r}": CLEAN.replace(",", d) for d in ("\t", ";", "|", " ", "   ")},
    "decimal commas": GERMAN,
    "quoted decimal commas": '"' + GERMAN.replace(";", '","').replace("\n", '"\n"')[:-1],
    "German thousands": GERMAN.replace("1250", "1.250").replace("12000", "12.000"),
    "French thousands": GERMAN.replace("1250", "1\u202f250").replace("12000", "12 000"),
    "English thousands": CLEAN.replace("1250.25", '"1,250.25"'),
    "Excel's sep line": "sep=;\n" + GERMAN,
    "title": "Cheese survey\n\n" + CLEAN,
    "title with a comma": "Survey, spring\nYear,2024\n" + CLEAN,
    "padded title": "Cheese survey;;;\n;;;\n" + GERMAN,
    "comments": "# made by a script\n" + HEAD + ROWS[0] + "# checked\n" + "".join(ROWS[1:]),
    "footnote": CLEAN + "\nSource: our own survey\n",
    "totals": CLEAN + "Total,7.25,14276.5,\n",
    "repeated header": HEAD + "".join(ROWS[:2]) + "\ufeff" + HEAD + "".join(ROWS[2:]),
    "empty rows": "\n" + CLEAN.replace("\n", "\n,,,\n \n"),
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "trailing delimiter on rows": HEAD + "".join(ROWS).replace("\n", ",\n"),
    "spaces": CLEAN.replace(",", " , ").replace("\n", "\xa0\n"),
    "space after a quote": CLEAN.replace("1.5,", ' "1.5" ,'),
    "Markdown fence": f"```csv\n{CLEAN}```\n",
    "colour codes": CLEAN.replace("Brot", "\x1b[32mBrot\x1b[0m"),
    "identifiers with a point": CLEAN.replace("101", "101.0"),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_saved_form_gives_the_clean_result(read, labels, form):
    data = read(FORMS[form])
    assert_array_equal(data.matrix, VALUES)
    assert data.feature_names.tolist() == ["Größe", "weight"]
    assert data.sample_names.tolist() == ["101", "102", "103", "104"]
    assert labels(data) == ["Käse", "Brot", "Käse", "Brot"]


@pytest.mark.parametrize(
    ("form", "said"),
    [
        ("clean", "4 samples and 2 features, with labels"),
        ("clean", 'Used 2 columns of numbers: "Größe" and "weight"'),
        ("cp1252", 'Windows-1252 (a guess, which reads "Größe"'),
        ("gzip", "gzipped text in UTF-16"),
        ("decimal commas", "separated by semicolons"),
        ("title", 'above the table: 1 ("Cheese survey")'),
        ("totals", "1 line of totals: 6"),
        ("empty columns", "Left out 1 column (empty): 1"),
    ],
)
def test_the_notes_say_what_was_read(read, notes, form, said):
    assert said in notes(read(FORMS[form]))


@pytest.mark.parametrize(
    ("word", "encoding"),
    [
        ("вес", "cp1251"),
        ("Łódź", "cp1250"),
        ("Třebíč", "cp1250"),
        ("重さ", "shift_jis"),
        ("Größe", "mac_roman"),
        ("Größe", "cp850"),
    ],
)
def test_another_code_page_is_read_by_its_name(read, word, encoding):
    content = f"a,{word}\n1,2\n4,3\n".encode(encoding)
    assert read(content, encoding=encoding).feature_names[1] == word


def test_bytes_of_no_usual_encoding_ask_for_one(write, refusal):
    assert "Pass the right --encoding" in refusal(write("a,重さ\n1,2\n4,3\n".encode("shift_jis")))


@pytest.mark.parametrize("end", ["", "\n"])
def test_a_tiny_western_file_of_either_length_is_not_taken_for_utf16(read, end):
    assert read(f"a,é\n1,2\n4,3\n{end}".encode("cp1252")).feature_names[1] == "é"


@pytest.mark.parametrize(
    ("cell", "said"),
    [
        ("", "missing value"),
        ("NA", 'missing value ("NA")'),
        ("nan", 'missing value ("nan")'),
        ("#DIV/0!", "missing value"),
        ("-2", 'negative value "-2"'),
        ("\u22122", "negative value"),
        ("inf", "not finite"),
        ("1e999", "not finite"),
        ("12 kg", "not a plain number"),
        ("1_000", "not a plain number"),
        ("5%", "not a plain number"),
    ],
)
def test_a_bad_value_is_reported_with_row_and_column(write, refusal, cell, said):
    message = refusal(write("Title\n\n" + CLEAN.replace("980", cell)))
    assert 'Row 2 (line 5), column 3 ("weight")' in message
    assert said in message


def test_a_bad_value_far_down_keeps_its_place(write, refusal):
    rows = ["3,1,2"] * 50_000
    rows[45_000] = "3,1,-2"
    assert "Row 45,001 (line 45,001), column 3 " in refusal(write("\n".join(rows)))


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("", "It is empty"),
        (" \n\n", "It is empty"),
        ("a,b\n", "names but no rows"),
        ("a\n1\n2\n", "at least 2 of each"),
        ("a,b\n0,0\n0,0\n", "Every value is zero"),
        ("a,b,c\n1,2,3\n4,5\n6,7,8\n", "Line 3 has 2 cells, but the table has 3 columns"),
        ("a,b\n1,2\n4,5,6\n6,7\n", "Line 3 has 3 cells"),
        ("4,5\n3,2,1\n6,1,8\n9,1,8\n", "Line 1 has 2 cells"),
        ("a,b\n1,5,2,5\n3,5,4,5\n7,5,1,5\n", "Line 1 has 2 cells"),
        ('a,b\n1,2\n"3,4\n5,6\n', "Line 3 opens a quotation mark"),
        ("a,b\nkg,m\n1,2\n4,3\n", "If the line holds units"),
        ("a,b,c\n1,2,$3\n4,3,$5\n", '"$3", which is not a plain number'),
        ("a;b\n1,5;0.5\n2,5;0.25\n", "read with a decimal comma"),
        ("5.5,x,3\n4,1,6\n7,8,1\n", "--header or --no-header"),
        ("country,2019,2020\nPeru,5,3\nChad,1,7\n", "--header or --no-header"),
        ("gene,1,2,3\nabc,5,3,1\ndef,1,7,2\n", "--header or --no-header"),
        ("index,7,3\napple,5,3\npear,1,7\n", "--header or --no-header"),
        (",2,3.25\n4,0.5,6\n7.75,8,1\n", "Row 1 (line 1), column 1 has a missing value"),
        ("a,class,target\n1,0,1\n4,1,0\n", "Choose with --labels"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-20], "cut short"),
    ],
)
def test_a_malformed_or_ambiguous_table_names_its_cause(write, refusal, content, said):
    assert said in refusal(write(content))


@pytest.mark.parametrize(
    ("cell", "delimiter", "as_point", "as_comma"),
    [("1.234", ";", 1.234, 1234), ("1,234", ";", 1234, 1.234), ("1.234", "\t", 1.234, 1234)],
)
def test_thousands_or_decimals_is_asked(write, read, refusal, cell, delimiter, as_point, as_comma):
    content = f"a;b\n{cell};2\n5;3\n".replace(";", delimiter)
    assert "--decimal" in refusal(write(content))
    assert read(content, decimal="point").matrix[0, 0] == as_point
    assert read(content, decimal="comma").matrix[0, 0] == as_comma


@pytest.mark.parametrize("delimiter", [",", "\t", " ", ";"])
@pytest.mark.parametrize("header", [False, True])
def test_numpy_savetxt_comes_back_exactly(read, delimiter, header):
    matrix, stream = np.random.default_rng(0).random((12, 3)), io.StringIO()
    np.savetxt(stream, matrix, delimiter=delimiter, header=delimiter.join("abc") * header)
    data = read(stream.getvalue(), "data.txt")
    assert_array_equal(data.matrix, matrix)
    assert data.feature_names.tolist() == list("abc") if header else data.feature_names is None


@pytest.mark.parametrize("index", [False, True])
@pytest.mark.parametrize("named", [False, True])
@pytest.mark.parametrize("label", ["target", None])
def test_digits_come_back_however_pandas_saved_them(read, index, named, label):
    digits = load_digits()
    frame = pd.DataFrame(
        digits.data[:60].astype(int), columns=digits.feature_names if named else None
    )
    if label:
        frame[label] = digits.target[:60]
    data = read(frame.to_csv(index=index))
    assert_array_equal(data.matrix, digits.data[:60])
    assert_array_equal(data.labels, digits.target[:60] if label else None)
    assert (data.sample_names is not None) == index


def test_r_leaves_out_the_corner_of_the_header(read):
    data = read('"a" "b"\n"r1" 1 2\n"r2" 4 3\n"r3" 5 5\n', "data.txt")
    assert (data.feature_names.tolist(), data.sample_names[0]) == (["a", "b"], "r1")


def test_header_settles_a_row_of_numbers(read):
    content = "country,2019,2020\nPeru,5,3\nChad,1,7\n"
    assert read(content, header=True).feature_names.tolist() == ["2019", "2020"]
    assert read(content, header=False).matrix[0].tolist() == [2019, 2020]


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("", [7, 3, 3, 1]),
        ("Unnamed: 0", [0, 1, 2, 3]),
        ("patientID", [5, 5, 6, 6]),
        ("Index", [4, 8, 1, 2]),
        ("Patient", range(1, 13)),
        ("date", [45306, 45342, 45376, 45395]),
        ("target", [0.25, 1.5, 7.1, 3.3]),
    ],
)
def test_numbers_that_measure_nothing_are_not_features(read, name, cells):
    data = read(f"{name},a,b\n" + "".join(f"{cell},5,2\n" for cell in cells))
    assert data.feature_names.tolist() == ["a", "b"]
    assert data.labels is None


def test_labels_are_chosen_by_name_number_or_not_at_all(read, labels, notes):
    content = "a,b,Kind,target\n1,2,10,0\n4,3,9,1\n5,6,10.0,1\n"
    assert labels(read(content)) == ["0", "1", "1"]
    assert read(content, labels="none").matrix.shape == (3, 4)
    for choice in ("Kind", " kind ", "3"):
        data = read(content, labels=choice)
        assert data.label_names.tolist() == ["9", "10"]
        assert data.feature_names.tolist() == ["a", "b"]
        assert '(named like labels): "target"' in notes(data)


def test_the_only_column_of_groups_gives_the_labels(read, labels, notes):
    content = "a,b,species,site\n1,2,cat,x\n4,3,dog,x\n5,6,cat,y\n5,1,Cat,y\n1,1,dog,y\n"
    assert '(words, not numbers): "species" and "site"' in notes(read(content))
    data = read(content, ignore=["site"])
    assert labels(data) == ["cat", "dog", "cat", "Cat", "dog"]
    assert '"Cat" and "cat" count as different' in notes(data)


def test_true_and_false_count_as_one_and_zero(read):
    assert read("a,b\nTrue,2\nFALSE,3\n").matrix.tolist() == [[1, 2], [0, 3]]


def test_names_that_look_like_code_stay_text(read, labels, tmp_path):
    odd = ["<script>", "$x_$", "=1+1", "007", "None", "{a}; rm -r x"]
    rows = "".join(f"{name},3,1,{name}\n" for name in odd)
    read("name,<b>,=SUM(A1),label\n" + rows).save(tmp_path / "saved.npz")
    data = Dataset.load(tmp_path / "saved.npz")
    assert labels(data) == data.sample_names.tolist() == odd
    assert data.feature_names.tolist() == ["<b>", "=SUM(A1)"]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"labels": "kind"}, '--labels "kind" names no column. The columns are "id", "Größe"'),
        ({"ignore": ["9"]}, '--ignore "9" names no column'),
        ({"labels": "label", "ignore": ["label"]}, "Only one of"),
        ({"variable": "X"}, "--variable does not apply to a table"),
        ({"encoding": "klingon"}, "is not known"),
        ({"encoding": "base64"}, "is not known"),
        ({"delimiter": "ab"}, "--delimiter must be"),
        ({"decimal": ";"}, "--decimal must be"),
    ],
)
def test_a_wrong_option_is_refused(write, refusal, options, said):
    assert said in refusal(write(CLEAN), **options)


def test_a_first_column_called_number_sign_keeps_the_names_in_place(read):
    data = read("#,a,b,\n1,5,2,\n2,3,4,\n")
    assert (data.feature_names.tolist(), data.matrix.tolist()) == (["a", "b"], [[5, 2], [3, 4]])
