"""A job's problem and plan, and a run's plans, as files."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from db import jobs, runs
from db.errors import Conflict, NotFound
from db.runs import RunRecord
from db.store import Store
from tripfold import files
from tripfold.client.jobs import Job, PlanFormat
from tripfold.model.limits import Limits
from tripfold.model.problem import Problem

if TYPE_CHECKING:
    from services.usecases.service import Service

# Rows that take up to half a second to write as a workbook. More go to another process.
LARGE_ROWS = 4_000
LARGE_MATRIX = 500


@dataclass(frozen=True)
class Download:
    content: bytes
    media_type: str
    headers: dict[str, str]


def export_job(service: "Service", owner: str, job_id: str, format: PlanFormat) -> Download:
    """The job's plan: the best so far while it runs."""
    if format == "json":
        return _download(jobs.get_plan_json(service.store, owner, job_id), "plan", format)
    job = jobs.get_job(service.store, owner, job_id)
    content = service.heavy(_write_job, owner, job, format, large=is_large([job]))
    return _download(content, job.name or job.id, format)


def export_run(service: "Service", owner: str, run_id: str, format: PlanFormat) -> Download:
    """The plans of the run's jobs as one file, which also names the jobs that have none."""
    run = runs.get_run(service.store, owner, run_id)
    content = service.heavy(_write_run, owner, run, format, large=is_large(run.jobs))
    return _download(content, run.name or run.id, format)


def export_problem(
    service: "Service", owner: str, job_id: str, extra_columns: bool = False, stated_units: bool = False
) -> bytes:
    """The job's input as problem JSON."""
    job = jobs.get_job(service.store, owner, job_id)
    # With routes there may be a matrix, which grows with the square of the packages.
    large = job.packages > (
        10 * LARGE_ROWS if job.progress.revision and job.progress.km is None else LARGE_MATRIX
    )
    return service.heavy(_write_problem, owner, job.id, extra_columns, stated_units, large=large)


def is_large(members: Iterable[Job]) -> bool:
    return sum(10 + job.packages + (job.progress.trips or 0) for job in members) > LARGE_ROWS


def _download(content: bytes, name: str, format: PlanFormat) -> Download:
    headers = {}
    if format == "html":
        headers["Content-Security-Policy"] = files.SHEET_CSP
    if format != "json":
        disposition = files.content_disposition(name, format)
        # Load sheets are there to be printed from the browser.
        headers["Content-Disposition"] = disposition.replace("attachment", "inline", int(format == "html"))
    return Download(content, files.MEDIA_TYPES[format], headers)


def _write_job(store: Store, _: Limits, owner: str, job: Job, format: PlanFormat) -> bytes:
    plan = jobs.get_plan(store, owner, job.id)
    problem = Problem.load(jobs.get_problem(store, owner, job.id))
    return files.export_plan(plan, problem, format, name=job.name or job.id)


def _write_run(store: Store, _: Limits, owner: str, run: RunRecord, format: PlanFormat) -> bytes:
    return files.export_run(
        [_named_plan(store, owner, job) for job in run.jobs], format, name=run.name or run.id
    )


def _named_plan(store: Store, owner: str, job: Job) -> "files.NamedPlan":
    note = "" if job.state == "succeeded" else ": ".join(filter(None, (job.state, job.error)))
    problem = plan = None
    try:
        problem = Problem.load(jobs.get_problem(store, owner, job.id))
        plan = jobs.get_plan(store, owner, job.id)
    except Conflict:
        pass  # It has no plan, and its note says why.
    except NotFound:
        note = "deleted"
    return files.NamedPlan(job.name or job.id, problem, plan, note)


def _write_problem(
    store: Store, _: Limits, owner: str, job_id: str, extra_columns: bool, stated_units: bool
) -> bytes:
    problem = Problem.load(jobs.get_problem(store, owner, job_id))
    text = problem.to_json()
    if extra_columns:
        text = f'{text[:-1]}, "extra_columns": {json.dumps(problem.table.extras)}}}'
    if stated_units:
        units = {field: unit._asdict() for field, unit in problem.table.stated_units.items()}
        text = f'{text[:-1]}, "stated_units": {json.dumps(units)}}}'
    return text.encode()
