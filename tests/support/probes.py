"""Looking into a running service: its tasks, its slots and its events."""

import signal
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from functools import partial
from typing import Any

import psutil
from sqlalchemy import Row, select

from db import jobs
from db.queue.slots import READY_SLOTS
from db.tables import slots, tasks
from tests.support.processes import is_still, wait_for
from tests.support.stack import OWNER, Stack
from tripfold.client.jobs import Event

_RUNNING = select(*tasks.c["id", "job_id", "kind", "slot", "attempt", "failures", "solver"]).where(
    tasks.c.state == "running"
)


def running_tasks(stack: Stack, job_id: str | None = None) -> list[Row[Any]]:
    with stack.store.connect() as connection:
        return [row for row in connection.execute(_RUNNING) if job_id in (None, row.job_id)]


def ready_slots(stack: Stack) -> set[str]:
    with stack.store.connect() as connection:
        return set(connection.scalars(READY_SLOTS.with_only_columns(slots.c.name)))


def _unlocked_tasks(stack: Stack) -> Sequence[Row[Any]]:
    """Running tasks that no transaction holds. The commit of one that is held may already be on its way."""
    with stack.store.connect() as connection:
        return connection.execute(_RUNNING.with_for_update(skip_locked=True)).all()


def process_of(slot: str) -> psutil.Process:
    return psutil.Process(int(slot.rpartition(":")[2]))


@contextmanager
def _merges_held_up(stack: Stack) -> Iterator[None]:
    """A merge is over in a moment, unless it has to wait for its checkpoint. PostgreSQL only."""
    with stack.store.transaction() as connection:
        connection.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = 0")
        connection.exec_driver_sql("LOCK TABLE checkpoints")
        yield


def freeze_in(stack: Stack, job_id: str, kind: str) -> tuple[psutil.Process, Row[Any]]:
    """Freeze a slot while it holds a part of the job (`part`), or merges one of its rounds (`advance`)."""

    def holder() -> Row[Any] | None:
        return next(
            (task for task in running_tasks(stack, job_id) if task.kind == kind and task.solver), None
        )

    def catch() -> tuple[psutil.Process, Row[Any]] | None:
        with _merges_held_up(stack) if kind == "advance" else nullcontext():
            task = wait_for(holder, f"a slot to hold a task of kind {kind}", 120)
            process = process_of(task.slot)
            process.send_signal(signal.SIGSTOP)
            wait_for(partial(is_still, process), "a slot to freeze")
        if task in _unlocked_tasks(stack):
            return process, task
        process.send_signal(signal.SIGCONT)
        return None

    return wait_for(catch, "a slot to be frozen outside a transaction", 120)


def events(stack: Stack, job_id: str, *kinds: str) -> list[Event]:
    """The job's events; only those of these kinds, if any are given."""
    found = jobs.list_events(stack.store, OWNER, job_id, limit=100_000).items
    return [event for event in found if not kinds or event.kind in kinds]
