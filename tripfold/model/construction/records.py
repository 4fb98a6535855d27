"""Packages given one by one, as JSON objects or `Package`s, checked and turned into columns."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from pydantic import ValidationError

from tripfold.model.errors import MOST_FAULTS, Fault, InputError
from tripfold.model.fields import PACKAGE_FIELDS
from tripfold.model.numbers import MAX_VALUE
from tripfold.model.schema import Package, Vehicle, faults_of
from tripfold.model.table import LABELS, NUMBERS, PackageTable

CHUNK = 20_000
_FIGURES = [name for name in NUMBERS if PACKAGE_FIELDS[name].kind != "whole"]


def tabulate(packages: Iterable[Package | Mapping[str, Any]], vehicles: Sequence[Vehicle]) -> PackageTable:
    """Validate in chunks, so that only a chunk of packages exists as objects at a time."""
    limited = [name for name in ("size", "weight") if any(getattr(v, name) is not None for v in vehicles)]
    if (table := _plain_columns(packages, limited)) is not None:
        return table
    faults: list[Fault] = []
    tables: list[PackageTable] = []
    chunk: list[Package] = []
    for row, record in enumerate(packages):
        try:
            package = Package.model_validate(record)
        except ValidationError as error:
            faults += faults_of(error, f"packages[{row}]")
        else:
            chunk.append(package)
            for name in limited:
                if getattr(package, name) is None:
                    faults.append(
                        Fault(f"is required: a vehicle limits {name}", field=f"packages[{row}].{name}")
                    )
        if len(faults) >= MOST_FAULTS:
            break
        if len(chunk) == CHUNK:
            tables.append(_columns(chunk))
            chunk = []
    if faults:
        raise InputError(faults)
    return PackageTable.joined([*tables, _columns(chunk)]) if tables else _columns(chunk)


def _columns(packages: list[Package]) -> PackageTable:
    stated = set().union(*(package.model_fields_set for package in packages))
    columns = {name: [getattr(p, name) for p in packages] for name in (*NUMBERS, *LABELS) if name in stated}
    if "vehicles" in columns:
        columns["vehicles"] = [None if ids is None else tuple(ids) for ids in columns["vehicles"]]
    names = {name for package in packages for name in package.loads or ()}
    loads = {name: [(package.loads or {}).get(name) for package in packages] for name in names}
    return PackageTable.of([package.id for package in packages], loads=loads, **columns)


def _plain_columns(records: object, limited: list[str]) -> PackageTable | None:
    """The usual input, checked a column at a time: dicts that all have the same id and number fields.

    None for anything else, right or wrong, which pydantic then judges.
    """
    if not isinstance(records, list) or set(map(type, records)) != {dict}:
        return None
    names = records[0].keys()
    if not {"id", "time", *limited} <= names <= {"id", *_FIGURES}:
        return None
    if any(record.keys() != names for record in records):
        return None
    columns: dict[str, Any] = {name: [record[name] for record in records] for name in names}
    ids = columns.pop("id")
    if set(map(type, ids)) != {str} or not all(ids) or not "".join(ids).isprintable():
        return None
    for values in columns.values():
        if not set(map(type, values)) <= {int, float} or not all(0 <= value <= MAX_VALUE for value in values):
            return None
    return PackageTable.of(ids, **columns)
