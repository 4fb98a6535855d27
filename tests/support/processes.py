"""Child processes that can be killed, frozen and started again, and waiting for a condition."""

import atexit
import os
import signal
import socket
import subprocess
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Self, TypeVar

import psutil

T = TypeVar("T")

ROOT = Path(__file__).resolve().parents[2]


def wait_for(condition: Callable[[], T | None], what: str, seconds: float = 60, pause: float = 0.02) -> T:
    """The first true value of `condition`. A long wait asks ever less often, to leave the processor free."""
    began = time.monotonic()
    while not (value := condition()):
        if (waited := time.monotonic() - began) > seconds:
            raise TimeoutError(f"waited {seconds:g} s for {what}")
        time.sleep(pause * min(1 + 3 * waited, 10))
    return value


def free_port() -> int:
    """A loopback port that is free just now."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


class Process:
    """A program and its descendants. Their output is appended to `log`."""

    def __init__(self, command: Sequence[str | Path], log: Path, **popen: Any) -> None:
        self.command, self.log, self._popen = command, log, popen
        self._child: subprocess.Popen[bytes] | None = None

    @property
    def pid(self) -> int:
        assert self._child is not None
        return self._child.pid

    @property
    def running(self) -> bool:
        return self._child is not None and self._child.poll() is None

    def output(self) -> str:
        return self.log.read_text(errors="replace")

    def start(self) -> Self:
        """Start it, unless it runs."""
        if not self.running:
            with self.log.open("ab") as log:
                streams: dict[str, Any] = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log}
                self._child = subprocess.Popen(self.command, start_new_session=True, **streams, **self._popen)
            atexit.register(self.kill)
        return self

    def wait_until(self, ready: Callable[[], object], what: str, seconds: float = 60) -> None:
        """Wait for a condition, but fail with the output if the program exits first."""

        def check() -> bool:
            if not self.running:
                raise RuntimeError(f"while waiting for {what}, the program exited:\n{self.output()[-4000:]}")
            return bool(ready())

        wait_for(check, what, seconds)

    def family(self) -> list[psutil.Process]:
        """The program and all its descendants."""
        if not self.running:
            return []
        with suppress(psutil.NoSuchProcess):
            parent = psutil.Process(self.pid)
            return [parent, *parent.children(recursive=True)]
        return []

    def signal_all(self, number: int) -> None:
        for member in self.family():
            with suppress(psutil.NoSuchProcess):
                member.send_signal(number)

    @contextmanager
    def frozen(self) -> Iterator[None]:
        def freeze() -> bool:
            self.signal_all(signal.SIGSTOP)
            return all(map(is_still, self.family()))

        try:
            wait_for(freeze, "processes to freeze")
            yield
        finally:
            self.signal_all(signal.SIGCONT)

    def kill(self) -> None:
        """SIGKILL all of it, and wait until all of it has gone."""
        if self._child is not None and self.running:
            os.kill(self.pid, signal.SIGSTOP)  # So that it starts nothing new meanwhile.
            family = self.family()
            self.signal_all(signal.SIGKILL)
            self._child.wait()
            wait_for(lambda: not any(map(is_alive, family)), "killed processes to go")
        atexit.unregister(self.kill)

    def stop(self, number: int = signal.SIGTERM, seconds: float = 20) -> int:
        """Signal the program alone, and return its exit code. It is killed if it takes too long."""
        assert self._child is not None
        if self.running:
            self._child.send_signal(number)
            with suppress(subprocess.TimeoutExpired):
                self._child.wait(seconds)
        self.kill()
        return self._child.returncode


def is_alive(process: psutil.Process) -> bool:
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def is_still(process: psutil.Process) -> bool:
    """Whether it is frozen or gone. A signal takes effect a little after it is sent."""
    with suppress(psutil.NoSuchProcess):
        return process.status() in (psutil.STATUS_STOPPED, psutil.STATUS_ZOMBIE)
    return True
