"""When the annealing is hot and when it is cold, over the rounds of a job.

Coolings follow each other, each longer than the last, so that a job that is stopped early has a good
plan. The last one is stretched to end with the time limit. Lengths are in seconds; where work is
counted instead, a second stands for a fixed number of steps.
"""

import math
import time
from typing import NamedTuple

from tripfold.solvers.core.budget import Budget
from tripfold.solvers.core.rounds import Pace, State

ROUND_SECONDS = 1.0
STEPS_PER_SECOND = 100_000
# Splitting and merging, for each item.
OVERHEAD_SECONDS = 2e-6
GROWTH = 4
# A search that has gained nothing for this long, and for a whole cooling, gets no longer one: that might
# hold its workers to the time limit, where it could end as stalled.
STUCK_SECONDS = 60.0
# The first cooling's seconds, and the longest's, for each item of a part.
FIRST, LONGEST = 4e-4, 0.5
# And those from which a cooling starts at the hottest.
FULL_HEAT = 0.02
# With few trips, all hangs on which vehicles make them. Many short, hot coolings settle that best.
FEW_TRIPS, SHORT, SHORT_HEATS = 15, 2.5e-3, (4.0, 2.0, 10.0, 3.0, 1.0)


def round_times(items: int, most_rounds: int | None, rounds: int, pace: Pace) -> tuple[float, float]:
    """The seconds of a round, and those left for coolings: by the clock, unless rounds are counted."""
    seconds = max(ROUND_SECONDS, 2 * OVERHEAD_SECONDS * items)
    left = pace.seconds_left - 0.01 - OVERHEAD_SECONDS * items
    if most_rounds is not None:
        left = (most_rounds - rounds) * seconds
    return seconds, max(left, 0.005)


class Effort:
    """What has been spent of a span that lasts `steps` or, if that is 0, `seconds`."""

    def __init__(self, seconds: float, steps: float, budget: Budget) -> None:
        self._began, self._seconds, self._most_steps = time.monotonic(), seconds, steps
        self.budget, self.steps = budget, 0

    @property
    def done(self) -> float:
        """From 0 to 1, or a little more."""
        if self._most_steps:
            return self.steps / self._most_steps
        return (time.monotonic() - self._began) / self._seconds


class Cooling(NamedTuple):
    number: float = 0
    point: float = 0  # from 0 to 1
    seconds: float = 0  # in all; 0 before it has begun

    def longest_next(self, state: State, pace: Pace, most_rounds: int | None) -> float:
        """Infinite, unless the search is stuck. Counted work does not look at the clock."""
        timed = most_rounds is None and self.seconds > 0
        quiet = 0 if state.gained_at is None else pace.seconds_used - state.gained_at
        return self.seconds if timed and quiet > max(self.seconds, STUCK_SECONDS) else math.inf

    def begun(self, items: int, trips: int, seconds_left: float, at_most: float = math.inf) -> "Cooling":
        """This cooling with a length that suits the time left, or the next one if it is over."""
        if 0 < self.point < 1:
            return self._replace(seconds=min(self.seconds, seconds_left / (1 - self.point)))
        longest = items * (min(SHORT * (1 + self.number / 100), LONGEST) if trips <= FEW_TRIPS else LONGEST)
        longest = min(longest, at_most)
        wanted = min(max(self.seconds * GROWTH, FIRST * items, 0.01), longest)
        last = seconds_left < wanted * (1 + GROWTH) and wanted < longest
        return Cooling(self.number + 1, 0, seconds_left if last else min(wanted, seconds_left))

    def advanced(self, seconds: float) -> "Cooling":
        """Where it stands after a round of at most `seconds`. The rounds of a cooling are alike in length."""
        rounds = -(-(1 - self.point) * self.seconds // seconds)
        return self._replace(point=1.0 if rounds <= 1 else self.point + (1 - self.point) / rounds)

    def heat(self, items: int, trips: int, gently: bool) -> float:
        """Its first temperature, in units of `tuning.HOTTEST`. A short cooling cannot undo much heat."""
        heat: float = min(1.0, (self.seconds / items / FULL_HEAT) ** 0.4)
        if trips <= FEW_TRIPS:
            heat = SHORT_HEATS[int(self.number) % len(SHORT_HEATS)]
        return heat * (0.1 if gently else 1.0)
