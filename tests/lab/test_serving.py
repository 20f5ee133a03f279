"""The command, the server's guards, and the limits on its worker."""

import http.client
import json
import os
import re
import signal
import subprocess
import sys
from contextlib import closing
from urllib.parse import parse_qs, urlsplit

import pytest

from rigopt.lab.serving.server import MAX_REQUEST
from rigopt.lab.serving.supervisor import Supervisor

REQUEST = {"state": {"f": "x^2", "bounds": "x=1:2"}, "patient": True}
POSIX = pytest.mark.skipif(sys.platform != "linux", reason="signals and limits of Linux")


def send(port, method, path, body=None, headers=()):
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=300)) as connection:
        connection.request(method, path, body, {k: v for k, v in dict(headers).items() if v})
        response = connection.getresponse()
        return response.status, response.read().decode()


def post(server, body=None, **headers):
    own = {"Origin": f"http://127.0.0.1:{server.port}", "X-Token": server.token}
    return send(server.port, "POST", "/answer", body or json.dumps(REQUEST), own | headers)


def test_it_answers_its_own_page_on_the_loopback_address(server):
    assert server.server_address[0] == "127.0.0.1"
    status, text = post(server)
    assert status == 200 and ["enclosure of f", "[1, 4]"] in json.loads(text)["facts"]
    status, page = send(server.port, "GET", f"/?token={server.token}")
    assert status == 200 and not re.search(r"https?://|src=", page)


@pytest.mark.parametrize(
    "headers",
    [
        {"X-Token": None},
        {"X-Token": "wrong"},
        {"X-Token": "é"},
        {"Origin": None},
        {"Origin": "null"},
        {"Origin": "http://site.invalid"},
        {"Origin": "http://127.0.0.1:1"},
        {"Host": "site.invalid", "Origin": "http://site.invalid"},
    ],
)
def test_it_computes_for_nobody_else(server, headers):
    status, text = post(server, **headers)
    assert status == 403 and "facts" not in text


def test_the_page_needs_the_token_and_the_host(server):
    good = f"/?token={server.token}"
    for path, headers in ("/", {}), ("/?token=x", {}), (good, {"Host": "site.invalid"}):
        status, text = send(server.port, "GET", path, headers=headers)
        assert status == 403 and server.token not in text and "Be the algorithm" not in text
    assert send(server.port, "GET", f"/static/lab.css?token={server.token}")[0] == 404


def test_bad_requests_get_plain_refusals(server):
    assert post(server, " " * (8 * MAX_REQUEST))[0] == 413
    for body in "{", "[]", '{"state": 1}', "[" * 100_000:
        assert post(server, body)[0] == 400
    assert "no text field 'f'" in post(server, '{"state": {"f": 1}}')[1]
    assert post(server)[0] == 200


@POSIX
def test_a_worker_that_is_stuck_is_replaced_when_time_is_up_or_nobody_waits():
    with closing(Supervisor(seconds=300)) as supervisor:
        late = supervisor._worker.process
        late.send_signal(signal.SIGSTOP)
        supervisor.seconds = 0.1
        assert b"more than the 0.1 seconds" in supervisor.ask(REQUEST, lambda: False)
        deaf = supervisor._worker.process
        deaf.send_signal(signal.SIGSTOP)
        supervisor.seconds, supervisor._worker.is_warm = 300, True
        abandoned = iter([False, True])
        assert supervisor.ask(REQUEST, lambda: next(abandoned)) is None
        assert late.returncode == deaf.returncode == -signal.SIGKILL
        assert b"[1, 4]" in supervisor.ask(REQUEST, lambda: False)


@POSIX
def test_a_request_is_held_to_its_memory():
    with closing(Supervisor(seconds=300, memory=1 << 20)) as supervisor:
        request = {"state": {"f": "x*y", "bounds": "x=0:1 y=0:1"}, "padding": [[]] * 1_000_000}
        assert "memory" in json.loads(supervisor.ask(request, lambda: False))["error"]


def test_mistakes_on_the_command_line(server, command):
    for words, message in [
        (["--port", server.port], f"cannot listen on port {server.port}: it is in use"),
        (["--port", "70000"], "from 0 to 65535"),
        (["2x", "x=0:1"], "for a product write 2*x"),
        (["x"], "give the bounds"),
    ]:
        ran = command("lab", "--no-browser", *words)
        assert (ran.code, ran.out) == (2, "") and message in ran.err


@POSIX
def test_the_command_prints_its_address_and_serves_until_ctrl_c():
    start = (  # a test run in the background inherits an ignored Ctrl-C
        "import signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler);"
        "from rigopt.cli import main; sys.exit(main())"
    )
    words = [sys.executable, "-c", start, "lab", "-x^2", "x=0:pi", "--port", "0", "--no-browser"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(words, **pipes) as process:
        try:
            address = urlsplit(process.stdout.readline().strip())
            assert parse_qs(address.fragment) == {"f": ["-x^2"], "bounds": ["x=0:pi"]}
            assert send(address.port, "GET", f"/?{address.query}")[0] == 200
            os.kill(process.pid, signal.SIGINT)
            assert (process.wait(120), process.stderr.read()) == (0, "")
        finally:
            process.kill()


def test_other_commands_do_not_import_the_lab():
    script = (
        "import sys; from rigopt.cli import main; main(['minimize', 'x', 'x=0:1']);"
        "sys.exit(any(name.startswith(('rigopt.lab', 'http.server')) for name in sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0
