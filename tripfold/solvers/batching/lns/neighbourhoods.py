"""Which trips of a plan are emptied, to be planned anew. Each function returns about that many `items`."""

import numpy as np

from tripfold.model.table import Ints
from tripfold.solvers.batching.attempts.shape import times_alike
from tripfold.solvers.batching.common.cargo import Cargo, fullness, items_per_trip, leaders
from tripfold.solvers.batching.common.draws import Random
from tripfold.solvers.batching.common.precision import TINY
from tripfold.solvers.batching.lns import tuning
from tripfold.solvers.core.instance import Floats, Indexes


def band(cargo: Cargo, trip: Indexes, items: int, random: Random) -> Ints:
    """Trips that are neighbours in time."""
    trips, length = _counts(trip, items)
    if times_alike(cargo):
        # Any trips are neighbours; the emptiest have the room that must be gathered.
        rank = np.argsort(np.argsort(fullness(cargo, trip), kind="stable"), kind="stable")
        return _of_first(trip, (rank + 1) * random.random(trips) ** 2, length)
    first = int(np.clip(tuning.BAND_PLACE.uniform(random) * (trips - length), 0, trips - length))
    return np.flatnonzero((trip >= first) & (trip < first + length))


def wasteful(cargo: Cargo, trip: Indexes, items: int, duals: Floats, random: Random) -> Ints:
    """Trips around some time, drawn by their reduced cost as a share of their time."""
    trips, length = _counts(trip, items)
    time = np.maximum(cargo.time[leaders(trip)], 1)
    waste = np.maximum(1 - np.bincount(trip, duals) / time, 0)
    distance = (np.arange(trips) - random.uniform(0, trips)) / (length * tuning.SPREAD.draw(random))
    distance *= distance
    weight = (waste + tuning.GOOD_TRIP_WEIGHT * waste.mean() + TINY) / (1 + distance * distance)
    return _of_first(trip, random.random(trips) / weight, length)


def _counts(trip: Indexes, items: int) -> tuple[int, int]:
    """How many trips there are, and how many to take."""
    trips = int(trip.max()) + 1
    return trips, min(trips, max(tuning.LEAST_TRIPS, int(items / items_per_trip(trip))))


def _of_first(trip: Indexes, keys: Floats, length: int) -> Ints:
    """The items of the `length` trips with the least keys."""
    return np.flatnonzero(np.isin(trip, np.argsort(keys, kind="stable")[:length]))
