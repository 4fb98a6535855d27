"""The changes that time brings about. Any number of sweepers may make them at once."""

from collections.abc import Callable
from typing import Any

from sqlalchemy import ColumnElement, Executable, Row, Select, and_, func, or_, select

from db.columns import Clock, Now
from db.queue import states
from db.queue.leases import IS_READY, count_failure
from db.queue.slots import READY_SLOTS
from db.store import Store
from db.tables import jobs, tasks
from db.upkeep.metrics import LEASE_EXPIRED, tally
from db.writes import write

MOST_COUNTED = 1000  # No more messages than this are needed in the queue at once.
_LAST_MERGE_SECONDS = 0.5  # After the deadline, for a round that ran up to it to store its own plan.
_HURRY_SECONDS = 60

_DUE = and_(jobs.c.state == "scheduled", jobs.c.start_at <= Now())
_OVERDUE = and_(
    or_(jobs.c.state == "queued", jobs.c.state == "running"),
    jobs.c.deadline < Clock() - _LAST_MERGE_SECONDS,
    jobs.c.revision > 0,
)
_UNHURRIED = and_(
    jobs.c.state == "queued",
    jobs.c.deadline < Clock() + _HURRY_SECONDS,
    select(tasks.c.id).where(tasks.c.job_id == jobs.c.id, tasks.c.rank > 0).exists(),
)
_EXPIRED = and_(tasks.c.state == "running", tasks.c.lease_until < Clock())
_WAITING = select(tasks.c.id).where(IS_READY).limit(MOST_COUNTED).subquery()
_SURVEY: Executable = select(
    select(jobs.c.id).where(_DUE).exists().label("due"),
    select(jobs.c.id).where(_OVERDUE).exists().label("overdue"),
    select(jobs.c.id).where(_UNHURRIED).exists().label("unhurried"),
    select(tasks.c.id).where(_EXPIRED).exists().label("expired"),
    select(func.count()).select_from(_WAITING).scalar_subquery().label("waiting"),
    READY_SLOTS.scalar_subquery().label("slots"),
)


def survey(store: Store) -> Row[Any]:
    """In one query: whether anything is `due`, `overdue`, `unhurried` or `expired`; `waiting` and `slots`."""
    with store.connect() as connection:
        return connection.execute(_SURVEY).one()


def release_scheduled(store: Store) -> list[str]:
    """Queue the jobs whose `start_at` has come. Returns their ids."""
    return _change_each(store, _DUE, lambda _: states.enqueue)


def close_overdue(store: Store) -> list[str]:
    """End the jobs whose `finish_by` has come, with the plan they have. One without goes on to its first."""
    return _change_each(store, _OVERDUE, lambda job_id: states.prepare_ending(store, job_id, "time_limit"))


def hurry_unplanned(store: Store) -> list[str]:
    """Put first the jobs that are near their `finish_by` and have not started, whatever their priority."""
    return _change_each(store, _UNHURRIED, lambda _: states.put_first)


def expire_leases(store: Store, max_attempts: int) -> list[str]:
    """Take back the tasks whose slots fell silent. Returns the ids of their jobs."""
    return _take_back(store, _EXPIRED, "stopped answering (it was killed, frozen or cut off)", max_attempts)


def release_dead_slot(store: Store, slot: str, how: str, max_attempts: int) -> list[str]:
    """Take back the task of a slot that is known to be dead, without waiting for its lease."""
    held = and_(tasks.c.state == "running", tasks.c.slot == slot)
    return _take_back(store, held, f"died ({how})", max_attempts)


def _take_back(store: Store, which: ColumnElement[bool], fate: str, max_attempts: int) -> list[str]:
    lost = select(*tasks.c["id", "job_id", "slot", "failures"]).where(which)
    with store.connect() as connection:
        candidates = connection.execute(lost).all()
    taken = []
    for candidate in candidates:
        with store.transaction() as connection:
            job = connection.execute(_unless_locked(jobs.c.id == candidate.job_id)).first()
            task = (
                job and connection.execute(lost.where(tasks.c.id == candidate.id).with_for_update()).first()
            )
            if job and task:
                cause = f"worker process {task.slot} {fate}"
                count_failure(connection, job, task.id, task.failures + 1, cause, max_attempts)
                write(connection, tally(connection, LEASE_EXPIRED))
                taken.append(job.id)
    return taken


def _change_each(
    store: Store, which: ColumnElement[bool], prepare: Callable[[str], states.Change]
) -> list[str]:
    """Change each matching job in a transaction of its own."""
    with store.connect() as connection:
        ids = [job_id for _, job_id in sorted(connection.execute(select(jobs.c.seq, jobs.c.id).where(which)))]
    changed = []
    for job_id in ids:
        change = prepare(job_id)
        with store.transaction() as connection:
            if job := connection.execute(_unless_locked(jobs.c.id == job_id, which)).first():
                change(connection, job)
                changed.append(job_id)
    return changed


def _unless_locked(*which: ColumnElement[bool]) -> Select[Any]:
    """A job that is locked is left for the next sweep, so that one slow writer holds up no other job."""
    return select(jobs).where(*which).with_for_update(key_share=True, skip_locked=True)
