"""The items as this solver reads them: by falling time, so that a trip's first item is its *leader*.

A plan is an array `trip` with each item's trip number. It costs the sum of its leaders' times.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tripfold.model.table import Ints
from tripfold.solvers.batching.common.dimensions import three_dimensions
from tripfold.solvers.core.instance import Floats, Indexes, Instance

# Odd multipliers and a shift that mix the bits of a number well. Products wrap around on purpose.
SCRAMBLE, SCRAMBLE_SHIFT, SCRAMBLE_32 = 0x2545F4914F6CDD1D, 29, 2654435761


class Cargo(NamedTuple):
    load: Ints  # [item, dimension]; all 0 in a dimension that cannot bind
    time: Ints
    capacity: Ints  # [dimension]

    def take(self, chosen: NDArray[np.integer] | slice) -> "Cargo":
        """These items, which must be given in order."""
        return Cargo(np.ascontiguousarray(self.load[chosen]), self.time[chosen].copy(), self.capacity)


def sorted_cargo(instance: Instance) -> tuple[Cargo, Ints]:
    """The cargo, and the instance's item at each of its places."""
    items, (load, capacity) = instance.items, three_dimensions(instance)
    # Ties are scrambled, so that a few neighbours are a fair sample even of sorted input.
    scrambled = np.argsort(np.arange(len(load), dtype=np.uint32) * np.uint32(SCRAMBLE_32))
    order = scrambled[np.argsort(-items.time[scrambled], kind="stable")]
    return Cargo(load[order], items.time[order], capacity), order


def leaders(trip: Indexes) -> Ints:
    """The first item of each trip, in order."""
    first = np.full(int(trip.max(initial=-1)) + 1, len(trip))
    np.minimum.at(first, trip, np.arange(len(trip)))
    return np.sort(first[first < len(trip)])


def cost(cargo: Cargo, trip: Indexes) -> int:
    return int(cargo.time[leaders(trip)].sum())


def in_order(trip: Indexes) -> Indexes:
    """The same trips, numbered from 0 by falling time."""
    first = leaders(trip)
    number = np.zeros(int(trip.max(initial=-1)) + 1, np.int32)
    number[trip[first]] = np.arange(len(first))
    return number[trip]


def hashes(cargo: Cargo) -> Ints:
    """A scrambled number for each item, equal for equal items."""
    mixed = np.zeros(len(cargo.time), np.int64)
    for figures in (*cargo.load.T, cargo.time):
        mixed = (mixed + figures + 1) * SCRAMBLE
        mixed ^= mixed >> SCRAMBLE_SHIFT
    return mixed


def items_per_trip(trip: Indexes) -> float:
    return len(trip) / (int(trip.max()) + 1)


def fullness(cargo: Cargo, trip: Indexes) -> Floats:
    """The share of the capacity that each trip uses, summed over the dimensions."""
    return np.bincount(trip, (cargo.load / cargo.capacity).sum(axis=1)).astype(np.float64)
