"""A plan as solvers see it, and what it costs. NumPy only."""

import heapq
import math
from operator import mul
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tripfold.model.fields import Rule
from tripfold.model.table import Ints
from tripfold.solvers.core.instance import Indexes, Instance
from tripfold.solvers.core.tours import Tours


class Schedule(NamedTuple):
    """Each item's trip (-1: left behind), and each trip's vehicle, unit (from 0) and start. None is empty.

    With routes, `stop` has each item's place along its trip; items with the same place are one stop.
    Trips of no length that start together on one unit run in the order of their numbers.
    """

    trip: Indexes
    vehicle: Indexes
    unit: Indexes
    start: Ints
    stop: Indexes = np.zeros(0, np.int32)


class Score(NamedTuple):
    """Smaller is better, in this order."""

    left: int  # the units left behind, weighted by `Instance.priority_weights`; may exceed 64 bits
    objective: int  # in steps of `Instance.objective_step`
    total_time: int


def stable_order(keys: Ints) -> NDArray[np.intp]:
    """A stable argsort of keys that are not negative, packed so that NumPy can use a quicker sort."""
    top, bits = int(keys.max(initial=0)), len(keys).bit_length()
    if top <= np.iinfo(np.uint16).max:
        return np.argsort(keys.astype(np.uint16), kind="stable")
    if top.bit_length() + bits < np.iinfo(np.int64).bits:
        packed: Ints = np.sort(keys << bits | np.arange(len(keys)))
        return packed & ((1 << bits) - 1)
    return np.argsort(keys, kind="stable")


def renumbered(trip: Indexes) -> Indexes:
    """The same trips numbered 0, 1, ... in their order, with no number skipped."""
    used = np.zeros(int(trip.max(initial=-1)) + 2, np.bool_)
    used[trip] = True
    number = np.cumsum(used, dtype=np.int32) - np.int32(1)
    number[-1] = -1
    return number[trip]


def trip_lengths(instance: Instance, trip: Indexes) -> Ints:
    """The longest time plus the service of each trip. With routes that is only a bound."""
    # The extra last entry takes the items left behind.
    length = np.zeros(int(trip.max(initial=-1)) + 2, np.int64)
    np.maximum.at(length, trip, instance.items.time)
    if instance.items.service.any():
        np.add.at(length, trip, instance.items.service)
    return length[:-1]


def tours_of(instance: Instance, schedule: Schedule) -> Tours:
    aboard = np.flatnonzero(schedule.trip >= 0)
    return Tours(
        instance, schedule.trip[aboard].astype(np.int64), schedule.stop[aboard].astype(np.int64), aboard
    )


def ends(instance: Instance, schedule: Schedule) -> Ints:
    """When each trip is back."""
    if instance.roads:
        return tours_of(instance, schedule).times(schedule.start).end
    return schedule.start + trip_lengths(instance, schedule.trip)


def score(instance: Instance, schedule: Schedule) -> Score:
    end, left = ends(instance, schedule), 0
    total = reached = int((end - schedule.start).sum())
    if instance.objective != "total_time":
        reached = (
            int(end.max(initial=0)) if instance.objective == "makespan" else _cost(instance, schedule, end)
        )
    if (behind := schedule.trip < 0).any():
        left = sum(map(mul, instance.units_by_priority(behind), instance.priority_weights))
    return Score(left, reached, total)


def _cost(instance: Instance, schedule: Schedule, end: Ints) -> int:
    fleet, lines, vehicle, aboard = instance.fleet, instance.lines, schedule.vehicle, schedule.trip >= 0
    order = np.lexsort((end, schedule.start, schedule.unit, vehicle))
    first = (np.diff(vehicle[order], prepend=-1) != 0) | (np.diff(schedule.unit[order], prepend=-1) != 0)
    terms = [
        fleet.fixed_cost[vehicle[order][first]],
        fleet.trip_cost[vehicle],
        fleet.tick_cost[vehicle] * (end - schedule.start),
    ]
    delivered = np.append(end, 0)[schedule.trip]
    if instance.roads:
        tours = tours_of(instance, schedule)
        terms.append(fleet.distance_cost[vehicle] * tours.distance)
        delivered[aboard] = tours.times(schedule.start).start[tours.stop_of]
    if Rule.CHANGEOVERS in instance.rules:
        group = np.zeros(len(order), np.int64)
        group[schedule.trip[aboard]] = instance.items.group[aboard]
        before = np.where(first, fleet.initial_group[vehicle[order]], np.roll(group[order], 1))
        terms.append(instance.changeovers.cost[before, group[order]][before >= 0])
    if Rule.LATE_COST in instance.rules:
        line, item = instance.lines_of(aboard)
        late = delivered[item] - lines.due[line]
        terms.append((lines.late_cost[line] + lines.late_rate[line] * late)[late > 0])
    return round(math.fsum(np.concatenate(terms).tolist()))


def in_turn(instance: Instance, trip: Indexes) -> Schedule:
    """Schedule the trips of a plain instance: longest first, each on the unit that is free soonest."""
    fleet, trip = instance.fleet, renumbered(trip)
    busy = trip_lengths(instance, trip) + fleet.turnaround[0]
    order = stable_order(busy.max(initial=0) - busy)
    start, slot = np.empty(len(busy), np.int64), np.zeros(len(busy), np.int64)
    units = min(int(fleet.units.sum()), len(busy))
    if units <= 1:
        start[order] = np.cumsum(busy[order]) - busy[order]
    else:
        free = [(0, unit) for unit in range(units)]
        taken = [heapq.heapreplace(free, (free[0][0] + span, free[0][1])) for span in busy[order].tolist()]
        start[order], slot[order] = np.array(taken, np.int64).T
    upto = np.cumsum(fleet.units)
    vehicle = np.searchsorted(upto, slot, side="right")
    unit = slot - (upto - fleet.units)[vehicle]
    return Schedule(trip, vehicle.astype(np.int32), unit.astype(np.int32), start + fleet.shift_start[0])
