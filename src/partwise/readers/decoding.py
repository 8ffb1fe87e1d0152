"""Turn the bytes of a text file into text. Every text format comes through here."""

import codecs
import re
from typing import NamedTuple

from partwise.core.errors import UserError
from partwise.readers.phrases import quote

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32"),
    (codecs.BOM_UTF32_BE, "UTF-32"),
    (codecs.BOM_UTF16_LE, "UTF-16"),
    (codecs.BOM_UTF16_BE, "UTF-16"),
    (codecs.BOM_UTF8, "UTF-8"),
)
WESTERN = "Windows-1252"
# French, German, Spanish, Portuguese, Italian, Dutch, Swedish and Finnish, Danish and Norwegian.
_ALPHABETS = "àâçéèêëîïôùûüœ äöüßé áéíóúñüºª áàâãçéêíóôõúºª àèéìòù éèëïöü åäöé åæøé"
_SIGNS = "€£°µ²³±×§©®™«»¿¡\xa0\u2018\u2019\u201c\u201d\u201e\u2013\u2014\u2026\u2022"  # noqa: RUF001
# What other code pages look like in Windows-1252: runs of accents, and signs or capitals in words.
_GARBLED = re.compile(
    r"[À-ÿ]{3}|[a-zà-ÿ][À-Þ]|[£³±§©®»€][a-zà-ÿ]|[A-Za-zÀ-ÿ][«¿¡°\u201c-\u201e\u2022][a-zà-ÿ]"
)
_COLOUR_CODES = re.compile(r"\x1b\[[0-9;]*m")  # in output saved from a terminal
_BINARY = re.compile(rb"[\x00-\x08\x0e-\x19]")


class Decoded(NamedTuple):
    """Text whose lines end in a line feed, and the encoding that it had."""

    text: str
    encoding: str
    guessed: str | None = None  # a word to check, if the file does not prove its encoding

    def describe(self) -> str:
        """Name the encoding for a note."""
        if self.guessed is None:
            return self.encoding
        return (
            f"{self.encoding} (a guess, which reads {quote(self.guessed)}; "
            "pass --encoding if that is wrong)"
        )


def check_encoding(encoding: str) -> None:
    """Refuse a name that is no text encoding."""
    try:
        "a".encode(encoding)
    except (LookupError, ValueError) as error:
        raise UserError(
            f"--encoding {quote(encoding)} is not known. Examples: utf-8, cp1252, shift_jis."
        ) from error


def is_text(start: bytes) -> bool:
    """Tell from its first bytes whether a file is text in some encoding."""
    return _evident_encoding(start) is not None or not _BINARY.search(start)


def decode(data: bytes, encoding: str | None) -> Decoded:
    """Decode as the bytes prove, or else by ``encoding``, or else as Western European if it fits.

    Proof outranks ``encoding``, so one option serves a folder in which only some files are UTF-8.
    """
    known = _evident_encoding(data)
    if known is None and (encoding is None or not data.isascii()) and _is_utf8(data):
        known = "UTF-8"
    if name := known or encoding:
        try:
            text, guessed = data.decode(name), None
        except UnicodeError as error:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            advice = "The file is damaged" if known else "Pass another --encoding"
            raise UserError(f"Line {line:,} is not valid {name}. {advice}.") from error
    else:
        name, (text, guessed) = WESTERN, _western(data)
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise UserError(
            f"Line {line:,} holds a zero byte, so this is not text, or it needs --encoding."
        )
    if "\r" in text:
        # Python's csv module, in text mode on Windows, ends lines with two carriage returns.
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\x1b" in text:
        text = _COLOUR_CODES.sub("", text)
    # Joined files have marks in the middle, and DOS ends a file with Ctrl-Z.
    return Decoded(text.replace("\ufeff", "").removesuffix("\x1a"), name, guessed)


def _evident_encoding(data: bytes) -> str | None:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    # UTF-16 without a mark: in Latin text, every second byte is zero.
    even, odd = data[0:1024:2], data[1:1024:2]
    for high, low, name in ((odd, even, "UTF-16-LE"), (even, odd, "UTF-16-BE")):
        if high.count(0) > len(high) / 2 and not _BINARY.search(low):
            return name
    return None


def _is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False


def _western(data: bytes) -> tuple[str, str]:
    """Return the text and an accented word, if all accents belong to one Western language."""
    text = data.decode(WESTERN, errors="replace")
    escaped = data.decode(errors="surrogateescape")
    first = re.search("[\udc80-\udcff]", escaped)
    start = len(escaped[: first.start()].encode()) if first else 0
    around = r'[^\s,;|"]{0,20}'
    before = re.findall(f"{around}$", text[max(start - 20, 0) : start])[0]
    word = before + re.findall(f"^.{around}", text[start : start + 21])[0]

    accents = {c.lower() for c in set(text) - set(_SIGNS) if not c.isascii()}
    fits = any(accents <= set(alphabet) for alphabet in _ALPHABETS.split())
    partly_utf8 = not data.decode(errors="ignore").isascii()
    if fits and not partly_utf8 and not _GARBLED.search(text):
        return text, word
    line = text.count("\n", 0, start) + 1
    raise UserError(
        f"Line {line:,} is not UTF-8, and the encoding is unclear. If it reads {quote(word)}, pass "
        "--encoding cp1252; otherwise name another, such as cp1250, cp1251, mac_roman or shift_jis."
    )
