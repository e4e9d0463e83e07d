"""The download layer, against a server on the loopback address."""

import hashlib
import re
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest

import polgrowth as pg
from polgrowth.datasets import download, sources

CONTENT = b"leaders and regimes\n" * 500


class Handler(BaseHTTPRequestHandler):
    """Answers as `server.script` says, one entry a request, and then as `server.mode` does."""

    def do_GET(self):
        self.server.requests += 1
        mode = self.server.script.pop(0) if self.server.script else self.server.mode
        if mode in ("silent", "slow"):
            self.server.released.wait(5 if mode == "silent" else 0.2)
        if mode in ("silent", "dropped"):
            return
        status, retry_after = mode if isinstance(mode, tuple) else (200, None)
        self.send_response(status)
        if retry_after:
            self.send_header("Retry-After", retry_after)
        if mode != "cut, with no length":
            self.send_header("Content-Length", str(len(CONTENT)))
        self.end_headers()
        body = CONTENT.upper() if mode == "altered" else CONTENT
        self.wfile.write(body[:99] if "cut" in mode else body)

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
    monkeypatch.setattr(sources, "_spare_cache_folder", lambda: tmp_path / "spare")
    server.script, server.pauses = [], []
    clock = SimpleNamespace(
        time=time.time, monotonic=time.monotonic, sleep=server.pauses.append
    )
    monkeypatch.setattr(download, "time", clock)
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
    ("mode", "cause", "tries"),
    [
        ("cut", "was dropped", 5),
        ("silent", "timed out", 5),
        ((429, None), "429 Too Many Requests", 5),
        ((429, "3600"), "429 .* asked for 3600 s", 1),
        ((404, None), "404", 1),
        ("altered", "SHA-256", 1),
    ],
)
def test_a_failed_download_is_explained_and_leaves_nothing(
    server, monkeypatch, tmp_path, mode, cause, tries
):
    server.mode = mode
    if mode == "silent":
        monkeypatch.setattr(download, "_TIMEOUT_SECONDS", 0.1)
    with pytest.raises(pg.SourceUnavailable, match=f"Toy data.*{cause}.*POLGROWTH_DATA"):
        sources.fetch("toy")
    assert len(server.pauses) == tries - 1
    assert {path.suffix for path in (tmp_path / "cache").iterdir()} <= {".lock"}


@pytest.mark.parametrize(
    "setback",
    [(429, None), (500, None), (503, "soon"), "dropped", "cut", "cut, with no length"],
)
def test_a_passing_failure_is_tried_again_quietly(server, setback, capfd):
    server.script = [setback, setback]
    assert sources.fetch("toy").read_bytes() == CONTENT
    assert server.requests == 3 and 0 < server.pauses[0] <= server.pauses[1] <= 2
    assert capfd.readouterr() == ("", "")


def test_retry_after_is_honoured_as_seconds_or_as_a_date(server):
    server.script = [(429, "20"), (503, formatdate(time.time() + 40, usegmt=True))]
    sources.fetch("toy")
    assert 20 <= server.pauses[0] <= 21 and 30 < server.pauses[1] <= 42


@pytest.mark.parametrize("first", ["whole", "altered", (404, None)], ids=str)
def test_addresses_are_tried_in_turn_against_one_hash(server, first):
    toy = sources.SOURCES["toy"]
    sources.SOURCES["toy"] = replace(toy, preferred=(toy.url.replace("toy.rda", "554"),))
    server.script = [first]
    path = sources.fetch("toy")
    assert path.name == "toy.rda" and path.read_bytes() == CONTENT
    assert server.requests == (1 if first == "whole" else 2)


def test_files_fetched_together_share_one_limit_on_waiting(server):
    sources.SOURCES.update(dict.fromkeys("abcdef", sources.SOURCES["toy"]))
    server.mode = (429, "40")
    assert len(sources.unavailable(sources.SOURCES)) == 7
    assert 80 <= sum(server.pauses) <= 90


def test_a_machine_with_no_connection_does_not_wait(server):
    server.shutdown()
    server.server_close()
    assert "no connection could be made" in sources.unavailable(["toy"])["toy"]
    assert server.pauses == []


def test_pages_that_want_a_file_at_once_fetch_it_once(server):
    server.mode = "slow"
    with ThreadPoolExecutor(4) as pages:
        contents = set(pages.map(lambda _: sources.fetch("toy").read_bytes(), range(4)))
    assert contents == {CONTENT} and server.requests == 1


def test_an_unwritable_cache_has_a_stand_in(server, tmp_path):
    (tmp_path / "cache").touch()
    assert sources.fetch("toy") == sources.fetch("toy") == tmp_path / "spare" / "toy.rda"
    assert server.requests == 1


def test_with_nowhere_to_save_the_network_is_not_blamed(server, tmp_path):
    for name in ("cache", "spare"):
        (tmp_path / name).touch()
    assert "Could not save Toy data" in sources.unavailable(["toy"])["toy"]


def test_a_folder_that_lacks_one_file_is_filled_with_and_serves_the_rest(
    server, monkeypatch, tmp_path
):
    toy = sources.SOURCES["toy"]
    sources.SOURCES["later"] = replace(toy, url=toy.url.replace("toy", "later"))
    server.script = [(404, None)]
    with pytest.raises(pg.SourceUnavailable, match="(?s)404.*holds 1 of the 2 files"):
        pg.datasets.download_all(tmp_path / "class")
    monkeypatch.setenv("POLGROWTH_DATA", str(tmp_path / "class"))
    monkeypatch.setenv("POLGROWTH_OFFLINE", "1")
    assert list(sources.unavailable(sources.SOURCES)) == ["toy"]
    assert list((tmp_path / "class").iterdir()) == [sources.fetch("later")]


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


@pytest.mark.needs("capitals")
def test_a_parsed_copy_is_reused_unless_it_is_damaged(tmp_path, monkeypatch):
    path, parsed, parse = sources.fetch("capitals"), [], pg.read_panel
    monkeypatch.setattr(sources, "cache_folder", lambda: tmp_path)
    monkeypatch.setattr(sources, "read_panel", lambda path: parsed.append(path) or parse(path))
    read = sources._table.__wrapped__
    assert read(path).equals(parse(path)) and read(path).equals(parse(path))
    assert len(parsed) == 1
    (copy,) = (tmp_path / "parsed").iterdir()
    copy.write_bytes(copy.read_bytes()[:-100])
    assert read(path).equals(parse(path)) and len(parsed) == 2


def test_one_message_names_every_missing_file_and_the_remedy(monkeypatch, tmp_path):
    monkeypatch.setenv("POLGROWTH_OFFLINE", "1")
    monkeypatch.setenv("POLGROWTH_DATA", str(tmp_path))
    monkeypatch.setenv("POLGROWTH_PAGE_SOURCES", "archigos polity")
    monkeypatch.setattr(sources, "cache_folder", lambda: tmp_path / "cache")
    # Both copies are empty, which is right for one and damaged for the other.
    empty = replace(sources.SOURCES["capitals"], sha256=hashlib.sha256(b"").hexdigest())
    monkeypatch.setitem(sources.SOURCES, "capitals", empty)
    (tmp_path / "cow_capitals.rda").touch()
    (tmp_path / "cow_war_inter.rda").touch()
    with pytest.raises(pg.SourceUnavailable, match="polgrowth.datasets FOLDER") as caught:
        pg.datasets.regime_panel()
    named = re.findall(r"(\w+)\.rda", str(caught.value))
    assert named == ["polityIV", "archigos", "cow_war_inter", "cow_war_intra"]


@pytest.mark.parametrize(
    ("load", "files"),
    [
        (pg.datasets.spells_in_office, {"archigos"}),
        (pg.datasets.national_leaders, {"archigos", "polityIV"}),
    ],
)
def test_that_message_names_no_file_that_is_not_needed(load, files, monkeypatch, tmp_path):
    monkeypatch.setenv("POLGROWTH_OFFLINE", "1")
    monkeypatch.setenv("POLGROWTH_DATA", str(tmp_path))
    monkeypatch.setattr(sources, "cache_folder", lambda: tmp_path / "cache")
    with pytest.raises(pg.SourceUnavailable) as caught:
        load()
    assert set(re.findall(r"(\w+)\.rda", str(caught.value))) == files
