"""The bodies of the client's requests. Each field is JSON text, so that a large problem is encoded once."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import TYPE_CHECKING, Any, TypeAlias

from tripfold.model.errors import InputError

if TYPE_CHECKING:
    from tripfold.model.problem import Problem

    ProblemLike: TypeAlias = Problem | Mapping[str, Any]


def problem_fields(problem: ProblemLike) -> dict[str, str]:
    if isinstance(problem, Mapping):
        return {"problem": as_json(dict(problem))}
    if not hasattr(problem, "table"):
        raise InputError("give a Problem or a dict of problem JSON; tripfold.read_problem reads a file")
    return {"problem": problem.to_json()} | _particulars(problem)


def order_fields(orders: Problem) -> dict[str, str]:
    """New orders for a job that has its vehicles, and its way to find legs unless that is a matrix."""
    fields = {"packages": as_json(list(orders.table.records()))} | _particulars(orders)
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


def json_object(fields: Mapping[str, str]) -> str:
    return "{" + ",".join(f'"{name}":{value}' for name, value in fields.items()) + "}"


def as_json(value: object) -> str:
    return json.dumps(value, default=_plain)


def _plain(value: object) -> object:
    if isinstance(value, datetime):
        # One without a zone is local time, as everywhere in Python.
        return (value if value.tzinfo else value.astimezone()).isoformat()
    for method in ("model_dump", "tolist", "isoformat", "__float__"):
        if hasattr(value, method):
            return getattr(value, method)()
    raise InputError(f"{value!r:.60} cannot be sent as JSON")
