"""Reads the vehicles: from a table, from JSON, or the one that the options describe."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tripfold.display import clock
from tripfold.display.text import quoted
from tripfold.files.cells.amounts import parse_amount
from tripfold.files.cells.moments import Calendar
from tripfold.files.options import ReadOptions
from tripfold.files.report import Notes, Question
from tripfold.files.tables.layout import Wanted
from tripfold.files.tables.mapped import Mapped
from tripfold.files.tables.mapping import column_question, require
from tripfold.files.vocabulary.fields import PACKAGE, VEHICLE, parse_header
from tripfold.model.errors import InputError
from tripfold.model.numbers import MAX_VALUE, denoised
from tripfold.model.schema import Vehicle, validated
from tripfold.model.table import Ints

SHEET_NAMES = ("fleet", "vehicles", "trucks", "vans", "ovens")
_LIMITS = ("size", "weight", "max_packages")


def wanted_fleet(options: ReadOptions) -> Wanted:
    return Wanted(
        noun="vehicle",
        fields=VEHICLE,
        fits=lambda found: bool(found & {*_LIMITS, "length", "dimensions"}),
        sheet_names=SHEET_NAMES,
        columns=options.fleet_columns,
        units=options.fleet_units,
        sheet=options.fleet_sheet,
        unlike=PACKAGE["time"],
    )


def one_vehicle(options: ReadOptions, notes: Notes) -> list[Vehicle]:
    """The vehicle that --size, --weight and --max-packages describe; none if they are not given."""
    limits = {name: _limit(name, getattr(options, name), options, notes) for name in ("size", "weight")}
    if options.size is options.weight is options.max_packages is None:
        return []
    fields = {"id": "vehicle", **limits, "max_packages": options.max_packages, "count": options.count}
    return [validated(Vehicle, fields)]


def _limit(name: str, given: float | str | None, options: ReadOptions, notes: Notes) -> float | None:
    if given is None:
        return None
    value = given
    if isinstance(value, str):
        amount = parse_amount(value, VEHICLE[name].dimension)
        thousands = amount.doubtful and "," in value
        if thousands and not options.decimal:
            cause = f"could be {amount.value:g} or {amount.value * 1000:.0f}; write one of these"
            notes.refuse_option(name, f"{quoted(value)} {cause}")
        value = amount.value * (1000 if thousands and options.decimal == "point" else 1)
        value *= amount.unit.factor if amount.unit else 1
    if not 0 <= value <= MAX_VALUE:
        units = ", ".join(VEHICLE[name].unit_choices)
        cause = f"should be a number from 0 to {MAX_VALUE:,}, with or without a unit ({units})"
        notes.refuse_option(name, f"{cause}, not {quoted(str(given))}")
    return float(denoised(np.array(value)))


def no_vehicle(notes: Notes) -> None:
    question = Question(text="What can the vehicle carry?", option="size")
    notes.fault(
        "has packages only; give the vehicle's --size or --weight, or a --fleet file", question=question
    )


def document_vehicles(document: Mapping[Any, Any], notes: Notes) -> list[Vehicle]:
    """The vehicles of a problem's JSON, of {"vehicles": [...]}, or one vehicle's own object."""
    records = document.get("vehicles", [document])
    try:
        if not isinstance(records, list | tuple) or not records:
            raise InputError("`vehicles` should be a list of at least one vehicle")
        vehicles = [validated(Vehicle, record, f"vehicles[{index}]") for index, record in enumerate(records)]
    except InputError as error:
        notes.adopt(error)
    notes.table.rows = len(vehicles)
    return vehicles


class FleetRows:
    """Every row of a table of vehicles. Bad cells become faults of the source's notes."""

    def __init__(self, source: Mapped) -> None:
        self.source = source
        self._check_columns()
        self.ids = source.ids()
        self.values = {name: source.amounts(name) for name in (*_LIMITS, "count", "turnaround")}
        self.moments = {
            name: found for name in ("shift_start", "shift_end") if (found := source.moments(name))
        }
        self.limited = {name for name in ("size", "weight") if not np.isnan(self.values[name]).all()}
        effects = dict.fromkeys(_LIMITS, "there is no such limit") | {"count": "that is one unit"}
        for name, effect in effects.items():
            for column, blank in source.blanks(name):
                column.warn(blank, f"is empty; {effect}")
        if "count" in source.columns:
            source.columns["count"].warn(self.values["count"] == 0, "is 0, so the vehicle is left out")

    def _check_columns(self) -> None:
        source, notes = self.source, self.source.notes
        vague = [header for header in notes.table.ignored if "capacity" in parse_header(header).words.split()]
        unsettled = [
            name for name in ("size", "weight") if not source.has(name) and name not in source.wanted.columns
        ]
        if vague and unsettled and not source.wanted.columns.keys() & set(_LIMITS):
            flags = " or ".join(f"--fleet-column {quoted(f'{name}={vague[0]}')}" for name in unsettled)
            cause = (
                f"does not say what it limits; give {flags}, or --fleet-column {unsettled[0]}= to ignore it"
            )
            notes.fault(
                cause, column=vague[0], question=column_question(unsettled[0], source.table.headers, notes)
            )
        elif not len(source):
            notes.fault("has no vehicles")
        elif not any(source.has(name) for name in _LIMITS):
            require("weight", ", the size or max_packages, so nothing limits a trip", notes)

    def vehicles(self, rows: Ints, calendar: Calendar, zero: int) -> list[Vehicle]:
        """The vehicles of one problem."""
        self.source.reject_repeats([self.ids[row] for row in rows.tolist()], rows)
        columns = {name: values[rows] for name, values in self.values.items()}
        columns |= {name: calendar.minutes(moments, rows, zero) for name, moments in self.moments.items()}
        vehicles = []
        for index, row in enumerate(rows.tolist()):
            fields = {
                name: float(denoised(c[index])) for name, c in columns.items() if not np.isnan(c[index])
            }
            if fields.get("count") != 0 and (vehicle := self._vehicle(row, fields)):
                vehicles.append(vehicle)
        if not vehicles and not self.source.notes.faults:
            self.source.notes.fault("has no vehicle with a count above 0")
        return vehicles

    def _vehicle(self, row: int, fields: dict[str, float]) -> Vehicle | None:
        notes, number = self.source.notes, int(self.source.table.rows[row])
        start, end = fields.get("shift_start", 0), fields.get("shift_end", np.inf)
        if end < start:
            cause = f"the shift ends at {clock(end)}, before it starts at {clock(start)}"
            notes.fault(
                f"{cause}; for the next day write +1 {clock(end % 1440)}",
                number,
                self.moments["shift_end"].column.header,
            )
            return None
        try:
            return validated(Vehicle, {"id": self.ids[row], **fields})
        except InputError as error:
            for fault in error.faults:
                notes.fault(fault.message, number, fault.field)
            return None
