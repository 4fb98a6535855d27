"""The bodies of the client's requests. Each field is JSON text, so that a large problem is encoded once."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Mapping
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import httpx

from tripfold.model.errors import Fault, InputError

if TYPE_CHECKING:
    from tripfold.model.problem import Problem

    ProblemLike: TypeAlias = Problem | Mapping[str, Any]

File: TypeAlias = str | os.PathLike[str] | bytes


class Body(NamedTuple):
    content: bytes
    media_type: str


def json_body(fields: Mapping[str, str]) -> Body:
    return Body(json_object(fields).encode(), "application/json")


def body_of(values: Mapping[str, Any], **files: File | None) -> Body:
    """The values that are given, as JSON; or as a form, if any of the files is."""
    given = {name: value for name, value in values.items() if value is not None}
    if not (parts := {name: _part(name, file) for name, file in files.items() if file is not None}):
        return json_body({name: as_json(value) for name, value in given.items()})
    fields = {name: _form_field(value) for name, value in json.loads(as_json(given)).items()}
    request = httpx.Request("POST", "/", data=fields, files=parts)
    return Body(request.read(), request.headers["Content-Type"])


def _form_field(value: object) -> object:
    """A list of texts is a repeated field, and any other structure is JSON in one."""
    texts = isinstance(value, list) and all(isinstance(each, str) for each in value)
    return as_json(value) if isinstance(value, list | dict) and not texts else value


def _part(field: str, file: File) -> tuple[str, bytes]:
    if isinstance(file, bytes):
        return field, file
    try:
        return Path(file).name, Path(file).expanduser().read_bytes()
    except OSError as error:
        raise InputError(Fault(f"cannot be read: {error.strerror}", os.fspath(file))) from None


def as_list(values: object) -> list[Any]:
    """One id, unit or move may stand for a list of them."""
    lone = isinstance(values, str | Mapping) or hasattr(values, "model_dump")
    return list(values) if isinstance(values, Iterable) and not lone else [values]


def problem_fields(problem: ProblemLike) -> dict[str, str]:
    if isinstance(problem, Mapping):
        return {"problem": as_json(dict(problem))}
    if not hasattr(problem, "table"):
        raise InputError("give a Problem or a dict of problem JSON; tripfold.read_problem reads a file")
    own = {"vehicle_columns": as_json(problem.vehicle_extras)} if problem.vehicle_extras else {}
    return {"problem": problem.to_json()} | _particulars(problem) | own


def order_fields(orders: Problem) -> dict[str, str]:
    """New orders for a job that has its vehicles, and its way to find legs unless that is a matrix."""
    fields = {"packages": as_json(list(orders.table.records()))} | _particulars(orders)
    if orders.changeovers:
        fields["changeovers"] = as_json([change.to_dict() for change in orders.changeovers])
    if roads := orders.roads:
        fields["locations"] = as_json(roads.locations)
        if roads.source == "matrix":
            fields["travel"] = as_json(roads.travel.model_dump(exclude_unset=True))
    return fields


def _particulars(problem: Problem) -> dict[str, str]:
    units = {field: unit._asdict() for field, unit in problem.table.stated_units.items()}
    return {"extra_columns": as_json(problem.table.extras)} | (
        {"stated_units": as_json(units)} if units else {}
    )


def warning_fields(warnings: Iterable[str]) -> dict[str, str]:
    """No field without a warning, as an older service would refuse it."""
    texts = [warnings] if isinstance(warnings, str) else list(warnings)
    return {"warnings": as_json(texts)} if texts else {}


def terms_fields(
    name: str | None,
    priority: int | None,
    start_at: datetime | None,
    finish_by: datetime | None,
    options: Mapping[str, Any],
) -> dict[str, str]:
    terms = {"name": name, "priority": priority, "start_at": start_at, "finish_by": finish_by}
    return {
        field: as_json(value) for field, value in (terms | {"options": options}).items() if value is not None
    }


def profile_fields(profile: str | None, at_once: bool) -> dict[str, str]:
    return {"profile": as_json(profile), "at_once": as_json(at_once)} if profile else {}


def json_object(fields: Mapping[str, str]) -> str:
    return "{" + ",".join(f'"{name}":{value}' for name, value in fields.items()) + "}"


def as_json(value: object) -> str:
    return json.dumps(value, default=_plain)


def _plain(value: object) -> object:
    if isinstance(value, datetime):
        # One without a zone is local time, as everywhere in Python.
        return (value if value.tzinfo else value.astimezone()).isoformat()
    if isinstance(value, Mapping):
        return dict(value)
    for method in ("model_dump", "tolist", "isoformat", "__float__"):
        if hasattr(value, method):
            return getattr(value, method)()
    raise InputError(f"{value!r:.60} cannot be sent as JSON")
