"""The routes of plans: one that takes any format, and a typed one for each, for generated clients."""

from typing import Annotated, get_args

from fastapi import APIRouter, Depends, Query, Response

from services.api import spec
from services.api.downloads import send
from services.api.inputs import Caller, Current, Id
from services.api.problems import documented
from services.usecases import export
from services.usecases.export import Sheets
from tripfold.client.jobs import PlanFormat
from tripfold.model.plan import Plan

router = APIRouter(prefix="/v1", responses=documented(401, 404, 422, 429, 503))


async def _sheets(
    trip: Annotated[list[str] | None, Query(description="Load sheets of these trips only")] = None,
    since: Annotated[
        int | None, Query(ge=1, description="Only sheets that differ from that revision's")
    ] = None,
    changed: Annotated[bool, Query(description="The same, since the revision before")] = False,
    departed: Annotated[bool, Query(description="Also the sheets of trips that have left")] = False,
) -> Sheets:
    return Sheets(trip or (), since, changed, departed)


Chosen = Annotated[Sheets, Depends(_sheets)]


@router.get("/jobs/{id}/plan", tags=["jobs"], responses=documented(409) | spec.plan_files(Plan))
def get_plan(call: Caller, id: Id, sheets: Chosen, format: PlanFormat = "json") -> Response:
    """The plan: the best so far while the job runs, and 409 before the first."""
    return send(export.export_job(call.service, call.owner, id, format, sheets))


@router.get("/runs/{id}/plan", tags=["runs"], responses=spec.plan_files(spec.RunPlans))
def get_run_plan(call: Caller, id: Id, format: PlanFormat = "json", current: Current = False) -> Response:
    """The best plans of all its jobs as one file, which also names the jobs that have none."""
    return send(export.export_run(call.service, call.owner, id, format, current))


def _add_typed_routes(format: PlanFormat) -> None:
    def plan(call: Caller, id: Id) -> Response:
        return send(export.export_job(call.service, call.owner, id, format))

    def load_sheets(call: Caller, id: Id, sheets: Chosen) -> Response:
        return send(export.export_job(call.service, call.owner, id, format, sheets))

    def run_plan(call: Caller, id: Id, current: Current = True) -> Response:
        return send(export.export_run(call.service, call.owner, id, format, current))

    router.get(
        f"/jobs/{{id}}/plan.{format}",
        name=f"get_plan_{format}",
        tags=["jobs"],
        response_class=Response,
        responses=documented(409) | spec.plan_files(Plan, format),
    )(load_sheets if format == "html" else plan)
    router.get(
        f"/runs/{{id}}/plan.{format}",
        name=f"get_run_plan_{format}",
        tags=["runs"],
        response_class=Response,
        responses=spec.plan_files(spec.RunPlans, format),
    )(run_plan)


for _format in get_args(PlanFormat):
    _add_typed_routes(_format)
