"""An *attempt* is one run of a heuristic on a cargo, paced to take a set time.

It may outlast a part, so all that it knows is in its members, which `storage` can write and read.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple, Self

from tripfold.solvers.batching.attempts import tuning
from tripfold.solvers.batching.attempts.shape import Shape
from tripfold.solvers.batching.common.columns import Solution
from tripfold.solvers.batching.common.draws import Random
from tripfold.solvers.batching.common.meter import Meter
from tripfold.solvers.core.instance import Floats, Indexes


class Hints(NamedTuple):
    """What is known of the master problem. Figures are by item, in ticks."""

    duals: Floats | None = None  # from a master problem of these items and perhaps others
    corrections: Floats | None = None  # failing those: what to add to the duals of the area bound
    solution: Solution | None = None  # of a master problem of just these items


@dataclass
class Attempt(ABC):
    seconds: float  # still to take

    @classmethod
    @abstractmethod
    def begin(cls, shape: Shape, trip: Indexes, seconds: float, hints: Hints, random: Random) -> Self:
        """`trip` is the best plan known, and is the attempt's to change."""

    @abstractmethod
    def advance(self, shape: Shape, random: Random, meter: Meter) -> Indexes | None:
        """Work on until the part's time is over. Returns a valid plan once it has one."""


class Countdown:
    """Takes the time that passes off an attempt's seconds, which never reach past the job's end."""

    def __init__(self, attempt: Attempt, meter: Meter) -> None:
        self._attempt, self._meter, self._last = attempt, meter, meter.now

    def read(self) -> float:
        now = self._meter.now
        left = self._attempt.seconds - (now - self._last)
        self._attempt.seconds = max(0.0, min(left, tuning.MOST_OF_THE_JOB * self._meter.job_left))
        self._last = now
        return self._attempt.seconds

    def goes_on(self) -> bool:
        """Whether to work on in this part."""
        ending = self.read() < tuning.NEARLY_DONE and self._meter.overtime < 2 * tuning.NEARLY_DONE
        return bool(self._meter.left or (ending and not self._meter.stopped))
