"""The folder that a command writes to, in which it may replace only its own files."""

import hashlib
import json
import os
import signal
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

from partwise.core.errors import UserError
from partwise.core.files import replacing, write_text

_RECORD = ".partwise-fit.json"
_CHECKPOINT = ".partwise-fit-{}.npz"
_FORMAT = {"format": "partwise-fit", "format_version": 1}


def output_folder(source: Path, chosen: Path | None, ending: str) -> Path:
    """Return the chosen folder, or else ``NAME-ending``. Neither may lie inside the input."""
    source = source.resolve()
    name = f"{source.name.split('.')[0] or 'data'}-{ending}"
    out = (chosen or Path(name)).resolve()
    if out.is_relative_to(source) and source.is_dir():
        if chosen:
            raise UserError(f"--out {chosen} is inside the input, and would be read as data.")
        out = source.with_name(name)
    existing = next(path for path in (out, *out.parents) if path.exists())
    if not existing.is_dir():
        raise UserError(f"{existing} is a file. Name a folder with --out.")
    if not os.access(existing, os.W_OK | os.X_OK):
        raise UserError(f"{existing} cannot be written to. Name another folder with --out.")
    return out


def _digest(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def own_files(out: Path, names: Iterable[str]) -> list[str]:
    """Return the hashes of those files that exist, if an earlier fit wrote each as it is."""
    record = out / _RECORD
    try:
        recorded = list(json.loads(record.read_bytes())["sha256"])
    except (OSError, ValueError, KeyError, TypeError):
        recorded = []
    hashes = []
    for path in (out / name for name in names if os.path.lexists(out / name)):
        if path.is_symlink() or not path.is_file() or (digest := _digest(path)) not in recorded:
            why = (
                "was changed since partwise fit wrote it"
                if recorded
                else "is not from partwise fit"
            )
            raise UserError(f"{path} {why}, and would be replaced. Name another folder with --out.")
        hashes.append(digest)
    return hashes


def checkpoint_in(out: Path, inputs: Iterable[Path], options: object) -> Path:
    """Return where a fit saves its state: a name that no other inputs or options would get."""
    stats = [(str(path.resolve()), path.stat().st_size, path.stat().st_mtime_ns) for path in inputs]
    return out / _CHECKPOINT.format(
        hashlib.sha256(repr((stats, options)).encode()).hexdigest()[:16]
    )


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Ignore Ctrl-C for a moment, in which it could only leave a mix of two results."""
    is_main = threading.current_thread() is threading.main_thread()
    before = signal.signal(signal.SIGINT, signal.SIG_IGN) if is_main else None
    try:
        yield
    finally:
        if is_main:
            signal.signal(signal.SIGINT, before)


def publish(out: Path, files: Mapping[str, Iterable[str]]) -> None:
    """Write all the files, or none: they replace the earlier ones only when each is whole."""
    with ExitStack() as pending:
        hashes = []
        for name, pieces in files.items():
            scratch = pending.enter_context(replacing(out / name))
            with scratch.open("w", encoding="utf-8", newline="") as stream:
                stream.writelines(pieces)
            hashes.append(_digest(scratch))
        # Both results are on record, so that either is known as ours after a power cut.
        hashes += own_files(out, files)
        write_text(out / _RECORD, json.dumps(_FORMAT | {"sha256": hashes}))
        with _uninterrupted():
            pending.close()
