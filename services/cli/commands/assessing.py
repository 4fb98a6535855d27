"""Commands that judge an input, a plan, or the algorithms."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from services.cli import inputs, outputs
from services.cli.commands.solving import load_solvers, stop_on_interrupt
from services.cli.exits import BAD_INPUT, exit_code_of_outcome
from services.cli.flags import AsJson, File, OutputFlags, SearchFlags, TableFlags, VehicleFlags, solving
from services.cli.views import compare_view, terminal
from services.cli.views.progress import ProgressBar
from tripfold import files
from tripfold.display import counted
from tripfold.model.errors import InputError

if TYPE_CHECKING:
    from tripfold.model.problem import Problem


def check(
    source: File,
    vehicles: VehicleFlags,
    output: OutputFlags,
    table: TableFlags,
    plan: Annotated[
        Path | None, typer.Argument(metavar="[PLAN]", help="A plan to score: CSV, XLSX or JSON.")
    ] = None,
    split_by: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="Check a problem for each value of this column.")
    ] = None,
) -> None:
    """Validate a problem, or score a plan that was edited by hand or made elsewhere."""
    if plan is None and output.files:
        raise InputError("-o writes the scored plan, so it needs a PLAN; `tripfold solve` makes one")
    if plan is not None and split_by is not None:
        raise InputError("a PLAN is that of one problem, so it cannot go with --split-by")
    outputs.check_files(output, source, vehicles.fleet, table.changeovers, table.matrix, plan)
    reading = inputs.read(source, vehicles, table, split_by)
    if plan is None:
        _describe(reading, split_by is not None, output.as_json)
    else:
        raise typer.Exit(_score(reading.problem, plan, output))


def _describe(reading: files.Reading, split: bool, as_json: bool) -> None:
    figures = {
        name: {"packages": len(p.table), "units": p.units, "vehicles": sum(v.count for v in p.vehicles)}
        for name, p in reading.problems.items()
    }
    if as_json:
        listed = [{"name": name, **own} for name, own in figures.items()]
        found = {"problems": listed} if split else next(iter(figures.values()))
        terminal.print_json({"valid": True, **found, "report": reading.report.model_dump(mode="json")})
        return
    for name, own in figures.items():
        units = f" ({own['units']:,} units)" if own["units"] != own["packages"] else ""
        load = f"{counted(own['packages'], 'package')}{units} for {counted(own['vehicles'], 'vehicle')}"
        terminal.tell(f"Valid: {files.printable(name)}, {load}" if split else f"Valid: {load}", "bold green")


def _score(problem: Problem, source: Path, output: OutputFlags) -> int:
    score = files.check_plan(problem, source)
    for warning in score.warnings:
        terminal.warn(warning)
    if not score.faults:
        outputs.write_files(
            output, lambda format: files.stream_plan(score.plan, problem, format, name=source.stem)
        )
    if output.as_json:
        terminal.print_json({"valid": not score.faults, "faults": score.faults} | score.plan.to_dict())
    elif not score.faults:
        outputs.print_plan(score.plan, problem, output)
        terminal.tell("The plan is valid: it keeps every rule.", "bold green")
    if score.faults:
        terminal.list_faults(score.faults)
        return BAD_INPUT
    return exit_code_of_outcome(False, score.plan.unassigned)


def compare(
    source: File,
    vehicles: VehicleFlags,
    search: SearchFlags,
    table: TableFlags,
    equal_time: Annotated[
        float | None, solving("For each in the second table. Default: what PFES took.", "SECONDS", min=0)
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Run every algorithm on one problem: each to its end, then all for the same time."""
    from tripfold.planning.compare import compare
    from tripfold.solvers.registry import ALGORITHMS

    options = search.options()
    problem = inputs.read(source, vehicles, table).problem

    def show(table: int, algorithm: str) -> None:
        done = (table - 1) * len(ALGORITHMS) + ALGORITHMS.index(algorithm)
        bar.update(f"table {table}", algorithm, done / (2 * len(ALGORITHMS)))

    with stop_on_interrupt() as stop, ProgressBar("loading") as bar:
        load_solvers(bar)
        found = compare(problem, equal_time=equal_time, stop=stop, progress=show, **options)
    if found.refused:
        first_cause = next(iter(found.refused.values())).splitlines()[0]
        terminal.warn(f"{', '.join(found.refused)} cannot take this problem ({first_cause}).")
    if as_json:
        terminal.print_json(found.model_dump_json())
        return
    compare_view.show(found, problem)
