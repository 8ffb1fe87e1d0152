"""What people call the columns and variables that are not measurements."""

import re

_LABELS = re.compile(r"(class |true |target )?(labels?|class(es)?|targets?|category)( name| id)?")
_TEXTS = re.compile(r"texts?|documents?|body|content|sentence|review|message|abstract|description")
_IDENTIFIERS = re.compile(r"(.* )?(id|uuid)|id .*|unnamed: \d+.*")
_DATES = re.compile(r"(.* )?(date|datetime|timestamp)")
_ROW_NAMES = re.compile(
    r"|#|index|idx|key|no\.?|nr\.?|row( ?names?| number)?|sample|subject|(sample |file ?)?name"
)


def _words(name: str) -> str:
    """Spell "sampleID", "Sample_Id" and "sample.id" alike."""
    return re.sub(r"(?<=[a-z])(?=I[Dd]$)|[_.\- ]+(?=.)", " ", name).lower()


def means_labels(name: str) -> bool:
    """Whether a name is one such as "label", "class" or "target"."""
    return bool(_LABELS.fullmatch(_words(name)))


def means_text(name: str) -> bool:
    """Whether a name is one such as "text" or "document"."""
    return bool(_TEXTS.fullmatch(_words(name)))


def means_identifier(name: str) -> bool:
    """Whether a name is one such as "id" or "patient_id", whose numbers measure nothing."""
    return bool(_IDENTIFIERS.fullmatch(_words(name)))


def means_date(name: str) -> bool:
    """Whether a name is one such as "date", which a spreadsheet may have saved as a number."""
    return bool(_DATES.fullmatch(_words(name)))


def means_row_names(name: str) -> bool:
    """Whether a first column of this name, such as "index" or none at all, would name the rows."""
    return bool(_ROW_NAMES.fullmatch(_words(name)))


def is_conventional(name: str) -> bool:
    """Whether a cell is one of these names, which suggests that its row is a header."""
    tests = (means_labels, means_text, means_identifier, means_row_names)
    return 0 < len(name) < 30 and any(test(name) for test in tests)
