"""Accepting jobs: all of a request or none of it, and once however often it is sent."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, Row, bindparam, func, insert, select

from db.columns import Now
from db.days import claim_revision, lock_owner
from db.documents import pack_plan, unpack_plan
from db.errors import IdempotencyMismatch, QueueFull
from db.ids import digest, find, new_id
from db.jobs import as_job, as_jobs
from db.queue.plans import StoredPlan
from db.queue.states import ADD_EVENT, first_tasks, succeed
from db.runs import RunRecord, read_run
from db.store import Store
from db.tables import IS_UNFINISHED, idempotency_keys, inputs, job_warnings, jobs, runs
from db.writes import Write, write
from tripfold.client.jobs import Job
from tripfold.model.errors import InputError
from tripfold.model.plan import Plan


@dataclass(frozen=True)
class NewJob:
    """A job to store. `problem` is `Problem.dump()`; `options` has only those that the user set.

    With a `parent` it is a revision, which is refused unless the job that it `follows`, if any, is current.
    `asked` is what else tells one request from another.
    """

    problem: bytes
    packages: int
    options: Mapping[str, Any] = field(default_factory=dict)
    name: str | None = None
    parent: str | None = None
    warm_start: Plan | None = None
    now: float | None = None
    warnings: Sequence[str] = ()
    follows: str | None = None
    copy_of: str | None = None
    profile: str | None = None
    asked: str = ""


@dataclass(frozen=True)
class Timing:
    """When a job, or every job of a run, is to be solved."""

    priority: int = 0
    start_at: datetime | None = None
    finish_by: datetime | None = None


@dataclass(frozen=True)
class Idempotency:
    """The client's key for a request, and a hash of what it asked."""

    key: str
    fingerprint: str


@dataclass(frozen=True)
class EarlierRequest:
    """What an idempotency key made. A lone job has no `run_name`."""

    fingerprint: str
    run_name: str | None
    timing: Timing
    jobs: list[NewJob]


_AT_ONCE = Timing()
_UNFINISHED = (
    select(func.count().label("unfinished"))
    .where(jobs.c.owner == bindparam("owner"), IS_UNFINISHED)
    .subquery()
)
# One row: the owner's unfinished jobs, and what the key made before, if anything.
_STANDING = select(_UNFINISHED, idempotency_keys).outerjoin_from(
    _UNFINISHED,
    idempotency_keys,
    (idempotency_keys.c.owner == bindparam("owner")) & (idempotency_keys.c.digest == bindparam("digest")),
)
_ADD_JOB = insert(jobs).values(created_at=Now()).returning(jobs)
_ADD_INPUTS = insert(inputs)
_ADD_WARNING = insert(job_warnings)
_ADD_KEY = insert(idempotency_keys)


def submit_job(
    store: Store,
    owner: str,
    new: NewJob,
    timing: Timing = _AT_ONCE,
    *,
    idempotency: Idempotency | None = None,
    max_queued: int | None = None,
) -> Job:
    """Store a job, or return the one that this idempotency key made before."""
    documents = [_documents(new)]
    with store.transaction() as connection:
        if earlier := _admit(connection, owner, 1, idempotency, max_queued, "job_id"):
            return as_jobs(connection, [find(connection, jobs, owner, earlier)])[0]
        [row], rest = _insert_jobs(connection, owner, None, [new], documents, timing)
        write(connection, *rest, _key(owner, idempotency, job_id=row.id))
        return as_jobs(connection, [row])[0] if new.parent else as_job(row, new.warnings)


def submit_edit(
    store: Store, owner: str, new: NewJob, plan: StoredPlan, timing: Timing, idempotency: Idempotency | None
) -> Job:
    """Store a revision that was made by hand. It has its plan, so it ends in the same commit."""
    documents = [_documents(new)]
    with store.transaction() as connection:
        if earlier := _admit(connection, owner, 1, idempotency, None, "job_id"):
            return as_jobs(connection, [find(connection, jobs, owner, earlier)])[0]
        [row], rest = _insert_jobs(connection, owner, None, [new], documents, timing)
        write(connection, *rest, _key(owner, idempotency, job_id=row.id))
        return as_jobs(connection, [succeed(connection, row, plan, edited=True, started_at=row.created_at)])[
            0
        ]


def submit_run(
    store: Store,
    owner: str,
    name: str | None,
    members: Sequence[NewJob],
    timing: Timing = _AT_ONCE,
    *,
    idempotency: Idempotency | None = None,
    max_queued: int | None = None,
) -> RunRecord:
    """Store many jobs as one run, or return the run that this idempotency key made before."""
    if not members:
        raise InputError("a run needs at least one job")
    documents = [_documents(new) for new in members]
    with store.transaction() as connection:
        run_id = _admit(connection, owner, len(members), idempotency, max_queued, "run_id")
        if run_id is None:
            run_id = new_id()
            run = insert(runs).values(id=run_id, owner=owner, name=name, created_at=Now())
            connection.execute(run.values(start_at=timing.start_at, finish_by=timing.finish_by))
            _, rest = _insert_jobs(connection, owner, run_id, members, documents, timing)
            write(connection, *rest, _key(owner, idempotency, run_id=run_id))
        return read_run(connection, owner, run_id)


def earlier_request(store: Store, owner: str, key: str) -> EarlierRequest | None:
    """The jobs that this key made, as they were submitted."""
    known = select(idempotency_keys).filter_by(owner=owner, digest=digest(key))
    with store.connect() as connection:
        if (made := connection.execute(known).first()) is None:
            return None
        which = jobs.c.id == made.job_id if made.job_id else jobs.c.run_id == made.run_id
        query = select(jobs, inputs, runs.c.name.label("run_name")).join_from(jobs, inputs).outerjoin(runs)
        rows = connection.execute(query.where(which).order_by(jobs.c.seq)).all()
    if not rows:
        return None
    first = rows[0]
    members = [
        NewJob(
            r.problem,
            r.packages,
            r.options,
            r.name,
            r.parent_id,
            r.warm_start and unpack_plan(r.warm_start),
            r.now,
        )
        for r in rows
    ]
    timing = Timing(first.priority, first.start_at, first.finish_by)
    return EarlierRequest(made.fingerprint, first.run_name, timing, members)


def _documents(new: NewJob) -> dict[str, Any]:
    warm_start = None if new.warm_start is None else pack_plan(new.warm_start)
    return {"problem": new.problem, "warm_start": warm_start, "now": new.now}


def _admit(
    connection: Connection,
    owner: str,
    count: int,
    idempotency: Idempotency | None,
    max_queued: int | None,
    column: str,
) -> str | None:
    """The id that an earlier copy of the request made; else None, if the owner has room for `count` more."""
    lock_owner(connection, owner)
    key = None if idempotency is None else digest(idempotency.key)
    found = connection.execute(_STANDING, {"owner": owner, "digest": key}).one()
    if idempotency is not None and found.fingerprint is not None:
        if found.fingerprint != idempotency.fingerprint or found._mapping[column] is None:
            raise IdempotencyMismatch("this Idempotency-Key was used before for a different request")
        return str(found._mapping[column])
    if max_queued is not None and found.unfinished + count > max_queued:
        raise QueueFull(
            f"{count:,} more on top of your {found.unfinished:,} unfinished jobs would pass the limit of "
            f"{max_queued:,} (TRIPFOLD_MAX_QUEUED_JOBS)"
        )
    return None


def _key(owner: str, idempotency: Idempotency | None, **made: str) -> Write:
    if idempotency is None:
        return Write(_ADD_KEY, [])
    row = {"owner": owner, "digest": digest(idempotency.key), "fingerprint": idempotency.fingerprint}
    return Write(_ADD_KEY, [row | made])


def _insert_jobs(
    connection: Connection,
    owner: str,
    run_id: str | None,
    members: Sequence[NewJob],
    documents: Sequence[dict[str, Any]],
    timing: Timing,
) -> tuple[Sequence[Row[Any]], list[Write]]:
    """The jobs' rows, and what else must be written for them."""
    later = timing.start_at is not None and timing.start_at > connection.execute(select(Now())).scalar_one()
    shared = {
        "owner": owner,
        "run_id": run_id,
        "state": "scheduled" if later else "queued",
        "priority": timing.priority,
        "start_at": timing.start_at,
        "finish_by": timing.finish_by,
        "deadline": timing.finish_by and timing.finish_by.timestamp() - _closing_seconds(members),
    }
    values = [
        shared
        | {
            "id": new_id(),
            "name": new.name,
            "parent_id": new.parent,
            "copy_of": new.copy_of,
            "profile": new.profile,
        }
        | (claim_revision(connection, owner, new.parent, new.follows) if new.parent else {})
        | {"options": dict(new.options), "packages": new.packages, "warning_count": len(new.warnings)}
        for new in members
    ]
    rows = connection.execute(_ADD_JOB, values).all()
    problems = [{"job_id": job["id"], **large} for job, large in zip(values, documents, strict=True)]
    events = [{"job_id": row.id, "kind": row.state} for row in rows]
    warnings = [
        {"job_id": job["id"], "number": number, "text": text}
        for job, new in zip(values, members, strict=True)
        for number, text in enumerate(new.warnings, start=1)
    ]
    rest = [Write(_ADD_INPUTS, problems), Write(ADD_EVENT, events), Write(_ADD_WARNING, warnings)]
    return rows, [*rest, first_tasks([] if later else rows)]


def _closing_seconds(members: Sequence[NewJob]) -> float:
    """Time kept back from `finish_by`: for a sweep to come round, and to store every plan and its trips."""
    return 2.5 + 0.03 * len(members) + 2e-5 * sum(new.packages for new in members)
