"""The routes that make and list a day's revisions, and its copies with another fleet."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from pydantic import Field
from starlette.concurrency import run_in_threadpool

from db.revisions import list_revisions as stored_revisions
from services.api import spec
from services.api.inputs import Caller, Id, IdempotencyKey, NeedlessKey, json_or_form
from services.api.problems import documented
from services.usecases.requests import EditRequest, EditTerms, ReplanForm, ReplanRequest, WhatIfRequest
from services.usecases.revising import edit, replan, what_if
from tripfold.client.edits import Comparison, EditCheck
from tripfold.client.jobs import EditedJob, Job, JobPage, Revision
from tripfold.files.options import ReadOptions
from tripfold.files.report import Report
from tripfold.model.options import Options

router = APIRouter(prefix="/v1/jobs", tags=["jobs"], responses=documented(401, 404, 422, 429, 503))

_REVISES = documented(409, 413, 507)


class ReplannedJob(Revision):
    """A revision, and how its files were read."""

    report: Report | None = Field(description="The columns used and ignored, and warnings")


@router.get("/{id}/revisions")
def list_revisions(call: Caller, id: Id) -> JobPage:
    """All revisions of the job's day, oldest first."""
    return JobPage(items=stored_revisions(call.service.store, call.owner, id))


@router.post(
    "/{id}/replan",
    status_code=202,
    responses=_REVISES,
    openapi_extra=spec.body(
        spec.json_of(ReplanRequest)
        | spec.form_of(replan.FILES, ReadOptions, ReplanForm, Options, required="now")
    ),
)
async def replan_job(
    call: Caller, id: Id, request: Request, response: Response, key: IdempotencyKey = None
) -> ReplannedJob:
    """Queue the day's next revision. Trips that have left stay, and its plan says what moved."""
    async with json_or_form(request) as source:
        job, report = await run_in_threadpool(replan.replan, call.service, call.owner, id, source, key)
    response.headers["Location"] = f"{router.prefix}/{job.id}"
    return ReplannedJob(**dict(job), report=report)


@router.post(
    "/{id}/edit",
    status_code=201,
    response_model=EditedJob,
    responses=_REVISES | {200: {"model": EditCheck, "description": "After `dry_run`"}},
    openapi_extra=spec.body(spec.json_of(EditRequest) | spec.form_of(["plan"], EditTerms, required="plan")),
)
async def edit_job(call: Caller, id: Id, request: Request, key: IdempotencyKey = None) -> Response:
    """Move packages by hand, or send an edited plan: the next revision, or the broken rules as 422."""
    async with json_or_form(request) as source:
        made = await run_in_threadpool(edit.edit, call.service, call.owner, id, source, key)
    content = await run_in_threadpool(made.model_dump_json)
    if isinstance(made, EditCheck):
        return Response(content, media_type="application/json")
    return Response(content, 201, {"Location": f"{router.prefix}/{made.id}"}, "application/json")


@router.post(
    "/{id}/edit/check",
    response_model=EditCheck,
    responses=documented(409, 413),
    openapi_extra=spec.body(spec.json_of(EditRequest) | spec.form_of(["plan"], EditTerms, required="plan")),
)
async def check_edit(call: Caller, id: Id, request: Request, _: NeedlessKey = None) -> Response:
    """As `dry_run`, but an edit that breaks rules is answered with its plan too, and `valid` is false."""
    async with json_or_form(request) as source:
        check = await run_in_threadpool(edit.check_edit, call.service, call.owner, id, source)
    return Response(await run_in_threadpool(check.model_dump_json), media_type="application/json")


@router.post(
    "/{id}/what-if",
    status_code=202,
    responses=_REVISES,
    openapi_extra=spec.body(
        spec.json_of(WhatIfRequest) | spec.form_of(["fleet"], ReadOptions, WhatIfRequest, Options)
    ),
)
async def what_if_job(
    call: Caller, id: Id, request: Request, response: Response, key: IdempotencyKey = None
) -> Job:
    """Queue a copy of the job with another fleet. It starts from the job's plan, and replaces nothing."""
    async with json_or_form(request) as source:
        job = await run_in_threadpool(what_if.copy_job, call.service, call.owner, id, source, key)
    response.headers["Location"] = f"{router.prefix}/{job.id}"
    return job


@router.get("/{id}/comparison", responses=documented(409))
def compare_jobs(
    call: Caller,
    id: Id,
    other: Annotated[
        str | None, Query(alias="with", description="Default: the job that it is a copy of")
    ] = None,
) -> Comparison:
    """This job's figures less another's, and whether the bounds prove that one fleet is the better."""
    return what_if.compare(call.service, call.owner, id, other)
