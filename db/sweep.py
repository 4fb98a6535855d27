"""The changes that time brings about. Any number of sweepers may make them at once."""

from collections.abc import Callable
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, and_, func, select

from db import states
from db.columns import Clock, Now
from db.leases import count_failure
from db.metrics import LEASE_EXPIRED, tally
from db.store import Store
from db.tables import jobs, tasks

_LAST_MERGE_SECONDS = 0.5  # After the deadline, for a round that ran up to it to store its own plan.
_HURRY_SECONDS = 60


def release_scheduled(store: Store) -> list[str]:
    """Queue the jobs whose `start_at` has come. Returns their ids."""
    due = and_(jobs.c.state == "scheduled", jobs.c.start_at <= Now())
    return _change_each(store, due, states.enqueue)


def close_overdue(store: Store) -> list[str]:
    """End the jobs whose `finish_by` has come, with the plan they have. Returns their ids.

    One that has no plan goes on until its first.
    """
    overdue = and_(
        jobs.c.state.in_(("queued", "running")),
        jobs.c.deadline < Clock() - _LAST_MERGE_SECONDS,
        jobs.c.revision > 0,
    )
    return _change_each(
        store, overdue, lambda connection, job: states.succeed_as_stored(connection, job, "time_limit")
    )


def hurry_unplanned(store: Store) -> None:
    """Put first the jobs that are near their `finish_by` and have no plan yet, whatever their priority."""
    near = select(jobs.c.id).where(jobs.c.state == "queued", jobs.c.deadline < Clock() + _HURRY_SECONDS)
    behind = select(tasks.c.job_id).where(tasks.c.job_id.in_(near), tasks.c.rank > 0)
    _change_each(store, jobs.c.id.in_(behind), states.put_first)


def expire_leases(store: Store, max_attempts: int) -> list[str]:
    """Take back the tasks whose slots fell silent. Returns the ids of their jobs."""
    cause = "{slot} stopped answering (it was killed, frozen or cut off)"
    return _take_back(store, tasks.c.lease_until < Clock(), cause, max_attempts)


def release_dead_slot(store: Store, slot: str, how: str, max_attempts: int) -> list[str]:
    """Take back the task of a slot that is known to be dead, without waiting for its lease."""
    return _take_back(store, tasks.c.slot == slot, f"{{slot}} died ({how})", max_attempts)


def count_waiting(store: Store, at_most: int) -> int:
    """How many tasks wait for a slot."""
    with store.connect() as connection:
        waiting = select(tasks.c.id).where(tasks.c.state == "waiting").limit(at_most).subquery()
        return connection.execute(select(func.count()).select_from(waiting)).scalar_one()


def _take_back(store: Store, which: ColumnElement[bool], cause: str, max_attempts: int) -> list[str]:
    lost = select(*tasks.c["id", "job_id", "slot", "failures"]).where(tasks.c.state == "running", which)
    with store.connect() as connection:
        candidates = connection.execute(lost).all()
    taken = []
    for candidate in candidates:
        with store.transaction() as connection:
            job = states.lock_job(connection, candidate.job_id)
            task = connection.execute(lost.where(tasks.c.id == candidate.id).with_for_update()).first()
            if job is not None and task is not None:
                why = cause.replace("{slot}", f"worker process {task.slot}")
                count_failure(connection, job, task.id, task.failures + 1, why, max_attempts)
                tally(connection, LEASE_EXPIRED)
                taken.append(job.id)
    return taken


def _change_each(
    store: Store, which: ColumnElement[bool], change: Callable[[Connection, Row[Any]], object]
) -> list[str]:
    """Change each matching job in a transaction of its own. One that is locked is left for the next sweep."""
    with store.connect() as connection:
        ids = [job_id for _, job_id in sorted(connection.execute(select(jobs.c.seq, jobs.c.id).where(which)))]
    changed = []
    for job_id in ids:
        query = (
            select(jobs).where(jobs.c.id == job_id, which).with_for_update(key_share=True, skip_locked=True)
        )
        with store.transaction() as connection:
            if job := connection.execute(query).first():
                change(connection, job)
                changed.append(job_id)
    return changed
