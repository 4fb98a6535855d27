"""Column enumeration: each leader's trips of least reduced cost.

At feasible duals a plan costs the dual objective, plus the reduced costs of its trips, plus the dual of each
count for every trip beyond its floor. Call all but the first the plan's *reduced cost*. No term of it is
negative, so a good plan has only trips of small reduced cost, and there are few of those.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from tripfold.model.table import Ints
from tripfold.solvers.batching.common.columns import Columns
from tripfold.solvers.batching.common.kinds import level_ends
from tripfold.solvers.batching.common.meter import Meter
from tripfold.solvers.batching.partitioning import tuning
from tripfold.solvers.batching.pricing.duals import Duals, Restrictions, ScaledDuals, exact_dot
from tripfold.solvers.batching.pricing.leaders import Limits, Task
from tripfold.solvers.batching.pricing.pricer import Pricer
from tripfold.solvers.core.instance import Floats, Indexes


class Enumeration(NamedTuple):
    """Items are numbered by kind here, and those of a kind are taken in their order."""

    first: Ints  # by kind: its first column. Those of a leader are in order of reduced cost
    start: Ints  # by column: its first entry
    reduced_cost: Floats  # by column
    kinds: Indexes  # by entry
    needs: Indexes  # by entry: an item that must be free for there to be enough of its kind
    unlisted: Floats  # by kind: the least reduced cost of any trip that it leads and that is missing here
    first_item: Ints  # by kind
    kind: Ints  # by item
    count_dual: (
        Floats  # by item: for each trip beyond `count_limit`, once the items up to this one are placed
    )
    count_limit: Ints


class Conversion(NamedTuple):
    """Between a plan's reduced cost, which is scaled, and its cost in ticks."""

    dual_objective: int
    search_gap: int  # the most by which searches that were cut short can have overstated a reduced cost
    scale: Fraction

    def beyond(self, cost: int) -> float:
        """A reduced cost from which every plan costs more than `cost`."""
        return float(int(cost * self.scale) + 1 - self.dual_objective + self.search_gap)

    def bound(self, reduced_cost: float) -> Fraction:
        return (self.dual_objective - self.search_gap + int(reduced_cost)) / self.scale


def enumerate_columns(
    pricer: Pricer,
    restrictions: Restrictions,
    duals: Duals,
    limits: Limits,
    meter: Meter,
    worst: int | None = None,
) -> tuple[Enumeration, Conversion]:
    """Each leader's best trips, and the leader alone; none that no plan up to a cost of `worst` can have."""
    kinds, scaled, margin = pricer.kinds, ScaledDuals.of(pricer.kinds, duals), np.inf
    if worst is not None:
        gap = worst * Fraction(scaled.scale) - scaled.objective(kinds, restrictions)
        margin = tuning.MARGIN_EXCESS * max(float(gap), 0) + 1
    finds = pricer.by_grid(Task(kinds, restrictions, scaled, limits, margin), meter)
    columns = finds.columns.joined(Columns.alone(np.flatnonzero(kinds.demand)))
    net_time = scaled.net_time[kinds.level]
    reduced_cost = net_time[columns.leader] - np.add.reduceat(scaled.kind[columns.kinds], columns.start[:-1])
    order = np.lexsort((reduced_cost, columns.leader))
    columns, ends = columns.take(order), np.cumsum(kinds.demand)
    meter.charge(tuning.STEPS_PER_ENTRY * len(columns.kinds))
    count_dual, count_limit = _by_item(ends[level_ends(kinds)] - 1, *scaled.counts(restrictions))
    listed = Enumeration(
        first=np.searchsorted(columns.leader, np.arange(len(ends) + 1)),
        start=columns.start,
        reduced_cost=reduced_cost[order],
        kinds=columns.kinds,
        needs=(ends[columns.kinds] - columns.copy_number).astype(np.int32),
        unlisted=net_time - scaled.kind - finds.unlisted,
        first_item=ends - kinds.demand,
        kind=np.repeat(np.arange(len(ends)), kinds.demand),
        count_dual=count_dual,
        count_limit=count_limit,
    )
    search_gap = exact_dot(finds.search_gap, kinds.demand)
    return listed, Conversion(scaled.objective(kinds, restrictions), search_gap, Fraction(scaled.scale))


def _by_item(last: Ints, dual: Floats, limit: Ints) -> tuple[Floats, Ints]:
    """Each level's dual and limit, put at its `last` item."""
    # A level has no item only late in a dive, which asks for no bound.
    own = np.diff(last, prepend=-1) > 0
    item_dual, item_limit = np.zeros(last[-1] + 1), np.zeros(last[-1] + 1, np.int64)
    item_dual[last[own]], item_limit[last[own]] = dual[own], limit[own]
    return item_dual, item_limit
