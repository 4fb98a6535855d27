"""A plan's trips: as objects, and as the columns that they are made from when somebody asks."""

import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import overload

import numpy as np

from tripfold.model.fields import COUNT, SIZE, WEIGHT
from tripfold.model.numbers import Floats, Ints

_TRIPS_AT_ONCE = 4096


# Slotted dataclasses, as a large plan has hundreds of thousands of them.
@dataclass(slots=True)
class Stop:
    """A halt on a tour. Service runs from `start` to `leave`; before that the vehicle waits."""

    location: str
    packages: list[str]
    arrive: float
    start: float
    leave: float


@dataclass(slots=True)
class Trip:
    """One run of one vehicle unit, counted from 1. `packages` has an id once per unit carried.

    `id` stays the same when the day is planned again, which leaves a `locked` trip as it is.
    `km` and `stops` are None without routes.
    """

    vehicle: str
    unit: int
    start: float
    end: float
    size: float
    weight: float
    packages: list[str]
    id: str = field(default="", compare=False)
    loads: dict[str, float] = field(default_factory=dict)
    km: float | None = None
    stops: list[Stop] | None = None
    locked: bool = field(default=False, compare=False)

    def load(self, dimension: str) -> float:
        """How much it carries of `size`, `weight`, `count` or a named load."""
        own = {SIZE: self.size, WEIGHT: self.weight, COUNT: len(self.packages)}
        return own[dimension] if dimension in own else self.loads.get(dimension, 0.0)


@dataclass(frozen=True, eq=False)
class TripTable(Sequence[Trip]):
    """Trips without stops, with ids from 1. Each look at one makes a new object, so none can be changed."""

    vehicle_ids: list[str]
    package_ids: list[str]
    vehicle: Ints  # into `vehicle_ids`
    unit: Ints
    start: Floats
    end: Floats
    size: Floats
    weight: Floats
    loads: dict[str, Floats]
    units: Ints  # how many each trip carries
    rows: Ints  # into `package_ids`: each unit, trip by trip

    def __len__(self) -> int:
        return len(self.start)

    @overload
    def __getitem__(self, place: int) -> Trip: ...
    @overload
    def __getitem__(self, place: slice) -> list[Trip]: ...
    def __getitem__(self, place: int | slice) -> Trip | list[Trip]:
        places = range(len(self))[place]
        if isinstance(places, int):
            return self._made(places, places + 1)[0]
        if places.step != 1:
            return [self[each] for each in places]
        with _collector_paused():
            return self._made(places.start, places.stop)

    def __iter__(self) -> Iterator[Trip]:
        for first in range(0, len(self), _TRIPS_AT_ONCE):
            yield from self[first : first + _TRIPS_AT_ONCE]

    @cached_property
    def _edges(self) -> Ints:
        return np.append(0, np.cumsum(self.units))

    def _made(self, first: int, end: int) -> list[Trip]:
        if first >= end:
            return []
        edges, these = self._edges[first : end + 1], slice(first, end)
        ids = list(map(self.package_ids.__getitem__, self.rows[edges[0] : edges[-1]].tolist()))
        trips = list(
            map(
                Trip,
                map(self.vehicle_ids.__getitem__, self.vehicle[these].tolist()),
                *(c[these].tolist() for c in (self.unit, self.start, self.end, self.size, self.weight)),
                [ids[low:high] for low, high in pairwise((edges - edges[0]).tolist())],
                map(str, range(first + 1, end + 1)),
            )
        )
        for name, column in self.loads.items():
            for trip, amount in zip(trips, column[these].tolist(), strict=True):
                trip.loads[name] = amount
        return trips


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Making a million objects, none of them garbage, would set off many passes over all of them."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
