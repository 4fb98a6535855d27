"""Signing in, with a key or a one-time link, and signing out."""

import re
import secrets
from typing import Annotated

from fastapi import Depends, Request, Response

from db.access import sessions
from db.access.keys import Key, check_key
from db.store import Store
from services.dashboard import access
from services.dashboard.access import GUEST, SESSION, Writer
from services.dashboard.pages import page_router, redirect, render

router = page_router()

# Only an address of this site: browsers read `//host` and `/\host` as another.
_OWN_PATH = re.compile(r"/(?!/)[\w\-/?=&%+.~]*", re.ASCII)


@router.get("/sign-in")
def sign_in_form(request: Request, next: str = "/") -> Response:
    return _form(request, next)


@router.post("/sign-in")
def sign_in(request: Request, form: Annotated[dict[str, str], Depends(access.small_form)]) -> Response:
    guest = access.read_cookie(request, GUEST)
    access.check_csrf(request, access.csrf_token(guest) if guest else None, form.get("csrf", ""))
    key = check_key(_store(request), form.get("key", "").strip())
    if key is None:
        refusal = "That key is unknown, expired or revoked. Check that you pasted all of it."
        return _form(request, form.get("next", "/"), refusal)
    return _enter(request, key, form.get("next", "/"))


@router.get("/sign-in/once")
def sign_in_once(request: Request, token: str = "", next: str = "/") -> Response:
    key = sessions.redeem_sign_in(_store(request), token)
    if key is None:
        return _form(request, next, "That link has been used or has expired. Get a new one, or use your key.")
    return _enter(request, key, next)


@router.post("/sign-out")
def sign_out(request: Request, visitor: Writer) -> Response:
    sessions.close_session(visitor.service.store, access.read_cookie(request, SESSION))
    response = redirect("/sign-in")
    access.set_cookie(request, response, SESSION, "")
    return response


def _store(request: Request) -> Store:
    store: Store = request.app.state.service.store
    return store


def _form(request: Request, path: str, refusal: str | None = None) -> Response:
    guest = access.read_cookie(request, GUEST)
    if not re.fullmatch("[0-9a-f]{32}", guest):
        guest = secrets.token_hex(16)
    token, status = access.csrf_token(guest), 401 if refusal else 200
    response = render(request, "sign_in.html", None, status, token=token, next=path, refusal=refusal)
    access.set_cookie(request, response, GUEST, guest)
    return response


def _enter(request: Request, key: Key, path: str) -> Response:
    token = sessions.open_session(_store(request), key.id, access.SESSION_SECONDS)
    response = redirect(path if _OWN_PATH.fullmatch(path) else "/")
    access.set_cookie(request, response, SESSION, token)
    return response
