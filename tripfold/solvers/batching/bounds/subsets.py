"""The optimum of a few items, by dynamic programming over the set that is still to be carried.

It uses whole numbers only, so it proves optimality however fine the input's decimals are.
"""

from typing import NamedTuple

import numpy as np

from tripfold.model.table import Ints
from tripfold.solvers.batching.common.cargo import Cargo, cost
from tripfold.solvers.core.instance import Indexes
from tripfold.solvers.core.jit import Flag, expired, leaf
from tripfold.solvers.core.records import Record, Records, zeros


class Choice(Record):
    """A branch still to be tried, as two sets."""

    trip: int
    undecided: int


class Tables(NamedTuple):
    """By set of items, as a bit mask with the longest item in the lowest bit."""

    fits: np.typing.NDArray[np.bool_]
    trips: np.typing.NDArray[np.int8]  # at least, by load
    cost: Ints  # of the cheapest trips that leave this set
    before: Indexes  # the set before the last of those trips
    stack: Records[Choice]


def optimum(cargo: Cargo, known: Indexes, flag: Flag) -> Indexes | None:
    """An optimal plan, given any plan; or None if `flag` went up first."""
    count = len(cargo.time)
    trips = np.zeros(1 << count, np.int8)
    for amounts, capacity in zip(cargo.load.T, cargo.capacity, strict=True):
        load = np.zeros(1, np.int64)
        for amount in amounts:
            load = np.append(load, load + amount)
        trips = np.maximum(trips, (-(-load // capacity)).astype(np.int8))
    to_beat = np.full(len(trips), cost(cargo, known))
    tables = Tables(trips <= 1, trips, to_beat, np.full(len(trips), -1, np.int32), zeros(Choice, count + 2))
    if not _search(cargo.time, tables, flag):
        return None
    trip, left = known.copy(), 0
    for number in range(count):
        if tables.before[left] < 0:
            break
        trip[(int(tables.before[left] ^ left) >> np.arange(count)) & 1 == 1] = number
        left = int(tables.before[left])
    return trip


@leaf
def _search(time: Ints, tables: Tables, flag: Flag) -> bool:
    """Entries of `cost` begin at the known plan's, so only cheaper ways are followed."""
    everything = len(tables.cost) - 1
    tables.cost[everything] = 0
    for left in range(everything, 0, -1):
        if tables.cost[left] >= tables.cost[0]:
            continue
        if expired(flag):
            return False
        area, counted, longest = 0, 0, 0
        for item in range(len(time)):
            if left >> item & 1:
                longest = max(longest, time[item])
                needed = max(1, tables.trips[left & ((2 << item) - 1)])
                area, counted = area + (needed - counted) * time[item], needed
        if tables.cost[left] + area < tables.cost[0]:
            _lead(tables, left, tables.cost[left] + longest)
    return True


@leaf
def _lead(tables: Tables, left: int, total: int) -> None:
    """Try each trip of the longest item left to which nothing can be added."""
    stack, fits = tables.stack, tables.fits
    stack[0].trip, stack[0].undecided, depth = left & -left, left & (left - 1), 1
    while depth:
        depth -= 1
        trip, undecided = stack[depth].trip, stack[depth].undecided
        while undecided:
            item = undecided & -undecided
            undecided ^= item
            if fits[trip | item]:
                if not fits[trip | item | undecided]:
                    stack[depth].trip, stack[depth].undecided, depth = trip, undecided, depth + 1
                trip |= item
        rest = others = left ^ trip
        while others and not fits[trip | others & -others]:
            others &= others - 1
        if not others and total < tables.cost[rest]:
            tables.cost[rest], tables.before[rest] = total, left
