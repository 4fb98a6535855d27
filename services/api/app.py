"""Builds the application: the API and the dashboard behind one gate."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache
from typing import Any

from fastapi import FastAPI
from fastapi.exceptions import RequestValidationError
from fastapi_offline import FastAPIOffline
from starlette.exceptions import HTTPException

import tripfold
from services import dashboard
from services.api import problems, spec
from services.api.gate import Gate
from services.api.metrics import Metrics
from services.api.routes import jobs, operation, plans, profiles, revisions, runs, uploads, webhooks
from services.api.watcher import Watcher
from services.usecases.service import Service
from services.webhooks.courier import Courier
from tripfold.settings import Settings


def create_app(settings: Settings) -> FastAPI:
    service = Service(settings)
    watcher, metrics = Watcher(service.store), Metrics(service.store)
    courier = Courier(service.store, settings)
    metrics.long_polls.set_function(watcher.__len__)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        async with courier.running():
            yield
        watcher.close()
        service.close()

    app = FastAPIOffline(
        title="tripfold",
        version=tripfold.__version__,
        description=spec.DESCRIPTION,
        redoc_url=None,
        swagger_ui_parameters={"validatorUrl": None},
        generate_unique_id_function=lambda route: route.name,
        lifespan=lifespan,
    )
    app.state.service, app.state.watcher, app.state.metrics = service, watcher, metrics
    app.state.checks, app.state.courier = operation.Checks(service), courier
    app.add_middleware(Gate, service=service, metrics=metrics)
    # The gate answers every other error.
    for kind in (HTTPException, RequestValidationError):
        app.add_exception_handler(kind, problems.handle)
    for module in (uploads, jobs, plans, revisions, runs, profiles, webhooks, operation):
        app.include_router(module.router)
    dashboard.mount(app, service)
    _complete_spec(app)
    return app


def _complete_spec(app: FastAPI) -> None:
    generate = app.openapi

    @cache
    def openapi() -> dict[str, Any]:
        document = generate()
        spec.complete(document)
        return document

    app.openapi = openapi  # type: ignore[method-assign]
