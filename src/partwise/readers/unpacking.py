"""Get the bytes of a text file, gzipped or not, within the limit on size."""

import gzip
import zlib
from pathlib import Path

from partwise.core.errors import UserError
from partwise.readers import limits
from partwise.readers.phrases import reason

GZIP_MARK = b"\x1f\x8b"
_CHUNK = 1 << 20


def is_gzipped(path: Path) -> bool:
    """Tell by content, since browsers unpack a download and keep its name, or the reverse."""
    with path.open("rb") as stream:
        return stream.read(2) == GZIP_MARK


def first_bytes(path: Path, size: int = 1024) -> bytes:
    """Return the start of a file's unpacked content."""
    try:
        with gzip.open(path) if is_gzipped(path) else path.open("rb") as stream:
            return stream.read(size)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise _damaged(error) from error


def read_bytes(path: Path) -> bytes:
    """Return a file's unpacked content."""
    limits.check_limit(path.stat().st_size, limits.MAX_TEXT_BYTES, "bytes")
    if not is_gzipped(path):
        return path.read_bytes()
    try:
        with gzip.open(path) as stream:
            # The size that gzip records wraps at 4 GB, so measure it, keeping nothing.
            while stream.read(_CHUNK):
                if stream.tell() > limits.MAX_TEXT_BYTES:
                    raise UserError(
                        f"It is too large: it unpacks to more than {limits.MAX_TEXT_BYTES:,} bytes."
                    )
            size = stream.tell()
            stream.seek(0)
            return stream.read(size)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise _damaged(error) from error


def _damaged(error: Exception) -> UserError:
    return UserError(f"The gzip file is damaged or cut short: {reason(error)}.")
