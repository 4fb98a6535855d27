"""A plan's trips as a user would read them, by ids and printed figures, and what they add up to."""

import math
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tripfold.check.fault import Piece, PlanFault
from tripfold.model.numbers import NOISE, Floats, Ints
from tripfold.model.plan import Late, Trip
from tripfold.model.problem import Problem
from tripfold.model.table import Mask
from tripfold.model.trips import TripTable

# Where times are not whole ticks, a trip's length may be short by this many, and as many for each unit.
_ROUNDED_TICKS = 50


class Turns(NamedTuple):
    """For each trip, the one before it on its unit (-1: none), and the changeover that lies before it."""

    previous: Ints
    changeover_time: Floats
    changeover_cost: Floats


class Ledger:
    """Arrays by trip, and by *entry*: one unit on one trip. Raises KeyError for an unknown id."""

    def __init__(self, problem: Problem, trips: Sequence[Trip]) -> None:
        self.problem, self.table, self.trips = problem, problem.table, trips
        self._number_of = {vehicle.id: number for number, vehicle in enumerate(problem.vehicles)}
        self._columns = trips if isinstance(trips, TripTable) and self._is_ours(trips) else None
        if (columns := self._columns) is not None:
            self.count, self.rows, self.vehicle = columns.units, columns.rows, columns.vehicle
        else:
            self.trips = trips = list(trips)
            row_of = self.row_of
            self.count = np.array([len(trip.packages) for trip in trips], np.int64)
            self.rows = np.array([row_of[name] for trip in trips for name in self._listed(trip)], np.int64)
            self.vehicle = np.array([self._number_of[trip.vehicle] for trip in trips], np.int64)
        self.first = np.cumsum(self.count) - self.count
        self.unit, self.start, self.end = self.stated("unit"), self.stated("start"), self.stated("end")

    def _is_ours(self, trips: TripTable) -> bool:
        """Whether its indexes stand for this problem's ids, so that none needs looking up."""
        same = trips.package_ids is self.table.ids and trips.vehicle_ids == list(self._number_of)
        return same and self.problem.roads is None

    @cached_property
    def trip(self) -> Ints:
        """For each entry."""
        return np.repeat(np.arange(len(self.trips)), self.count)

    @cached_property
    def row_of(self) -> dict[str, int]:
        return dict(zip(self.table.ids, range(len(self.table)), strict=True))

    def _listed(self, trip: Trip) -> list[str]:
        if self.problem.roads is None:
            return trip.packages
        return [name for stop in trip.stops or () for name in stop.packages]

    def stated(self, name: str) -> Floats:
        if self._columns is None:
            return np.array([getattr(trip, name) or 0 for trip in self.trips], np.float64)
        return (
            np.zeros(len(self.trips))
            if name == "km"
            else np.asarray(getattr(self._columns, name), np.float64)
        )

    def stated_load(self, name: str) -> Floats:
        """Of a named load; NaN where a trip does not state it."""
        if self._columns is None:
            return np.array([trip.loads.get(name, np.nan) for trip in self.trips], np.float64)
        return self._columns.loads.get(name, np.full(len(self.trips), np.nan))

    def of_vehicle(self, name: str) -> Floats:
        """A field of each trip's vehicle; infinite where it is not given."""
        values = [getattr(vehicle, name) for vehicle in self.problem.vehicles]
        return np.array([np.inf if value is None else value for value in values], np.float64)[self.vehicle]

    def total(self, column: Any) -> Any:
        """Each trip's sum of a column of the table."""
        return np.add.reduceat(column.take(self.rows), self.first)

    def fault(self, trip: int, field: str, *cause: Piece) -> PlanFault:
        return PlanFault(field, cause, int(trip), self.trips[trip].vehicle)

    def entry_fault(self, entry: int, field: str, *cause: Piece) -> PlanFault:
        return self.fault(self.trip[entry], field, *cause)._replace(package=self.id(entry))

    def id(self, entry: int) -> str:
        return self.table.ids[int(self.rows[entry])]

    def blur(self, near: ArrayLike, units: ArrayLike = 0) -> Any:
        """How far doubles, and ticks that are rounded, can move a time of about this size."""
        scale = self.problem.exact.time
        rounding = 0 if scale.exact else _ROUNDED_TICKS * float(scale.step)
        return 4 * NOISE * np.abs(near) + rounding * (1 + np.asarray(units))

    def after(self, time: Floats, limit: Floats) -> Mask:
        later: Mask = time - self.blur(time) > limit
        return later

    @cached_property
    def length(self) -> Floats:
        """What each trip takes by the rules; with routes, what its own times say."""
        if self.problem.roads:
            return _tidy(self.end - self.start, self.end)
        length: Floats = np.maximum.reduceat(self.table.time.take(self.rows), self.first) + self.service
        return length

    @cached_property
    def service(self) -> Floats:
        if not self.table.service.any():
            return np.zeros(len(self.trips))
        service: Floats = self.total(self.table.service.astype(np.longdouble)).astype(np.float64)
        return service

    @cached_property
    def delivered(self) -> Floats:
        """For each entry, the time that counts against its `due`."""
        if not self.problem.roads:
            return self.end[self.trip]
        stops = [stop for trip in self.trips for stop in trip.stops or ()]
        return np.repeat(
            np.array([s.start for s in stops], np.float64), [len(s.packages) for s in stops] or 0
        )

    @cached_property
    def turns(self) -> Turns:
        order = np.lexsort((self.end, self.start, self.unit, self.vehicle))
        before, after = order[:-1], order[1:]
        same = (self.vehicle[before] == self.vehicle[after]) & (self.unit[before] == self.unit[after])
        turns = Turns(np.full(len(order), -1), np.zeros(len(order)), np.zeros(len(order)))
        turns.previous[after[same]] = before[same]
        if listed := {(change.from_, change.to): change for change in self.problem.changeovers}:
            groups = self.table.group.values(self.rows[self.first])
            for trip, previous in enumerate(turns.previous.tolist()):
                old = (
                    groups[previous]
                    if previous >= 0
                    else self.problem.vehicles[self.vehicle[trip]].initial_group
                )
                if (previous >= 0 or old is not None) and (change := listed.get((old, groups[trip]))):
                    turns.changeover_time[trip], turns.changeover_cost[trip] = change.time, change.cost
        return turns

    @cached_property
    def minutes_late(self) -> Floats:
        """For each entry."""
        due = self.table.due[self.rows]
        return _tidy(np.where(self.after(self.delivered, due), self.delivered - due, 0), self.delivered)

    def late(self) -> list[Late]:
        """The units that arrive after a soft due time, in the order of the packages."""
        late = (self.minutes_late > 0) & self.table.soft[self.rows]
        units = Counter(zip(self.rows[late].tolist(), self.minutes_late[late].tolist(), strict=True))
        return [Late(self.table.ids[row], units[row, minutes], minutes) for row, minutes in sorted(units)]

    def trip_costs(self) -> Floats:
        """Each trip's share of the cost. A unit's fixed cost falls on its first trip."""
        return sum(self._costs().values(), np.zeros(len(self.trips)))

    def _costs(self) -> dict[str, Floats]:
        """The parts of each trip's cost. One for which the problem has no price is left out."""
        problem, table = self.problem, self.table
        if not problem.has_costs:
            return {}
        amounts: dict[str, tuple[str, Any]] = {
            "fixed": ("fixed_cost", self.turns.previous < 0),
            "trips": ("cost_per_trip", 1),
            "time": ("cost_per_minute", self.length),
            "distance": ("cost_per_km", self.stated("km")),
        }
        parts = {
            part: self.of_vehicle(name) * amount
            for part, (name, amount) in amounts.items()
            if any(getattr(vehicle, name) for vehicle in problem.vehicles)
        }
        if any(change.cost for change in problem.changeovers):
            parts["changeovers"] = self.turns.changeover_cost
        if table.soft.any():
            once, each = (np.nan_to_num(c[self.rows]) for c in (table.late_cost, table.late_cost_per_minute))
            parts["late"] = np.add.reduceat(
                once * (self.minutes_late > 0) + each * self.minutes_late, self.first
            )
        return parts

    def figures(self) -> dict[str, Any]:
        """The figures of a plan with these trips."""
        costs, roads = {part: added(terms) for part, terms in self._costs().items()}, self.problem.roads
        figures = {
            "total_time": added(self.length),
            "makespan": float(self.end.max(initial=0)),
            "cost": added(list(costs.values())),
            "costs": costs,
            "late": self.late() if "late" in costs else [],
        }
        if roads:
            at_stops = [stop.leave - stop.arrive for trip in self.trips for stop in trip.stops or ()]
            driving = _tidy(np.array([added(self.length) - math.fsum(at_stops)]), self.end.sum())
            figures |= {
                "km": added(self.stated("km")),
                "driving_time": float(driving[0]),
                "legs": roads.source,
            }
        return figures


def added(terms: ArrayLike) -> float:
    """Their sum, without the noise of doubles."""
    total = math.fsum(np.ascontiguousarray(terms, np.float64).data)
    short = float(f"{total:.14g}")
    return short if abs(short - total) <= NOISE / 8 * abs(total) else total


def _tidy(differences: Floats, near: ArrayLike) -> Floats:
    """Differences of large times, without the digits that subtracting them made up."""
    short = np.round(differences, 6)
    return np.where(np.abs(short - differences) <= NOISE / 8 * np.abs(near), short, differences)
