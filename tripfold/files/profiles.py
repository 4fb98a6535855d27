"""A saved set-up, and how it fills in what a submission leaves out."""

from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple, Self
from zoneinfo import ZoneInfo

from pydantic import Field, field_validator, model_validator

from tripfold.files.assembly.changeovers import read_changeovers
from tripfold.files.assembly.vehicles import one_vehicle
from tripfold.files.assembly.wishes import OF_THE_PLAN
from tripfold.files.fleets import Row, check_fleet, depots_fleet
from tripfold.files.formats.sources import Source
from tripfold.files.options import KEYED, ReadLimits, ReadOptions
from tripfold.files.reading import read
from tripfold.files.report import Notes, TableReport
from tripfold.model.options import Options
from tripfold.model.problem import Problem
from tripfold.model.schema import Changeover, Label, Vehicle, validated

Settings = Mapping[str, Any]  # those of a ProfileSettings that were given, as JSON

OF_ONE_FILE = ("day", "rows")
_ONE_VEHICLE = ("size", "weight", "max_packages", "limits")
_ROADS = ("depot", "routes", "speed", "detour", "osrm")
_TimeOfDay = Annotated[str, Field(description="A time of day, such as 22:00")]


class ProfileSettings(ReadOptions):
    """What stays the same from day to day. All of it is optional."""

    fleet: list[Row] | None = Field(
        None, min_length=1, description="The rows of a fleet's table, with any columns that its file may have"
    )
    vehicles: list[Vehicle] | None = Field(None, min_length=1, description="In place of `fleet`")
    vehicle_columns: dict[str, dict[str, str]] = Field({}, description="Their own columns, by vehicle id")
    changeovers: list[Changeover] = Field([])
    split_by: Label | None = Field(None, description="A column; each of its values becomes a job of a run")
    options: Options = Options()
    priority: int = Field(0, ge=-100, le=100)
    start_at: _TimeOfDay | None = None
    finish_by: _TimeOfDay | None = None
    timezone: str | None = Field(
        None, description="Of these two, such as Europe/Oslo. Default: the service's"
    )

    @field_validator("start_at", "finish_by")
    @classmethod
    def _time_of_day(cls, text: str) -> str:
        hour, _, minute = text.strip().partition(":")
        if not (text.isascii() and hour.isdigit() and minute.isdigit() and len(hour) <= len(minute) == 2):
            raise ValueError("should be a time of day, such as 22:00")
        if int(minute) > 59 or int(hour) * 60 + int(minute) > 24 * 60:
            raise ValueError("should be between 00:00 and 24:00")
        return f"{int(hour) % 24:02}:{minute}"

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            return ZoneInfo(name).key
        except (KeyError, ValueError, OSError):
            raise ValueError("should be a time zone such as Europe/Oslo") from None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if passing := [name for name in OF_ONE_FILE if getattr(self, name)]:
            raise ValueError(f"`{passing[0]}` holds for one file only, so a profile cannot keep it")
        lone = any(getattr(self, name) for name in _ONE_VEHICLE)
        if sum(map(bool, (self.fleet, self.vehicles, lone, self.fleet_sheet))) > 1:
            raise ValueError("give only one of fleet, vehicles, fleet_sheet and one vehicle's size or weight")
        if unknown := self.vehicle_columns.keys() - {vehicle.id for vehicle in self.vehicles or ()}:
            raise ValueError(f"vehicle_columns has {min(unknown)[:80]!a}, which is none of `vehicles`")
        if self.start_at and self.start_at == self.finish_by:
            raise ValueError("finish_by should be another time than start_at")
        return self

    def checked(self, limits: ReadLimits) -> dict[str, Any]:
        """As they are stored. A fleet that could not be read is refused now, and not tomorrow evening."""
        settings = self.model_dump(mode="json", exclude_unset=True, by_alias=True)
        options = _options(settings)
        if self.fleet:
            check_fleet(self.fleet, options, self.split_by, limits)
        if self.vehicles:
            places = [{"id": "yard", "x": 0, "y": 0}]
            Problem([], self.vehicles, changeovers=self.changeovers, depot="yard", locations=places)
        lone_vehicle(options)
        return settings


class Sources(NamedTuple):
    """What `read` takes beside the orders."""

    options: ReadOptions
    fleet: Source | None
    changeovers: Source | None
    split_by: str | None


def with_profile(
    settings: Settings,
    options: ReadOptions,
    fleet: Source | None = None,
    changeovers: Source | None = None,
    split_by: str | None = None,
    *,
    matrix: bool = False,
) -> Sources:
    """What is given wins, and puts aside those of the profile's settings that could not go with it."""
    given, aside = options.model_fields_set, set[str]()
    if fleet is not None or "fleet_sheet" in given:
        aside |= {"fleet", "vehicles", "fleet_sheet", "count", *_ONE_VEHICLE}
    elif given & set(_ONE_VEHICLE):
        aside |= {"fleet", "vehicles", "fleet_sheet"}
    if matrix or given & {"speed", "detour"}:
        aside |= {"osrm", "detour"} if matrix else {"osrm"}
    if options.osrm:
        aside |= {"speed", "detour"}
    kept = {name: value for name, value in settings.items() if name not in aside}
    if fleet is None:
        fleet = {"vehicles": kept["vehicles"]} if "vehicles" in kept else kept.get("fleet")
    if changeovers is None and kept.get("changeovers"):
        changeovers = {"changeovers": kept["changeovers"]}
    return Sources(_merged(kept, options), fleet, changeovers, split_by or kept.get("split_by"))


def with_mapping(settings: Settings, options: ReadOptions) -> ReadOptions:
    """For late orders. Their day has its vehicles and roads already, so only the way of reading counts."""
    of_the_day = {*OF_THE_PLAN, *_ONE_VEHICLE, "count", "objective", "fleet_sheet"}
    return _merged({name: value for name, value in settings.items() if name not in of_the_day}, options)


def completed(
    settings: Settings,
    document: object,
    name: str | None,
    extras: Mapping[str, list[str]],
    limits: ReadLimits,
) -> tuple[Problem, list[str]]:
    """Problem JSON, and the doubts about it. One without vehicles is read as its file would be.

    One with vehicles may have been read with the profile already, so it only gains what it lacks.
    """
    if not settings or not isinstance(document, Mapping):
        return Problem.from_dict(document), []
    given = {field: value for field, value in document.items() if value not in (None, [])}
    aside = {field for field in ("objective", "changeovers", "depot") if field in given} | {"fleet_sheet"}
    aside |= set(_ROADS) if "locations" not in given else set(_ROADS[2:]) if "travel" in given else set()
    kept = {field: value for field, value in settings.items() if field not in aside}
    if "vehicles" in given:
        kept = {field: kept[field] for field in ("objective", "changeovers", *_ROADS) if field in kept}
    options, fleet, changeovers, _ = with_profile(kept, ReadOptions())
    if fleet is not None:
        fleet = depots_fleet(fleet, options, name, extras, limits)
    if kept:
        reading = read({**document, **given}, options, fleet=fleet, changeovers=changeovers, limits=limits)
        problem, warnings = reading.problem, reading.report.warnings
    else:
        problem, warnings = Problem.from_dict(document), []
    add_own_columns(settings, problem)
    return problem, warnings


def add_own_columns(settings: Settings, problem: Problem) -> None:
    """Give those of the problem's vehicles that are the profile's `vehicles` their `vehicle_columns`."""
    columns = settings.get("vehicle_columns", {})
    for saved in settings.get("vehicles", ()) if columns else ():
        same = (
            v for v in problem.vehicles if all(getattr(v, n) == saved.get(n) for n in ("id", *_ONE_VEHICLE))
        )
        if saved["id"] in columns and any(same):
            problem.vehicle_extras = problem.vehicle_extras | {saved["id"]: columns[saved["id"]]}


def lone_vehicle(options: ReadOptions) -> Source | None:
    """The one vehicle that the options may describe, as a fleet."""
    vehicles = one_vehicle(options, Notes(TableReport(file="vehicle")))
    return {"vehicles": vehicles} if vehicles else None


def changeover_records(source: Source, options: ReadOptions, limits: ReadLimits) -> list[Changeover]:
    notes = Notes(TableReport(file="changeovers"))
    changeovers, _ = read_changeovers(source, options, limits, notes)
    notes.check()
    return changeovers


def _options(settings: Settings) -> ReadOptions:
    return validated(
        ReadOptions, {name: settings[name] for name in ReadOptions.model_fields if name in settings}
    )


def _merged(settings: Settings, options: ReadOptions) -> ReadOptions:
    saved, given = _options(settings), options.model_dump(exclude_unset=True)
    for name in given.keys() & set(KEYED):
        given[name] = getattr(saved, name) | given[name]
    for name in given.keys() & {"ignore", "fleet_ignore"}:
        given[name] = list(dict.fromkeys([*getattr(saved, name), *given[name]]))
    return validated(ReadOptions, saved.model_dump(exclude_unset=True) | given)
