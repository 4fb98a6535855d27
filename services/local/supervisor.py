"""Starts the broker, the worker and the API, keeps them running, and ends them."""

import http.client
import logging
import os
import shutil
import signal
import socket
import time
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from typing import BinaryIO

from db.errors import StoreUnavailable
from db.store import Store
from db.upkeep import metrics, schema
from services.local.broker import broker_command, socket_path
from services.local.folder import DataFolder, LocalServiceError, read_text, take_lock, write_private
from services.local.keeper import GRACE_SECONDS
from services.local.process import Process, python_module
from services.local.storage import database_url, ensure_local_key
from tripfold.settings import Settings
from workers.address import broker_address

log = logging.getLogger(__name__)

HOST = "127.0.0.1"
FIRST_CHOICE_OF_PORT = 8000
TICK_SECONDS = 0.1
DEATHS_THAT_FAIL_A_START = 2
MOST_LOG_BYTES = 20 * 2**20


class AlreadyRunningError(LocalServiceError):
    """The data folder has a supervisor."""


class Supervisor:
    """With an `idle_limit` it counts as running in the background, and leaves when it is not needed."""

    def __init__(
        self,
        settings: Settings,
        *,
        port: int | None = None,
        slots: int | None = None,
        idle_limit: float | None = None,
    ) -> None:
        self._settings, self._port, self._slots, self._idle_limit = settings, port, slots, idle_limit
        self._folder = DataFolder(settings)
        self._processes: list[Process] = []
        self._stopping = False

    def run(self, on_ready: Callable[[str], object]) -> None:
        """Returns after a signal, or when idle, with every process ended."""
        self._stop_on_signals()
        self._check_broker()
        self._folder.create()
        with ExitStack() as stack:
            lock = self._take_over(stack)
            listener = stack.enter_context(self._listen())
            port = listener.getsockname()[1]
            database = database_url(self._settings)
            store = stack.enter_context(closing(Store(database)))
            schema.migrate(store)
            ensure_local_key(store, self._folder)
            log_file = stack.enter_context(self._folder.open_log())
            logged = log_file.tell()
            api = self._start_processes(stack, lock, log_file, listener, database)
            if not self._await_api(port, logged):
                return
            url = f"http://{HOST}:{port}"
            stack.callback(self._folder.url_file.unlink, missing_ok=True)
            self._announce(url)
            on_ready(url)
            while not self._stopping and not self._retire_if_idle(store, api, url):
                self._tend()

    def _stop_on_signals(self) -> None:
        def stop(*_: object) -> None:
            self._stopping = True

        signal.signal(signal.SIGTERM, stop)
        signal.signal(signal.SIGINT, stop)
        if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as under nohup
            signal.signal(signal.SIGHUP, stop)

    def _check_broker(self) -> None:
        """One of the user's own that can never work is refused here, and not in the log."""
        if self._settings.broker_url is not None:
            from workers.publisher import Publisher  # Celery is slow to load.

            with closing(Publisher(broker_address(self._settings))) as publisher:
                publisher.check_at_start()

    def _take_over(self, stack: ExitStack) -> BinaryIO:
        """Returns the lock that the processes share, once those of an earlier supervisor have ended."""
        claim = self._folder.claim(background=self._idle_limit is not None)
        if claim is None:
            where = f" at {url}" if (url := self._folder.url()) else ""
            raise AlreadyRunningError(
                f"the service of {self._folder.path} is already running{where}; `tripfold down` stops it"
            )
        stack.enter_context(claim)
        lock = take_lock(self._folder.processes_lock, 2 * GRACE_SECONDS)
        if lock is None:
            raise LocalServiceError(
                f"a process of the last service still holds {self._folder.processes_lock}"
            )
        return stack.enter_context(lock)

    def _listen(self) -> socket.socket:
        """The supervisor owns the port, so that requests wait while the API restarts."""
        if self._port is not None:
            try:
                return socket.create_server((HOST, self._port), backlog=2048)
            except OSError as error:
                cause = os.strerror(error.errno or 0)
                raise LocalServiceError(
                    f"cannot use port {self._port}: {cause}; choose another --port"
                ) from error
        # The last port keeps bookmarks working. One that nobody asked for should not take a common port.
        first_choice = FIRST_CHOICE_OF_PORT if self._idle_limit is None else 0
        with suppress(OSError, ValueError, OverflowError):
            return socket.create_server(
                (HOST, int(read_text(self._folder.port_file) or first_choice)), backlog=2048
            )
        return socket.create_server((HOST, 0), backlog=2048)

    def _start_processes(
        self, stack: ExitStack, lock: BinaryIO, log_file: BinaryIO, listener: socket.socket, database: str
    ) -> Process:
        """Returns the API's process."""
        environment = os.environ | self._settings.for_children() | {"TRIPFOLD_DATABASE_URL": database}

        def start(name: str, command: list[str], *shared: int) -> Process:
            process = Process(name, command, environment, self._folder.path, log_file, lock, shared)
            self._processes.append(process)
            stack.callback(process.stop)
            process.start()
            return process

        if self._settings.broker_url is None:
            path = stack.enter_context(socket_path(self._folder))
            environment["TRIPFOLD_BROKER_URL"] = f"redis+socket://{path}"
            start("broker", broker_command(path))
        slots = () if self._slots is None else ("--concurrency", str(self._slots))
        worker = start("worker", python_module("services.cli", "worker", *slots))
        descriptor = listener.fileno()
        api = start("API", python_module("services.cli", "serve", "--fd", str(descriptor)), descriptor)
        # So the worker and the API end side by side, and the broker after them.
        stack.callback(worker.ask_to_stop)
        return api

    def _await_api(self, port: int, logged: int) -> bool:
        """False if a signal came first."""
        while not self._stopping:
            with suppress(OSError), closing(http.client.HTTPConnection(HOST, port, timeout=1)) as connection:
                connection.request("GET", "/healthz")
                if connection.getresponse().status == 200:
                    return True
            for process in self._processes:
                if process.deaths >= DEATHS_THAT_FAIL_A_START:
                    raise LocalServiceError(
                        f"the {process.name} keeps dying: {self._folder.last_error(logged)}"
                    )
            self._tend()
        return False

    def _announce(self, url: str) -> None:
        self._folder.note_activity()
        write_private(self._folder.port_file, url.rpartition(":")[2])
        write_private(self._folder.url_file, url + "\n")

    def _tend(self) -> None:
        if not self._folder.supervisor_lock.exists():
            # No command could find this service again, nor stop it.
            raise LocalServiceError(f"the data folder {self._folder.path} was removed")
        for process in self._processes:
            process.keep_alive()
        with suppress(OSError):
            self._rotate_log()
        time.sleep(TICK_SECONDS)

    def _rotate_log(self) -> None:
        """By copying, because the processes keep the file open."""
        current = self._folder.log_file
        if current.stat().st_size > MOST_LOG_BYTES:
            shutil.copy(current, current.with_suffix(".log.1"))
            os.truncate(current, 0)

    def _retire_if_idle(self, store: Store, api: Process, url: str) -> bool:
        """Looks again with the API ended, so that a job accepted in between is never left behind."""
        if not self._idle(store):
            return False
        self._folder.url_file.unlink(missing_ok=True)
        api.stop()
        if self._idle(store):
            log.info("No jobs and no requests for %g s.", self._idle_limit)
            return True
        api.start()
        self._announce(url)
        return False

    def _idle(self, store: Store) -> bool:
        with suppress(OSError, StoreUnavailable):
            if self._idle_limit is None or self._folder.idle_seconds() < self._idle_limit:
                return False
            if not metrics.count_unfinished(store):
                return True
            self._folder.note_activity()
        return False
