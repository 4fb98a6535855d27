"""Runs: one status and one summary for many jobs."""

import math
from collections import Counter
from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, Any

from db import control, runs
from db.runs import RunRecord, Tally
from tripfold.client.jobs import FINAL_STATES, Job, Run, RunPage, RunSummary, State

if TYPE_CHECKING:
    from services.usecases.service import Service

_FIGURES = ("best", "lower_bound", "total_time", "trips", "unassigned", "late")


def get_run(service: "Service", owner: str, run_id: str) -> Run:
    return as_run(runs.get_run(service.store, owner, run_id))


def list_runs(service: "Service", owner: str, cursor: str | None = None, limit: int = 50) -> RunPage:
    records, following = runs.list_runs(service.store, owner, before=cursor, limit=limit)
    return RunPage(items=[as_run(record) for record in records], next=following)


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
    summary = totals("jobs", "packages", "planned")
    if summary["planned"]:
        summary |= totals(*_FIGURES, "cost", "km")
        summary["gap"] = (summary["best"] - summary["lower_bound"]) / (summary["best"] or 1)
        objectives = {tally.objective for tally in tallies if tally.planned}
        if len(objectives) == 1:
            summary["objective"] = objectives.pop()
        elif "cost" in objectives:  # Money and minutes do not add up.
            summary |= dict.fromkeys(("best", "lower_bound", "gap"))
    return RunSummary(states=states, **summary)
