"""Follows a job or run to its end, and hands over its result."""

from datetime import UTC, datetime, timedelta

from services.cli import outputs
from services.cli.exits import FAILED, exit_code_of_outcome
from services.cli.flags import OutputFlags
from services.cli.views import job_view, terminal
from services.cli.views.progress import ProgressBar
from tripfold.client.client import Client
from tripfold.client.jobs import Job, Run
from tripfold.display import local_time

# A table of the first few trips needs the problem, and is not worth a larger download than this.
MOST_PACKAGES_TO_FETCH = 50_000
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


def has_failed(subject: Job | Run) -> bool:
    return subject.state in ("failed", "cancelled")


def deliver(client: Client, subject: Job | Run, output: OutputFlags) -> int:
    """Prints and writes the best plan there is, even of a job that failed. Returns the exit code."""
    if not subject.done:
        terminal.say(f"The {noun(subject)} is {subject.state}: --wait waits for its end.")
    if isinstance(subject, Run):
        return _deliver_run(client, subject, output)
    _explain_failure(subject)
    if subject.progress.best is None:
        terminal.complain(f"job {subject.id} has no plan{'' if subject.done else ' yet'}")
        return FAILED
    plan = client.plan(subject)
    outputs.write_files(output, lambda format: client.export(subject, format))
    drawn = not output.as_json and (output.every_trip or subject.packages <= MOST_PACKAGES_TO_FETCH)
    terminal.remind(subject.warnings)
    outputs.print_plan(plan, client.problem(subject) if drawn else None, output)
    return exit_code_of_outcome(has_failed(subject), plan.unassigned)


def _deliver_run(client: Client, run: Run, output: OutputFlags) -> int:
    for job in run.jobs:
        _explain_failure(job)
        terminal.remind(job.warnings)
    outputs.write_files(output, lambda format: client.export_run(run, format))
    if output.as_json:
        terminal.print_json(client.export_run(run, "json").decode())
    else:
        job_view.show_run(run)
    incomplete = any(has_failed(job) or job.progress.best is None for job in run.jobs)
    return exit_code_of_outcome(incomplete, run.summary.unassigned)


def _explain_failure(job: Job) -> None:
    if has_failed(job):
        label = f"job {job.id} ({job.name})" if job.name else f"job {job.id}"
        terminal.complain(
            f"{label} failed: {job.error}" if job.state == "failed" else f"{label} was cancelled"
        )
