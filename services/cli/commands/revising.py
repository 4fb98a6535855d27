"""Commands that run the day: replan, edit and revisions."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from services.cli import inputs, outputs
from services.cli.connect import connect
from services.cli.exits import BAD_INPUT, exit_code_of_outcome
from services.cli.flags import (
    AsJson,
    Data,
    IdempotencyKey,
    JobFlags,
    Name,
    OutputFlags,
    SheetFlags,
    SolverFlags,
    TableFlags,
    Wait,
    reading,
    revising,
)
from services.cli.moves import parse_move
from services.cli.views import changes_view, job_view, terminal
from tripfold import files
from tripfold.client.errors import NotFoundError
from tripfold.display import counted
from tripfold.model.errors import Fault, InputError

if TYPE_CHECKING:
    from tripfold.client.client import Client
    from tripfold.client.edits import EditCheck
    from tripfold.client.jobs import Job, Revision

Earlier = Annotated[str, typer.Argument(metavar="JOB", help="The job whose plan is in force.")]
IfCurrent = Annotated[
    bool, revising("Refuse if JOB has been replaced, and do not branch.", "", "--if-current")
]
_FIELD = re.compile(r"([a-z_]+)(?:\[(\d+)\])?(?:\.\w+)?")


@dataclass(frozen=True)
class LockFlags:
    locked: Annotated[list[str] | None, revising("A trip that re-plans must leave as it is.", "TRIP")] = None
    unlocked: Annotated[list[str] | None, revising("A trip that they may change again.", "TRIP")] = None

    def given(self) -> dict[str, Any]:
        """Trips' ids are numbers, so a comma can only part two."""
        return {
            name: [id.strip() for each in ids or () for id in each.split(",")]
            for name, ids in (("locked", self.locked), ("unlocked", self.unlocked))
        }


@dataclass(frozen=True)
class EventFlags:
    remove: Annotated[list[str] | None, revising("A package that is called off.", "ID")] = None
    returned: Annotated[list[str] | None, revising("A package that came back undelivered.", "ID")] = None
    out_of_service: Annotated[
        list[str] | None, revising("Starts no trip from now on: van#2, or van for all.", "UNIT")
    ] = None
    in_service: Annotated[list[str] | None, revising("A unit that is repaired.", "UNIT")] = None
    lead_time: Annotated[
        str | None, revising("For so long after now, no trip starts or changes.", "MINUTES")
    ] = None

    def given(self) -> dict[str, Any]:
        listed = {name: value or [] for name, value in vars(self).items() if name != "lead_time"}
        return listed | {"lead_time": _minutes(self.lead_time, "--lead-time") or 0}


def replan(
    earlier: Earlier,
    now: Annotated[str, revising("The plan's clock, such as 10:30. Trips that left earlier stay.", "TIME")],
    events: EventFlags,
    locks: LockFlags,
    solver: SolverFlags,
    job: JobFlags,
    output: OutputFlags,
    sheets: SheetFlags,
    table: TableFlags,
    source: Annotated[str | None, typer.Argument(metavar="[FILE]", help="The new orders, if any.")] = None,
    vehicles: Annotated[
        Path | None, revising("A table of vehicles that are added, or replaced by id.", "FILE")
    ] = None,
    if_current: IfCurrent = False,
    profile: Annotated[
        str | None, reading("Read with its columns and units. Default: the day's own; '' for none.", "NAME")
    ] = None,
    wait: Wait = False,
    data: Data = None,
) -> None:
    """Plan the rest of a day again, after new orders or a breakdown, as its next revision."""
    from services.cli import following

    asked = {"now": _minutes(now, "--now"), **events.given(), **locks.given()}
    options, terms = solver.options(), job.terms()
    outputs.check_files(output, source, vehicles)
    outputs.check_sheets(output, sheets)
    with connect(patient=True, algorithm=solver.algorithm) as client:
        parent = client.job(earlier)
        news = inputs.News()
        if source or vehicles:
            settings = _mapping(client, parent, profile)
            news = inputs.read_news(source, vehicles, parent, client.problem(parent), table, settings)
        with _under_flags(asked):
            queued = client.replan(
                parent,
                news.orders,
                vehicles=news.vehicles,
                vehicle_columns=news.vehicle_columns,
                warnings=news.warnings,
                if_current=if_current,
                **asked,
                **terms,
                **options,
            )
        _tell_of_branch(parent, queued)
        following.report(client, queued, wait, output, sheets)


def edit(
    earlier: Earlier,
    locks: LockFlags,
    output: OutputFlags,
    sheets: SheetFlags,
    plan: Annotated[
        Path | None, typer.Argument(metavar="[PLAN]", help="Its plan file, edited: CSV, XLSX or JSON.")
    ] = None,
    move: Annotated[
        list[str] | None,
        revising(
            "To a trip, P1=7; to a new trip, P1=van#2; or off, P1=none. "
            "Then any of ,from=TRIP ,quantity=N ,stop=N.",
            "PACKAGE=WHERE",
        ),
    ] = None,
    now: Annotated[
        str | None, revising("Trips that left earlier cannot change. Default: the last re-plan's.", "TIME")
    ] = None,
    dry_run: Annotated[bool, revising("Check and show the edit, but save nothing.", "", "--dry-run")] = False,
    if_current: IfCurrent = False,
    name: Name = None,
    idempotency_key: IdempotencyKey = None,
    data: Data = None,
) -> None:
    """Move packages or lock trips by hand. With no rule broken, that is the day's next revision."""
    from services.cli import following

    moves = [parse_move(typed) for typed in move or ()]
    asked = {"plan": plan, "now": _minutes(now, "--now"), **locks.given()}
    if not (moves or plan or locks.locked or locks.unlocked):
        raise InputError("there is nothing to edit: give --move, --locked, --unlocked or an edited PLAN")
    if moves and plan:
        raise InputError("give --move or an edited PLAN, not both")
    if dry_run and output.files:
        raise InputError("--dry-run saves nothing, so -o has no plan to write")
    outputs.check_files(output, plan)
    outputs.check_sheets(output, sheets)
    with connect(patient=True) as client, _under_flags(asked | {"moves": move or []}):
        parent = client.job(earlier)
        check = client.check_edit(parent, moves, **asked)
        if dry_run or not check.valid:
            raise typer.Exit(_show_check(client, parent, check, output))
        terminal.remind(check.warnings)
        saved = client.edit(
            parent, moves, name=name, if_current=if_current, idempotency_key=idempotency_key, **asked
        )
        _tell_of_branch(parent, saved)
        effect = changes_view.effect(check.plan, saved.time_change, saved.cost_change)
        terminal.say(f"Saved as job {saved.id}, revision {saved.revision}. The plan {effect}.")
        if output.files:
            raise typer.Exit(following.deliver(client, saved, output, sheets))
    if output.as_json:
        terminal.print_json(saved.model_dump_json())
    else:
        print(saved.id)


def revisions(
    id: Annotated[str, typer.Argument(metavar="JOB", help="Any revision of the day.")],
    as_json: AsJson = False,
    data: Data = None,
) -> None:
    """List a day's revisions, oldest first, and say which is current."""
    with connect() as client:
        found = client.revisions(id)
    if as_json:
        terminal.print_json([job.model_dump(mode="json") for job in found])
    else:
        terminal.show(job_view.revision_table(found))


def _mapping(client: Client, parent: Job, profile: str | None) -> dict[str, Any]:
    """Late orders come from the same system as the day's, so its profile has their units."""
    if profile is not None or parent.profile is None:
        return client.profile(profile).settings if profile else {}
    try:
        settings = client.profile(parent.profile).settings
    except NotFoundError:
        terminal.warn(
            f"the day came with the profile {parent.profile}, which is gone; check the columns and units."
        )
        return {}
    terminal.say(f"Reading with the day's profile, {parent.profile}; --profile '' reads without it.")
    return settings


def _show_check(client: Client, parent: Job, check: EditCheck, output: OutputFlags) -> int:
    """Of an edit that is not saved. Returns the exit code."""
    from services.cli import following

    following.warn_if_replaced(parent)
    terminal.remind(check.warnings)
    effect = changes_view.effect(check.plan, check.time_change, check.cost_change)
    if output.as_json:
        terminal.print_json(check.model_dump_json())
    elif check.valid:
        outputs.print_plan(check.plan, client.problem(parent), output, client.plan(parent))
        terminal.out.print()
        terminal.tell(f"The edit keeps every rule. The plan {effect}. Nothing was saved.", "bold green")
    if check.valid:
        return exit_code_of_outcome(False, check.plan.unassigned)
    terminal.list_faults(check.faults, f"the edit breaks {counted(len(check.faults), 'rule')}")
    terminal.say(f"The edited plan {effect}. Nothing was saved.")
    return BAD_INPUT


def _tell_of_branch(parent: Job, new: Revision) -> None:
    """A branch's first warning names the plan that it replaces, and the orders that it lacks."""
    if new.lacks or not parent.is_current:
        terminal.remind(new.warnings[:1])


def _minutes(typed: str | None, flag: str) -> float | None:
    try:
        return None if typed is None else files.parse_minutes(typed)
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None


@contextmanager
def _under_flags(asked: dict[str, Any]) -> Iterator[None]:
    """A fault in a field of the request is named by the flag, and the value, that it came from."""

    def renamed(fault: Fault) -> Fault:
        found = _FIELD.fullmatch(fault.field or "")
        if fault.file or not found or found[1] not in asked or found[1] == "plan":
            return fault
        flag = "--move" if found[1] == "moves" else f"--{found[1].replace('_', '-')}"
        values = asked[found[1]][int(found[2]) :][:1] if found[2] else []
        return replace(fault, field=" ".join([flag, *values]))

    try:
        yield
    except InputError as error:
        raise InputError(map(renamed, error.faults)) from None
