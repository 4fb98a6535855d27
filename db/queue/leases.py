"""Claiming a task, keeping it, and giving it up.

A claim raises the task's attempt number, and every later write requires that number. So a slot that was
thought dead can never overwrite its successor.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import Connection, Double, Row, and_, bindparam, or_, select, update

from db.columns import Clock
from db.errors import LeaseLost
from db.queue import states
from db.queue.slots import READY_SOLVERS
from db.store import Store
from db.tables import jobs, tasks


@dataclass(frozen=True)
class Lease:
    """One attempt at a task."""

    task_id: int
    job_id: str
    attempt: int
    slot: str
    kind: str
    solver: str | None
    part: bytes | None = field(repr=False)

    @property
    def key(self) -> dict[str, int]:
        """The parameters of `HELD`."""
        return {"held_task": self.task_id, "held_attempt": self.attempt}


HELD = and_(
    tasks.c.id == bindparam("held_task"),
    tasks.c.attempt == bindparam("held_attempt"),
    tasks.c.state == "running",
)
_UNTIL = Clock() + bindparam("lease_seconds", type_=Double)
# During a rolling upgrade a part is left to the version that made it, for as long as that has a slot.
_SUITS = or_(
    tasks.c.solver.is_(None), tasks.c.solver == bindparam("version"), tasks.c.solver.not_in(READY_SOLVERS)
)
IS_READY = and_(tasks.c.state == "waiting", or_(tasks.c.not_before.is_(None), tasks.c.not_before <= Clock()))
_NEXT = select(tasks.c.id).where(IS_READY, _SUITS).order_by(tasks.c.rank, tasks.c.id).limit(1)
_CLAIM = (
    update(tasks)
    .where(
        tasks.c.id == _NEXT.with_for_update(skip_locked=True).scalar_subquery(), tasks.c.state == "waiting"
    )
    .values(
        state="running", attempt=tasks.c.attempt + 1, slot=bindparam("by"), lease_until=_UNTIL, began=Clock()
    )
    .returning(*tasks.c["id", "job_id", "attempt", "slot", "kind", "solver", "part"])
)
# A lease that is nearly fresh is left as it is, so that most parts end without a write for their heartbeats.
_AGED = tasks.c.lease_until < Clock() + 0.85 * bindparam("lease_seconds", type_=Double)
_RENEW = update(tasks).where(HELD, _AGED).values(lease_until=_UNTIL)
STILL_HELD = select(tasks.c.id).where(HELD)
# The job is locked first, as everywhere.
_HOLD = (
    select(jobs, *tasks.c["kind", "failures"])
    .join(tasks)
    .where(HELD)
    .with_for_update(key_share=True, of=(jobs, tasks))
)
_RELEASE = update(tasks).values(state="waiting", slot=None, lease_until=None)


def claim(store: Store, slot: str, solver: str, lease_seconds: float) -> Lease | None:
    """Take the waiting task of lowest rank, if there is one."""
    with store.connect() as connection:
        rows = connection.execute(
            _CLAIM, {"by": slot, "version": solver, "lease_seconds": lease_seconds}
        ).all()
    return Lease(*rows[0]) if rows else None


def renew(store: Store, lease: Lease, lease_seconds: float) -> bool:
    """Extend a lease. False means that the work is no longer wanted from this slot."""
    with store.connect() as connection:
        renewed = connection.execute(_RENEW, {**lease.key, "lease_seconds": lease_seconds}).rowcount == 1
        return renewed or connection.execute(STILL_HELD, lease.key).first() is not None


@contextmanager
def fenced(store: Store, lease: Lease) -> Iterator[tuple[Connection, Row[Any]]]:
    """A transaction that only the holder of the lease can enter.

    It gives the locked job, with the `kind` and `failures` of the locked task.
    """
    with store.transaction() as connection:
        job = connection.execute(_HOLD, lease.key).first()
        if job is None:
            raise LeaseLost
        yield connection, job


def give_up(store: Store, lease: Lease, cause: str, max_attempts: int) -> bool:
    """Count a failed attempt. True if the task waits again; after `max_attempts` its job fails instead."""
    with fenced(store, lease) as (connection, job):
        return count_failure(connection, job, lease.task_id, job.failures + 1, cause, max_attempts)


def postpone(store: Store, lease: Lease, cause: str, seconds: float) -> None:
    """Have the task wait for some time, and free its slot. This counts as no failure."""
    with fenced(store, lease) as (connection, job):
        connection.execute(_RELEASE.where(HELD).values(not_before=Clock() + seconds), lease.key)
        states.add_event(connection, job, "postponed", f"{cause}; trying again in {seconds:g} s")


def count_failure(
    connection: Connection, job: Row[Any], task_id: int, failures: int, cause: str, max_attempts: int
) -> bool:
    """`give_up`, for a caller that has locked the job and the task."""
    if failures >= max_attempts:
        states.fail(
            connection, job, cause if failures == 1 else f"gave up after {failures} attempts: {cause}"
        )
        return False
    connection.execute(_RELEASE.where(tasks.c.id == task_id).values(failures=failures))
    states.add_event(connection, job, "interrupted", f"attempt {failures} of {max_attempts}: {cause}")
    return True


def hand_back(store: Store, name: str) -> int:
    """Release the tasks of a slot, or of a whole worker, at no cost in attempts. Returns how many."""
    held = and_(
        tasks.c.state == "running",
        or_(tasks.c.slot == name, tasks.c.slot.startswith(f"{name}:", autoescape=True)),
    )
    with store.connect() as connection:
        job_ids = set(connection.scalars(select(tasks.c.job_id).where(held)))
    released = 0
    for job_id in job_ids:
        with store.transaction() as connection:
            job = states.lock_job(connection, job_id)
            if job and (count := connection.execute(_RELEASE.where(held, tasks.c.job_id == job_id)).rowcount):
                states.add_event(connection, job, "handed_back", f"{name} was shut down")
                released += count
    return released
