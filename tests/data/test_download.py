import hashlib
import socket
import threading
from collections import Counter
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from partwise.core.errors import UserError
from partwise.data import download
from partwise.data.catalogue import RawFile

CONTENT = bytes(range(256)) * 1000
DIGEST = hashlib.sha256(CONTENT).hexdigest()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.hits[self.path] += 1
        first = self.server.hits[self.path] == 1
        if self.path == "/missing" or (self.path == "/busy-once" and first):
            self.send_error(404 if self.path == "/missing" else 503)
            return
        body = CONTENT[::-1] if self.path == "/wrong" else CONTENT
        self.send_response(200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        cut = self.path in ("/cut", "/stall") or (self.path == "/cut-once" and first)
        self.wfile.write(body[:100_000] if cut else body)
        if self.path == "/stall":
            self.server.done.wait(30)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.delenv(download.MIRROR_VARIABLE, raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(download, "RETRY_PAUSES", (0, 0))
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.hits, server.done = Counter(), threading.Event()
        server.file = lambda *paths: RawFile(
            "set/a.bin",
            (DIGEST,),
            tuple(f"http://127.0.0.1:{server.server_port}{p}" for p in paths),
        )
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.done.set()
        server.shutdown()


def files_in(folder):
    return sorted(path.name for path in folder.rglob("*") if path.is_file())


def test_a_download_shows_progress_and_happens_once(server, tmp_path, capsys):
    for _ in range(2):
        assert download.fetch(server.file("/good"), tmp_path).read_bytes() == CONTENT
    assert server.hits == {"/good": 1}
    assert "100%" in capsys.readouterr().err


@pytest.mark.parametrize("bad", ["/missing", "/cut", "/wrong"])
def test_a_second_url_takes_over(server, tmp_path, bad):
    assert download.fetch(server.file(bad, "/good"), tmp_path).read_bytes() == CONTENT
    assert files_in(tmp_path) == ["a.bin"]


@pytest.mark.parametrize("path", ["/cut-once", "/busy-once"])
def test_a_passing_fault_is_retried(server, tmp_path, path):
    assert download.fetch(server.file(path), tmp_path).read_bytes() == CONTENT
    assert server.hits == {path: 2}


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
    assert server.hits == {"/missing": 1, "/cut": 3, "/wrong": 1}
    assert files_in(tmp_path) == []


def test_a_stalled_server_times_out_once(server, tmp_path, monkeypatch):
    monkeypatch.setattr(download, "READ_SECONDS", 0.5)
    with pytest.raises(UserError, match="/stall: timed out"):
        download.fetch(server.file("/stall"), tmp_path)
    assert server.hits["/stall"] <= 1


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
