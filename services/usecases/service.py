"""What every use case works with: the settings, the store and the way to wake a worker."""

import math
import threading
import time
from collections.abc import Callable, Iterable
from typing import Concatenate, ParamSpec, TypeVar

from db.store import Store
from services.usecases.offload import Offload
from tripfold.client.errors import TooManyError
from tripfold.client.jobs import Job
from tripfold.model.errors import InputError
from tripfold.model.limits import Limits
from tripfold.settings import Settings
from workers.address import broker_address
from workers.publisher import Publisher

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

BURST_SECONDS = 10


class Service:
    """One per API process. Nothing connects until it is first needed."""

    def __init__(self, settings: Settings) -> None:
        if settings.database_url is None or settings.broker_url is None:
            raise InputError("set TRIPFOLD_DATABASE_URL and TRIPFOLD_BROKER_URL, or use `tripfold up`")
        self.settings = settings
        self.store = Store(settings.database_url)
        self.publisher = Publisher(broker_address(settings))
        self._limits = Limits(**settings.model_dump(include=set(Limits.model_fields)))
        self._offload = Offload(settings.database_url, self._limits)
        self._paid_until: dict[str, float] = {}
        self._lock = threading.Lock()

    def close(self) -> None:
        self._offload.close()
        self.publisher.close()
        self.store.close()

    def heavy(
        self,
        work: Callable[Concatenate[Store, Limits, Arguments], Result],
        *args: object,
        large: bool,
    ) -> Result:
        """`work(store, limits, *args)`: here, or in another process if `large` enough to stall others."""
        call: Callable[..., Result] = work
        return self._offload.call(call, args) if large else call(self.store, self._limits, *args)

    def wake(self, jobs: Iterable[Job]) -> None:
        """Tell the workers of those jobs that wait for one. If that fails, the sweeper will."""
        if waiting := sum(job.state == "queued" for job in jobs):
            self.publisher.wake(waiting)

    def throttle(self, owner: str) -> None:
        """Count a request of this owner's, or raise TooManyError."""
        rate = self.settings.max_requests_per_second
        with self._lock:
            # Each request books its share of time, and an owner may book only so far ahead.
            now = time.monotonic()
            booked = max(self._paid_until.get(owner, now), now)
            early = booked - now - max(BURST_SECONDS - 1 / rate, 0)
            if early > 0:
                cause = (
                    f"more than the limit of {rate:g} requests a second (TRIPFOLD_MAX_REQUESTS_PER_SECOND)"
                )
                raise TooManyError(cause, retry_after=math.ceil(early))
            self._paid_until[owner] = booked + 1 / rate
