"""Split a user's documents into words as people write them, in any script that has spaces."""

import unicodedata
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from functools import cache
from itertools import groupby

import regex
from stop_words import LANGUAGE_MAPPING, get_stop_words

from partwise.core.errors import UserError
from partwise.data.text import STOP_WORDS

LANGUAGES = {code: name.capitalize() for code, name in sorted(LANGUAGE_MAPPING.items())}

# A mark is a vowel sign or an accent. The two joiners stand inside words of Persian and of Indic
# scripts. A number after a hyphen is part of a term, as in "il-6". Punctuation is matched too.
_TERM = r"[\p{L}\p{N}][\p{L}\p{M}\p{N}\u200c\u200d]*(?:(?<=\p{L})-\d+\b)?"
_TOKEN = regex.compile(rf"{_TERM}|[^\s'\u2019-]")
# A longer run is encoded data.
_WORD = regex.compile(r"(?!\d+(?:st|nd|rd|th|s|am|pm)$)(?=.*\p{L}).{2,40}")
_TOP_LINES = regex.compile(r"\A(?:.++\n)++(?=\n)")
_FIELD = regex.compile(r"^([A-Za-z][\w.-]*+): ", regex.M)
_SUBJECT = regex.compile(r"^Subject:(.*)", regex.M)
_ADDRESS = regex.compile(r"(?<!\S)(?=\S{0,200}?(?:\w@\w|://|\bwww\.))\S++")
_ENCODED_LINE = regex.compile(r"^(?:[A-Za-z0-9+/]{60,}+=*|M[ -`]{59,61})\r?$", regex.M)
# Scripts that are written without spaces, and the mean run that shows that none were put in.
_UNSPACED = {
    "Chinese or Japanese": (r"\p{Han}\p{Hiragana}\p{Katakana}ー", 3.5),
    **{name: (rf"\p{{{name}}}", 9) for name in ("Thai", "Lao", "Khmer", "Myanmar", "Tibetan")},
}
_UNSPACED_SHARE, _PROBE = 0.2, 200_000  # of the letters, among so many characters

# The English list of stop-words has a thousand subject words, and scikit-learn's has these.
_SUBJECT_WORDS = """amount bill bottom cry detail empty fill fire front interest mill serious side
sincere system thick thin top"""
_MORE_FUNCTION_WORDS = "did does doing having just let ought shall theirs"
# A language is the corpus's if so many of its function words make up this share of the text.
_LEAST_KINDS, _LEAST_SHARE = 5, 0.04


def mail_header(document: str) -> str:
    """Return the lines before the first empty one, if they are the header of a mail or a post."""
    top = "".join(_TOP_LINES.findall(document, endpos=_PROBE)[:1])
    fields = _FIELD.findall(top)
    is_mail = {"From", "Subject"} <= set(fields) and 2 * len(fields) > top.count("\n")
    return top if is_mail else ""


def prose_of(document: str) -> str:
    """Return a document without a mail's header but for its subject, addresses or attachments."""
    if header := mail_header(document):
        document = "\n".join([*_SUBJECT.findall(header), document[len(header) :]])
    return _ADDRESS.sub(" . ", _ENCODED_LINE.sub("", document))


def tokens_of(text: str) -> list[str]:
    """Return the words in lower case, with the numbers and the punctuation between them."""
    # In lower case, a dotted capital I would be two characters.
    return _TOKEN.findall(unicodedata.normalize("NFKC", text).replace("İ", "i").lower())


def refuse_unspaced(documents: Sequence[str]) -> None:
    """Refuse text whose clauses would count as words."""
    step = max(len(documents) // 200, 1)
    probe = "\n".join(document[: _PROBE // 200] for document in documents[::step])
    n_letters = len(regex.findall(r"[\p{L}\p{M}]", probe))
    for name, (letters, longest) in _UNSPACED.items():
        runs = [len(run) for run in regex.findall(f"[{letters}]+", probe)]
        if sum(runs) > _UNSPACED_SHARE * n_letters and sum(runs) > longest * len(runs):
            raise UserError(
                f"Its text is in the {name} script, with no spaces between the words. "
                "Put spaces between them with a word segmenter for that language."
            )


@cache
def function_words(language: str) -> frozenset[str]:
    """Return the stop words of a language, by its code."""
    if language == "en":
        return STOP_WORDS.union(_MORE_FUNCTION_WORDS.split()).difference(_SUBJECT_WORDS.split())
    # An entry of several words would take the subject words among them along.
    entries = map(tokens_of, get_stop_words(language))
    return frozenset(entry[0] for entry in entries if len(entry) == 1)


def words_among(counts: Counter[str]) -> Counter[str]:
    """Return the counts of those tokens that are words."""
    return Counter({token: n for token, n in counts.items() if _WORD.fullmatch(token)})


def find_languages(counts: Counter[str]) -> list[str]:
    """Return the languages whose function words the corpus uses, the commonest first."""
    found: list[str] = []
    rest, total = set(counts), counts.total()
    while True:
        used = {code: function_words(code) & rest for code in LANGUAGES}
        sums = {code: sum(counts[word] for word in words) for code, words in used.items()}
        best = max(sums, key=lambda code: sums[code] * (len(used[code]) >= _LEAST_KINDS))
        if len(used[best]) < _LEAST_KINDS or sums[best] < _LEAST_SHARE * total:
            return found
        found.append(best)
        rest -= used[best]


def terms_of(tokens: list[str], words: Collection[str], longest: int) -> Iterator[str]:
    """Yield the tokens that are among some words, and each run of up to ``longest`` of them."""
    yield from filter(words.__contains__, tokens)
    for is_run, group in groupby(tokens, words.__contains__) if longest > 1 else ():
        run = list(group) if is_run else []
        for length in range(2, min(longest, len(run)) + 1):
            yield from (" ".join(run[i : i + length]) for i in range(len(run) - length + 1))
