"""What an owner can do with webhooks: make, list and delete them, and read and repeat their deliveries."""

from collections.abc import Collection
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import Row, delete, insert, select, update

from db.columns import Clock, Now
from db.errors import Conflict, NotFound
from db.ids import digest, find, new_id
from db.jobs import read_page
from db.store import Store, take_lock
from db.tables import deliveries, webhooks
from tripfold.client.webhooks import Delivery, DeliveryPage, NewWebhook, Webhook

MOST_WEBHOOKS = 20  # Of one owner. Each is a row to write in the commit that ends a job.


def create_webhook(store: Store, owner: str, url: str, events: Collection[str], secret: str) -> NewWebhook:
    """Store a webhook, or return the one that the same request made before."""
    wanted = {"url": url, "events": sorted(set(events)), "secret": secret}
    with store.transaction() as connection:
        take_lock(connection, f"tripfold webhooks {digest(owner)}")
        present = connection.execute(select(webhooks).where(webhooks.c.owner == owner)).all()
        for row in present:
            if row.disabled_at is None and all(getattr(row, name) == wanted[name] for name in wanted):
                return NewWebhook.model_validate(row)
        if len(present) >= MOST_WEBHOOKS:
            raise Conflict(f"an owner may have {MOST_WEBHOOKS} webhooks; delete one first")
        new = insert(webhooks).values(id=new_id(), owner=owner, created_at=Now(), **wanted)
        return NewWebhook.model_validate(connection.execute(new.returning(webhooks)).one())


def list_webhooks(store: Store, owner: str) -> list[Webhook]:
    with store.connect() as connection:
        rows = connection.execute(select(webhooks).where(webhooks.c.owner == owner).order_by(webhooks.c.seq))
        return [Webhook.model_validate(row) for row in rows]


def get_webhook(store: Store, owner: str, webhook_id: str) -> Webhook:
    with store.connect() as connection:
        return Webhook.model_validate(find(connection, webhooks, owner, webhook_id))


def delete_webhook(store: Store, owner: str, webhook_id: str) -> None:
    """With its deliveries. One that is being sent just now may still arrive."""
    with store.transaction() as connection:
        webhook = find(connection, webhooks, owner, webhook_id)
        connection.execute(delete(webhooks).where(webhooks.c.id == webhook.id))


def list_deliveries(
    store: Store,
    owner: str,
    webhook_id: str,
    *,
    state: str | None = None,
    before: str | None = None,
    limit: int = 50,
) -> DeliveryPage:
    """A page of a webhook's deliveries, newest first."""
    with store.connect() as connection:
        webhook = find(connection, webhooks, owner, webhook_id)
        query = select(deliveries).where(deliveries.c.webhook_id == webhook.id)
        if state is not None:
            query = query.where(deliveries.c.state == state)
        rows, cursor = read_page(connection, deliveries, query, before, limit)
    return DeliveryPage(items=[_as_delivery(row) for row in rows], next=cursor)


def redeliver(store: Store, owner: str, webhook_id: str, delivery_id: str) -> Delivery:
    """Make a delivery due now, whatever its state, with all its retries before it."""
    with store.transaction() as connection:
        webhook = find(connection, webhooks, owner, webhook_id, lock=True)
        if webhook.disabled_at is not None:
            raise Conflict(f"webhook {webhook.id} is disabled, as its receiver answered 410; make a new one")
        again = update(deliveries).filter_by(webhook_id=webhook.id, id=delivery_id).returning(deliveries)
        # Raising `claims` voids an attempt that is under way, whose failure would put this one off.
        again = again.values(state="pending", due=Clock(), failures=0, claims=deliveries.c.claims + 1)
        row = connection.execute(again).first() if delivery_id.isascii() and delivery_id.isalnum() else None
    if row is None:
        raise NotFound(f"webhook {webhook.id} has no delivery {delivery_id[:40]!r}")
    return _as_delivery(row)


def _as_delivery(row: Row[Any]) -> Delivery:
    due = row.due and datetime.fromtimestamp(row.due, UTC)
    return Delivery.model_validate(row._asdict() | {"webhook": row.webhook_id, "next_attempt_at": due})
