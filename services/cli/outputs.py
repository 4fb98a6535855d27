"""Hands a plan over: to files, as JSON, or as a table."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, cast

from services.cli.flags import OutputFlags, SheetFlags
from services.cli.views import terminal
from tripfold import files
from tripfold.model.errors import InputError

if TYPE_CHECKING:
    from tripfold.client.jobs import PlanFormat
    from tripfold.model.plan import Plan
    from tripfold.model.problem import Problem


def check_files(output: OutputFlags, *inputs: str | Path | None) -> None:
    """Refuses before the solving, not after it, a file that could not or should not be written."""
    sources = {Path(source).resolve() for source in inputs if source}
    for path in output.files or ():
        files.format_of(path)
        if path.resolve() in sources:
            raise InputError(f"-o {path} would overwrite an input; choose another name")
        if path.is_dir():
            raise InputError(f"-o {path} is a folder")
        if not path.parent.is_dir():
            raise InputError(f"-o {path}: there is no folder {path.parent}")
        if not os.access(path.parent, os.W_OK):
            raise InputError(f"-o {path}: you may not write in {path.parent}")


def check_sheets(output: OutputFlags, sheets: SheetFlags) -> None:
    """Only load sheets come in part: any other file is read back as the whole plan."""
    chosen = [f"--{name}" for name, value in vars(sheets).items() if value]
    formats = {files.format_of(path) for path in output.files or ()}
    if len(chosen) > 1:
        raise InputError(f"give {chosen[0]} or {chosen[1]}, not both")
    if chosen and "html" not in formats and (formats or output.as_json or not sheets.trip):
        raise InputError(f"{chosen[0]} chooses load sheets, so it needs -o FILE.html")


def check_formats(output: OutputFlags, *problems: Problem) -> None:
    """Likewise for a format that these problems cannot be written in."""
    if any(files.format_of(path) == "geojson" for path in output.files or ()):
        from tripfold.files.export.geojson import check_on_globe

        check_on_globe(*problems)


def write_files(output: OutputFlags, export: Callable[[PlanFormat], Iterable[bytes]]) -> None:
    for path in output.files or ():
        files.save(path, export(cast("PlanFormat", files.format_of(path))))
        terminal.say(f"Wrote {path}")


def print_plan(plan: Plan, problem: Problem | None, output: OutputFlags, earlier: Plan | None = None) -> None:
    terminal.remind(plan.warnings)
    if output.as_json:
        terminal.print_json(plan.to_json())
    else:
        from services.cli.views import plan_view

        trips = output.every_trip or not output.files
        plan_view.show(plan, problem, trips=trips, full=output.every_trip, earlier=earlier)
