"""Reads the files that a command names, and says how they were understood."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from services.cli.flags import TableFlags, VehicleFlags
from services.cli.views import terminal
from tripfold import files
from tripfold.model.errors import InputError

if TYPE_CHECKING:
    from tripfold.model.plan import Plan
    from tripfold.model.problem import Problem


def read(
    source: str, vehicles: VehicleFlags, table: TableFlags, split_by: str | None = None
) -> files.Reading:
    values = asdict(vehicles) | asdict(table)
    beside = {name: values.pop(name) for name in ("fleet", "changeovers", "matrix")}
    return _explained(files.read(source, files.read_options(**values), split_by=split_by, **beside))


def read_named(
    sources: Sequence[str], vehicles: VehicleFlags, table: TableFlags, split_by: str | None
) -> tuple[dict[str, Problem], dict[str, list[str]]]:
    """The problems of a run, and their files' warnings. A name that two files would share gets the path."""
    places = [Path(source).resolve() for source in sources]
    if repeated := [source for source, place in zip(sources, places, strict=True) if places.count(place) > 1]:
        raise InputError(f"{repeated[0]} is given twice")
    readings = {source: read(source, vehicles, table, split_by) for source in sources}
    found = [(source, name) for source, reading in readings.items() for name in reading.problems]
    distinct = len({name for _, name in found}) == len(found)
    names = {
        name if distinct else f"{source}: {name}" if split_by else source: (readings[source], name)
        for source, name in found
    }
    problems = {key: reading.problems[name] for key, (reading, name) in names.items()}
    return problems, {key: reading.report.warnings for key, (reading, _) in names.items()}


def read_new_orders(source: str, earlier: Problem, table: TableFlags) -> files.Reading:
    values = asdict(table)
    beside = {name: values.pop(name) for name in ("changeovers", "matrix")}
    return _explained(files.read_new_orders(source, earlier, files.read_options(**values), **beside))


def read_warm_start(path: Path | None, problem: Problem) -> Plan | None:
    """A plan that no longer fits is still a start: the solver keeps what breaks no rule."""
    if path is None:
        return None
    score = files.check_plan(problem, path)
    if score.faults:
        terminal.warn(f"{path} does not fit these packages in full ({score.faults[0]}); using what does.")
    return score.plan


def _explained(reading: files.Reading) -> files.Reading:
    for line in reading.report.lines():
        terminal.say(line)
    for warning in reading.report.warnings:
        terminal.warn(warning)
    return reading
