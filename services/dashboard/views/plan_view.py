"""A plan indexed for browsing: by page, by package and by place."""

import re
from functools import cached_property

import numpy as np

from services.dashboard.views.plan_map import PlanMap
from services.dashboard.views.timeline import paged
from tripfold.client.edits import EditCheck
from tripfold.display.loads import Fill, Measure
from tripfold.display.shown import ShownPlan
from tripfold.files.export.reprints import has_departed
from tripfold.model.plan import Outage, Place, Plan, Trip, Unassigned
from tripfold.model.problem import Problem
from tripfold.model.table import Ints

TINTS = 8  # as in map.css
_COORDINATES = re.compile(r"-?[\d.]+, ?-?[\d.]+")


class PlanView(ShownPlan):
    def __init__(self, plan: Plan, problem: Problem) -> None:
        super().__init__(plan, problem)
        self.pages = paged(self.units)
        # The last moves by hand and their check, so that searching and paging the board need no new one.
        self.last_check: tuple[bytes, EditCheck] | None = None

    def with_plan(self, plan: Plan) -> "PlanView":
        """Another plan of the same problem, which need not index the packages again."""
        other = PlanView(plan, self.problem)
        other.row_of, other.same_for_all = self.row_of, self.same_for_all
        return other

    def __contains__(self, package: str) -> bool:
        return package in self.row_of

    @cached_property
    def limited(self) -> list[Measure]:
        """The loads that some vehicle in use limits."""
        used = {unit.vehicle.id: unit.vehicle for unit in self.units}.values()
        return [load for load in self.loads if any(each.limit(load.name) is not None for each in used)]

    def bars(self, trip: Trip) -> list[Fill]:
        return [fill for fill in self.fills(trip) if fill.limit is not None]

    def colour(self, load: Measure) -> str:
        """The style sheet's class for a load, whose name is the user's."""
        return f"load{self.table.dimensions.index(load.name)}"

    @cached_property
    def same_for_all(self) -> dict[str, str]:
        """The user's own columns that tell no package from another, such as the depot, with their text."""
        columns = self.table.extras.items()
        return {header: cells[0] for header, cells in columns if len(cells) > 1 and len(set(cells)) == 1}

    def notes(self, package: str) -> dict[str, str]:
        """Where it goes, its group, and the user's own columns."""
        table, row = self.table, self.row_of[package]
        own = {
            header: cells[row] for header, cells in table.extras.items() if header not in self.same_for_all
        }
        place = table.location[row] or ""
        named = {"Location": "" if _COORDINATES.fullmatch(place) and any(own.values()) else place}
        cells = named | {"Group": table.group[row]} | own
        return {name: text for name, text in cells.items() if text and text != package}

    def stop_name(self, location: str, package: str) -> str:
        """A location that is only called by its coordinates is better known by its package's first note."""
        notes = (text for name, text in self.notes(package).items() if name != "Group")
        return next(notes, location) if _COORDINATES.fullmatch(location) else location

    def terms(self, row: int) -> list[str]:
        """The rules that a package has, but for those that its trip or its stop shows."""
        shared = ("group", "opens", "due") if self.routes else ("group",)
        rules = (self.rule(name, row) for name in self.rules if name not in shared)
        return [f"{label} {words}" for label, words in filter(None, rules)]

    def search(self, text: str) -> list[str]:
        """Packages with the text in their id or other columns: the exact id, then unassigned ones."""
        wanted = text.casefold()
        found = [name for name, words in zip(self.table.ids, self._words, strict=True) if wanted in words]
        return sorted(found, key=lambda name: (name.casefold() != wanted, name not in self.unassigned))

    def trips_of(self, package: str) -> list[int]:
        rows, trips = self._carried
        return list(dict.fromkeys(trips[rows == self.row_of[package]].tolist()))

    def page_with(self, trip: int) -> int:
        """The timeline's page, counted from 1."""
        return next(page for page, units in enumerate(self.pages, 1) for each in units if trip in each.trips)

    @cached_property
    def index_of(self) -> dict[str, int]:
        """Where in the plan each trip is, by its id."""
        return {trip.id: index for index, trip in enumerate(self.plan.trips)}

    def tint(self, index: int) -> str:
        """The style sheet's class for a trip's colour, which lasts as its id does."""
        name = self.plan.trips[index].id
        return f"c{(int(name[-3:]) - 1 if name.isdecimal() else index) % TINTS}"

    def has_left(self, trip: Trip) -> bool:
        """By the time of the last revision; the pages do not follow the clock."""
        return has_departed(self.plan, trip)

    def outage(self, vehicle: str, unit: int) -> Outage | None:
        outages = self.plan.out_of_service
        return next((each for each in outages if each.vehicle == vehicle and each.unit in (None, unit)), None)

    def trip_at(self, place: Place) -> int | None:
        return self._places.get((place.vehicle, place.unit, round(place.start, 6)))

    @cached_property
    def map(self) -> PlanMap | None:
        return PlanMap(self, self.stop_name) if self.points else None

    @cached_property
    def unassigned(self) -> dict[str, Unassigned]:
        return {entry.package: entry for entry in self.plan.unassigned}

    @cached_property
    def _words(self) -> list[str]:
        table = self.table
        labels = (
            [name or "" for name in each.values()] for each in (table.group, table.location) if each.names
        )
        cells = zip(table.ids, *labels, *table.extras.values(), strict=True)
        return ["\n".join(row).casefold() for row in cells]

    @cached_property
    def _carried(self) -> tuple[Ints, Ints]:
        """For each unit carried, its row in the table and its trip."""
        trips, rows = self.plan.trips, self.row_of
        carried = np.array([rows[name] for trip in trips for name in trip.packages], np.int64)
        return carried, np.repeat(np.arange(len(trips)), [len(trip.packages) for trip in trips])

    @cached_property
    def _places(self) -> dict[tuple[str, int, float], int]:
        return {
            (trip.vehicle, trip.unit, round(trip.start, 6)): index
            for index, trip in enumerate(self.plan.trips)
        }
