"""The page's HTTP server, on loopback: its guards, its files, and the one route that computes.

A POST to /answer is answered by lines of JSON for as long as its search lasts, and closing the
connection cancels it. So a search has no name by which anyone else could read or stop it.
"""

import os
import re
import select
import shutil
import socket
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

from maximin_atlas.catalogue.errors import AtlasError
from maximin_atlas.lookup.layers import LayeredCatalogues

from . import limits
from .site_files import MEDIA, entry_script_named, fixed_files
from .workers import REQUEST_FILE, BusyError, Workers

# Any port, since a tunnel may lead here from another.
_LOOPBACK_HOST = re.compile(r"(127\.0\.0\.1|localhost)(:[0-9]{1,5})?")
_CHUNK_BYTES = 1 << 16
_HEADERS = {
    "Cache-Control": "no-store",
    # The page has no eval, but the tools that drive a browser do.
    "Content-Security-Policy": "default-src 'self'; script-src 'self' 'unsafe-eval'; "
    "img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    # The catalogue comes as scripts, which another site could otherwise include.
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class PageServer(ThreadingHTTPServer):
    allow_reuse_address = os.name == "posix"  # On Windows it lets another program share the port.
    request_queue_size = limits.MAX_CONNECTIONS

    def __init__(self, port: int, layers: LayeredCatalogues) -> None:
        self.layers, self.workers = layers, Workers(layers)
        self._connections = threading.BoundedSemaphore(limits.MAX_CONNECTIONS)
        self._folders: set[Path] = set()
        super().__init__(("127.0.0.1", port), _Handler)
        self.workers.start()  # It imports the library while the index is made.
        try:
            self.files = fixed_files(layers, served=True)
        except BaseException:
            self.server_close()
            raise

    def process_request(self, request: Any, client_address: Any) -> None:
        if self._connections.acquire(blocking=False):
            super().process_request(request, client_address)
            return
        with suppress(OSError):
            request.sendall(
                b"HTTP/1.0 503 Service Unavailable\r\n\r\n"
                b"the server has its limit of %d connections open" % limits.MAX_CONNECTIONS
            )
        self.shutdown_request(request)

    def process_request_thread(self, request: Any, client_address: Any) -> None:
        try:
            super().process_request_thread(request, client_address)
        finally:
            self._connections.release()

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), ConnectionError | TimeoutError):
            super().handle_error(request, client_address)

    def server_close(self) -> None:
        super().server_close()
        self.workers.close()
        for folder in self._folders.copy():  # Their requests' threads may not get so far.
            shutil.rmtree(folder, ignore_errors=True)

    @contextmanager
    def private_folder(self) -> Iterator[Path]:
        """For a request's files. Only this user can read it."""
        self._folders.add(folder := Path(tempfile.mkdtemp(prefix="maximin-atlas-")))
        try:
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)
            self._folders.discard(folder)


class _Refusal(Exception):
    """A status, and the cause in words."""


class _Handler(BaseHTTPRequestHandler):
    server: PageServer
    timeout = limits.MAX_TRANSFER_SECONDS
    disable_nagle_algorithm = True

    def do_GET(self) -> None:
        name = self.path.partition("?")[0].removeprefix("/") or "index.html"
        try:
            self._check_source()
            data = self.server.files.get(name) or entry_script_named(self.server.layers, name)
            if data is None:
                raise _Refusal(HTTPStatus.NOT_FOUND, "there is no such file")
        except _Refusal as refusal:
            self._refuse(*refusal.args)
        except AtlasError as error:
            self._refuse(HTTPStatus.INTERNAL_SERVER_ERROR, str(error))
        else:
            self._send_headers(HTTPStatus.OK, MEDIA[Path(name).suffix], len(data))
            self.wfile.write(data)

    def do_POST(self) -> None:
        try:
            self._check_source()
            length = self._checked_length()
            with self.server.private_folder() as folder:
                self._receive(length, folder / REQUEST_FILE)
                with self.server.workers.claimed() as worker:
                    self._send_headers(HTTPStatus.OK, "application/x-ndjson")
                    with closing(worker.answer(folder, self._is_abandoned)) as lines:
                        for line in lines:
                            self.wfile.write(line)
        except _Refusal as refusal:
            self._refuse(*refusal.args)
        except BusyError as error:
            self._refuse(HTTPStatus.TOO_MANY_REQUESTS, str(error))
        except (ConnectionError, TimeoutError):
            pass  # The page has gone.
        except OSError as error:
            cause = f"the server cannot take the request: {error.strerror}"
            self._refuse(HTTPStatus.SERVICE_UNAVAILABLE, cause)

    def log_message(self, format: str, *args: Any) -> None:
        pass

    def _check_source(self) -> None:
        """Another site must not get in, neither by its own name for this address nor by a form."""
        host, origin = self.headers.get("Host", ""), self.headers.get("Origin")
        if not _LOOPBACK_HOST.fullmatch(host):
            raise _Refusal(HTTPStatus.FORBIDDEN, "the Host must be 127.0.0.1 or localhost")
        if origin != f"http://{host}" and (origin is not None or self.command == "POST"):
            raise _Refusal(HTTPStatus.FORBIDDEN, "the Origin must be that of this server's page")

    def _checked_length(self) -> int:
        if self.path != "/answer":
            raise _Refusal(HTTPStatus.NOT_FOUND, "requests go to /answer")
        if self.headers.get_content_type() != "application/json":
            raise _Refusal(HTTPStatus.UNSUPPORTED_MEDIA_TYPE, "a request must be JSON")
        length = self.headers.get("Content-Length", "")
        if not re.fullmatch(r"[0-9]{1,18}", length):
            raise _Refusal(HTTPStatus.LENGTH_REQUIRED, "a request must state its length")
        if int(length) > limits.MAX_REQUEST_BYTES:
            raise _Refusal(
                HTTPStatus.REQUEST_ENTITY_TOO_LARGE,
                f"the request is above the page's limit of {limits.MAX_UPLOAD_BYTES // 10**6} MB "
                "of files; the command takes more",
            )
        return int(length)

    def _receive(self, length: int, path: Path) -> None:
        """Only a worker parses it, where that can be stopped."""
        deadline = time.monotonic() + limits.MAX_TRANSFER_SECONDS
        with path.open("wb") as file:
            while missing := length - file.tell():
                try:
                    self.connection.settimeout(max(deadline - time.monotonic(), 1e-3))
                    chunk = self.rfile.read1(min(missing, _CHUNK_BYTES))
                except TimeoutError:
                    chunk = b""
                if not chunk:
                    cause = f"the request did not arrive within {limits.MAX_TRANSFER_SECONDS:g} s"
                    raise _Refusal(HTTPStatus.REQUEST_TIMEOUT, cause)
                file.write(chunk)
        self.connection.settimeout(limits.MAX_TRANSFER_SECONDS)

    def _is_abandoned(self) -> bool:
        """Whether the other end has closed the connection."""
        try:
            readable = select.select([self.connection], [], [], 0)[0]
            return bool(readable) and not self.connection.recv(1, socket.MSG_PEEK)
        except OSError:
            return True

    def _refuse(self, status: HTTPStatus, cause: str) -> None:
        data = cause.encode()
        self._send_headers(status, "text/plain", len(data))
        self.wfile.write(data)

    def _send_headers(self, status: HTTPStatus, media: str, length: int | None = None) -> None:
        self.send_response(status)
        self.send_header("Content-Type", f"{media}; charset=utf-8")
        if length is not None:
            self.send_header("Content-Length", str(length))
        for name, value in _HEADERS.items():
            self.send_header(name, value)
        self.end_headers()
