"""The answer to a problem."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import BaseModel, Field, ValidationError, model_validator

from tripfold.model.errors import InputError
from tripfold.model.roads.legs import LegSource
from tripfold.model.schema import Objective, faults_of, validated
from tripfold.model.trips import Stop as Stop
from tripfold.model.trips import Trip as Trip
from tripfold.model.trips import TripTable

StopReason = Literal["optimal", "completed", "time_limit", "target_gap", "max_iterations", "stopped"]
Ending = StopReason | Literal["stalled"]

# The one reason that proves nothing: the search found no place.
NO_ROOM = "no_room"
_RETURNED_COPY = re.compile(r".+ \(returned(?: \d+)?\)", re.DOTALL)


@dataclass(slots=True)
class Late:
    """Units of a package that arrive `minutes` after its soft due time."""

    package: str
    quantity: int
    minutes: float


@dataclass(slots=True)
class Unassigned:
    """Units of a package that stay behind. Every reason but `no_room` is proved."""

    package: str
    quantity: int
    reason: str
    detail: str


@dataclass(slots=True)
class Outage:
    """A unit that starts no trip from the minute `since` on. Without a `unit`, all those of the vehicle."""

    vehicle: str
    unit: int | None
    since: float

    def covers(self, trip: Trip) -> bool:
        return trip.vehicle == self.vehicle and self.unit in (None, trip.unit)

    def bars(self, trip: Trip) -> bool:
        return self.covers(trip) and round(trip.start, 6) >= self.since


@dataclass(slots=True)
class Place:
    """The trip that carries a package."""

    vehicle: str
    unit: int
    start: float


@dataclass(slots=True)
class Move:
    """Units of a package that a new plan puts elsewhere. None means unassigned."""

    package: str
    quantity: int
    before: Place | None
    after: Place | None


class Changes(BaseModel):
    """How a plan differs from the one that it replaces."""

    now: float = Field(description="Trips that started before this stayed as they were")
    departed: int = Field(description="How many trips had left")
    added: list[str] = Field(default_factory=list, description="Packages that the old plan did not have")
    removed: list[str] = Field(default_factory=list, description="Packages that the new plan does not have")
    moved: list[Move] = Field(default_factory=list)
    last_trip_id: int = Field(0, description="The highest number given to a trip of this day so far")
    lead_time: float = Field(0, description="Minutes after `now` in which no trip started or changed")
    returned: list[str] = Field(default_factory=list, description="Packages that came back undelivered")
    gain: float = Field(
        0, description="What the moves saved of the objective, against only fitting orders in"
    )


class Plan(BaseModel):
    algorithm: str
    objective: Objective
    total_time: float
    makespan: float
    lower_bound: float = Field(description="No plan that carries the same packages has a smaller objective")
    gap: float = Field(description="(objective - lower_bound) / objective")
    optimal: bool
    stop_reason: StopReason | None = Field(description="None while the search goes on")
    seed: int
    seconds: float
    fes_total_time: float | None = Field(None, description="The total by FES, where FES applies")
    trips: list[Trip]
    unassigned: list[Unassigned]
    changes: Changes | None = Field(None, description="Only after re-planning")
    cost: float = 0.0
    costs: dict[str, float] = Field(
        default_factory=dict,
        description="Its parts, of those with a price: fixed, trips, time, distance, changeovers, late",
    )
    late: list[Late] = Field(default_factory=list)
    km: float | None = Field(None, description="Only with routes")
    driving_time: float | None = Field(None, description="The total time less waiting and service")
    legs: LegSource | None = Field(None, description="Where the driving times and distances came from")
    out_of_service: list[Outage] = Field(default_factory=list)
    warnings: list[str] = Field(default_factory=list, description="What looks wrong with the problem")
    stalled: bool = Field(False, description="The search is `completed` because it had stopped gaining")

    @property
    def ending(self) -> Ending | None:
        """Why the search ended: `stop_reason`, or `stalled`."""
        return "stalled" if self.stalled else self.stop_reason

    @property
    def trips_to_read(self) -> Sequence[Trip]:
        """`trips`, without making all of them at once. A change to one of these may be lost."""
        held: Sequence[Trip] = object.__getattribute__(self, "__dict__")["trips"]
        return held

    if not TYPE_CHECKING:  # mypy would take any misspelt attribute for one of these

        def __getattribute__(self, name):
            """A new plan holds a `TripTable`, until `trips` is read, or pydantic reads all the fields."""
            if name in ("trips", "__dict__"):
                fields = object.__getattribute__(self, "__dict__")
                if type(fields.get("trips")) is TripTable:
                    fields["trips"] = fields["trips"][:]
            return object.__getattribute__(self, name)

    @model_validator(mode="after")
    def _trips_have_ids(self) -> Self:
        """A plan without ids knows its trips by their place in it."""
        if not any(trip.id for trip in self.trips):
            for number, trip in enumerate(self.trips, 1):
                trip.id = str(number)
        return self

    @classmethod
    def from_dict(cls, data: object) -> Self:
        return validated(cls, data)

    @classmethod
    def from_json(cls, text: str | bytes) -> Self:
        try:
            return cls.model_validate_json(text)
        except ValidationError as error:
            raise InputError(faults_of(error)) from None

    def to_dict(self) -> dict[str, Any]:
        return self.model_dump()

    def to_json(self, indent: int | None = None) -> str:
        return self.model_dump_json(indent=indent)


@dataclass(frozen=True, slots=True)
class Progress:
    """Where a search stands. `best` is the objective of its best plan, which leaves `unassigned` units."""

    best: float
    lower_bound: float
    gap: float
    unassigned: int
    rounds: int
    parts_done: int
    seconds: float


def ending_fields(ending: str | None) -> dict[str, Any]:
    """As a plan states it. Released clients refuse a plan with a `stop_reason` that they do not know."""
    return {"stop_reason": "completed" if ending == "stalled" else ending, "stalled": ending == "stalled"}


def returned_copy(package: str, times: int) -> str:
    """The id under which a trip still lists a package that it took out, and that came back."""
    return f"{package} (returned{f' {times}' if times > 1 else ''})"


def is_returned_copy(package: str) -> bool:
    """Such a copy is a record, and no order."""
    return package.endswith(")") and bool(_RETURNED_COPY.fullmatch(package))


def gap_of(objective: float, bound: float) -> float:
    return (objective - bound) / objective if objective else 0.0
