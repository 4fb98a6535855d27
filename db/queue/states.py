"""The changes of a job's state, each inside the caller's transaction.

The caller holds the job's row lock. Every transaction takes that before it touches the job's tasks, so none
deadlock; and a job that ends loses its tasks in the same commit, so no worker can write to it afterwards.
"""

from collections.abc import Callable, Sequence
from typing import Any

from sqlalchemy import (
    Connection,
    Double,
    Executable,
    Row,
    Text,
    bindparam,
    case,
    delete,
    insert,
    select,
    update,
)

from db.columns import Clock, Now
from db.documents import unpack_plan
from db.errors import Conflict
from db.queue.plans import StoredPlan, insert_trips, prepare_plan
from db.queue.ranking import first_handicap
from db.store import Store
from db.tables import checkpoints, events, inputs, jobs, plans, tasks
from db.upkeep.metrics import tally
from db.webhooks import outbox
from db.writes import Write, write
from tripfold.client.jobs import FINAL_STATES
from tripfold.model.plan import ending_fields
from tripfold.model.problem import Problem

Change = Callable[[Connection, Row[Any]], Row[Any]]

_JOB = bindparam("job", type_=Text)
_LOCK = select(jobs).where(jobs.c.id == _JOB).with_for_update(key_share=True)
_CHANGE = update(jobs).where(jobs.c.id == _JOB, jobs.c.state == bindparam("was")).returning(jobs)
_END = _CHANGE.values(finished_at=Now()).returning(outbox.HAS_WEBHOOKS)
ADD_EVENT = insert(events).values(at=Now()).inline()
_ADD_FIRST_TASK = (
    insert(tasks)
    .values(number=0, state="waiting", attempt=0, failures=0)
    .values(kind="advance", ready=Clock(), rank=Clock() + bindparam("handicap", type_=Double))
    .inline()
)
_STORED: Executable = (
    select(plans.c.document, jobs.c.revision, jobs.c.seconds)
    # The problem may be large, and only a plan with costs needs it for its trips.
    .add_columns(case((jobs.c.cost.is_not(None), inputs.c.problem)).label("problem"))
    .join_from(plans, jobs)
    .join(inputs)
    .where(jobs.c.id == _JOB)
)
_ADD_PLAN = insert(plans)
_REPLACE_PLAN = update(plans).where(plans.c.job_id == _JOB)
DELETE_TASKS = delete(tasks).where(tasks.c.job_id == _JOB)


def lock_job(connection: Connection, job_id: str) -> Row[Any] | None:
    """The job's row, locked until the transaction ends."""
    return connection.execute(_LOCK, {"job": job_id}).first()


def change_job(connection: Connection, job: Row[Any], **values: Any) -> Row[Any]:
    """Update a job that is still in the state in which it was read."""
    statement = _CHANGE
    if values.get("state") in FINAL_STATES:
        statement, values = _END, {"whose": job.owner, **values}
    changed = connection.execute(statement, {"job": job.id, "was": job.state, **values}).first()
    if changed is None:
        raise Conflict(f"job {job.id} is no longer {job.state}")
    return changed


def add_event(connection: Connection, job: Row[Any], kind: str, detail: str | None = None) -> None:
    """Record an event with the job's present figures."""
    write(connection, _event(job, kind, detail))


def _event(job: Row[Any], kind: str, detail: str | None = None) -> Write:
    figures = {"best": job.best, "lower_bound": job.lower_bound, "seconds": job.seconds}
    return Write(ADD_EVENT, [{"job_id": job.id, "kind": kind, "detail": detail, **figures}])


def first_tasks(rows: Sequence[Row[Any]]) -> Write:
    """Gives jobs the task that starts them, or resumes them from their checkpoints."""
    ordered = sorted(rows, key=lambda row: row.seq)
    return Write(
        _ADD_FIRST_TASK, [{"job_id": row.id, "handicap": first_handicap(row.priority)} for row in ordered]
    )


def enqueue(connection: Connection, job: Row[Any], detail: str | None = None, **values: Any) -> Row[Any]:
    """Queue a job that was scheduled, or is retried."""
    job = change_job(connection, job, state="queued", **values)
    write(connection, _event(job, "queued", detail), first_tasks([job]))
    return job


def put_first(connection: Connection, job: Row[Any]) -> Row[Any]:
    """Rank a job's tasks ahead of all others, whatever their priority."""
    connection.execute(update(tasks).where(tasks.c.job_id == job.id).values(rank=0))
    return job


def store_plan(connection: Connection, job: Row[Any], plan: StoredPlan, **values: Any) -> Row[Any]:
    """Replace the job's plan and figures."""
    if job.revision:
        writes = [Write(_REPLACE_PLAN, [{"job": job.id, "document": plan.document}])]
    else:
        writes = [Write(_ADD_PLAN, [{"job_id": job.id, "document": plan.document}])]
    stored = change_job(connection, job, revision=job.revision + 1, **plan.figures, **values)
    if any(getattr(job, name) != getattr(stored, name) for name in ("best", "lower_bound", "unassigned")):
        writes.append(_event(stored, "improved"))
    write(connection, *writes)
    return stored


def succeed(connection: Connection, job: Row[Any], plan: StoredPlan, **values: Any) -> Row[Any]:
    """End a job with its final plan."""
    insert_trips(connection, job.id, plan.trips)
    job = store_plan(connection, job, plan, state="succeeded", **values)
    if job.round:
        connection.execute(delete(checkpoints).where(checkpoints.c.job_id == job.id))
    return _ended(connection, job, job.stop_reason)


def succeed_as_stored(connection: Connection, job: Row[Any], reason: str | None, **values: Any) -> Row[Any]:
    """End a job with the plan it has. This needs no worker, so it works while every slot is busy."""
    return succeed(
        connection, job, _as_final(connection.execute(_STORED, {"job": job.id}).one(), reason), **values
    )


def prepare_ending(store: Store, job_id: str, reason: str, **values: Any) -> Change:
    """`succeed_as_stored`, with the plan rewritten before the transaction, as that may take seconds."""
    with store.connect() as connection:
        stored = connection.execute(_STORED, {"job": job_id}).first()
    revision, plan = (stored.revision, _as_final(stored, reason)) if stored else (0, None)

    def end(connection: Connection, job: Row[Any]) -> Row[Any]:
        if plan is None or job.revision != revision:
            return succeed_as_stored(connection, job, reason, **values)
        return succeed(connection, job, plan, **values)

    return end


def _as_final(stored: Row[Any], reason: str | None) -> StoredPlan:
    ending = ending_fields(reason) | {"seconds": round(stored.seconds, 3)}
    problem = None if stored.problem is None else Problem.load(stored.problem)
    return prepare_plan(unpack_plan(stored.document).model_copy(update=ending), problem, final=True)


def cancel(connection: Connection, job: Row[Any]) -> Row[Any]:
    """End a job at its owner's wish. Its plan and checkpoint stay, for a retry."""
    return _ended(connection, change_job(connection, job, state="cancelled"), None)


def fail(connection: Connection, job: Row[Any], error: str) -> Row[Any]:
    """End a job with a cause. Its plan and checkpoint stay, for a retry."""
    return _ended(connection, change_job(connection, job, state="failed", error=error), error)


def _ended(connection: Connection, job: Row[Any], detail: str | None) -> Row[Any]:
    if job.has_webhooks:
        outbox.announce(connection, job)
    no_tasks = Write(DELETE_TASKS, [{"job": job.id}])
    write(connection, no_tasks, _event(job, job.state, detail), tally(connection, job.state, job.seconds))
    return job
