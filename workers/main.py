"""Running a worker: Celery's main process, its pool of slots, and the sweeper."""

import logging
import os
import secrets
import signal
import socket
import sys
import threading
import time
import warnings
from contextlib import suppress
from typing import NoReturn

import billiard
from celery import signals
from celery.exceptions import SecurityWarning

from db import leases, schema, slots
from db.errors import StoreUnavailable
from db.store import Store
from tripfold.model.errors import InputError
from tripfold.settings import Settings
from workers import tasks
from workers.app import create_app
from workers.logs import configure_logging
from workers.publisher import Publisher
from workers.settings import load_worker_settings
from workers.sweeper import Sweeper

_HAND_BACK_SECONDS = 3

logger = logging.getLogger(__name__)


def run_worker(settings: Settings, concurrency: int | None = None) -> NoReturn:
    """Work with this many slots, or TRIPFOLD_SLOTS, until SIGTERM or SIGINT, then hand the work back."""
    if not settings.database_url or not settings.broker_url:
        raise InputError(f"a worker needs {tasks.DATABASE_VARIABLE} and {tasks.BROKER_VARIABLE}")
    own_settings = load_worker_settings()
    size = concurrency or own_settings.slots
    store, app = Store(settings.database_url), create_app(settings.broker_url)
    configure_logging()
    _wait_for_schema(store)

    name = f"{socket.gethostname()}/{secrets.token_hex(2)}"
    _prepare_environment(settings.database_url, settings.broker_url, name)
    sweeper = Sweeper(store, Publisher(settings.broker_url), own_settings, name, size)
    sweeper.start()

    def shut_down(**_: object) -> None:
        sweeper.halt.set()
        _hand_back_and_exit(store, settings.broker_url or "", name)

    signals.worker_shutting_down.connect(shut_down, weak=False)
    # Celery's warning about root is for those who accept pickles.
    warnings.filterwarnings("ignore", category=SecurityWarning)
    app.conf.imports = [tasks.__name__]
    app.set_default()
    logger.info("worker started", extra={"worker": name, "slots": size})
    worker = app.Worker(
        hostname=name,
        concurrency=size,
        quiet=True,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    worker.start()
    sys.exit(worker.exitcode or 1)


def _wait_for_schema(store: Store) -> None:
    warned = False
    while True:
        try:
            return schema.require_migrated(store)
        except StoreUnavailable as error:
            if not warned:
                logger.warning("waiting for the database", extra={"cause": str(error)})
            warned = True
        time.sleep(0.5)


def _prepare_environment(database_url: str, broker_url: str, name: str) -> None:
    """Slots are fresh interpreters, and inherit only this."""
    os.environ.update(
        {tasks.DATABASE_VARIABLE: database_url, tasks.BROKER_VARIABLE: broker_url, tasks.NAME_VARIABLE: name}
    )
    os.environ["PYTHONSAFEPATH"] = "1"  # Or they would import from the current folder first.
    # The pool's helper removes its semaphores when we exit, which is no cause for a warning.
    os.environ["PYTHONWARNINGS"] = f"{os.environ.get('PYTHONWARNINGS', '')},ignore:semaphore_tracker".lstrip(
        ","
    )
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # A slot has one core.


def _hand_back_and_exit(store: Store, broker_url: str, name: str) -> NoReturn:
    """A slot is safe to kill at any moment, so none is asked to finish: at most one part each is redone."""
    for child in billiard.active_children():
        with suppress(ProcessLookupError):
            os.kill(child.pid, signal.SIGKILL)
        child.join(1)

    def hand_back() -> None:
        with suppress(StoreUnavailable):  # The leases then run out by themselves.
            released = leases.hand_back(store, name)
            slots.forget(store, name)
            publisher = Publisher(broker_url)
            publisher.wake(released)
            publisher.close()
            logger.info("worker stopped", extra={"worker": name, "tasks_handed_back": released})

    # On a thread, because a frozen database or broker must not keep this process alive.
    thread = threading.Thread(target=hand_back, daemon=True)
    thread.start()
    thread.join(_HAND_BACK_SECONDS)
    os._exit(0)
