"""The data folder: the files through which commands and the local service find each other."""

import fcntl
import os
import re
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from tripfold.model.errors import InputError, TripfoldError
from tripfold.settings import Settings

ERROR_LINE = re.compile(r"^[\w.]*Error: .*", re.MULTILINE)


class LocalServiceError(TripfoldError):
    """The local service could not be started, reached or stopped."""


@dataclass(frozen=True)
class Holder:
    """The supervisor of a data folder."""

    pid: int
    background: bool


def wait_for(condition: Callable[[], object], seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.02)
    return True


def write_private(path: Path, text: str) -> None:
    """Replaces a file in one step; its mode is 0600 from the start."""
    with tempfile.NamedTemporaryFile("w", dir=path.parent, prefix=f".{path.name}.", delete=False) as file:
        file.write(text)
    os.replace(file.name, path)


def read_text(path: Path) -> str:
    try:
        return path.read_text(errors="replace").strip()
    except FileNotFoundError:
        return ""


def take_lock(path: Path, seconds: float) -> BinaryIO | None:
    """The open file, locked until its last holder ends; None if others kept the lock that long."""
    file = path.open("a+b", buffering=0)
    if wait_for(lambda: _try_lock(file, fcntl.LOCK_EX), seconds):
        return file
    file.close()
    return None


def is_locked(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return not _try_lock(file, fcntl.LOCK_SH)
    except FileNotFoundError:
        return False


def _try_lock(file: BinaryIO, kind: int) -> bool:
    try:
        fcntl.flock(file, kind | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


class DataFolder:
    """Locks say what is alive, never a stored process id: the kernel drops them with their holders."""

    def __init__(self, settings: Settings) -> None:
        self.path = settings.data
        self.key_file = settings.key_file
        self.url_file = settings.url_file
        self.database_file = self.path / "tripfold.db"
        self.log_file = self.path / "service.log"
        self.port_file = self.path / "port"
        self.activity_file = self.path / "last-request"
        self.supervisor_lock = self.path / "supervisor.lock"
        self.processes_lock = self.path / "processes.lock"

    def create(self) -> None:
        try:
            self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
            self.note_activity()
        except OSError as error:
            cause = "it is a file" if self.path.is_file() else error.strerror
            raise InputError(f"cannot use {self.path} as the data folder: {cause}") from error

    def open_log(self) -> BinaryIO:
        self.log_file.touch(0o600)
        return self.log_file.open("ab", buffering=0)

    def last_error(self, since: int) -> str:
        """The last error that was logged after that offset, to say why the service could not start."""
        with self.log_file.open("rb") as file:
            file.seek(since)
            errors: list[str] = ERROR_LINE.findall(file.read().decode(errors="replace"))
        cause = errors[-1].removeprefix("Error: ") if errors else "no cause was logged"
        return cause.removesuffix(where := f" (see {self.log_file})") + where

    def claim(self, background: bool) -> BinaryIO | None:
        """Makes this process the supervisor until the file is closed; None if another one is."""
        # A command that only looks holds the lock for a moment.
        lock = take_lock(self.supervisor_lock, 0.2)
        if lock is not None:
            lock.truncate(0)
            self.url_file.unlink(missing_ok=True)
            lock.write(f"{os.getpid()} {'background' if background else 'foreground'}".encode())
        return lock

    def holder(self) -> Holder | None:
        if not is_locked(self.supervisor_lock):
            return None
        pid, _, mode = read_text(self.supervisor_lock).partition(" ")
        return Holder(int(pid), mode == "background") if mode else None

    def url(self) -> str | None:
        """None while the service is down, starting or stopping."""
        return (self.holder() and read_text(self.url_file)) or None

    def note_activity(self) -> None:
        self.activity_file.touch()

    def idle_seconds(self) -> float:
        return time.time() - self.activity_file.stat().st_mtime
