"""A plan as solvers see it, and what it costs. NumPy only."""

import heapq
from typing import NamedTuple

import numpy as np

from tripfold.model.table import Ints
from tripfold.solvers.core.instance import Indexes, Instance


class Schedule(NamedTuple):
    """Each item's trip (-1: left behind), and each trip's vehicle, unit (from 0) and start. None is empty."""

    trip: Indexes
    vehicle: Indexes
    unit: Indexes
    start: Ints


class Score(NamedTuple):
    """Smaller is better, in this order."""

    left: int  # units left behind
    objective: int
    total_time: int


def renumbered(trip: Indexes) -> Indexes:
    """The same trips numbered 0, 1, ... in their order, with no number skipped."""
    used = np.zeros(int(trip.max(initial=-1)) + 2, np.bool_)
    used[trip] = True
    number = np.cumsum(used, dtype=np.int32) - np.int32(1)
    number[-1] = -1
    return number[trip]


def trip_lengths(instance: Instance, trip: Indexes) -> Ints:
    """The longest time plus the service of each trip."""
    # The extra last entry takes the items left behind.
    length = np.zeros(int(trip.max(initial=-1)) + 2, np.int64)
    np.maximum.at(length, trip, instance.items.time)
    if instance.items.service.any():
        np.add.at(length, trip, instance.items.service)
    return length[:-1]


def score(instance: Instance, schedule: Schedule) -> Score:
    length = trip_lengths(instance, schedule.trip)
    total = int(length.sum())
    reached = total if instance.objective == "total_time" else int((schedule.start + length).max(initial=0))
    return Score(int(instance.items.count[schedule.trip < 0].sum()), reached, total)


def in_turn(instance: Instance, trip: Indexes) -> Schedule:
    """Schedule the trips of a plain instance: longest first, each on the unit that is free soonest."""
    fleet, trip = instance.fleet, renumbered(trip)
    busy = trip_lengths(instance, trip) + fleet.turnaround[0]
    order = np.argsort(-busy, kind="stable")
    start, slot = np.empty(len(busy), np.int64), np.zeros(len(busy), np.int64)
    units = min(int(fleet.units.sum()), len(busy))
    if units <= 1:
        start[order] = np.cumsum(busy[order]) - busy[order]
    else:
        free = [(0, unit) for unit in range(units)]
        taken = [heapq.heapreplace(free, (free[0][0] + span, free[0][1])) for span in busy[order].tolist()]
        start[order], slot[order] = np.array(taken, np.int64).T
    ends = np.cumsum(fleet.units)
    vehicle = np.searchsorted(ends, slot, side="right")
    unit = slot - (ends - fleet.units)[vehicle]
    return Schedule(trip, vehicle.astype(np.int32), unit.astype(np.int32), start + fleet.shift_start[0])
