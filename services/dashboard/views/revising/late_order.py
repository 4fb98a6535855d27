"""One late order, typed in. Its fields are those that the day's other orders and its vehicles use."""

import statistics
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Any, Literal, NamedTuple

from services.dashboard.views.plan_view import PlanView
from services.dashboard.views.revising.typed import minutes_of, number_of
from tripfold.display import amount
from tripfold.display.loads import Measure
from tripfold.display.text import quoted
from tripfold.model.errors import InputError
from tripfold.model.fields import COUNT, SIZE, WEIGHT

MOST_OWN_COLUMNS = 8
MOST_SUGGESTIONS = 2_000  # More would slow the page, and a name can still be typed.


class Entry(NamedTuple):
    """A field of the form. A number that is typed, times `factor`, is in the problem's unit."""

    name: str
    label: str
    kind: Literal["text", "number", "clock"] = "text"
    hint: str = ""
    required: bool = False
    factor: float = 1
    suggestions: Mapping[str, str] | None = None  # each with what else it is known by
    usual: float = 0  # what it is if left empty

    def read(self, text: str) -> str | float:
        if self.kind == "text":
            return text
        if self.kind == "clock":
            return minutes_of(text, self.label)
        value = number_of(text, self.label)
        if value < 0 and self.name not in ("lat", "lon", "x", "y", "priority"):
            raise InputError(f"{self.label}: {text} is below zero")
        return float(f"{value * self.factor:.12g}")


# Offered only on a day whose orders use them.
_RARE = (
    Entry("max_time", "Longest trip time", "number", "In minutes"),
    Entry("together", "Together with", hint="The label of those that share its trip"),
    Entry("late_cost", "Cost if late", "number", "Lets it be late"),
    Entry("late_cost_per_minute", "Cost per hour late", "number", "Lets it be late", factor=1 / 60),
)


@dataclass(frozen=True)
class LateOrder:
    package: dict[str, Any]
    locations: list[dict[str, Any]]
    own_columns: dict[str, list[str]]


def limited_loads(view: PlanView) -> list[Measure]:
    """The loads that some vehicle limits, but for the count of packages."""
    names = (name for name in view.table.dimensions if name != COUNT)
    vehicles = view.problem.vehicles
    return [Measure.of(n, view.table) for n in names if any(v.limit(n) is not None for v in vehicles)]


def order_entries(view: PlanView) -> list[Entry]:
    table = view.table
    own = [header for header in table.extras if header not in view.same_for_all][:MOST_OWN_COLUMNS]
    entries = [Entry("id", "Order number", required=True)]
    entries += [Entry(f"own.{header}", header[:1].upper() + header[1:]) for header in own]
    entries += _where(view)
    entries += [
        Entry(f"load.{load.name}", load.label, "number", f"Of one unit, in {load.unit}", True, load.factor)
        for load in limited_loads(view)
    ]
    return [*entries, Entry("quantity", "Units", "number", "One, if left empty"), *_rules(view)]


def read_order(view: PlanView, typed: Mapping[str, str], now: float) -> LateOrder:
    entries = order_entries(view)
    if missing := [entry.label for entry in entries if entry.required and entry.name not in typed]:
        raise InputError(f"the late order still needs: {', '.join(missing)}")
    values = {entry.name: entry.read(typed[entry.name]) for entry in entries if entry.name in typed}
    if typed["id"] in view:
        raise InputError(f"Order number: the day already has {quoted(typed['id'])}; give this one another")
    if (due := values.get("due")) is not None and float(due) < now:
        raise InputError(f"Due by: {view.clock(float(due))} has passed; write +1 14:00 for the second day")
    values = {**{entry.name: entry.usual for entry in entries if entry.usual}, **values}
    own = {header: [str(text)] for header, text in (view.same_for_all | _take("own.", values)).items()}
    loads = _take("load.", values)
    place = {axis: values.pop(axis) for axis in _axes(view) if axis in values}
    plain = {name: loads.pop(name) for name in (SIZE, WEIGHT) if name in loads}
    locations = []
    if view.routes:
        name = str(values.setdefault("location", ",".join(map(str, place.values()))))
        locations = _new_location(view, name, place)
    return LateOrder(values | plain | ({"loads": loads} if loads else {}), locations, own)


def _take(prefix: str, values: dict[str, str | float]) -> dict[str, str | float]:
    return {name.removeprefix(prefix): values.pop(name) for name in list(values) if name.startswith(prefix)}


def _rules(view: PlanView) -> Iterator[Entry]:
    """Left empty, service and priority are as for most orders: at 0 a stop would take no time."""
    table = view.table
    service, priority = (
        statistics.median_low(each.tolist() or [0]) for each in (table.service, table.priority)
    )
    if view.routes or "service" in view.rules:
        hint = f"Minutes a unit; {amount(service)} if left empty"
        yield Entry("service", "Service time", "number", hint, usual=service)
    if view.routes:
        yield Entry("opens", "Opens at", "clock", "No delivery before")
    yield Entry("due", "Due by", "clock", "At its stop" if view.routes else "Its trip is back")
    yield Entry("release", "Ready at", "clock", "At once, if left empty")
    if table.group.names:
        groups = {name: name for name in table.group.names[:MOST_SUGGESTIONS]}
        always = bool(table.given("group").all())
        yield Entry("group", "Group", "text", "A trip carries one group only", always, suggestions=groups)
    yield from (entry for entry in _RARE if entry.name in view.rules)
    hint = f"{priority} if left empty; it displaces only booked orders with a lower one"
    yield Entry("priority", "Priority", "number", hint, usual=priority)


def _where(view: PlanView) -> list[Entry]:
    if not view.routes:
        hint = f"Of a trip with it alone, in {view.time.unit}"
        return [Entry("time", "Trip time", "number", hint, True, view.time.factor)]
    axes, at = _axes(view), dict(zip(view.table.location.values(), view.table.ids, strict=True))
    known = {
        name: view.stop_name(name, at[name]) if name in at else name
        for name in islice(view.locations, MOST_SUGGESTIONS)
    }
    hint = "One of the day's; or give coordinates" if axes else "One that the matrix has"
    places = [Entry(name, label, "number", "Only for a new location") for name, label in axes.items()]
    return [Entry("location", "Location", hint=hint, required=not axes, suggestions=known), *places]


def _axes(view: PlanView) -> dict[str, str]:
    """How a new location is given, with the labels. A matrix has no legs for one."""
    roads = view.problem.roads
    if roads is None or roads.source == "matrix":
        return {}
    in_degrees = view.locations[roads.depot].lat is not None
    return {"lat": "Latitude", "lon": "Longitude"} if in_degrees else {"x": "x, in km", "y": "y, in km"}


def _both(axes: Mapping[str, str]) -> str:
    return "latitude and longitude" if "lat" in axes else "x and y"


def _new_location(view: PlanView, name: str, place: Mapping[str, object]) -> list[dict[str, Any]]:
    axes, known = _axes(view), view.locations.get(name)
    if known is not None:
        if any(getattr(known, axis) != value for axis, value in place.items()):
            raise InputError(f"Location: {quoted(name)} is elsewhere; clear the coordinates, or rename it")
        return []
    if not name or (axes and len(place) == 1):
        raise InputError(f"the late order needs one of the day's locations, or its {_both(axes)}")
    if not place:
        advice = f"give its {_both(axes)}" if axes else "the matrix has no legs for it"
        raise InputError(f"Location: {quoted(name)} is not one of the day's; {advice}")
    return [{"id": name, **place}]
