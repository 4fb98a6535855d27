"""Settings that are drawn afresh for each attempt, because no one value suits every problem."""

from typing import NamedTuple

import numpy as np

Random = np.random.Generator


class Range(NamedTuple):
    low: float
    high: float

    def draw(self, random: Random) -> float:
        """Log-uniform. Rounded, so that every machine agrees."""
        return float(f"{self.low * (self.high / self.low) ** random.random():.3g}")

    def uniform(self, random: Random) -> float:
        return random.uniform(self.low, self.high)

    def clip(self, value: float) -> float:
        return min(max(value, self.low), self.high)
