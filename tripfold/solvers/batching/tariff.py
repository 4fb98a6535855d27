"""Prices and allowances in whole numbers, from which bounds follow exactly.

Give each kind a price, and each level an allowance that no trip led at that level exceeds in the sum of
its prices. Then a plan costs at least the prices of all items, plus each trip's time less its allowance.
"""

import math
from operator import mul
from typing import NamedTuple

import numpy as np

from tripfold.model.table import Ints
from tripfold.solvers.batching.kinds import Kinds, area_floors, level_ends
from tripfold.solvers.batching.knapsack import FULL
from tripfold.solvers.core.instance import Floats

# In longest times. It is the cost of leaving an item out of the LP, and keeps all sums exact.
HIGHEST_PRICE = 50.0


class Rules(NamedTuple):
    """Which plans are considered."""

    floors: Ints  # by level: the least trips of that level or above
    ceilings: Ints  # and the most
    first: Ints  # by kind: the earliest kind that may lead its trip
    last: Ints  # and the latest

    @classmethod
    def of(cls, kinds: Kinds, floors: Ints | None = None) -> "Rules":
        """All plans."""
        items = np.cumsum(kinds.demand)[level_ends(kinds)]
        floors = area_floors(kinds) if floors is None else floors.copy()
        return cls(floors, items, np.zeros_like(kinds.demand), np.arange(len(kinds.demand)))


class Duals(NamedTuple):
    """In ticks."""

    price: Floats  # by kind
    rebate: Floats  # by level: its time less its allowance

    def towards(self, other: "Duals", part: float) -> "Duals":
        return Duals(*(mine + part * (theirs - mine) for mine, theirs in zip(self, other, strict=True)))


class Tariff(NamedTuple):
    """Duals times `scale`. Pricing lowers `prices` until they keep within the allowances."""

    prices: Floats
    rebate: Floats
    allowance: Floats
    scale: float

    @classmethod
    def of(cls, kinds: Kinds, duals: Duals) -> "Tariff":
        if not np.isfinite(duals.price.sum() + duals.rebate.sum()):
            duals = Duals(*(np.zeros(len(figures)) for figures in duals))
        scale, limit = 2.0 ** math.floor(math.log2(FULL / max(kinds.time[0], 1))), HIGHEST_PRICE * FULL
        # Times are rounded down, which keeps the bound valid.
        time = np.floor(kinds.time * scale)
        rebate = np.rint(np.clip(duals.rebate * scale, -limit, time))
        return cls(np.floor(np.clip(duals.price * scale, 0, limit)), rebate, time - rebate, scale)

    def tolls(self, rules: Rules) -> tuple[Floats, Ints]:
        """By level: what each trip of it or above adds to the rebates, and the number that adds least."""
        toll = self.rebate - np.append(self.rebate[1:], 0)
        return toll, np.where(toll >= 0, rules.floors, rules.ceilings)


def exact_dot(figures: Floats, counts: Ints) -> int:
    return int(sum(map(mul, figures.astype(np.int64).tolist(), counts.tolist())))
