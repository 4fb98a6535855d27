"""The thread in every worker that mends whatever went missing. It needs no free slot and no leader."""

import logging
import random
import threading
import time
from collections import deque

from db.errors import StoreUnavailable
from db.queue import slots, sweep
from db.store import Store
from db.upkeep import health
from workers.publisher import Publisher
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
                # Many workers sweep in turn, so that the database sees a few sweeps a second in all.
                workers = self._sweep() / self._size
                pause = min(pause * max(1, workers / 4), _LONGEST_PAUSE_SECONDS) * random.uniform(0.8, 1.2)
            except StoreUnavailable as error:
                if self._steady_since is not None:
                    logger.warning("waiting for the database", extra={"cause": str(error)})
                self._steady_since = None
            except Exception:
                logger.exception("a sweep failed")

    def _sweep(self) -> int:
        """Returns how many slots are ready, on all workers."""
        store, attempts = self._store, self._settings.max_attempts
        # A demoted primary would answer the survey for ever, with leases that no slot can renew.
        health.require_writable(store)
        found = sweep.survey(store)
        self._replace_messages(found.waiting)
        self._bury_slots()
        if found.due:
            self._requeued("job queued at its start time", sweep.release_scheduled(store))
        # After an outage every lease looks expired, until the slots have had time to renew theirs.
        steady = (
            self._steady_since and time.monotonic() - self._steady_since > 3 * self._settings.beat_seconds
        )
        if found.expired and steady:
            self._requeued("lease expired", sweep.expire_leases(store, attempts))
        if found.unhurried:
            sweep.hurry_unplanned(store)
        if found.overdue:
            for job_id in sweep.close_overdue(store):
                logger.info("job succeeded at its finish time", extra={"job": job_id})
        if self._steady_since is None:
            logger.info("the database is back")
            self._steady_since = time.monotonic()
        return int(found.slots)

    def _replace_messages(self, waiting: int) -> None:
        if waiting and (queued := self._publisher.backlog()) is not None:
            self._publisher.wake(waiting - queued)

    def _bury_slots(self) -> None:
        while DEATHS:
            pid, how = DEATHS[0]
            slot = f"{self._worker}:{pid}"
            lost = sweep.release_dead_slot(self._store, slot, how, self._settings.max_attempts)
            self._requeued(f"its slot died: {how}", lost)
            slots.forget(self._store, slot)
            DEATHS.popleft()

    def _requeued(self, message: str, job_ids: list[str]) -> None:
        self._publisher.wake(len(job_ids))
        for job_id in job_ids:
            logger.info(message, extra={"job": job_id})
