"""Downloads, from a server on 127.0.0.1."""

import hashlib
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote

import pytest

from rtbci.formats.public_data.catalogue import DATA_SETS
from tests.helpers import ROOT, invoke, refusal

FILES = {
    "RECORDS": b"list",
    "chb01/chb01_01.edf": b"a" * 300_000,
    "chb02/chb02_16+.edf": b"b",
    "chb10/chb10_01.edf": b"c",
}


class Mirror(BaseHTTPRequestHandler):
    def do_GET(self):
        name = unquote(self.path).removeprefix("/chbmit/1.0.0/")
        self.server.asked.append(name)
        if (content := self.server.files.get(name)) is None:
            self.send_error(404)
            return
        self.send_response(200)
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write(content[: len(content) // 2] if name in self.server.cut else content)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.chdir(tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), Mirror) as served:
        sums = "".join(f"{hashlib.sha256(c).hexdigest()} {name}\n" for name, c in FILES.items())
        served.files, served.asked, served.cut = FILES | {"SHA256SUMS.txt": sums.encode()}, [], []
        served.fetch = (
            "data",
            "fetch",
            "CHB-MIT",
            "--mirror",
            f"http://127.0.0.1:{served.server_port}",
        )
        threading.Thread(target=served.serve_forever, args=[0.01]).start()
        yield served
        served.shutdown()


def held(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def test_people_and_then_the_rest_are_fetched_once(server, tmp_path):
    result = invoke(*server.fetch, "--person", "1,CHB02")
    folder = tmp_path / result.stdout.strip()
    assert (folder, list(FILES)[:3]) == (tmp_path / "replay_data/chbmit", sorted(held(folder)))
    assert all(text in result.stderr for text in ("3 of 3", "Shoeb"))
    server.asked.clear()
    assert invoke(*server.fetch).exit_code == 0
    assert (held(folder), server.asked) == (FILES, ["SHA256SUMS.txt", "chb10/chb10_01.edf"])


@pytest.mark.parametrize("cause", ["checksum", "connection", "404"])
def test_a_bad_download_leaves_no_file_and_the_others_go_on(server, tmp_path, cause):
    bad = "chb01/chb01_01.edf"
    server.files[bad] = {"checksum": b"x", "connection": FILES[bad], "404": None}[cause]
    server.cut = [bad] if cause == "connection" else []
    result = invoke(*server.fetch, "--out", "here")
    assert result.exit_code == 1
    assert cause in result.stderr
    assert held(tmp_path / "here") == {name: c for name, c in FILES.items() if name != bad}


def test_a_changed_file_is_replaced_only_when_asked(server, tmp_path):
    (tmp_path / "RECORDS").write_text("mine")
    assert "RECORDS" in refusal(*server.fetch, "--out", ".")
    assert held(tmp_path) == FILES | {"RECORDS": b"mine"}
    invoke(*server.fetch, "--out", ".", "--overwrite")
    assert held(tmp_path) == FILES


@pytest.mark.parametrize(
    ("sums", "message"),
    [
        (b"<html>Log in</html>", "no list of checksums"),
        (b"0" * 64 + b" ../up.edf", "outside"),
        (b"0" * 64 + b" /top.edf", "outside"),
        (None, "answered 404"),
    ],
)
def test_a_bad_list_fetches_nothing(server, tmp_path, sums, message):
    server.files["SHA256SUMS.txt"] = sums
    assert message in refusal(*server.fetch)
    assert (held(tmp_path), set(server.asked)) == ({}, {"SHA256SUMS.txt"})


def test_mistakes_and_closed_sets_are_explained(server):
    assert "It has: chb01, chb02, chb10" in refusal(*server.fetch, "--person", 3)
    mirror = server.fetch[3:]
    assert "ieee-dataport.org" in refusal("data", "fetch", "stew", *mirror)
    assert "eegmat" in refusal("data", "fetch", "nothing", *mirror)


def test_every_set_is_listed_here_and_in_the_manual():
    page = (ROOT / "replay_data" / "README.md").read_text(encoding="utf-8")
    listed = json.loads(invoke("data", "list", "--json").stdout)
    assert sum(each["open"] for each in listed) == 5
    for each in DATA_SETS:
        assert each.name in invoke("data", "list").stdout
        assert f"`{each.name}`" in page
        assert each.credit in page
