"""Starts and stops the local service from outside it."""

import contextlib
import os
import signal
import subprocess
from collections.abc import Callable
from typing import BinaryIO

from services.local.folder import DataFolder, LocalServiceError, is_locked, wait_for
from services.local.keeper import GRACE_SECONDS
from services.local.process import python_module
from tripfold.model.errors import InputError

DEFAULT_IDLE_SECONDS = 600.0
START_SECONDS = 180
STOP_SECONDS = 2 * GRACE_SECONDS + 4


def idle_limit() -> float:
    """How long a service in the background outlives its last job and request."""
    given = os.environ.get("TRIPFOLD_IDLE_SECONDS") or DEFAULT_IDLE_SECONDS
    with contextlib.suppress(ValueError):
        if float(given) > 0:
            return float(given)
    raise InputError(f"TRIPFOLD_IDLE_SECONDS: {given!r} is not a positive number")


def ensure_running(folder: DataFolder, say: Callable[[str], object], algorithm: str) -> None:
    """Returns once the service answers. One that has to be started loads `algorithm` first."""
    # This notes activity before the look below, so a service about to leave for idleness either stays or
    # has already withdrawn its URL.
    folder.create()
    started: subprocess.Popen[bytes] | None = None
    logged = 0

    def ready() -> bool:
        nonlocal started, logged
        if folder.url():
            return True
        if started is not None and started.poll():
            raise LocalServiceError(f"the local service could not start: {folder.last_error(logged)}")
        if folder.holder() is None and (started is None or started.returncode == 0):
            say(
                f"Starting the local service of {folder.path} in the background. "
                f"It exits after {idle_limit() / 60:.3g} idle minutes, or on `tripfold down`."
            )
            with folder.open_log() as log_file:
                logged = log_file.tell()
                started = _spawn(folder, log_file, algorithm)
        return False

    if not wait_for(ready, START_SECONDS):
        raise LocalServiceError(
            f"the local service did not start in {START_SECONDS} s; see {folder.log_file}"
        )


def _spawn(folder: DataFolder, log_file: BinaryIO, algorithm: str) -> "subprocess.Popen[bytes]":
    return subprocess.Popen(
        python_module("services.local"),
        stdin=subprocess.DEVNULL,
        stdout=log_file,
        stderr=log_file,
        # Someone is waiting for one job, which should not wait for the solvers that it does not use.
        env={"TRIPFOLD_PRELOAD": algorithm, **os.environ, "TRIPFOLD_DATA": str(folder.path)},
        start_new_session=True,
    )


def shut_down(folder: DataFolder) -> bool:
    """Returns once every process of the service has ended, and whether there was one."""
    holder = folder.holder()
    if holder is not None:
        for how in (signal.SIGTERM, signal.SIGKILL):
            with contextlib.suppress(ProcessLookupError):
                os.kill(holder.pid, how)
            if wait_for(lambda: folder.holder() != holder, STOP_SECONDS):
                break
    # A new supervisor also waits for the old processes, and then takes their lock.
    if not wait_for(lambda: not is_locked(folder.processes_lock) or folder.url(), STOP_SECONDS):
        raise LocalServiceError(f"some processes of the service have not ended; see {folder.log_file}")
    return holder is not None
