"""Get the bytes of a text file, gzipped or not, within the limit on size."""

import gzip
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedIOBase
from pathlib import Path

from partwise.core.errors import UserError
from partwise.readers import limits
from partwise.readers.phrases import reason

GZIP_MARK = b"\x1f\x8b"


def is_gzipped(path: Path) -> bool:
    """Tell by content, since browsers unpack a download and keep its name, or the reverse."""
    with path.open("rb") as stream:
        return stream.read(2) == GZIP_MARK


@contextmanager
def _unpacked(path: Path) -> Iterator[BufferedIOBase]:
    try:
        with gzip.open(path) if is_gzipped(path) else path.open("rb") as stream:
            yield stream
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise UserError(f"The gzip file is damaged or cut short: {reason(error)}.") from error


def first_bytes(path: Path, size: int = 1024) -> bytes:
    """Return the start of a file's unpacked content."""
    with _unpacked(path) as stream:
        return stream.read(size)


def read_bytes(path: Path) -> bytes:
    """Return a file's unpacked content."""
    limits.check_limit(path.stat().st_size, most := limits.MAX_TEXT_BYTES, "bytes")
    with _unpacked(path) as stream:
        # The size that gzip records wraps at 4 GB, so measure it, keeping nothing.
        if isinstance(stream, gzip.GzipFile) and stream.seek(most + 1) > most:
            raise UserError(f"It is too large: it unpacks to more than {most:,} bytes.")
        stream.seek(0)
        return stream.read()
