"""From files to a job or a run.

The browser keeps the files and sends them with each check, so nothing is stored before the last step.
"""

from collections.abc import AsyncIterator, Callable
from dataclasses import replace
from typing import Annotated
from urllib.parse import quote, unquote

from fastapi import Depends, Request, Response

from db import jobs
from db.store import Store
from services.api.inputs import IdempotencyKey, form_body
from services.api.problems import status_of
from services.dashboard.access import Reader, Visitor, Writer
from services.dashboard.pages import HEADERS, page_router, render
from services.dashboard.views.profile_form import ProfileForm
from services.dashboard.views.review import NO_COLUMN, Review, as_upload, given_in, ignored_in, without_flags
from services.usecases import profiles, upload
from services.usecases.export import is_large
from services.usecases.forms import Form
from services.usecases.limits import read_limits
from services.usecases.setups import Setup
from tripfold import files
from tripfold.client.jobs import Job, Run
from tripfold.client.profiles import check_name
from tripfold.files.profiles import with_mapping
from tripfold.files.report import ReadError, Report
from tripfold.model.errors import InputError
from tripfold.model.limits import Limits
from tripfold.model.problem import Problem

router = page_router()

_LAST_PROFILE = "tripfold_profile"
_LAST_PROFILE_SECONDS = 400 * 24 * 3600  # the longest that browsers keep a cookie


async def _form(request: Request, _: Writer) -> AsyncIterator[Form]:
    async with form_body(request) as form:
        yield form


Sent = Annotated[Form, Depends(_form)]


@router.get("/new")
def new_page(request: Request, visitor: Reader, profile: str | None = None) -> Response:
    """Unless one is named, it opens with the profile that this browser had last, or else the newest."""
    saved = profiles.list_profiles(visitor.service, visitor.owner)
    if profile is None:
        last = unquote(request.cookies.get(_LAST_PROFILE, ""))
        chosen = max(saved, key=lambda each: (each.name == last, each.updated_at), default=None)
    else:
        chosen = profiles.get_profile(visitor.service, visitor.owner, profile) if profile else None
    setup = ProfileForm(chosen.name, chosen.settings) if chosen else ProfileForm()
    names = [each.name for each in saved]
    page = render(request, "upload/new.html", earlier=None, review=None, setup=setup, profiles=names)
    return open_with(setup.name, page) if chosen else page


def open_with(profile: str, response: Response) -> Response:
    """Have this browser's next new plan open with that profile."""
    response.set_cookie(_LAST_PROFILE, quote(profile, safe=""), _LAST_PROFILE_SECONDS, httponly=True)
    return response


@router.post("/new/check")
def check_new(request: Request, visitor: Writer, form: Sent) -> Response:
    def read(form: Form) -> upload.Preview:
        return upload.preview(visitor.service, as_upload(form), visitor.owner)

    review = _review(form, read)
    if review.faults and review.depot_column:
        # Ids that repeat from depot to depot are no fault of the files, so only what a split leaves is shown.
        split = _review(Form(form.fields | {"split_by": [review.depot_column]}, form.files), read)
        review = replace(review, faults=[fault for fault in review.faults if fault in split.faults])
    return _show(request, review, None)


@router.post("/new")
def submit_new(request: Request, visitor: Writer, form: Sent, key: IdempotencyKey = None) -> Response:
    # The form has all of its profile's settings, so the name is only noted, for late orders to be read alike.
    profile = form.fields.pop("made_with", [""])[-1]
    service, owner = visitor.service, visitor.owner
    made_with = check_name(profile) if profile else None
    return submitted(
        request, lambda: upload.submit_upload(service, owner, as_upload(form), key, made_with=made_with)[0]
    )


def check_new_orders(request: Request, visitor: Visitor, job: Job, form: Form) -> Response:
    """How a file of orders that join `job` is read."""
    service, large = visitor.service, form.large or is_large([job])
    review = _review(
        form, lambda form: service.heavy(_new_orders, visitor.owner, job.id, as_upload(form), large=large)
    )
    return _show(request, replace(review, joins_a_day=True), job)


def submitted(request: Request, submit: Callable[[], Job | Run]) -> Response:
    try:
        made = submit()
    except InputError as error:
        return refusal(request, error)
    location = f"/{'jobs' if isinstance(made, Job) else 'runs'}/{made.id}"
    return Response(status_code=202, headers=HEADERS | {"Location": location})


def refusal(request: Request, error: InputError) -> Response:
    lines = without_flags(map(str, error.faults))
    return render(request, "error.html", "refusal", status_of(error), lines=lines)


def _review(form: Form, read: Callable[[Form], upload.Preview]) -> Review:
    try:
        preview = read(form)
    except InputError as error:
        report = error.report if isinstance(error, ReadError) else Report()
        return Review(report, given_in(form), [], error.faults, ignored_in(form))
    return Review(preview.report, given_in(form), preview.problems, [], ignored_in(form))


def _show(request: Request, review: Review, earlier: Job | None) -> Response:
    return render(request, "upload/review.html", earlier=earlier, review=review, no_column=NO_COLUMN)


def _new_orders(store: Store, limits: Limits, owner: str, job_id: str, form: Form) -> upload.Preview:
    terms, options = upload.read_fields(form.values(("packages", "matrix")), upload.UploadTerms)
    options = with_mapping(Setup.of(store, owner, terms.profile).settings, options)
    earlier, matrix = Problem.load(jobs.get_problem(store, owner, job_id)), form.file("matrix")
    for file in form.attached("packages", most=1):
        reading = files.read_new_orders(
            file.upload(), earlier, options, matrix=matrix, limits=read_limits(limits)
        )
        orders = reading.problem
        outline = upload.Outline(file.name, len(orders.table), orders.units, len(orders.vehicles))
        return upload.Preview(reading.report, [outline])
    raise InputError("choose a file of new orders")
