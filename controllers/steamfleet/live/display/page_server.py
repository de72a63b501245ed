"""Serves one page, and takes no input."""

import socket
import socketserver
import threading
from collections.abc import Callable
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from typing import Any
from urllib.parse import urlsplit

from steamfleet.errors import InputError
from steamfleet.live.display.page import POLICY
from steamfleet.live.link import is_loopback

HOST, PORT = "127.0.0.1", 8480


class PageServer:
    """`address` is [HOST:]PORT. With none, a free port stands in if the usual one is taken."""

    def __init__(self, address: str | None, html: Callable[[], str]) -> None:
        host, _, port = (str(PORT) if address is None else address).rpartition(":")
        host = host.strip("[]") or HOST
        if not (port.isdecimal() and int(port) <= 65535):
            raise InputError(f"--page takes PORT, HOST:PORT or none, and got {address!r}.")
        try:
            self._server = _Server(host, int(port), html)
        except OSError as error:
            if address is not None:
                raise InputError(
                    f"Cannot serve the page at {host}:{port}: {error.strerror}.\n"
                    "Choose another --page."
                ) from None
            self._server = _Server(host, 0, html)
        shown = f"[{host}]" if ":" in host else host
        self.url = f"http://{shown}:{self._server.server_address[1]}/"
        threading.Thread(target=self._server.serve_forever, args=(0.2,), daemon=True).start()

    def close(self) -> None:
        self._server.shutdown()
        self._server.server_close()


class _Server(socketserver.ThreadingTCPServer):
    daemon_threads = True
    allow_reuse_address = not hasattr(socket, "SO_EXCLUSIVEADDRUSE")  # Windows would share it

    def __init__(self, host: str, port: int, html: Callable[[], str]) -> None:
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        self.html, self.local = html, is_loopback(host)
        super().__init__((host, port), _Handler)

    def handle_error(self, request: Any, client_address: Any) -> None:
        """A browser that has gone away is not the operator's concern."""


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    timeout = 10

    def do_GET(self) -> None:
        # Another site could otherwise read the page, by giving its own name our address.
        named = urlsplit(f"//{self.headers.get('Host', HOST)}").hostname or ""
        if self.server.local and not is_loopback(named):
            self.send_error(HTTPStatus.FORBIDDEN)
        elif urlsplit(self.path).path != "/":
            self.send_error(HTTPStatus.NOT_FOUND)
        else:
            body = self.server.html().encode(errors="replace")
            self.send_response(HTTPStatus.OK)
            self.send_header("Content-Type", "text/html; charset=utf-8")
            self.send_header("Content-Length", str(len(body)))
            self.send_header("Content-Security-Policy", POLICY)
            self.send_header("Cache-Control", "no-store")
            self.end_headers()
            self.wfile.write(body)

    def log_message(self, format: str, *args: Any) -> None:
        """The terminal is for the plant."""
