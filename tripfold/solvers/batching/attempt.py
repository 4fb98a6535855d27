"""An attempt plans a cargo anew. It is paced to take a set time, and can be stored on the way.

It is a function of the cargo, its own memory and the meter: it changes the memory, and returns a plan
once it has one. The memory begins with `trip`, the best plan known, and the `seconds` to take.
"""

from collections.abc import Callable

import numpy as np

from tripfold.model.documents import Arrays
from tripfold.solvers.batching.cargo import Cargo
from tripfold.solvers.batching.meter import Meter
from tripfold.solvers.core.instance import Indexes

Random = np.random.Generator
Attempt = Callable[[Cargo, Arrays, Random, Meter], Indexes | None]

NEARLY_DONE = 0.03  # seconds; an attempt this near its end does not wait for another round


def between(random: Random, low: float, high: float) -> float:
    """Log-uniform. Rounded, so that every machine agrees."""
    return float(f"{low * (high / low) ** random.random():.3g}")


class Countdown:
    """The seconds that an attempt has left, which never reach past the job's end."""

    def __init__(self, memory: Arrays, meter: Meter) -> None:
        self._seconds, self._meter, self._last = memory["seconds"], meter, meter.now

    def read(self) -> float:
        now = self._meter.now
        self._seconds[0] = max(0.0, min(self._seconds[0] - (now - self._last), 0.95 * self._meter.job_left))
        self._last = now
        return float(self._seconds[0])

    def goes_on(self) -> bool:
        """Whether to work on in this part."""
        ending = self.read() < NEARLY_DONE and self._meter.overtime < 2 * NEARLY_DONE
        return bool(self._meter.left or (ending and not self._meter.flag[0]))
