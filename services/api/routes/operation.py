"""The routes about the service itself: liveness, readiness, metrics, and signing in to the dashboard."""

import asyncio

from fastapi import APIRouter, Request, Response
from fastapi.responses import JSONResponse, PlainTextResponse
from pydantic import BaseModel, Field
from starlette.concurrency import run_in_threadpool

from db.access.sessions import issue_sign_in
from db.errors import SchemaMismatch, StoreFull, StoreReadOnly, StoreUnavailable
from db.upkeep.health import require_room, require_writable
from db.upkeep.metrics import count_slots
from db.upkeep.schema import require_migrated
from services.api.inputs import Caller
from services.api.problems import documented, problem
from services.usecases.service import Service

router = APIRouter(tags=["service"])

CHECK_SECONDS = 3
SIGN_IN_SECONDS = 120


class Health(BaseModel):
    status: str


class Readiness(Health):
    checks: dict[str, str] = Field(description="`ok`, or what is wrong, for the database, broker and workers")


class SignInLink(BaseModel):
    url: str
    path: str = Field(description="The link without the service's address, for use behind a proxy")
    expires_in: int = Field(description="Seconds")


class Checks:
    """Anyone may ask for readiness, so all who ask at once share one check, however long it hangs."""

    def __init__(self, service: Service) -> None:
        self._service = service
        self._under_way: dict[str, asyncio.Task[dict[str, str]]] = {}

    async def run(self) -> dict[str, str]:
        for name, check in (("database", self._database), ("broker", self._broker)):
            if name not in self._under_way or self._under_way[name].done():
                self._under_way[name] = asyncio.create_task(run_in_threadpool(check))
        done, _ = await asyncio.wait(self._under_way.values(), timeout=CHECK_SECONDS)
        checks = {"database": "down", "broker": "down", "workers": "unknown"}
        for task in done:
            checks |= task.result()
        return checks

    def _database(self) -> dict[str, str]:
        try:
            require_migrated(self._service.store)
            require_room(self._service.store)
            require_writable(self._service.store)
            return {"database": "ok", "workers": "ok" if count_slots(self._service.store) else "none"}
        except SchemaMismatch as error:
            return {"database": f"unusable: {error}"}
        except StoreReadOnly:
            return {"database": "read-only"}
        except StoreFull:
            return {"database": "full"}
        except StoreUnavailable:
            return {"database": "down"}

    def _broker(self) -> dict[str, str]:
        return {"broker": self._service.publisher.fault() or "ok"}


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz")
async def check_health() -> Health:
    """The process is alive. This touches nothing else."""
    return Health(status="ok")


@router.head("/readyz", include_in_schema=False)
@router.get("/readyz", response_model=Readiness, responses=documented(503))
async def check_readiness(request: Request) -> Response:
    """503, naming it, if the database or the broker takes no writes. Without workers, jobs are accepted."""
    checks: dict[str, str] = await request.app.state.checks.run()
    if down := [f"the {name} is {checks[name]}" for name in ("database", "broker") if checks[name] != "ok"]:
        return problem(503, "; ".join(down), {"Retry-After": "1"}, checks=checks)
    return JSONResponse({"status": "ready", "checks": checks})


@router.get("/metrics", response_class=PlainTextResponse, responses=documented(401, 429, 503))
def get_metrics(request: Request) -> Response:
    """Prometheus metrics of the whole service. They name no owner or job."""
    return Response(request.app.state.metrics.render(), media_type="text/plain; version=0.0.4")


@router.post("/v1/sign-in-links", status_code=201, responses=documented(401, 429, 503, 507))
def create_sign_in_link(call: Caller, request: Request) -> SignInLink:
    """A link that signs one browser in to the dashboard, as this key."""
    path = f"/sign-in/once?token={issue_sign_in(call.service.store, request.state.key.id, SIGN_IN_SECONDS)}"
    return SignInLink(url=str(request.base_url).rstrip("/") + path, path=path, expires_in=SIGN_IN_SECONDS)
