"""From any duals, new columns and a proved bound.

Pricing lowers the duals until no trip has a negative reduced cost, so that they are feasible whatever
they were. They are whole numbers and their sum is exact: an error of the LP can only weaken the bound.
"""

from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tripfold.model.table import Ints
from tripfold.solvers.batching.common.columns import Columns
from tripfold.solvers.batching.common.kinds import Kinds, most_copies
from tripfold.solvers.batching.common.meter import CALL_STEPS, Meter
from tripfold.solvers.batching.pricing import tuning
from tripfold.solvers.batching.pricing.duals import Duals, Restrictions, ScaledDuals, exact_dot
from tripfold.solvers.batching.pricing.grid import new_grid, suits_grid
from tripfold.solvers.batching.pricing.grid_search import new_grid_search
from tripfold.solvers.batching.pricing.knapsack import new_knapsack
from tripfold.solvers.batching.pricing.leaders import Finds, Limits, Task, by_grid, by_knapsack
from tripfold.solvers.batching.pricing.splitting import new_splits
from tripfold.solvers.core.instance import Floats


class Priced(NamedTuple):
    columns: Columns  # of negative reduced cost
    bound: Fraction  # proved; 0 unless pricing reached every kind
    estimate: float  # what the bound would be, if the searches that were cut short missed nothing
    duals: Duals  # as lowered


class Pricer:
    """Prices these kinds at this demand. What follows from them alone is worked out once."""

    def __init__(self, kinds: Kinds) -> None:
        self.kinds = kinds

    @cached_property
    def on_grid(self) -> bool:
        return suits_grid(self.kinds)

    @cached_property
    def unrestricted(self) -> Restrictions:
        return Restrictions.of(self.kinds)

    @cached_property
    def _copies(self) -> Ints:
        return most_copies(self.kinds)

    @cached_property
    def candidates(self) -> int:
        """The most that one knapsack can be offered."""
        return int(self._copies.sum())

    def price(self, restrictions: Restrictions, duals: Duals, limits: Limits, meter: Meter) -> Priced:
        kinds, scaled = self.kinds, ScaledDuals.of(self.kinds, duals)
        task = Task(kinds, restrictions, scaled, limits, 0.0)
        finds = self.by_grid(task, meter) if self.on_grid else self._by_knapsack(task, meter)
        counts, bound = exact_dot(*scaled.counts(restrictions)), Fraction(0)
        if limits.reach >= len(kinds.demand) and not meter.stopped:
            bound = (_feasible_sum(kinds, scaled, finds.search_gap) + counts) / Fraction(scaled.scale)
        estimate = (exact_dot(scaled.kind, kinds.demand) + counts) / scaled.scale
        lowered = Duals(scaled.kind / scaled.scale, scaled.level / scaled.scale)
        return Priced(finds.columns, bound, estimate, lowered)

    def by_grid(self, task: Task, meter: Meter) -> Finds:
        """Each leader's best trips of a reduced cost below the task's margin. It lowers the task's duals."""
        kinds, limits, count = self.kinds, task.limits, len(self.kinds.demand)
        columns = int(np.count_nonzero(kinds.demand)) * limits.finds * limits.turns
        finds = self._space(columns, min(self.candidates, tuning.DEEPEST + 1))
        grid, search = new_grid(kinds, task.duals.kind, task.margin > 0), new_grid_search(count, limits.finds)
        found, steps = by_grid(task, grid, search, self._copies, np.empty(count, np.int32), finds, meter.flag)
        meter.charge(steps + CALL_STEPS)
        return _trimmed(finds, found)

    def _by_knapsack(self, task: Task, meter: Meter) -> Finds:
        places, count = self.candidates, len(self.kinds.demand)
        length = min(places, tuning.KNAPSACK_COLUMN_LENGTH + places // count)
        finds = self._space((task.limits.finds + 1) * count, length)
        sack = new_knapsack(self.kinds.load, places, task.limits.finds)
        found, steps = by_knapsack(task, sack, new_splits(places), finds, meter.flag)
        meter.charge(steps + CALL_STEPS)
        return _trimmed(finds, found)

    def _space(self, columns: int, length: int) -> Finds:
        empty = Columns(np.zeros(columns + 1, np.int64), np.empty(columns * length + 1, np.int32))
        return Finds(empty, np.zeros(len(self.kinds.demand)), np.zeros(len(self.kinds.demand)))


def _trimmed(finds: Finds, number: int) -> Finds:
    start, kinds = finds.columns
    return finds._replace(columns=Columns(start[: number + 1], kinds[: start[number]].copy()))


def _feasible_sum(kinds: Kinds, duals: ScaledDuals, search_gap: Floats) -> Fraction:
    """The sum over all items of duals that are surely feasible, despite each leader's `search_gap`.

    Shrinking all duals by a factor makes up for that part of every net time. Each leader pays for the rest.
    """
    if not search_gap.any():
        return Fraction(exact_dot(duals.kind, kinds.demand))
    net_time = duals.net_time[kinds.level]

    def shrunk(divisor: int) -> Fraction:
        rest = np.maximum(search_gap - net_time // divisor, 0)
        return Fraction(exact_dot(duals.kind - rest, kinds.demand) * divisor, divisor + 1)

    return max(map(shrunk, tuning.SHRINK_DIVISORS))
