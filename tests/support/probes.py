"""Looking into a running service: its tasks, its slots and its events."""

import signal
from typing import Any

import psutil
from sqlalchemy import Row, select

from db import jobs
from db.tables import tasks
from tests.support.processes import wait_for
from tests.support.stack import OWNER, Stack
from tripfold.jobs import Event


def running_tasks(stack: Stack, job_id: str | None = None) -> list[Row[Any]]:
    query = select(*tasks.c["id", "job_id", "kind", "slot", "attempt", "failures", "solver"])
    with stack.store.connect() as connection:
        rows = connection.execute(query.where(tasks.c.state == "running"))
        return [row for row in rows if job_id in (None, row.job_id)]


def process_of(slot: str) -> psutil.Process:
    return psutil.Process(int(slot.rpartition(":")[2]))


def freeze_in(stack: Stack, job_id: str, kind: str) -> tuple[psutil.Process, Row[Any]]:
    """Freeze a slot while it holds a part of the job (`part`), or merges one of its rounds (`advance`)."""

    def catch() -> tuple[psutil.Process, Row[Any]] | None:
        for task in running_tasks(stack, job_id):
            if task.kind == kind and task.solver:
                process = process_of(task.slot)
                process.send_signal(signal.SIGSTOP)
                wait_for(lambda p=process: p.status() == psutil.STATUS_STOPPED, "a slot to freeze")  # type: ignore[misc]
                if task in running_tasks(stack, job_id):
                    return process, task
                process.send_signal(signal.SIGCONT)
        return None

    return wait_for(catch, f"a slot to hold a task of kind {kind}", 120, pause=0.001)


def events(stack: Stack, job_id: str, *kinds: str) -> list[Event]:
    """The job's events; only those of these kinds, if any are given."""
    found = jobs.list_events(stack.store, OWNER, job_id, limit=100_000).items
    return [event for event in found if not kinds or event.kind in kinds]
