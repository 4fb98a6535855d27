"""Packages given one by one, as JSON objects or `Package`s, checked and turned into columns."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from pydantic import ValidationError

from tripfold.model.errors import MOST_FAULTS, Fault, InputError
from tripfold.model.numbers import MAX_VALUE, MICRO, NEVER
from tripfold.model.schema import Package, Vehicle, faults_of
from tripfold.model.table import Ints, PackageTable

CHUNK = 20_000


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
    def millionths(name: str, missing: int) -> Ints:
        values = np.array([getattr(package, name) for package in packages], np.float64)
        return np.where(np.isnan(values), missing, np.rint(np.nan_to_num(values) * MICRO).astype(np.int64))

    return PackageTable.of(
        [package.id for package in packages],
        quantity=[package.quantity for package in packages],
        due=millionths("due", NEVER),
        group=[package.group for package in packages],
        together=[package.together for package in packages],
        vehicles=[None if package.vehicles is None else tuple(package.vehicles) for package in packages],
        **{name: millionths(name, 0) for name in ("size", "weight", "time", "service", "release")},
    )


def _plain_columns(records: object, limited: list[str]) -> PackageTable | None:
    """The usual input, checked a column at a time: dicts that all have the same id and number fields.

    None for anything else, right or wrong, which pydantic then judges.
    """
    if not isinstance(records, list) or set(map(type, records)) != {dict}:
        return None
    names = records[0].keys()
    if not {"id", "time", *limited} <= names <= {"id", "size", "weight", "time", "service", "release", "due"}:
        return None
    if any(record.keys() != names for record in records):
        return None
    columns: dict[str, Any] = {name: [record[name] for record in records] for name in names}
    ids = columns.pop("id")
    if set(map(type, ids)) != {str} or not all(ids) or not "".join(ids).isprintable():
        return None
    for name, values in columns.items():
        if not set(map(type, values)) <= {int, float} or not all(0 <= value <= MAX_VALUE for value in values):
            return None
        columns[name] = np.rint(np.array(values, np.float64) * MICRO)
    return PackageTable.of(ids, **columns)
