"""Reading jobs. Every lookup takes the owner, and an id or a unique prefix of one."""

import re
from collections.abc import Collection, Iterator, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import Column, ColumnElement, Connection, Row, Select, Table, bindparam, select

from db import days
from db.columns import storable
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
_STATES = select(jobs.c.id, jobs.c.state)
_WARNINGS = select(job_warnings.c.job_id, job_warnings.c.text).order_by(*job_warnings.primary_key)
_STANDINGS = select(jobs.c.id, days.REPLACED_BY.label("replaced_by"), days.CURRENT.label("current"))
_MOST_PARAMETERS = 10_000  # Both databases limit a statement's parameters.


class Search(NamedTuple):
    """Which jobs or runs to list. `name` is a part of theirs, in any case."""

    name: str | None = None
    created_after: datetime | None = None
    created_before: datetime | None = None

    def conditions(self, table: Table) -> Iterator[ColumnElement[bool]]:
        if self.name:
            # Outside ASCII, lower() and ILIKE depend on the database and its locale.
            yield table.c.name.regexp_match("".join(map(_in_any_case, storable(self.name))))
        if self.created_after:
            yield table.c.created_at >= self.created_after
        if self.created_before:
            yield table.c.created_at < self.created_before


EVERYTHING = Search()


def _in_any_case(letter: str) -> str:
    forms = {form for form in (letter, letter.lower(), letter.upper()) if len(form) == 1}
    return f"[{''.join(sorted(forms))}]" if len(forms) > 1 else re.escape(letter)


def as_job(row: Row[Any], warnings: Sequence[str] = (), standing: Row[Any] | None = None) -> Job:
    """A row of `jobs` as the service reports it. One of a day with several revisions needs its `standing`."""
    values = row._asdict()
    progress = JobProgress.model_validate(values)
    named = {"progress": progress, "warnings": list(warnings), "run": row.run_id, "parent": row.parent_id}
    day = {"revision": row.day_revision, "current": None if row.day_id else row.id}
    return Job.model_validate(values | named | day | (standing._asdict() if standing else {}))


def as_jobs(connection: Connection, rows: Sequence[Row[Any]], *, warnings: bool = True) -> list[Job]:
    """`as_job` for each row. Jobs without warnings or other revisions cost no query."""
    texts: dict[str, list[str]] = {row.id: [] for row in rows if warnings and row.warning_count}
    for warning in in_batches(connection, _WARNINGS, job_warnings.c.job_id, list(texts)):
        texts[warning.job_id].append(warning.text)
    revised = [row.id for row in rows if row.day_id]
    standings = {found.id: found for found in in_batches(connection, _STANDINGS, jobs.c.id, revised)}
    return [as_job(row, texts.get(row.id, ()), standings.get(row.id)) for row in rows]


def in_batches(
    connection: Connection, query: Select[Any], column: Column[Any], ids: Sequence[str]
) -> list[Row[Any]]:
    """The query's rows that have one of `ids` in `column`."""
    batches = (ids[first : first + _MOST_PARAMETERS] for first in range(0, len(ids), _MOST_PARAMETERS))
    return [row for batch in batches for row in connection.execute(query.where(column.in_(batch)))]


def get_job(store: Store, owner: str, job_id: str) -> Job:
    """One job, without its plan."""
    with store.connect() as connection:
        return as_jobs(connection, [find(connection, jobs, owner, job_id)])[0]


def list_jobs(
    store: Store,
    owner: str,
    *,
    state: str | None = None,
    run: str | None = None,
    search: Search = EVERYTHING,
    current: bool | None = None,
    copy_of: str | None = None,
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
        if current is not None:
            query = query.where(jobs.c.id == days.CURRENT if current else jobs.c.id != days.CURRENT)
        if copy_of is not None:
            query = query.where(jobs.c.copy_of == find(connection, jobs, owner, copy_of).id)
        rows, cursor = read_page(connection, jobs, query.where(*search.conditions(jobs)), before, limit)
        return JobPage(items=as_jobs(connection, rows, warnings=False), next=cursor)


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
    wanted = list(ids)
    with store.connect() as connection:
        rows = in_batches(connection, _STATES, jobs.c.id, wanted)
    return set(wanted) - {row.id for row in rows if row.state in UNFINISHED}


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
