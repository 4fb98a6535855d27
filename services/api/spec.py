"""The parts of the OpenAPI document that FastAPI cannot see, as the routes read their own bodies."""

from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from services.api.problems import ProblemDetails
from services.usecases.requests import ExtraColumns, JobRequest, ReplanRequest, RunRequest, StatedUnits, Terms
from tripfold.files.options import ReadOptions
from tripfold.model.options import Options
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
}
_FILE = {"type": "string", "format": "binary"}
_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


class StoredProblem(ProblemDocument):
    """A problem as JSON, with `extra_columns` and `stated_units` if they were asked for."""

    extra_columns: ExtraColumns | None = None
    stated_units: StatedUnits | None = None


def json_of(model: type[BaseModel]) -> dict[str, Any]:
    example = {"example": _EXAMPLES[model]} if model in _EXAMPLES else {}
    return {"application/json": {"schema": {"$ref": f"#/components/schemas/{model.__name__}"}, **example}}


def form_of(terms: type[Terms], *, several: bool = False, fleet: bool = True) -> dict[str, Any]:
    orders = {"description": "Orders as CSV, TSV or XLSX, or problem JSON"}
    fields: dict[str, Any] = {"packages": orders | ({"type": "array", "items": _FILE} if several else _FILE)}
    if fleet:
        fields["fleet"] = _FILE | {
            "description": "The vehicles, unless `size` or `weight` gives the only one"
        }
    for model in (ReadOptions, terms, Options):
        for name, schema in model.model_json_schema()["properties"].items():
            fields[name] = _as_field(schema)
    fields["options"] = {
        "type": "string",
        "description": "The options as a JSON object, instead of a field each",
    }
    required = ["packages"] if fleet else ["now"]
    return {"multipart/form-data": {"schema": {"type": "object", "properties": fields, "required": required}}}


def body(content: dict[str, Any]) -> dict[str, Any]:
    """For a route's `openapi_extra`."""
    return {"requestBody": {"required": True, "content": content}}


def plan_files(json: dict[str, Any]) -> dict[int | str, dict[str, Any]]:
    """For a route's `responses`."""
    others = {media_type: {"schema": _FILE} for media_type in ("text/csv", _XLSX, "text/html")}
    others["application/geo+json"] = {"schema": {"type": "object"}}
    return {200: {"description": "In the format asked for", "content": json | others}}


def complete(document: dict[str, Any]) -> None:
    """Add the schemas that only references name, and say which routes need a key."""
    models = (JobRequest, RunRequest, ReplanRequest, StoredProblem, Plan, ProblemDetails)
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


def _as_field(schema: dict[str, Any]) -> dict[str, Any]:
    """A form has no null and no objects: a field is left out, or repeated as FIELD=VALUE."""
    kinds = [kind for kind in schema.get("anyOf", [schema]) if kind.get("type") != "null"]
    kind = kinds[0] if len(kinds) == 1 else {"type": "string"}
    if kind.get("type") == "object":
        kind = {"type": "array", "items": {"type": "string"}}
    described = {"description": schema["description"]} if "description" in schema else {}
    return {name: value for name, value in kind.items() if name != "title"} | described
