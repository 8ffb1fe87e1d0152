import pytest

CORPUS = """file_name,text,class
a.txt,"The café serves coffee, tea and more coffee",food
b.txt,"Players train on
the ""muddy"" field",sport
c.txt,Fresh bread with coffee for breakfast,food
"""


def words(data, row):
    counts = data.matrix.toarray()[row]
    return {word: n for word, n in zip(data.feature_names.tolist(), counts, strict=True) if n}


@pytest.mark.parametrize("options", [{}, {"labels": "class"}, {"text": "text"}])
def test_a_column_of_text_becomes_word_counts(read, labels, options):
    data = read(CORPUS, **options)
    assert words(data, 0) == {"café": 1, "serv": 1, "coffe": 2, "tea": 1}
    assert words(data, 1) == {"player": 1, "train": 1, "muddi": 1, "field": 1}
    assert data.tfidf.shape == data.matrix.shape
    assert data.sample_names.tolist() == ["a.txt", "b.txt", "c.txt"]
    assert labels(data) == ["food", "sport", "food"]


def test_each_line_of_a_text_file_is_a_document(read):
    data = read("Tea, coffee and cake for two\nPlayers train daily\nBread, jam, and tea\n", "a.txt")
    assert data.matrix.shape[0] == 3
    assert words(data, 2) == {"bread": 1, "jam": 1, "tea": 1}


def test_stray_quotation_marks_in_tsv_swallow_no_rows(read, labels):
    content = 'ham\t"Come home for tea today\nspam\tWin a big prize right now\nham\tA pipe of 12"\n'
    assert labels(read(content, "sms.tsv")) == ["ham", "spam", "ham"]


def test_a_document_may_be_longer_than_the_csv_modules_limit(read):
    data = read(CORPUS + f'd.txt,"{"coffee, " * 20_000}",food\n')
    assert words(data, 3) == {"coffe": 20_000}


def test_markup_is_not_counted(read):
    data = read(CORPUS + "d.txt,<p class='x'>Tea&nbsp;&amp; caf&eacute;<br /></p>,food\n")
    assert words(data, 3) == {"tea": 1, "café": 1}


def test_a_document_without_words_is_kept_and_named(read, notes):
    data = read(CORPUS + "d.txt,,food\n")
    assert words(data, 3) == {}
    assert "1 document, kept as zeros: line 6" in notes(data)


def test_text_beside_numbers_is_asked_about(write, read, refusal):
    content = "stars,votes,review\n5,1,A very good film to see\n2,7,A dull film with no plot\n"
    assert "--text" in refusal(write(content))
    assert read(content, ignore=["review"]).matrix.tolist() == [[5, 1], [2, 7]]
    assert words(read(content, text="review"), 1) == {"dull": 1, "film": 1, "plot": 1}


def test_two_columns_of_text_are_asked_about(write, refusal):
    content = "q,a\n" + "what is the best tea here,green tea is the best one\n" * 2
    assert 'Columns "q" and "a" each hold text' in refusal(write(content))
