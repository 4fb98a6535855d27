"""A receiver of webhooks on loopback, which verifies them with the specification's own library."""

import ssl
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any, Self

from standardwebhooks import Webhook

from tripfold.client.webhooks import new_secret


@dataclass(frozen=True)
class Received:
    path: str
    headers: dict[str, str]
    body: bytes


class Receiver(ThreadingHTTPServer):
    """`answer` gives the status for a request, and may wait. `headers` go out with every answer."""

    def __init__(self, certificate: tuple[Path, Path] | None = None) -> None:
        super().__init__(("127.0.0.1", 0), _Handler)
        if certificate:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(*certificate)
            self.socket = context.wrap_socket(self.socket, server_side=True)
        self.host = f"127.0.0.1:{self.server_port}"
        self.url = f"{'https' if certificate else 'http'}://{self.host}/hook"
        self.secret = new_secret()
        self.answer: Callable[[Received], int] = lambda _: 204
        self.headers: dict[str, str] = {}
        self.connections = 0
        self.received: list[Received] = []
        self.accepted: list[Received] = []

    def server_bind(self) -> None:
        """Without HTTPServer's look-up of its own name."""
        self.socket.bind(self.server_address)
        self.server_port = self.socket.getsockname()[1]

    def verify_request(self, *_: Any) -> bool:
        self.connections += 1
        return True

    def events(self) -> dict[str, Any]:
        """What it has accepted, by `webhook-id`. Raises if a signature is wrong."""
        return {each.headers["webhook-id"]: self.verified(each) for each in list(self.accepted)}

    def verified(self, request: Received) -> Any:
        """Its event. Raises if the signature is wrong, or more than five minutes old."""
        return Webhook(self.secret).verify(request.body, request.headers)

    def __enter__(self) -> Self:
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    server: Receiver

    def do_POST(self) -> None:
        with suppress(OSError):  # The sender may have given up, or been killed.
            body = self.rfile.read(length := int(self.headers.get("Content-Length", 0)))
            if len(body) < length or not body:
                return
            request = Received(self.path, {name.lower(): value for name, value in self.headers.items()}, body)
            self.server.received.append(request)
            if (status := self.server.answer(request)) < 300:
                self.server.accepted.append(request)
            self.send_response(status)
            for name, value in self.server.headers.items():
                self.send_header(name, value)
            self.end_headers()

    def log_message(self, *_: Any, **__: Any) -> None:
        pass
