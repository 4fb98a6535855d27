"""Runs: one status and one summary for many jobs."""

import math
from collections import Counter
from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING

from db import control, runs
from db.runs import RunRecord
from tripfold.jobs import Job, Run, RunPage, RunSummary, State

if TYPE_CHECKING:
    from services.usecases.service import Service


def get_run(service: "Service", owner: str, run_id: str) -> Run:
    return as_run(runs.get_run(service.store, owner, run_id))


def list_runs(service: "Service", owner: str, cursor: str | None = None, limit: int = 50) -> RunPage:
    records, following = runs.list_runs(service.store, owner, before=cursor, limit=limit)
    return RunPage(items=[as_run(each).model_copy(update={"jobs": []}) for each in records], next=following)


def stop_run(service: "Service", owner: str, run_id: str) -> Run:
    record = control.stop_run(service.store, owner, run_id)
    service.wake(record.jobs)
    return as_run(record)


def cancel_run(service: "Service", owner: str, run_id: str) -> Run:
    return as_run(control.cancel_run(service.store, owner, run_id))


def retry_run(service: "Service", owner: str, run_id: str) -> Run:
    record = control.retry_run(service.store, owner, run_id)
    service.wake(record.jobs)
    return as_run(record)


def delete_run(service: "Service", owner: str, run_id: str) -> None:
    control.delete_run(service.store, owner, run_id)


def as_run(record: RunRecord) -> Run:
    jobs = record.jobs
    ends = [job.finished_at for job in jobs if job.finished_at is not None]
    return Run(
        id=record.id,
        name=record.name,
        state=run_state({job.state for job in jobs}),
        summary=_summary(jobs),
        jobs=jobs,
        created_at=record.created_at,
        start_at=record.start_at,
        finish_by=record.finish_by,
        finished_at=max(ends, default=None) if len(ends) == len(jobs) else None,
    )


def run_state(states: Collection[State]) -> State:
    """A run goes on while any job does, and succeeds only if all of them do."""
    if "running" in states or ("queued" in states and ("succeeded" in states or "failed" in states)):
        return "running"
    order: tuple[State, ...] = ("queued", "scheduled", "failed", "cancelled")
    return next((state for state in order if state in states), "succeeded")


def _summary(jobs: Sequence[Job]) -> RunSummary:
    planned = [job.progress for job in jobs if job.progress.best is not None]
    counts = RunSummary(
        jobs=len(jobs),
        states=Counter(job.state for job in jobs),
        packages=sum(job.packages for job in jobs),
        planned=len(planned),
    )
    if not planned:
        return counts
    sums = {
        name: round(math.fsum(getattr(each, name) or 0 for each in planned), 6)
        for name in ("best", "lower_bound", "total_time", "trips", "unassigned")
    }
    gap = (sums["best"] - sums["lower_bound"]) / sums["best"] if sums["best"] else 0.0
    return RunSummary.model_validate(counts.model_dump() | sums | {"gap": gap})
