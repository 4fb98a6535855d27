"""The routes that make and list a day's revisions."""

from fastapi import APIRouter, Request, Response
from pydantic import Field
from starlette.concurrency import run_in_threadpool

from db.revisions import list_revisions as stored_revisions
from services.api import spec
from services.api.inputs import Caller, Id, IdempotencyKey, json_or_form
from services.api.problems import documented
from services.usecases import edit, replan
from services.usecases.requests import EditRequest, EditTerms, ReplanForm, ReplanRequest
from tripfold.client.edits import EditCheck
from tripfold.client.jobs import EditedJob, JobPage, Revision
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
async def check_edit(call: Caller, id: Id, request: Request) -> Response:
    """As `dry_run`, but an edit that breaks rules is answered with its plan too, and `valid` is false."""
    async with json_or_form(request) as source:
        check = await run_in_threadpool(edit.check_edit, call.service, call.owner, id, source)
    return Response(await run_in_threadpool(check.model_dump_json), media_type="application/json")
