"""Which trips of a plan are emptied, to be planned anew. Each function returns about that many `items`."""

import numpy as np

from tripfold.model.table import Ints
from tripfold.solvers.batching.attempt import Random, between
from tripfold.solvers.batching.cargo import Cargo, crowding, fills, leaders, times_alike
from tripfold.solvers.core.instance import Floats, Indexes


def band(cargo: Cargo, trip: Indexes, items: int, random: Random) -> Ints:
    """Trips that are neighbours in time."""
    trips, length = _counts(trip, items)
    if times_alike(cargo):
        # Any trips are neighbours; the emptiest have the room that must be gathered.
        rank = np.argsort(np.argsort(fills(cargo, trip), kind="stable"), kind="stable")
        return _of_first(trip, (rank + 1) * random.random(trips) ** 2, length)
    # The two ends are where plans are weakest, and are drawn more often.
    first = int(np.clip(random.uniform(-0.25, 1.25) * (trips - length), 0, trips - length))
    return np.flatnonzero((trip >= first) & (trip < first + length))


def wasteful(cargo: Cargo, trip: Indexes, items: int, prices: Floats, random: Random) -> Ints:
    """Trips around some time, drawn by how far their time exceeds the LP's prices of their items."""
    trips, length = _counts(trip, items)
    time = np.maximum(cargo.time[leaders(trip)], 1)
    waste = np.maximum(1 - np.bincount(trip, prices) / time, 0)
    distance = (np.arange(trips) - random.uniform(0, trips)) / (length * between(random, 0.6, 3))
    distance *= distance
    weight = (waste + 0.3 * waste.mean() + 1e-9) / (1 + distance * distance)
    return _of_first(trip, random.random(trips) / weight, length)


def _counts(trip: Indexes, items: int) -> tuple[int, int]:
    """How many trips there are, and how many to take."""
    trips = int(trip.max()) + 1
    return trips, min(trips, max(3, int(items / crowding(trip))))


def _of_first(trip: Indexes, keys: Floats, length: int) -> Ints:
    return np.flatnonzero(np.isin(trip, np.argsort(keys, kind="stable")[:length]))
