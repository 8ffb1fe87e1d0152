import numpy as np
import pytest

from partwise.data.text import count_words

DOCUMENTS = ["The Markets rallied; markets DON'T sleep.", "A market in 1987", "", "Sleeping dogs"]


def test_words_are_lowered_stemmed_and_stripped_of_stop_words():
    bag = count_words(DOCUMENTS)
    assert bag.words.tolist() == ["dog", "market", "ralli", "sleep"]
    expected = [[0, 2, 1, 1], [0, 1, 0, 0], [0, 0, 0, 0], [1, 0, 0, 1]]
    np.testing.assert_array_equal(bag.counts.toarray(), expected)
    np.testing.assert_array_equal(bag.binary().toarray(), np.minimum(expected, 1))


def test_stemming_and_stop_words_can_be_turned_off():
    bag = count_words(["the markets"], stem=False, stop_words=())
    assert bag.words.tolist() == ["markets", "the"]


def test_the_limit_goes_by_documents_and_breaks_ties_by_the_alphabet():
    documents = ["zebra zebra zebra zebra cat", "cat dog", "cat yak"]
    assert count_words(documents, max_words=2).words.tolist() == ["cat", "dog"]
    assert count_words(documents, min_documents=2).words.tolist() == ["cat"]


def test_counts_move_to_another_vocabulary_in_its_order():
    bag = count_words(DOCUMENTS).over(["sleep", "unseen", "market"])
    expected = [[1, 0, 2], [0, 0, 1], [0, 0, 0], [1, 0, 0]]
    np.testing.assert_array_equal(bag.counts.toarray(), expected)


def test_an_accent_gives_one_word_however_it_is_encoded():
    bag = count_words(["caf\u00e9", "cafe\u0301"])
    assert bag.words.tolist() == ["caf\u00e9"]


def test_a_long_run_of_letters_is_not_a_word():
    assert count_words(["market " + "x" * 100]).words.tolist() == ["market"]


@pytest.mark.parametrize(
    ("documents", "options", "error", "message"),
    [
        ("one string", {}, TypeError, "list of strings"),
        (["fine", float("nan")], {}, TypeError, "Document 1 is float"),
        (["the", "42"], {}, ValueError, "None of the 2 documents"),
        (["cat", "dog"], {"min_documents": 2}, ValueError, "No word occurs in 2"),
        (["cat"], {"max_words": 0}, ValueError, "max_words"),
    ],
)
def test_bad_input_is_named(documents, options, error, message):
    with pytest.raises(error, match=message):
        count_words(documents, **options)
