"""Where a problem is past the service's limits, or has text that no database can hold."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
from pydantic import BaseModel

from tripfold.files.options import ReadLimits
from tripfold.model.errors import Fault, InputError
from tripfold.model.fields import PACKAGE_FIELDS
from tripfold.model.limits import Limits
from tripfold.model.problem import Problem
from tripfold.model.roads.legs import Roads
from tripfold.model.table import NUMBERS, PackageTable

# JSON can spell these, but neither UTF-8 nor PostgreSQL's text can hold them.
_UNSTORABLE = re.compile(r"[\x00\ud800-\udfff]")


def read_limits(limits: Limits) -> ReadLimits:
    return ReadLimits(
        unpacked_bytes=limits.max_request_bytes,
        text_length=limits.max_text_length,
        rows=limits.max_units,
        nesting=limits.max_nesting,
        parts=limits.max_queued_jobs,
    )


def check_counts(document: object, limits: Limits) -> None:
    """Refuse problem JSON that has too much of something. Counting is much quicker than checking it all."""
    if not isinstance(document, dict):
        return
    if isinstance(packages := document.get("packages"), list):
        quantities = (package.get("quantity", 1) for package in packages if isinstance(package, dict))
        _check_units(sum(each for each in quantities if type(each) is int and 0 < each < 2**63), limits)
    if isinstance(locations := document.get("locations"), list):
        travel = document.get("travel")
        as_matrix = isinstance(travel, dict) and bool(travel.get("minutes") or travel.get("source"))
        _check_locations(len(locations), as_matrix, limits)


def breaches(problem: Problem, limits: Limits) -> Iterator[Fault]:
    _check_units(problem.units, limits)
    yield from _of_packages(problem.table, limits)
    for row, vehicle in enumerate(problem.vehicles):
        yield from _of_record(vehicle, f"vehicles[{row}]", limits)
    own = [text for cells in problem.vehicle_extras.values() for pair in cells.items() for text in pair]
    yield from bad_text(own, "vehicle_columns", limits)
    for row, change in enumerate(problem.changeovers):
        yield from _of_record(change, f"changeovers[{row}]", limits)
    if problem.roads:
        yield from _of_roads(problem.roads, limits)


def bad_text(texts: Sequence[str], field: str, limits: Limits) -> Iterator[Fault]:
    """`field` may have {} for a text's place among them."""
    if max(map(len, texts), default=0) <= limits.max_text_length and not _UNSTORABLE.search("".join(texts)):
        return
    for row, text in enumerate(texts):
        if len(text) > limits.max_text_length:
            yield Fault(
                f"{len(text):,} characters are {_past(limits, 'max_text_length')}", field=field.format(row)
            )
        elif found := _UNSTORABLE.search(text):
            yield Fault(f"has the character {found[0]!a}, which is not text", field=field.format(row))


def _past(limits: Limits, name: str) -> str:
    limit = getattr(limits, name)
    return (
        f"more than the limit of {limit:{',' if isinstance(limit, int) else ',g'}} (TRIPFOLD_{name.upper()})"
    )


def _check_units(units: int, limits: Limits) -> None:
    if units > limits.max_units:
        raise InputError(Fault(f"{units:,} units are {_past(limits, 'max_units')}", field="packages"))


def _check_locations(count: int, as_matrix: bool, limits: Limits) -> None:
    if count > limits.max_locations:
        raise InputError(
            Fault(f"{count:,} locations are {_past(limits, 'max_locations')}", field="locations")
        )
    if as_matrix and count > limits.max_matrix_locations:
        cause = f"{count:,} locations in a matrix are {_past(limits, 'max_matrix_locations')}"
        raise InputError(
            Fault(f"{cause}; legs that are estimated from coordinates need none", field="travel")
        )


def _too_large(field: str, limits: Limits) -> Fault:
    return Fault(f"is {_past(limits, 'max_number')}", field=field)


def _of_packages(table: PackageTable, limits: Limits) -> Iterator[Fault]:
    amounts = {name: getattr(table, name) for name in NUMBERS if PACKAGE_FIELDS[name].kind != "whole"}
    for name, column in (amounts | {f"loads.{name}": c for name, c in table.loads.items()}).items():
        for row in np.flatnonzero(np.isfinite(column) & (column > limits.max_number)).tolist():
            yield _too_large(f"packages[{row}].{name}", limits)
    yield from bad_text(table.ids, "packages[{}].id", limits)
    for name, field in PACKAGE_FIELDS.items():
        if field.kind == "label":
            yield from bad_text(getattr(table, name).names, f"packages[].{name}", limits)
    yield from bad_text(list(table.loads), "packages[].loads", limits)
    yield from bad_text(
        [*table.stated_units, *(u.name for u in table.stated_units.values())], "stated_units", limits
    )
    yield from bad_text(list(table.extras), "extra_columns", limits)
    for cells in table.extras.values():
        yield from bad_text(cells, "packages[{}] (an extra column)", limits)


def _of_record(record: BaseModel, path: str, limits: Limits) -> Iterator[Fault]:
    """By the type of each value, so that a new field is covered too."""
    for name, value in record:
        field = f"{path}.{name.removesuffix('_')}"
        if isinstance(value, str | dict):
            yield from bad_text([value] if isinstance(value, str) else list(value), field, limits)
        if _largest(value) > limits.max_number:
            yield _too_large(field, limits)


def _largest(value: object) -> float:
    if isinstance(value, dict | list):
        return max(map(_largest, value.values() if isinstance(value, dict) else value), default=0)
    return value if isinstance(value, float) else 0


def _of_roads(roads: Roads, limits: Limits) -> Iterator[Fault]:
    _check_locations(len(roads.locations), roads.source != "estimate", limits)
    yield from bad_text([location.id for location in roads.locations], "locations[{}].id", limits)
    for name, matrix in (("minutes", roads.minutes), ("km", roads.km)):
        if matrix is not None and matrix.max() > limits.max_number:
            origin, target = divmod(int(matrix.argmax()), len(matrix))
            yield _too_large(f"travel.{name}[{origin}][{target}]", limits)
