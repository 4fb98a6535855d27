"""From files to a job, a run or a re-plan.

The browser keeps the files and sends them with each check, so nothing is stored before the last step.
"""

from collections.abc import AsyncIterator, Callable
from typing import Annotated

from fastapi import Depends, Request, Response

from db import jobs
from db.store import Store
from services.api.inputs import IdempotencyKey, form_body
from services.api.problems import status_of
from services.dashboard.access import Reader, Visitor, Writer
from services.dashboard.pages import HEADERS, page_router, render
from services.dashboard.views.review import NO_COLUMN, Review, as_upload, given_in, without_flags
from services.usecases import replan, upload
from services.usecases.export import is_large
from services.usecases.forms import Form
from tripfold import files
from tripfold.client.jobs import Job, Run
from tripfold.files.report import ReadError, Report
from tripfold.model.errors import InputError
from tripfold.model.limits import Limits
from tripfold.model.problem import Problem
from tripfold.model.schema import DEFAULT_DETOUR, DEFAULT_SPEED

router = page_router()


async def _form(request: Request, _: Writer) -> AsyncIterator[Form]:
    async with form_body(request) as form:
        yield form


Sent = Annotated[Form, Depends(_form)]


@router.get("/new")
def new_page(request: Request, visitor: Reader) -> Response:
    usual = {"default_speed": DEFAULT_SPEED, "default_detour": DEFAULT_DETOUR}
    return render(request, "upload/new.html", None, 200, earlier=None, review=None, **usual)


@router.post("/new/check")
def check_new(request: Request, visitor: Writer, form: Sent) -> Response:
    return _check(request, form, None, lambda: upload.preview(visitor.service, as_upload(form)))


@router.post("/new")
def submit_new(request: Request, visitor: Writer, form: Sent, key: IdempotencyKey = None) -> Response:
    return submitted(
        request, lambda: upload.submit_upload(visitor.service, visitor.owner, as_upload(form), key)[0]
    )


@router.get("/jobs/{id}/replan")
def replan_page(request: Request, visitor: Reader, id: str) -> Response:
    earlier = jobs.get_job(visitor.service.store, visitor.owner, id)
    return render(request, "upload/new.html", earlier=earlier, review=None)


@router.post("/jobs/{id}/replan/check")
def check_replan(request: Request, visitor: Writer, id: str, form: Sent) -> Response:
    return check_new_orders(request, visitor, jobs.get_job(visitor.service.store, visitor.owner, id), form)


def check_new_orders(request: Request, visitor: Visitor, job: Job, form: Form) -> Response:
    """How a file of orders that join `job` is read."""
    service, owner = visitor.service, visitor.owner
    large = form.large or is_large([job])
    return _check(
        request, form, job, lambda: service.heavy(_new_orders, owner, job.id, as_upload(form), large=large)
    )


@router.post("/jobs/{id}/replan")
def submit_replan(
    request: Request, visitor: Writer, id: str, form: Sent, key: IdempotencyKey = None
) -> Response:
    return submitted(
        request, lambda: replan.replan_upload(visitor.service, visitor.owner, id, as_upload(form), key)[0]
    )


def _check(request: Request, form: Form, earlier: Job | None, read: Callable[[], upload.Preview]) -> Response:
    try:
        preview = read()
        review = Review(preview.report, given_in(form), preview.problems)
    except InputError as error:
        review = Review(
            error.report if isinstance(error, ReadError) else Report(), given_in(form), [], error.faults
        )
    return render(request, "upload/new.html", "review", earlier=earlier, review=review, no_column=NO_COLUMN)


def submitted(request: Request, submit: Callable[[], Job | Run]) -> Response:
    try:
        made = submit()
    except InputError as error:
        lines = without_flags(map(str, error.faults))
        return render(request, "error.html", "refusal", status_of(error), lines=lines)
    location = f"/{'jobs' if isinstance(made, Job) else 'runs'}/{made.id}"
    return Response(status_code=202, headers=HEADERS | {"Location": location})


def _new_orders(store: Store, limits: Limits, owner: str, job_id: str, form: Form) -> upload.Preview:
    _, options = upload.read_fields(form.values(("packages",)), upload.UploadTerms)
    earlier = Problem.load(jobs.get_problem(store, owner, job_id))
    for file in form.attached("packages", most=1):
        reading = files.read_new_orders(file.upload(), earlier, options, limits=upload.read_limits(limits))
        orders = reading.problem
        outline = upload.Outline(file.name, len(orders.table), orders.units, len(orders.vehicles))
        return upload.Preview(reading.report, [outline])
    raise InputError("choose a file of new orders")
