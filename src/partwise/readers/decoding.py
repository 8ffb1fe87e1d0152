"""Turn the bytes of a text file into text. Every text format comes through here."""

import re
from typing import Any, NamedTuple

from charset_normalizer import from_bytes

from partwise.core.errors import UserError
from partwise.readers.phrases import quote

# The bytes themselves show these, by a byte-order mark or by being valid.
_EVIDENT = ["utf_8", "utf_16", "utf_32"]
_COLOUR_CODES = re.compile(r"\x1b\[[0-9;]*m")  # in output saved from a terminal
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")


class Decoded(NamedTuple):
    """Text whose lines end in a line feed, and the encoding that it had, in words."""

    text: str
    encoding: str


def check_encoding(encoding: str) -> None:
    """Refuse a name that is no text encoding."""
    try:
        "a".encode(encoding)
    except (LookupError, ValueError) as error:
        raise UserError(
            f"--encoding {quote(encoding)} is not known. Examples: utf-8, cp1252, shift_jis."
        ) from error


def _best(data: bytes, encoding: str | None) -> Any:
    # Any bytes can pass for UTF-16, and more candidates or a lower threshold misread small files.
    usual = ["utf_16_le", "utf_16_be"] if b"\0" in data[:1024] else ["cp1252"]
    candidates = _EVIDENT + ([encoding] if encoding else usual)
    return from_bytes(data, cp_isolation=candidates, threshold=1.0).best()


def is_text(start: bytes) -> bool:
    """Tell from its first bytes whether a file is text in some encoding."""
    text = str(_best(start, None) or start.decode("latin-1"))
    return "\0" not in text and len(_CONTROL.findall(text)) <= len(text) / 50


def decode(data: bytes, encoding: str | None) -> Decoded:
    """Decode as Unicode, or else by ``encoding``, which is Windows-1252 by default.

    So one option serves a folder in which only some files are UTF-8.
    """
    best = _best(data, encoding)
    if best is None:
        raise UserError(
            f"It is neither Unicode nor {encoding or 'Windows-1252'}. Pass the right --encoding, "
            "such as cp1250, cp1251, mac_roman or shift_jis."
        )
    text = str(best)
    name = encoding or "Windows-1252"
    if best.encoding.startswith("utf"):
        name = best.encoding.upper().replace("_", "-")
    elif word := encoding is None and re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text):
        name += f" (a guess, which reads {quote(word[0])}; pass --encoding if that is wrong)"
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise UserError(
            f"Line {line:,} holds a zero byte, so this is not text, or it needs --encoding."
        )
    # Python's csv module, in text mode on Windows, ends lines with two carriage returns.
    text = _COLOUR_CODES.sub("", re.sub("\r\r?\n|\r", "\n", text))
    # Joined files have marks in the middle, and DOS ends a file with Ctrl-Z.
    return Decoded(text.replace("\ufeff", "").removesuffix("\x1a"), name)
