"""Turn a user's documents into word counts."""

import html
import re
import sys
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import chain

import numpy as np

from partwise.core.errors import UserError
from partwise.data import words
from partwise.data.build import text_dataset
from partwise.data.dataset import Dataset
from partwise.data.text import BagOfWords, count_terms, count_words
from partwise.readers.phrases import count, listing, names, quote
from partwise.readers.request import Request

MAX_WORDS = 20_000
_TAG = re.compile(r"""</?[a-z][a-z0-9]*(?:\s+[\w-]+=(?:"[^"<]*"|'[^'<]*'|[^\s<>]+))*\s*/?>""", re.I)
_MARKUP = re.compile(rf"{_TAG.pattern}|&(?:[a-z]{{2,8}}|#\w{{2,6}});", re.I)
_SMALL_CORPUS = 100  # below this, a word that one document uses is still worth keeping
_EXCERPT = 120  # characters


def _languages(counts: Counter[str], request: Request) -> list[str]:
    if request.language is None:
        return words.find_languages(counts) or ["en"]
    asked = [] if request.language == "none" else request.language.lower().split(",")
    if unknown := [code for code in asked if code not in words.LANGUAGES]:
        known = listing([*words.LANGUAGES, "none"], 99)
        raise UserError(f"--language has no list for {quote(unknown[0])}. It takes {known}.")
    return asked


def _counted(documents: Sequence[str], least: int, request: Request) -> BagOfWords:
    split = [list(map(sys.intern, words.tokens_of(document))) for document in documents]
    counts = words.words_among(Counter(chain.from_iterable(split)))
    languages = _languages(counts, request)
    dropped = set(words.tokens_of(" ".join(request.stop_words)))
    dropped = dropped.union(*map(words.function_words, languages))
    phrases = [feature.split() for feature in request.features]
    kept = counts.keys() - dropped.difference(*phrases)
    longest = max(map(len, phrases)) if phrases else request.ngrams or 1
    left_out = ["numbers", "addresses"] + ["your stop words"] * bool(request.stop_words)
    left_out += [f"{words.LANGUAGES[code]} function words" for code in languages]
    left_out += ["words that occur in one document only"] * (least > 1)
    request.notes.append(f"Words were put in lower case. Left out: {listing(left_out)}.")
    return count_terms([words.terms_of(tokens, kept, longest) for tokens in split], least)


def corpus_dataset(
    documents: Sequence[str],
    sample_names: Sequence[str] | None,
    place: Callable[[int], str],
    request: Request,
) -> Dataset:
    """Count words. ``place`` names a document, for the note on those that have none."""
    notes = request.notes
    if marked := sum(bool(_MARKUP.search(document)) for document in documents):
        documents = [html.unescape(_TAG.sub(" ", document)) for document in documents]
        notes.append(f"Removed HTML markup from {count(marked, 'document')}.")
    least = 1 if len(documents) < _SMALL_CORPUS or request.features else 2
    if not request.stems:
        if mails := sum(map(bool, map(words.mail_header, documents))):
            notes.append(f"Kept only the subject of the mail header in {count(mails, 'document')}.")
        documents = list(map(words.prose_of, documents))
        words.refuse_unspaced(documents)
    try:
        bag = count_words(documents) if request.stems else _counted(documents, least, request)
    except ValueError as error:
        raise UserError(str(error)) from error
    if not request.features and (shared := bag.boilerplate()):
        notes.append(f"Left out {count(len(shared), 'word')} of most documents: {names(shared)}.")
        bag = bag.over(np.setdiff1d(bag.words, shared))
    if len(bag.words) > MAX_WORDS and not request.features:
        notes.append(f"Of {len(bag.words):,} words, kept the {MAX_WORDS:,} in most documents.")
        bag = bag.most_frequent(MAX_WORDS)
    if empty := np.flatnonzero(np.diff(bag.counts.indptr) == 0).tolist():
        places = listing([place(row) for row in empty], 5)
        notes.append(
            f"No word is left in {count(len(empty), 'document')}, kept as zeros: {places}."
        )
    excerpts = np.array([" ".join(d[: 4 * _EXCERPT].split())[:_EXCERPT] for d in documents], object)
    fields = {"sample_names": sample_names, "extras": {"excerpts": excerpts}}
    return text_dataset(bag.counts, feature_names=bag.words, **fields)
