"""A job's page, and the page of one of its trips."""

from collections.abc import Sequence
from typing import Annotated, Literal

from fastapi import Query, Request, Response

from db.jobs import get_job
from services.dashboard.access import Reader, Visitor
from services.dashboard.pages import page_router, render
from services.dashboard.views.browsing import Browse, select
from services.dashboard.views.convergence import chart_of
from services.dashboard.views.histories import Histories
from services.dashboard.views.paging import page_of
from services.dashboard.views.plan_cache import PlanCache, version_of
from services.dashboard.views.plan_view import PlanView
from services.dashboard.views.review import without_flags
from tripfold.client.errors import NotFoundError
from tripfold.client.jobs import Job
from tripfold.display.shown import Call, Line
from tripfold.display.text import quoted

router = page_router()


@router.get("/jobs/{id}")
def job_page(request: Request, visitor: Reader, id: str, browse: Annotated[Browse, Query()]) -> Response:
    job = get_job(visitor.service.store, visitor.owner, id)
    histories: Histories = request.app.state.histories
    events = histories.events(visitor.owner, job.id)
    view = _view(request, visitor, job) if browse.part != "live" and job.progress.best is not None else None
    return render(
        request,
        "plan/job.html",
        "live about" if browse.part == "live" else browse.part,
        job=job,
        version=version_of(job),
        chart=chart_of(events, job.progress),
        warnings=without_flags(job.warnings),
        history=[event for event in events if event.kind != "improved"][-20:],
        view=view,
        browse=browse,
        shown=view and select(view, browse),
    )


@router.get("/jobs/{id}/trips/{trip:path}")
def trip_page(
    request: Request,
    visitor: Reader,
    id: str,
    trip: str,
    page: int = 1,
    part: Literal["trip"] | None = None,
) -> Response:
    job = get_job(visitor.service.store, visitor.owner, id)
    view = _view(request, visitor, job)
    index = view.index_of.get(trip)
    if index is None:
        raise NotFoundError(f"this plan has no trip {quoted(trip)}")
    rows: Sequence[Call | Line] = view.calls(view.plan.trips[index]) or view.lines(view.plan.trips[index])
    listed = page_of(rows, page, 200)
    return render(request, "plan/trip.html", part, job=job, view=view, index=index, rows=listed)


def _view(request: Request, visitor: Visitor, job: Job) -> PlanView:
    plans: PlanCache = request.app.state.plans
    return plans.view(visitor.owner, job)
