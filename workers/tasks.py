"""The one Celery task, and the hooks that give each pool process its slot."""

import os
import signal
from functools import cache
from typing import TYPE_CHECKING, Any

from celery import shared_task, signals
from celery.exceptions import WorkerLostError
from celery.worker.request import Request

from db.store import Store
from tripfold.settings import load_settings
from workers.address import broker_address
from workers.app import WORK_TASK
from workers.logs import configure_logging
from workers.publisher import Publisher
from workers.settings import load_worker_settings
from workers.sweeper import DEATHS

if TYPE_CHECKING:
    from workers.slot import Slot

# How a worker's main process tells its slots whose they are.
NAME_VARIABLE = "_TRIPFOLD_WORKER"


class WatchedRequest(Request):  # type: ignore[misc]
    """Runs in the main process, which alone learns how a slot died."""

    def on_failure(self, exc_info: Any, *args: Any, **kwargs: Any) -> None:
        error = getattr(exc_info.exception, "exc", exc_info.exception)
        if isinstance(error, WorkerLostError) and self.worker_pid:
            # "Worker exited prematurely: signal 9 (SIGKILL) Job: 3."
            DEATHS.append((self.worker_pid, str(error).partition(": ")[2].partition(" Job:")[0]))
        super().on_failure(exc_info, *args, **kwargs)


@cache
def _slot() -> "Slot":
    from workers.slot import Slot  # The main process never solves, and stays small without it.

    settings = load_settings()
    store, publisher = Store(settings.database_url or ""), Publisher(broker_address(settings))
    return Slot(store, publisher, load_worker_settings(), os.environ[NAME_VARIABLE])


def _work() -> None:
    _slot().work()


def _on_process_start(**_: object) -> None:
    signal.signal(signal.SIGHUP, signal.SIG_IGN)  # What it means is for the main process to decide.
    _slot()


def _on_logging(**_: object) -> None:
    configure_logging()


shared_task(name=WORK_TASK, Request=WatchedRequest)(_work)
signals.worker_process_init.connect(_on_process_start)
signals.setup_logging.connect(_on_logging)
