"""Which of a day's revisions is the current one: the latest that has not failed or been cancelled.

That follows from the jobs' states and is not stored, so ending, retrying or deleting one writes to no other.
"""

from typing import Any

from sqlalchemy import (
    ColumnElement,
    Connection,
    FromClause,
    Row,
    Text,
    bindparam,
    case,
    func,
    or_,
    select,
    update,
)

from db.errors import Replaced
from db.ids import digest, find
from db.store import take_lock
from db.tables import jobs

_other = jobs.alias("other")


def _stands(job: FromClause) -> ColumnElement[bool]:
    return job.c.state.not_in(("failed", "cancelled"))


# Of the row of `jobs` in the statement around them.
_OF_ITS_DAY = _other.c.day_id == jobs.c.day_id
REPLACED_BY = (
    select(_other.c.id)
    .where(_OF_ITS_DAY, _other.c.day_revision > jobs.c.day_revision, _stands(_other))
    .order_by(_other.c.day_revision)
    .limit(1)
    .scalar_subquery()
)
CURRENT = func.coalesce(
    select(_other.c.id)
    .where(_OF_ITS_DAY)
    # Where none stands, it is the first.
    .order_by(case((_stands(_other), _other.c.day_revision), else_=-_other.c.day_revision).desc())
    .limit(1)
    .scalar_subquery(),
    jobs.c.id,
)
_LAST_REVISION = select(func.max(_other.c.last_revision)).where(_OF_ITS_DAY).scalar_subquery()
_FOLLOWS = bindparam("follows", type_=Text)
_CLAIM = (
    update(jobs)
    .where(jobs.c.id == bindparam("parent"), jobs.c.owner == bindparam("whose"))
    .where(func.coalesce(_FOLLOWS, CURRENT) == CURRENT)
    .values(
        day_id=func.coalesce(jobs.c.day_id, jobs.c.id), last_revision=func.coalesce(_LAST_REVISION, 1) + 1
    )
    .returning(jobs.c.day_id, jobs.c.last_revision)
)


def lock_owner(connection: Connection, owner: str) -> None:
    """Until the commit, no other transaction adds a job of this owner."""
    take_lock(connection, f"tripfold owner {digest(owner)}")


def current_of(connection: Connection, job_id: str) -> str:
    return str(connection.execute(select(CURRENT).where(jobs.c.id == job_id)).scalar_one())


def claim_revision(connection: Connection, owner: str, parent: str, follows: str | None) -> dict[str, Any]:
    """The columns of the next revision of `parent`'s day, if `follows` is None or still its current one.

    The caller holds the owner's lock, so the second of two claims sees the job that the first one made.
    """
    claimed = connection.execute(_CLAIM, {"whose": owner, "parent": parent, "follows": follows}).first()
    if claimed is None:
        found = find(connection, jobs, owner, parent)
        raise Replaced(found.id, current_of(connection, found.id))
    number = claimed.last_revision
    return {"day_id": claimed.day_id, "day_revision": number, "last_revision": number}


def hand_on_numbers(connection: Connection, deleted: Row[Any]) -> None:
    """The numbers of a deleted revision and of its trips may be on paper, so they are never used again."""
    if deleted.day_id is None:
        return
    behind = {name: jobs.c[name] < getattr(deleted, name) for name in ("last_revision", "last_trip_id")}
    raised = {name: case((less, getattr(deleted, name)), else_=jobs.c[name]) for name, less in behind.items()}
    connection.execute(
        update(jobs).where(jobs.c.day_id == deleted.day_id, or_(*behind.values())).values(raised)
    )
