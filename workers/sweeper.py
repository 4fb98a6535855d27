"""The thread in every worker that mends whatever went missing. It needs no free slot and no leader."""

import logging
import random
import threading
import time
from collections import deque

from db import metrics, slots, sweep
from db.errors import StoreUnavailable
from db.store import Store
from workers.publisher import MOST_MESSAGES, Publisher
from workers.settings import WorkerSettings

# The process id of each slot of this worker that died in a task, and how it died.
DEATHS: deque[tuple[int, str]] = deque()

_PAUSE_SECONDS = 0.5
_LONGEST_PAUSE_SECONDS = 10

logger = logging.getLogger(__name__)


class Sweeper(threading.Thread):
    """Starts scheduled jobs, ends overdue ones, takes back lost tasks, and replaces lost messages."""

    def __init__(
        self, store: Store, publisher: Publisher, settings: WorkerSettings, worker: str, size: int
    ) -> None:
        super().__init__(name="sweeper", daemon=True)
        self._store, self._publisher, self._settings = store, publisher, settings
        self._worker, self._size = worker, size
        self._steady_since: float | None = time.monotonic()
        self.halt = threading.Event()

    def run(self) -> None:
        pause = 0.0
        while not self.halt.wait(pause):
            pause = _PAUSE_SECONDS
            try:
                self._sweep()
                # Many workers sweep in turn, so that the database sees a few sweeps a second in all.
                workers = metrics.count_slots(self._store) / self._size
                pause = min(pause * max(1, workers / 4), _LONGEST_PAUSE_SECONDS) * random.uniform(0.8, 1.2)
            except StoreUnavailable as error:
                if self._steady_since is not None:
                    logger.warning("waiting for the database", extra={"cause": str(error)})
                self._steady_since = None

    def _sweep(self) -> None:
        # A fault in one duty must not keep the others from being done.
        for duty in (self._take_back, self._release, self._close, self._republish):
            try:
                duty()
            except StoreUnavailable:
                raise
            except Exception:
                logger.exception("a sweep failed")
        if self._steady_since is None:
            logger.info("the database answers again")
            self._steady_since = time.monotonic()

    def _take_back(self) -> None:
        attempts = self._settings.max_attempts
        while DEATHS:
            pid, how = DEATHS[0]
            slot = f"{self._worker}:{pid}"
            _log(f"its slot died: {how}", sweep.release_dead_slot(self._store, slot, how, attempts))
            slots.forget(self._store, slot)
            DEATHS.popleft()
        # After an outage every lease looks expired, until the slots have had time to renew theirs.
        if self._steady_since and time.monotonic() - self._steady_since > 3 * self._settings.beat_seconds:
            _log("lease expired", sweep.expire_leases(self._store, attempts))

    def _release(self) -> None:
        _log("job queued at its start time", sweep.release_scheduled(self._store))
        sweep.hurry_unplanned(self._store)

    def _close(self) -> None:
        _log("job succeeded at its finish time", sweep.close_overdue(self._store))

    def _republish(self) -> None:
        if (waiting := sweep.count_waiting(self._store, MOST_MESSAGES)) and (
            queued := self._publisher.backlog()
        ) is not None:
            self._publisher.wake(waiting - queued)


def _log(message: str, job_ids: list[str]) -> None:
    for job_id in job_ids:
        logger.info(message, extra={"job": job_id})
