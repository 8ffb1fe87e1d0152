import pytest

from partwise.core.errors import UserError
from partwise.readers.read import read_input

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
    assert words(data, 0) == {"café": 1, "serves": 1, "coffee": 2, "tea": 1}
    assert words(data, 1) == {"players": 1, "train": 1, "muddy": 1, "field": 1}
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
    assert words(data, 3) == {"coffee": 20_000}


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


@pytest.fixture
def terms(write):
    """Return the features of a folder of documents."""

    def terms(texts, **options):
        paths = [write(text, f"texts/{i}.txt") for i, text in enumerate(texts)]
        return set(read_input(paths[0].parent, **options).feature_names.tolist())

    return terms


@pytest.mark.parametrize(
    "text",
    [
        "क्रिकेट खिलाड़ी मैदान",
        "ক্রিকেট নির্বাচন বৃষ্টি",
        "கிரிக்கெட் தேர்தல் மழை",
        "cd4 cd8 p53 h5n1 il-6 covid-19",
        "interest bill fire university universe",
        "北京 大学 经济 发展",
    ],
)
def test_words_stay_whole_and_distinct(terms, text):
    assert terms([text, f"{text} 1990 3rd"]) == set(text.split())


def test_a_dotted_capital_is_one_letter(terms):
    assert terms(["İzmir izmir", "İklim"]) == {"izmir", "iklim"}


@pytest.mark.parametrize(
    ("text", "script"),
    [("今天天气很好，我们去公园散步。", "Chinese"), ("วันนี้อากาศดีมากเราไปเดินเล่น", "Thai")],  # noqa: RUF001
)
def test_text_without_spaces_is_refused_by_its_script(terms, text, script):
    with pytest.raises(UserError, match=f"in the {script}"):
        terms([text, text])


def test_function_words_of_each_language_are_left_out(terms, write):
    texts = [
        "Der Hund und die Katze sind nicht mit dem Ball",
        "Le chien et les chats dans une rue avec nous",
    ]
    subjects = {"hund", "katze", "ball", "chien", "chats", "rue"}
    assert terms(texts) == subjects
    assert terms(texts, language="de") - subjects == {
        "le",
        "et",
        "les",
        "dans",
        "une",
        "avec",
        "nous",
    }
    assert "der" in terms(texts, language="none")
    for listed in (write("Hund\nrue\n", "stop.txt"), ["Hund", "rue"]):
        assert subjects - terms(texts, stop_words=listed) == {"hund", "rue"}
    with pytest.raises(UserError, match='no list for "xx"'):
        terms(texts, language="xx")


def test_phrases_span_no_punctuation_and_no_function_word(terms):
    found = terms(["Interest rates rise. Bank of England", "oil"], ngrams=2)
    assert {term for term in found if " " in term} == {"interest rates", "rates rise"}


def test_headers_addresses_and_attachments_are_no_words(terms):
    mail = "From: a@b.edu\nSubject: Orbit\nLines: 3\n\nComet www.sky.org c@d.com\n" + "QUJD" * 19
    assert terms([mail, "Dose: high\nSex: male\nAge: old\n"]) == {
        *("orbit", "comet", "dose", "high", "sex", "male", "age", "old")
    }


def test_a_word_of_most_documents_is_boilerplate_unless_all_are(terms):
    assert terms([f"copyright w{i % 5}" for i in range(30)]) == {f"w{i}" for i in range(5)}
    assert terms(["tea coffee"] * 30) == {"tea", "coffee"}


@pytest.mark.parametrize("option", [{"language": "de"}, {"ngrams": 2}, {"stop_words": ["a"]}])
def test_options_of_documents_are_refused_for_numbers(write, refusal, option):
    assert "is for documents" in refusal(write("a,b\n1,2\n4,3\n"), **option)
