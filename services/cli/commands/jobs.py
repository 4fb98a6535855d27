"""Commands that look at jobs and runs, or change them."""

import os
import sys
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Annotated, Any, Literal

import typer

from services.cli import outputs
from services.cli.connect import connect
from services.cli.exits import exit_code_of_outcome
from services.cli.flags import AsJson, Data, OutputFlags, SheetFlags, Subject, Wait
from services.cli.moments import parse_past
from services.cli.views import job_view, terminal
from tripfold.model.errors import InputError

Limit = Annotated[int, typer.Option("--limit", "-n", metavar="N", min=0, help="The most to list; 0 for all.")]
Current = Annotated[
    bool, typer.Option("--current", metavar="", help="In place of a replaced plan, the one that is in force.")
]
WHEN = "A date, a time, today, yesterday, or an age such as 7d."


@dataclass(frozen=True)
class FilterFlags:
    name: Annotated[str | None, typer.Option(metavar="TEXT", help="A part of the name, in any case.")] = None
    created_after: Annotated[str | None, typer.Option(metavar="WHEN", help=WHEN)] = None
    created_before: Annotated[str | None, typer.Option(metavar="WHEN", help="The same.")] = None

    def given(self) -> dict[str, Any]:
        now = datetime.now(UTC)
        return {
            "name": self.name,
            "created_after": parse_past(self.created_after, "--created-after", now),
            "created_before": parse_past(self.created_before, "--created-before", now),
        }


def jobs(
    filters: FilterFlags,
    state: Annotated[
        Literal["scheduled", "queued", "running", "succeeded", "failed", "cancelled"] | None,
        typer.Option(
            "--state", metavar="STATE", help="scheduled, queued, running, succeeded, failed or cancelled."
        ),
    ] = None,
    run: Annotated[str | None, typer.Option(metavar="ID", help="Only the jobs of this run.")] = None,
    current: Annotated[bool, typer.Option("--current", metavar="", help="Leave out replaced plans.")] = False,
    limit: Limit = 50,
    as_json: AsJson = False,
    data: Data = None,
) -> None:
    """List jobs, newest first."""
    wanted: dict[str, Any] = {**filters.given(), "state": state, "current": current or None}
    with connect() as client:
        found = client.jobs(run=run and client.run(run), limit=limit or None, **wanted)
    if as_json:
        terminal.print_json([job.model_dump(mode="json") for job in found])
    elif found:
        terminal.show(job_view.job_table(found))
    else:
        terminal.say(
            "No such jobs."
            if run or any(wanted.values())
            else "No jobs yet: `tripfold submit FILE` queues one."
        )
    _note_limit(len(found), limit)


def runs(filters: FilterFlags, limit: Limit = 50, as_json: AsJson = False, data: Data = None) -> None:
    """List runs, newest first."""
    wanted = filters.given()
    with connect() as client:
        found = client.runs(limit=limit or None, **wanted)
    if as_json:
        terminal.print_json([run.model_dump(mode="json") for run in found])
    elif found:
        terminal.show(job_view.run_table(found))
    elif any(wanted.values()):
        terminal.say("No such runs.")
    else:
        terminal.say("No runs yet: submit several files, or one with --split-by COLUMN.")
    _note_limit(len(found), limit)


def _note_limit(listed: int, limit: int) -> None:
    if limit and listed == limit:
        terminal.say(f"These are the newest {limit:,}; --limit 0 lists all.")


def status(
    id: Subject,
    wait: Wait = False,
    events: Annotated[
        bool, typer.Option("--events", metavar="", help="Also list what happened to the job.")
    ] = False,
    as_json: AsJson = False,
    data: Data = None,
) -> None:
    """Show where a job or run stands."""
    from services.cli import following
    from tripfold.client.jobs import Run

    with connect(patient=wait) as client:
        subject = client.find(id)
        if events and isinstance(subject, Run):
            raise InputError(f"--events is for one job, and {subject.id} is a run")
        if wait:
            subject = following.follow(client, subject)
        history = client.events(subject.id) if events else []
    if as_json:
        more = {"events": [event.model_dump(mode="json") for event in history]} if events else {}
        terminal.print_json(subject.model_dump(mode="json") | more)
    elif isinstance(subject, Run):
        job_view.show_run(subject)
    else:
        happened = [job_view.event_table(history, subject)] if events else []
        terminal.show(*happened, *job_view.job_facts(subject))
    if wait:
        figures = subject.summary if isinstance(subject, Run) else subject.progress
        raise typer.Exit(exit_code_of_outcome(following.has_failed(subject), figures.unassigned))


def result(
    id: Subject,
    output: OutputFlags,
    sheets: SheetFlags,
    wait: Wait = False,
    current: Current = False,
    data: Data = None,
) -> None:
    """Print or write the plan of a job or run: the best so far while it runs."""
    from services.cli import following

    outputs.check_files(output)
    outputs.check_sheets(output, sheets)
    with connect(patient=wait) as client:
        subject = client.find(id)
        if wait:
            subject = following.follow(client, subject)
        if current:
            subject = following.in_force(client, subject, wait)
        raise typer.Exit(following.deliver(client, subject, output, sheets, current=current))


def stop(id: Subject, as_json: AsJson = False, data: Data = None) -> None:
    """End a job or run now, as succeeded, with the best plan so far."""
    _change("stop", id, as_json)


def cancel(id: Subject, as_json: AsJson = False, data: Data = None) -> None:
    """Call off a job or run."""
    _change("cancel", id, as_json)


def retry(id: Subject, as_json: AsJson = False, data: Data = None) -> None:
    """Queue a failed or cancelled job again; of a run, all such jobs."""
    _change("retry", id, as_json)


def _change(action: Literal["stop", "cancel", "retry"], id: str, as_json: bool) -> None:
    from services.cli.following import noun
    from tripfold.client.jobs import Job

    with connect() as client:
        found = client.find(id)
        is_job = isinstance(found, Job)
        subject = getattr(client, action if is_job else f"{action}_run")(found)
        if action != "retry" and not subject.done:
            # So that a `result` or `delete` that comes next finds it ended.
            with suppress(TimeoutError):
                subject = (client.wait if is_job else client.wait_run)(subject, timeout=5)
    if as_json:
        terminal.print_json(subject.model_dump_json())
        return
    ending = "" if subject.done or action == "retry" else ", and ends as soon as a worker gets to it"
    terminal.out.print(f"{noun(subject).capitalize()} {subject.id}:", job_view.state(subject.state) + ending)
    if isinstance(subject, Job) and not subject.is_current:
        terminal.tell(f"The current plan is {subject.current}")


def delete(id: Subject, data: Data = None) -> None:
    """Delete a job or run that has ended, with its problem and plan."""
    from services.cli.following import noun
    from tripfold.client.jobs import Job

    with connect() as client:
        subject = client.find(id)
        (client.delete if isinstance(subject, Job) else client.delete_run)(subject.id)
        terminal.tell(f"Deleted {noun(subject)} {subject.id}")
        if isinstance(subject, Job) and subject.is_current and subject.parent:
            terminal.tell(f"The current plan is {client.job(subject.parent).current}")


def open_(
    id: Annotated[str | None, typer.Argument(metavar="[JOB]", help="The job or run to show.")] = None,
    browser: Annotated[bool, typer.Option(metavar="", help="Open the link as well as print it.")] = True,
    data: Data = None,
) -> None:
    """Open the dashboard, signed in by a link that works once."""
    import webbrowser

    from services.cli.following import noun

    with connect() as client:
        subject = None if id is None else client.find(id)
        link = client.sign_in_link() + (f"&next=/{noun(subject)}s/{subject.id}" if subject else "")
    terminal.say("This link signs one browser in, within two minutes:")
    terminal.tell(link)
    # Without a screen, a text browser would take over the terminal and use up the link.
    has_screen = sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY", "BROWSER"} & set(os.environ)
    if browser and has_screen:
        webbrowser.open(link)
