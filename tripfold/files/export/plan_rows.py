"""A plan as rows: what CSV, XLSX and the load sheets have in common."""

import datetime
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from tripfold.model.plan import Plan
from tripfold.model.problem import Problem
from tripfold.model.table import DEFAULTS

_RULES = ("service", "release", "due", "group", "together")


class NamedPlan(NamedTuple):
    """One job of a run. A job without a plan has only its `note`, which says why."""

    name: str
    problem: Problem | None
    plan: Plan | None
    note: str = ""


class Moment(NamedTuple):
    """A time of day, which each format writes in its own way."""

    minutes: float
    day: datetime.date | None

    def instant(self) -> datetime.datetime | None:
        """To the minute; None without a day, or past the end of the calendar."""
        if not self.day or self.day.toordinal() + self.minutes / 1440 >= datetime.date.max.toordinal():
            return None
        midnight = datetime.datetime.combine(self.day, datetime.time())
        return midnight + datetime.timedelta(minutes=int(self.minutes + 0.5))

    def __str__(self) -> str:
        if instant := self.instant():
            return instant.isoformat(" ", "minutes")
        # Hours run past 24, as spreadsheets understand; `+1 02:00` would open as a formula.
        return "{:02}:{:02}".format(*divmod(int(self.minutes + 0.5), 60))


Cell = str | int | float | Moment | None


class Cargo:
    """Looks up the packages of a problem by id."""

    def __init__(self, problem: Problem) -> None:
        table = self.table = problem.table
        self.row_of = dict(zip(table.ids, range(len(table)), strict=True))
        self.fleet = {vehicle.id: vehicle for vehicle in problem.vehicles}

    def rules(self) -> list[str]:
        """The optional fields that some package uses."""
        columns = {name: getattr(self.table, name) for name in _RULES}
        return [
            name
            for name, c in columns.items()
            if ((c != DEFAULTS[name]).any() if name in DEFAULTS else c.names)
        ]

    def value(self, name: str, row: int) -> str | float | None:
        """A field of one unit; None where an optional one is at its default."""
        if name in ("group", "together"):
            return (self.table.group if name == "group" else self.table.together)[row]
        value: float = getattr(self.table, name).item(row)
        return None if name in _RULES and value == DEFAULTS[name] else value


class PlanRows:
    """The tables of one plan, or of a run's plans with a first column that names each."""

    def __init__(self, entries: Sequence[NamedPlan], run: bool) -> None:
        self.entries, self.run = entries, run
        self.solved = [
            (entry.name, entry.problem, entry.plan, Cargo(entry.problem))
            for entry in entries
            if entry.problem and entry.plan
        ]
        used = {name for *_, cargo in self.solved for name in cargo.rules()}
        self.fields = ["size", "weight", "time", *(name for name in _RULES if name in used)]
        self.extras = list(dict.fromkeys(name for *_, cargo in self.solved for name in cargo.table.extras))

    def _named(self, name: str, cells: list[Cell]) -> list[Cell]:
        return [name, *cells] if self.run else cells

    def _header(self, *own: str, extras: bool = False) -> list[Cell]:
        names = ["job", *own] if self.run else list(own)
        for name in self.extras if extras else ():
            while name.casefold() in map(str.casefold, names):
                name = f"your {name}"
            names.append(name)
        return list(names)

    def _package(self, cargo: Cargo, name: str) -> tuple[list[Cell], list[Cell]]:
        row, extras = cargo.row_of[name], cargo.table.extras
        return (
            [cargo.value(field, row) for field in self.fields],
            [extras[header][row] if header in extras else None for header in self.extras],
        )

    def packages(self) -> Iterator[list[Cell]]:
        """A row for each package on each trip, then those that stay behind, which have no trip."""
        place = ("trip", "vehicle", "unit", "start", "end", "leaves", "returns")
        yield self._header("package", *place, "quantity", *self.fields, "reason", "detail", extras=True)
        for job, problem, plan, cargo in self.solved:
            for number, trip in enumerate(plan.trips, 1):
                times = Moment(trip.start, problem.day), Moment(trip.end, problem.day)
                where: list[Cell] = [number, trip.vehicle, trip.unit, trip.start, trip.end, *times]
                for name, units in Counter(trip.packages).items():
                    own, extras = self._package(cargo, name)
                    yield self._named(job, [name, *where, units, *own, None, None, *extras])
            for left in plan.unassigned:
                own, extras = self._package(cargo, left.package)
                nowhere = [None] * len(place)
                yield self._named(
                    job, [left.package, *nowhere, left.quantity, *own, left.reason, left.detail, *extras]
                )

    def unassigned(self) -> Iterator[list[Cell]]:
        yield self._header("package", "quantity", "reason", "detail", *self.fields, extras=True)
        for job, _, plan, cargo in self.solved:
            for left in plan.unassigned:
                own, extras = self._package(cargo, left.package)
                yield self._named(job, [left.package, left.quantity, left.reason, left.detail, *own, *extras])

    def trips(self) -> Iterator[list[Cell]]:
        times = ("start", "end", "leaves", "returns", "minutes")
        yield self._header(
            "trip", "vehicle", "unit", *times, "units", "size", "size fill", "weight", "weight fill"
        )
        for job, problem, plan, cargo in self.solved:
            for number, trip in enumerate(plan.trips, 1):
                vehicle = cargo.fleet[trip.vehicle]
                cells: list[Cell] = [number, trip.vehicle, trip.unit, trip.start, trip.end]
                cells += [Moment(trip.start, problem.day), Moment(trip.end, problem.day)]
                cells += [round(trip.end - trip.start, 6), len(trip.packages)]
                cells += [
                    trip.size,
                    fill(trip.size, vehicle.size),
                    trip.weight,
                    fill(trip.weight, vehicle.weight),
                ]
                yield self._named(job, cells)

    def summary(self) -> Iterator[list[Cell]]:
        figures = (
            "total_time",
            "makespan",
            "lower_bound",
            "gap",
            "optimal",
            "objective",
            "algorithm",
            "stop_reason",
        )
        counts = ("trips", "units carried", "units unassigned")
        yield ["job", "day", *counts, *(name.replace("_", " ") for name in figures), "note"]
        for name, problem, plan, note in self.entries:
            if not (problem and plan):
                yield [name, *[None] * (1 + len(counts) + len(figures)), note or "no plan"]
                continue
            values = [
                ("yes" if plan.optimal else "no") if f == "optimal" else getattr(plan, f) for f in figures
            ]
            day = str(problem.day) if problem.day else None
            yield [name, day, len(plan.trips), *units_of(plan), *values, note or None]


def units_of(plan: Plan) -> tuple[int, int]:
    """How many units go, and how many stay behind."""
    return sum(len(trip.packages) for trip in plan.trips), sum(left.quantity for left in plan.unassigned)


def fill(load: float, limit: float | None) -> float | None:
    return round(load / limit, 4) if limit else None
