"""A plan joined to its problem: all that the terminal, the pages and the exports say of it."""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from functools import cached_property
from itertools import pairwise, takewhile
from typing import Any, NamedTuple

from tripfold.display import agenda, times
from tripfold.display.agenda import Hours, Period, UnitTrips
from tripfold.display.figures import amount, money, number
from tripfold.display.loads import Fill, Measure
from tripfold.display.maps import Point, ground_points
from tripfold.model.fields import COUNT, PACKAGE_FIELDS
from tripfold.model.plan import Plan, Stop, Trip
from tripfold.model.problem import Problem
from tripfold.model.schema import Changeover, Location

# With a trip shorter than this, times rounded to the minute would mislead.
SHORT_TRIP = 10

_RULES = {"release": "Ready", "max_time": "At most", "together": "With", "vehicles": "Only on"}


class Line(NamedTuple):
    """Units of one package on a trip, or at a stop. `late` is in minutes."""

    id: str
    row: int
    units: int
    late: float

    def __str__(self) -> str:
        return units_words(self.id, self.units)


def units_words(package: str, units: int) -> str:
    return package if units == 1 else f"{package} x{units}"


def listed_units(lines: Iterable[Line]) -> str:
    return ", ".join(map(str, lines))


class Call(NamedTuple):
    """A stop as a driver reads it. Stops are numbered from 1 within their trip."""

    number: int
    stop: Stop
    window: str
    lines: list[Line]

    @property
    def late(self) -> float:
        return max((line.late for line in self.lines), default=0)

    @property
    def wait(self) -> float:
        """Under half a minute is none, as times are shown to the minute."""
        minutes = self.stop.start - self.stop.arrive
        return minutes if minutes >= 0.5 else 0


class ShownPlan:
    """Trips are named by their index in the plan; people see their `id`."""

    def __init__(self, plan: Plan, problem: Problem) -> None:
        self.plan, self.problem, self.table = plan, problem, problem.table
        self.vehicles = {vehicle.id: vehicle for vehicle in problem.vehicles}
        self.routes = problem.roads is not None
        self.time = Measure.of("time", self.table)
        self._hours: dict[str, Hours] = {}

    @cached_property
    def row_of(self) -> dict[str, int]:
        return dict(zip(self.table.ids, range(len(self.table)), strict=True))

    @cached_property
    def rules(self) -> list[str]:
        """The optional fields that some package gives, but for its loads and its place."""
        shown_apart = ("time", "quantity", "location")
        return [
            name
            for name, field in PACKAGE_FIELDS.items()
            if field.kind not in ("load", "loads")
            and name not in shown_apart
            and self.table.given(name).any()
        ]

    def rule(self, name: str, row: int) -> tuple[str, str] | None:
        """The label and the words of a field, where the package gives it."""
        field, value = PACKAGE_FIELDS[name], self.table.value(name, row)
        if value is None or value == field.default:
            return None
        words: dict[str, Callable[[Any], str]] = {
            "moment": self.clock,
            "duration": times.duration,
            "cost": money,
            "whole": number,
            "labels": ", ".join,
        }
        return _RULES.get(name, name.replace("_", " ").capitalize()), words.get(field.kind, str)(value)

    @cached_property
    def loads(self) -> list[Measure]:
        """Those that a package has; the count only where a vehicle limits it."""
        counts = any(vehicle.max_packages is not None for vehicle in self.problem.vehicles)
        return [
            Measure.of(name, self.table)
            for name in self.table.dimensions
            if (counts if name == COUNT else self.table.load(name).any())
        ]

    @cached_property
    def amounts(self) -> list[Measure]:
        """The loads that a package's line shows beside its number of units."""
        return [load for load in self.loads if load.name != COUNT]

    def fills(self, trip: Trip) -> list[Fill]:
        vehicle = self.vehicles[trip.vehicle]
        return [Fill(load, trip.load(load.name), vehicle.limit(load.name)) for load in self.loads]

    def amount_of(self, line: Line, load: Measure) -> float:
        """Of all the line's units, in the user's own unit."""
        return load.own(line.units * self.table.load(load.name).item(line.row))

    def unit_name(self, vehicle: str, unit: int) -> str:
        kind = self.vehicles.get(vehicle)
        return vehicle if kind and kind.count == 1 else f"{vehicle} #{unit}"

    def vehicle_notes(self, vehicle: str) -> list[tuple[str, str]]:
        """The fleet's own columns, such as the driver: each header with its cell, where that is filled."""
        return [note for note in self.problem.vehicle_extras.get(vehicle, {}).items() if note[1]]

    @cached_property
    def to_the_second(self) -> bool:
        return not self.routes and any(
            trip.end - trip.start < SHORT_TRIP and round(trip.end - trip.start, 6) % 1
            for trip in self.plan.trips
        )

    def clock(self, minutes: float) -> str:
        """Among dates, a time of the first day has its date too."""
        day = self.problem.day
        words = times.clock(
            round(minutes * 60) / 60 if self.to_the_second else minutes, day, exact=self.to_the_second
        )
        dated = day and self.plan.makespan > times.DAY and " " not in words
        return f"{times.day_name(0, day)} {words}" if dated else words

    def end_clock(self, start: float, end: float) -> str:
        """An end that is shown beside its start needs no day, unless it falls on another."""
        same_day = times.day_and_time(start)[0] == times.day_and_time(end)[0]
        return self.clock(end).rpartition(" ")[2] if same_day else self.clock(end)

    def date_of(self, minutes: float) -> str:
        date = times.date_after(self.problem.day, int(minutes // times.DAY))
        return f"{date:%a %d %b %Y}" if date else ""

    def period(self, start: float, end: float) -> str:
        return f"{self.clock(start)} to {self.end_clock(start, end)}"

    def hours_of(self, start: float, end: float) -> str:
        """A period whose day goes without saying."""
        return f"{self.end_clock(start, start)} to {self.end_clock(start, end)}"

    def group(self, trip: Trip) -> str | None:
        return self.table.group[self.row_of[trip.packages[0]]] if self.table.group.names else None

    def lines(self, trip: Trip) -> list[Line]:
        if trip.stops is None:
            return self._lines(trip.packages, trip.end)
        return [line for stop in trip.stops for line in self._lines(stop.packages, stop.start)]

    def calls(self, trip: Trip) -> list[Call]:
        at = [(stop, self._lines(stop.packages, stop.start)) for stop in trip.stops or ()]
        return [Call(n, stop, self._window(lines), lines) for n, (stop, lines) in enumerate(at, 1)]

    def is_late(self, trip: Trip) -> bool:
        return not self._late.isdisjoint(trip.packages) and any(line.late for line in self.lines(trip))

    @cached_property
    def late_lines(self) -> list[tuple[int, Line]]:
        """Each with its trip, the latest first."""
        trips = (
            (index, trip) for index, trip in enumerate(self.plan.trips) if self._late and self.is_late(trip)
        )
        late = [(index, line) for index, trip in trips for line in self.lines(trip) if line.late]
        return sorted(late, key=lambda each: -each[1].late)

    @cached_property
    def units(self) -> list[UnitTrips]:
        return agenda.trips_by_unit(self.plan.trips, self.problem.vehicles)

    def hours(self, vehicle: str) -> Hours:
        if vehicle not in self._hours:
            self._hours[vehicle] = Hours(self.vehicles[vehicle])
        return self._hours[vehicle]

    @cached_property
    def changeovers(self) -> dict[int, Changeover]:
        """By the trip that each comes before."""
        if not self.problem.changeovers:
            return {}
        trips = self.plan.trips
        return dict(
            agenda.changeovers_made(self.units, self.problem.changeovers, lambda i: self.group(trips[i]))
        )

    def changeover_time(self, trip: int) -> float:
        return self.changeovers[trip].time if trip in self.changeovers else 0

    @cached_property
    def breaks(self) -> dict[int, list[Period]]:
        """The breaks between a unit's trips, by the trip that they follow on the same working day."""
        trips = self.plan.trips
        if not any(vehicle.shifts for vehicle in self.problem.vehicles):
            return {}
        found = {
            index: self.hours(vehicle.id).off_between(trips[index].end, trips[following].start)
            for vehicle, _, own in self.units
            for index, following in pairwise(own)
        }
        same_day = {
            index: list(takewhile(lambda period: period.is_break, off)) for index, off in found.items()
        }
        return {index: short for index, short in same_day.items() if short}

    @cached_property
    def locations(self) -> dict[str, Location]:
        return {place.id: place for place in self.problem.roads.locations} if self.problem.roads else {}

    @cached_property
    def points(self) -> dict[str, Point]:
        """The locations that a map can show."""
        roads = self.problem.roads
        return ground_points(roads.locations, self.locations[roads.depot]) if roads else {}

    @cached_property
    def left_at(self) -> list[str]:
        """The locations of what stays behind."""
        places = (self.table.location[self.row_of[entry.package]] for entry in self.plan.unassigned)
        return list(dict.fromkeys(filter(None, places)))

    @property
    def estimate(self) -> str | None:
        """What the legs are estimated from, if they are."""
        roads = self.problem.roads
        if roads is None or roads.source != "estimate":
            return None
        return f"straight lines times {amount(roads.detour)}, at {amount(roads.speed)} km/h"

    @property
    def legs_note(self) -> str | None:
        return self.estimate and f"Driving times and distances are estimated from {self.estimate}."

    def _lines(self, packages: Iterable[str], delivered: float) -> list[Line]:
        rows, due = self.row_of, self.table.due
        return [
            Line(
                name,
                rows[name],
                units,
                max(round(delivered - due.item(rows[name]), 9), 0) if name in self._late else 0,
            )
            for name, units in Counter(packages).items()
        ]

    def _window(self, lines: list[Line]) -> str:
        """When service may start, for all of a stop's packages."""
        opens = max(self.table.opens.item(line.row) for line in lines)
        due = min(self.table.due.item(line.row) for line in lines)
        if due == math.inf:
            return f"from {self.clock(opens)}" if opens else ""
        return self.period(opens, due) if 0 < opens <= due else f"by {self.clock(due)}"

    @cached_property
    def _late(self) -> set[str]:
        """The plan's own word on who is late holds: it is exact, and a difference of doubles is not."""
        return {entry.package for entry in self.plan.late}
