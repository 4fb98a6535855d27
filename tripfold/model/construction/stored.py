"""A problem's parts, as JSON and as a stored document.

Format 2 holds the columns that are not all default, as doubles, and any matrices. Format 1 held size,
weight, time, quantity, service, release and due, in whole millionths.
"""

from dataclasses import replace
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from tripfold.model import documents
from tripfold.model.numbers import NEVER
from tripfold.model.roads.legs import Roads
from tripfold.model.schema import Changeover, Location, Objective, Travel, Vehicle
from tripfold.model.table import LABELS, NUMBERS, Labels, PackageTable, StatedUnit

FORMAT = 2
_MATRICES = ("minutes", "km")


class Parts(NamedTuple):
    table: PackageTable
    vehicles: tuple[Vehicle, ...]
    objective: Objective
    day: date | None
    changeovers: tuple[Changeover, ...]
    roads: Roads | None
    vehicle_extras: dict[str, dict[str, str]]


def beside_packages(parts: Parts) -> dict[str, Any]:
    """All of problem JSON but its packages."""
    vehicles = [vehicle.model_dump(exclude_defaults=True) for vehicle in parts.vehicles]
    fields: dict[str, Any] = {"vehicles": vehicles, "objective": parts.objective}
    if parts.day:
        fields["day"] = parts.day.isoformat()
    if parts.changeovers:
        fields["changeovers"] = [change.to_dict() for change in parts.changeovers]
    if roads := parts.roads:
        fields["depot"] = roads.depot
        fields["locations"] = [location.model_dump(exclude_none=True) for location in roads.locations]
        fields["travel"] = roads.travel.model_dump(exclude_unset=True)
    return fields


def dump(parts: Parts) -> bytes:
    table, roads = parts.table, parts.roads
    arrays = {name: getattr(table, name) for name in NUMBERS if table.given(name).any()}
    names = {name: labels.names for name in LABELS if (labels := getattr(table, name)).names}
    arrays |= {name: getattr(table, name).codes for name in names}
    arrays |= {f"loads.{name}": column for name, column in table.loads.items()}
    if roads:
        arrays |= {name: matrix for name in _MATRICES if (matrix := getattr(roads, name)) is not None}
        parts = parts._replace(roads=replace(roads, minutes=None, km=None))
    meta = {"problem": FORMAT, "ids": table.ids, "names": names, "extras": table.extras}
    meta |= {"stated_units": table.stated_units, "vehicle_extras": parts.vehicle_extras}
    return documents.pack(arrays, meta | beside_packages(parts))


def load(document: bytes) -> Parts:
    arrays, meta = documents.unpack_with_meta(document)
    if meta.get("problem") not in (1, FORMAT):
        raise documents.UnreadableDocumentError("this is no problem that this tripfold can read")
    columns: dict[str, Any] = {name: arrays[name] for name in NUMBERS if name in arrays}
    if meta["problem"] == 1:
        for name in columns.keys() - {"quantity"}:
            columns[name] = np.where(columns[name] == NEVER, np.inf, columns[name] / 1e6)
    for name, names in meta["names"].items():
        columns[name] = Labels(arrays[name], [tuple(n) if isinstance(n, list) else n for n in names])
    loads = {
        name.removeprefix("loads."): array for name, array in arrays.items() if name.startswith("loads.")
    }
    columns["stated_units"] = {name: StatedUnit(*unit) for name, unit in meta.get("stated_units", {}).items()}
    roads = None
    if "depot" in meta:
        travel = Travel.model_construct(**meta["travel"] | {name: arrays.get(name) for name in _MATRICES})
        roads = Roads.of(meta["depot"], [Location.model_construct(**at) for at in meta["locations"]], travel)
    return Parts(
        PackageTable.of(meta["ids"], loads=loads, extras=meta["extras"], **columns),
        tuple(Vehicle.model_construct(**vehicle) for vehicle in meta["vehicles"]),
        meta["objective"],
        date.fromisoformat(meta["day"]) if "day" in meta else None,
        tuple(Changeover.model_construct(**change) for change in meta.get("changeovers", ())),
        roads,
        meta.get("vehicle_extras", {}),
    )
