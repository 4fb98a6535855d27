"""One supervised process of the local service."""

import contextlib
import logging
import os
import signal
import subprocess
import sys
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

from services.local import keeper

log = logging.getLogger(__name__)

LONGEST_PAUSE_SECONDS = 15
# A process that lived this long was not failing at start-up, so it comes back at once.
STEADY_SECONDS = 20


def python_module(name: str, *arguments: str) -> list[str]:
    """-P keeps the current folder, with whatever db/ or services/ it has, off the import path."""
    return [sys.executable, "-P", "-m", name, *arguments]


@dataclass
class Process:
    name: str
    command: list[str]
    environment: dict[str, str]
    folder: Path
    log_file: BinaryIO
    lock: BinaryIO  # each keeper holds it, so it is free only when all have ended
    shared: tuple[int, ...] = ()  # descriptors that the command inherits
    deaths: int = 0  # in a row, each soon after its start
    _keeper: "subprocess.Popen[bytes] | None" = field(default=None, repr=False)
    _started_at: float = 0
    _restart_at: float = 0

    def start(self) -> None:
        self._started_at = time.monotonic()
        self._keeper = subprocess.Popen(
            [sys.executable, "-I", "-S", keeper.__file__, " ".join(map(str, self.shared)), *self.command],
            stdin=subprocess.PIPE,
            stdout=self.log_file,
            stderr=self.log_file,
            cwd=self.folder,
            env=self.environment,
            pass_fds=(self.lock.fileno(), *self.shared),
            start_new_session=True,
        )

    def keep_alive(self) -> None:
        """Starts it again if it has died, pausing longer each time it dies young."""
        now = time.monotonic()
        if self._keeper is not None and self._keeper.poll() is not None:
            self.stop()
            self.deaths = self.deaths + 1 if now - self._started_at < STEADY_SECONDS else 1
            self._restart_at = now + min(2 ** (self.deaths - 1) - 1, LONGEST_PAUSE_SECONDS)
            log.warning("The %s died; starting it again.", self.name)
        if self._keeper is None and now >= self._restart_at:
            self.start()

    def ask_to_stop(self) -> None:
        if self._keeper is not None and self._keeper.stdin is not None:
            self._keeper.stdin.close()

    def stop(self) -> None:
        if self._keeper is None:
            return
        self.ask_to_stop()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._keeper.wait(keeper.GRACE_SECONDS + 1)
        # A keeper that was killed or frozen could not empty its group. macOS refuses a group of zombies.
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(self._keeper.pid, signal.SIGKILL)
        self._keeper.wait()
        self._keeper = None
