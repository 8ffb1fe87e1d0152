import gzip
import hashlib
import socket
import threading
from collections import Counter
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from partwise.core.errors import UserError
from partwise.data import download
from partwise.data.catalogue import RawFile

CONTENT = gzip.compress(bytes(range(256)) * 1000, compresslevel=0)
DIGEST = hashlib.sha256(CONTENT).hexdigest()
PART = 200, {"Content-Length": len(CONTENT)}, CONTENT[:100_000]
REPLIES = {
    "missing": (404, {}, b""),
    "busy": (503, {}, b""),
    "limited": (429, {"Retry-After": 1}, b""),
    "banned": (429, {"Retry-After": 3600}, b""),
    "accepted": (202, {}, b""),
    "wrong": (200, {}, CONTENT[::-1]),
    "two_lengths": (200, {"Content-Length": f"{len(CONTENT)}, {len(CONTENT)}"}, CONTENT),
    "bad_lengths": (200, {"Content-Length": "1, 2"}, CONTENT),
    "called_gzip": (200, {"Content-Encoding": "gzip"}, CONTENT),
    "gzipped": (200, {"Content-Encoding": "gzip"}, gzip.compress(CONTENT)),
    "cut": PART,
    "stall": PART,
    "unsized": (200, {"Content-Length": None}, CONTENT[:100_000]),
}


class Handler(BaseHTTPRequestHandler):
    """The path names the fault of each request in turn, as in "busy-cut-good". The last stays."""

    def do_GET(self):
        faults = self.path.rpartition("/")[2].split("-")
        fault = faults[min(self.server.hits[self.path], len(faults) - 1)]
        self.server.hits[self.path] += 1
        if fault == "silent":
            self.server.done.wait(30)
            return
        status, headers, body = REPLIES.get(fault, (200, {}, CONTENT))
        self.send_response(407 if self.path.startswith("http") else status)
        for name, value in ({"Content-Length": len(body)} | headers).items():
            if value is not None:
                self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)
        if fault == "stall":
            self.server.done.wait(30)

    def do_CONNECT(self):
        self.send_error(407)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.delenv(download.MIRROR_VARIABLE, raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(download, "RETRY", download.RETRY.new(backoff_factor=0, retry_after_max=0))
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.hits, server.done = Counter(), threading.Event()
        server.file = lambda *paths, name="set/a.bin": RawFile(
            name,
            (DIGEST,),
            tuple(f"http://127.0.0.1:{server.server_port}{p}" for p in paths),
        )
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.done.set()
        server.shutdown()


def files_in(folder):
    return sorted(path.name for path in folder.rglob("*") if path.is_file())


def test_a_download_happens_once(server, tmp_path):
    for _ in range(2):
        assert download.fetch(server.file("/good"), tmp_path).read_bytes() == CONTENT
    assert server.hits == {"/good": 1}


@pytest.mark.parametrize("bad", ["/missing", "/cut", "/wrong", "/banned", "/bad_lengths"])
def test_a_second_url_takes_over_at_once(server, tmp_path, bad):
    assert download.fetch(server.file(bad, "/good"), tmp_path).read_bytes() == CONTENT
    assert files_in(tmp_path) == ["a.bin"]
    assert server.hits == {bad: 1, "/good": 1}


@pytest.mark.parametrize(
    "faults",
    [
        "cut-cut",
        "accepted-accepted",
        "unsized",
        "limited-limited",
        "busy-busy-silent",
        "busy-busy-stall",
    ],
)
def test_passing_faults_are_retried(server, tmp_path, monkeypatch, faults):
    monkeypatch.setattr(download, "TIMEOUT", (10, 2))
    assert download.fetch(server.file(f"/{faults}-good"), tmp_path).read_bytes() == CONTENT


@pytest.mark.parametrize(
    ("path", "name"),
    [("/two_lengths", "a.bin"), ("/called_gzip", "a.tar.gz"), ("/gzipped", "a.bin")],
)
def test_odd_headers_cost_no_try(server, tmp_path, path, name):
    assert download.fetch(server.file(path, name=name), tmp_path).read_bytes() == CONTENT
    assert server.hits == {path: 1}


@pytest.mark.parametrize(
    ("path", "tries", "cause"),
    [
        ("/banned", 7, "HTTP 429 Too Many"),
        ("/accepted", 7, "HTTP 202"),
        ("/unsized", 5, "wrong SHA"),
    ],
)
def test_a_lasting_fault_is_named_within_a_bound(server, tmp_path, path, tries, cause):
    with pytest.raises(UserError, match=cause):
        download.fetch(server.file(path), tmp_path)
    assert server.hits == {path: tries}


@pytest.mark.parametrize("scheme", ["http", "https"])
def test_a_proxy_is_blamed_without_its_password(server, tmp_path, monkeypatch, scheme):
    address = f"127.0.0.1:{server.server_port}"
    monkeypatch.setenv("no_proxy", "")
    monkeypatch.setenv("NO_PROXY", "")
    monkeypatch.setenv(f"{scheme}_proxy", f"http://me:secret@{address}")
    with pytest.raises(UserError, match=r"(?i)proxy") as error:
        download.fetch(RawFile("a.bin", (DIGEST,), (f"{scheme}://{address}/good",)), tmp_path)
    assert "secret" not in str(error.value)


def test_failure_explains_every_attempt_and_leaves_nothing(server, tmp_path, monkeypatch):
    monkeypatch.setenv(download.MIRROR_VARIABLE, str(tmp_path / "mirror"))
    with pytest.raises(UserError) as error:
        download.fetch(server.file("/missing", "/cut", "/wrong"), tmp_path / "raw")
    for expected in (
        "Cannot get set/a.bin",
        "mirror/set/a.bin: not there",
        "/missing: HTTP 404",
        "/cut: the connection was cut",
        "/wrong: wrong SHA-256",
        f"by hand at {tmp_path}/raw/set/a.bin",
        "demo preset needs no download",
    ):
        assert expected in str(error.value)
    assert server.hits == {"/missing": 2, "/cut": 5, "/wrong": 5}
    assert files_in(tmp_path) == []


def test_a_stalled_server_times_out(server, tmp_path, monkeypatch):
    monkeypatch.setattr(download, "TIMEOUT", (10, 0.2))
    with pytest.raises(UserError, match="/stall: timed out"):
        download.fetch(server.file("/stall"), tmp_path)


def test_a_refused_connection_is_named(server, tmp_path):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{reserved.getsockname()[1]}/a"
        with pytest.raises(UserError, match="cannot connect"):
            download.fetch(RawFile("a.bin", (DIGEST,), (url,)), tmp_path)


@pytest.mark.parametrize(
    ("mirrored", "requests"), [(CONTENT, 0), (b"damaged", 1)], ids=["ok", "bad"]
)
def test_an_intact_mirror_comes_before_the_urls(server, tmp_path, monkeypatch, mirrored, requests):
    (tmp_path / "mirror/set").mkdir(parents=True)
    (tmp_path / "mirror/set/a.bin").write_bytes(mirrored)
    monkeypatch.setenv(download.MIRROR_VARIABLE, str(tmp_path / "mirror"))
    assert download.fetch(server.file("/good"), tmp_path / "raw").read_bytes() == CONTENT
    assert server.hits.total() == requests


def test_a_damaged_file_is_replaced_but_kept(server, tmp_path):
    (tmp_path / "set").mkdir()
    (tmp_path / "set/a.bin").write_bytes(b"mine")
    with pytest.raises(UserError, match=r"a\.bin: wrong SHA-256"):
        download.fetch(server.file("/missing"), tmp_path)
    assert download.fetch(server.file("/good"), tmp_path).read_bytes() == CONTENT
    [kept] = tmp_path.glob("set/a.bin.damaged-*")
    assert kept.read_bytes() == b"mine"
