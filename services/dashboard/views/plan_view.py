"""A plan joined to its problem, and indexed for browsing."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from services.dashboard.views.timeline import paged, trips_by_unit
from tripfold.display import counted, number
from tripfold.model.plan import Place, Plan, Unassigned
from tripfold.model.problem import Problem
from tripfold.model.schema import Vehicle
from tripfold.model.table import Ints


class Fill(NamedTuple):
    """How much of one of its vehicle's limits a trip uses."""

    kind: str
    used: float
    limit: float
    unit: str

    @property
    def percent(self) -> float:
        return round(100 * self.used / self.limit, 1) if self.limit else 0


@dataclass(frozen=True)
class Line:
    """A package as a table shows it. Size and weight are of one unit."""

    id: str
    size: float
    weight: float
    time: float
    due: float | None
    notes: dict[str, str]


class PlanView:
    """Trips are named by their index in the plan; pages and exports show that index plus one."""

    def __init__(self, plan: Plan, problem: Problem) -> None:
        self.plan, self.problem = plan, problem
        self.vehicles = {vehicle.id: vehicle for vehicle in problem.vehicles}
        self.units = trips_by_unit(plan.trips, problem.vehicles)
        self.pages = paged(self.units)
        self.left_behind = sum(entry.quantity for entry in plan.unassigned)

    def __contains__(self, package: str) -> bool:
        return package in self._rows

    def fills(self, index: int) -> list[Fill]:
        """By size and weight, where the vehicle limits them; by count where it limits neither."""
        trip = self.plan.trips[index]
        vehicle = self.vehicles[trip.vehicle]
        limits = (("size", trip.size, vehicle.size, "m³"), ("weight", trip.weight, vehicle.weight, "kg"))
        fills = [Fill(kind, used, limit, unit) for kind, used, limit, unit in limits if limit is not None]
        return fills or [Fill("count", len(trip.packages), vehicle.max_packages or 0, "packages")]

    def capacity(self, vehicle: Vehicle) -> str:
        limits = ((vehicle.size, "m³"), (vehicle.weight, "kg"))
        amounts = [f"{number(limit)} {unit}" for limit, unit in limits if limit is not None]
        return " · ".join(amounts) or counted(vehicle.max_packages or 0, "package")

    def unit_name(self, vehicle: str, unit: int) -> str:
        kind = self.vehicles.get(vehicle)
        return vehicle if kind and kind.count == 1 else f"{vehicle} #{unit}"

    def cargo(self, index: int) -> list[tuple[str, int]]:
        return list(Counter(self.plan.trips[index].packages).items())

    def line(self, package: str) -> Line:
        table, row = self.problem.table, self._rows[package]
        notes = {"Group": table.group[row]} | {header: cells[row] for header, cells in table.extras.items()}
        size, weight, time = (float(column[row]) for column in (table.size, table.weight, table.time))
        due = table.value("due", row)
        return Line(package, size, weight, time, due, {name: text for name, text in notes.items() if text})

    def search(self, text: str) -> list[str]:
        """Packages with the text in their id or other columns: the exact id, then unassigned ones."""
        wanted = text.casefold()
        found = [
            name for name, words in zip(self.problem.table.ids, self._words, strict=True) if wanted in words
        ]
        return sorted(found, key=lambda name: (name.casefold() != wanted, name not in self.unassigned))

    def trips_of(self, package: str) -> list[int]:
        rows, trips = self._carried
        return list(dict.fromkeys(trips[rows == self._rows[package]].tolist()))

    def page_with(self, trip: int) -> int:
        """The timeline's page, counted from 1."""
        return next(page for page, units in enumerate(self.pages, 1) for each in units if trip in each.trips)

    def trip_at(self, place: Place) -> int | None:
        return self._places.get((place.vehicle, place.unit, place.start))

    @cached_property
    def fill_kinds(self) -> list[str]:
        one_each = {trip.vehicle: index for index, trip in enumerate(self.plan.trips)}
        return sorted({fill.kind for index in one_each.values() for fill in self.fills(index)})

    @cached_property
    def unassigned(self) -> dict[str, Unassigned]:
        return {entry.package: entry for entry in self.plan.unassigned}

    @cached_property
    def _rows(self) -> dict[str, int]:
        return {name: row for row, name in enumerate(self.problem.table.ids)}

    @cached_property
    def _words(self) -> list[str]:
        table = self.problem.table
        groups = [group or "" for group in table.group.values()]
        cells = zip(table.ids, groups, *table.extras.values(), strict=True)
        return ["\n".join(row).casefold() for row in cells]

    @cached_property
    def _carried(self) -> tuple[Ints, Ints]:
        """For each unit carried, its row in the table and its trip."""
        trips, rows = self.plan.trips, self._rows
        carried = np.array([rows[name] for trip in trips for name in trip.packages], np.int64)
        return carried, np.repeat(np.arange(len(trips)), [len(trip.packages) for trip in trips])

    @cached_property
    def _places(self) -> dict[tuple[str, int, float], int]:
        return {(trip.vehicle, trip.unit, trip.start): index for index, trip in enumerate(self.plan.trips)}
