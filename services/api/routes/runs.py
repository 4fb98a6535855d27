"""The routes of runs."""

import time

from fastapi import APIRouter, Request, Response
from starlette.concurrency import run_in_threadpool

from services.api import spec
from services.api.inputs import (
    LONGEST_WAIT,
    Caller,
    Current,
    Cursor,
    Id,
    IdempotencyKey,
    PageSize,
    Wait,
    json_body,
)
from services.api.problems import documented
from services.api.routes.filters import Searched, unknown_filters
from services.usecases import runs, submit
from services.usecases.requests import RunRequest
from tripfold.client.jobs import Run, RunPage

router = APIRouter(prefix="/v1/runs", tags=["runs"], responses=documented(401, 422, 429, 503))


@router.post(
    "", status_code=202, responses=documented(413, 507), openapi_extra=spec.body(spec.json_of(RunRequest))
)
async def submit_run(call: Caller, request: Request, response: Response, key: IdempotencyKey = None) -> Run:
    """Queue many jobs as one: all of them, or none."""
    async with json_body(request) as body:
        run = await run_in_threadpool(submit.submit_run, call.service, call.owner, body, key)
    response.headers["Location"] = f"{router.prefix}/{run.id}"
    return run


@router.get("")
def list_runs(
    call: Caller, request: Request, search: Searched, cursor: Cursor = None, limit: PageSize = 50
) -> RunPage:
    """The owner's runs, newest first, without their jobs."""
    page = runs.list_runs(call.service, call.owner, cursor, limit, search)
    return page.model_copy(update={"warnings": unknown_filters(request)})


@router.get("/{id}", responses=documented(404))
async def get_run(call: Caller, id: Id, wait: Wait = 0, current: Current = False) -> Run:
    """The run's state, summary and jobs. With `wait`, the answer comes as soon as the last job ends."""
    deadline = time.monotonic() + min(wait, LONGEST_WAIT)
    run = await run_in_threadpool(runs.get_run, call.service, call.owner, id, current)
    while not run.done and not call.watcher.closed and (left := deadline - time.monotonic()) > 0:
        # Jobs tend to end in order, so waiting for the last one reads a large run only a few times.
        await call.watcher.wait(next(job.id for job in reversed(run.jobs) if not job.done), left)
        run = await run_in_threadpool(runs.get_run, call.service, call.owner, run.id, current)
    return run


@router.post("/{id}/stop", responses=documented(404, 507))
def stop_run(call: Caller, id: Id) -> Run:
    """Stop every unfinished job."""
    return runs.stop_run(call.service, call.owner, id)


@router.post("/{id}/cancel", responses=documented(404, 507))
def cancel_run(call: Caller, id: Id) -> Run:
    """Cancel every unfinished job."""
    return runs.cancel_run(call.service, call.owner, id)


@router.post("/{id}/retry", responses=documented(404, 507))
def retry_run(call: Caller, id: Id) -> Run:
    """Retry every failed or cancelled job."""
    return runs.retry_run(call.service, call.owner, id)


@router.delete("/{id}", status_code=204, responses=documented(404, 409, 507))
def delete_run(call: Caller, id: Id) -> None:
    """Delete a run that has ended, with its jobs."""
    runs.delete_run(call.service, call.owner, id)
