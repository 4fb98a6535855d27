"""What a slot reads and writes as a job goes through its rounds.

A job begins with one `advance` task, which makes the first plan. An advance ends the job, or stores the
search's state and a `part` task for each part of the next round. The last part to finish turns into the next
advance, which merges the results. So no task ever waits for another.

A large plan takes seconds to write and check. A round may therefore have one more `part` task, with no part,
which stores the state's plan while the others search on.

A state, part or result may be a ticket for a document that the workers keep elsewhere. It is only bytes here.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, Row, bindparam, delete, func, insert, literal, select, update

from db.columns import Clock, Now
from db.errors import LeaseLost
from db.queue import states
from db.queue.leases import HELD, STILL_HELD, Lease, fenced
from db.queue.plans import StoredPlan, is_worse
from db.queue.ranking import first_handicap, round_handicap
from db.queue.slots import READY_SLOTS
from db.store import Store
from db.tables import IS_UNFINISHED, UNFINISHED, checkpoints, events, inputs, jobs, tasks


@dataclass(frozen=True)
class Standing:
    """A job as a task finds it. `clock` is the database's, and `seconds` is the solving time used by then."""

    job: Row[Any]
    clock: float
    seconds: float
    slots: int


@dataclass(frozen=True)
class Round:
    """A search between two rounds, and the parts of the next one.

    `state` becomes the job's checkpoint, unless it is `stashed`: then it is a ticket, and the old one stays.
    """

    state: bytes
    seconds: float
    solver: str
    parts: Sequence[bytes]
    slots: int
    stashed: bool = False
    checkpoint_due: float | None = None
    plan_due: float = 0
    plan_to_follow: bool = False


_STANDING = select(jobs, Clock().label("clock"), READY_SLOTS.scalar_subquery().label("slots")).where(
    jobs.c.id == bindparam("job")
)
_START = (
    update(jobs)
    .where(jobs.c.id == bindparam("job"), jobs.c.state == "queued", STILL_HELD.exists())
    .values(state="running", workers=bindparam("names"), started_at=func.coalesce(jobs.c.started_at, Now()))
)
_STARTED = _START.returning(
    jobs.c.id, Now(), literal("running"), *jobs.c["best", "lower_bound", "seconds"]
).cte()
_START_WITH_EVENT = (
    insert(events)
    .from_select(["job_id", "at", "kind", "best", "lower_bound", "seconds"], select(_STARTED))
    .returning(events.c.id)
)
_OF_JOB = tasks.c.job_id == bindparam("job")
_SPANS = select(tasks.c.began, func.coalesce(tasks.c.ended, Clock())).where(
    _OF_JOB, tasks.c.state != "waiting", (tasks.c.kind == "part") | tasks.c.ended.is_not(None)
)
_INPUTS = select(inputs).where(inputs.c.job_id == bindparam("job"))
_STATE = (
    select(func.coalesce(jobs.c.stashed, checkpoints.c.document))
    .join_from(checkpoints, jobs)
    .where(jobs.c.id == bindparam("job"))
)
_REPLACE_CHECKPOINT = update(checkpoints).where(checkpoints.c.job_id == bindparam("job"))
_ADD_PARTS = insert(tasks).inline()
_CLOCK = select(Clock())
_RESULTS = select(tasks.c.result).where(_OF_JOB, tasks.c.result.is_not(None)).order_by(tasks.c.number)
_OPEN_TASKS = select(func.count()).where(_OF_JOB, tasks.c.state != "done")
_PART_ENDS = update(tasks).where(HELD).values(result=bindparam("document"), part=None, ended=Clock())
_PART_DONE = _PART_ENDS.values(state="done", lease_until=None)
_PART_MERGES = _PART_ENDS.values(kind="advance", failures=0)


def begin(store: Store, lease: Lease) -> Standing:
    """Read the job of a task, and mark it running if it was queued."""
    with store.connect() as connection:
        job = connection.execute(_STANDING, {"job": lease.job_id}).first()
        if job is None or job.state not in UNFINISHED:
            raise LeaseLost
        spans = connection.execute(_SPANS, {"job": job.id}).all() if job.round else []
    if job.state == "queued" and not _mark_running(store, lease, job):
        raise LeaseLost
    return Standing(job, job.clock, job.seconds + covered(spans), max(job.slots, 1))


def _mark_running(store: Store, lease: Lease, job: Row[Any]) -> bool:
    values = {**lease.key, "job": job.id, "names": _with(job, lease)}
    if not store.is_sqlite:  # One round trip instead of four, which a small job notices.
        with store.connect() as connection:
            return connection.execute(_START_WITH_EVENT, values).first() is not None
    with store.transaction() as connection:
        if started := connection.execute(_START, values).rowcount == 1:
            states.add_event(connection, job, "running")
    return started


def restart_clock(store: Store, lease: Lease) -> None:
    """Leave the time since the claim out of the job's solving time."""
    with store.connect() as connection:
        connection.execute(update(tasks).where(HELD).values(began=Clock()), lease.key)


def covered(spans: Iterable[Sequence[float]]) -> float:
    """The length of the union of (begin, end) spans: parts that ran side by side count once."""
    total, reached = 0.0, float("-inf")
    for began, ended in sorted(map(tuple, spans)):
        total += max(0.0, ended - max(began, reached))
        reached = max(reached, ended)
    return total


def read_inputs(store: Store, lease: Lease) -> Row[Any]:
    """The job's `problem`, `warm_start` and `now`."""
    with store.connect() as connection:
        return _existing(connection.execute(_INPUTS, {"job": lease.job_id}).first())


def replace_problem(store: Store, lease: Lease, problem: bytes) -> None:
    """Keep the problem with the legs that were fetched for it. Only a job's first task does this."""
    with fenced(store, lease) as (connection, job):
        connection.execute(update(inputs).where(inputs.c.job_id == job.id).values(problem=problem))


def read_round(store: Store, lease: Lease) -> tuple[bytes, list[bytes]]:
    """The job's newest state, and the results of the parts that were split from it, in order."""
    with store.connect() as connection:
        [state] = _existing(connection.execute(_STATE, {"job": lease.job_id}).first())
        results = list(connection.scalars(_RESULTS, {"job": lease.job_id}))
        # Both reads belong to this round only if it is still ours after them.
        _existing(connection.execute(STILL_HELD, lease.key).first())
    return state, results


def count_open_in_run(store: Store, run_id: str) -> int:
    """How many jobs of a run are unfinished."""
    with store.connect() as connection:
        query = select(func.count()).where(jobs.c.run_id == run_id, IS_UNFINISHED)
        return connection.execute(query).scalar_one()


def finish_part(store: Store, lease: Lease, result: bytes) -> bool:
    """Store a part's result. True if it was the last, so that this lease now covers the merge."""
    with fenced(store, lease) as (connection, job):
        if job.kind == "advance":  # An earlier call was committed, but its answer was lost.
            return True
        states.change_job(connection, job, parts_done=job.parts_done + 1, workers=_with(job, lease))
        return _end_task(connection, lease, result)


def finish_plan(store: Store, lease: Lease, plan: StoredPlan, plan_due: float) -> bool:
    """Store the plan that was to follow a state. The answer is that of `finish_part`."""
    with fenced(store, lease) as (connection, job):
        if job.kind == "advance":
            return True
        _offer_plan(connection, job, plan, plan_due=plan_due)
        return _end_task(connection, lease, None)


def _offer_plan(connection: Connection, job: Row[Any], plan: StoredPlan | None, **values: Any) -> Row[Any]:
    if plan is None or is_worse(plan, job):
        return states.change_job(connection, job, **values)
    return states.store_plan(connection, job, plan, **values)


def _end_task(connection: Connection, lease: Lease, result: bytes | None) -> bool:
    last = connection.execute(_OPEN_TASKS, {"job": lease.job_id}).scalar_one() == 1
    connection.execute(_PART_MERGES if last else _PART_DONE, {**lease.key, "document": result})
    return last


def drop_round(store: Store, lease: Lease, *, with_state: bool = False) -> None:
    """Forget the parts and results of the present round. This lease then covers splitting it again.

    `with_state` forgets a stashed state too, so that the job goes back to its checkpoint.
    """
    with fenced(store, lease) as (connection, job):
        connection.execute(delete(tasks).where(tasks.c.job_id == job.id, tasks.c.id != lease.task_id))
        connection.execute(
            update(tasks).where(HELD).values(kind="advance", part=None, result=None, ended=None), lease.key
        )
        if with_state:
            states.change_job(connection, job, stashed=None)


def save_round(store: Store, lease: Lease, new: Round, plan: StoredPlan | None) -> int:
    """Store a state, the next round's parts and perhaps a plan. Returns how many tasks now wait."""
    with fenced(store, lease) as (connection, before):
        job = _offer_plan(
            connection,
            before,
            plan,
            round=before.round + 1,
            seconds=new.seconds,
            workers=_with(before, lease),
            stashed=new.state if new.stashed else None,
            checkpoint_due=new.checkpoint_due,
            plan_due=new.plan_due,
        )
        if job.stop_requested and job.revision:
            states.succeed_as_stored(connection, job, "stopped")
            return 0
        if not before.round:
            connection.execute(insert(checkpoints), {"job_id": job.id, "document": new.state})
        elif not new.stashed:
            connection.execute(_REPLACE_CHECKPOINT, {"job": job.id, "document": new.state})
        _replace_tasks(connection, job, new, job.seconds - before.seconds if before.round else 1)
    return len(new.parts) + new.plan_to_follow


def finish_job(store: Store, lease: Lease, plan: StoredPlan, seconds: float) -> None:
    """Store the final plan, its trips and the final state, in one commit."""
    with fenced(store, lease) as (connection, job):
        values = {"seconds": seconds, "workers": _with(job, lease)}
        if is_worse(plan, job):
            states.succeed_as_stored(connection, job, plan.figures["stop_reason"], **values)
        else:
            states.succeed(connection, job, plan, **values)


def _replace_tasks(connection: Connection, job: Row[Any], new: Round, round_seconds: float) -> None:
    cost = round_seconds * min(len(new.parts) / new.slots, 1)
    # One rank for all the parts of a round, so that they run side by side.
    ready = connection.execute(_CLOCK).scalar_one()
    shared = {"job_id": job.id, "kind": "part", "solver": new.solver, "ready": ready}
    shared["rank"] = ready + round_handicap(connection, job, cost)
    connection.execute(states.DELETE_TASKS, {"job": job.id})
    rows = [{**shared, "number": number, "part": part} for number, part in enumerate(new.parts)]
    if new.plan_to_follow:
        rows.append({**shared, "number": -1, "part": None, "rank": ready + first_handicap(job.priority)})
    connection.execute(_ADD_PARTS, rows)
    if job.stop_requested:
        states.put_first(connection, job)


def _with(job: Row[Any], lease: Lease) -> list[str]:
    return list(dict.fromkeys([*job.workers, lease.slot]))


def _existing(row: Row[Any] | None) -> Row[Any]:
    if row is None:
        raise LeaseLost
    return row
