"""Commands that queue work: submit and replan."""

from __future__ import annotations

from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from services.cli import inputs, outputs
from services.cli.connect import connect
from services.cli.flags import (
    Data,
    JobFlags,
    OutputFlags,
    SolverFlags,
    TableFlags,
    VehicleFlags,
    Wait,
    WarmStart,
)
from services.cli.moments import parse_window
from services.cli.views import terminal
from tripfold import files
from tripfold.display import counted, local_time
from tripfold.model.errors import Fault, InputError

if TYPE_CHECKING:
    from tripfold.client.client import Client
    from tripfold.client.jobs import Job, Run
    from tripfold.model.problem import Problem


def submit(
    sources: Annotated[
        list[str],
        typer.Argument(metavar="FILE", help="Tables of packages or problem JSON; several make a run."),
    ],
    vehicles: VehicleFlags,
    solver: SolverFlags,
    job: JobFlags,
    output: OutputFlags,
    table: TableFlags,
    wait: Wait = False,
    split_by: Annotated[
        str | None,
        typer.Option(metavar="COLUMN", help="Make a run with a job for each value of this column."),
    ] = None,
    warm_start: WarmStart = None,
    data: Data = None,
) -> None:
    """Queue a job, or a run of many, and print its id; with --wait or -o, its plan."""
    options, terms = solver.options(), _terms(job)
    outputs.check_files(output, *sources, vehicles.fleet)
    is_run = len(sources) > 1 or split_by is not None
    if is_run and warm_start is not None:
        raise InputError("--warm-start is the plan of one job; it cannot start a run")
    problems, warnings = inputs.read_named(sources, vehicles, table, split_by)
    _check_supported(problems, options)
    outputs.check_formats(output, *problems.values())
    if is_run:
        name = Path(sources[0]).name + (f" and {len(sources) - 1} more" if len(sources) > 1 else "")
        terms.setdefault("name", name)
        with connect(patient=True, algorithm=solver.algorithm) as client:
            _report(client, client.submit_run(problems, warnings=warnings, **terms, **options), wait, output)
    else:
        [(name, problem)] = problems.items()
        terms.setdefault("name", name)
        start = inputs.read_warm_start(warm_start, problem)
        with connect(patient=True, algorithm=solver.algorithm) as client:
            queued = client.submit(problem, warm_start=start, warnings=warnings[name], **terms, **options)
            _report(client, queued, wait, output)


def replan(
    earlier: Annotated[str, typer.Argument(metavar="JOB", help="The job whose plan is in force.")],
    solver: SolverFlags,
    job: JobFlags,
    output: OutputFlags,
    table: TableFlags,
    now: Annotated[
        str,
        typer.Option(metavar="TIME", help="The plan's clock, such as 10:30. Trips that left earlier stay."),
    ],
    source: Annotated[str | None, typer.Argument(metavar="[FILE]", help="The new orders, if any.")] = None,
    remove: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="A package that is called off; may be repeated.")
    ] = None,
    wait: Wait = False,
    data: Data = None,
) -> None:
    """Add orders to a plan that is under way, as a linked job that says what moved."""
    options, terms = solver.options(), _terms(job)
    outputs.check_files(output, source)
    try:
        minute = files.parse_minutes(now)
    except InputError as error:
        raise InputError(f"--now: {error}") from None
    with connect(patient=True, algorithm=solver.algorithm) as client:
        parent = client.job(earlier)
        reading = None if source is None else inputs.read_new_orders(source, client.problem(parent), table)
        orders, warnings = (reading.problem, reading.report.warnings) if reading else (None, [])
        _report(
            client,
            client.replan(
                parent, orders, now=minute, remove=remove or (), warnings=warnings, **terms, **options
            ),
            wait,
            output,
        )


def _terms(job: JobFlags) -> dict[str, Any]:
    start_at, finish_by = parse_window(job.start_at, job.finish_by, datetime.now(UTC))
    terms = asdict(job) | {"start_at": start_at, "finish_by": finish_by}
    return {name: value for name, value in terms.items() if value is not None}


def _check_supported(problems: dict[str, Problem], options: dict[str, Any]) -> None:
    """The service would refuse too, but only after it had been started, and without naming the file."""
    from tripfold.model.options import Options
    from tripfold.solvers.registry import check_supported

    faults: list[Fault] = []
    for name, problem in problems.items():
        try:
            check_supported(problem, Options(**options))
        except InputError as error:
            faults += error.in_file(name).faults
    if faults:
        raise InputError(faults)


def _report(client: Client, subject: Job | Run, wait: bool, output: OutputFlags) -> None:
    from services.cli import following
    from tripfold.client.jobs import Run

    size = f" of {counted(len(subject.jobs), 'job')}" if isinstance(subject, Run) else ""
    start = f"; starts {local_time(subject.start_at)}" if subject.start_at else ""
    finish = f"; ready by {local_time(subject.finish_by)}" if subject.finish_by else ""
    waiting = wait or bool(output.files)
    if waiting or size or start or finish:
        terminal.say(f"Submitted {following.noun(subject)} {subject.id}{size}{start}{finish}")
    if waiting:
        raise typer.Exit(following.deliver(client, following.follow(client, subject), output))
    if output.as_json:
        terminal.print_json(subject.model_dump_json())
    else:
        print(subject.id)
