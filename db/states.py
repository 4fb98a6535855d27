"""The changes of a job's state, each inside the caller's transaction.

The caller holds the job's row lock. Every transaction takes that before it touches the job's tasks, so none
deadlock; and a job that ends loses its tasks in the same commit, so no worker can write to it afterwards.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from pydantic_core import to_json
from sqlalchemy import Connection, Double, Executable, Row, Text, bindparam, delete, insert, select, update

from db.columns import Clock, Now, storable
from db.documents import pack_plan, unpack_plan
from db.errors import Conflict
from db.metrics import tally
from db.ranking import first_handicap
from db.store import Store
from db.tables import checkpoints, events, jobs, plans, tasks, trips
from db.writes import Write, write
from tripfold.client.jobs import FINAL_STATES
from tripfold.model.plan import NO_ROOM, Plan

Change = Callable[[Connection, Row[Any]], Row[Any]]

_JOB = bindparam("job", type_=Text)
_LOCK = select(jobs).where(jobs.c.id == _JOB).with_for_update(key_share=True)
_CHANGE = update(jobs).where(jobs.c.id == _JOB, jobs.c.state == bindparam("was")).returning(jobs)
_END = _CHANGE.values(finished_at=Now())
ADD_EVENT = insert(events).values(at=Now()).inline()
_ADD_FIRST_TASK = (
    insert(tasks)
    .values(number=0, state="waiting", attempt=0, failures=0)
    .values(kind="advance", ready=Clock(), rank=Clock() + bindparam("handicap", type_=Double))
    .inline()
)
_STORED: Executable = (
    select(plans.c.document, jobs.c.revision, jobs.c.seconds).join(jobs).where(jobs.c.id == _JOB)
)
_ADD_PLAN = insert(plans)
_REPLACE_PLAN = update(plans).where(plans.c.job_id == _JOB)
DELETE_TASKS = delete(tasks).where(tasks.c.job_id == _JOB)


@dataclass(frozen=True)
class StoredPlan:
    """A plan made ready for the store, so that the transaction which writes it is short."""

    document: bytes
    figures: dict[str, Any]
    order: tuple[float, float, float]
    trips: list[tuple[Any, ...]]


def prepare_plan(plan: Plan, *, final: bool) -> StoredPlan:
    """Serialise a plan. Only a final plan has a stop reason on its job, and its trips as rows."""
    best, unassigned = _best(plan), _left(plan)
    figures = {
        "best": best,
        "lower_bound": plan.lower_bound,
        "gap": plan.gap,
        "total_time": plan.total_time,
        "fes_total_time": plan.fes_total_time,
        "trips": len(plan.trips),
        "unassigned": unassigned,
        "stop_reason": plan.stop_reason if final else None,
    }
    name = cache(storable)
    rows = [
        (number, name(t.vehicle), t.unit, t.start, t.end, t.size, t.weight, to_json(t.packages).decode())
        for number, t in enumerate(plan.trips if final else (), start=1)
    ]
    return StoredPlan(pack_plan(plan), figures, (unassigned, best, plan.total_time), rows)


def with_shown_bound(plan: Plan, job: Row[Any]) -> Plan:
    """A search that went back to its checkpoint may have forgotten a bound that the job has shown.

    A bound holds for the packages carried. They are the same if both plans carry all that can go.
    """
    if not job.revision or plan.lower_bound >= job.lower_bound:
        return plan
    if any(entry.reason == NO_ROOM for entry in plan.unassigned) or _left(plan) != job.unassigned:
        return plan
    gap = (_best(plan) - job.lower_bound) / _best(plan)
    return plan.model_copy(update={"lower_bound": job.lower_bound, "gap": gap, "optimal": not gap})


def _best(plan: Plan) -> float:
    return plan.makespan if plan.objective == "makespan" else plan.total_time


def _left(plan: Plan) -> int:
    return sum(entry.quantity for entry in plan.unassigned)


def lock_job(connection: Connection, job_id: str) -> Row[Any] | None:
    """The job's row, locked until the transaction ends."""
    return connection.execute(_LOCK, {"job": job_id}).first()


def change_job(connection: Connection, job: Row[Any], **values: Any) -> Row[Any]:
    """Update a job that is still in the state in which it was read."""
    statement = _END if values.get("state") in FINAL_STATES else _CHANGE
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


def is_worse(plan: StoredPlan, job: Row[Any]) -> bool:
    """Whether storing this plan would replace a better one."""
    return bool(job.revision and plan.order > (job.unassigned, job.best, job.total_time))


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
    _insert_trips(connection, job.id, plan.trips)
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
    ending = {"stop_reason": reason, "seconds": round(stored.seconds, 3)}
    return prepare_plan(unpack_plan(stored.document).model_copy(update=ending), final=True)


def cancel(connection: Connection, job: Row[Any]) -> Row[Any]:
    """End a job at its owner's wish. Its plan and checkpoint stay, for a retry."""
    return _ended(connection, change_job(connection, job, state="cancelled"), None)


def fail(connection: Connection, job: Row[Any], error: str) -> Row[Any]:
    """End a job with a cause. Its plan and checkpoint stay, for a retry."""
    return _ended(connection, change_job(connection, job, state="failed", error=error), error)


def _ended(connection: Connection, job: Row[Any], detail: str | None) -> Row[Any]:
    no_tasks = Write(DELETE_TASKS, [{"job": job.id}])
    write(connection, no_tasks, _event(job, job.state, detail), tally(connection, job.state, job.seconds))
    return job


def _insert_trips(connection: Connection, job_id: str, rows: list[tuple[Any, ...]]) -> None:
    """Through the driver, because a plan may have several hundred thousand trips."""
    if not rows:
        return
    columns = ", ".join(trips.c.keys())
    if connection.dialect.name == "sqlite":
        statement = f"INSERT INTO trips ({columns}) VALUES ({', '.join('?' * len(trips.c))})"
        connection.exec_driver_sql(statement, [(job_id, *row) for row in rows])
        return
    cursor: Any = connection.connection.cursor()
    with cursor, cursor.copy(f"COPY trips ({columns}) FROM STDIN") as copy:
        for row in rows:
            copy.write_row((job_id, *row))
