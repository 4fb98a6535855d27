"""The same orders with another fleet, side by side with the first plan."""

from __future__ import annotations

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from services.cli.connect import connect
from services.cli.exits import FAILED
from services.cli.flags import AsJson, Data, Name, SolverFlags, vehicles
from services.cli.views import terminal
from tripfold.model.errors import InputError

if TYPE_CHECKING:
    from tripfold.model.problem import Problem


def what_if(
    id: Annotated[str, typer.Argument(metavar="JOB", help="The job to copy; alone, an earlier copy.")],
    solver: SolverFlags,
    fleet: Annotated[Path | None, vehicles("The other fleet, as a table.", "FILE")] = None,
    profile: Annotated[str | None, vehicles("Or that of a saved profile.", "NAME")] = None,
    count: Annotated[
        list[str] | None, vehicles("Or its own, with more or fewer of a vehicle: van=3.", "VEHICLE=N")
    ] = None,
    other: Annotated[
        str | None, typer.Option("--with", metavar="JOB", help="Copy nothing, and compare JOB with this one.")
    ] = None,
    name: Name = None,
    as_json: AsJson = False,
    data: Data = None,
) -> None:
    """Plan a job's orders with another fleet, and show both plans side by side. The job stays in force."""
    from services.cli import following
    from services.cli.views import what_if_view

    options = solver.options()
    if sum(given is not None for given in (fleet, profile, count or None, other)) > 1:
        raise InputError("give one of --fleet, --profile, --count and --with")
    with connect(patient=True, algorithm=solver.algorithm) as client:
        job = client.job(id)
        following.warn_if_replaced(job)
        if fleet or profile or count:
            recounted = _recounted(client.problem(job), count) if count else None
            job = client.what_if(job, recounted, fleet=fleet, profile=profile, name=name, **options)
            terminal.say(f"Submitted the copy as job {job.id}")
        elif other is None and job.copy_of is None:
            raise InputError(
                "give the other fleet as --fleet, --profile or --count, or another job as --with"
            )
        second = client.job(following.follow(client, client.job(other) if other else job).id)
        terminal.remind(second.warnings)
        if following.has_failed(second):
            following.explain_failure(second)
            raise typer.Exit(FAILED)
        comparison = client.compare(second, job if other else None)
        if as_json:
            terminal.print_json(comparison.model_dump_json())
        else:
            what_if_view.show(comparison, client.plan(comparison.first), client.plan(comparison.second))


def _recounted(problem: Problem, counts: list[str]) -> list[dict[str, Any]]:
    fleet = {vehicle.id: vehicle.model_dump(exclude_defaults=True) for vehicle in problem.vehicles}
    for typed in counts:
        id, _, count = (part.strip() for part in typed.rpartition("="))
        if id not in fleet or not re.fullmatch("[0-9]{1,9}", count):
            raise InputError(f"--count {typed}: write VEHICLE=N, for one of {', '.join(list(fleet)[:12])}")
        fleet[id]["count"] = int(count)
    if not (kept := [vehicle for vehicle in fleet.values() if vehicle.get("count", 1)]):
        raise InputError("--count leaves no vehicle")
    return kept
