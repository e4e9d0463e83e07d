"""The download layer, against a server on the loopback address."""

import hashlib
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

import polgrowth as pg
from polgrowth.datasets import sources

CONTENT = b"leaders and regimes\n" * 500


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests += 1
        mode = self.server.mode
        if mode == "silent":
            self.server.released.wait(5)
            return
        self.send_response(404 if mode == "absent" else 200)
        self.send_header("Content-Length", str(len(CONTENT)))
        self.end_headers()
        self.wfile.write({"cut": CONTENT[:99], "altered": CONTENT.upper()}.get(mode, CONTENT))

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch, tmp_path):
    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.mode, server.requests, server.released = "whole", 0, threading.Event()
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    url = f"http://127.0.0.1:{server.server_port}/toy.rda"
    toy = sources.Source("Toy data", url, hashlib.sha256(CONTENT).hexdigest())
    monkeypatch.setattr(sources, "SOURCES", {"toy": toy})
    monkeypatch.setattr(sources, "cache_folder", lambda: tmp_path / "cache")
    monkeypatch.setattr(sources, "_TIMEOUT_SECONDS", 0.5)
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    for name in ("POLGROWTH_DATA", "POLGROWTH_OFFLINE"):
        monkeypatch.delenv(name, raising=False)
    yield server
    server.released.set()
    server.shutdown()
    server.server_close()


def test_a_file_is_downloaded_once_quietly_and_then_serves_offline(server, monkeypatch, capfd):
    assert sources.fetch("toy").read_bytes() == CONTENT
    monkeypatch.setenv("POLGROWTH_OFFLINE", "1")
    assert sources.fetch("toy").read_bytes() == CONTENT
    assert server.requests == 1 and capfd.readouterr() == ("", "")


def test_a_watcher_sees_a_progress_bar(server, monkeypatch, capsys):
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    sources.fetch("toy")
    assert "toy.rda" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("mode", "cause"),
    [("cut", "Incomplete"), ("altered", "SHA-256"), ("absent", "404"), ("silent", "timed out")],
)
def test_a_failed_download_is_explained_and_leaves_nothing(server, tmp_path, mode, cause):
    server.mode = mode
    with pytest.raises(pg.SourceUnavailable, match=f"Toy data.*{cause}.*POLGROWTH_DATA"):
        sources.fetch("toy")
    assert not list((tmp_path / "cache").iterdir())


def test_a_damaged_cache_is_replaced(server):
    sources.fetch("toy").write_bytes(b"damaged")
    assert sources.fetch("toy").read_bytes() == CONTENT


def test_offline_makes_no_request(server, monkeypatch):
    monkeypatch.setenv("POLGROWTH_OFFLINE", "1")
    assert "POLGROWTH_OFFLINE" in sources.unavailable(["toy"])["toy"]
    assert server.requests == 0


def test_a_filled_folder_is_a_mirror(server, monkeypatch, tmp_path):
    (path,) = pg.datasets.download_all(tmp_path / "class room")
    monkeypatch.setenv("POLGROWTH_DATA", str(path.parent))
    assert sources.fetch("toy") == path and server.requests == 1


def test_a_wrong_file_in_the_mirror_is_refused_and_left_alone(server, monkeypatch, tmp_path):
    (tmp_path / "toy.rda").write_bytes(b"another version")
    monkeypatch.setenv("POLGROWTH_DATA", str(tmp_path))
    with pytest.raises(pg.SourceUnavailable, match="not the pinned copy"):
        sources.fetch("toy")
    assert (tmp_path / "toy.rda").read_bytes() == b"another version"


def test_filling_the_mirror_itself_repairs_it(server, monkeypatch, tmp_path):
    (tmp_path / "toy.rda").write_bytes(b"cut short")
    monkeypatch.setenv("POLGROWTH_DATA", str(tmp_path))
    assert pg.datasets.download_all(tmp_path)[0].read_bytes() == CONTENT
