"""How long each cooling lasts, how hot it starts, and which stretch of it a round is.

A cooling starts from the best plan. A small problem gets many short ones, and a large one a single one.
"""

import math
from typing import NamedTuple

from tripfold.solvers.routing.lns.annealer import Stretch

# A cooling is worth this many seconds of one core for each pair of drops. Each next one is longer.
SECONDS_PER_PAIR, GROWTH = 2.5e-4, 1.05
# Someone who stops a long job early still has a cooled plan: the first cooling is no longer than this.
LONGEST_FIRST_SECONDS = 60.0
SHORTEST_SECONDS = 0.01
# A cooling takes all the time left unless that is over so many times what it wants.
STRETCH_TO_END = 1.7
# Temperatures, in the cost of the mean leg. With under `AMPLE_SECONDS` for each drop, the start is cooler.
HOT, COLD, AMPLE_SECONDS = 0.5, 0.01, 0.03


class Cooling(NamedTuple):
    number: float = 0  # of those begun
    seconds_left: float = 0
    temperature: float = 0

    @property
    def ended(self) -> bool:
        return self.seconds_left <= 0

    def next(self, drops: int, pieces: int, seconds_left: float) -> "Cooling":
        wanted = max(SECONDS_PER_PAIR * drops**2 / pieces * min(GROWTH**self.number, 50), SHORTEST_SECONDS)
        wanted = min(wanted, LONGEST_FIRST_SECONDS * 4 ** min(self.number, 9))
        seconds = wanted if seconds_left > STRETCH_TO_END * wanted else seconds_left
        ample = min(seconds * pieces / drops / AMPLE_SECONDS, 1.0) if seconds < wanted or drops > 300 else 1.0
        return Cooling(self.number + 1, seconds, max(HOT * math.sqrt(ample), COLD))

    def advanced(self, round_seconds: float, seconds_left: float) -> tuple[Stretch, "Cooling"]:
        """The next round's stretch, and the cooling after it."""
        left = min(self.seconds_left, seconds_left)
        rounds = max(1, round(left / round_seconds))
        last = self.temperature * (COLD / self.temperature) ** (1 / rounds)
        stretch = Stretch(left / rounds, self.temperature, last)
        return stretch, Cooling(self.number, left - stretch.seconds if rounds > 1 else 0, last)
