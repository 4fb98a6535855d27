"""The answer to a problem."""

from dataclasses import dataclass
from typing import Any, Literal, Self

from pydantic import BaseModel, Field, ValidationError

from tripfold.model.errors import InputError
from tripfold.model.schema import Objective, faults_of, validated

StopReason = Literal["optimal", "completed", "time_limit", "target_gap", "max_iterations", "stopped"]

# The one reason that proves nothing: the search found no place.
NO_ROOM = "no_room"


# Slotted dataclasses, as a large plan has hundreds of thousands of them.
@dataclass(slots=True)
class Trip:
    """One run of one vehicle unit, counted from 1. `packages` has an id once per unit carried."""

    vehicle: str
    unit: int
    start: float
    end: float
    size: float
    weight: float
    packages: list[str]


@dataclass(slots=True)
class Unassigned:
    """Units of a package that stay behind. Every reason but `no_room` is proved."""

    package: str
    quantity: int
    reason: str
    detail: str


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


def gap_of(objective: int, bound: int) -> float:
    return (objective - bound) / objective if objective else 0.0
