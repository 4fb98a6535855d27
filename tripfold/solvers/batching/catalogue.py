"""Each leader's trips of least *loss*: the part of a trip's allowance that its prices do not reach.

With prices as in `tariff`, a plan costs a fixed base, plus the losses of its trips, plus a toll for each trip
beyond a level's floor. So good plans are made of trips that lose little, and there are few of those.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from tripfold.model.table import Ints
from tripfold.solvers.batching.columns import Columns
from tripfold.solvers.batching.kinds import Kinds, level_ends
from tripfold.solvers.batching.meter import Meter
from tripfold.solvers.batching.pricing import Search, list_trips
from tripfold.solvers.batching.tariff import Duals, Rules, Tariff, exact_dot
from tripfold.solvers.core.instance import Floats, Indexes


class Catalogue(NamedTuple):
    """Items are numbered by kind here, and those of a kind are taken in their order."""

    first: Ints  # by kind: its first column. Those of a leader are in order of loss
    start: Ints  # by column: its first entry
    loss: Floats  # by column
    kinds: Indexes  # by entry
    needs: Indexes  # by entry: an item that must be free for there to be enough of its kind
    unlisted: Floats  # by kind: no trip that it leads and that is missing here loses less
    first_item: Ints  # by kind
    kind: Ints  # by item
    toll: Floats  # by item: for each trip beyond `free`, once the items up to this one are placed
    free: Ints


class Terms(NamedTuple):
    """How a plan's loss relates to its cost."""

    base: int
    doubt: int  # the most by which searches that were cut short can have overstated a loss
    scale: Fraction

    def loss_above(self, cost: int) -> float:
        """A loss from which every plan costs more than `cost`."""
        return float(int(cost * self.scale) + 1 - self.base + self.doubt)

    def bound(self, loss: float) -> Fraction:
        return (self.base - self.doubt + int(loss)) / self.scale


def catalogue(
    kinds: Kinds, rules: Rules, duals: Duals, how: Search, meter: Meter, worst: int | None = None
) -> tuple[Catalogue, Terms]:
    """Each leader's best trips, and the leader alone; none that no plan up to `worst` can have."""
    tariff, count = Tariff.of(kinds, duals), len(kinds.demand)
    scale, (toll, free) = Fraction(tariff.scale), tariff.tolls(rules)
    given = exact_dot(tariff.prices, kinds.demand) + exact_dot(toll, free)
    margin = np.inf if worst is None else 1.1 * max(float(worst * scale - given), 0) + 1
    listed, doubt, beyond = list_trips(kinds, rules, tariff, how, margin, meter)
    alone = np.flatnonzero(kinds.demand).astype(np.int32)
    columns = listed.joined(Columns(np.arange(len(alone) + 1), alone))
    allowance = tariff.allowance[kinds.level]
    loss = allowance[columns.leader] - np.add.reduceat(tariff.prices[columns.kinds], columns.start[:-1])
    order = np.lexsort((loss, columns.leader))
    columns, ends = columns.take(order), np.cumsum(kinds.demand)
    meter.charge(3 * len(columns.kinds))

    # A level has no item only late in a dive, which asks for no bound.
    last = ends[level_ends(kinds)] - 1
    own = np.diff(last, prepend=-1) > 0
    item_toll, item_free = np.zeros(ends[-1]), np.zeros(ends[-1], np.int64)
    item_toll[last[own]], item_free[last[own]] = toll[own], free[own]
    found = Catalogue(
        first=np.searchsorted(columns.leader, np.arange(count + 1)),
        start=columns.start,
        loss=loss[order],
        kinds=columns.kinds,
        needs=(ends[columns.kinds] - columns.copy_number).astype(np.int32),
        unlisted=allowance - tariff.prices - beyond,
        first_item=ends - kinds.demand,
        kind=np.repeat(np.arange(count), kinds.demand),
        toll=item_toll,
        free=item_free,
    )
    base = exact_dot(tariff.prices, kinds.demand) + exact_dot(toll, free)
    return found, Terms(base, exact_dot(doubt, kinds.demand), scale)
