"""The JSON shape of a problem, and how a breach of any shape is reported."""

import difflib
from collections.abc import Mapping
from datetime import date
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)
from pydantic_core import PydanticCustomError

from tripfold.model.errors import Fault, InputError
from tripfold.model.numbers import MAX_VALUE, show, to_micro

Objective = Literal["total_time", "makespan"]
ModelT = TypeVar("ModelT", bound=BaseModel)


def _no_truth_value(value: object) -> object:
    # pydantic would read true as 1.
    if isinstance(value, bool):
        raise PydanticCustomError("number_type", "Input should be a number")
    return value


Amount = Annotated[float, Field(ge=0, le=MAX_VALUE, allow_inf_nan=False), BeforeValidator(_no_truth_value)]
Count = Annotated[int, Field(ge=1, le=MAX_VALUE), BeforeValidator(_no_truth_value)]
Units = Annotated[int, Field(ge=0, le=MAX_VALUE), BeforeValidator(_no_truth_value)]
Label = Annotated[str, Field(min_length=1)]


class Strict(BaseModel):
    """Refuses an unknown field, naming the nearest known one; reads null as "not given"."""

    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _known_fields(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        fields = cls.__pydantic_fields__
        if not data.keys() <= fields.keys():
            name = next(str(key) for key in data if key not in fields)
            near = difflib.get_close_matches(name.lower(), fields, n=1, cutoff=0.4)
            hint = f"did you mean '{near[0]}'?" if near else f"known are {', '.join(fields)}"
            context = {"name": ascii(name[:80]), "hint": hint}
            raise PydanticCustomError("unknown_field", "unknown field {name}; {hint}", context)
        if any(value is None for value in data.values()):
            return {key: value for key, value in data.items() if value is not None}
        return data


class Package(Strict):
    """Something to deliver. Sizes are m³, weights kg, times minutes from the plan's zero."""

    id: Label
    size: Amount | None = Field(None, description="Of one unit; required where a vehicle limits size")
    weight: Amount | None = Field(None, description="Of one unit; required where a vehicle limits weight")
    time: Amount = Field(description="Length of a trip that carries it alone, service aside")
    quantity: Units = Field(1, description="Identical units, which may travel apart")
    service: Amount = Field(0, description="Minutes spent on each unit")
    release: Amount = Field(0, description="Its trip starts no earlier")
    due: Amount | None = Field(None, description="Its trip ends no later")
    group: Label | None = Field(None, description="A trip carries one group only")
    together: Label | None = Field(None, description="All packages with this label share one trip")
    vehicles: list[Label] | None = Field(None, description="Ids of the vehicles that may carry it")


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

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.size is None and self.weight is None and self.max_packages is None:
            raise PydanticCustomError("no_limit", "give at least one of size, weight and max_packages")
        if self.shift_end is not None and to_micro(self.shift_end) < to_micro(self.shift_start):
            times = {"end": show(to_micro(self.shift_end)), "start": show(to_micro(self.shift_start))}
            raise PydanticCustomError("shift", "shift_end {end} is before shift_start {start}", times)
        return self


class ProblemDocument(Strict):
    """A problem as JSON."""

    packages: list[Package]
    vehicles: list[Vehicle] = Field(min_length=1)
    objective: Objective = "total_time"
    day: date | None = Field(None, description="The date whose midnight is minute 0; only for display")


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
