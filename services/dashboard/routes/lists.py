"""Lists of jobs and runs, and the jobs of one run."""

from typing import Annotated, Literal

from fastapi import Query, Request, Response

from db.jobs import Search, list_jobs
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
    name: Annotated[str, Query(max_length=200)] = "",
    cursor: str | None = None,
    part: Live = None,
) -> Response:
    search = Search(name=name.strip() or None)
    page = list_jobs(
        visitor.service.store, visitor.owner, state=state, before=cursor, limit=50, search=search
    )
    filters = {"state": state, "name": name}
    return render(request, "lists/jobs.html", part, 200, page=page, states=STATES, cursor=cursor, **filters)


@router.get("/runs")
def runs_page(request: Request, visitor: Reader, cursor: str | None = None, part: Live = None) -> Response:
    page = runs.list_runs(visitor.service, visitor.owner, cursor, limit=20)
    return render(request, "lists/runs.html", part, page=page, cursor=cursor)


@router.get("/runs/{id}")
def run_page(request: Request, visitor: Reader, id: str, page: int = 1, part: Live = None) -> Response:
    run = runs.get_run(visitor.service, visitor.owner, id, current=True)
    urgent_first = sorted(
        run.jobs, key=lambda job: (job.state != "failed", not job.progress.unassigned, not job.progress.late)
    )
    revised = sum(job.revision > 1 for job in run.jobs)
    # The run's buttons act on the jobs that it was submitted with.
    submitted = runs.get_run(visitor.service, visitor.owner, id) if revised else run
    listed = page_of(urgent_first, page, 100)
    return render(request, "lists/run.html", part, run=run, submitted=submitted, revised=revised, page=listed)
