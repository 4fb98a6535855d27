"""Claiming a delivery that is due and recording how it went. Any number of processes may do so at once.

A claim puts the delivery off for as long as an attempt can take. So if its sender dies, it comes due again.
"""

from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import ColumnElement, and_, delete, func, select, update

from db.columns import Clock, Now
from db.store import Store
from db.tables import deliveries, tallies, webhooks
from db.upkeep.metrics import tally
from db.writes import write
from tripfold.client.webhooks import Attempt

GONE = 410
_KEPT_ATTEMPTS = 20
_PURGE_BATCH = 1000
_TALLIES = {"delivered": "webhook_delivered", "retried": "webhook_retried", "failed": "webhook_failed"}
_PENDING = deliveries.c.state == "pending"
_NEXT = (
    select(*deliveries.c["id", "webhook_id", "claims", "failures", "body"])
    .add_columns(*webhooks.c["owner", "url", "secret", "disabled_at"])
    .join_from(deliveries, webhooks)
    .where(_PENDING, deliveries.c.due <= Clock())
    .order_by(deliveries.c.due, deliveries.c.seq)
    .limit(1)
)


@dataclass(frozen=True)
class Claim:
    """The right to make one attempt. `failures` counts those before it."""

    id: str
    webhook_id: str
    claims: int
    failures: int
    body: str = field(repr=False)
    owner: str
    url: str = field(repr=False)
    secret: str = field(repr=False)
    disabled_at: datetime | None


def claim(
    store: Store, seconds: float, busy_webhooks: Collection[str] = (), busy_owners: Collection[str] = ()
) -> Claim | None:
    """The delivery that has been due longest, leaving out those for whom the caller has enough in hand."""
    query = _NEXT.where(webhooks.c.id.not_in(busy_webhooks), webhooks.c.owner.not_in(busy_owners))
    with store.connect() as connection:
        # A read comes first, as there is mostly nothing to do, and on SQLite a write takes the one lock.
        while row := connection.execute(query).first():
            taking = update(deliveries).where(_unclaimed_since(row.id, row.claims))
            if connection.execute(taking.values(claims=row.claims + 1, due=Clock() + seconds)).rowcount:
                return Claim(**row._asdict() | {"claims": row.claims + 1})
    return None


def record(store: Store, held: Claim, attempt: Attempt, retry_in: float | None) -> None:
    """Note an attempt, unless its claim was taken over. A failed one is final without `retry_in`."""
    outcome = "delivered" if attempt.error is None else "failed" if retry_in is None else "retried"
    with store.transaction() as connection:
        if attempt.status == GONE:
            live = update(webhooks).filter_by(id=held.webhook_id, disabled_at=None)
            connection.execute(live.values(disabled_at=Now()))
        ours = _unclaimed_since(held.id, held.claims)
        earlier = connection.scalar(select(deliveries.c.attempts).where(ours).with_for_update())
        if earlier is None:
            return
        noted = update(deliveries).where(ours)
        noted = noted.values(attempts=[*earlier, attempt.model_dump(mode="json")][-_KEPT_ATTEMPTS:])
        if outcome == "retried":
            connection.execute(noted.values(failures=held.failures + 1, due=Clock() + retry_in))
        else:
            connection.execute(noted.values(state=outcome, due=None))
        write(connection, tally(connection, _TALLIES[outcome]))


def _unclaimed_since(delivery_id: str, claims: int) -> ColumnElement[bool]:
    return and_(deliveries.c.id == delivery_id, deliveries.c.claims == claims, _PENDING)


class Backlog(NamedTuple):
    """`overdue_seconds` is how long the longest due has waited; `attempts` are totals by outcome."""

    pending: int
    overdue_seconds: float
    attempts: dict[str, int]


def backlog(store: Store) -> Backlog:
    with store.connect() as connection:
        waiting = select(func.count(), Clock() - func.min(deliveries.c.due)).where(_PENDING)
        pending, overdue = connection.execute(waiting).one()
        counted = select(tallies.c.name, tallies.c.times).where(tallies.c.name.in_(_TALLIES.values()))
        totals = {row.name: row.times for row in connection.execute(counted)}
    attempts = {outcome: totals.get(name, 0) for outcome, name in _TALLIES.items()}
    return Backlog(pending, max(overdue or 0.0, 0.0), attempts)


def purge_deliveries(store: Store, before: datetime) -> None:
    """Delete those that were made before that instant and are no longer pending, in short transactions."""
    old = and_(~_PENDING, deliveries.c.created_at < before)
    some = select(deliveries.c.seq).where(old).limit(_PURGE_BATCH)
    with store.connect() as connection:
        while connection.execute(delete(deliveries).where(deliveries.c.seq.in_(some), old)).rowcount:
            pass
