"""The page that re-plans a day: late orders, cancellations, breakdowns and changed vehicles."""

from typing import Annotated, Literal

from fastapi import Query, Request, Response

from services.api.inputs import IdempotencyKey
from services.dashboard.access import Reader, Writer
from services.dashboard.pages import page_router, render
from services.dashboard.routes.days import Day, plan_of, unchangeable
from services.dashboard.routes.upload import Sent, check_new_orders, submitted
from services.dashboard.views.review import as_upload
from services.dashboard.views.revising import breakdown, typed
from services.dashboard.views.revising.events import as_replan
from services.dashboard.views.revising.late_order import order_entries
from services.usecases import profiles
from services.usecases.revising import replan
from tripfold.client.jobs import Job
from tripfold.model.errors import InputError
from tripfold.planning.replanning.kept import has_left

router = page_router()


@router.get("/jobs/{id}/replan")
def replan_page(
    request: Request,
    visitor: Reader,
    job: Day,
    out_of_service: Annotated[list[str], Query(default_factory=list)],
    about: Literal["order", "breakdown"] | None = None,
    now: str = "",
    part: Literal["live", "trouble"] | None = None,
) -> Response:
    """Its part `trouble` follows the time and the vehicles that are chosen."""
    if answer := unchangeable(request, job, part):
        return answer
    view = plan_of(request, visitor, job)
    minutes = doubt = None
    try:
        minutes = typed.now_of(now, view.plan) if now.strip() else None
    except InputError as error:
        doubt = str(error).partition(": ")[2]
    return render(
        request,
        "revise/replan.html",
        part and "trouble departures",
        job=job,
        earlier=job,
        review=None,
        view=view,
        about=about,
        now=minutes,
        doubt=doubt,
        departed=sum(has_left(trip, minutes or 0) for trip in view.plan.trips),
        units=breakdown.units_in_service(view),
        breakdowns=breakdown.breakdowns(view, out_of_service, minutes),
        order_entries=order_entries(view),
        vehicle_entries=breakdown.vehicle_entries(view),
        profiles=[each.name for each in profiles.list_profiles(visitor.service, visitor.owner)],
        hours_text=typed.hours_text,
    )


@router.post("/jobs/{id}/replan/check")
def check_orders(request: Request, visitor: Writer, job: Day, form: Sent) -> Response:
    return check_new_orders(request, visitor, job, form)


@router.post("/jobs/{id}/replan")
def submit_replan(
    request: Request, visitor: Writer, job: Day, form: Sent, key: IdempotencyKey = None
) -> Response:
    def submit() -> Job:
        events = as_upload(as_replan(plan_of(request, visitor, job), form))
        return replan.replan(visitor.service, visitor.owner, job.id, events, key, if_current=True)[0]

    return submitted(request, submit)
