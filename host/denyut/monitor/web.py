"""Serves the page, the picture that it draws and a study's requests, to this computer only."""

import json
import math
import re
import secrets
import socketserver
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from typing import Any

from denyut.errors import DenyutError
from denyut.monitor.panel import DISCLAIMER, NO_ALARM, POINTS, TREND_SECONDS, Panel, Picture
from denyut.monitor.study import Study
from denyut.monitor.tiles import DEMONSTRATION, HOW_TO_ADAPT

_PAGE = Path(__file__).parent / "page"
_FILES = {
    "/": ("index.html", "text/html"),
    "/monitor.css": ("monitor.css", "text/css"),
    "/icon.svg": ("icon.svg", "image/svg+xml"),
    **{f"/{path.name}": (path.name, "text/javascript") for path in _PAGE.glob("*.js")},
}
_STUDY_REQUESTS = {"/study/begin": Study.begin, "/study/stop": Study.stop, "/study/use": Study.use}
_LONGEST_REQUEST = 4096
# Another site can point its own name at 127.0.0.1, but it cannot make a browser send these.
_LOOPBACK_HOST = re.compile(r"(localhost|127\.0\.0\.1|\[::1\])(:\d{1,5})?", re.IGNORECASE)
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; form-action 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class _Server(socketserver.ThreadingTCPServer):
    allow_reuse_address = sys.platform != "win32"  # there it would share a port that is in use
    daemon_threads = True
    panel: Panel
    study: Study | None
    token: str  # only the page can read it, in `study.json`

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), OSError):  # as when a tab closes in mid-answer
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    timeout = 10

    def do_GET(self) -> None:
        path, study = self.path.partition("?")[0], self.server.study
        if not _LOOPBACK_HOST.fullmatch(self._header("Host")):
            self.send_error(HTTPStatus.FORBIDDEN, "Open this page as localhost or 127.0.0.1")
        elif path == "/picture.json":
            self._send_json(_fields(self.server.panel.picture()))
        elif path == "/study.json":
            self._send_json(study and study.fields() | {"token": self.server.token})
        elif path in _FILES:
            name, kind = _FILES[path]
            self._send((_PAGE / name).read_bytes(), kind)
        else:
            self.send_error(HTTPStatus.NOT_FOUND)

    def do_POST(self) -> None:
        form, study = self._form(), self.server.study  # an unread body would reset the connection
        if not self._is_from_the_page():
            self._send_json({"error": "only the monitor's page may ask"}, HTTPStatus.FORBIDDEN)
        elif study is None or self.path not in _STUDY_REQUESTS:
            self.send_error(HTTPStatus.NOT_FOUND)
        elif not isinstance(form, dict):
            self._send_json({"error": "the request is damaged or too long"}, HTTPStatus.BAD_REQUEST)
        else:
            try:
                _STUDY_REQUESTS[self.path](study, form)
            except DenyutError as error:
                self._send_json({"error": str(error)}, HTTPStatus.BAD_REQUEST)
            else:
                self._send_json({})

    def log_message(self, *_: Any, **__: Any) -> None:
        """The terminal is in use for the waveform."""

    def _header(self, name: str) -> str:
        return ",".join(self.headers.get_all(name, []))

    def _is_from_the_page(self) -> bool:
        host, token = self._header("Host"), self._header("Denyut-Token")
        return (
            bool(_LOOPBACK_HOST.fullmatch(host))
            and self._header("Origin") == f"http://{host}"
            and secrets.compare_digest(token.encode(), self.server.token.encode())
        )

    def _form(self) -> Any:
        try:
            length = int(self._header("Content-Length"))
            return json.loads(self.rfile.read(length)) if 0 < length <= _LONGEST_REQUEST else None
        except (ValueError, RecursionError):
            return None

    def _send_json(self, value: Any, status: HTTPStatus = HTTPStatus.OK) -> None:
        self._send(json.dumps(value, separators=(",", ":")).encode(), "application/json", status)

    def _send(self, body: bytes, kind: str, status: HTTPStatus = HTTPStatus.OK) -> None:
        self.send_response(status)
        own = {"Content-Type": f"{kind}; charset=utf-8", "Content-Length": str(len(body))}
        for name, value in (_HEADERS | own).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)


@contextmanager
def serving(panel: Panel, port: int = 0, study: Study | None = None) -> Iterator[str]:
    """Yield the page's address. Port 0 is any free one."""
    try:
        server = _Server(("127.0.0.1", port), _Handler)
    except (OSError, OverflowError) as error:
        raise DenyutError(
            f"cannot serve the page on port {port} ({error}); choose another with --web-port"
        ) from error
    server.panel, server.study, server.token = panel, study, secrets.token_urlsafe()
    with server:
        threading.Thread(target=server.serve_forever, args=[0.1], daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_address[1]}/"
        finally:
            server.shutdown()


def _fields(picture: Picture) -> dict[str, Any]:
    return vars(picture) | {
        "heights": [None if math.isnan(h) else h for h in picture.heights.round(3).tolist()],
        "tiles": [tile._asdict() for tile in picture.tiles],
        "beats": [b for b in picture.beats if b["time"] > picture.now - 2 * picture.window],
        "points": POINTS[picture.signal],
        "trend_seconds": TREND_SECONDS,
        "demonstration": [DEMONSTRATION, HOW_TO_ADAPT],
        "no_alarm": NO_ALARM,
        "disclaimer": DISCLAIMER,
    }
