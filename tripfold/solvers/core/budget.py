"""How long a piece of work may take."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import TracebackType
from typing import Self

import numpy as np


class Budget:
    """A deadline, which `stop` brings forward to now. Use it as a context manager.

    Compiled code cannot read the clock, so it polls `flag` with `jit.expired`; a timer raises it.
    """

    def __init__(self, seconds: float) -> None:
        self.flag = np.zeros(1, np.uint8)
        self._deadline = time.monotonic() + seconds
        self._timer: threading.Timer | None = None
        self._slices: set[Budget] = set()

    def __enter__(self) -> Self:
        if self.expired:
            self.stop()
        elif self.left < threading.TIMEOUT_MAX:
            self._timer = threading.Timer(self.left, self.stop)
            self._timer.daemon = True
            self._timer.start()
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        if self._timer:
            self._timer.cancel()

    def stop(self) -> None:
        """Ask the work to wrap up. Safe from any thread."""
        self.flag[0] = 1
        for inner in self._slices.copy():
            inner.stop()

    @property
    def left(self) -> float:
        return 0.0 if self.flag[0] else max(0.0, self._deadline - time.monotonic())

    @property
    def expired(self) -> bool:
        return self.left <= 0

    @contextmanager
    def slice(self, seconds: float) -> Iterator["Budget"]:
        """A budget that ends after `seconds`, or with this one."""
        inner = Budget(min(seconds, self.left))
        self._slices.add(inner)
        try:
            if self.flag[0]:
                inner.stop()
            with inner:
                yield inner
        finally:
            self._slices.discard(inner)
