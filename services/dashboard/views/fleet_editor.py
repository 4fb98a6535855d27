"""The fleet editor's table. It holds cells as they were typed, and is read as a fleet file would be."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple, Self

from pydantic import TypeAdapter, ValidationError

from services.usecases.forms import Attachment, Form
from tripfold.display import clock, exact
from tripfold.model.errors import Fault, InputError
from tripfold.model.numbers import MAX_VALUE
from tripfold.model.problem import Problem
from tripfold.model.schema import Vehicle

FIELD = "fleet_table"
FILE_NAME = "Vehicles"
# The reader takes no more in one cell. Further shifts go on further rows of the same name.
_SHIFTS_A_ROW = 100

Row = dict[str, str]
_ROWS = TypeAdapter(list[Row])


class Column(NamedTuple):
    """`field` is the vehicle's field that it holds as a plain figure or name."""

    header: str
    hint: str
    field: str | None = None
    blank: str = ""  # what an empty cell means


# With its unit in the header, a column may mix 1100 and 3.5 t.
SIZE, WEIGHT = "Size (m³)", "Weight (kg)"
COLUMNS = (
    Column("Name", "As on the sheets", "id"),
    Column("Count", "How many alike", "count", "1"),
    Column(SIZE, "m³, or write 800 l", "size", "No limit"),
    Column(WEIGHT, "kg, or write 3.5 t", "weight", "No limit"),
    Column("Shifts", "Or 07:00-12:00; 12:45-16:00", None, "From midnight, without end"),
    Column("Break", "Such as 12:00-12:45"),
    Column("Max packages", "On one trip", "max_packages", "No limit"),
    Column("Pallets", "The most on one trip", None, "No limit"),
    Column("LDM", "Loading metres", None, "No limit"),
    Column("Turnaround (min)", "Minutes between trips", "turnaround", "0"),
    Column("Max trips", "In the whole plan", "max_trips", "No limit"),
    Column("Fixed cost", "Once, if it is used", "fixed_cost", "0"),
    Column("Cost per trip", "", "cost_per_trip", "0"),
    Column("Cost per hour", "Of its trips", None, "0"),
    Column("Cost per minute", "Of its trips", "cost_per_minute", "0"),
    Column("Cost per km", "With routes", "cost_per_km", "0"),
    Column("Initial group", "What it is set up for", "initial_group"),
    Column("Available", "yes or no", None, "yes"),
    Column("Depot", "To plan each separately"),
    Column("Latitude", "Of its depot"),
    Column("Longitude", "Of its depot"),
    Column("Driver", "Shown on the sheets"),
)
_NEW_ROW = {"Name": "van", "Count": "1", SIZE: "", WEIGHT: "", "Shifts": "from 08:00"}
_FILLED_IN = {header for header, cell in _NEW_ROW.items() if cell}


class FleetTable(NamedTuple):
    rows: list[Row]

    @classmethod
    def new(cls) -> Self:
        return cls([_NEW_ROW])

    @classmethod
    def of(cls, problem: Problem) -> Self:
        return cls.of_vehicles(problem.vehicles, problem.vehicle_extras)

    @classmethod
    def of_vehicles(cls, vehicles: Iterable[Vehicle], own: Mapping[str, Mapping[str, str]]) -> Self:
        """`own` are the fleet's own columns, by vehicle id."""
        return cls([row for vehicle in vehicles for row in _rows(vehicle, own.get(vehicle.id, {}))])

    @property
    def for_script(self) -> dict[str, object]:
        """Lists, since a script would put headers that are numbers first."""
        headers = list(dict.fromkeys(header for row in self.rows for header in row))
        return {
            "headers": headers,
            "rows": [[row.get(header, "") for header in headers] for row in self.rows],
            "known": [column._asdict() for column in COLUMNS],
        }


def with_fleet(form: Form) -> Form:
    """The form with the editor's table as its `fleet` file; without one, if nothing was typed."""
    fields = dict(form.fields)
    try:
        rows = _ROWS.validate_json(fields.pop(FIELD, [""])[-1] or "[]")
    except ValidationError:
        raise InputError(
            Fault("should be a JSON list of rows, with text in each cell", field=FIELD)
        ) from None
    filled = {header for row in rows for header, cell in row.items() if cell.strip()}
    if filled <= _FILLED_IN:
        return Form(fields, form.files)
    rows = [{header: cell for header, cell in row.items() if header in filled} for row in rows]
    return Form(fields, form.files | {"fleet": [Attachment.of(FILE_NAME, json.dumps(rows).encode())]})


def _rows(vehicle: Vehicle, own: Mapping[str, str]) -> Iterator[Row]:
    row = dict.fromkeys(_NEW_ROW, "")
    given = vehicle.model_dump(exclude_defaults=True) | {"count": vehicle.count}
    row |= {column.header: _cell(given[column.field]) for column in COLUMNS if column.field in given}
    known = {column.header.casefold(): column.header for column in COLUMNS if not column.field}
    row |= {known.get(name, name): exact(limit) for name, limit in (vehicle.limits or {}).items()}
    row |= {f"Your {header}" if header in row else header: cell for header, cell in own.items()}
    shifts = [_shift(*hours) for hours in vehicle.working_hours]
    for first in range(0, len(shifts), _SHIFTS_A_ROW):
        yield row | {"Shifts": "; ".join(shifts[first : first + _SHIFTS_A_ROW])}


def _cell(value: str | float) -> str:
    return value if isinstance(value, str) else exact(value)


def _shift(start: float, end: float) -> str:
    if end in (math.inf, MAX_VALUE):
        return f"from {clock(start, exact=True)}" if start else ""
    until = clock(end, exact=True)
    return clock(start, exact=True) + (" - " if " " in until else "-") + until
