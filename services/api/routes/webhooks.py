"""The routes of webhooks."""

from typing import Annotated

from fastapi import APIRouter, Path, Request, Response
from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator
from starlette.concurrency import run_in_threadpool

from db.webhooks import endpoints
from services.api.inputs import Caller, Cursor, Id, PageSize
from services.api.problems import documented
from services.webhooks.signing import key_of
from tripfold.client.errors import TooLargeError
from tripfold.client.webhooks import (
    EVENT_TYPES,
    Delivery,
    DeliveryPage,
    DeliveryState,
    EventType,
    NewWebhook,
    Webhook,
    WebhookList,
    new_secret,
)
from tripfold.model.errors import Fault, InputError

router = APIRouter(prefix="/v1/webhooks", tags=["webhooks"], responses=documented(401, 422, 429, 503))

_MOST_BYTES = 10_000


class WebhookRequest(BaseModel):
    model_config = ConfigDict(extra="forbid")

    url: str = Field(max_length=2000, description="On a host that the operator has allowed")
    events: list[EventType] = Field(default=list(EVENT_TYPES), min_length=1)
    secret: str | None = Field(default=None, description="whsec_ and 24 to 64 bytes in base64; else made")

    @field_validator("secret")
    @classmethod
    def _usable(cls, secret: str | None) -> str | None:
        if secret is not None:
            key_of(secret)
        return secret


_BODY = {"required": True, "content": {"application/json": {"schema": WebhookRequest.model_json_schema()}}}


@router.post("", status_code=201, responses=documented(409, 413, 507), openapi_extra={"requestBody": _BODY})
async def create_webhook(call: Caller, request: Request, response: Response) -> NewWebhook:
    """Announce the owner's finished jobs and runs at a URL. Only this answer shows the signing secret."""
    wanted = await _read(request)
    url = str(request.app.state.courier.hosts.admit(wanted.url))
    terms = (call.owner, url, wanted.events, wanted.secret or new_secret())
    webhook = await run_in_threadpool(endpoints.create_webhook, call.service.store, *terms)
    response.headers["Location"] = f"{router.prefix}/{webhook.id}"
    return webhook


@router.get("")
def list_webhooks(call: Caller) -> WebhookList:
    """The owner's webhooks, without their secrets."""
    return WebhookList(items=endpoints.list_webhooks(call.service.store, call.owner))


@router.get("/{id}", responses=documented(404))
def get_webhook(call: Caller, id: Id) -> Webhook:
    return endpoints.get_webhook(call.service.store, call.owner, id)


@router.delete("/{id}", status_code=204, responses=documented(404, 507))
def delete_webhook(call: Caller, id: Id) -> None:
    """Delete a webhook with its deliveries, those that are pending too."""
    endpoints.delete_webhook(call.service.store, call.owner, id)


@router.get("/{id}/deliveries", responses=documented(404))
def list_deliveries(
    call: Caller, id: Id, state: DeliveryState | None = None, cursor: Cursor = None, limit: PageSize = 50
) -> DeliveryPage:
    """Its deliveries, newest first, with the outcome of each attempt."""
    store = call.service.store
    return endpoints.list_deliveries(store, call.owner, id, state=state, before=cursor, limit=limit)


@router.post("/{id}/deliveries/{delivery}/retry", responses=documented(404, 409, 507))
def retry_delivery(call: Caller, id: Id, delivery: Annotated[str, Path(description="Its id")]) -> Delivery:
    """Send a delivery again now, under the same id, whatever its state."""
    return endpoints.redeliver(call.service.store, call.owner, id, delivery)


async def _read(request: Request) -> WebhookRequest:
    """FastAPI would take in as much as a problem may weigh, and parse it in the event loop."""
    body = b""
    async for chunk in request.stream():
        if len(body := body + chunk) > _MOST_BYTES:
            raise TooLargeError(f"a webhook is described in at most {_MOST_BYTES:,} bytes")
    try:
        return WebhookRequest.model_validate_json(body)
    except ValidationError as error:
        raise InputError(
            Fault(each["msg"].removeprefix("Value error, "), field=str((each["loc"] or ["body"])[0]))
            for each in error.errors()
        ) from None
