"""The page's server: each guard and limit, and the stopping of searches."""

import base64
import http.client
import json
import os
import re
import signal
import socket
import subprocess
import tempfile
from contextlib import ExitStack, closing

import pytest
from pages import SMALL, serving, wait_until
from support import COMMAND, interruptible, posix_only

import maximin_atlas as ma
from maximin_atlas.web import limits

QUICK = {"types": "C^2", "n": "4"}
LONG = {"types": "C^3", "n": "30", "effort": "500"}


def respond(port, method="POST", path="/answer", body=QUICK, **headers):
    """Headers that are None are left out."""
    host = f"127.0.0.1:{port}"
    usual = {"Host": host, "Origin": f"http://{host}", "Content_Type": "application/json"}
    sent = {k.replace("_", "-"): v for k, v in (usual | headers).items() if v is not None}
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=120)
    data = body if isinstance(body, bytes) else json.dumps(body).encode()
    connection.request(method, path, data if method == "POST" else None, sent)
    return connection.getresponse()


def refusal(server, *arguments, **options):
    with respond(server.server_port, *arguments, **options) as response:
        return response.status, response.read().decode()


def answer(server, body):
    with respond(server.server_port, body=body) as response:
        return json.loads(response.read().splitlines()[-1])


def searching(port):
    """The response to a long search, once that is past any compiling."""
    response = respond(port, body=LONG)
    while b"%" not in (line := response.readline()):
        assert line
    return closing(response)


def upload(name, text):
    return {"name": name, "base64": base64.b64encode(text.encode()).decode()}


def test_it_listens_on_loopback_and_serves_only_its_own_files(server):
    assert server.socket.getsockname()[0] == "127.0.0.1"
    key = ma.Space.parse("Q1^2").key
    for path in ("/", "/data/index.js", f"/data/{key}.js"):
        with respond(server.server_port, "GET", path, Origin=None) as response:
            assert response.status == 200 and response.read()
            assert response.headers["Cross-Origin-Resource-Policy"] == "same-origin"
            assert "frame-ancestors 'none'" in response.headers["Content-Security-Policy"]
    for path in ("/../server.py", "//server.py", f"/data/{'0' * 24}.js", "/offline/factors.js"):
        assert refusal(server, "GET", path)[0] == 404
    assert refusal(server, path="/")[0] == 404


@pytest.mark.parametrize("method", ["GET", "POST"])
def test_another_host_or_origin_is_refused(server, method):
    for host in ("elsewhere.example", "localhost.elsewhere.example", "127.0.0.1@a.example", ""):
        status, cause = refusal(server, method, Host=host, Origin=f"http://{host}")
        assert status == 403 and "Host" in cause
    for origin in ("http://elsewhere.example", "null", "http://127.0.0.1:1"):
        status, cause = refusal(server, method, Origin=origin)
        assert status == 403 and "Origin" in cause


def test_only_the_pages_kind_of_request_is_computed(server):
    assert refusal(server, Origin=None)[0] == 403
    assert refusal(server, Content_Type="text/plain")[0] == 415
    assert refusal(server, Content_Length="many")[0] == 411
    assert refusal(server, Host="localhost:9", Origin="http://localhost:9")[0] == 200  # A tunnel.
    for body in (b"{", b"[" * 100_000, [], {"rows": [{"name": 1}]}, QUICK | {"n": 4}):
        assert "must be" in answer(server, body)["mistakes"][0]["message"]


def test_a_request_names_no_path_and_runs_no_code(server, tmp_path):
    (secret := tmp_path / "secret.csv").write_text("name,low,high\nhidden,0,1\n")
    mark = tmp_path / "mark.csv"
    for fields in (
        {"types": str(secret)},
        {"types": "", "factors": str(secret)},
        {"earlier": {"name": str(secret)}},
        {"output": str(mark)},
        {"task": "build"},
        {"batches": f"--output={mark}"},
        {"types": "", "factors": upload("a.py", f"open({str(mark)!r}, 'w')")},
        {"types": "", "factors": upload("a.yaml", f"a: !!python/object/apply:open [{mark}, w]")},
        {
            "types": "",
            "factors": upload(str(mark), "name,low,high\na,0,1"),
            "constraints": f"open({str(mark)!r}, 'w')",
        },
    ):
        said = answer(server, QUICK | fields)
        assert "mistakes" in said and "hidden" not in str(said) and not mark.exists(), fields
    result = answer(server, QUICK | {"catalogue": str(tmp_path), "rest": str(mark)})["result"]
    assert result["command"] == 'maximin-atlas design "C^2" -n 4'


def test_sizes_have_limits(server):
    status, cause = refusal(server, Content_Length=str(limits.MAX_REQUEST_BYTES + 1))
    assert status == 413 and "30 MB" in cause
    too_long = {"earlier": {"text": "x" * (limits.MAX_UPLOAD_BYTES + 1)}}
    for fields, field in ((too_long, "earlier"), ({"types": "C^30", "n": "100000"}, "n")):
        (mistake,) = answer(server, QUICK | fields)["mistakes"]
        assert mistake["field"] == field and "the page's limit" in mistake["message"]


def test_a_request_that_cannot_be_stored_is_refused(server, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "missing"))
    status, cause = refusal(server, body=b"")
    assert status == 503 and "No such file" in cause


def test_times_have_limits(server, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(limits, "MAX_SEARCH_SECONDS", 0.3)
        assert "stopped at the page's limit" in answer(server, LONG)["failure"]
        patch.setattr(limits, "MAX_TRANSFER_SECONDS", 0.1)
        assert refusal(server, Content_Length="1000")[0] == 408
    assert answer(server, QUICK)["result"]["n"] == 4


def test_searches_at_once_have_a_limit_and_a_closed_one_ends(server, monkeypatch):
    monkeypatch.setattr(limits, "MAX_SEARCHES", 1)
    with searching(server.server_port):
        (worker,) = server.workers.busy
        status, cause = refusal(server)
        assert status == 429 and "limit of 1 searches" in cause
    assert answer(server, QUICK)["result"]["n"] == 4
    wait_until(lambda: not server.workers.busy)
    assert worker in server.workers.idle or not worker.is_alive


@posix_only
def test_a_search_that_does_not_stop_is_killed_and_its_files_go(server, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with searching(server.server_port):
        (worker,) = server.workers.busy
        (folder,) = tmp_path.iterdir()
        assert folder.stat().st_mode & 0o077 == 0
        worker.process.send_signal(signal.SIGSTOP)
    wait_until(lambda: not worker.is_alive and not folder.exists())


def test_connections_have_a_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_CONNECTIONS", 2)
    with serving(tmp_path, catalogue=SMALL) as small, ExitStack() as stack:
        address = ("127.0.0.1", small.server_port)
        *_, last = (stack.enter_context(socket.create_connection(address)) for _ in range(3))
        assert b"limit of 2 connections" in last.recv(200)


def test_it_answers_from_its_own_catalogue_and_then_compiles(tmp_path):
    with serving(tmp_path, catalogue=SMALL) as small:
        result = answer(small, {"types": "C^2", "n": "7"})["result"]
        assert result["summary"] == ma.design("C^2", 7, catalogue=SMALL).summary
        assert str(SMALL) in result["command"]
        wait_until(lambda: any(worker.is_prepared for worker in small.workers.idle))
        assert all(worker.is_alive for worker in small.workers.idle)


@posix_only
@pytest.mark.parametrize(("stop", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_its_searches_end_with_the_command(tmp_path, stop, status):
    command = [*COMMAND, "browse", "--no-open", "--catalogue", str(SMALL)]
    environment = {**os.environ, "TMPDIR": str(tmp_path)}
    with interruptible(command, stderr=subprocess.PIPE, text=True, env=environment) as process:
        port = int(re.search(r":(\d+)/", process.stderr.readline())[1])
        with searching(port):
            process.send_signal(stop)
            # The workers share this pipe, so it ends only when they all have.
            said = process.communicate(timeout=60)[1]
    assert process.returncode == status and "Traceback" not in said
    assert stop == signal.SIGKILL or not list(tmp_path.iterdir())
