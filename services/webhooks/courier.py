"""The task in an API process that sends the deliveries that are due, and tries again those that fail."""

import asyncio
import logging
import random
import ssl
from collections import Counter
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from datetime import UTC, datetime

import httpx

import tripfold
from db.errors import StoreUnavailable
from db.store import Store
from db.webhooks import sending
from db.webhooks.sending import GONE, Claim
from services.webhooks.hosts import AllowedHosts
from services.webhooks.signing import signed_headers
from tripfold.client.webhooks import Attempt
from tripfold.model.errors import InputError
from tripfold.settings import Settings

_PAUSE_SECONDS = 0.5
# Attempts under way at once. The lower two keep a receiver that hangs from taking everyone's turn.
_MOST_IN_ALL, _MOST_FOR_AN_OWNER, _MOST_FOR_A_WEBHOOK = 128, 16, 4
_LONGEST_RETRY_AFTER = 3600
_HEADERS = {"Content-Type": "application/json", "User-Agent": f"tripfold/{tripfold.__version__}"}

logger = logging.getLogger("tripfold.webhooks")


class Courier:
    def __init__(self, store: Store, settings: Settings) -> None:
        self.hosts = AllowedHosts(settings.webhook_hosts)
        self._store, self._timeout = store, settings.webhook_timeout_seconds
        self._pauses = settings.webhook_retry_seconds
        self._under_way: dict[asyncio.Task[None], Claim] = {}
        self._freed = asyncio.Event()

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        """Send for the length of the block. What is cut off at its end comes due again."""
        if not self.hosts:
            yield
            return
        # A bare transport follows no redirect, keeps no cookie and uses no proxy.
        limits = httpx.Limits(max_connections=None, max_keepalive_connections=0)
        async with httpx.AsyncHTTPTransport(verify=ssl.create_default_context(), limits=limits) as transport:
            dispatching = asyncio.create_task(self._dispatch(transport))
            try:
                yield
            finally:
                tasks = [dispatching, *self._under_way]
                for task in tasks:
                    task.cancel()
                await asyncio.gather(*tasks, return_exceptions=True)

    async def _dispatch(self, transport: httpx.AsyncBaseTransport) -> None:
        while True:
            self._freed.clear()
            try:
                while len(self._under_way) < _MOST_IN_ALL and (held := await self._claim()):
                    task = asyncio.create_task(self._deliver(transport, held))
                    self._under_way[task] = held
                    task.add_done_callback(self._free)
            except StoreUnavailable:
                pass  # /readyz and the requests report it.
            except Exception:
                logger.exception("the deliveries could not be read")
            with suppress(TimeoutError):
                async with asyncio.timeout(_PAUSE_SECONDS):
                    await self._freed.wait()

    async def _claim(self) -> Claim | None:
        webhooks = Counter(held.webhook_id for held in self._under_way.values())
        owners = Counter(held.owner for held in self._under_way.values())
        return await asyncio.to_thread(
            sending.claim,
            self._store,
            2 * self._timeout,
            [webhook for webhook, count in webhooks.items() if count >= _MOST_FOR_A_WEBHOOK],
            [owner for owner, count in owners.items() if count >= _MOST_FOR_AN_OWNER],
        )

    def _free(self, task: asyncio.Task[None]) -> None:
        held = self._under_way.pop(task)
        if not task.cancelled() and (error := task.exception()):
            logger.error("a delivery could not be recorded", exc_info=error, extra={"delivery": held.id})
        self._freed.set()

    async def _deliver(self, transport: httpx.AsyncBaseTransport, held: Claim) -> None:
        at, status, asked = datetime.now(UTC), None, 0
        error: str | None = "not sent, as the webhook is disabled"
        if held.disabled_at is None:
            try:
                response = await self._post(transport, held, at)
                status, error, asked = response.status_code, _refusal(response), _retry_after(response)
            except Exception as cause:  # Whatever it is, it must count, or it would be tried for ever.
                error = self._failure(cause)
        retry_in = None
        if held.failures < len(self._pauses) and status != GONE and held.disabled_at is None:
            # Spread out, so that a receiver that comes back is not met by all of them at once.
            retry_in = max(self._pauses[held.failures] * random.uniform(1, 1.2), asked)
        attempt = Attempt(at=at, status=status, error=error)
        with suppress(StoreUnavailable):  # It is then sent again, which a receiver must expect anyway.
            await asyncio.to_thread(sending.record, self._store, held, attempt, retry_in)
        # The URL stays out of the log, as it may hold a token.
        fields = {"webhook": held.webhook_id, "delivery": held.id, "status": status, "cause": error}
        logger.info("webhook not delivered" if error else "webhook delivered", extra=fields)

    async def _post(self, transport: httpx.AsyncBaseTransport, held: Claim, at: datetime) -> httpx.Response:
        """The answer's head. Its body is never read, so a receiver can neither flood us nor be read out."""
        url, body = self.hosts.admit(held.url), held.body.encode()  # The setting may have changed since.
        headers = _HEADERS | signed_headers(held.secret, held.id, int(at.timestamp()), body)
        async with asyncio.timeout(self._timeout):
            response = await transport.handle_async_request(
                httpx.Request("POST", url, headers=headers, content=body)
            )
            await response.aclose()
        return response

    def _failure(self, cause: Exception) -> str:
        if isinstance(cause, TimeoutError):
            return f"no answer within {self._timeout:g} s"
        if isinstance(cause, InputError):
            return str(cause)
        if isinstance(cause, httpx.ConnectError):
            untrusted = "CERTIFICATE_VERIFY_FAILED" in str(cause)
            return "its certificate is not trusted" if untrusted else "no connection could be made"
        if isinstance(cause, httpx.TransportError):  # Its text may quote what the other side sent.
            return "the connection ended without an HTTP answer"
        logger.error("a delivery failed", exc_info=cause)
        return "the service failed; its log has the cause"


def _refusal(response: httpx.Response) -> str | None:
    if response.is_success:
        return None
    answer = f"it answered {response.status_code}"
    if response.is_redirect:
        return f"{answer}, and redirects are not followed"
    return f"{answer}, so the webhook is disabled" if response.status_code == GONE else answer


def _retry_after(response: httpx.Response) -> int:
    seconds = response.headers.get("Retry-After", "")[:9]
    return min(int(seconds), _LONGEST_RETRY_AFTER) if seconds.isdecimal() else 0
