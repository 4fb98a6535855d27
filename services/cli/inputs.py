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
    fleet = values.pop("fleet")
    return _explained(files.read(source, files.read_options(**values), fleet=fleet, split_by=split_by))


def read_named(
    sources: Sequence[str], vehicles: VehicleFlags, table: TableFlags, split_by: str | None
) -> dict[str, Problem]:
    """The problems of a run. A name that two files would share is told apart by the file's path."""
    places = [Path(source).resolve() for source in sources]
    if repeated := [source for source, place in zip(sources, places, strict=True) if places.count(place) > 1]:
        raise InputError(f"{repeated[0]} is given twice")
    found = [
        (source, name, problem)
        for source in sources
        for name, problem in read(source, vehicles, table, split_by).problems.items()
    ]
    if len({name for _, name, _ in found}) == len(found):
        return {name: problem for _, name, problem in found}
    return {f"{source}: {name}" if split_by else source: problem for source, name, problem in found}


def read_new_orders(source: str, earlier: Problem, table: TableFlags) -> Problem:
    return _explained(files.read_new_orders(source, earlier, files.read_options(**asdict(table)))).problem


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
