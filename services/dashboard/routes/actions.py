"""The buttons of a job or a run, and its downloads."""

from collections.abc import Callable
from typing import Literal

from fastapi import Response

from services.dashboard.access import Reader, Visitor, Writer
from services.dashboard.pages import HEADERS, page_router, redirect
from services.usecases import export, jobs, runs
from services.usecases.service import Service
from tripfold.client.jobs import Job, PlanFormat, Run

router = page_router()

Action = Literal["stop", "cancel", "retry", "delete"]
Change = Callable[[Service, str, str], Job | Run | None]
Export = Callable[[Service, str, str, PlanFormat], export.Download]


def _add_routes(path: str, listing: str, exporter: Export, **changes: Change) -> None:
    @router.post(path + "/{id}/{action}")
    def change(visitor: Writer, id: str, action: Action) -> Response:
        changed = changes[action](visitor.service, visitor.owner, id)
        return redirect(f"{path}/{changed.id}" if changed else listing)

    @router.get(path + "/{id}/sheets")
    def sheets(visitor: Reader, id: str) -> Response:
        return _send(exporter, visitor, id, "html")

    @router.get(path + "/{id}/export/{format}")
    def download(visitor: Reader, id: str, format: PlanFormat) -> Response:
        response = _send(exporter, visitor, id, format)
        # The API leaves load sheets and JSON to be shown; this route is for saving them.
        named = response.headers.get("Content-Disposition", 'inline; filename="plan.json"')
        response.headers["Content-Disposition"] = f"attachment;{named.partition(';')[2]}"
        return response


def _send(exporter: Export, visitor: Visitor, id: str, format: PlanFormat) -> Response:
    file = exporter(visitor.service, visitor.owner, id, format)
    return Response(file.content, headers=HEADERS | file.headers, media_type=file.media_type)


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
    export.export_run,
    stop=runs.stop_run,
    cancel=runs.cancel_run,
    retry=runs.retry_run,
    delete=runs.delete_run,
)
