"""Runs: one status and one summary for many jobs."""

from typing import TYPE_CHECKING

from db import control, runs
from db.jobs import EVERYTHING, Search
from db.runs import as_run
from tripfold.client.jobs import Run, RunPage

if TYPE_CHECKING:
    from services.usecases.service import Service


def get_run(service: "Service", owner: str, run_id: str, current: bool = False) -> Run:
    return as_run(runs.get_run(service.store, owner, run_id, current=current))


def list_runs(
    service: "Service", owner: str, cursor: str | None = None, limit: int = 50, search: Search = EVERYTHING
) -> RunPage:
    records, following = runs.list_runs(service.store, owner, search=search, before=cursor, limit=limit)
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
