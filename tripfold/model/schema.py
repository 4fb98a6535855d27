"""The JSON shape of a problem, and how a breach of any shape is reported."""

import difflib
import math
from collections.abc import Mapping
from datetime import date
from functools import cache
from itertools import pairwise
from typing import Annotated, Any, Literal, Self, TypeVar, get_args

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    ValidationError,
    WithJsonSchema,
    model_validator,
)
from pydantic_core import InitErrorDetails, PydanticCustomError

from tripfold.model.errors import Fault, InputError
from tripfold.model.fields import COUNT, DIMENSIONS, MOST_NAMED_LOADS, SIZE, WEIGHT
from tripfold.model.limits import MOST_LOCATIONS, MOST_MATRIX_LOCATIONS
from tripfold.model.numbers import MAX_VALUE, NOISE, Floats, show

Objective = Literal["total_time", "makespan", "cost"]
ModelT = TypeVar("ModelT", bound=BaseModel)

DEFAULT_SPEED, DEFAULT_DETOUR = 55.0, 1.4
MOST_SHIFTS = 2_000


def _no_truth_value(value: object) -> object:
    # pydantic would read true as 1.
    if isinstance(value, bool):
        raise PydanticCustomError("number_type", "Input should be a number")
    return value


Amount = Annotated[float, Field(ge=0, le=MAX_VALUE, allow_inf_nan=False), BeforeValidator(_no_truth_value)]
Count = Annotated[int, Field(ge=1, le=MAX_VALUE), BeforeValidator(_no_truth_value)]
Units = Annotated[int, Field(ge=0, le=MAX_VALUE), BeforeValidator(_no_truth_value)]
Whole = Annotated[int, Field(ge=-MAX_VALUE, le=MAX_VALUE), BeforeValidator(_no_truth_value)]
Positive = Annotated[float, Field(ge=1e-3, le=1e6, allow_inf_nan=False), BeforeValidator(_no_truth_value)]
Coordinate = Annotated[float, Field(ge=-1e6, le=1e6, allow_inf_nan=False), BeforeValidator(_no_truth_value)]
Label = Annotated[str, Field(min_length=1)]
Shift = Annotated[list[Amount], Field(min_length=2, max_length=2)]


def _named_loads(loads: dict[str, float]) -> dict[str, float] | None:
    if taken := loads.keys() & set(DIMENSIONS):
        raise ValueError(f"{min(taken)!r} cannot name a further load; use the field for it")
    return loads or None


Loads = Annotated[dict[Label, Amount], Field(max_length=MOST_NAMED_LOADS), AfterValidator(_named_loads)]


def _matrix(rows: object) -> Floats:
    """Checked as one array, since it may have millions of entries."""
    if not isinstance(rows, list | tuple | np.ndarray) or not len(rows):
        raise ValueError("should be a list of rows")
    if len(rows) > MOST_MATRIX_LOCATIONS:
        raise ValueError(f"has {len(rows):,} rows, and the limit is {MOST_MATRIX_LOCATIONS:,}")
    for number, row in enumerate(rows):
        if not isinstance(row, list | tuple | np.ndarray) or len(row) != len(rows):
            raise ValueError(f"row {number} should have {len(rows)} entries, one for each row")
        kinds = {row.dtype.type} if isinstance(row, np.ndarray) else set(map(type, row))
        if bool in kinds or not all(issubclass(kind, int | float | np.number) for kind in kinds):
            raise ValueError(f"row {number} has an entry that is no number")
    try:
        matrix = np.array(rows, np.float64)
    except OverflowError:
        raise ValueError(f"has an entry above {MAX_VALUE:,}") from None
    for origin, target in np.argwhere(~((matrix >= 0) & (matrix <= MAX_VALUE)))[:1].tolist():
        raise ValueError(f"[{origin}][{target}] is {matrix[origin, target]}, not between 0 and {MAX_VALUE:,}")
    return matrix


_ROWS = {"type": "array", "items": {"type": "array", "items": {"type": "number", "minimum": 0}}}
Matrix = Annotated[Any, PlainValidator(_matrix), PlainSerializer(np.ndarray.tolist), WithJsonSchema(_ROWS)]


class Strict(BaseModel):
    """Refuses an unknown field, naming the nearest known one; reads null as "not given"."""

    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _known_fields(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        fields, nullable = _field_names(cls)
        if not data.keys() <= fields.keys():
            name = next(str(key) for key in data if key not in fields)
            near = difflib.get_close_matches(name.lower(), fields, n=1, cutoff=0.4)
            hint = f"did you mean '{near[0]}'?" if near else f"known are {', '.join(fields)}"
            context = {"name": ascii(name[:80]), "hint": hint}
            raise PydanticCustomError("unknown_field", "unknown field {name}; {hint}", context)
        if any(value is None for value in data.values()):
            return {key: value for key, value in data.items() if value is not None or key in nullable}
        return data


@cache
def _field_names(model: type[BaseModel]) -> tuple[dict[str, None], set[str]]:
    """All that a model's fields go by, and those that are required but may be null."""
    fields = {key: field for name, field in model.model_fields.items() for key in (field.alias or name, name)}
    nullable = {key for key, f in fields.items() if f.is_required() and type(None) in get_args(f.annotation)}
    return dict.fromkeys(fields), nullable


class Package(Strict):
    """Something to deliver. Sizes are m³, weights kg, times minutes from the plan's zero."""

    id: Label
    size: Amount | None = Field(None, description="Of one unit; required where a vehicle limits size")
    weight: Amount | None = Field(None, description="Of one unit; required where a vehicle limits weight")
    time: Amount = Field(
        0, description="Length of a trip that carries it alone, service aside. Required, except with routes"
    )
    quantity: Units = Field(1, description="Identical units, which may travel apart")
    service: Amount = Field(0, description="Minutes spent on each unit")
    release: Amount = Field(0, description="Its trip starts no earlier")
    due: Amount | None = Field(
        None, description="Its trip ends no later; with routes, service at its stop starts no later"
    )
    group: Label | None = Field(None, description="A trip carries one group only")
    together: Label | None = Field(None, description="All packages with this label share one trip")
    vehicles: list[Label] | None = Field(None, description="Ids of the vehicles that may carry it")
    loads: Loads | None = Field(None, description="Further amounts of one unit, by name")
    priority: Whole = Field(0, description="One unit of a higher priority goes before any number of lower")
    max_time: Amount | None = Field(None, description="Its trip lasts no longer")
    late_cost: Amount | None = Field(None, description="Once for each late unit; makes `due` soft")
    late_cost_per_minute: Amount | None = Field(None, description="For each late unit; makes `due` soft")
    location: Label | None = Field(None, description="With routes: the id of its stop's location")
    opens: Amount = Field(0, description="With routes: service at its stop starts no earlier")

    @model_validator(mode="after")
    def _has_a_length(self) -> Self:
        if self.location is None and "time" not in self.model_fields_set:
            missing = InitErrorDetails(type="missing", loc=("time",), input=None)
            raise ValidationError.from_exception_data("Package", [missing])
        return self


class Vehicle(Strict):
    """A kind of vehicle, of which there are `count` identical units."""

    id: Label
    size: Amount | None = None
    weight: Amount | None = None
    max_packages: Units | None = None
    count: Count = 1
    shift_start: Amount = 0
    shift_end: Amount | None = None
    turnaround: Amount = Field(0, description="Least time between two trips of one unit")
    limits: Loads | None = Field(None, description="Further limits per trip, by the names of `loads`")
    shifts: list[Shift] | None = Field(
        None,
        min_length=1,
        max_length=MOST_SHIFTS,
        description="[start, end] pairs, in place of `shift_start` and `shift_end`. A trip lies within one",
    )
    max_trips: Units | None = Field(None, description="Of each unit")
    fixed_cost: Amount = Field(0, description="Once for each unit that makes a trip")
    cost_per_trip: Amount = 0
    cost_per_minute: Amount = 0
    cost_per_km: Amount = Field(0, description="Needs routes")
    initial_group: Label | None = Field(None, description="What each unit is set up for at first")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.size is None and self.weight is None and self.max_packages is None and not self.limits:
            raise ValueError("give at least one of size, weight and max_packages, or limits")
        if self.shifts is not None and (self.shift_start or self.shift_end is not None):
            raise ValueError("give either shifts, or shift_start and shift_end")
        for start, end in self.working_hours:
            if end < start and self.shifts is None:
                raise ValueError(f"shift_end {show(end)} is before shift_start {show(start)}")
            if end < start:
                raise ValueError(f"the shift {_span(start, end)} ends before it starts; midnight is 1440")
        for earlier, later in pairwise(self.working_hours):
            if later[0] < earlier[1] * (1 - NOISE):
                raise ValueError(f"the shifts {_span(*earlier)} and {_span(*later)} overlap")
        return self

    @property
    def working_hours(self) -> list[tuple[float, float]]:
        """Its shifts in order, however they were given. One without an end ends at infinity."""
        if self.shifts is not None:
            return sorted((start, end) for start, end in self.shifts)
        return [(self.shift_start, math.inf if self.shift_end is None else self.shift_end)]

    def limit(self, dimension: str) -> float | None:
        """The most that one trip takes of `size`, `weight`, `count` or a named load; None if unlimited."""
        own = {SIZE: self.size, WEIGHT: self.weight, COUNT: self.max_packages}
        return own[dimension] if dimension in own else (self.limits or {}).get(dimension)


def _span(start: float, end: float) -> str:
    return f"[{show(start)}, {show(end)}]"


class Changeover(Strict):
    """Setting a unit up for another group, between two of its trips. null is the group of those without."""

    model_config = ConfigDict(populate_by_name=True)

    from_: Label | None = Field(alias="from")
    to: Label | None
    time: Amount = Field(0, description="Directly before the later trip, within that trip's shift")
    cost: Amount = 0

    def to_dict(self) -> dict[str, Any]:
        return self.model_dump(by_alias=True, exclude_defaults=True)


class Location(Strict):
    """A place with `lat` and `lon` in degrees, `x` and `y` in km, or, beside a matrix, neither."""

    id: Label
    lat: Coordinate | None = None
    lon: Coordinate | None = None
    x: Coordinate | None = None
    y: Coordinate | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        given = [name for name in ("lat", "lon", "x", "y") if getattr(self, name) is not None]
        if given not in ([], ["lat", "lon"], ["x", "y"]):
            raise ValueError(f"{self.id!r} has {' and '.join(given)}; give lat and lon, or x and y")
        if self.lat is not None and self.lon is not None and (abs(self.lat) > 90 or abs(self.lon) > 180):
            swapped = "; they look swapped" if abs(self.lon) <= 90 and abs(self.lat) <= 180 else ""
            where = f"{self.id!r} is at {show(self.lat)},{show(self.lon)}"
            raise ValueError(f"{where}, but a latitude is within ±90 and a longitude within ±180{swapped}")
        return self


class Travel(Strict):
    """Where legs come from: an estimate by `speed` and `detour`, a matrix of `minutes`, or a `source`."""

    speed: Positive = Field(DEFAULT_SPEED, description="km/h")
    detour: Positive = Field(DEFAULT_DETOUR, description="A leg's km over the straight line's")
    minutes: Matrix | None = Field(None, description="Rows are origins, in the order of `locations`")
    km: Matrix | None = None
    source: Literal["osrm"] | None = Field(None, description="The OSRM server that the operator has set")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if {"speed", "detour"} & self.model_fields_set and (self.minutes is not None or self.source):
            raise ValueError("speed and detour are for estimates; give them, or minutes, or source")
        if self.km is not None and self.minutes is None:
            raise ValueError("km needs minutes beside it")
        return self


class ProblemDocument(Strict):
    """A problem as JSON."""

    packages: list[Package]
    vehicles: list[Vehicle] = Field(min_length=1)
    objective: Objective | None = Field(None, description="Default: cost if any is given, else total_time")
    day: date | None = Field(None, description="The date whose midnight is minute 0; only for display")
    changeovers: list[Changeover] = Field(default_factory=list)
    depot: Label | None = Field(None, description="A location's id. With it, trips are tours")
    locations: list[Location] = Field(default_factory=list, max_length=MOST_LOCATIONS)
    travel: Travel | None = None


def faults_of(error: ValidationError, within: str = "") -> list[Fault]:
    """pydantic's findings, each with the path of its field below `within`."""
    return [Fault(_cause(detail), field=_path(within, detail["loc"])) for detail in error.errors()]


def validated(model: type[ModelT], data: object, within: str = "") -> ModelT:
    """`data` as a `model`, or an InputError that names the fields at fault."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise InputError(faults_of(error, within)) from None


def _path(within: str, steps: tuple[int | str, ...]) -> str | None:
    path = within + "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in steps)
    return path.lstrip(".") or None


def _cause(detail: Mapping[str, Any]) -> str:
    if detail["type"] == "missing":
        return "is required"
    if detail["type"] == "model_type":
        return "should be an object"
    message: str = detail["msg"].removeprefix("Input ").removeprefix("Value error, ")
    value = detail["input"]
    if isinstance(value, str | float) or (isinstance(value, int) and value.bit_length() < 200):
        return f"{message}, not {value!r:.60}"
    return message
