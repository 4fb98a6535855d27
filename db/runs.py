"""Reading runs. A run has no state of its own: it follows from its jobs."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import BigInteger, Connection, Row, func, select

from db.ids import find
from db.jobs import read_page, with_warnings
from db.store import Store
from db.tables import jobs, runs
from tripfold.client.jobs import Job, State


class Tally(NamedTuple):
    """Sums over the jobs of a run with one state and objective. `planned` counts those that have a plan."""

    state: State
    objective: str | None
    jobs: int
    packages: int
    planned: int
    best: float
    lower_bound: float
    total_time: float
    trips: int
    unassigned: int
    late: int
    cost: float | None
    km: float | None
    finished_at: datetime | None


@dataclass(frozen=True)
class RunRecord:
    """A run, with its jobs in the order submitted; in a list of runs, with their tallies instead."""

    id: str
    name: str | None
    created_at: datetime
    start_at: datetime | None
    finish_by: datetime | None
    jobs: list[Job] = field(default_factory=list)
    tallies: list[Tally] = field(default_factory=list)


_TALLIES = select(
    jobs.c.run_id,
    jobs.c.state,
    jobs.c.objective,
    func.count(),
    func.sum(jobs.c.packages),
    func.count(jobs.c.best),
    *(func.coalesce(func.sum(column), 0) for column in jobs.c["best", "lower_bound", "total_time", "trips"]),
    *(func.coalesce(func.sum(column), 0).cast(BigInteger) for column in jobs.c["unassigned", "late"]),
    func.sum(jobs.c.cost),
    func.sum(jobs.c.km),
    func.max(jobs.c.finished_at),
).group_by(jobs.c.run_id, jobs.c.state, jobs.c.objective)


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
        records = {row.id: _record(row) for row in rows}
        for sums in connection.execute(_TALLIES.where(jobs.c.run_id.in_(records))):
            records[sums.run_id].tallies.append(Tally._make(sums[1:]))
    return list(records.values()), cursor


def read_run(connection: Connection, owner: str, run_id: str) -> RunRecord:
    """`get_run`, on an open connection."""
    run = _record(find(connection, runs, owner, run_id))
    rows = connection.execute(select(jobs).where(jobs.c.run_id == run.id).order_by(jobs.c.seq)).all()
    run.jobs.extend(with_warnings(connection, rows))
    return run


def _record(row: Row[Any]) -> RunRecord:
    return RunRecord(row.id, row.name, row.created_at, row.start_at, row.finish_by)
