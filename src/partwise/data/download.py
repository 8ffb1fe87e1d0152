"""Get a raw file from the raw folder, a mirror or its URLs, and check it against its hash."""

import os
import shutil
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import pooch
import requests
import urllib3
from requests.adapters import HTTPAdapter

from partwise.core.errors import UserError
from partwise.core.files import replacing
from partwise.data.catalogue import RawFile

MIRROR_VARIABLE = "PARTWISE_DATA_MIRROR"
TIMEOUT = (10.0, 30.0)  # seconds to connect, and of silence
RETRY = urllib3.Retry(
    total=5,
    connect=1,
    other=1,
    status_forcelist=(202, 408, 429, 500, 502, 503, 504),
    backoff_factor=1,
    retry_after_max=60,
    raise_on_status=False,
)
_ROUNDS = 5  # Retry ends with the headers, so a body that breaks needs another round of the URLs.

_CAUSES = (
    (requests.exceptions.ProxyError, "cannot connect through the proxy"),
    (requests.exceptions.SSLError, "the secure connection failed"),
    ((requests.Timeout, urllib3.exceptions.TimeoutError), "timed out"),
    (requests.RequestException, "cannot connect, or no answer"),
    (urllib3.exceptions.HTTPError, "the connection was cut"),
    (ValueError, "wrong SHA-256"),
)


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
    if (faults := _download(file, target)) is None:
        return target
    tried += [f"{url}: {cause}" for url, cause in faults.items()]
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


def _download(file: RawFile, target: Path) -> dict[str, str] | None:
    """Try each URL once, and then with retries. If none gives the file, return why each did not."""
    faults, urls = {}, list(file.urls)
    for is_first in [True] + [False] * (_ROUNDS - 1):
        get = partial(_get, RETRY.new(total=0) if is_first else RETRY, target.suffix)
        for url in list(urls):
            try:
                with tempfile.TemporaryDirectory() as folder:
                    found = pooch.retrieve(url, file.sha256[0], target.name, folder, downloader=get)
                    _install(Path(found), target)
                return None
            except (requests.RequestException, urllib3.exceptions.HTTPError, ValueError) as error:
                faults[url] = _cause(error)
                print(f"{url}: {faults[url]}", file=sys.stderr)
                if isinstance(error, requests.RequestException) and not is_first:
                    urls.remove(url)
    return faults


def _get(retry: urllib3.Retry, suffix: str, url: str, path: str, _: object) -> None:
    with requests.Session() as session:
        for scheme in ("http://", "https://"):
            session.mount(scheme, HTTPAdapter(max_retries=retry))
        headers = {"Accept-Encoding": "identity"}
        with session.get(url, headers=headers, stream=True, timeout=TIMEOUT) as reply:
            if reply.status_code != 200:
                raise requests.HTTPError(response=reply)
            # Some servers call a gzip file's own compression an encoding.
            reply.raw.decode_content = suffix not in (".gz", ".tgz")
            with Path(path).open("wb") as stream:
                shutil.copyfileobj(reply.raw, stream)


def _cause(error: Exception) -> str:
    """Name a fault in our own words, since a library's may hold the password of a proxy."""
    if isinstance(error, requests.HTTPError):
        return f"HTTP {error.response.status_code} {error.response.reason}"
    return next(cause for kinds, cause in _CAUSES if isinstance(error, kinds))
