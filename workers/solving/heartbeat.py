"""The thread beside a slot that keeps its lease, and stops its work when that is no longer wanted."""

import logging
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from db.errors import StoreUnavailable
from db.queue import leases
from db.queue.leases import Lease
from db.store import Store
from tripfold.planning.engine import Budget
from workers.settings import WorkerSettings
from workers.solving.engines import Engines

EXIT_HUNG = 70

logger = logging.getLogger(__name__)


@dataclass
class Watch:
    """A task in hand. Its budgets end as soon as its lease is lost."""

    lease: Lease
    lost: bool = False
    # Seconds that the solver may run past its budget before it counts as hung.
    grace: float = 300
    budget: Budget | None = None

    @contextmanager
    def limited(self, seconds: float) -> Iterator[Budget]:
        """A budget for a call to the solver."""
        with Budget(seconds) as budget:
            self.budget = budget
            if self.lost:
                budget.stop()
            try:
                yield budget
            finally:
                self.budget = None


class Heartbeat(threading.Thread):
    """Runs for the life of its slot. The solvers release the GIL, so it beats while they work."""

    def __init__(self, store: Store, settings: WorkerSettings, engines: Engines) -> None:
        super().__init__(name="heartbeat", daemon=True)
        self._store, self._settings, self._engines = store, settings, engines
        self._watch: Watch | None = None
        # Taken by whoever writes beside the slot's work, so that a slot needs only two connections.
        self.turn = threading.Lock()

    @contextmanager
    def watching(self, lease: Lease) -> Iterator[Watch]:
        """Keep this lease for the length of the block."""
        self._watch = Watch(lease)
        try:
            yield self._watch
        finally:
            self._watch = None

    def run(self) -> None:
        while True:
            try:
                with self.turn:
                    self._beat()
            except StoreUnavailable:
                pass  # The worker's sweeper logs outages.
            except Exception:
                logger.exception("a heartbeat failed")
            time.sleep(self._settings.beat_seconds)

    def _beat(self) -> None:
        if watch := self._watch:
            self._end_if_hung(watch)
            if not watch.lost:
                watch.lost = not leases.renew(self._store, watch.lease, self._settings.lease_seconds)
            if watch.lost and (budget := watch.budget):
                budget.stop()
        self._engines.drop_idle()

    def _end_if_hung(self, watch: Watch) -> None:
        """Compiled code cannot be interrupted, so the process ends; the worker starts another."""
        budget = watch.budget
        if budget is not None and budget.expired:
            watch.grace -= self._settings.beat_seconds
            if watch.grace < 0:
                logger.error("the solver ignores its time limit", extra={"job": watch.lease.job_id})
                os._exit(EXIT_HUNG)
