"""An *outline* stands for many plans. It lists the longest trips of each group, and gives ranges for them.

A trip's *time* is that of its longest item. Trips that are not listed are *the rest*, which holds any load.
Every plan is taken to start its trips as early as it can.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tripfold.model.numbers import Ints
from tripfold.solvers.core.jit import inlined, leaf
from tripfold.solvers.core.records import Record, Records
from tripfold.solvers.fleet.outlines.model import Model

# The first entry among an outline's trips is the rest. As a link, it means that there is no such trip.
REST = NONE = 0
NO_UNIT = -1


class Trip(Record):
    group: int
    longer: int  # the trip of its group that was listed before it, whose time is no less
    shorter: int
    vehicle: int  # its group's stand-in, until it has a unit
    unit: int
    before: int  # on its unit, among the trips that have one so far
    after: int
    least_time: int
    most_time: int
    least_start: int
    most_start: int
    least_end: int
    most_end: int
    most_length: int
    service: int  # of the items that it must carry
    pause: int  # it starts at least this long after the trip before it ends


class Outline(NamedTuple):
    size: Ints  # one: the entries of `trips` in use
    trips: Records[Trip]
    least: NDArray[np.int16]  # [trip, kind]: the items that it carries
    most: NDArray[np.int16]


class Stack(NamedTuple):
    """Each member is that of `Outline`, for each level."""

    size: Ints
    trips: NDArray[np.void]
    least: NDArray[np.int16]
    most: NDArray[np.int16]


@inlined
def outline_at(stack: Stack, level: int) -> Outline:
    return Outline(stack.size[level], stack.trips[level], stack.least[level], stack.most[level])


@leaf
def copy(source: Outline, target: Outline) -> None:
    target.size[0] = source.size[0]
    for t in range(source.size[0]):
        target.trips[t] = source.trips[t]
        for k in range(source.least.shape[1]):
            target.least[t, k], target.most[t, k] = source.least[t, k], source.most[t, k]


@inlined
def shortest_of(o: Outline, group: int) -> int:
    """The group's last listed trip, or NONE."""
    t = o.size[0] - 1
    while t != NONE and o.trips[t].group != group:
        t -= 1
    return int(t)


@leaf
def add_trip(m: Model, o: Outline, group: int, least_time: int) -> int:
    """List the longest trip of a group's rest. There must be room for it."""
    t, longer, own = o.size[0], shortest_of(o, group), m.groups[group]
    trip, o.size[0] = o.trips[t], t + 1
    trip.group, trip.longer, trip.shorter = group, longer, NONE
    o.trips[longer].shorter = t
    trip.vehicle, trip.unit, trip.before, trip.after = own.stand_in, NO_UNIT, NONE, NONE
    trip.least_time, trip.least_start, trip.least_end, trip.service, trip.pause = least_time, 0, 0, 0, 0
    trip.most_time = trip.most_start = trip.most_end = trip.most_length = m.horizon
    for k in range(len(m.kinds)):
        o.least[t, k], o.most[t, k] = 0, o.most[REST, k] if own.first <= k < own.end else 0
    if longer == NONE:
        o.least[t, own.first] = 1
    return int(t)


@leaf
def complete(o: Outline) -> bool:
    """Whether every trip is listed, and has its unit."""
    for t in range(1, o.size[0]):
        if o.trips[t].unit == NO_UNIT:
            return False
    items = 0
    for k in range(o.most.shape[1]):
        items += o.most[REST, k]
    return items == 0
