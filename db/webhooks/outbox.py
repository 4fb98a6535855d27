"""Writing a delivery in the commit that ends a job, so that neither can exist without the other."""

import json
from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, Row, bindparam, insert, select

from db.columns import Clock, Now
from db.ids import new_id
from db.jobs import as_jobs
from db.runs import summarise_run
from db.store import take_lock
from db.tables import IS_UNFINISHED, deliveries, jobs, webhooks
from tripfold.client.jobs import Job, Run

_LIVE = select(webhooks.c.id, webhooks.c.events).where(
    webhooks.c.owner == bindparam("whose"), webhooks.c.disabled_at.is_(None)
)
# The statement that ends a job returns this, so that an owner without webhooks pays no round trip for them.
HAS_WEBHOOKS = _LIVE.exists().label("has_webhooks")
# The lock keeps a webhook from being deleted between this and the insert, which would fail the job's commit.
_HELD = _LIVE.order_by(webhooks.c.seq).with_for_update(read=True, key_share=True)
_ADD = insert(deliveries).values(state="pending", created_at=Now(), due=Clock()).inline()
_GOES_ON = select(jobs.c.id).where(jobs.c.run_id == bindparam("run"), IS_UNFINISHED).limit(1)


def announce(connection: Connection, job: Row[Any]) -> None:
    """Add the deliveries for a job that this transaction has ended, and for its run if that ends with it."""
    listeners = connection.execute(_HELD, {"whose": job.owner}).all()
    _add(connection, listeners, "job", as_jobs(connection, [job], warnings=False)[0])
    if job.run_id is not None and any(kind.startswith("run.") for row in listeners for kind in row.events):
        # Or a run's last two jobs could end at once, and each see the other as unfinished.
        take_lock(connection, f"tripfold run {job.run_id}")
        if connection.execute(_GOES_ON, {"run": job.run_id}).first() is None:
            _add(connection, listeners, "run", summarise_run(connection, job.run_id))


def _add(connection: Connection, listeners: Sequence[Row[Any, Any]], noun: str, subject: Job | Run) -> None:
    kind, data = f"{noun}.{subject.state}", subject.model_dump(mode="json")
    # Stored as text, so that every attempt sends the same bytes.
    body = json.dumps({"type": kind, "timestamp": data["finished_at"], "data": data}, separators=(",", ":"))
    shared = {"type": kind, "subject": subject.id, "body": body}
    if rows := [{"id": new_id(), "webhook_id": row.id, **shared} for row in listeners if kind in row.events]:
        connection.execute(_ADD, rows)
