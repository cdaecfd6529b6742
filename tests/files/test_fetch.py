"""Downloads, from a real HTTP server on loopback."""

import hashlib
import http.server
import json
import os
import re
import shutil
import subprocess
import sys
import threading
import time
import traceback
from email.utils import formatdate
from pathlib import Path

import pytest

import distvis
from distvis import FetchError, fetch
from distvis.files import download
from distvis.files.locations import SHIPPED_TABLE

TABLE = SHIPPED_TABLE.read_bytes()
HASH = hashlib.sha256(TABLE).hexdigest()
PAGE = b"<!DOCTYPE html><title>Sign in</title>"
# As on Zenodo, where 6 is an older version of record 7
REDIRECTS = {
    "/10.5281/zenodo.7": "/doi/10.5281/zenodo.7",
    "/doi/10.5281/zenodo.7": "/records/7",
    "/records/6/latest": "/records/7",
    "/api/records/6/versions/latest": "/api/records/7",
}


class Handler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        path = self.path.partition("?")[0]
        self.server.agents.add(self.headers["User-Agent"])
        self.server.addresses.append(self.path)
        if path in REDIRECTS:
            return self.answer(302, Location=REDIRECTS[path])
        if path in ("/records/7", "/api/records/7"):
            return self.answer(200)
        places = (
            r"/tables/(?:records/3/latest/)?([^/]+)"
            r"|/records/7/files/([^/]+)|/api/records/7/files/([^/]+)/content"
        )
        name = "".join(found.groups("")) if (found := re.fullmatch(places, path)) else path
        self.server.requests.append(name)
        body = self.server.files.get(name)
        fault = self.server.faults.pop(0) if self.server.faults and name == "mine.nc" else None
        if isinstance(fault, dict):
            return self.answer(503, **fault)
        if body is None or isinstance(fault, int):
            self.send_error(fault or 404)
            return
        body = fault if isinstance(fault, bytes) else body
        self.send_response(200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[:100_000] if fault == "cut" else body)

    def answer(self, status, **headers):
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("DISTVIS_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def server(cache, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(download, "_PAUSES", (0.01, 0.01, 0.01))
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files = {"mine.nc": TABLE, "SHA256SUMS": f"{HASH}  mine.nc\n".encode()}
        server.requests, server.faults, server.agents = [], [], set()
        server.addresses = []
        server.url = f"http://127.0.0.1:{server.server_port}/tables"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


@pytest.mark.parametrize("ending", ["", "/", "/mine.nc", "/mine.nc?download=1", "/SHA256SUMS"])
def test_a_table_is_fetched_once_and_opens_by_name(server, cache, ending, capsys):
    assert fetch(server.url + ending) == fetch(server.url + ending) == cache / "mine.nc"
    assert server.requests == ["SHA256SUMS", "mine.nc"]
    assert "100%" in capsys.readouterr().err
    assert distvis.open_table("mine").at().J(2e6) == distvis.visibility(2e6)


@pytest.mark.parametrize(
    "address",
    [
        "{}/records/7",
        "{}/records/7/files/mine.nc?download=1",
        "{}/api/records/7",
        "{}/api/records/7/files/mine.nc/content",
        "doi:10.5281/zenodo.7",
        "doi:10.5281/zenodo.7/mine.nc",
        "doi:10.5281/zenodo.7/SHA256SUMS",
        "{}/records/7/preview/mine.nc",
        "{}/doi/10.5281/zenodo.7",
        "{}/doi/10.5281%2Fzenodo.7/",
        "{}/doi/10.5281/zenodo.7/mine.nc",
        "{}/records/6/latest",
        "{}/records/6/latest/files/mine.nc?download=1",
        "{}/api/records/6/versions/latest",
    ],
)
def test_the_addresses_of_zenodo(server, monkeypatch, address):
    root = server.url.removesuffix("/tables")
    monkeypatch.setenv("DISTVIS_DOI_RESOLVER", root)
    assert fetch(address.format(root)) == fetch(address.format(root))
    assert server.requests == ["SHA256SUMS", "mine.nc"]
    assert server.agents == {f"distvis/{distvis.__version__}"}


def test_an_ordinary_folder_may_have_the_name_of_a_link(server):
    assert fetch(f"{server.url}/records/3/latest").read_bytes() == TABLE


def test_the_key_to_a_restricted_record_follows_a_link(server):
    fetch(server.url.replace("/tables", "/records/6/latest?token=key"))
    assert server.addresses[-1] == "/records/7/files/mine.nc?token=key"


@pytest.mark.parametrize(
    ("path", "advice"), [("/doi/10.5281/zenodo.8", "/records/NUMBER"), ("/records/5", "its DOI")]
)
def test_an_address_that_leads_to_no_files_gives_the_form_to_use(server, path, advice):
    with pytest.raises(FetchError, match=f"answered 404.*{advice}"):
        fetch(server.url.replace("/tables", path))


@pytest.mark.skipif(not shutil.which("sha256sum"), reason="needs sha256sum")
@pytest.mark.parametrize("flags", [[], ["--binary"], ["--tag"]], ids=str)
def test_a_list_that_sha256sum_wrote(cache, tmp_path, flags):
    (tmp_path / "old").mkdir()
    names = ["./mine.nc", "read me.txt", "other data.nc", "old/mine.nc", "a\\b.txt", ".hidden", "é"]
    for name in names:
        (tmp_path / name).write_text(name)
    listed = subprocess.check_output(["sha256sum", *flags, *names], cwd=tmp_path)
    (tmp_path / "SHA256SUMS").write_bytes(b"# not old.nc\nMade on Monday\n" + listed)
    subprocess.run(["sha256sum", "-c", "SHA256SUMS"], cwd=tmp_path, check=True)
    assert fetch(tmp_path).read_text() == "./mine.nc"


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ([f"{HASH}  mine.nc", f"{HASH[1:]}  other.nc"], "line 2 is not a SHA-256"),
        ([f"{HASH}  mine.nc", f"{HASH[::-1]}  ./mine.nc"], "a second hash"),
        (["Not found"], "line 1 is not a SHA-256"),
        ([f"{HASH}  read me.txt"], "lists no table"),
    ],
)
def test_a_faulty_list_is_refused(server, lines, cause):
    server.files["SHA256SUMS"] = "\n".join(lines).encode()
    with pytest.raises(FetchError, match=cause):
        fetch(server.url)


def test_a_date_to_retry_after_is_honoured(server, monkeypatch):
    pauses = []
    monkeypatch.setattr(download.time, "sleep", pauses.append)
    server.faults = [{"Retry-After": formatdate(time.time() + 40, usegmt=True)}]
    assert fetch(server.url).read_bytes() == TABLE
    assert 10 < max(pauses) <= 40
    server.faults = [{"Retry-After": formatdate(time.time() + 4000, usegmt=True)}]
    fetch(server.url).unlink()
    with pytest.raises(FetchError, match=r"pause of \d{4} s"):
        fetch(server.url)


@pytest.mark.parametrize(("fault", "name"), [(404, None), ("cut", None), (None, "other")])
def test_no_message_shows_a_secret(server, fault, name):
    server.faults, secret = [fault] * 9, "hun" + "ter2"
    address = server.url.replace("//", f"//me:{secret}@") + f"?access_token={secret}"
    with pytest.raises(FetchError, match=r"127\.0\.0\.1") as caught:
        fetch(address, name)
    assert secret not in "".join(traceback.format_exception(caught.value))


def test_a_group_can_read_the_cache(server, cache):
    earlier = os.umask(0o077)
    try:
        path = fetch(server.url)
    finally:
        os.umask(earlier)
    assert path.stat().st_mode & 0o040 and cache.stat().st_mode & 0o050 == 0o050


@pytest.mark.parametrize("fault", ["cut", 429, 503, PAGE], ids=str)
def test_a_passing_fault_is_retried(server, fault):
    server.faults = [fault, fault]
    assert fetch(server.url).read_bytes() == TABLE
    assert server.requests.count("mine.nc") == 3


@pytest.mark.parametrize(
    ("fault", "cause", "tries"),
    [
        ("cut", "was cut", 4),
        (b"other", f"should be {HASH}", 4),
        (404, "answered 404", 1),
        (429, "answered 429", 4),
        (PAGE, "web page", 4),
    ],
)
def test_a_lasting_fault_is_named_and_leaves_nothing(server, cache, fault, cause, tries):
    server.faults = [fault] * 9
    with pytest.raises(FetchError, match=cause):
        fetch(server.url)
    assert server.requests.count("mine.nc") == tries
    assert [path.name for path in cache.iterdir()] == [".lock"]


@pytest.mark.parametrize("name", ["../mine.nc", "/tmp/mine.nc", "..\\mine.nc", ".mine.nc"])
def test_a_manifest_cannot_leave_the_cache(server, name):
    server.files["SHA256SUMS"] = f"{HASH}  {name}\n".encode()
    with pytest.raises(FetchError, match="no plain file name"):
        fetch(server.url)
    assert server.requests == ["SHA256SUMS"]


def test_nothing_is_taken_without_a_hash(server):
    server.files["SHA256SUMS"] = PAGE
    with pytest.raises(FetchError, match="web page"):
        fetch(f"{server.url}/mine.nc")
    assert fetch(f"{server.url}/mine.nc", sha256=HASH).read_bytes() == TABLE


def test_a_damaged_copy_is_fetched_again(server):
    fetch(server.url).write_bytes(TABLE[:-5])
    assert fetch(server.url).read_bytes() == TABLE


def test_another_table_of_the_same_name_replaces_the_first_only_on_request(server, built, cache):
    cache.mkdir()
    (cache / "mine.nc").write_bytes((built / "tiny.nc").read_bytes())
    with pytest.raises(FetchError, match="different table"):
        fetch(server.url)
    assert fetch(server.url, refresh=True).read_bytes() == TABLE


def test_eight_processes_at_once(server, cache):
    line = [sys.executable, "-m", "distvis", "fetch", server.url, "--quiet"]
    processes = [subprocess.Popen(line, stdout=subprocess.PIPE, text=True) for _ in range(8)]
    assert {process.communicate()[0].strip() for process in processes} == {str(cache / "mine.nc")}
    assert (cache / "mine.nc").read_bytes() == TABLE
    assert server.requests.count("mine.nc") == 1


def test_the_folder_of_a_build_is_a_published_table(built, cache):
    assert fetch(built).read_bytes() == (built / "tiny.nc").read_bytes()
    assert distvis.open_table("tiny").name == "tiny"


def origin_in_info(run, table):
    return json.loads(run(f"info '{table}' --json").out)["fetched_from"]


def test_info_gives_the_address_and_no_secret_is_kept(server, cache, run):
    path = fetch(server.url.replace("://", "://me:hunter2@") + "/mine.nc?token=opensesame")
    address = f"{server.url}/mine.nc"
    assert origin_in_info(run, "mine") == origin_in_info(run, path) == address
    assert f"fetched_from     {address}\n" in run("info mine").out
    for file in cache.iterdir():
        assert not re.search(b"hunter2|opensesame", file.read_bytes() + file.name.encode())
    assert (cache / ".mine.nc.origin").stat().st_mode & 0o044 == 0o044
    assert origin_in_info(run, "standard") is None and "fetched" not in run("info").out


def test_a_table_that_was_cached_without_its_address_gets_it(server, cache, run):
    fetch(server.url)
    (cache / ".mine.nc.origin").unlink()  # this leaves the cache as the releases write it
    assert "not recorded" in run("info mine").out
    fetch(server.url)
    assert origin_in_info(run, "mine") == f"{server.url}/mine.nc"
    assert server.requests == ["SHA256SUMS", "mine.nc"]


def test_an_address_is_not_given_for_another_table(server, cache, run):
    fetch(server.url)
    shutil.copy(Path(__file__).parents[1] / "data" / "format_1.nc", cache / "mine.nc")
    assert origin_in_info(run, "mine") is None
