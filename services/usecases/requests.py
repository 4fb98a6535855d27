"""The shapes of what an owner can submit."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime
from typing import Annotated, Self

from pydantic import AfterValidator, AwareDatetime, BeforeValidator, Field, SkipValidation, model_validator

from tripfold.files import parse_minutes
from tripfold.model.errors import InputError
from tripfold.model.limits import Limits
from tripfold.model.options import Options
from tripfold.model.plan import Plan
from tripfold.model.revision import Events, HandMove, Locks, Unit
from tripfold.model.schema import (
    Amount,
    Changeover,
    Label,
    Location,
    Package,
    ProblemDocument,
    Strict,
    Travel,
    Vehicle,
)

MOST_MOVES = 10_000  # Each looks through the trips. More is a job for an edited plan file.


def _written_out(value: object) -> object:
    # pydantic would read 2200 as seconds since 1970.
    if not isinstance(value, str) or value[4:5] != "-":
        raise ValueError("should be an instant such as 2030-01-31T22:00:00+01:00")
    return value


def _in_utc(instant: datetime) -> datetime:
    if not 1971 <= instant.year <= 2999:
        raise ValueError("should be in the years 1971 to 2999")
    return instant.astimezone(UTC)


def _minutes(value: object) -> object:
    return parse_minutes(value) if isinstance(value, str) else value


def _unit(value: object) -> object:
    """`van#2`, as sheets and the command line name a unit, or `van` for all of them."""
    if not isinstance(value, str):
        return value
    vehicle, _, number = value.rpartition("#")
    numbered = vehicle.strip() and number.strip().isdecimal()
    return {"vehicle": vehicle.strip(), "unit": number.strip()} if numbered else {"vehicle": value}


Minutes = Annotated[Amount, BeforeValidator(_minutes, json_schema_input_type=float | str)]
NamedUnit = Annotated[Unit, BeforeValidator(_unit, json_schema_input_type=Unit | str)]
IfCurrent = Annotated[
    bool, Field(description="Answer 409, and make no branch, unless the job is its day's current revision")
]
VehicleColumns = Annotated[
    dict[str, dict[str, str]],
    Field(description="The fleet's own columns, such as the driver: by vehicle id, then by header"),
]
Instant = Annotated[AwareDatetime, BeforeValidator(_written_out), AfterValidator(_in_utc)]
ExtraColumns = Annotated[
    dict[str, list[str]],
    Field(description="Your own columns by header, with a cell for each package. Exports carry them"),
]
Warnings = Annotated[
    list[str],
    Field(description="Doubts from reading the orders. The job keeps them, to show beside its plan"),
]


class StatedUnit(Strict):
    """A unit that a file gave a field in. A figure in it, times `factor`, is in m³, kg or minutes."""

    name: Label
    factor: float = Field(ge=1e-30, le=1e30)


StatedUnits = Annotated[
    dict[str, StatedUnit],
    Field(max_length=100, description="By field. Exports and pages show figures in them"),
]


class Particulars(Strict):
    """What comes with orders but is no part of the problem."""

    extra_columns: ExtraColumns = Field({})
    stated_units: StatedUnits = Field({})
    vehicle_columns: VehicleColumns = Field({})
    warnings: Warnings = Field([])


class Terms(Strict):
    """How and when to solve."""

    name: str | None = None
    options: Options = Options()
    priority: int = Field(0, ge=-100, le=100, description="Higher goes first")
    start_at: Instant | None = Field(None, description="Solving starts no earlier")
    finish_by: Instant | None = Field(None, description="The best plan is stored by then")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.start_at and self.finish_by and self.finish_by <= self.start_at:
            raise ValueError("finish_by should be after start_at")
        return self


class SubmitTerms(Terms):
    profile: str | None = Field(None, description="A saved set-up. What the request gives itself wins")
    at_once: bool = Field(False, description="Pass over the profile's night times")


# Packages skip validation here: Problem checks them in chunks, without an object for each.
SubmittedProblem = Annotated[
    SkipValidation[ProblemDocument],
    Field(description="With a profile that has a fleet, `vehicles` may be empty"),
]


class JobRequest(Particulars, SubmitTerms):
    problem: SubmittedProblem
    warm_start: Plan | None = Field(None, description="An earlier plan to start from")


class RunMember(Particulars):
    problem: SubmittedProblem
    name: str | None = None
    options: Options = Field(Options(), description="Those given here replace the run's")


class RunRequest(SubmitTerms):
    jobs: list[RunMember] = Field(min_length=1)


class ReplanTerms(Events, Terms):
    """Name, priority and options default to the earlier job's, but for `algorithm` and `time_limit`."""

    now: Minutes = Field(
        description="The plan's clock, in minutes or as 10:30. Trips that started earlier stay as they are"
    )
    remove: list[str] = Field([], description="Ids of packages that are no longer wanted")
    out_of_service: list[NamedUnit] = Field([], description="Units, such as van#2, that start no more trips")
    in_service: list[NamedUnit] = Field([], description="Units that are repaired")
    vehicle_columns: VehicleColumns = Field({})
    locations: list[Location] = Field(
        [], description="With routes: those of the new orders, if they are new too"
    )
    travel: Travel | None = Field(
        None, description="If the job has a matrix: one for all `locations`, old and new"
    )
    if_current: IfCurrent = False


class ReplanRequest(Particulars, ReplanTerms):
    packages: list[SkipValidation[Package]] = Field(
        [], description="New orders; a known id replaces its package"
    )
    changeovers: list[Changeover] = Field([], description="Added, or replaced by their pair of groups")


class ReplanForm(ReplanTerms):
    orders: list[SkipValidation[Package]] = Field([], description="New orders, beside or in place of a file")
    extra_columns: ExtraColumns = Field({})
    profile: str | None = Field(None, description="Read the files with its column mapping")


class WhatIfRequest(Terms):
    """Priority and options default to the first job's, but for `algorithm` and `time_limit`."""

    vehicles: list[Vehicle] = Field([], description="The whole of the other fleet")
    vehicle_columns: VehicleColumns = Field({})
    profile: str | None = Field(None, description="Take its fleet, in place of `vehicles`")
    warnings: Warnings = Field([])


class EditTerms(Locks):
    now: Minutes | None = Field(
        None, description="Trips that started earlier cannot change. Default: that of the last re-plan"
    )
    name: str | None = None
    dry_run: bool = Field(False, description="Only check it, and store nothing")
    if_current: IfCurrent = False


class EditRequest(EditTerms):
    moves: list[HandMove] = Field([], max_length=MOST_MOVES, description="Made in turn")


@contextmanager
def parsed(body: bytes, limits: Limits) -> Iterator[object]:
    """The JSON of a body. No valid one is deeply nested, so depth is only looked at once it is refused."""
    too_deep = InputError(
        f"the JSON is nested deeper than the limit of {limits.max_nesting} (TRIPFOLD_MAX_NESTING)"
    )
    try:
        data = json.loads(body)
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        raise InputError(f"the body is not valid JSON: {error}") from None
    if not isinstance(data, dict):
        raise InputError("the body should be a JSON object")
    try:
        yield data
    except (InputError, RecursionError):
        level: list[object] = [data]
        for _ in range(limits.max_nesting):
            level = [child for node in level for child in _children(node) if isinstance(child, dict | list)]
        if level:
            raise too_deep from None
        raise


def _children(node: object) -> list[object]:
    return list(node.values()) if isinstance(node, dict) else node if isinstance(node, list) else []


@contextmanager
def within(path: str) -> Iterator[None]:
    """Faults raised inside lie below `path` of the request."""
    try:
        yield
    except InputError as error:
        faults = [replace(f, field=f"{path}.{f.field}" if f.field else path) for f in error.faults]
        raise InputError(faults) from None
