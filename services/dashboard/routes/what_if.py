"""The same orders with another fleet, and the two plans side by side."""

from fastapi import Request, Response

from db.jobs import get_job
from db.revisions import list_revisions
from services.api.inputs import IdempotencyKey
from services.dashboard.access import Reader, Writer
from services.dashboard.pages import page_router, render
from services.dashboard.routes.days import Day, plan_of
from services.dashboard.routes.lists import Live
from services.dashboard.routes.upload import Sent, submitted
from services.dashboard.views.fleet_editor import FleetTable
from services.dashboard.views.review import as_upload
from services.dashboard.views.side_by_side import fleets, rows
from services.usecases.revising import what_if
from tripfold.client.errors import NotFoundError
from tripfold.display.verdicts import verdict

router = page_router()


@router.get("/jobs/{id}/what-if")
def what_if_page(request: Request, visitor: Reader, job: Day) -> Response:
    table = FleetTable.of(plan_of(request, visitor, job).problem)
    first = list_revisions(visitor.service.store, visitor.owner, job.id)[0]
    return render(request, "revise/what_if.html", job=job, first=first, table=table)


@router.post("/jobs/{id}/what-if")
def submit_copy(
    request: Request, visitor: Writer, job: Day, form: Sent, key: IdempotencyKey = None
) -> Response:
    return submitted(
        request, lambda: what_if.copy_job(visitor.service, visitor.owner, job.id, as_upload(form), key)
    )


@router.get("/jobs/{id}/comparison")
def comparison_page(request: Request, visitor: Reader, job: Day, part: Live = None) -> Response:
    """The plans are compared once the copy's search has ended: until then its figures prove nothing."""
    if job.copy_of is None:
        raise NotFoundError("this job is no copy of another, so there is nothing to compare it with")
    first = get_job(visitor.service.store, visitor.owner, job.copy_of)
    shown: dict[str, object] = {"compared": None}
    if job.done and job.progress.best is not None:
        compared = what_if.compare(visitor.service, visitor.owner, job.id)
        views = plan_of(request, visitor, first), plan_of(request, visitor, job)
        shown = {"compared": compared, "verdict": verdict(compared.difference)}
        shown |= {"rows": rows(*views), "fleets": fleets(*views)}
    return render(request, "revise/comparison.html", part, 200, job=job, first=first, **shown)
