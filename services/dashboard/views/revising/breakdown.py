"""A day's vehicles: which are out, what they may bring back, and those that are added or get new hours."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from services.dashboard.views.plan_view import PlanView
from services.dashboard.views.revising.late_order import Entry, limited_loads
from services.dashboard.views.revising.typed import hours_of
from tripfold.display.shown import Line
from tripfold.display.text import quoted
from tripfold.model.errors import InputError
from tripfold.model.fields import SIZE, WEIGHT
from tripfold.model.plan import Trip
from tripfold.model.schema import Vehicle, validated
from tripfold.planning.replanning.kept import has_left

MOST_IDLE_UNITS = 20  # of one vehicle, whose count may stand for "as many as needed"
_HOURS = {"shifts", "shift_start", "shift_end"}


class FleetUnit(NamedTuple):
    vehicle: str
    unit: int
    name: str

    @property
    def key(self) -> str:
        """As a form sends it."""
        return f"{self.vehicle}#{self.unit}"


class Aboard(NamedTuple):
    """A package of a trip that has left. By the plan it is still `undelivered`, or not."""

    line: Line
    undelivered: bool
    when: str


class Breakdown(NamedTuple):
    """A unit that goes out of service: the last trip that it began, and those that it loses."""

    unit: FleetUnit
    trip: Trip | None
    aboard: list[Aboard]
    lost: list[Trip]


def units_in_service(view: PlanView) -> list[FleetUnit]:
    """In the order of the fleet."""
    used: dict[str, set[int]] = {}
    for each in view.units:
        used.setdefault(each.vehicle.id, set()).add(each.unit)
    return [
        FleetUnit(vehicle.id, unit, view.unit_name(vehicle.id, unit))
        for vehicle in view.problem.vehicles
        for unit in sorted(
            used.get(vehicle.id, set()) | set(range(1, min(vehicle.count, MOST_IDLE_UNITS) + 1))
        )
        if view.outage(vehicle.id, unit) is None
    ]


def breakdowns(view: PlanView, keys: Iterable[str], now: float | None) -> list[Breakdown]:
    units = {unit.key: unit for unit in units_in_service(view)}
    return [_breakdown(view, units[key], now) for key in dict.fromkeys(keys) if key in units]


def _breakdown(view: PlanView, unit: FleetUnit, now: float | None) -> Breakdown:
    if now is None:
        return Breakdown(unit, None, [], [])
    trips = [trip for trip in view.plan.trips if (trip.vehicle, trip.unit) == (unit.vehicle, unit.unit)]
    last = max((trip for trip in trips if has_left(trip, now)), key=lambda trip: trip.start, default=None)
    lost = [trip for trip in trips if not has_left(trip, now)]
    return Breakdown(unit, last, _aboard(view, last, now) if last else [], lost)


def _aboard(view: PlanView, trip: Trip, now: float) -> list[Aboard]:
    """Without routes, a plan does not say when a package is delivered."""
    if trip.stops is None:
        return [Aboard(line, trip.end > now, "") for line in view.lines(trip)]
    return [
        Aboard(line, call.stop.start >= now, f"at {view.clock(call.stop.start)}")
        for call in view.calls(trip)
        for line in call.lines
    ]


def vehicle_entries(view: PlanView) -> list[Entry]:
    """The fields in which an added vehicle may differ from the one that it is like."""
    columns = view.problem.vehicle_extras.values()
    own = dict.fromkeys(header for cells in columns for header in cells if header not in view.same_for_all)
    return [
        *(
            Entry(f"load.{load.name}", f"{load.label} limit", "number", f"In {load.unit}", factor=load.factor)
            for load in limited_loads(view)
        ),
        *(Entry(f"own.{header}", header[:1].upper() + header[1:]) for header in own),
    ]


def added_vehicle(view: PlanView, typed: Mapping[str, str], now: float) -> tuple[Vehicle, dict[str, str]]:
    """One unit, and its own columns. It has the costs and rules of the vehicle that it is `like`."""
    if "id" not in typed:
        raise InputError("the added vehicle needs a name")
    if typed["id"] in view.vehicles:
        raise InputError(f"the day already has a vehicle {quoted(typed['id'])}; choose another name")
    like = _vehicle(view, typed.get("like", view.problem.vehicles[0].id))
    fields: dict[str, Any] = like.model_dump(exclude=_HOURS if "hours" in typed else None)
    fields |= {"id": typed["id"], "count": 1}
    if "hours" in typed:
        fields |= hours_of(typed["hours"], "Its hours")
    like_its = view.problem.vehicle_extras.get(like.id, {})
    own = {header: cell for header, cell in like_its.items() if header in view.same_for_all}
    for entry in (entry for entry in vehicle_entries(view) if entry.name in typed):
        kind, _, name = entry.name.partition(".")
        value = entry.read(typed[entry.name])
        if kind == "own":
            own[name] = str(value)
        elif name in (SIZE, WEIGHT):
            fields[name] = value
        else:
            fields["limits"] = (fields["limits"] or {}) | {name: value}
    vehicle = validated(Vehicle, fields)
    if (end := vehicle.working_hours[-1][1]) <= now:
        raise InputError(f"Its hours: they ended at {view.clock(end)}, so it could make no trip")
    return vehicle, own


def with_new_hours(view: PlanView, typed: Mapping[str, str]) -> Vehicle:
    if "id" not in typed:
        raise InputError("choose the vehicle whose hours change")
    hours = hours_of(typed.get("hours", ""), "New hours")
    return validated(Vehicle, _vehicle(view, typed["id"]).model_dump(exclude=_HOURS) | hours)


def _vehicle(view: PlanView, name: str) -> Vehicle:
    if name not in view.vehicles:
        raise InputError(f"there is no vehicle {quoted(name)}")
    return view.vehicles[name]
