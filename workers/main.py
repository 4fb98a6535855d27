"""Running a worker: Celery's main process, its pool of slots, and the sweeper."""

import faulthandler
import logging
import os
import secrets
import signal
import socket
import threading
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import NoReturn

import billiard
from celery.exceptions import SecurityWarning

from db.errors import StoreUnavailable
from db.queue import leases, slots
from db.store import Store
from db.upkeep import schema
from tripfold.model.errors import InputError, TripfoldError
from tripfold.settings import Settings
from workers import tasks
from workers.address import BrokerAddress, broker_address
from workers.app import create_app
from workers.consumer import SteadyConsumer
from workers.logs import configure_logging
from workers.publisher import Publisher
from workers.settings import load_worker_settings
from workers.sweeper import Sweeper

_HAND_BACK_SECONDS = 3

logger = logging.getLogger(__name__)


def run_worker(settings: Settings, concurrency: int | None = None) -> NoReturn:
    """Work with this many slots, or TRIPFOLD_SLOTS, until SIGTERM or SIGINT, then hand the work back."""
    if not settings.database_url or not settings.broker_url:
        raise InputError("a worker needs TRIPFOLD_DATABASE_URL and TRIPFOLD_BROKER_URL")
    own_settings = load_worker_settings()
    size = concurrency or own_settings.slots
    address = broker_address(settings)
    store, publisher, app = Store(settings.database_url), Publisher(address), create_app(address)
    configure_logging()
    name = f"{socket.gethostname()}/{secrets.token_hex(2)}"
    sweeper = Sweeper(store, publisher, own_settings, name, size)

    def shut_down(code: int = 0) -> NoReturn:
        sweeper.halt.set()
        _hand_back_and_exit(store, address, name, code)

    class Consumer(SteadyConsumer):
        def start(self) -> NoReturn:
            """When this ends, Celery would wait for the busy slots, which may work all night."""
            try:
                super().start()
            except BaseException as error:
                foreseen = isinstance(error, TripfoldError)
                logger.error("the worker cannot go on: %s", error, exc_info=not foreseen)
            shut_down(1)

    _handle_signals(shut_down)
    publisher.check_at_start()
    _wait_for_schema(store)
    _prepare_environment(settings, name)
    sweeper.start()
    # Celery's warning about root is for those who accept pickles.
    warnings.filterwarnings("ignore", category=SecurityWarning)
    app.conf.imports = [tasks.__name__]
    app.set_default()
    logger.info("worker started", extra={"worker": name, "slots": size})
    worker = app.Worker(
        hostname=name,
        concurrency=size,
        consumer_cls=Consumer,
        quiet=True,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    # Celery's own handlers of SIGHUP and SIGQUIT stop listening, and then wait for the busy slots too.
    worker.install_platform_tweaks = lambda _: None
    worker.start()
    shut_down(1)


def _handle_signals(shut_down: Callable[[], NoReturn]) -> None:
    endings = [signal.SIGTERM, signal.SIGINT, signal.SIGQUIT]
    if os.isatty(2) and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        endings.append(signal.SIGHUP)  # Its terminal was closed.
    else:
        signal.signal(signal.SIGHUP, signal.SIG_IGN)  # A call to reload, and there is nothing to reload.

    def end(*_: object) -> NoReturn:
        for number in endings:
            signal.signal(number, signal.SIG_IGN)  # A second Ctrl-C must not cut the handing back short.
        shut_down()

    for number in endings:
        signal.signal(number, end)
    faulthandler.register(signal.SIGUSR1)  # It prints every thread's stack, as in any Celery worker.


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


def _prepare_environment(settings: Settings, name: str) -> None:
    """Slots are fresh interpreters, and inherit only this."""
    os.environ.update({**settings.for_children(), tasks.NAME_VARIABLE: name})
    os.environ["PYTHONSAFEPATH"] = "1"  # Or they would import from the current folder first.
    # The pool's helper removes its semaphores when we exit, which is no cause for a warning.
    os.environ["PYTHONWARNINGS"] = f"{os.environ.get('PYTHONWARNINGS', '')},ignore:semaphore_tracker".lstrip(
        ","
    )
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # A slot has one core.


def _hand_back_and_exit(store: Store, address: BrokerAddress, name: str, code: int) -> NoReturn:
    """A slot is safe to kill at any moment, so none is asked to finish: at most one part each is redone."""
    for child in billiard.active_children():
        with suppress(ProcessLookupError):
            os.kill(child.pid, signal.SIGKILL)
        child.join(1)

    def hand_back() -> None:
        with suppress(StoreUnavailable):  # The leases then run out by themselves.
            if not schema.is_migrated(store):
                return
            released = leases.hand_back(store, name)
            slots.forget(store, name)
            publisher = Publisher(address)
            publisher.wake(released)
            publisher.close()
            logger.info("worker stopped", extra={"worker": name, "tasks_handed_back": released})

    # On a thread, because a frozen database or broker must not keep this process alive.
    thread = threading.Thread(target=hand_back, daemon=True)
    thread.start()
    thread.join(_HAND_BACK_SECONDS)
    os._exit(code)
