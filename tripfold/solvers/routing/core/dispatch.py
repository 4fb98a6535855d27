"""Sharing trips out over the fleet. To the search it is all the same if one van makes them all."""

import heapq
from collections import defaultdict

import numpy as np

from tripfold.model.numbers import Ints
from tripfold.solvers.core.instance import fits
from tripfold.solvers.routing.core.measures import measure, trip_costs, trip_loads
from tripfold.solvers.routing.core.network import Network
from tripfold.solvers.routing.core.tours import Tours, first_drops

# Trips times kinds of vehicle, beyond which the plan stays as the search left it.
MOST_CHOICES = 500_000


def spread(network: Network, units: Ints, tours: Tours, start: Ints) -> tuple[Ints, Ints, Ints] | None:
    """Each trip's vehicle, unit and start, if each in turn goes to whoever can leave first at no more cost.

    Returns None if that leaves a trip without a unit, or there is nothing to gain.
    """
    _, sample = np.unique(network.kind, return_index=True)
    trips, own = len(start), network.stints.vehicle[tours.stint]
    if (np.diff(tours.stint) > 0).all() or trips * len(sample) > MOST_CHOICES:
        return None
    measures, loads, allowed = (
        measure(network, tours),
        trip_loads(network, tours),
        network.orders["allowed"][tours.order],
    )
    able = np.logical_and.reduceat(network.permitted[:, sample][allowed], first_drops(tours))
    for kind, v in enumerate(sample):
        no_dearer = trip_costs(network, np.full(trips, v), measures) <= trip_costs(network, own, measures)
        able[:, kind] &= no_dearer & fits(loads, network.vehicles["limit"][v])
    free = _free_units(network, units, tours)
    early, duration = np.maximum(measures.early, measures.release), measures.duration
    turn = np.lexsort((-duration, start if network.clocked.any() else early))
    hours = [
        network.shifts[v["first_shift"] : v["end_shift"]].tolist()
        for v in np.asarray(network.vehicles)[sample]
    ]
    turnaround, max_trips = (network.vehicles[name][sample].tolist() for name in ("turnaround", "max_trips"))
    placed = np.zeros((3, trips), np.int64)
    for t, soonest, late, length in zip(
        *(c.tolist() for c in (turn, early[turn], measures.late[turn], duration[turn])), strict=True
    ):
        starts = (
            (max(soonest, free[kind][0][0], opens), closes, kind)
            for kind in np.flatnonzero(able[t]).tolist()
            if free[kind]
            for opens, closes in hours[kind]
        )
        options = [
            (begins, free[kind][0], kind)
            for begins, closes, kind in starts
            if begins <= min(late, closes - length)
        ]
        if not options:
            return None
        begins, (_, made, vehicle, unit), kind = min(options)
        heapq.heappop(free[kind])
        if made + 1 < max_trips[kind]:
            heapq.heappush(free[kind], (begins + length + turnaround[kind], made + 1, vehicle, unit))
        placed[:, t] = vehicle, unit, begins
    return placed[0], placed[1], placed[2]


def _free_units(network: Network, units: Ints, tours: Tours) -> dict[int, list[tuple[int, int, int, int]]]:
    """For each kind, a heap of (ready, trips made, vehicle, unit). No further fixed cost may arise."""
    used = np.bincount(network.stints.vehicle[np.unique(tours.stint)], minlength=len(units))
    usable = np.where(network.vehicles["fixed_cost"] > 0, used, np.minimum(units, len(tours.stint)))
    free: dict[int, list[tuple[int, int, int, int]]] = defaultdict(list)
    for vehicle, count in enumerate((usable * (network.vehicles["max_trips"] > 0)).tolist()):
        free[int(network.kind[vehicle])] += [(0, 0, vehicle, unit) for unit in range(count)]
    return free
