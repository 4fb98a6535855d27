"""Reads a fleet without orders: for a day that is already planned, or as rows to keep."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from tripfold.display.text import listed, quoted
from tripfold.files.assembly.vehicles import document_vehicles
from tripfold.files.formats.sources import Source, name_of, open_book
from tripfold.files.options import ReadLimits, ReadOptions
from tripfold.files.reading import read
from tripfold.files.report import Notes, Question, ReadError, Report, TableReport
from tripfold.files.tables.fleet import wanted_fleet
from tripfold.files.tables.layout import Table, find_table, header_places
from tripfold.files.tables.mapped import Mapped
from tripfold.files.vocabulary.headers import parse_header
from tripfold.model.fields import DIMENSIONS, MOST_NAMED_LOADS
from tripfold.model.problem import Problem
from tripfold.model.schema import Vehicle

Row = dict[str, str | int | float | None]

_DEFAULT_LIMITS = ReadLimits()
_ABOUT_A_FLEET = {"encoding", "decimal", "date_order", "day", "days", "strict"}


class Fleet(NamedTuple):
    vehicles: list[Vehicle]
    columns: dict[str, dict[str, str]]  # its own, such as the driver, by vehicle id
    report: Report


def read_fleet(
    source: Source,
    earlier: Problem,
    options: ReadOptions | None = None,
    *,
    name: str | None = None,
    limits: ReadLimits = _DEFAULT_LIMITS,
) -> Fleet:
    """Vehicles for the orders of `earlier`. Of a fleet for several depots, only those of the job `name`."""
    options = _for_a_fleet(options or ReadOptions())
    options = options.model_copy(update={"day": earlier.day or options.day})
    own = depots_fleet(source, options, name, earlier.table.extras, limits)
    return _read_alone(own, options, earlier.table.loads, bool(earlier.roads), limits)


def depots_fleet(
    source: Source,
    options: ReadOptions,
    name: str | None,
    extras: Mapping[str, list[str]],
    limits: ReadLimits,
) -> Source:
    """The fleet; or, if a column shares it out, the rows of the depot that the job or its orders name."""
    table, notes = _open(source, options, limits)
    if isinstance(table, tuple):
        return source
    of_orders = {
        header.casefold(): {cell.casefold() for cell in cells if cell} for header, cells in extras.items()
    }
    for header, column in zip(table.headers, table.columns, strict=True):
        values = {cell.casefold(): cell for cell in column.tolist()}
        named = of_orders.get(header.casefold(), set())
        is_depot = parse_header(header).terms - {"filler", "name", "id"} == {"depot"}
        if len(values) < 2 or not (is_depot or len(named) == 1):
            continue
        if found := (named if len(named) == 1 else {(name or "").casefold()}) & values.keys():
            rows = zip(_rows(table, options, notes), column.tolist(), strict=True)
            return [row for row, cell in rows if cell.casefold() in found]
        if is_depot:
            depots = listed([quoted(value) for value in values.values()])
            cause = f"has vehicles of {depots}, and the job is named after none; give only its own depot's"
            notes.fault(cause, column=header)
            notes.check()
    return source


def fleet_rows(
    source: Source, options: ReadOptions, split_by: str | None, limits: ReadLimits
) -> list[Row] | tuple[Vehicle, ...]:
    """A table's rows as they are written, once checked; or the vehicles, if it is a JSON document."""
    table, notes = _open(source, options, limits)
    if isinstance(table, tuple):
        return table
    rows = _rows(table, options, notes)
    try:
        check_fleet(rows, options, split_by, limits)
    except ReadError as error:
        file, numbers = notes.table.file, table.rows.tolist()
        placed = (
            replace(fault, file=file, row=fault.row and numbers[fault.row - 1]) for fault in error.faults
        )
        raise ReadError(placed, error.report) from None
    return rows


def check_fleet(rows: list[Row], options: ReadOptions, split_by: str | None, limits: ReadLimits) -> None:
    """Raise ReadError for what would be refused beside any orders."""
    headers = list(dict.fromkeys(header for row in rows for header in row))
    # Any column of numbers may turn out to be a limit, once the orders have it too.
    counted = [h for h in headers if all(str(row.get(h) or 0)[0].isdecimal() for row in rows)]
    wanted = wanted_fleet(options, routed=True)
    loads = [h for h in counted if not wanted.names(h) and h not in DIMENSIONS][:MOST_NAMED_LOADS]
    splitting = [headers[place] for place in header_places(split_by, headers)][:1] if split_by else []
    depots = [tuple(str(row.get(header)).casefold() for header in splitting) for row in rows]
    alone = _for_a_fleet(options).model_copy(update={"strict": False, "days": None})
    for depot in dict.fromkeys(depots or [()]):
        # The others stay as blank rows, so that a fault has the number of its row.
        own = [row if at == depot else {} for row, at in zip(rows, depots, strict=True)]
        _read_alone(own, alone, loads, True, limits)


def _for_a_fleet(options: ReadOptions) -> ReadOptions:
    given = options.model_dump(exclude_unset=True)
    return ReadOptions(**{k: v for k, v in given.items() if k.startswith("fleet_") or k in _ABOUT_A_FLEET})


def _open(
    source: Source, options: ReadOptions, limits: ReadLimits
) -> tuple[Table | tuple[Vehicle, ...], Notes]:
    notes = Notes(TableReport(file=name_of(source, "fleet")), prefix="fleet_")
    notes.report.fleet, wanted = notes.table, wanted_fleet(options, routed=False)
    book = open_book(source, options, wanted.score, limits, notes)
    if isinstance(book.document, Mapping):
        return tuple(document_vehicles(book.document, notes)), notes
    table = find_table(book, wanted, limits, notes)
    notes.check()
    return table, notes


def _rows(table: Table, options: ReadOptions, notes: Notes) -> list[Row]:
    """Rows have no delimiter to say what 1.200 means, so that must be settled first."""
    if not table.point:
        mapped = Mapped(table, wanted_fleet(options, routed=True), options, notes)
        for name, found in mapped.numbers.scans.items():
            if found.doubtful.any() and not (mapped.numbers.stated or len(mapped.numbers.shown) == 1):
                column, first = mapped.columns[name], int(found.doubtful.argmax())
                question = Question(
                    text="Which is the decimal mark?", option="decimal", choices=["point", "comma"]
                )
                cause = (
                    f"{quoted(column.cells[first])} can be read in two ways; give --decimal point or comma"
                )
                notes.fault(cause, int(column.rows[first]), column.header, question)
                notes.check()
    columns = [
        [
            _number(cell) if native else cell
            for cell, native in zip(cells.tolist(), mask.tolist(), strict=True)
        ]
        for cells, mask in zip(table.columns, table.native, strict=True)
    ]
    return [dict(zip(table.headers, cells, strict=True)) for cells in zip(*columns, strict=True)]


def _number(cell: str) -> str | float:
    """A workbook's number stays one, so that no decimal mark can change it."""
    return float(cell) if re.fullmatch(r"-?\d+\.\d+", cell) else cell


def _read_alone(
    source: Source, options: ReadOptions, loads: Iterable[str], routed: bool, limits: ReadLimits
) -> Fleet:
    """Beside a problem that only says which loads there are, and whether there are routes."""
    package = {"id": "any", "size": 0, "weight": 0, "loads": dict.fromkeys(loads, 0)}
    stand_in: dict[str, Any] = {"packages": [package | ({"location": "stop"} if routed else {"time": 1})]}
    if routed:
        stand_in |= {
            "depot": "yard",
            "locations": [{"id": "yard", "x": 0, "y": 0}, {"id": "stop", "x": 1, "y": 0}],
        }
    if isinstance(source, list):
        options = options.model_copy(update={"fleet_sheet": None})
    reading = read(stand_in, options, fleet=source, limits=limits)
    problem, report = reading.problem, reading.report.model_copy(update={"packages": None})
    return Fleet(list(problem.vehicles), problem.vehicle_extras, report)
