"""What every request passes first: the key, the rate, the size of its body, and the log."""

import logging
import re
import time
from contextlib import suppress

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from db.access.keys import check_key
from services.api.metrics import Metrics
from services.api.problems import answer
from services.usecases.service import Service
from tripfold.client.errors import AuthenticationError, TooLargeError

logger = logging.getLogger("tripfold.api")

_PROBES = ("/healthz", "/readyz")
_SUBJECT = re.compile(r"/(job|run)s/([0-9a-f]{1,16})(?:/|$)")
_METHODS = ("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS")


class Gate:
    """Middleware, because it must refuse before FastAPI reads the body, and stop a body as it streams."""

    def __init__(self, app: ASGIApp, service: Service, metrics: Metrics) -> None:
        self._app, self._service, self._metrics = app, service, metrics
        self._noted = 0.0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        began, status, location = time.perf_counter(), 0, ""
        path = scope["path"].removeprefix(scope.get("root_path", ""))
        guarded = path.split("/")[1:2] in (["v1"], ["metrics"])

        async def respond(message: Message) -> None:
            nonlocal status, location
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                status, location = message["status"], headers.get("location", "")
                headers.setdefault("X-Content-Type-Options", "nosniff")
                if guarded:
                    headers.setdefault("Cache-Control", "no-store")
            await send(message)

        try:
            if path not in _PROBES:
                self._note_activity()
            if guarded:
                await self._admit(scope)
            await self._app(scope, self._limited(scope, receive), respond)
        except ClientDisconnect:
            status = 499
        except Exception as error:
            response = answer(error)
            if not status:
                await response(scope, receive, respond)
        finally:
            self._record(scope, path, status, location, time.perf_counter() - began)

    async def _admit(self, scope: Scope) -> None:
        scheme, _, secret = Headers(scope=scope).get("authorization", "").partition(" ")
        if scheme.lower() != "bearer" or not secret.strip():
            raise AuthenticationError("send an API key, as the header `Authorization: Bearer KEY`")
        # Not cached, so that revoking a key takes effect at once.
        key = await run_in_threadpool(check_key, self._service.store, secret.strip())
        if key is None:
            raise AuthenticationError("the API key is unknown, expired or revoked")
        scope.setdefault("state", {}).update(key=key, owner=key.owner)
        self._service.throttle(key.owner)

    def _limited(self, scope: Scope, receive: Receive) -> Receive:
        limit, received = self._service.settings.max_request_bytes, 0
        declared = Headers(scope=scope).get("content-length", "")

        async def limited() -> Message:
            nonlocal received
            if not (declared.isdecimal() and int(declared) > limit):
                message = await receive()
                received += len(message.get("body", b""))
                if received <= limit:
                    return message
            raise TooLargeError(
                f"the request is larger than the limit of {limit:,} bytes (TRIPFOLD_MAX_REQUEST_BYTES)"
            )

        return limited

    def _note_activity(self) -> None:
        """A local service that started by itself makes this file, and exits once it has grown old."""
        if (now := time.monotonic()) - self._noted >= 1:
            self._noted, file = now, self._service.settings.data / "last-request"
            with suppress(OSError):
                if file.exists():
                    file.touch()

    def _record(self, scope: Scope, path: str, status: int, location: str, seconds: float) -> None:
        # The route's pattern stands for the path: a path or a query may hold a secret.
        route = getattr(scope.get("route"), "path", "other")
        method = scope["method"] if scope["method"] in _METHODS else "other"
        self._metrics.count(method, route, status)
        fields = {"method": method, "route": route, "status": status, "ms": round(1000 * seconds, 1)}
        if owner := scope.get("state", {}).get("owner"):
            fields["owner"] = owner
        if subject := _SUBJECT.search(location) or _SUBJECT.search(path):
            fields[subject[1]] = subject[2]
        logger.log(logging.DEBUG if path in _PROBES else logging.INFO, "request", extra=fields)
