"""The fewest trips for items that each allow only an interval of some figure, such as a length or a start.

This is interval stabbing with capacities. If items may be split, a greedy pass is exact: take them by
falling lower end, fill the highest open point that an item allows, and open new points at its lower end.
"""

from typing import NamedTuple

import numpy as np

from tripfold.model.numbers import Ints
from tripfold.solvers.core.jit import leaf


class Intervals(NamedTuple):
    """Sorted by group, then by falling `low`."""

    group: Ints
    low: Ints
    high: Ints
    load: Ints  # at most the capacity


class _Points(NamedTuple):
    """One for each trip, in the order of opening."""

    at: Ints
    room: Ints
    skip: Ints  # itself while it has room; else a later point, with none between that has room


def trips_to_stab(intervals: Intervals, capacity: int) -> Ints:
    """At each item: the trips that it and the earlier ones of its group need."""
    count = len(intervals.low)
    trips, points = np.empty(count, np.int64), _Points._make(np.empty((3, count), np.int64))
    columns = Intervals._make(np.array(column, np.int64) for column in intervals)
    _stab(columns, capacity, points, trips)
    return trips


@leaf
def _stab(intervals: Intervals, capacity: int, points: _Points, trips: Ints) -> None:
    opened = 0
    for i in range(len(trips)):
        if i and intervals.group[i] != intervals.group[i - 1]:
            opened = 0
        first, end = 0, opened
        while first < end:
            middle = (first + end) // 2
            if points.at[middle] > intervals.high[i]:
                first = middle + 1
            else:
                end = middle
        rest = _fill(points, first, opened, intervals.load[i])
        # Even an item that takes no room needs a point that it allows.
        if rest or first == opened:
            points.at[opened], points.room[opened] = intervals.low[i], capacity - rest
            points.skip[opened] = opened
            opened += 1
        trips[i] = opened


@leaf
def _fill(points: _Points, first: int, end: int, load: int) -> int:
    """Pour a load into the points from `first` to before `end`. Returns what is left of it."""
    point = first
    while load and point < end:
        taken = min(load, points.room[point])
        points.room[point] -= taken
        load -= taken
        if load:
            point = max(point + 1, points.skip[point])
    while first < point:
        passed, first = first, max(first + 1, points.skip[first])
        points.skip[passed] = point
    return load
