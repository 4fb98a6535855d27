"""Who is asking, and whether they meant to."""

import hashlib
import hmac
from dataclasses import dataclass
from typing import Annotated
from urllib.parse import parse_qsl

from fastapi import Depends, Request, Response
from starlette.exceptions import HTTPException

from db.access.sessions import find_session
from services.usecases.service import Service
from tripfold.client.errors import AuthenticationError, TooLargeError

SESSION = "session"
GUEST = "guest"  # Gives the sign-in form a CSRF token before there is a session.
SESSION_SECONDS = 16 * 3600  # From the evening's upload to the morning's load sheets.
SMALL_FORM_BYTES = 8192


@dataclass(frozen=True)
class Visitor:
    service: Service
    owner: str
    csrf: str


def read_cookie(request: Request, kind: str) -> str:
    return request.cookies.get(_cookie_name(request, kind), "")


def set_cookie(request: Request, response: Response, kind: str, value: str) -> None:
    """An empty value removes it."""
    seconds = SESSION_SECONDS if value else 0
    # A proxy that the server does not trust may still say https: believing it can only protect the cookie.
    secure = "https" in (request.url.scheme, request.headers.get("x-forwarded-proto"))
    response.set_cookie(_cookie_name(request, kind), value, seconds, secure=secure, httponly=True)


def csrf_token(cookie: str) -> str:
    """Only the holder of the cookie can derive it, and it does not give the cookie away."""
    return hmac.new(cookie.encode(), b"csrf", hashlib.sha256).hexdigest()


def check_csrf(request: Request, expected: str | None, given: str) -> None:
    foreign = request.headers.get("sec-fetch-site") in ("cross-site", "same-site")
    if foreign or expected is None or not hmac.compare_digest(expected.encode(), given.encode()):
        raise HTTPException(
            403, "The form is out of date, or came from another site. Reload it and try again."
        )


async def small_form(request: Request) -> dict[str, str]:
    body = b""
    async for chunk in request.stream():
        body += chunk
        if len(body) > SMALL_FORM_BYTES:
            raise TooLargeError(f"the form is larger than the limit of {SMALL_FORM_BYTES:,} bytes")
    return dict(parse_qsl(body.decode(errors="replace")))


def _cookie_name(request: Request, kind: str) -> str:
    # Browsers share cookies between ports, where two local services would sign each other out.
    port = request.headers.get("host", "").rpartition(":")[2]
    return f"tripfold_{kind}_{port}" if port.isascii() and port.isdigit() else f"tripfold_{kind}"


def _visitor(request: Request) -> Visitor:
    service: Service = request.app.state.service
    token = read_cookie(request, SESSION)
    key = find_session(service.store, token) if token else None
    if key is None:
        raise AuthenticationError("you are signed out; reload the page to sign in again")
    visitor = Visitor(service, key.owner, csrf_token(token))
    request.state.owner, request.state.visitor = key.owner, visitor
    service.throttle(key.owner)
    return visitor


Reader = Annotated[Visitor, Depends(_visitor)]


async def _writer(request: Request, visitor: Reader) -> Visitor:
    """An upload has its token in a header, so that it is refused before its files are read."""
    given = request.headers.get("x-csrf-token") or (await small_form(request)).get("csrf", "")
    check_csrf(request, visitor.csrf, given)
    return visitor


Writer = Annotated[Visitor, Depends(_writer)]
