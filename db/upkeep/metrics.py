"""Figures about the whole service. None of them reads the finished jobs."""

from bisect import bisect_left
from dataclasses import dataclass
from functools import cache
from importlib import import_module

from sqlalchemy import Connection, Insert, func, select

from db.columns import Clock
from db.queue.slots import READY_SLOTS
from db.store import Store
from db.tables import IS_UNFINISHED, UNFINISHED, jobs, slots, tallies, tasks
from db.writes import Write
from tripfold.client.jobs import FINAL_STATES

LEASE_EXPIRED = "lease_expired"
# Stored tallies refer to these by position.
_BUCKETS = (0.01, 0.1, 1.0, 10.0, 60.0, 300.0, 1800.0, 7200.0, 43200.0, float("inf"))
_UNFINISHED = select(func.count()).where(IS_UNFINISHED)


@dataclass(frozen=True)
class Snapshot:
    """`jobs` counts the unfinished by state; `finished` and the solve times are totals over all time."""

    jobs: dict[str, int]
    finished: dict[str, int]
    queue_depth: int
    oldest_waiting_seconds: float
    lease_expiries: int
    solve_buckets: list[tuple[float, int]]
    solve_count: int
    solve_seconds: float
    workers: int
    slots: int


def snapshot(store: Store) -> Snapshot:
    """Read all the figures."""
    with store.connect() as connection:
        by_state = select(jobs.c.state, func.count()).where(IS_UNFINISHED).group_by(jobs.c.state)
        unfinished = {row[0]: row[1] for row in connection.execute(by_state)}
        waiting = select(func.count(), Clock() - func.min(tasks.c.ready)).where(tasks.c.state == "waiting")
        depth, age = connection.execute(waiting).one()
        ready, workers = connection.execute(
            READY_SLOTS.add_columns(func.count(slots.c.worker.distinct()))
        ).one()
        totals = connection.execute(select(tallies)).all()
    solved = [row for row in totals if row.name == "succeeded"]
    return Snapshot(
        jobs={state: unfinished.get(state, 0) for state in UNFINISHED},
        finished={state: sum(row.times for row in totals if row.name == state) for state in FINAL_STATES},
        queue_depth=depth,
        oldest_waiting_seconds=max(age or 0.0, 0.0),
        lease_expiries=sum(row.times for row in totals if row.name == LEASE_EXPIRED),
        solve_buckets=[
            (limit, sum(row.times for row in solved if row.bucket <= bucket))
            for bucket, limit in enumerate(_BUCKETS)
        ],
        solve_count=sum(row.times for row in solved),
        solve_seconds=sum(row.seconds for row in solved),
        workers=workers,
        slots=ready,
    )


def count_unfinished(store: Store) -> int:
    """Scheduled, queued and running jobs, of all owners."""
    with store.connect() as connection:
        return connection.execute(_UNFINISHED).scalar_one()


def count_slots(store: Store) -> int:
    """How many tasks the live workers can run at once."""
    with store.connect() as connection:
        return connection.execute(READY_SLOTS).scalar_one()


def tally(connection: Connection, name: str, seconds: float = 0) -> Write:
    """Counts one occurrence. Its row is shared by all jobs, so write it last in a transaction."""
    row = {"name": name, "bucket": bisect_left(_BUCKETS, seconds), "times": 1, "seconds": seconds}
    return Write(_upsert(connection.dialect.name), [row])


@cache
def _upsert(dialect: str) -> Insert:
    new = import_module(f"sqlalchemy.dialects.{dialect}").insert(tallies)
    sums = {name: tallies.c[name] + new.excluded[name] for name in ("times", "seconds")}
    statement: Insert = new.on_conflict_do_update(index_elements=["name", "bucket"], set_=sums).inline()
    return statement
