"""*Floors*: bin-packing bounds on the trips of each level or above, by dual feasible functions.

Such a function maps loads to new ones so that whatever fitted a trip still fits, but awkward loads
count for more. The area bound of the new loads is then a bound too.
"""

from collections.abc import Iterator

import numpy as np

from tripfold.model.table import Ints
from tripfold.solvers.batching.bounds import tuning
from tripfold.solvers.batching.common.cargo import Cargo
from tripfold.solvers.batching.common.meter import Meter


def level_floors(cargo: Cargo, meter: Meter) -> Ints:
    """For each distinct time, falling: the least trips that the items at least that long need."""
    starts = np.flatnonzero(np.diff(cargo.time, prepend=-1))
    floors = np.ones(len(starts), np.int64)
    for load, capacity in zip(cargo.load.T, cargo.capacity.tolist(), strict=True):
        if not load.any():
            continue
        loads, which = np.unique(load, return_inverse=True)
        for mapped, room in _functions(loads, capacity):
            floors = np.maximum(floors, -(-np.cumsum(np.add.reduceat(mapped[which], starts)) // room))
            meter.charge(len(which) // tuning.ITEMS_PER_STEP + tuning.FUNCTION_STEPS)
            if meter.stopped:
                break
    return floors


def _functions(loads: Ints, capacity: int) -> Iterator[tuple[Ints, int]]:
    """The new value of each of the sorted `loads`, and of the capacity."""
    yield loads, capacity
    # Fekete and Schepers: a load of over 1/(k + 1) counts as 1/k.
    for k in tuning.STAIRS:
        # Python's integers are slow, but take over where 64 bits would overflow.
        multiples = (loads if capacity * (k + 1) <= np.iinfo(np.int64).max else loads.astype(object)) * (
            k + 1
        )
        stair, exact = (multiples // capacity).astype(np.int64), multiples % capacity == 0
        yield stair * np.where(exact, k, k + 1), k * (k + 1)
    # Martello and Toth: a load that leaves less room than the threshold fills a trip; smaller ones vanish.
    gaps = capacity + 1 - loads[2 * loads > capacity + 1]
    for threshold in np.unique(
        gaps[np.linspace(0, len(gaps) - 1, min(len(gaps), tuning.THRESHOLDS)).astype(int)]
    ):
        yield (
            np.where(loads > capacity - threshold, capacity, np.where(loads < threshold, 0, loads)),
            capacity,
        )
