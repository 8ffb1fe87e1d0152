"""Get a raw file from the raw folder, a mirror or its URLs, and check it against its hash."""

import os
import shutil
import sys
import tempfile
import time
from pathlib import Path

import pooch
import requests

from partwise.core.errors import UserError
from partwise.core.files import replacing
from partwise.data.catalogue import RawFile

MIRROR_VARIABLE = "PARTWISE_DATA_MIRROR"
CONNECT_SECONDS = 4.0
READ_SECONDS = 15.0
RETRY_PAUSES = (0.5, 1.5)


def fetch(file: RawFile, raw: Path) -> Path:
    """Return the path of an intact copy under ``raw``, or explain all that was tried."""
    target = raw / file.path
    tried = [_local_fault(target, file)]
    if tried[0] is None:
        return target
    if mirror := os.environ.get(MIRROR_VARIABLE):
        source = Path(mirror).expanduser() / file.path
        tried.append(_local_fault(source, file))
        if tried[-1] is None:
            return _install(source, target)
    for url in file.urls:
        with tempfile.TemporaryDirectory() as staging:
            try:
                return _install(_download(url, file, Path(staging)), target)
            except (requests.RequestException, ValueError) as error:
                tried.append(f"{url}: {_explain(error)}")
    target.parent.mkdir(parents=True, exist_ok=True)
    attempts = "".join(f"  - {attempt}\n" for attempt in tried)
    raise UserError(
        f"Cannot get {file.path}. Tried:\n{attempts}"
        f"Put the file by hand at {target.absolute()} (SHA-256 {file.sha256[0]}),\n"
        f"or set {MIRROR_VARIABLE} to a folder that has it.\n"
        "The demo preset needs no download: snakemake --cores 8 --config preset=demo"
    )


def _local_fault(path: Path, file: RawFile) -> str | None:
    if not path.is_file():
        return f"{path}: not there"
    return None if file.is_at(path) else f"{path}: wrong SHA-256"


def _install(source: Path, target: Path) -> Path:
    with replacing(target) as scratch:
        shutil.copyfile(source, scratch)
        if target.exists():  # It may be the user's own file, so it is kept.
            kept = target.with_name(f"{target.name}.damaged-{time.time_ns()}")
            target.rename(kept)
            print(f"{target} had the wrong SHA-256, and is now {kept.name}.", file=sys.stderr)
    return target


def _download(url: str, file: RawFile, folder: Path) -> Path:
    downloader = pooch.HTTPDownloader(
        progressbar=True, timeout=(CONNECT_SECONDS, READ_SECONDS), chunk_size=1 << 16
    )
    pauses = list(RETRY_PAUSES)
    while True:
        try:
            name = Path(file.path).name
            return Path(pooch.retrieve(url, file.sha256[0], name, folder, downloader=downloader))
        except requests.RequestException as error:
            if not (pauses and _may_pass(error)):
                raise
            time.sleep(pauses.pop(0))


def _may_pass(error: requests.RequestException) -> bool:
    """Say whether another try is worth it. A silent server has already cost a whole time-out."""
    if isinstance(error, requests.HTTPError):
        return error.response.status_code == 429 or error.response.status_code >= 500
    return not _timed_out(error)


def _timed_out(error: Exception) -> bool:
    # A stall in the middle of the body arrives as a ConnectionError.
    return isinstance(error, requests.Timeout) or "timed out" in str(error)


def _explain(error: Exception) -> str:
    if isinstance(error, requests.HTTPError):
        return f"HTTP {error.response.status_code}"
    if _timed_out(error):
        return "timed out"
    if isinstance(error, requests.exceptions.ChunkedEncodingError):
        return "the connection was cut"
    if isinstance(error, requests.exceptions.SSLError):
        return "the secure connection failed"
    if isinstance(error, requests.ConnectionError):
        return "cannot connect"
    return str(error) if isinstance(error, requests.RequestException) else "wrong SHA-256"
