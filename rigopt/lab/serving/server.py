"""HTTP on the loopback address, for the lab's own page and nobody else.

Host      must name this server, which defeats a foreign name that resolves to the loopback address.
Origin    of a computation must be this server, so that no other site's page can ask for one.
Token     is drawn at each start and printed in the address, which keeps other users out.

A page cancels a request by closing its connection, as it does when it has a newer one.
"""

from __future__ import annotations

import errno
import json
import os
import secrets
import select
import socket
import socketserver
from collections.abc import Mapping
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from typing import Any
from urllib.parse import parse_qs, urlencode

from ...errors import InputError
from .pages import lab_page, locked_page
from .supervisor import Supervisor

DEFAULT_PORT = 8642  # fixed, so that prepared links work on another day
MAX_REQUEST = 1 << 17  # bytes
_MOST_DISCARDED = 1 << 26
_HOST = "127.0.0.1"
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Server(socketserver.ThreadingTCPServer):
    daemon_threads = True
    allow_reuse_address = os.name != "nt"  # on Windows it would share a port that is in use
    request_queue_size = 64

    def __init__(self, port: int, **limits: Any) -> None:
        self.supervisor: Supervisor | None = None
        try:
            super().__init__((_HOST, port), _Handler)
        except OSError as error:
            cause = "it is in use" if error.errno == errno.EADDRINUSE else error.strerror
            raise InputError(
                f"cannot listen on port {port}: {cause}. Choose another with --port N, "
                "or any free one with --port 0"
            ) from None
        self.port = self.server_address[1]
        ports = [f":{self.port}", *[""] * (self.port == 80)]
        self.hosts = {name + suffix for name in (_HOST, "localhost") for suffix in ports}
        self.token = secrets.token_urlsafe(18)
        self.supervisor = Supervisor(**limits)

    def address(self, state: Mapping[str, str] | None = None) -> str:
        fragment = f"#{urlencode(state)}" if state else ""
        return f"http://{_HOST}:{self.port}/?token={self.token}{fragment}"

    def server_close(self) -> None:
        super().server_close()
        if self.supervisor:
            self.supervisor.close()


class _Handler(BaseHTTPRequestHandler):
    server: Server
    timeout = 10  # seconds that a silent connection is kept

    def handle(self) -> None:
        with suppress(OSError):  # the page has gone
            super().handle()

    def log_message(self, format: str, *args: Any) -> None:
        """Nothing: a log would hold the token."""

    def do_GET(self) -> None:
        path, _, query = self.path.partition("?")
        if not self._is_addressed():
            self._refuse(HTTPStatus.FORBIDDEN, "the lab answers only its own page")
        elif not self._is_token(parse_qs(query).get("token", [""])[0]):
            self._send(HTTPStatus.FORBIDDEN, "text/html", locked_page().encode())
        elif path != "/":
            self._refuse(HTTPStatus.NOT_FOUND, "there is no such page")
        else:
            self._send(HTTPStatus.OK, "text/html", lab_page().encode())

    def do_POST(self) -> None:
        length = self.headers.get("Content-Length", "")
        if not (self._is_addressed() and "Origin" in self.headers):
            self._refuse(HTTPStatus.FORBIDDEN, "the lab answers only its own page")
        elif not self._is_token(self.headers.get("X-Token", "")):
            self._refuse(HTTPStatus.FORBIDDEN, "the token is not this lab's")
        elif self.path != "/answer":
            self._refuse(HTTPStatus.NOT_FOUND, "there is no such page")
        elif not (length.isascii() and length.isdigit()):
            self._refuse(HTTPStatus.LENGTH_REQUIRED, "the request does not give its length")
        elif len(length) > 9 or int(length) > MAX_REQUEST:
            self._refuse(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, "this is too long for the lab")
            self._discard_body()
        elif (request := _request(self.rfile.read(int(length)))) is None:
            self._refuse(HTTPStatus.BAD_REQUEST, "the request is not a state in JSON")
        else:
            assert self.server.supervisor
            if answer := self.server.supervisor.ask(request, self._is_abandoned):
                self._send(HTTPStatus.OK, "application/json", answer)

    def _discard_body(self) -> None:
        """To close on unread bytes would reset the connection, and lose the refusal."""
        self.connection.shutdown(socket.SHUT_WR)
        for _ in range(_MOST_DISCARDED // MAX_REQUEST):
            if not self.rfile.read(MAX_REQUEST):
                break

    def _is_addressed(self) -> bool:
        """Whether Host is this server, and so is Origin if there is one."""
        hosts, origins = (self.headers.get_all(name, []) for name in ("Host", "Origin"))
        ours = len(hosts) == 1 and hosts[0] in self.server.hosts
        return ours and all(origin == f"http://{hosts[0]}" for origin in origins)

    def _is_token(self, given: str) -> bool:
        return given.isascii() and secrets.compare_digest(given, self.server.token)

    def _is_abandoned(self) -> bool:
        try:
            readable = select.select([self.connection], [], [], 0)[0]
            return bool(readable) and not self.connection.recv(1, socket.MSG_PEEK)
        except OSError:
            return True

    def _refuse(self, status: HTTPStatus, message: str) -> None:
        self._send(status, "application/json", json.dumps({"error": message}).encode())

    def _send(self, status: HTTPStatus, kind: str, body: bytes) -> None:
        self.send_response(status)
        own = {"Content-Type": f"{kind}; charset=utf-8", "Content-Length": str(len(body))}
        for name, value in (own | _HEADERS).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)


def _request(body: bytes) -> dict[str, Any] | None:
    try:
        request = json.loads(body)
    except (ValueError, RecursionError):
        return None
    return request if isinstance(request, dict) and isinstance(request.get("state"), dict) else None
