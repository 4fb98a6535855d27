"""Adds the dashboard to the API's application."""

from pathlib import Path

from fastapi import FastAPI, Request, Response
from starlette.exceptions import HTTPException
from starlette.staticfiles import StaticFiles
from starlette.types import Scope

from services.api import problems
from services.dashboard.pages import error_page
from services.dashboard.routes import actions, edit, jobs, lists, profiles, replan, sign_in, upload, what_if
from services.dashboard.views.histories import Histories
from services.dashboard.views.plan_cache import PlanCache
from services.usecases.service import Service


class _Assets(StaticFiles):
    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        response.headers["Cache-Control"] = "no-cache"  # So an upgrade never meets an old script.
        return response


def mount(app: FastAPI, service: Service) -> None:
    app.state.plans, app.state.histories = PlanCache(service.store), Histories(service.store)
    for module in (sign_in, lists, replan, edit, what_if, upload, profiles, jobs, actions):
        app.include_router(module.router, include_in_schema=False)
    app.mount("/static", _Assets(directory=Path(__file__).with_name("static")))
    app.add_exception_handler(404, _not_found)


async def _not_found(request: Request, error: Exception) -> Response:
    """A mistyped address gets a page in a browser, and problem details anywhere else."""
    if "text/html" in request.headers.get("accept", "") and not request.url.path.startswith("/v1/"):
        return error_page(request, HTTPException(404, "There is no page at this address."))
    return problems.answer(error)
