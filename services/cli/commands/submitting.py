"""The command that queues a day's first plan."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from services.cli import inputs, outputs
from services.cli.connect import connect, fetch_profile
from services.cli.flags import (
    Data,
    JobFlags,
    OutputFlags,
    Profile,
    SolverFlags,
    SplitBy,
    TableFlags,
    VehicleFlags,
    Wait,
    WarmStart,
    timing,
)
from tripfold.model.errors import Fault, InputError

if TYPE_CHECKING:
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
    split_by: SplitBy = None,
    profile: Profile = None,
    at_once: Annotated[bool, timing("Pass over the profile's night times.", "", "--at-once")] = False,
    warm_start: WarmStart = None,
    data: Data = None,
) -> None:
    """Queue a job, or a run of many, and print its id; with --wait or -o, its plan."""
    from services.cli import following

    options, terms = solver.options(), job.terms()
    outputs.check_files(output, *sources, vehicles.fleet)
    saved = fetch_profile(profile)
    split_by = split_by or saved.get("split_by")
    is_run = len(sources) > 1 or split_by is not None
    if is_run and warm_start is not None:
        raise InputError("--warm-start is the plan of one job; it cannot start a run")
    problems, warnings = inputs.read_named(sources, vehicles, table, split_by, saved)
    _check_supported(problems, saved.get("options", {}) | options)
    outputs.check_formats(output, *problems.values())
    name, problem = next(iter(problems.items()))
    start = inputs.read_warm_start(warm_start, problem)
    more = f" and {len(sources) - 1} more" if len(sources) > 1 else ""
    terms.setdefault("name", Path(sources[0]).name + more if is_run else name)
    if profile:
        terms |= {"profile": profile, "at_once": at_once}
    with connect(patient=True, algorithm=solver.algorithm) as client:
        queued = (
            client.submit_run(problems, warnings=warnings, **terms, **options)
            if is_run
            else client.submit(problem, warm_start=start, warnings=warnings[name], **terms, **options)
        )
        following.report(client, queued, wait, output)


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
