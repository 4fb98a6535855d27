"""How long each cooling lasts, how hot it starts, and which stretch of it a round is.

A cooling starts from the best plan. A small problem gets many short ones, and a large one a few long ones.
"""

import math
from typing import NamedTuple

from tripfold.solvers.routing.lns.annealer import Stretch

# A cooling is worth this many seconds of one core for each pair of drops. Each next one is longer.
SECONDS_PER_PAIR, GROWTH = 2.5e-4, 1.05
# Above so many drops, a cooling no longer than the last seldom beats it, so each is twice as long.
MANY_DROPS, GROWTH_OF_MANY = 300, 2.0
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
        growth = min((GROWTH_OF_MANY if drops > MANY_DROPS else GROWTH) ** min(self.number, 99), 50)
        wanted = max(SECONDS_PER_PAIR * drops**2 / pieces * growth, SHORTEST_SECONDS)
        wanted = min(wanted, LONGEST_FIRST_SECONDS * 4 ** min(self.number, 9))
        seconds = wanted if seconds_left > STRETCH_TO_END * wanted else seconds_left
        hurried = seconds < wanted or drops > MANY_DROPS
        ample = min(seconds * pieces / drops / AMPLE_SECONDS, 1.0) if hurried else 1.0
        return Cooling(self.number + 1, seconds, max(HOT * math.sqrt(ample), COLD))

    def advanced(self, round_seconds: float, seconds_left: float) -> tuple[Stretch, "Cooling"]:
        """The next round's stretch, and the cooling after it."""
        left = min(self.seconds_left, seconds_left)
        rounds = max(1, round(left / round_seconds))
        last = self.temperature * (COLD / self.temperature) ** (1 / rounds)
        stretch = Stretch(left / rounds, self.temperature, last)
        return stretch, Cooling(self.number, left - stretch.seconds if rounds > 1 else 0, last)
