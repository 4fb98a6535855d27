"""A job's page, and the page of one of its trips."""

from collections.abc import Sequence
from typing import Annotated, Literal

from fastapi import Query, Request, Response

from db.jobs import list_jobs
from db.revisions import list_revisions
from services.dashboard.access import Reader
from services.dashboard.pages import page_router, render
from services.dashboard.routes.days import Day, plan_of
from services.dashboard.views.browsing import Browse, select
from services.dashboard.views.convergence import chart_of
from services.dashboard.views.histories import Histories
from services.dashboard.views.paging import page_of
from services.dashboard.views.plan_cache import has_room_for_two, version_of
from services.dashboard.views.review import without_flags
from services.usecases.export import is_large
from tripfold.client.errors import NotFoundError
from tripfold.display.shown import Call, Line
from tripfold.display.text import quoted
from tripfold.files.export.reprints import reprints

router = page_router()

MOST_COPIES = 10
MOST_EVENTS = 20


@router.get("/jobs/{id}")
def job_page(request: Request, visitor: Reader, job: Day, browse: Annotated[Browse, Query()]) -> Response:
    store, owner = visitor.service.store, visitor.owner
    histories: Histories = request.app.state.histories
    events, revisions = histories.events(owner, job.id), list_revisions(store, owner, job.id)
    printed = [each for each in revisions if each.revision < job.revision and each.state == "succeeded"]
    view = plan_of(request, visitor, job) if browse.part != "live" and job.progress.best is not None else None
    parent = next(
        (each for each in revisions if each.id == job.parent and each.progress.best is not None), None
    )
    earlier = plan_of(request, visitor, parent) if view and parent and has_room_for_two(view) else None
    # For a large plan only the sheets themselves say which changed: it takes seconds to find out.
    compared = printed and job.done and job.is_current and not is_large([job])
    return render(
        request,
        "plan/job.html",
        "live about" if browse.part == "live" else browse.part,
        job=job,
        version=version_of(job),
        revisions=revisions,
        printed=printed,
        reprints=reprints(plan_of(request, visitor, printed[-1]), view) if view and compared else None,
        copies=list_jobs(store, owner, copy_of=job.id, limit=MOST_COPIES).items,
        chart=chart_of(events, job.progress),
        warnings=without_flags(job.warnings),
        history=[event for event in events if event.kind != "improved"][-MOST_EVENTS:],
        view=view,
        browse=browse,
        shown=view and select(view, browse, earlier),
    )


@router.get("/jobs/{id}/trips/{trip:path}")
def trip_page(
    request: Request, visitor: Reader, job: Day, trip: str, page: int = 1, part: Literal["trip"] | None = None
) -> Response:
    view = plan_of(request, visitor, job)
    index = view.index_of.get(trip)
    if index is None:
        raise NotFoundError(f"this plan has no trip {quoted(trip)}")
    rows: Sequence[Call | Line] = view.calls(view.plan.trips[index]) or view.lines(view.plan.trips[index])
    listed = page_of(rows, page, 200)
    return render(request, "plan/trip.html", part, job=job, view=view, index=index, rows=listed)
