"""The viewer for a browser on this machine. It has one page, and answers that page's requests."""

from __future__ import annotations

import os
import secrets
import socketserver
import sys
import threading
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from typing import Any
from urllib.parse import parse_qs

from dotclock._base.errors import UsageError
from dotclock._present import html
from dotclock._view import page, requests
from dotclock._view.session import Session

_ADDRESS = "127.0.0.1"
_MOST_REQUEST_BYTES = 1 << 16


class Server(socketserver.ThreadingTCPServer):
    """A token keeps out other users of the machine. The Host header also keeps out other web sites."""

    daemon_threads = True
    # On Windows, this would let two programs listen on one port.
    allow_reuse_address = os.name != "nt"

    def __init__(self, session: Session, port: int) -> None:
        try:
            super().__init__((_ADDRESS, port), _Handler)
        except (OSError, OverflowError) as problem:
            reason = getattr(problem, "strerror", None) or "ports go from 0 to 65535"
            raise UsageError(
                f"port {port} cannot be used ({reason}). Choose another, or leave it out."
            ) from None
        self.session, self.lock = session, threading.Lock()
        self.token = secrets.token_urlsafe(24)
        # A browser leaves out the usual port.
        self.host = f"{_ADDRESS}:{self.server_address[1]}".removesuffix(":80")

    @property
    def url(self) -> str:
        return f"http://{self.host}/?token={self.token}"

    def handle_error(self, request: Any, client_address: Any) -> None:
        # A browser may close its connection at any time.
        if not isinstance(sys.exception(), OSError):
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    server: Server
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_GET(self) -> None:
        if self._admits():
            nonce = secrets.token_urlsafe(16)
            names = self.server.session.names
            style = page.style()
            script = page.script("browser.js")
            body = html.render("view/page.html", names=names, style=style, script=script, nonce=nonce)
            allowed = (
                f"script-src 'nonce-{nonce}'; style-src 'unsafe-inline'; img-src data:; connect-src 'self'"
            )
            self._send(body.encode(), "text/html; charset=utf-8", allowed)

    def do_POST(self) -> None:
        if not self._admits():
            return
        length = self.headers.get("Content-Length", "")
        if not (length.isdecimal() and len(length) < 10 and int(length) <= _MOST_REQUEST_BYTES):
            self.send_error(HTTPStatus.BAD_REQUEST, explain="The request is too long, or states no length")
            return
        request = self.rfile.read(int(length))
        with self.server.lock:
            answer = requests.reply(self.server.session, request)
        self._send(answer, "application/json")

    def _admits(self) -> bool:
        """Sends the refusal, if there is one."""
        path, _, query = self.path.partition("?")
        token = parse_qs(query).get("token", [""])[0]
        is_known = secrets.compare_digest(token.encode(), self.server.token.encode())
        if not is_known or self.headers.get_all("Host") != [self.server.host]:
            self.send_error(HTTPStatus.FORBIDDEN, explain="Open the whole address that dotclock printed")
            return False
        if path != "/":
            self.send_error(HTTPStatus.NOT_FOUND)
        return path == "/"

    def _send(self, body: bytes, media_type: str, allowed: str = "") -> None:
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Type", media_type)
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Content-Security-Policy", f"default-src 'none'; frame-ancestors 'none'; {allowed}")
        self.send_header("Cache-Control", "no-store")
        self.send_header("Referrer-Policy", "no-referrer")
        self.send_header("X-Content-Type-Options", "nosniff")
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, format: str, *args: Any) -> None:
        """The requests hold the token, and are of no interest."""
