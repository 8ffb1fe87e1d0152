"""The folder that a command writes to, in which it may replace only its own files."""

import hashlib
import json
import os
import shutil
import signal
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout
from markupsafe import escape

from partwise.core.errors import UserError
from partwise.core.files import write_text

PAGE = "index.html"

_FORMAT_VERSION = 2
_WORK = ".partwise"
_ENDINGS = {"fit": "parts", "compare": "comparison", "apply": "codes"}
_COMPRESSED = (".gz", ".bz2", ".xz", ".zst", ".zip")


def _location(source: Path, chosen: Path | None, ending: str) -> Path:
    """Return the chosen folder, or else ``NAME-ending``. Neither may lie inside the input."""
    stem = source.with_suffix("") if source.suffix.lower() in _COMPRESSED else source
    name = f"{stem.stem.lstrip('.') or 'data'}-{ending}"
    out = Path(os.path.realpath(chosen or name))
    if out.is_relative_to(source) and source.is_dir():
        if chosen:
            raise UserError(f"--out {chosen} is inside the input, and would be read as data.")
        out = source.with_name(name)
    existing = next(path for path in (out, *out.parents) if os.path.lexists(path))
    if not existing.is_dir():
        what = "a file" if existing.exists() else "a link that leads nowhere"
        raise UserError(f"{existing} is {what}. Name a folder with --out.")
    if not os.access(existing, os.W_OK | os.X_OK):
        raise UserError(f"{existing} cannot be written to. Name another folder with --out.")
    return out


def _digest(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Ignore signals for the last moment of a run, in which they could only mix two results."""
    is_main = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if is_main else ()
    before = {number: signal.signal(number, signal.SIG_IGN) for number in numbers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def recorded_model(folder: Path) -> Any:
    """Return what the record of a fit says of its model, if anything."""
    try:
        record = json.loads((folder / ".partwise-fit.json").read_bytes())
    except (OSError, ValueError):
        return None
    if not isinstance(record, dict) or record.get("format_version", 0) > _FORMAT_VERSION:
        raise UserError(f"{folder} is from a newer partwise, or its record is damaged.")
    return record.get("model")


class ResultFolder:
    """A command's folder for one input. A record in it holds the hashes of what the command wrote.

    Any other file is the user's, and so is one that has changed.
    """

    def __init__(
        self,
        command: str,
        source: Path,
        chosen: Path | None,
        others: Iterable[str | Path | None] = (),
    ) -> None:
        self._inputs = {Path(path).resolve() for path in (source, *others) if path}
        self._command = command
        self._source = source.resolve()
        self._is_chosen = chosen is not None
        self.path = _location(self._source, chosen, _ENDINGS[command])
        self._record = self.path / f".partwise-{command}.json"
        self.scratch = self.path / _WORK / "scratch"
        # The folder gets shared, so it holds no path, and it may be moved with its input.
        place = os.path.relpath(self._source, self.path)
        self._input = hashlib.sha256(os.fsencode(place)).hexdigest()

    @contextmanager
    def held(self, names: Iterable[str] = (PAGE,)) -> Iterator[None]:
        """Keep other runs out, and refuse at once if the result could not be published."""
        lock = self.path / _WORK / "run.lock"
        created = [folder for folder in lock.parents if not folder.exists()]
        lock.parent.mkdir(parents=True, exist_ok=True)
        try:
            holder = FileLock(lock, timeout=0).acquire()
        except Timeout:
            raise UserError(
                f"Another run is writing to {self.path}. Wait, or name another folder with --out."
            ) from None
        try:
            with holder:
                try:
                    self._clear_scratch()
                    self._refuse_other_input()
                    self._own([*names, *self._read_record().get("files", ())])
                    yield
                finally:
                    self._clear_scratch()
                    lock.unlink(missing_ok=True)
        finally:
            for folder in created or [lock.parent]:
                with suppress(OSError):  # It is not empty.
                    folder.rmdir()

    def _clear_scratch(self) -> None:
        shutil.rmtree(self.scratch, ignore_errors=True)
        for leftover in self.path.glob(".*.[0-9]*.part"):
            leftover.unlink()

    def _read_record(self) -> dict[str, Any]:
        """Return the record. Format 1 names neither its files nor its input."""
        try:
            record = json.loads(self._record.read_bytes())
            version, _ = int(record["format_version"]), list(record["sha256"])
        except (OSError, ValueError, KeyError, TypeError):
            # Before it had a record, compare kept a copy of each file in its work folder.
            copies = (self.path / _WORK / "reports").rglob("*.*")
            return {"sha256": [_digest(copy) for copy in copies if copy.is_file()]}
        if version > _FORMAT_VERSION:
            raise UserError(
                f"{self.path} is from a newer partwise. Name another folder with --out."
            )
        return dict(record)

    def _refuse_other_input(self) -> None:
        """Two inputs can have one name. Only --out may replace the result of another."""
        record, page = self._read_record(), self.path / PAGE
        has_result = any((self.path / name).is_file() for name in record.get("files", [PAGE]))
        if self._is_chosen or not (record["sha256"] and has_result):
            return
        if "input" in record:
            is_same = record["input"] == self._input
        else:
            is_same = escape(self._source.name) in page.read_text("utf-8", errors="replace")
        if not is_same:
            raise UserError(
                f"{self.path} holds the result of another input. Name a folder with --out."
            )

    def _own(self, names: Iterable[str]) -> list[str]:
        """Return the hashes of those files that exist, if the command wrote each as it is."""
        recorded, hashes = self._read_record()["sha256"], []
        for path in (self.path / name for name in names if os.path.lexists(self.path / name)):
            if path in self._inputs:
                raise UserError(f"{path} is an input, and would be replaced. Name another --out.")
            is_plain = path.is_file() and path.resolve() == path
            if not is_plain or (digest := _digest(path)) not in recorded:
                why = "was changed, or is not from" if recorded else "is not from"
                raise UserError(
                    f"{path} {why} partwise {self._command}, and would be replaced. "
                    "Name another folder with --out."
                )
            hashes.append(digest)
        return hashes

    def checkpoint(self, inputs: Iterable[Path], options: object) -> Path:
        """Return where a fit saves its state: a name that no other inputs or options would get."""
        stats = [(str(p.resolve()), p.stat().st_size, p.stat().st_mtime_ns) for p in inputs]
        key = hashlib.sha256(repr((stats, options)).encode()).hexdigest()[:16]
        return self.path / f".partwise-fit-{key}.npz"

    def publish(self, files: Mapping[str, Iterable[str]], model: Any = None) -> None:
        """Replace the earlier result by these texts, once all are whole. Record their model."""
        staged = self.scratch / "result"
        for name, pieces in files.items():
            (staged / name).parent.mkdir(parents=True, exist_ok=True)
            try:
                with (staged / name).open("w", encoding="utf-8", newline="") as stream:
                    stream.writelines(pieces)
            except OSError as error:
                raise UserError(
                    f"Cannot write {self.path / name}: {error.strerror or error}."
                ) from error
        earlier = list(self._read_record().get("files", ()))
        names = list(dict.fromkeys([*files, *earlier]))
        # Both results are on record, so that either is known as ours after a power cut.
        hashes = [_digest(staged / name) for name in files]
        self._write_record(names, hashes + self._own(names), None)
        for name in files:
            (self.path / name).parent.mkdir(exist_ok=True)
        # Only a whole result has a page.
        with _uninterrupted():
            for name in {*files, *earlier} - (files.keys() - {PAGE}):
                (self.path / name).unlink(missing_ok=True)
            for name in sorted(files, key=PAGE.__eq__):
                (staged / name).replace(self.path / name)
            self._write_record(list(files), hashes, model)

    def _write_record(self, names: list[str], hashes: list[str], model: Any) -> None:
        record = {"format": f"partwise-{self._command}", "format_version": _FORMAT_VERSION}
        record |= {"model": model} if model else {}
        write_text(
            self._record,
            json.dumps(record | {"input": self._input, "files": names, "sha256": hashes}),
        )
