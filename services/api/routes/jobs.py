"""The routes of jobs."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from starlette.concurrency import run_in_threadpool

from db import jobs as stored
from services.api import spec
from services.api.inputs import (
    LONGEST_WAIT,
    Caller,
    Cursor,
    Id,
    IdempotencyKey,
    PageSize,
    Wait,
    json_body,
)
from services.api.problems import documented
from services.api.routes.filters import Searched, unknown_filters
from services.usecases import export, jobs, submit
from services.usecases.requests import JobRequest
from tripfold.client.jobs import EventPage, Job, JobPage, State

router = APIRouter(prefix="/v1/jobs", tags=["jobs"], responses=documented(401, 422, 429, 503))

_CREATES = documented(413, 507)
_FINDS = documented(404)
_CHANGES = documented(404, 409, 507)


@router.post("", status_code=202, responses=_CREATES, openapi_extra=spec.body(spec.json_of(JobRequest)))
async def submit_job(call: Caller, request: Request, response: Response, key: IdempotencyKey = None) -> Job:
    """Queue a problem. Once this answers, the job is stored and will reach a final state."""
    async with json_body(request) as body:
        job = await run_in_threadpool(submit.submit_job, call.service, call.owner, body, key)
    response.headers["Location"] = f"{router.prefix}/{job.id}"
    return job


@router.get("", responses=_FINDS)
def list_jobs(
    call: Caller,
    request: Request,
    search: Searched,
    state: State | None = None,
    run: str | None = None,
    current: Annotated[bool | None, Query(description="Only current revisions, or only the others")] = None,
    copy_of: Annotated[str | None, Query(description="Only this job's copies with another fleet")] = None,
    cursor: Cursor = None,
    limit: PageSize = 50,
) -> JobPage:
    """The owner's jobs, newest first."""
    own: dict[str, Any] = {"state": state, "run": run, "current": current, "copy_of": copy_of}
    page = stored.list_jobs(call.service.store, call.owner, search=search, before=cursor, limit=limit, **own)
    return page.model_copy(update={"warnings": unknown_filters(request, *own)})


@router.get("/{id}", responses=_FINDS)
async def get_job(call: Caller, id: Id, wait: Wait = 0) -> Job:
    """The job, never its plan. With `wait`, the answer comes as soon as the job ends."""
    job = await run_in_threadpool(stored.get_job, call.service.store, call.owner, id)
    if wait and not job.done:
        await call.watcher.wait(job.id, min(wait, LONGEST_WAIT))
        if not call.watcher.closed:
            job = await run_in_threadpool(stored.get_job, call.service.store, call.owner, job.id)
    return job


@router.get("/{id}/problem", responses=_FINDS | {200: {"content": spec.json_of(spec.StoredProblem)}})
def get_problem(
    call: Caller,
    id: Id,
    extra_columns: Annotated[bool, Query(description="Add `extra_columns`, as a job request has it")] = False,
    stated_units: Annotated[bool, Query(description="Add `stated_units`, likewise")] = False,
    vehicle_columns: Annotated[bool, Query(description="Add `vehicle_columns`, likewise")] = False,
) -> Response:
    """The input, as problem JSON. Legs that were fetched from OSRM are in it."""
    content = export.export_problem(
        call.service, call.owner, id, extra_columns, stated_units, vehicle_columns
    )
    return Response(content, media_type="application/json")


@router.get("/{id}/events", responses=_FINDS)
def list_events(
    call: Caller, id: Id, after: Annotated[int, Query(ge=0)] = 0, limit: PageSize = 1000
) -> EventPage:
    """Changes of state and improvements, oldest first."""
    return stored.list_events(call.service.store, call.owner, id, after=after, limit=limit)


@router.post("/{id}/stop", responses=_CHANGES)
def stop_job(call: Caller, id: Id) -> Job:
    """End the job as `succeeded` with its best plan: at once, or as soon as it has a first one."""
    return jobs.stop_job(call.service, call.owner, id)


@router.post("/{id}/cancel", responses=_CHANGES)
def cancel_job(call: Caller, id: Id) -> Job:
    """End the job as `cancelled`. It keeps its best plan."""
    return jobs.cancel_job(call.service, call.owner, id)


@router.post("/{id}/retry", responses=_CHANGES)
def retry_job(call: Caller, id: Id) -> Job:
    """Queue a failed or cancelled job again, under the same id. It resumes where it was."""
    return jobs.retry_job(call.service, call.owner, id)


@router.delete("/{id}", status_code=204, responses=_CHANGES)
def delete_job(call: Caller, id: Id) -> None:
    """Delete a job that has ended, with its problem, plan and events."""
    jobs.delete_job(call.service, call.owner, id)
