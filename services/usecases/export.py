"""A job's problem and plan, and a run's plans, as files."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from db import jobs, runs
from db.errors import Conflict, NotFound
from db.revisions import list_revisions
from db.runs import RunRecord
from db.store import Store
from tripfold import files
from tripfold.client.jobs import Job, PlanFormat
from tripfold.client.spool import Spool
from tripfold.model.errors import Fault, InputError
from tripfold.model.limits import Limits
from tripfold.model.problem import Problem

if TYPE_CHECKING:
    from services.usecases.service import Service

# Rows that take up to half a second to write as a workbook. More go to another process.
LARGE_ROWS = 4_000
LARGE_MATRIX = 500


@dataclass(frozen=True)
class Download:
    content: Spool | bytes
    media_type: str
    headers: dict[str, str]


class Sheets(NamedTuple):
    """Which load sheets to print: by default, those of all trips that have not left."""

    trips: Sequence[str] = ()
    since: int | None = None  # only those that differ from this revision's
    changed: bool = False  # the same, since the revision that it replaced
    departed: bool = False


_USUAL = Sheets()


def export_job(
    service: "Service", owner: str, job_id: str, format: PlanFormat, sheets: Sheets = _USUAL
) -> Download:
    """The job's plan: the best so far while it runs."""
    if format != "html" and any(sheets):
        raise InputError(
            "trip, since, changed and departed choose among load sheets, so they need format=html"
        )
    job = jobs.get_job(service.store, owner, job_id)
    content: Spool | bytes
    if format == "json":
        content = jobs.get_plan_json(service.store, owner, job.id)
    else:
        content = service.heavy(_write_job, owner, job, format, sheets, large=is_large([job]))
    file = _download(content, job.name or job.id, format)
    if not job.is_current:  # For the formats that have no place to say so. RFC 5829 names the relation.
        file.headers["Link"] = f'</v1/jobs/{job.current}>; rel="latest-version"'
    return file


def export_run(
    service: "Service", owner: str, run_id: str, format: PlanFormat, current: bool = False
) -> Download:
    """The plans of the run's jobs as one file, which also names the jobs that have none."""
    run = runs.get_run(service.store, owner, run_id, current=current)
    content = service.heavy(_write_run, owner, run, format, large=is_large(run.jobs))
    return _download(content, run.name or run.id, format)


def export_problem(
    service: "Service",
    owner: str,
    job_id: str,
    extra_columns: bool = False,
    stated_units: bool = False,
    vehicle_columns: bool = False,
) -> bytes:
    """The job's input as problem JSON."""
    job = jobs.get_job(service.store, owner, job_id)
    # With routes there may be a matrix, which grows with the square of the packages.
    large = job.packages > (
        10 * LARGE_ROWS if job.progress.revision and job.progress.km is None else LARGE_MATRIX
    )
    return service.heavy(
        _write_problem, owner, job.id, extra_columns, stated_units, vehicle_columns, large=large
    )


def is_large(members: Iterable[Job]) -> bool:
    return sum(10 + job.packages + (job.progress.trips or 0) for job in members) > LARGE_ROWS


def _download(content: Spool | bytes, name: str, format: PlanFormat) -> Download:
    headers = {}
    if format == "html":
        headers["Content-Security-Policy"] = files.SHEET_CSP
    if format != "json":
        disposition = files.content_disposition(name, format)
        # Load sheets are there to be printed from the browser.
        headers["Content-Disposition"] = disposition.replace("attachment", "inline", int(format == "html"))
    return Download(content, files.MEDIA_TYPES[format], headers)


def _write_job(store: Store, _: Limits, owner: str, job: Job, format: PlanFormat, sheets: Sheets) -> Spool:
    plan = jobs.get_plan(store, owner, job.id)
    problem = Problem.load(jobs.get_problem(store, owner, job.id))
    pieces = files.stream_plan(
        plan,
        problem,
        format,
        name=job.name or job.id,
        edition=_edition(store, owner, job),
        since=_earlier(store, owner, job, sheets.since) if sheets.since or sheets.changed else None,
        trip=sheets.trips,
        departed=sheets.departed,
    )
    return Spool(pieces)


def _edition(store: Store, owner: str, job: Job) -> "files.Edition":
    current = None if job.is_current else jobs.get_job(store, owner, job.current or job.id).revision
    return files.Edition(job.revision, current, job.finished_at or job.created_at, job.id)


def _earlier(store: Store, owner: str, job: Job, number: int | None) -> "files.Earlier":
    """That revision of the job's day; by default, the last one before it that stands and has a plan."""
    day = [each for each in list_revisions(store, owner, job.id) if each.progress.revision]
    before = [
        each for each in day if each.revision < job.revision and each.state not in ("failed", "cancelled")
    ]
    if not (found := [each for each in day if each.revision == number] if number else before):
        missing = f"revision {number}" if number else "earlier revision"
        raise InputError(Fault(f"the job's day has no {missing} with a plan", field="since"))
    problem = Problem.load(jobs.get_problem(store, owner, found[-1].id))
    return files.Earlier(found[-1].revision, problem, jobs.get_plan(store, owner, found[-1].id))


def _write_run(store: Store, _: Limits, owner: str, run: RunRecord, format: PlanFormat) -> Spool:
    plans = [_named_plan(store, owner, job) for job in run.jobs]
    return Spool(files.stream_run(plans, format, name=run.name or run.id))


def _named_plan(store: Store, owner: str, job: Job) -> "files.NamedPlan":
    note = "" if job.state == "succeeded" else ": ".join(filter(None, (job.state, job.error)))
    problem = plan = None
    edition = files.Edition(job.revision, job=job.id)
    try:
        edition = _edition(store, owner, job)
        problem = Problem.load(jobs.get_problem(store, owner, job.id))
        plan = jobs.get_plan(store, owner, job.id)
    except Conflict:
        pass  # It has no plan, and its note says why.
    except NotFound:
        note = "deleted"
    return files.NamedPlan(job.name or job.id, problem, plan, note, edition)


def _write_problem(
    store: Store,
    _: Limits,
    owner: str,
    job_id: str,
    extra_columns: bool,
    stated_units: bool,
    vehicle_columns: bool,
) -> bytes:
    problem = Problem.load(jobs.get_problem(store, owner, job_id))
    text = problem.to_json()
    if extra_columns:
        text = f'{text[:-1]}, "extra_columns": {json.dumps(problem.table.extras)}}}'
    if stated_units:
        units = {field: unit._asdict() for field, unit in problem.table.stated_units.items()}
        text = f'{text[:-1]}, "stated_units": {json.dumps(units)}}}'
    if vehicle_columns:
        text = f'{text[:-1]}, "vehicle_columns": {json.dumps(problem.vehicle_extras)}}}'
    return text.encode()
