"""The stops of routed trips, and their times."""

from typing import NamedTuple

import numpy as np

from tripfold.model.numbers import NEVER, Ints
from tripfold.solvers.core.instance import Instance
from tripfold.solvers.core.timing import Span


class StopTimes(NamedTuple):
    arrive: Ints
    start: Ints
    leave: Ints
    end: Ints  # by trip


class Tours:
    """`item[k]` is handed over at stop number `stop[k]` of `trip[k]`. No trip is empty.

    Stops are listed trip by trip, each trip's in order. The items of one stop share its location.
    """

    def __init__(self, instance: Instance, trip: Ints, stop: Ints, item: Ints) -> None:
        items, roads = instance.items, instance.roads
        assert roads is not None
        width = int(stop.max(initial=0)) + 1
        keys, self.stop_of = np.unique(trip.astype(np.int64) * width + stop, return_inverse=True)
        self.trip = keys // width
        self.first = np.flatnonzero(np.diff(self.trip, prepend=-1))
        self.last = np.flatnonzero(np.diff(self.trip, append=-1))
        self.location, self._opens, self._service = np.zeros((3, len(keys)), np.int64)
        self._due = np.full(len(keys), NEVER)
        self._release, self._group = np.zeros((2, len(self.first)), np.int64)
        self.location[self.stop_of], self._group[trip] = items.location[item], items.group[item]
        np.maximum.at(self._opens, self.stop_of, items.opens[item])
        np.minimum.at(self._due, self.stop_of, items.due[item])
        np.add.at(self._service, self.stop_of, items.service[item])
        np.maximum.at(self._release, trip, items.release[item])

        origin = np.roll(self.location, 1)
        origin[self.first] = roads.depot
        self._leg, distance = roads.between(origin, self.location)
        self._home, distance_home = roads.between(self.location[self.last], roads.depot)
        self.distance: Ints = np.add.reduceat(distance, self.first) + distance_home
        # When service starts at each stop is the later of the trip's start plus `_offset`, and `_floor`.
        work = np.cumsum(self._leg + self._service)
        self._offset = work - self._service - (work - self._leg - self._service)[self.first][self.trip]
        self._floor = self._offset + self._running_max(self._opens - self._offset)

    def _running_max(self, values: Ints) -> Ints:
        if not self._opens.any():
            return np.zeros_like(values)
        return np.concatenate([np.maximum.accumulate(own) for own in np.split(values, self.first[1:])])

    def times(self, start: Ints) -> StopTimes:
        """For trips that leave at `start`."""
        begins = np.maximum(start[self.trip] + self._offset, self._floor)
        leave = begins + self._service
        before = np.roll(leave, 1)
        before[self.first] = start
        return StopTimes(before + self._leg, begins, leave, leave[self.last] + self._home)

    def spans(self) -> list[Span]:
        """A tour that is late for a stop whenever it leaves has a `latest` start of -1."""
        rest = self._service[self.last] + self._home
        latest = np.minimum.reduceat(
            np.where(self._floor > self._due, -1, self._due - self._offset), self.first
        )
        columns = (
            self._release,
            latest,
            self._offset[self.last] + rest,
            self._group,
            self._floor[self.last] + rest,
        )
        return list(map(Span, *(column.tolist() for column in columns)))
