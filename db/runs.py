"""Reading runs. A run has no state of its own: it follows from its jobs."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, Row, select

from db.ids import find
from db.jobs import as_job, read_page
from db.store import Store
from db.tables import jobs, runs
from tripfold.jobs import Job


@dataclass(frozen=True)
class RunRecord:
    """A run, with its jobs in the order submitted."""

    id: str
    name: str | None
    created_at: datetime
    start_at: datetime | None
    finish_by: datetime | None
    jobs: list[Job]


def get_run(store: Store, owner: str, run_id: str) -> RunRecord:
    """The owner's run with this id, or unique prefix of one."""
    with store.connect() as connection:
        return read_run(connection, owner, run_id)


def list_runs(
    store: Store, owner: str, *, before: str | None = None, limit: int = 50
) -> tuple[list[RunRecord], str | None]:
    """A page of the owner's runs, newest first, and the `before` of the next page."""
    with store.connect() as connection:
        rows, cursor = read_page(connection, runs, select(runs).where(runs.c.owner == owner), before, limit)
        return _with_jobs(connection, rows), cursor


def read_run(connection: Connection, owner: str, run_id: str) -> RunRecord:
    """`get_run`, on an open connection."""
    return _with_jobs(connection, [find(connection, runs, owner, run_id)])[0]


def _with_jobs(connection: Connection, rows: Sequence[Row[Any]]) -> list[RunRecord]:
    records = {
        row.id: RunRecord(row.id, row.name, row.created_at, row.start_at, row.finish_by, []) for row in rows
    }
    members = select(jobs).where(jobs.c.run_id.in_(records)).order_by(jobs.c.run_id, jobs.c.seq)
    for job in connection.execute(members):
        records[job.run_id].jobs.append(as_job(job))
    return list(records.values())
