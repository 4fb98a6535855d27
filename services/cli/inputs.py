"""Reads the files that a command names, and says how they were understood."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple

from services.cli.flags import TableFlags, VehicleFlags
from services.cli.views import terminal
from tripfold import files
from tripfold.model.errors import InputError

if TYPE_CHECKING:
    from tripfold.client.jobs import Job
    from tripfold.model.plan import Plan
    from tripfold.model.problem import Problem
    from tripfold.model.schema import Vehicle

NO_PROFILE: Mapping[str, Any] = MappingProxyType({})
BESIDE = ("fleet", "changeovers", "matrix")  # flags that name further files


class News(NamedTuple):
    """What files bring to a re-plan."""

    orders: Problem | None = None
    vehicles: Sequence[Vehicle] = ()
    vehicle_columns: dict[str, dict[str, str]] | None = None
    warnings: Sequence[str] = ()


def given(*groups: VehicleFlags | TableFlags) -> dict[str, Any]:
    """The flags that were typed. A switch that is off says nothing, so that a profile can turn it on."""
    flags = (flag for group in groups for flag in vars(group).items())
    return {name: value for name, value in flags if value is not None and value is not False}


def read(
    source: str,
    vehicles: VehicleFlags,
    table: TableFlags,
    split_by: str | None = None,
    profile: Mapping[str, Any] = NO_PROFILE,
) -> files.Reading:
    values = given(vehicles, table)
    fleet, changeovers, matrix = (values.pop(name, None) for name in BESIDE)
    options = files.read_options(**values)
    if profile:
        from tripfold.files.profiles import with_profile

        options, fleet, changeovers, _ = with_profile(
            profile, options, fleet, changeovers, matrix=bool(matrix)
        )
    reading = files.read(
        source, options, fleet=fleet, changeovers=changeovers, matrix=matrix, split_by=split_by
    )
    _explain(reading.report)
    return reading


def read_named(
    sources: Sequence[str],
    vehicles: VehicleFlags,
    table: TableFlags,
    split_by: str | None,
    profile: Mapping[str, Any],
) -> tuple[dict[str, Problem], dict[str, list[str]]]:
    """The problems of a run, and their files' warnings. A name that two files would share gets the path."""
    places = [Path(source).resolve() for source in sources]
    if repeated := [source for source, place in zip(sources, places, strict=True) if places.count(place) > 1]:
        raise InputError(f"{repeated[0]} is given twice")
    readings = {source: read(source, vehicles, table, split_by, profile) for source in sources}
    found = [(source, name) for source, reading in readings.items() for name in reading.problems]
    distinct = len({name for _, name in found}) == len(found)
    names = {
        name if distinct else f"{source}: {name}" if split_by else source: (readings[source], name)
        for source, name in found
    }
    problems = {key: reading.problems[name] for key, (reading, name) in names.items()}
    return problems, {key: reading.report.warnings for key, (reading, _) in names.items()}


def read_news(
    source: str | None,
    fleet: Path | None,
    job: Job,
    earlier: Problem,
    table: TableFlags,
    profile: Mapping[str, Any],
) -> News:
    """Of a profile, only its way of reading counts: the day has its vehicles and roads already."""
    from tripfold.files.fleets import read_fleet
    from tripfold.files.profiles import with_mapping

    values = given(table)
    _, changeovers, matrix = (values.pop(name, None) for name in BESIDE)
    options, news = with_mapping(profile, files.read_options(**values)), News()
    if fleet is not None:
        found = read_fleet(fleet, earlier, options, name=job.name)
        _explain(found.report)
        news = News(None, found.vehicles, found.columns, found.report.warnings)
        # A new order may be tied to a new vehicle.
        vehicles = {vehicle.id: vehicle for vehicle in (*earlier.vehicles, *found.vehicles)}
        earlier = earlier.replace(vehicles=tuple(vehicles.values()), validate=False)
    if source is not None:
        reading = files.read_new_orders(source, earlier, options, changeovers=changeovers, matrix=matrix)
        _explain(reading.report)
        news = news._replace(orders=reading.problem, warnings=[*news.warnings, *reading.report.warnings])
    return news


def read_warm_start(path: Path | None, problem: Problem) -> Plan | None:
    """A plan that no longer fits is still a start: the solver keeps what breaks no rule."""
    if path is None:
        return None
    score = files.check_plan(problem, path)
    if score.faults:
        terminal.warn(f"{path} does not fit these packages in full ({score.faults[0]}); using what does.")
    return score.plan


def _explain(report: files.Report) -> None:
    for line in report.lines():
        terminal.say(line)
    for warning in report.warnings:
        terminal.warn(warning)
