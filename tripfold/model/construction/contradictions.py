"""What is wrong with a problem as a whole, though each field is right alone; and what only looks wrong."""

import difflib
from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from tripfold.model.construction.stored import Parts
from tripfold.model.errors import Fault
from tripfold.model.fields import MOST_NAMED_LOADS, PACKAGE_FIELDS, VEHICLE_FIELDS, Rule
from tripfold.model.limits import MOST_MATRIX_LOCATIONS
from tripfold.model.numbers import MAX_VALUE
from tripfold.model.roads import doubts as coordinates
from tripfold.model.roads.legs import Roads
from tripfold.model.table import NUMBERS, Mask, PackageTable

# Beyond this the arrays of one process would not fit an ordinary machine. The service's limit is lower.
MAX_UNITS = 50_000_000
# Solvers hold changeovers as a square table of groups.
MOST_CHANGEOVER_GROUPS = 2_000

_LATE_COSTS = [name for name, field in PACKAGE_FIELDS.items() if field.kind == "cost"]
_VEHICLE_COSTS = [name for name, field in VEHICLE_FIELDS.items() if field.kind == "cost"]


def has_costs(parts: Parts) -> bool:
    return (
        any(getattr(vehicle, name) for vehicle in parts.vehicles for name in _VEHICLE_COSTS)
        or any(change.cost for change in parts.changeovers)
        or any(parts.table.given(name).any() for name in _LATE_COSTS)
    )


def contradictions(parts: Parts) -> Iterator[Fault]:
    table = parts.table
    yield from _repeats([vehicle.id for vehicle in parts.vehicles], "vehicles")
    yield from _repeats(table.ids, "packages")
    yield from _unknown_vehicles(parts)
    yield from _out_of_range(table)
    names = sorted({*table.loads, *(name for vehicle in parts.vehicles for name in vehicle.limits or ())})
    if len(names) > MOST_NAMED_LOADS:
        yield Fault(
            f"there are {len(names)} named loads ({', '.join(names)}); the limit is {MOST_NAMED_LOADS}"
        )
    if parts.objective != "cost":
        for name in _LATE_COSTS:
            yield from _first(table.given(name), name, f"needs the objective cost, not {parts.objective}")
    yield from _changeovers(parts)
    yield from _routes(table, parts.roads) if parts.roads else _no_routes(parts)


def _first(rows: Mask, name: str, cause: str) -> Iterator[Fault]:
    if rows.any():
        yield Fault(cause, field=f"packages[{rows.argmax()}].{name}")


def _repeats(ids: list[str], within: str) -> Iterator[Fault]:
    if len(set(ids)) == len(ids):
        return
    seen: Counter[str] = Counter()
    for row, name in enumerate(ids):
        seen[name] += 1
        if seen[name] == 2:
            yield Fault(f"the id {name!r} is used more than once", field=f"{within}[{row}].id")


def _unknown_vehicles(parts: Parts) -> Iterator[Fault]:
    table, known = parts.table, [vehicle.id for vehicle in parts.vehicles]
    fleet = set(known)
    for code, names in enumerate(table.vehicles.names):
        for name in sorted(set(names) - fleet):
            row = int(np.argmax(table.vehicles.codes == code))
            cause = f"package {table.ids[row]!r} names the unknown vehicle {name!r}"
            yield Fault(f"{cause}; there are {', '.join(known[:12])}", field=f"packages[{row}].vehicles")


def _out_of_range(table: PackageTable) -> Iterator[Fault]:
    columns = {name: (getattr(table, name), table.given(name)) for name in NUMBERS}
    columns |= {f"loads.{name}": (column, column != 0) for name, column in table.loads.items()}
    for name, (column, given) in columns.items():
        least = -MAX_VALUE if name == "priority" else 0
        for row in np.flatnonzero(given & ((column < least) | (column > MAX_VALUE))).tolist():
            yield Fault(f"should be between {least:,} and {MAX_VALUE:,}", field=f"packages[{row}].{name}")
    if (units := table.quantity.sum(dtype=np.float64)) > MAX_UNITS:
        yield Fault(f"{int(units):,} units are more than the limit of {MAX_UNITS:,}", field="packages")


def _changeovers(parts: Parts) -> Iterator[Fault]:
    seen = set()
    for row, change in enumerate(parts.changeovers):
        if (pair := (change.from_, change.to)) in seen:
            yield Fault(f"from {pair[0]!r} to {pair[1]!r} is listed twice", field=f"changeovers[{row}]")
        seen.add(pair)
    if parts.changeovers and (groups := len(_groups(parts))) > MOST_CHANGEOVER_GROUPS:
        cause = f"with changeovers the limit is {MOST_CHANGEOVER_GROUPS:,} groups, and there are {groups:,}"
        yield Fault(cause, field="changeovers")


def _groups(parts: Parts) -> set[str]:
    return {*parts.table.group.names, *(v.initial_group for v in parts.vehicles if v.initial_group)}


def _no_routes(parts: Parts) -> Iterator[Fault]:
    cause = "needs routes: give the problem a depot and locations"
    for name, field in PACKAGE_FIELDS.items():
        if field.rule is Rule.ROUTES:
            yield from _first(parts.table.given(name), name, cause)
    for row, vehicle in enumerate(parts.vehicles):
        if vehicle.cost_per_km:
            yield Fault(cause, field=f"vehicles[{row}].cost_per_km")


def _routes(table: PackageTable, roads: Roads) -> Iterator[Fault]:
    yield from _first(table.given("time"), "time", "has no place with routes, where the legs give the time")
    yield from _first(~table.given("location"), "location", "is required with routes")
    for code, name in enumerate(table.location.names):
        if name not in roads.number:
            yield from _first(table.location.codes == code, "location", f"there is no location {name!r}")
    faults = list(_repeats([location.id for location in roads.locations], "locations"))
    if roads.depot not in roads.number:
        faults.append(Fault(f"there is no location {roads.depot!r}", field="depot"))
    faults += _legs(roads)
    yield from faults or (doubt.fault for doubt in coordinates.doubts(roads) if doubt.certain)


def _legs(roads: Roads) -> Iterator[Fault]:
    count = len(roads.locations)
    fetched = len(roads.minutes) if roads.pending and roads.minutes is not None else count
    for name, matrix in (("minutes", roads.minutes), ("km", roads.km)):
        if matrix is not None and len(matrix) != fetched:
            yield Fault(f"has {len(matrix):,} rows for {count:,} locations", field=f"travel.{name}")
    if roads.pending and count > MOST_MATRIX_LOCATIONS:
        cause = f"OSRM's legs are a matrix, whose limit is {MOST_MATRIX_LOCATIONS:,} locations, not {count:,}"
        yield Fault(cause, field="locations")
    for row, location in enumerate(roads.locations):
        if location.x is not None and (roads.on_globe or roads.pending):
            others = "others have" if roads.on_globe else "OSRM needs"
            yield Fault(f"{location.id!r} has x and y, but {others} lat and lon", field=f"locations[{row}]")
        elif location.x is None and location.lat is None and (roads.minutes is None or roads.pending):
            yield Fault(
                f"{location.id!r} needs coordinates, as there is no matrix", field=f"locations[{row}]"
            )


def doubts(parts: Parts) -> Iterator[Fault]:
    table, roads = parts.table, parts.roads
    limited = {name for vehicle in parts.vehicles for name in vehicle.limits or ()}
    for name in sorted(table.loads.keys() - limited):
        cause = f"no vehicle limits {name!r}, so a trip may take any amount{_near(name, limited)}"
        yield from _first(table.loads[name] > 0, "loads", cause)
    for name in _LATE_COSTS:
        if not table.soft.any():
            yield from _first(table.given(name), name, "has no effect, as the package has no due time")
    groups = _groups(parts)
    named = {name: row for row, c in enumerate(parts.changeovers) for name in (c.from_, c.to) if name}
    if unknown := sorted(named.keys() - groups):
        cause = f"no package has the group {', '.join(map(repr, unknown[:12]))}{_near(unknown[0], groups)}"
        yield Fault(cause, field=f"changeovers[{named[unknown[0]]}]")
    for row, vehicle in enumerate(parts.vehicles):
        if (name := vehicle.initial_group or "") and named and name not in {*named, *table.group.names}:
            cause = f"no package or changeover has the group {name!r}{_near(name, named)}"
            yield Fault(cause, field=f"vehicles[{row}].initial_group")
    if roads:
        if roads.source == "matrix" and roads.km is None and any(v.cost_per_km for v in parts.vehicles):
            yield Fault("there is no matrix of km, so cost_per_km adds nothing", field="travel")
        yield from (doubt.fault for doubt in coordinates.doubts(roads))


def _near(name: str, known: Iterable[str]) -> str:
    by_case = {other.casefold(): other for other in known}
    near = difflib.get_close_matches(name.casefold(), by_case, n=1, cutoff=0.8)
    return f"; did you mean {by_case[near[0]]!r}?" if near else ""
