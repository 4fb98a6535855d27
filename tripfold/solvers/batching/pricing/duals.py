"""The duals of the master problem, and the same in whole numbers, from which bounds follow exactly.

The master problem covers each kind's demand with trips. For each level it also keeps the number of trips
of that level or above between a floor and a ceiling. A trip's *net time* is its time less the duals of
the counts that it is in, and its *reduced cost* is its net time less the duals of its items.

If no trip has a negative reduced cost, every plan costs at least the duals of all items, plus each count's
dual times the floor or ceiling that makes the product least.
"""

import math
from operator import mul
from typing import NamedTuple

import numpy as np

from tripfold.model.table import Ints
from tripfold.solvers.batching.common.kinds import Kinds, area_duals, area_floors, level_ends
from tripfold.solvers.batching.pricing.surrogate import FULL
from tripfold.solvers.core.instance import Floats

# In longest times. It is the cost of leaving an item out of the master problem, and keeps all sums exact.
HIGHEST_DUAL = 50.0


class Restrictions(NamedTuple):
    """Which plans are considered. Branching narrows them."""

    floors: Ints  # by level: the least trips of that level or above
    ceilings: Ints  # and the most
    first_leader: Ints  # by kind: the earliest kind that may lead its trip
    last_leader: Ints  # and the latest

    @classmethod
    def of(cls, kinds: Kinds, floors: Ints | None = None) -> "Restrictions":
        """Those that every plan meets."""
        items = np.cumsum(kinds.demand)[level_ends(kinds)]
        floors = area_floors(kinds) if floors is None else floors.copy()
        return cls(floors, items, np.zeros_like(kinds.demand), np.arange(len(kinds.demand)))


class Duals(NamedTuple):
    """In ticks."""

    kind: Floats
    level: Floats  # the sum of the duals of the counts that a trip of this level is in

    @classmethod
    def of(cls, kinds: Kinds, by_kind: Floats | None = None) -> "Duals":
        """These for the kinds, or else those of the area bound; and none for the counts."""
        return cls(area_duals(kinds) if by_kind is None else by_kind, np.zeros(len(kinds.time)))

    def towards(self, other: "Duals", part: float) -> "Duals":
        return Duals(*(mine + part * (theirs - mine) for mine, theirs in zip(self, other, strict=True)))


class ScaledDuals(NamedTuple):
    """Duals times `scale`, as whole numbers. Pricing lowers `kind` until no reduced cost is negative."""

    kind: Floats
    level: Floats
    net_time: Floats  # by level
    scale: float

    @classmethod
    def of(cls, kinds: Kinds, duals: Duals) -> "ScaledDuals":
        if not np.isfinite(duals.kind.sum() + duals.level.sum()):
            duals = Duals.of(kinds, np.zeros(len(duals.kind)))
        scale, limit = 2.0 ** math.floor(math.log2(FULL / max(kinds.time[0], 1))), HIGHEST_DUAL * FULL
        # Times are rounded down, which keeps the bound valid.
        time = np.floor(kinds.time * scale)
        level = np.rint(np.clip(duals.level * scale, -limit, time))
        return cls(np.floor(np.clip(duals.kind * scale, 0, limit)), level, time - level, scale)

    def counts(self, restrictions: Restrictions) -> tuple[Floats, Ints]:
        """By level: the dual of its count of trips, and the count at which that adds least."""
        dual = self.level - np.append(self.level[1:], 0)
        return dual, np.where(dual >= 0, restrictions.floors, restrictions.ceilings)

    def objective(self, kinds: Kinds, restrictions: Restrictions) -> int:
        """What every plan costs before the reduced costs of its trips."""
        return exact_dot(self.kind, kinds.demand) + exact_dot(*self.counts(restrictions))


def exact_dot(figures: Floats, counts: Ints) -> int:
    """In Python's integers, which neither round nor overflow."""
    return int(sum(map(mul, figures.astype(np.int64).tolist(), counts.tolist())))
