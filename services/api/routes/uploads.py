"""The routes that make a job or a run from files."""

from typing import Any

from fastapi import APIRouter, Request, Response
from pydantic import Field
from starlette.concurrency import run_in_threadpool

from services.api import spec
from services.api.inputs import Call, Caller, IdempotencyKey, form_body
from services.api.problems import documented
from services.usecases import upload
from services.usecases.requests import SubmitTerms
from tripfold.client.jobs import Job, Run
from tripfold.files.options import ReadOptions
from tripfold.files.report import Report
from tripfold.model.options import Options

router = APIRouter(prefix="/v1", responses=documented(401, 413, 422, 429, 503, 507))


class UploadedJob(Job):
    """A job, and how its files were read."""

    report: Report | None = Field(description="The columns used and ignored, and warnings")


class UploadedRun(Run):
    """A run, and how its files were read."""

    report: Report = Field(description="The columns of the first file, and the warnings of all")


@router.post(
    "/jobs/upload",
    status_code=202,
    tags=["jobs"],
    openapi_extra=spec.body(
        spec.form_of(upload.FILES, ReadOptions, SubmitTerms, Options, required="packages")
    ),
)
async def upload_job(
    call: Caller, request: Request, response: Response, key: IdempotencyKey = None
) -> UploadedJob:
    """Queue a problem from files."""
    return UploadedJob(**await _upload("job", call, request, response, key))


@router.post(
    "/runs/upload",
    status_code=202,
    tags=["runs"],
    openapi_extra=spec.body(
        spec.form_of(
            upload.FILES, ReadOptions, upload.UploadTerms, Options, required="packages", several=True
        )
    ),
)
async def upload_run(
    call: Caller, request: Request, response: Response, key: IdempotencyKey = None
) -> UploadedRun:
    """Queue a job for each file, or for each value of the column `split_by`."""
    return UploadedRun(**await _upload("run", call, request, response, key))


async def _upload(
    kind: upload.Kind, call: Call, request: Request, response: Response, key: str | None
) -> dict[str, Any]:
    async with form_body(request) as form:
        made, report = await run_in_threadpool(
            upload.submit_upload, call.service, call.owner, form, key, kind
        )
    response.headers["Location"] = f"{router.prefix}/{kind}s/{made.id}"
    return dict(made) | {"report": report}
