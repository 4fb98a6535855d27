"""The parts of the OpenAPI document that FastAPI cannot see, as the routes read their own bodies."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any

from pydantic import BaseModel, Field
from pydantic.json_schema import models_json_schema

from services.api.problems import ProblemDetails
from services.usecases.forms import AS_JSON
from services.usecases.requests import (
    EditRequest,
    ExtraColumns,
    JobRequest,
    ReplanRequest,
    RunRequest,
    StatedUnits,
    VehicleColumns,
    WhatIfRequest,
)
from tripfold.client.jobs import PlanFormat
from tripfold.files.profiles import ProfileSettings
from tripfold.model.plan import Plan
from tripfold.model.schema import ProblemDocument

DESCRIPTION = """Groups packages into vehicle trips of least total time or cost, with a proved bound.

Submit a job, wait for it with `GET /v1/jobs/{id}?wait=30`, then fetch its plan. Sizes are m³, weights kg,
and times minutes from the plan's zero. Errors are RFC 9457 problem details."""

_PROBLEM = {
    "packages": [
        {"id": "P1", "size": 2, "weight": 3, "time": 100},
        {"id": "P2", "size": 3, "weight": 4, "time": 80},
    ],
    "vehicles": [{"id": "van", "size": 5, "weight": 10}],
}
_EXAMPLES: dict[type[BaseModel], dict[str, Any]] = {
    JobRequest: {"problem": _PROBLEM, "options": {"time_limit": 5}, "name": "Tuesday"},
    RunRequest: {"jobs": [{"name": "North", "problem": _PROBLEM}], "options": {"time_limit": 5}},
    ReplanRequest: {"now": "10:30", "packages": [{"id": "P3", "size": 1, "weight": 1, "time": 40}]},
    EditRequest: {"moves": [{"package": "P2", "vehicle": "van"}], "dry_run": True},
    WhatIfRequest: {"vehicles": [{"id": "truck", "size": 12, "weight": 20}]},
}
_FILES = {
    "packages": "Orders as a table, such as CSV or XLSX, or problem JSON",
    "fleet": "Vehicles, as a table or JSON",
    "changeovers": "The times and costs of changing from one group to another",
    "matrix": "With routes: the minutes, and perhaps km, between locations",
    "plan": "The edited plan, as CSV, XLSX or JSON",
}
_FILE = {"type": "string", "format": "binary"}
_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


class StoredProblem(ProblemDocument):
    """A problem as JSON, with those of the other fields that were asked for."""

    extra_columns: ExtraColumns | None = None
    stated_units: StatedUnits | None = None
    vehicle_columns: VehicleColumns | None = None


class ProfileRequest(ProfileSettings):
    profile: str | None = Field(None, description="Take what is not given from this profile")


class StoredProfile(ProfileSettings):
    """A profile, with only the settings that it was given."""

    name: str
    updated_at: datetime


class ProfileList(BaseModel):
    items: list[StoredProfile]


class RunPlan(BaseModel):
    """A job of a run."""

    name: str
    job: str
    revision: int
    replaced_by_revision: int | None = Field(description="The day's current revision, if that is another")
    note: str | None = Field(description="Its state, unless it has succeeded")
    plan: Plan | None


class RunPlans(BaseModel):
    name: str
    jobs: list[RunPlan]


_EXAMPLES[ProfileRequest] = {"fleet": [{"Vehicle": "van", "kg": 900, "Driver": "Ola"}], "start_at": "22:00"}


def json_of(model: type[BaseModel]) -> dict[str, Any]:
    example = {"example": _EXAMPLES[model]} if model in _EXAMPLES else {}
    return {"application/json": {"schema": {"$ref": f"#/components/schemas/{model.__name__}"}, **example}}


def form_of(
    files: Iterable[str], *models: type[BaseModel], required: str | None = None, several: bool = False
) -> dict[str, Any]:
    """A form with the fields of the models. With `several`, it may have more than one file of packages."""
    fields: dict[str, Any] = {}
    for model in models:
        for name, schema in model.model_json_schema()["properties"].items():
            fields[name] = _as_field(name, schema)
    for name in files:
        kind = {"type": "array", "items": _FILE} if several and name == "packages" else _FILE
        fields[name] = kind | {"description": _FILES[name]}
    schema = {"type": "object", "properties": fields, "required": [required] if required else []}
    return {"multipart/form-data": {"schema": schema}}


def body(content: dict[str, Any]) -> dict[str, Any]:
    """For a route's `openapi_extra`."""
    return {"requestBody": {"required": True, "content": content}}


def plan_files(model: type[BaseModel], *formats: PlanFormat) -> dict[int | str, dict[str, Any]]:
    """For a route's `responses`."""
    text = {"schema": {"type": "string"}}
    kinds: dict[PlanFormat, dict[str, Any]] = {
        "json": json_of(model),
        "csv": {"text/csv": text},
        # Generators of clients know no spreadsheet's type, and take the first type that they do know.
        "xlsx": {"application/octet-stream": {"schema": _FILE}, _XLSX: {"schema": _FILE}},
        "html": {"text/html": text},
        "geojson": {"application/geo+json": {"schema": {"type": "object"}}},
    }
    content = {media_type: each for format in formats or kinds for media_type, each in kinds[format].items()}
    return {200: {"description": "The plan", "content": content}}


def complete(document: dict[str, Any]) -> None:
    """Add the schemas that only references name, and say which routes need a key."""
    models = (
        JobRequest,
        RunRequest,
        ReplanRequest,
        EditRequest,
        WhatIfRequest,
        ProfileRequest,
        StoredProfile,
        ProfileList,
        StoredProblem,
        Plan,
        RunPlans,
        ProblemDetails,
    )
    _, schemas = models_json_schema(
        [(model, "validation") for model in models], ref_template="#/components/schemas/{model}"
    )
    components = document["components"]
    components["schemas"] = schemas["$defs"] | components["schemas"]
    components["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer"}}
    for operations in document["paths"].values():
        for operation in operations.values():
            if "401" in operation["responses"]:
                operation["security"] = [{"key": []}]


def _as_field(name: str, schema: dict[str, Any]) -> dict[str, Any]:
    """A form has no null and no objects: a field is left out, is JSON text, or repeats as FIELD=VALUE."""
    if name in AS_JSON:
        return {"type": "string", "description": f"As JSON. {schema.get('description', '')}".strip()}
    kinds = [kind for kind in schema.get("anyOf", [schema]) if kind.get("type") != "null"]
    kind = kinds[0] if len(kinds) == 1 else {"type": "string"}
    if kind.get("type") in ("object", "array"):
        kind = {"type": "array", "items": {"type": "string"}}
    described = {"description": schema["description"]} if "description" in schema else {}
    return {key: value for key, value in kind.items() if key != "title"} | described
