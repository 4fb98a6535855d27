"""What people ask of a day's next revision: the events of a re-plan, and moves by hand."""

from typing import Any

from pydantic import ConfigDict, Field, model_validator

from tripfold.model.schema import Amount, Count, Label, Strict, Vehicle


class Unit(Strict):
    vehicle: Label
    unit: Count | None = Field(None, description="From 1. Default: all of the vehicle's units")


class Locks(Strict):
    locked: list[Label] = Field(
        default_factory=list, description="Ids of trips that re-plans leave as they are"
    )
    unlocked: list[Label] = Field(default_factory=list, description="Ids of trips that they may change again")


class Events(Locks):
    """What has happened by `now`, beside new and cancelled orders."""

    vehicles: list[Vehicle] = Field(default_factory=list, description="Added, or replaced by id, from now on")
    out_of_service: list[Unit] = Field(default_factory=list, description="They start no trip from now on")
    in_service: list[Unit] = Field(default_factory=list, description="They are repaired")
    returned: list[Label] = Field(
        default_factory=list, description="Ids of packages that came back undelivered"
    )
    lead_time: Amount = Field(0, description="Minutes after now in which no trip starts or changes")


class HandMove(Strict):
    """Units of a package go to the trip `to`, to a new trip of `vehicle`, or with neither, stay behind."""

    model_config = ConfigDict(populate_by_name=True)

    package: Label
    to: Label | None = Field(None, description="A trip's id; `trip` means the same")
    vehicle: Label | None = None
    unit: Count | None = Field(None, description="With `vehicle`. Default: the one that is free soonest")
    from_: Label | None = Field(None, alias="from", description="A trip's id. Default: wherever they are")
    quantity: Count | None = Field(None, description="Default: all that can move")
    stop: Count | None = Field(None, description="With routes, its place among the stops. Default: the best")

    @model_validator(mode="before")
    @classmethod
    def _trip_is_to(cls, data: Any) -> Any:
        if isinstance(data, dict) and "to" not in data:
            return {"to" if key == "trip" else key: value for key, value in data.items()}
        return data
