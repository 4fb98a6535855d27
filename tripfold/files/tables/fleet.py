"""Reads a table of vehicles."""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from tripfold.display import clock
from tripfold.display.text import quoted
from tripfold.files.cells.calendar import Calendar
from tripfold.files.cells.clocks import DAY
from tripfold.files.cells.moments import Moments
from tripfold.files.options import ReadOptions
from tripfold.files.tables import hours, labels
from tripfold.files.tables.hours import Ends, Hours
from tripfold.files.tables.layout import Wanted
from tripfold.files.tables.mapped import Mapped
from tripfold.files.tables.mapping import column_question, require
from tripfold.files.vocabulary.fields import LOAD, PACKAGE, PLACE, VEHICLE
from tripfold.files.vocabulary.headers import parse_header
from tripfold.files.vocabulary.lexicon import is_word
from tripfold.model.errors import InputError
from tripfold.model.fields import VEHICLE_FIELDS
from tripfold.model.numbers import MAX_VALUE, denoised
from tripfold.model.schema import Vehicle, validated
from tripfold.model.table import Ints

SHEET_TERMS = ("fleet", "vehicles", "vehicle")
LIMITS = ("size", "weight", "max_packages")
_AMOUNTS = [name for name in VEHICLE_FIELDS if name in VEHICLE and VEHICLE[name].holds == "amount"]


def wanted_fleet(options: ReadOptions, routed: bool) -> Wanted:
    return Wanted(
        noun="vehicle",
        fields=VEHICLE,
        fits=lambda found: bool(found & {*LIMITS, "length", "dimensions"}),
        sheet_terms=SHEET_TERMS,
        columns=options.fleet_columns,
        units=options.fleet_units,
        ways=options.fleet_read_as,
        ignore=options.fleet_ignore,
        sheet=options.fleet_sheet,
        unlike=PACKAGE["lat" if routed else "time"],
        idle=() if routed else (*PLACE, "cost_per_km"),
        dated=("shift", "shift_start", "shift_end"),
    )


class FleetRows:
    """Every row of a table of vehicles. Bad cells become faults of the source's notes."""

    def __init__(self, source: Mapped) -> None:
        self.source, columns = source, source.columns
        self._check_columns()
        self.ids = labels.read_ids(columns["id"]) if "id" in columns else labels.numbered(1, len(source))
        names = (*_AMOUNTS, *(LOAD + name for name in source.loads))
        self.values = {name: source.amounts(name, optional=name not in (*LIMITS, "count")) for name in names}
        self.groups = labels.read_labels(columns["initial_group"]) if "initial_group" in columns else None
        self.shifts, self.breaks = hours.fleet_times(source)
        self.limited = {name for name in ("size", "weight") if not np.isnan(self.values[name]).all()}
        self.rows_of: list[list[int]] = []  # of the vehicles last made
        # A further shift of a vehicle need not repeat its figures.
        first = labels.earlier_rows(self.ids, np.arange(len(source)), len(source)) < 0
        effects = dict.fromkeys((*LIMITS, *names[len(_AMOUNTS) :]), "there is no such limit")
        for name, effect in (effects | {"count": "that is one unit"}).items():
            for column, blank in source.blanks(name):
                column.warn(blank & (first | (not self.shifts)), f"is empty; {effect}")
        self.absent = self.values["count"] == 0
        if "count" in columns:
            columns["count"].warn(self.absent, "is 0, so the vehicle is left out")
        if "available" in columns:
            column = columns["available"]
            cells = column.cells.tolist()
            off = np.array([cell == "0" or is_word(cell, "no") for cell in cells], np.bool_)
            on = np.array([cell in ("", "1") or is_word(cell, "yes") for cell in cells], np.bool_)
            column.reject(~on & ~off, "should be yes or no")
            column.warn(off, "says no, so the vehicle is left out")
            column.warn(column.cells == "", "is empty, so the vehicle is taken to be available")
            self.absent = self.absent | off

    @property
    def moments(self) -> list[Moments]:
        return [moments for ends in (*self.shifts, *self.breaks) for moments in ends if moments]

    def undated_hours(self) -> list[Hours]:
        return [
            (start, end)
            for ends in self.shifts
            if ends.start and ends.end and not ends.start.dated.any()
            for start, end in zip(ends.start.minutes.tolist(), ends.end.minutes.tolist(), strict=True)
            for start, end in [(0 if math.isnan(start) else start, math.inf if math.isnan(end) else end)]
            if ends is self.shifts[0] or end < math.inf
        ]

    def _check_columns(self) -> None:
        source, notes = self.source, self.source.notes
        free = [source.table.headers[place] for place in source.choice.free(source.table)]
        vague = [
            text for text in free if parse_header(text).terms - {"max", "vehicle", "filler"} == {"capacity"}
        ]
        unsettled = [
            name for name in ("size", "weight") if not source.has(name) and name not in source.wanted.columns
        ]
        if vague and unsettled and not source.wanted.columns.keys() & set(LIMITS):
            flags = " or ".join(f"--fleet-column {quoted(f'{name}={vague[0]}')}" for name in unsettled)
            cause = (
                f"does not say what it limits; give {flags}, or --fleet-column {unsettled[0]}= to ignore it"
            )
            notes.fault(
                cause, column=vague[0], question=column_question(unsettled[0], source.table.headers, notes)
            )
        elif not len(source):
            notes.fault("has no vehicles")
        elif not any(source.has(name) for name in LIMITS) and not source.loads:
            require("weight", " that it carries, the size or max_packages, so nothing limits a trip", notes)

    def vehicles(self, rows: Ints, calendar: Calendar, zero: int) -> list[Vehicle]:
        """The vehicles of one problem. Rows with one id are the shifts of one vehicle."""
        source, rows = self.source, rows[~self.absent[rows]]
        if not self.shifts and "id" in source.columns:
            earlier = labels.earlier_rows([self.ids[row] for row in rows.tolist()], rows, len(source))
            labels.reject_repeats(source.columns["id"], earlier)
        shifts, breaks = (_hours(kind, rows, calendar, zero) for kind in (self.shifts, self.breaks))
        members: dict[str, list[int]] = {}
        for index, row in enumerate(rows.tolist()):
            members.setdefault(self.ids[row], []).append(index)
        vehicles, self.rows_of = [], []
        for indexes in members.values() if not source.notes.faults else ():
            own = rows[indexes].tolist()
            worked = [(h, rows[i]) for i in indexes for h in self._worked(rows[i], shifts[i], breaks[i])]
            if vehicle := self._vehicle(own, self._fields(own) | self._shift_fields(sorted(worked))):
                vehicles.append(vehicle)
                self.rows_of.append(own)
        if not vehicles and not source.notes.faults:
            source.notes.fault("has no vehicle that is available, with a count above 0")
        return vehicles

    def extras(self) -> dict[str, dict[str, str]]:
        """The fleet's own columns, such as the driver, for the vehicles last made."""
        source, found = self.source, dict[str, dict[str, str]]()
        used = source.choice.places.values()
        own = [(header, at) for at, header in enumerate(source.table.headers) if at not in used]
        for rows in self.rows_of:
            cells = {header: dict.fromkeys(source.table.columns[at][rows].tolist()) for header, at in own}
            texts = {header: text for header in cells if (text := ", ".join(filter(None, cells[header])))}
            found |= {self.ids[rows[0]]: texts} if texts else {}
        return found

    def _fault(self, row: int, name: str, cause: str) -> None:
        source = self.source
        column = next(
            (source.columns[n] for n in (name, f"{name}_end", "length") if n in source.columns), None
        )
        source.notes.fault(cause, int(source.table.rows[row]), column.header if column else None)

    def _fields(self, rows: list[int]) -> dict[str, Any]:
        fields: dict[str, Any] = {}
        for row in rows:
            given: dict[str, Any] = {
                n: float(v[row]) for n, v in self.values.items() if not math.isnan(v[row])
            }
            given |= {"initial_group": self.groups[row]} if self.groups and self.groups[row] else {}
            for name, value in given.items():
                if fields.setdefault(name, value) != value:
                    same = f"row {self.source.table.rows[rows[0]]}, which has the same id"
                    self._fault(row, name, f"differs from {same}; a row for each shift repeats the figures")
        limits = {name.removeprefix(LOAD): fields.pop(name) for name in list(fields) if name.startswith(LOAD)}
        return fields | {"limits": limits or None}

    def _worked(self, row: int, shifts: list[Hours], breaks: list[Hours]) -> list[Hours]:
        worked = hours.in_order(shifts) or [(0, math.inf)]
        for start, end in (*worked, *breaks):
            if end < start:
                cause = f"it ends at {clock(end)}, before it starts at {clock(start)}"
                self._fault(row, "shift", f"{cause}; for the next day write +1 {clock(end % DAY)}")
                return worked[:1]
        if any(start == end for start, end in shifts):
            cause = "the shift starts and ends at one time; for all day write 00:00-24:00"
            self.source.notes.suspect(f"row {self.source.table.rows[row]}: {cause}")
        for pause in breaks:
            if pause[1] == math.inf:
                self._fault(row, "break", "a break needs a start and an end")
            elif (rest := hours.without(worked, pause)) is None:
                place = f"row {self.source.table.rows[row]}"
                self.source.notes.suspect(f"{place}: the break from {clock(pause[0])} lies outside the shift")
            elif not (worked := rest):
                self._fault(row, "break", "the break takes the whole shift")
        return worked

    def _shift_fields(self, worked: list[tuple[Hours, int]]) -> dict[str, Any]:
        for (earlier, _), (later, row) in pairwise(worked):
            if later[0] < earlier[1]:
                cause = f"the shift from {clock(later[0])} overlaps the one from {clock(earlier[0])}"
                self._fault(
                    row,
                    "shift",
                    f"{cause} of the same vehicle; two days need dates, and two vehicles two ids",
                )
        if len(worked) != 1:
            return {"shifts": [[start, min(end, MAX_VALUE)] for (start, end), _ in worked]}
        ((start, end), _) = worked[0]
        return {"shift_start": start, "shift_end": end if end < math.inf else None}

    def _vehicle(self, rows: list[int], fields: dict[str, Any]) -> Vehicle | None:
        notes, number = self.source.notes, int(self.source.table.rows[rows[0]])
        if any(fault.row in self.source.table.rows[rows] for fault in notes.faults):
            return None
        try:
            return validated(Vehicle, {"id": self.ids[rows[0]], **fields})
        except InputError as error:
            for fault in error.faults:
                notes.fault(fault.message, number, fault.field)
            return None


def _hours(columns: list[Ends], rows: Ints, calendar: Calendar, zero: int) -> list[list[Hours]]:
    """For each row, its spans. One without a start begins at the zero, and one without an end never ends."""
    found: list[list[Hours]] = [[] for _ in rows]
    for ends in columns:
        starts, stops = (
            denoised(calendar.minutes(m, rows, zero)).tolist() if m else [math.nan] * len(rows) for m in ends
        )
        for own, start, end in zip(found, starts, stops, strict=True):
            if not (math.isnan(start) and math.isnan(end)):
                own.append((0 if math.isnan(start) else start, math.inf if math.isnan(end) else end))
    return found
