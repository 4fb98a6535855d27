"""Webhooks and their deliveries as the service reports them, and the client's calls about them."""

import base64
import json
import secrets
from collections.abc import Iterable
from datetime import datetime
from typing import Literal, get_args

from pydantic import BaseModel, ConfigDict, Field

from tripfold.client.calls import Calls
from tripfold.client.errors import NotFoundError

EventType = Literal[
    "job.succeeded", "job.failed", "job.cancelled", "run.succeeded", "run.failed", "run.cancelled"
]
EVENT_TYPES: tuple[EventType, ...] = get_args(EventType)
DeliveryState = Literal["pending", "delivered", "failed"]

SECRET_PREFIX = "whsec_"


def new_secret() -> str:
    """A signing secret, in the form that the Standard Webhooks libraries take."""
    return SECRET_PREFIX + base64.b64encode(secrets.token_bytes(33)).decode()


class _Report(BaseModel):
    model_config = ConfigDict(frozen=True, extra="ignore", from_attributes=True)


class Webhook(_Report):
    """An address at which an owner's finished jobs and runs are announced."""

    id: str
    url: str
    events: list[str]
    created_at: datetime
    disabled_at: datetime | None = Field(default=None, description="When its receiver answered 410 Gone.")


class NewWebhook(Webhook):
    """A webhook as it is made, which is the only time that its secret is shown."""

    secret: str = Field(repr=False, description="Its deliveries are signed with this.")


class WebhookList(_Report):
    """All of an owner's webhooks, oldest first."""

    items: list[Webhook]


class Attempt(_Report):
    """One try at a delivery."""

    at: datetime
    status: int | None = Field(default=None, description="The receiver's HTTP status, if it answered.")
    error: str | None = Field(default=None, description="Why it failed; null if it was delivered.")


class Delivery(_Report):
    """One event on its way to one webhook."""

    id: str = Field(description="Also its `webhook-id` header, which is the same in every attempt.")
    webhook: str
    type: str
    subject: str = Field(description="The id of the job or run.")
    state: DeliveryState
    created_at: datetime
    next_attempt_at: datetime | None = None
    attempts: list[Attempt] = Field(default=[], description="The latest twenty, oldest first.")


class DeliveryPage(_Report):
    """Deliveries, newest first."""

    items: list[Delivery]
    next: str | None = Field(default=None, description="The `cursor` of the next page, if there is one.")


class WebhookCalls(Calls):
    """The part of `Client` that is about webhooks. Each is named by itself, its id, or a prefix of that."""

    def create_webhook(
        self, url: str, *, events: Iterable[str] = EVENT_TYPES, secret: str | None = None
    ) -> NewWebhook:
        """Announce the owner's finished jobs and runs at `url`. The result's `secret` verifies them."""
        # With the secret made here, the service can tell a repeated request from a second webhook.
        fields = {"url": url, "secret": secret or new_secret()}
        body = json.dumps({**fields, "events": [events] if isinstance(events, str) else list(events)})
        headers = {"Content-Type": "application/json"}
        response = self._connection.send("POST", "/v1/webhooks", body=body.encode(), headers=headers)
        return NewWebhook.model_validate_json(response.content)

    def webhooks(self) -> list[Webhook]:
        return WebhookList.model_validate_json(self._connection.send("GET", "/v1/webhooks").content).items

    def delete_webhook(self, webhook: Webhook | str) -> None:
        """Delete it with its deliveries, those that are pending too."""
        self._connection.send("DELETE", _path(webhook), once_done=404)

    def deliveries(
        self, webhook: Webhook | str, *, state: DeliveryState | None = None, limit: int | None = None
    ) -> list[Delivery]:
        """What was sent to it or is still to be, newest first, with the outcome of each attempt."""
        pages = self._pages(f"{_path(webhook)}/deliveries", limit, state=state)
        return [delivery for page in pages for delivery in DeliveryPage.model_validate(page).items]

    def redeliver(self, webhook: Webhook | str, delivery: Delivery | str) -> Delivery:
        """Have a delivery sent again now, under the same id."""
        path = f"{_path(webhook)}/deliveries/{_segment(delivery, 'delivery')}/retry"
        return Delivery.model_validate_json(self._connection.send("POST", path).content)


def _path(webhook: Webhook | str) -> str:
    return f"/v1/webhooks/{_segment(webhook, 'webhook')}"


def _segment(subject: Webhook | Delivery | str, noun: str) -> str:
    id = subject.strip() if isinstance(subject, str) else subject.id
    if not (id.isascii() and id.isalnum()):
        raise NotFoundError(f"there is no {noun} {id!r}")
    return id
