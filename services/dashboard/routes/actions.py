"""The buttons of a job or a run, and its downloads."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Literal

from fastapi import Query, Response

from db.control import undo_revision
from services.api.downloads import send
from services.dashboard.access import Reader, Writer
from services.dashboard.pages import HEADERS, page_router, redirect
from services.dashboard.routes.days import Day
from services.usecases import export, jobs, runs
from services.usecases.service import Service
from tripfold.client.jobs import Job, PlanFormat, Run

router = page_router()

Action = Literal["stop", "cancel", "retry", "delete"]
Change = Callable[[Service, str, str], Job | Run | None]
Export = Callable[[Service, str, str, PlanFormat], export.Download]

_export_run = partial(export.export_run, current=True)


@router.get("/jobs/{id}/sheets")
def job_sheets(
    visitor: Reader, id: str, trip: str = "", since: Annotated[int | None, Query(ge=1)] = None
) -> Response:
    """All that have not left; or one `trip`; or those that changed `since` a revision."""
    sheets = export.Sheets(trips=[trip] if trip else [], since=since, departed=bool(trip))
    return send(export.export_job(visitor.service, visitor.owner, id, "html", sheets), HEADERS)


@router.get("/runs/{id}/sheets")
def run_sheets(visitor: Reader, id: str) -> Response:
    return send(_export_run(visitor.service, visitor.owner, id, "html"), HEADERS)


@router.post("/jobs/{id}/undo")
def undo(visitor: Writer, job: Day) -> Response:
    """Deleting the current revision makes the one before it current again."""
    return redirect(f"/jobs/{undo_revision(visitor.service.store, visitor.owner, job.id)}")


def _add_routes(path: str, listing: str, exporter: Export, **changes: Change) -> None:
    @router.post(path + "/{id}/{action}")
    def change(visitor: Writer, id: str, action: Action) -> Response:
        changed = changes[action](visitor.service, visitor.owner, id)
        return redirect(f"{path}/{changed.id}" if changed else listing)

    @router.get(path + "/{id}/export/{format}")
    def download(visitor: Reader, id: str, format: PlanFormat) -> Response:
        response = send(exporter(visitor.service, visitor.owner, id, format), HEADERS)
        # The API leaves load sheets and JSON to be shown; this route is for saving them.
        named = response.headers.get("Content-Disposition", 'inline; filename="plan.json"')
        response.headers["Content-Disposition"] = f"attachment;{named.partition(';')[2]}"
        return response


_add_routes(
    "/jobs",
    "/",
    export.export_job,
    stop=jobs.stop_job,
    cancel=jobs.cancel_job,
    retry=jobs.retry_job,
    delete=jobs.delete_job,
)
_add_routes(
    "/runs",
    "/runs",
    _export_run,
    stop=runs.stop_run,
    cancel=runs.cancel_run,
    retry=runs.retry_run,
    delete=runs.delete_run,
)
