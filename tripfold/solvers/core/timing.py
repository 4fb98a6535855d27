"""When a trip can start. Warm starts, edited plans and solvers all time their trips by this."""

from typing import NamedTuple

import numpy as np

from tripfold.model.numbers import NEVER, Ints
from tripfold.solvers.core.instance import Instance, Shifts


def earliest_start(
    shifts: Shifts, first: int, end: int, ready: int, changeover: int, release: int, length: int, floor: int
) -> int:
    """The first start in any of the shifts from `first` to before `end`, or NEVER.

    The unit is free from `ready`, and the changeover lies in the trip's own shift. The trip ends `length`
    after its start, but not before `floor`. This is plain enough for a kernel: `leaf(earliest_start)`.
    """
    least_end = max(max(ready + changeover, release) + length, floor)
    low, high = first, end
    while low < high:
        middle = (low + high) // 2
        if shifts.closes[middle] < least_end:
            low = middle + 1
        else:
            high = middle
    for shift in range(low, end):
        start = max(max(ready, shifts.opens[shift]) + changeover, release)
        if start + length <= shifts.closes[shift]:
            return int(start)
    return NEVER


class Span(NamedTuple):
    """All that matters for the timing of one trip. It may start from `release` to `latest`."""

    release: int
    latest: int
    length: int  # without waiting
    group: int
    floor: int = 0  # a tour waits for its stops to open, so it ends no earlier than this

    def end(self, start: int) -> int:
        return max(start + self.length, self.floor)


def spans(instance: Instance, trip: Ints, item: Ints, trips: int) -> list[Span]:
    """Without routes: the span of each trip, where `item[k]` rides on `trip[k]`."""
    items = instance.items
    time, service, release, group = np.zeros((4, trips), np.int64)
    due = np.full(trips, NEVER)
    np.maximum.at(time, trip, items.time[item])
    np.add.at(service, trip, items.service[item])
    np.maximum.at(release, trip, items.release[item])
    np.minimum.at(due, trip, items.due[item])
    group[trip] = items.group[item]
    length = time + service
    return list(map(Span, release.tolist(), (due - length).tolist(), length.tolist(), group.tolist()))


class Day:
    """One unit's day so far, to which trips are added in turn."""

    def __init__(self, instance: Instance, vehicle: int) -> None:
        self._instance, self._vehicle = instance, vehicle
        self._group, self._trips = int(instance.fleet.initial_group[vehicle]), 0
        self.ready = 0

    def start_of(self, span: Span, wanted: int = 0) -> int | None:
        """The valid start at or next after `wanted`; failing that an earlier one, or None."""
        if self._trips >= self._instance.fleet.max_trips[self._vehicle]:
            return None
        for release in (max(span.release, min(wanted, span.latest)), span.release):
            if (start := self._earliest(span, release)) <= min(span.latest, NEVER - 1):
                return start
        return None

    def soonest(self, span: Span) -> int:
        """When a trip that has no valid start would leave all the same: late, or else outside its shifts."""
        if (start := self._earliest(span, span.release)) != NEVER:
            return start
        opens = int(self._instance.fleet.shift_start[self._vehicle])
        return max(max(self.ready, opens) + self._changeover(span), span.release)

    def add(self, span: Span, start: int) -> None:
        self.ready = span.end(start) + int(self._instance.fleet.turnaround[self._vehicle])
        self._group, self._trips = span.group, self._trips + 1

    def _changeover(self, span: Span) -> int:
        time = self._instance.changeovers.time
        return int(time[self._group, span.group]) if len(time) and self._group >= 0 else 0

    def _earliest(self, span: Span, release: int) -> int:
        fleet, v = self._instance.fleet, self._vehicle
        hours = self._instance.shifts, int(fleet.first_shift[v]), int(fleet.end_shift[v])
        return earliest_start(*hours, self.ready, self._changeover(span), release, span.length, span.floor)
