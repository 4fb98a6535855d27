"""Changing a plan by hand. The browser keeps the moves and sends them all with each check."""

import json

from fastapi import Request, Response

from services.api.inputs import IdempotencyKey
from services.dashboard.access import Reader, Visitor, Writer
from services.dashboard.pages import page_router, query, redirect, render
from services.dashboard.routes.days import Day, plan_of, unchangeable
from services.dashboard.routes.lists import Live
from services.dashboard.routes.upload import Sent, submitted
from services.dashboard.views.plan_view import PlanView
from services.dashboard.views.revising.board import board_of
from services.dashboard.views.revising.breakdown import units_in_service
from services.dashboard.views.revising.typed import now_of
from services.usecases.forms import Attachment, Form
from services.usecases.revising import edit
from tripfold.client.edits import EditCheck
from tripfold.client.jobs import Job
from tripfold.model.errors import InputError

router = page_router()

_PAGE = "revise/edit.html"


@router.get("/jobs/{id}/edit")
def edit_page(request: Request, visitor: Reader, job: Day, trip: str = "", part: Live = None) -> Response:
    if answer := unchangeable(request, job, part):
        return answer
    view = plan_of(request, visitor, job)
    shown = {"saved": view, "view": view, "checked": None, "q": "", "units": units_in_service(view)}
    return render(request, _PAGE, None, 200, job=job, board=board_of(view, view, [], trip_id=trip), **shown)


@router.post("/jobs/{id}/edit/check")
def check(request: Request, visitor: Writer, job: Day, form: Sent, q: str = "", page: int = 1) -> Response:
    view, given = plan_of(request, visitor, job), form.files or any(map(any, form.fields.values()))
    checked = _checked(visitor, job, view, _source(view, form)) if given else None
    draft = view.with_plan(checked.plan) if checked else view
    board = board_of(view, draft, checked.faults if checked else [], q.strip(), page)
    shown = {"saved": view, "view": draft, "checked": checked, "q": q, "units": units_in_service(draft)}
    return render(request, _PAGE, "board verdict targets", 200, job=job, board=board, **shown)


@router.post("/jobs/{id}/edit")
def save(request: Request, visitor: Writer, job: Day, form: Sent, key: IdempotencyKey = None) -> Response:
    def submit() -> Job:
        source = _source(plan_of(request, visitor, job), form)
        return edit.save_edit(visitor.service, visitor.owner, job.id, source, key, if_current=True)

    return submitted(request, submit)


@router.post("/jobs/{id}/lock")
def lock(visitor: Writer, job: Day, trip: str = "", undo: bool = False) -> Response:
    source = _as_json({"unlocked" if undo else "locked": [trip]})
    saved = edit.save_edit(visitor.service, visitor.owner, job.id, source, if_current=True)
    return redirect(f"/jobs/{saved.id}{query(trip=trip)}")


def _checked(visitor: Visitor, job: Job, view: PlanView, source: Attachment | Form) -> EditCheck:
    if isinstance(source, Form):
        return edit.check_edit(visitor.service, visitor.owner, job.id, source)
    asked, last = source.read(), view.last_check
    if last is None or last[0] != asked:
        view.last_check = last = asked, edit.check_edit(visitor.service, visitor.owner, job.id, source)
    return last[1]


def _source(view: PlanView, form: Form) -> Attachment | Form:
    """An edited plan file, or else the `draft`: JSON with the moves and locks."""
    now, draft = (form.fields.get(name, [""])[0].strip() for name in ("now", "draft"))
    at = {"now": now_of(now, view.plan)} if now else {}
    if form.files:
        return Form({name: [str(value)] for name, value in at.items()}, form.files)
    try:
        return _as_json({**json.loads(draft or "{}"), **at})
    except (ValueError, TypeError, RecursionError):
        raise InputError("the moves could not be read; reload the page") from None


def _as_json(document: object) -> Attachment:
    return Attachment.of("the moves", json.dumps(document).encode())
