"""Reading jobs. Every lookup takes the owner, and an id or a unique prefix of one."""

from collections.abc import Collection, Sequence
from typing import Any

from sqlalchemy import Connection, Row, Select, Table, bindparam, select

from db.documents import plan_json, unpack_plan
from db.errors import Conflict, NotFound
from db.ids import find
from db.store import Store
from db.tables import UNFINISHED, events, inputs, job_warnings, jobs, plans, runs
from tripfold.client.jobs import Event, EventPage, Job, JobPage, JobProgress
from tripfold.model.errors import InputError
from tripfold.model.plan import Plan

_MAX_SERIAL = 2**63 - 1
_PLAN = select(plans.c.document).where(plans.c.job_id == bindparam("job"))
_STATES = select(jobs.c.id, jobs.c.state).where(jobs.c.id.in_(bindparam("ids", expanding=True)))
_WARNINGS = (
    select(job_warnings.c.job_id, job_warnings.c.text)
    .where(job_warnings.c.job_id.in_(bindparam("ids", expanding=True)))
    .order_by(job_warnings.c.job_id, job_warnings.c.number)
)
_MOST_PARAMETERS = 10_000  # Both databases limit a statement's parameters.


def as_job(row: Row[Any], warnings: Sequence[str] = ()) -> Job:
    """A row of `jobs` as the service reports it."""
    values = row._asdict()
    progress = JobProgress.model_validate(values)
    named = {"progress": progress, "warnings": list(warnings), "run": row.run_id, "parent": row.parent_id}
    return Job.model_validate(values | named)


def with_warnings(connection: Connection, rows: Sequence[Row[Any]]) -> list[Job]:
    """`as_job` for each row, with its warnings. Jobs that have none cost no query."""
    found: dict[str, list[str]] = {row.id: [] for row in rows if row.warning_count}
    ids = list(found)
    for first in range(0, len(ids), _MOST_PARAMETERS):
        for job_id, text in connection.execute(_WARNINGS, {"ids": ids[first : first + _MOST_PARAMETERS]}):
            found[job_id].append(text)
    return [as_job(row, found.get(row.id, ())) for row in rows]


def get_job(store: Store, owner: str, job_id: str) -> Job:
    """One job, without its plan."""
    with store.connect() as connection:
        return with_warnings(connection, [find(connection, jobs, owner, job_id)])[0]


def list_jobs(
    store: Store,
    owner: str,
    *,
    state: str | None = None,
    run: str | None = None,
    before: str | None = None,
    limit: int = 50,
) -> JobPage:
    """A page of the owner's jobs, newest first. `before` is the `next` of the page before."""
    with store.connect() as connection:
        if run is None:
            query = select(jobs).where(jobs.c.owner == owner)
        else:
            query = select(jobs).where(jobs.c.run_id == find(connection, runs, owner, run).id)
        if state is not None:
            query = query.where(jobs.c.state == state)
        rows, cursor = read_page(connection, jobs, query, before, limit)
    return JobPage(items=[as_job(row) for row in rows], next=cursor)


def read_page(
    connection: Connection, table: Table, query: Select[Any], before: str | None, limit: int
) -> tuple[Sequence[Row[Any]], str | None]:
    """Page by key, so that a page costs the same however many rows there are."""
    if before is not None:
        if not (before.isascii() and before.isdigit() and len(before) <= 18):
            raise InputError("the cursor is not the `next` of an earlier page")
        query = query.where(table.c.seq < int(before))
    rows = connection.execute(query.order_by(table.c.seq.desc()).limit(limit + 1)).all()
    return rows[:limit], str(rows[limit - 1].seq) if len(rows) > limit else None


def list_events(store: Store, owner: str, job_id: str, *, after: int = 0, limit: int = 1000) -> EventPage:
    """A page of the job's changes of state and improvements, oldest first."""
    with store.connect() as connection:
        job = find(connection, jobs, owner, job_id)
        query = select(events).where(events.c.job_id == job.id, events.c.id > min(max(after, 0), _MAX_SERIAL))
        rows = connection.execute(query.order_by(events.c.id).limit(limit + 1)).all()
    items = [Event.model_validate(row._asdict()) for row in rows[:limit]]
    return EventPage(items=items, next=items[-1].id if len(rows) > limit else None)


def get_problem(store: Store, owner: str, job_id: str) -> bytes:
    """The job's problem, for `Problem.load`."""
    with store.connect() as connection:
        job = find(connection, jobs, owner, job_id)
        problem: bytes | None = connection.scalar(select(inputs.c.problem).where(inputs.c.job_id == job.id))
    if problem is None:
        raise NotFound(f"job {job.id} has just been deleted")
    return problem


def get_plan(store: Store, owner: str, job_id: str) -> Plan:
    """The final plan, or the best so far."""
    return unpack_plan(_plan_document(store, owner, job_id))


def get_plan_json(store: Store, owner: str, job_id: str) -> bytes:
    """The same as `get_plan`, as JSON that was never parsed."""
    return plan_json(_plan_document(store, owner, job_id))


def ended(store: Store, ids: Collection[str]) -> set[str]:
    """Which of these whole ids are final or deleted. It serves all long-polls, so it takes no owner."""
    wanted, result = list(ids), set(ids)
    with store.connect() as connection:
        for first in range(0, len(wanted), _MOST_PARAMETERS):
            rows = connection.execute(_STATES, {"ids": wanted[first : first + _MOST_PARAMETERS]})
            result.difference_update(row.id for row in rows if row.state in UNFINISHED)
    return result


def _plan_document(store: Store, owner: str, job_id: str) -> bytes:
    with store.connect() as connection:
        job = find(connection, jobs, owner, job_id)
        document: bytes | None = connection.scalar(_PLAN, {"job": job.id})
    if document is not None:
        return document
    if job.state in UNFINISHED:
        raise Conflict(f"job {job.id} is {job.state} and has no plan yet")
    ending = f"failed ({job.error})" if job.error else f"was {job.state}"
    raise Conflict(f"job {job.id} {ending} before it had a plan")
