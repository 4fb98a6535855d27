"""Reading runs. A run has no state of its own: it follows from its jobs."""

import math
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import BigInteger, Connection, Row, func, select

from db import days
from db.ids import find
from db.jobs import EVERYTHING, Search, as_jobs, in_batches, read_page
from db.store import Store
from db.tables import jobs, runs
from tripfold.client.jobs import FINAL_STATES, Job, Run, RunSummary, State


class Tally(NamedTuple):
    """Sums over the jobs of a run with one state and objective. `planned` counts those that have a plan."""

    state: State
    objective: str | None
    jobs: int
    packages: int
    planned: int
    replaced: int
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


_FIGURES = ("best", "lower_bound", "total_time", "trips", "unassigned", "late")
_TALLIES = select(
    jobs.c.run_id,
    jobs.c.state,
    jobs.c.objective,
    func.count(),
    func.sum(jobs.c.packages),
    func.count(jobs.c.best),
    func.count().filter(jobs.c.day_id.is_not(None), jobs.c.id != days.CURRENT),
    *(func.coalesce(func.sum(column), 0) for column in jobs.c["best", "lower_bound", "total_time", "trips"]),
    *(func.coalesce(func.sum(column), 0).cast(BigInteger) for column in jobs.c["unassigned", "late"]),
    func.sum(jobs.c.cost),
    func.sum(jobs.c.km),
    func.max(jobs.c.finished_at),
).group_by(jobs.c.run_id, jobs.c.state, jobs.c.objective)


def get_run(store: Store, owner: str, run_id: str, *, current: bool = False) -> RunRecord:
    """The owner's run with this id, or unique prefix of one; if asked, with each job's `current` revision."""
    with store.connect() as connection:
        run = read_run(connection, owner, run_id)
        if current:
            wanted = [job.current for job in run.jobs if job.current and not job.is_current]
            rows = in_batches(connection, select(jobs), jobs.c.id, wanted)
            found: dict[str | None, Job] = {job.id: job for job in as_jobs(connection, rows)}
            run.jobs[:] = [found.get(job.current, job) for job in run.jobs]
        return run


def list_runs(
    store: Store, owner: str, *, search: Search = EVERYTHING, before: str | None = None, limit: int = 50
) -> tuple[list[RunRecord], str | None]:
    """A page of the owner's runs, newest first, and the `before` of the next page."""
    with store.connect() as connection:
        query = select(runs).where(runs.c.owner == owner, *search.conditions(runs))
        rows, cursor = read_page(connection, runs, query, before, limit)
        records = {row.id: _record(row) for row in rows}
        for sums in connection.execute(_TALLIES.where(jobs.c.run_id.in_(records))):
            records[sums.run_id].tallies.append(Tally._make(sums[1:]))
    return list(records.values()), cursor


def read_run(connection: Connection, owner: str, run_id: str) -> RunRecord:
    """`get_run`, on an open connection."""
    run = _record(find(connection, runs, owner, run_id))
    rows = connection.execute(select(jobs).where(jobs.c.run_id == run.id).order_by(jobs.c.seq)).all()
    run.jobs.extend(as_jobs(connection, rows))
    return run


def summarise_run(connection: Connection, run_id: str) -> Run:
    """A run as a list shows it, without its jobs."""
    record = _record(connection.execute(select(runs).where(runs.c.id == run_id)).one())
    sums = connection.execute(_TALLIES.where(jobs.c.run_id == run_id))
    record.tallies.extend(Tally._make(row[1:]) for row in sums)
    return as_run(record)


def _record(row: Row[Any]) -> RunRecord:
    return RunRecord(row.id, row.name, row.created_at, row.start_at, row.finish_by)


def as_run(record: RunRecord) -> Run:
    tallies = [_tally(job) for job in record.jobs] or record.tallies
    state = run_state({tally.state for tally in tallies})
    ends = (tally.finished_at for tally in tallies if tally.finished_at is not None)
    return Run(
        id=record.id,
        name=record.name,
        state=state,
        summary=_summary(tallies),
        jobs=record.jobs,
        created_at=record.created_at,
        start_at=record.start_at,
        finish_by=record.finish_by,
        finished_at=max(ends, default=None) if state in FINAL_STATES else None,
    )


def run_state(states: Collection[State]) -> State:
    """A run goes on while any job does, and succeeds only if all of them do."""
    if "running" in states or ("queued" in states and ("succeeded" in states or "failed" in states)):
        return "running"
    order: tuple[State, ...] = ("queued", "scheduled", "failed", "cancelled")
    return next((state for state in order if state in states), "succeeded")


def _tally(job: Job) -> Tally:
    figures = {name: getattr(job.progress, name) or 0 for name in _FIGURES}
    planned = int(job.progress.best is not None)
    return Tally(
        state=job.state,
        objective=job.progress.objective,
        cost=job.progress.cost,
        km=job.progress.km,
        jobs=1,
        packages=job.packages,
        planned=planned,
        replaced=int(not job.is_current),
        finished_at=job.finished_at,
        **figures,
    )


def _summary(tallies: Sequence[Tally]) -> RunSummary:
    def totals(*names: str) -> dict[str, Any]:
        known = {name: [n for tally in tallies if (n := getattr(tally, name)) is not None] for name in names}
        return {name: round(math.fsum(figures), 6) for name, figures in known.items() if figures}

    states: Counter[str] = Counter()
    for tally in tallies:
        states[tally.state] += tally.jobs
    summary = totals("jobs", "packages", "planned", "replaced")
    if summary["planned"]:
        summary |= totals(*_FIGURES, "cost", "km")
        summary["gap"] = (summary["best"] - summary["lower_bound"]) / (summary["best"] or 1)
        objectives = {tally.objective for tally in tallies if tally.planned}
        if len(objectives) == 1:
            summary["objective"] = objectives.pop()
        elif "cost" in objectives:  # Money and minutes do not add up.
            summary |= dict.fromkeys(("best", "lower_bound", "gap"))
    return RunSummary(states=states, **summary)
