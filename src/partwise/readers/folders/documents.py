"""Turn a user's documents into word counts."""

import html
import re
from collections.abc import Callable, Sequence

import numpy as np

from partwise.core.errors import UserError
from partwise.data.build import text_dataset
from partwise.data.dataset import Dataset
from partwise.data.text import count_words
from partwise.readers.phrases import count, listing
from partwise.readers.request import Request

MAX_WORDS = 20_000
_TAG = re.compile(r"""</?[a-z][a-z0-9]*(?:\s+[\w-]+=(?:"[^"<]*"|'[^'<]*'|[^\s<>]+))*\s*/?>""", re.I)
_MARKUP = re.compile(rf"{_TAG.pattern}|&(?:[a-z]{{2,8}}|#\w{{2,6}});", re.I)
_SMALL_CORPUS = 100  # below this, a word that one document uses is still worth keeping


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
    min_documents = 1 if len(documents) < _SMALL_CORPUS or request.features else 2
    try:
        bag = count_words(documents, min_documents=min_documents)
    except ValueError as error:
        raise UserError(str(error)) from error
    rare = ", and words that occur in one document only" if min_documents > 1 else ""
    notes.append(
        "Words were put in lower case and reduced to their English stems. "
        f'Left out: numbers, common English words such as "the"{rare}.'
    )
    if len(bag.words) > MAX_WORDS and not request.features:
        notes.append(f"Of {len(bag.words):,} words, kept the {MAX_WORDS:,} in most documents.")
        bag = bag.most_frequent(MAX_WORDS)
    if empty := np.flatnonzero(np.diff(bag.counts.indptr) == 0).tolist():
        places = listing([place(row) for row in empty], 5)
        notes.append(
            f"No word is left in {count(len(empty), 'document')}, kept as zeros: {places}."
        )
    return text_dataset(bag.counts, feature_names=bag.words, sample_names=sample_names)
