"""What the pages about one job share: the job, its plan, and whether it may still be changed."""

from typing import Annotated

from fastapi import Depends, Request, Response

from db.jobs import get_job
from services.dashboard.access import Reader, Visitor
from services.dashboard.pages import redirect, render
from services.dashboard.views.plan_cache import PlanCache
from services.dashboard.views.plan_view import PlanView
from tripfold.client.jobs import Job


def _job(visitor: Reader, id: str) -> Job:
    return get_job(visitor.service.store, visitor.owner, id)


Day = Annotated[Job, Depends(_job)]


def plan_of(request: Request, visitor: Visitor, job: Job) -> PlanView:
    plans: PlanCache = request.app.state.plans
    return plans.view(visitor.owner, job)


def unchangeable(request: Request, job: Job, part: str | None) -> Response | None:
    """What a page that changes a day answers in place of itself.

    While it is open it asks for the part `live`, which tells when someone else has replaced the plan.
    Opened too late, it leads to the job's page, which says why.
    """
    if part == "live":
        return render(request, "revise/frame.html", "live", job=job)
    can_change = job.is_current and job.done and job.progress.best is not None
    return None if can_change or part else redirect(f"/jobs/{job.id}")
