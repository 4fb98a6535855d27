"""Deleting old jobs. Nothing does this unasked."""

from datetime import UTC, datetime, timedelta

from sqlalchemy import ColumnElement, FromClause, delete, func, or_, select

from db.columns import Now
from db.store import Store
from db.tables import jobs, runs
from db.upkeep.ownership import deleting
from db.webhooks.sending import purge_deliveries

_BATCH = 100  # Short transactions, so that a purge can run beside the service.


def purge(store: Store, older_than: timedelta, dry_run: bool = False) -> int:
    """Delete the jobs that ended more than `older_than` ago, and count them.

    A run goes only whole. No revision goes while an earlier one stays, which would then seem current.
    """
    with store.connect() as connection:
        now = connection.execute(select(Now())).scalar_one()
        cutoff = now - min(older_than, now - datetime.fromtimestamp(0, UTC))
        other = jobs.alias()
        recent = or_(other.c.finished_at.is_(None), other.c.finished_at >= cutoff)
        kept_runs = select(other.c.run_id).where(other.c.run_id.is_not(None), recent)

        def expired(job: FromClause) -> ColumnElement[bool]:
            alone = or_(job.c.run_id.is_(None), job.c.run_id.not_in(kept_runs))
            return job.c.finished_at.is_not(None) & (job.c.finished_at < cutoff) & alone

        earlier = jobs.alias()
        before_it = (earlier.c.day_id == jobs.c.day_id, earlier.c.day_revision < jobs.c.day_revision)
        old = (expired(jobs), ~select(earlier.c.id).where(*before_it, ~expired(earlier)).exists())
        if dry_run:
            return connection.execute(select(func.count()).select_from(jobs).where(*old)).scalar_one()
        doomed = connection.scalars(select(jobs.c.seq).where(*old).order_by(jobs.c.seq)).all()
    deleted = 0
    for first in range(0, len(doomed), _BATCH):
        with deleting(store) as connection:
            # Its age is tested again, because the job may have been retried since.
            batch = delete(jobs).where(
                jobs.c.seq.in_(doomed[first : first + _BATCH]), jobs.c.finished_at < cutoff
            )
            deleted += connection.execute(batch).rowcount
    with deleting(store) as connection:
        connection.execute(delete(runs).where(~select(jobs.c.id).where(jobs.c.run_id == runs.c.id).exists()))
    purge_deliveries(store, cutoff)
    return deleted
