"""Put a user's names and values into sentences that stay short and on one line."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from partwise.core.errors import UserError

_QUOTES = "\"'"
_VALUE = r""""[^"]*"|'[^']*'|(?:none|keep|clip|pixels|images|comma|point)\b"""
_FLAG = re.compile(rf'"[^"]*"|(?<![\w/-])--(no-)?([a-z]+(?:-[a-z]+)?)(?: ({_VALUE}))?')


def in_keywords(sentence: str) -> str:
    """Spell the command's flags as the keywords of ``read_user_data``. Quoted text stays."""

    def keyword(match: re.Match[str]) -> str:
        if not match[2]:
            return match[0]
        name = match[2].replace("-", "_")
        if name in ("transpose", "header", "blocks"):
            return f"{name}={not match[1]}"
        return f'{name}="{match[3].strip(_QUOTES)}"' if match[3] else f"{name}="

    return _FLAG.sub(keyword, sentence)


def printable(text: str) -> str:
    """Spell out control characters and undecodable bytes, which a terminal or a page mangles."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def quote(value: object, limit: int = 40) -> str:
    """Return a value in quotation marks, cut short if it is long."""
    text = str(value)
    return f'"{printable(text[:limit])}{"..." if len(text) > limit else ""}"'


def listing(items: Sequence[str], limit: int = 8) -> str:
    """Join items as "a, b and c", counting those beyond the limit."""
    if len(items) > limit:
        return f"{', '.join(items[:limit])} and {len(items) - limit:,} more"
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def names(values: Sequence[object], limit: int = 8) -> str:
    """List values in quotation marks."""
    return listing([quote(value) for value in values], limit)


def count(number: int, noun: str) -> str:
    """Return "1 row" or "1,200 rows"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def reason(error: BaseException) -> str:
    """Return the first line of what a library said, without its full stop."""
    said = getattr(error, "strerror", None) or str(error).strip() or type(error).__name__
    return printable(said.splitlines()[0][:160]).rstrip(".")


def tidy(name: str) -> str:
    """Return a name with one spelling of accents, single spaces and no invisible padding."""
    if not name.isascii():
        name = unicodedata.normalize("NFC", name).strip("\ufeff\u200b\u200e\u200f\u2060")
        name = name.encode(errors="backslashreplace").decode()
    return " ".join(name.split())


@contextmanager
def blaming(path: Path | str) -> Iterator[None]:
    """Put a file's name in front of whatever goes wrong with it."""
    name = printable(str(path))
    try:
        yield
    except UserError as error:
        raise type(error)(f"{name}: {error}") from error
    except OSError as error:
        raise UserError(f"{name}: It cannot be read: {reason(error)}.") from error
    except MemoryError as error:
        raise UserError(f"{name}: It does not fit in this computer's memory.") from error
