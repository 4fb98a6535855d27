"""A plan as rows: what CSV and XLSX have in common. A column for a rule appears only where it is used."""

import datetime
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, TypeVar

from tripfold.display import gap, has_loose_bound, times, totals
from tripfold.display.agenda import NO_GROUP
from tripfold.display.figures import denoised
from tripfold.display.loads import Measure
from tripfold.display.shown import Line, ShownPlan, listed_units
from tripfold.files.export.edition import FIRST, Edition
from tripfold.model.fields import PACKAGE_FIELDS, SIZE, WEIGHT
from tripfold.model.plan import Plan, Trip
from tripfold.model.problem import Problem


class NamedPlan(NamedTuple):
    """One job of a run. A job without a plan has only its `note`, which says why."""

    name: str
    problem: Problem | None
    plan: Plan | None
    note: str = ""
    edition: Edition = FIRST


class Moment(NamedTuple):
    """A time of day, which each format writes in its own way."""

    seconds: int
    day: datetime.date | None

    @classmethod
    def of(cls, minutes: float, shown: ShownPlan) -> "Moment":
        return cls(round(minutes * 60) if shown.to_the_second else 60 * int(minutes + 0.5), shown.problem.day)

    def instant(self) -> datetime.datetime | None:
        """None without a day, or past the end of the calendar."""
        days, seconds = divmod(self.seconds, 60 * times.DAY)
        date = times.date_after(self.day, days)
        if date is None:
            return None
        return datetime.datetime.combine(date, datetime.time()) + datetime.timedelta(seconds=seconds)

    def __str__(self) -> str:
        minutes, seconds = divmod(self.seconds, 60)
        if instant := self.instant():
            return instant.isoformat(" ", "seconds" if seconds else "minutes")
        # Hours run past 24, as spreadsheets understand; `+1 02:00` would open as a formula.
        return "{:02}:{:02}".format(*divmod(minutes, 60)) + (f":{seconds:02}" if seconds else "")


class Share(float):
    """A part of 1, which a workbook shows in percent."""


T = TypeVar("T")
Cell = str | int | float | Moment | None
Record = dict[str, Cell]
Table = Iterator[list[Cell]]

_PLACE = ("trip", "vehicle", "unit", "start", "end", "leaves", "returns")
_STOP = ("stop", "location", "arrives", "starts", "departs")
_REPLACED = "replaced by revision"
_COORDINATES = ("lat", "lon", "x", "y")
# A load's name is the user's, and may be one of these.
_TAKEN = {
    *(*_PLACE, *_STOP, *_COORDINATES, *PACKAGE_FIELDS),
    *("job", "package", "reason", "detail", "minutes", "minutes late", "units", "km", "stops"),
}


class PlanRows:
    """The tables of one plan, or of a run's plans with a first column that names each."""

    def __init__(self, entries: Sequence[NamedPlan], run: bool) -> None:
        self.entries, self.run = entries, run
        self.solved = [(e.name, ShownPlan(e.plan, e.problem)) for e in entries if e.problem and e.plan]
        self.editions = [e.edition for e in entries if e.problem and e.plan]
        plans = self._plans = [shown for _, shown in self.solved]
        self.routes = any(shown.routes for shown in plans)
        self._late = ["minutes late"] if any(shown.plan.late for shown in plans) else []
        self._loads = _distinct(name for shown in plans for name in shown.table.loads)
        self._stated = _distinct(
            Measure.of(name, shown.table) for shown in plans for name in shown.table.stated_units
        )
        timed = ["time"] if not plans or not all(shown.routes for shown in plans) else []
        # `vehicles` is left out: beside `vehicle`, it would be taken for where the package goes.
        used = {name for shown in plans for name in shown.rules} - {"vehicles"}
        self._fields = [SIZE, WEIGHT, *timed, *(name for name in PACKAGE_FIELDS if name in used)]
        places = [place for shown in plans for place in shown.locations.values()]
        self._coordinates = [c for c in _COORDINATES if any(getattr(at, c) is not None for at in places)]
        self._extras = _distinct(name for shown in plans for name in shown.table.extras)

    def packages(self) -> Table:
        """A row for each package on each trip, in the order of its stops; then those that stay behind."""
        stop = _STOP if self.routes else ()
        own = ["package", *_PLACE, *stop, "quantity", *self._package_columns, *self._late]
        replaced = [_REPLACED] if any(edition.replaced_by for edition in self.editions) else []
        yield [*self._header([*own, "reason", "detail"], self._extras), *replaced]
        for (job, shown), edition in zip(self.solved, self.editions, strict=True):
            named, mark = [job] if self.run else [], [edition.replaced_by] * len(replaced)
            for trip in shown.plan.trips:
                place = _where(shown, trip)
                for at, lines in self._halts(shown, trip):
                    for line in lines:
                        cells, extras = self._package(shown, line.row)
                        why: list[Cell] = [*[line.late or None] * len(self._late), None, None]
                        yield [*named, line.id, *place, *at, line.units, *cells, *why, *extras, *mark]
            for left in shown.plan.unassigned:
                row = shown.row_of[left.package]
                cells, extras = self._package(shown, row)
                nowhere: list[Cell] = [None] * len(_PLACE)
                nowhere += [shown.table.location[row] if name == "location" else None for name in stop]
                why = [*[None] * len(self._late), left.reason, left.detail]
                yield [*named, left.package, *nowhere, left.quantity, *cells, *why, *extras, *mark]

    def unassigned(self) -> Table:
        location = ["location"] if self.routes else []
        own = ["package", "quantity", "reason", "detail", *location, *self._package_columns]
        yield self._header(own, self._extras)
        for job, shown in self.solved:
            for left in shown.plan.unassigned:
                row = shown.row_of[left.package]
                cells, extras = self._package(shown, row)
                why: list[Cell] = [left.package, left.quantity, left.reason, left.detail]
                yield [*[job] * self.run, *why, *[shown.table.location[row]] * self.routes, *cells, *extras]

    def trips(self) -> Table:
        own = [*_PLACE, "minutes", "units"]
        for name in (SIZE, WEIGHT, *self._loads):
            own += [_column(name), f"{_column(name)} fill"]
        own += [_stated_column(load) for load in self._stated if load.name in (SIZE, WEIGHT)]
        own += ["stops", "km"] if self.routes else []
        own += ["group"] if "group" in self._fields else []
        if any(shown.changeovers for shown in self._plans):
            own += ["changeover from", "changeover minutes", "changeover cost"]
        own += self._late
        fleets = (shown.problem.vehicle_extras.values() for shown in self._plans)
        notes = _distinct(header for fleet in fleets for cells in fleet for header in cells)
        yield self._header(own, notes)
        for job, shown in self.solved:
            for index, trip in enumerate(shown.plan.trips):
                record, cells = self._trip(shown, index), dict(shown.vehicle_notes(trip.vehicle))
                yield [*[job] * self.run, *map(record.get, own), *map(cells.get, notes)]

    def stops(self) -> Table:
        own = ["trip", "vehicle", "unit", *_STOP, "window", "packages", *self._coordinates, *self._late]
        yield self._header(own)
        for job, shown in self.solved:
            for trip in shown.plan.trips:
                for call, (at, _) in zip(shown.calls(trip), self._halts(shown, trip), strict=False):
                    place = shown.locations[call.stop.location]
                    cells: list[Cell] = [*_where(shown, trip)[:3], *at, call.window or None]
                    cells += [listed_units(call.lines), *(getattr(place, c) for c in self._coordinates)]
                    yield [*[job] * self.run, *cells, *[call.late or None] * len(self._late)]

    def summary(self) -> Table:
        shown = iter(self._plans)
        records = [
            {"job": name, **_figures(next(shown), edition), "note": note or None}
            if problem and plan
            else {"job": name, "note": note or "no plan"}
            for name, problem, plan, note, edition in self.entries
        ]
        names = [*_distinct(name for record in records for name in record if name != "note"), "note"]
        yield list(names)
        yield from ([record.get(name) for name in names] for record in records)

    @property
    def _package_columns(self) -> list[str]:
        stated = map(_stated_column, self._stated)
        return [*self._fields, *map(_column, self._loads), *stated, *self._coordinates]

    def _header(self, own: Iterable[str], extras: Iterable[str] = ()) -> list[Cell]:
        names = ["job", *own] if self.run else list(own)
        for name in extras:
            while name.casefold() in map(str.casefold, names):
                name = f"your {name}"
            names.append(name)
        return list(names)

    def _package(self, shown: ShownPlan, row: int) -> tuple[list[Cell], list[Cell]]:
        """The cells of one unit, and the user's own. An optional field at its default is empty."""
        table = shown.table
        cells: list[Cell] = []
        for name in self._fields:
            value = table.value(name, row)
            blank = name not in (SIZE, WEIGHT, "time") and value == PACKAGE_FIELDS[name].default
            cells.append(None if blank else value)
        cells += [table.load(name).item(row) for name in self._loads]
        cells += [stated.own(table.value(stated.name, row)) for stated in self._stated]
        if self._coordinates:
            place = shown.locations.get(table.location[row] or "")
            cells += [getattr(place, name, None) for name in self._coordinates]
        return cells, [table.extras[name][row] if name in table.extras else None for name in self._extras]

    def _halts(self, shown: ShownPlan, trip: Trip) -> Iterator[tuple[list[Cell], list[Line]]]:
        """The cells of each stop, with its packages. A trip without stops has them all at once."""
        if trip.stops is None:
            yield [None for _ in _STOP if self.routes], shown.lines(trip)
        for number, stop, _, lines in shown.calls(trip):
            moments = (Moment.of(minutes, shown) for minutes in (stop.arrive, stop.start, stop.leave))
            yield [number, stop.location, *moments], lines

    def _trip(self, shown: ShownPlan, index: int) -> Record:
        trip = shown.plan.trips[index]
        record: Record = dict(zip(_PLACE, _where(shown, trip), strict=True))
        record |= {"minutes": round(trip.end - trip.start, 9), "units": len(trip.packages)}
        for name in (SIZE, WEIGHT, *self._loads):
            load, limit = trip.load(name), shown.vehicles[trip.vehicle].limit(name)
            record[_column(name)] = load
            record[f"{_column(name)} fill"] = Share(denoised(load / limit)) if limit else None
        record |= {_stated_column(load): load.own(trip.load(load.name)) for load in self._stated}
        record |= {"stops": len(trip.stops or ()) or None, "km": trip.km, "group": shown.group(trip)}
        if change := shown.changeovers.get(index):
            record["changeover from"] = change.from_ or NO_GROUP
            record |= {"changeover minutes": change.time, "changeover cost": change.cost}
        if self._late:
            record["minutes late"] = max(line.late for line in shown.lines(trip)) or None
        return record


def _where(shown: ShownPlan, trip: Trip) -> list[Cell]:
    """A trip's id is nearly always a number, and sorts best as one."""
    name = int(trip.id) if re.fullmatch("[1-9][0-9]{0,8}", trip.id) else trip.id
    clocks = Moment.of(trip.start, shown), Moment.of(trip.end, shown)
    return [name, trip.vehicle, trip.unit, trip.start, trip.end, *clocks]


def _figures(shown: ShownPlan, edition: Edition) -> Record:
    plan, day, units = shown.plan, shown.problem.day, totals.units_of(shown.plan)
    record: Record = {"day": str(day) if day else None, "trips": len(plan.trips)}
    record |= {"units carried": units.carried, "units unassigned": units.behind}
    record |= {"total time": plan.total_time, "makespan": plan.makespan, "lower bound": plan.lower_bound}
    record["gap"] = gap(plan) if has_loose_bound(plan) else Share(plan.gap)
    record |= {"optimal": "yes" if plan.optimal else "no", "objective": plan.objective}
    record |= {"algorithm": plan.algorithm, "stop reason": plan.ending}
    if totals.has_cost(plan):
        record |= {"cost": plan.cost} | {f"cost of {k}": v for k, v in totals.cost_parts(plan).items()}
    if plan.late:
        record["units late"] = units.late
    if shown.routes:
        record |= {"km": plan.km, "driving time": plan.driving_time, "legs": shown.legs_note or plan.legs}
    if edition.revision > 1 or edition.replaced_by:
        record |= {"revision": edition.revision, _REPLACED: edition.replaced_by}
    return record


def _column(load: str) -> str:
    return f"{load} load" if load not in (SIZE, WEIGHT) and load.casefold() in _TAKEN else load


def _stated_column(measure: Measure) -> str:
    return f"{measure.name} ({measure.unit})"


def _distinct(values: Iterable[T]) -> list[T]:
    return list(dict.fromkeys(values))
