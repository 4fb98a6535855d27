"""A slot: one process of a worker, which does one task at a time."""

import gc
import logging
import os
from contextlib import suppress

from db.errors import LeaseLost, StoreUnavailable
from db.queue import leases
from db.queue.leases import Lease
from db.store import Store
from tripfold.model.errors import InputError, TripfoldError
from tripfold.planning.engine import solver_version, warm_up
from workers.publisher import Publisher
from workers.readiness import Readiness
from workers.settings import WorkerSettings
from workers.solving.engines import Engines
from workers.solving.heartbeat import Heartbeat
from workers.solving.steps import Step
from workers.stash import Stash

logger = logging.getLogger(__name__)


class Slot:
    """Loads the solvers before it takes work, so that no job's clock pays for that."""

    def __init__(self, store: Store, publisher: Publisher, settings: WorkerSettings, worker: str) -> None:
        self._store, self._publisher, self._settings = store, publisher, settings
        self._parent = os.getppid()
        self._refused = False
        self.name = f"{worker}:{os.getpid()}"
        self._engines, self._stash = Engines(store), Stash(publisher)
        solver_version()  # Read now: an upgrade may replace the source under a running worker.
        try:
            warm_up(*settings.preload)
        except Exception:
            # The jobs that need the broken solver then fail with the cause, and the others run.
            logger.exception("a solver could not be loaded")
        gc.freeze()  # numba's objects would slow every later collection.
        self._heartbeat = Heartbeat(store, settings, self._engines)
        self._heartbeat.start()
        Readiness(store, publisher, worker, self.name, self._heartbeat.turn).start()

    def work(self) -> None:
        """Answer one message. When that makes new tasks, this slot stands in for one of their messages."""
        while os.getppid() == self._parent:
            try:
                lease = leases.claim(self._store, self.name, solver_version(), self._settings.lease_seconds)
            except StoreUnavailable as error:
                if not self._refused:
                    logger.warning("cannot claim a task", extra={"slot": self.name, "cause": str(error)})
                self._refused = True
                return  # A sweeper sends another message when the database is back.
            self._refused = False
            if lease is None or not (created := self._do(lease)):
                return
            self._publisher.wake(created - 1)

    def _do(self, lease: Lease) -> int:
        context = {"job": lease.job_id, "slot": self.name}
        try:
            with self._heartbeat.watching(lease) as watch:
                return Step(self._store, self._stash, self._engines, watch).run()
        except LeaseLost:
            logger.info("work dropped: the job has ended, or another slot has its task", extra=context)
        except SystemExit:  # This process alone was sent SIGTERM.
            with suppress(StoreUnavailable):
                leases.hand_back(self._store, self.name)
            raise
        except Exception as error:
            logger.exception("a task failed", extra=context)
            self._engines.drop(lease.job_id)
            return self._give_up(lease, error)
        return 0

    def _give_up(self, lease: Lease, error: Exception) -> int:
        cause = str(error) if isinstance(error, TripfoldError) else f"{type(error).__name__}: {error}"
        attempts = 1 if isinstance(error, InputError) else self._settings.max_attempts
        try:
            return leases.give_up(self._store, lease, cause[:2000], attempts)
        except (LeaseLost, StoreUnavailable):
            return 0  # The lease runs out by itself.
