"""Follows a job or run to its end, and hands over its result."""

from __future__ import annotations

from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING

import typer

from services.cli import outputs
from services.cli.exits import FAILED, exit_code_of_outcome
from services.cli.flags import OutputFlags, SheetFlags
from services.cli.views import job_view, terminal
from services.cli.views.progress import ProgressBar
from tripfold.client.client import Client
from tripfold.client.errors import ConflictError, NotFoundError
from tripfold.client.jobs import Job, Run
from tripfold.display import counted, local_time
from tripfold.model.errors import InputError

if TYPE_CHECKING:
    from tripfold.model.plan import Plan

# A table of the first few trips needs the problem, and is not worth a larger download than this.
MOST_PACKAGES_TO_FETCH = 50_000
EVERY_SHEET = SheetFlags()
UNUSUAL_WAIT = timedelta(seconds=10)


def noun(subject: Job | Run) -> str:
    return "job" if isinstance(subject, Job) else "run"


def follow(client: Client, subject: Job | Run) -> Job | Run:
    if subject.done:
        return subject
    try:
        with ProgressBar("waiting") as bar:
            if isinstance(subject, Job):
                return client.wait(subject, progress=lambda job: _show_job(bar, job))
            return client.wait_run(subject, progress=lambda run: _show_run(bar, run))
    except KeyboardInterrupt:
        terminal.say(
            f"The {noun(subject)} goes on. `tripfold result {subject.id}` gives its plan; "
            f"`tripfold stop {subject.id}` ends it."
        )
        raise


def _show_job(bar: ProgressBar, job: Job) -> None:
    from tripfold.model.options import DEFAULT_TIME_LIMIT

    if job.state == "scheduled":
        bar.update(job.state, f"starts {local_time(job.start_at)}")
    elif job.state == "queued":
        slow = datetime.now(UTC) - (job.start_at or job.created_at) > UNUSUAL_WAIT
        bar.update(job.state, "no worker is free; after an install they compile first" if slow else "")
    elif not job.done:
        limit = job.options.get("time_limit") or (None if job.finish_by else DEFAULT_TIME_LIMIT)
        share = job.progress.seconds / limit if limit else 0.0
        if job.finish_by and job.started_at and job.finish_by > job.started_at:
            share = max(share, (datetime.now(UTC) - job.started_at) / (job.finish_by - job.started_at))
        bar.update(job.state, job_view.standing_of(job.progress), share)


def _show_run(bar: ProgressBar, run: Run) -> None:
    if run.state == "scheduled":
        bar.update(run.state, f"starts {local_time(run.start_at)}")
    elif not run.done:
        share = sum(job.done for job in run.jobs) / max(len(run.jobs), 1)
        bar.update(run.state, f"{job_view.tally(run)}; {job_view.standing_of(run.summary)}", share)


def in_force(client: Client, subject: Job | Run, wait: bool) -> Job | Run:
    """The day's current revision; of a run, that of each of its days."""
    if isinstance(subject, Run):
        for job in client.run(subject, current=True).jobs if wait else ():
            follow(client, job)
        return client.run(subject, current=True)
    job = client.job(subject.current or subject.id)
    if job.id != subject.id:
        terminal.say(f"The current plan is job {job.id}, revision {job.revision}.")
    return follow(client, job) if wait else job


def has_failed(subject: Job | Run) -> bool:
    return subject.state in ("failed", "cancelled")


def report(
    client: Client, subject: Job | Run, wait: bool, output: OutputFlags, sheets: SheetFlags = EVERY_SHEET
) -> None:
    """Of what was just queued: its id, or after a wait its plan."""
    size = f" of {counted(len(subject.jobs), 'job')}" if isinstance(subject, Run) else ""
    revision = f", revision {subject.revision}" if isinstance(subject, Job) and subject.parent else ""
    start = f"; starts {local_time(subject.start_at)}" if subject.start_at else ""
    finish = f"; ready by {local_time(subject.finish_by)}" if subject.finish_by else ""
    waiting = wait or bool(output.files or sheets.trip)
    if waiting or size or start or finish:
        terminal.say(f"Submitted {noun(subject)} {subject.id}{size}{revision}{start}{finish}")
    if waiting:
        raise typer.Exit(deliver(client, follow(client, subject), output, sheets))
    if output.as_json:
        terminal.print_json(subject.model_dump_json())
    else:
        print(subject.id)


def warn_if_replaced(subject: Job | Run, remedy: str = "") -> None:
    if isinstance(subject, Job) and (stale := job_view.not_current(subject)):
        terminal.warn(f"job {subject.id} is {stale}.{remedy}")
    elif isinstance(subject, Run) and (replaced := subject.summary.replaced):
        terminal.warn(f"later revisions have replaced {replaced:,} of this run's plans.{remedy}")


def deliver(
    client: Client,
    subject: Job | Run,
    output: OutputFlags,
    sheets: SheetFlags = EVERY_SHEET,
    *,
    current: bool = False,
) -> int:
    """Prints and writes the best plan there is, even of a job that failed. Returns the exit code.

    With `current`, the jobs of a run are its days' current revisions.
    """
    if not subject.done:
        terminal.say(f"The {noun(subject)} is {subject.state}: --wait waits for its end.")
    try:
        if isinstance(subject, Job):
            return _deliver_job(client, subject, output, sheets)
        if sheets != EVERY_SHEET:
            raise InputError(f"load sheets are chosen for one job, and {subject.id} is a run")
        return _deliver_run(client, subject, output, current)
    finally:
        if not current:  # Last, or a long plan would push it out of sight.
            warn_if_replaced(subject, f" `tripfold result {subject.id} --current` gives what is in force.")


def _deliver_job(client: Client, job: Job, output: OutputFlags, sheets: SheetFlags) -> int:
    explain_failure(job)
    if job.progress.best is None:
        terminal.complain(f"job {job.id} has no plan{'' if job.done else ' yet'}")
        return FAILED
    plan, chosen = client.plan(job), {name: value for name, value in vars(sheets).items() if value}
    outputs.write_files(
        output, lambda format: client.stream_export(job, format, **chosen if format == "html" else {})
    )
    terminal.remind(job.warnings)
    if sheets.trip and not output.as_json:
        from services.cli.views import plan_view

        plan_view.show_trips(plan, client.problem(job), sheets.trip)
    else:
        drawn = not output.as_json and (output.every_trip or job.packages <= MOST_PACKAGES_TO_FETCH)
        problem = client.problem(job) if drawn else None
        outputs.print_plan(plan, problem, output, _plan_before(client, job, plan) if drawn else None)
    return exit_code_of_outcome(has_failed(job), plan.unassigned)


def _plan_before(client: Client, job: Job, plan: Plan) -> Plan | None:
    """Only where packages have moved, to name the trips that they were on."""
    if job.parent and plan.changes and plan.changes.moved:
        with suppress(NotFoundError, ConflictError):
            return client.plan(job.parent)
    return None


def _deliver_run(client: Client, run: Run, output: OutputFlags, current: bool) -> int:
    for job in run.jobs:
        explain_failure(job)
        terminal.remind(job.warnings)
    outputs.write_files(output, lambda format: client.stream_export_run(run, format, current=current))
    if output.as_json:
        terminal.print_json(client.export_run(run, "json", current=current).decode())
    else:
        job_view.show_run(run)
    incomplete = any(has_failed(job) or job.progress.best is None for job in run.jobs)
    return exit_code_of_outcome(incomplete, run.summary.unassigned)


def explain_failure(job: Job) -> None:
    if has_failed(job):
        label = f"job {job.id} ({job.name})" if job.name else f"job {job.id}"
        terminal.complain(
            f"{label} failed: {job.error}" if job.state == "failed" else f"{label} was cancelled"
        )
