"""Lists of jobs and runs, and the jobs of one run."""

from typing import Literal

from fastapi import Request, Response

from db.jobs import list_jobs
from services.dashboard.access import Reader
from services.dashboard.pages import page_router, render
from services.dashboard.views.paging import page_of
from services.usecases import runs
from tripfold.client.jobs import STATES, State

router = page_router()

Live = Literal["live"] | None


@router.get("/")
def jobs_page(
    request: Request,
    visitor: Reader,
    state: State | None = None,
    cursor: str | None = None,
    part: Live = None,
) -> Response:
    page = list_jobs(visitor.service.store, visitor.owner, state=state, before=cursor, limit=50)
    return render(request, "lists/jobs.html", part, page=page, state=state, states=STATES, cursor=cursor)


@router.get("/runs")
def runs_page(request: Request, visitor: Reader, cursor: str | None = None, part: Live = None) -> Response:
    page = runs.list_runs(visitor.service, visitor.owner, cursor, limit=20)
    return render(request, "lists/runs.html", part, page=page, cursor=cursor)


@router.get("/runs/{id}")
def run_page(request: Request, visitor: Reader, id: str, page: int = 1, part: Live = None) -> Response:
    run = runs.get_run(visitor.service, visitor.owner, id)
    urgent_first = sorted(
        run.jobs, key=lambda job: (job.state != "failed", not job.progress.unassigned, not job.progress.late)
    )
    return render(request, "lists/run.html", part, run=run, page=page_of(urgent_first, page, 100))
