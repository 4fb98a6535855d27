"""The thread beside a slot that says in the store whether the slot can be given work."""

import logging
import threading
import time
from contextlib import AbstractContextManager

from db.errors import StoreUnavailable
from db.queue import slots
from db.store import Store
from tripfold.planning.engine import solver_version
from workers.publisher import Publisher

_DOUBT_SECONDS = 0.5
# A wiped broker forgets who listens until each worker's next pulse, which is no cause for alarm.
_MOST_DOUBTS = 4

logger = logging.getLogger(__name__)


class Readiness(threading.Thread):
    """A slot is ready while its worker takes messages and it can write to the database.

    This is apart from the heartbeat, because a lease must never wait for the broker.
    """

    def __init__(
        self, store: Store, publisher: Publisher, worker: str, slot: str, turn: AbstractContextManager[object]
    ) -> None:
        super().__init__(name="readiness", daemon=True)
        self._store, self._publisher, self._worker, self._slot = store, publisher, worker, slot
        self._turn = turn
        self._ready: bool | None = None
        self._doubts = 0

    def run(self) -> None:
        while True:
            try:
                self._report()
            except StoreUnavailable as error:
                self._note_not_ready(str(error))
            except Exception:
                logger.exception("a slot could not report")
            time.sleep(slots.REPORT_SECONDS if self._ready and not self._doubts else _DOUBT_SECONDS)

    def _report(self) -> None:
        if self._publisher.is_listening(self._worker):
            self._doubts = 0
            with self._turn:
                slots.report_ready(self._store, self._slot, solver_version())
            if not self._ready:
                message = "slot ready" if self._ready is None else "slot ready again"
                logger.info(message, extra={"slot": self._slot})
            self._ready = True
            return
        self._doubts += 1
        if self._ready and self._doubts >= _MOST_DOUBTS:
            with self._turn:
                slots.forget(self._store, self._slot)
            self._note_not_ready("its worker takes no messages from the broker")

    def _note_not_ready(self, cause: str) -> None:
        if self._ready:
            logger.warning("slot not ready", extra={"slot": self._slot, "cause": cause})
            self._ready = False
