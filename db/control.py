"""What an owner can do to a job or a run: stop, cancel, retry and delete."""

from collections.abc import Callable, Sequence
from typing import Any

from sqlalchemy import Connection, Row, delete, select

from db.days import current_of, hand_on_numbers, lock_owner
from db.errors import Conflict, Replaced
from db.ids import find
from db.jobs import as_jobs, get_job
from db.queue import states
from db.runs import RunRecord, get_run
from db.store import Store
from db.tables import UNFINISHED, jobs, runs
from db.upkeep.ownership import deleting
from tripfold.client.jobs import Job

_RETRIABLE = ("failed", "cancelled")


def stop_job(store: Store, owner: str, job_id: str) -> Job:
    """End a job as `succeeded` with its best plan: at once, or as soon as it has a first one."""
    job = get_job(store, owner, job_id)
    if job.state == "succeeded":
        return job
    return _change_job(
        store, owner, job.id, _stopping(store, job.id), UNFINISHED, "stopped", reached="succeeded"
    )


def cancel_job(store: Store, owner: str, job_id: str) -> Job:
    """End a job as `cancelled`, at once."""
    return _change_job(store, owner, job_id, states.cancel, UNFINISHED, "cancelled", reached="cancelled")


def retry_job(store: Store, owner: str, job_id: str) -> Job:
    """Queue a failed or cancelled job again. It resumes from its checkpoint."""
    return _change_job(store, owner, job_id, _retry, _RETRIABLE, "retried")


def delete_job(store: Store, owner: str, job_id: str) -> None:
    """Delete a job that has ended, and its run if it was the last of one."""
    with deleting(store) as connection:
        _delete(connection, find(connection, jobs, owner, job_id, lock=True))


def undo_revision(store: Store, owner: str, job_id: str) -> str:
    """Delete a day's current revision, unless another has just replaced it. Returns what then holds."""
    with deleting(store) as connection:
        lock_owner(connection, owner)
        job = find(connection, jobs, owner, job_id, lock=True)
        if (current := current_of(connection, job.id)) != job.id:
            raise Replaced(job.id, current)
        others = select(jobs.c.id).where(jobs.c.day_id == job.day_id, jobs.c.id != job.id).limit(1)
        if job.day_id is None or (other := connection.scalar(others)) is None:
            raise Conflict("this is the day's only revision, so there is none to go back to")
        _delete(connection, job)
        return current_of(connection, other)


def _delete(connection: Connection, job: Row[Any]) -> None:
    if job.state in UNFINISHED:
        raise Conflict(f"job {job.id} is {job.state}; stop or cancel it before deleting it")
    connection.execute(delete(jobs).where(jobs.c.id == job.id))
    hand_on_numbers(connection, job)
    if job.run_id is not None:
        members = select(jobs.c.id).where(jobs.c.run_id == job.run_id)
        connection.execute(delete(runs).where(runs.c.id == job.run_id, ~members.exists()))


def stop_run(store: Store, owner: str, run_id: str) -> RunRecord:
    """Stop every unfinished job of a run."""
    return _change_run(store, owner, run_id, lambda job_id: _stopping(store, job_id), UNFINISHED)


def cancel_run(store: Store, owner: str, run_id: str) -> RunRecord:
    """Cancel every unfinished job of a run."""
    return _change_run(store, owner, run_id, lambda _: states.cancel, UNFINISHED)


def retry_run(store: Store, owner: str, run_id: str) -> RunRecord:
    """Retry every failed or cancelled job of a run."""
    return _change_run(store, owner, run_id, lambda _: _retry, _RETRIABLE)


def delete_run(store: Store, owner: str, run_id: str) -> None:
    """Delete a run whose jobs have all ended, with those jobs."""
    with deleting(store) as connection:
        run = find(connection, runs, owner, run_id)
        members = select(jobs.c.state).where(jobs.c.run_id == run.id).order_by(jobs.c.seq).with_for_update()
        if unfinished := sum(state in UNFINISHED for state in connection.scalars(members)):
            raise Conflict(
                f"run {run.id} has {unfinished} unfinished jobs; stop or cancel it before deleting it"
            )
        connection.execute(delete(runs).where(runs.c.id == run.id))


def _change_job(
    store: Store,
    owner: str,
    job_id: str,
    change: states.Change,
    allowed: Sequence[str],
    verb: str,
    reached: str | None = None,
) -> Job:
    """A job that has `reached` the wanted state is left alone, so that a request can be repeated."""
    with store.transaction() as connection:
        job = find(connection, jobs, owner, job_id, lock=True)
        if job.state in allowed:
            job = change(connection, job)
        elif job.state != reached:
            raise Conflict(
                f"job {job.id} cannot be {verb}: its state is {job.state}, not {' or '.join(allowed)}"
            )
        return as_jobs(connection, [job])[0]


def _change_run(
    store: Store, owner: str, run_id: str, prepare: Callable[[str], states.Change], allowed: Sequence[str]
) -> RunRecord:
    # A transaction for each job, so that a large run never holds the workers up.
    run = get_run(store, owner, run_id)
    for member in run.jobs:
        if member.state in allowed:
            change = prepare(member.id)
            with store.transaction() as connection:
                job = states.lock_job(connection, member.id)
                if job is not None and job.state in allowed:
                    change(connection, job)
    return get_run(store, owner, run.id)


def _stopping(store: Store, job_id: str) -> states.Change:
    end = states.prepare_ending(store, job_id, "stopped", stop_requested=True)
    return lambda connection, job: (end if job.revision else _stop_at_first_plan)(connection, job)


def _stop_at_first_plan(connection: Connection, job: Row[Any]) -> Row[Any]:
    if job.state == "scheduled":
        job = states.enqueue(connection, job, "stopped before its start; it gets a first plan")
    states.put_first(connection, job)
    return states.change_job(connection, job, stop_requested=True)


def _retry(connection: Connection, job: Row[Any]) -> Row[Any]:
    cleared = {"finished_at": None, "error": None, "stop_requested": False}
    if job.started_at is None and job.start_at is not None:
        job = states.change_job(connection, job, state="scheduled", **cleared)  # The sweeper keeps its time.
        states.add_event(connection, job, "scheduled", "retried")
        return job
    return states.enqueue(connection, job, "retried", **cleared)
