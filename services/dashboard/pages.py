"""Renders pages and their errors, under one set of security headers."""

import json
from collections.abc import Callable, Coroutine, Iterable
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

import jinja2
from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse
from fastapi.routing import APIRoute
from starlette.requests import ClientDisconnect

from db.errors import Replaced
from services.api import problems
from services.dashboard.views.convergence import saved
from tripfold import display
from tripfold.client.errors import AuthenticationError
from tripfold.display import totals
from tripfold.display.agenda import changeover_words
from tripfold.display.loads import capacity
from tripfold.display.maps import Frame
from tripfold.display.objectives import OBJECTIVES

HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",
    "X-Frame-Options": "DENY",
}
REPLACED = (
    "This plan was replaced in the meantime, so nothing was saved. Open the current plan, and do it there."
)
_HEADINGS = {
    403: "That was not sent from here",
    404: "Nothing here",
    409: "That cannot be done now",
    413: "That is too large",
    422: "That could not be used",
    429: "Too much at once",
    503: "Back in a moment",
    507: "The disk is full",
}


def query(**values: object) -> str:
    """A query string of the values that are set, with its `?`."""
    given = urlencode({name: value for name, value in values.items() if value})
    return given and f"?{given}"


def _by_number(ids: Iterable[str]) -> list[str]:
    return sorted(ids, key=lambda name: (len(name), name))


@cache
def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    templates.filters.update(
        {name: getattr(display, name) for name in display.__all__},
        saved=saved,
        changeover=changeover_words,
        by_number=_by_number,
    )
    templates.globals.update(
        query=query, totals=totals, Frame=Frame, capacity=capacity, objectives=OBJECTIVES
    )
    return templates


def render(
    request: Request, template: str, part: str | None = None, status: int = 200, **values: object
) -> HTMLResponse:
    """A page, or only the blocks named in `part`, for a script to put in place by their ids."""
    page = _templates().get_template(template)
    values = {"visitor": getattr(request.state, "visitor", None), "section": None} | values
    blocks = (piece for name in (part or "").split() for piece in page.blocks[name](page.new_context(values)))
    text = "".join(blocks) if part else page.render(values)
    # Messages quote the input, which need not be valid Unicode.
    return HTMLResponse(text.encode(errors="backslashreplace"), status, HEADERS)


def redirect(path: str) -> Response:
    return RedirectResponse(path, 303, HEADERS)


def explain(error: Exception) -> tuple[int, list[str], str | None]:
    """The status, message and Retry-After that the API would give, which keep the service's secrets."""
    answer = problems.answer(error)
    lines = json.loads(bytes(answer.body))["detail"].splitlines()
    return answer.status_code, [display.sentence(line) for line in lines], answer.headers.get("Retry-After")


def error_page(request: Request, error: Exception) -> Response:
    status, lines, retry_after = explain(error)
    heading = _HEADINGS.get(status, "Something went wrong")
    again = request.method == "GET" and retry_after is not None
    current = error.current if isinstance(error, Replaced) else None
    if current:
        heading, lines = "The plan has been replaced", [REPLACED]
    values = {"code": status, "heading": heading, "lines": lines, "again": again, "current": current}
    response = render(request, "error.html", None, status, **values)
    if retry_after:
        response.headers["Retry-After"] = retry_after
    return response


class _PageRoute(APIRoute):
    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def handle_as_page(request: Request) -> Response:
            try:
                return await handle(request)
            except ClientDisconnect:
                raise
            except Exception as error:
                if not isinstance(error, AuthenticationError) or "part" in request.query_params:
                    return error_page(request, error)
                wanted = request.url.path + query(**request.query_params)
                return redirect("/sign-in" + query(next=request.method == "GET" and wanted != "/" and wanted))

        return handle_as_page


def page_router() -> APIRouter:
    """For routes whose errors are pages."""
    return APIRouter(route_class=_PageRoute)
