"""Reads a fleet without orders: for a day that is already planned, or as rows to keep."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from tripfold.display.text import listed, quoted
from tripfold.files.assembly.vehicles import document_vehicles
from tripfold.files.formats.sources import Source, name_of, open_book
from tripfold.files.options import ReadLimits, ReadOptions
from tripfold.files.reading import read
from tripfold.files.report import Notes, ReadError, Report, TableReport
from tripfold.files.tables.fleet import wanted_fleet
from tripfold.files.tables.layout import find_table
from tripfold.files.vocabulary.headers import parse_header
from tripfold.model.errors import Fault
from tripfold.model.problem import Problem
from tripfold.model.schema import Vehicle

Row = dict[str, str]

_DEFAULT_LIMITS = ReadLimits()
_ABOUT_A_FLEET = {"encoding", "decimal", "date_order", "day", "days", "strict"}


class Fleet(NamedTuple):
    vehicles: list[Vehicle]
    columns: dict[str, Row]  # its own, such as the driver, by vehicle id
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
    given = (options or ReadOptions()).model_dump(exclude_unset=True)
    kept = {key: value for key, value in given.items() if key.startswith("fleet_") or key in _ABOUT_A_FLEET}
    options = ReadOptions(**kept | {"day": earlier.day or kept.get("day")})
    rows = fleet_rows(source, options, limits=limits)
    own = _of_its_depot(rows, earlier, name) if isinstance(rows, list) else None
    if own is not None:
        options = options.model_copy(update={"fleet_sheet": None})
    reading = read(_stand_in(earlier), options, fleet=source if own is None else own, limits=limits)
    problem, report = reading.problem, reading.report.model_copy(update={"packages": None})
    return Fleet(list(problem.vehicles), problem.vehicle_extras, report)


def fleet_rows(
    source: Source, options: ReadOptions, *, limits: ReadLimits = _DEFAULT_LIMITS
) -> list[Row] | tuple[Vehicle, ...]:
    """A table's rows as they are written; or the vehicles, if it is a JSON document."""
    notes = Notes(TableReport(file=name_of(source, "fleet")), prefix="fleet_")
    notes.report.fleet, wanted = notes.table, wanted_fleet(options, routed=False)
    book = open_book(source, options, wanted.score, limits, notes)
    if isinstance(book.document, Mapping):
        return tuple(document_vehicles(book.document, notes))
    table = find_table(book, wanted, limits, notes)
    notes.check()
    return [dict(zip(table.headers, table.row(index), strict=True)) for index in range(len(table))]


def _stand_in(earlier: Problem) -> dict[str, Any]:
    """A problem that asks of a fleet what `earlier` does: its named loads, and whether it has routes."""
    package = {"id": "any", "size": 0, "weight": 0, "loads": dict.fromkeys(earlier.table.loads, 0)}
    if not earlier.roads:
        return {"packages": [package | {"time": 1}]}
    places = [{"id": name, "x": x, "y": 0} for x, name in enumerate(("depot", "stop"))]
    return {"packages": [package | {"location": "stop"}], "depot": "depot", "locations": places}


def _of_its_depot(rows: list[Row], earlier: Problem, name: str | None) -> list[Row] | None:
    """None unless a column shares the fleet out, as it does when orders are split by that column."""
    extras = {header.casefold(): cells for header, cells in earlier.table.extras.items()}
    for header in rows[0] if rows else ():
        values = {row[header].casefold(): row[header] for row in rows}
        of_orders = {cell.casefold() for cell in extras.get(header.casefold(), ()) if cell}
        is_depot = parse_header(header).terms - {"filler", "name", "id"} == {"depot"}
        if len(values) < 2 or not (is_depot or len(of_orders) == 1):
            continue
        if found := (of_orders if len(of_orders) == 1 else {(name or "").casefold()}) & values.keys():
            return [row for row in rows if row[header].casefold() in found]
        if is_depot:
            depots = listed([quoted(value) for value in values.values()])
            cause = f"has vehicles of {depots}, and the job is none of these; give only its own depot's"
            raise ReadError(Fault(cause, "fleet", column=header))
    return None
