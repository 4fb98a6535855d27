"""Lays trips out on a time axis, a row per vehicle unit.

A schedule too long for one row wraps, as a calendar does. Rows are paged and hold a bounded number of
trips, so the size of a page does not depend on the size of the plan.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from services.dashboard.wording import round_step
from tripfold.files import clock
from tripfold.model import Vehicle
from tripfold.plan import Trip

DAY = 1440
TRIPS_ACROSS = 14  # of average length, in a wrapped row: each is then wide enough to read
MOST_UNWRAPPED = 24
MOST_IN_ROW = 60
CLOCK_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, DAY)


@dataclass(frozen=True, slots=True)
class Row:
    """The trips of one unit that touch the period from `start`, as indices into the plan's trips."""

    vehicle: Vehicle
    unit: int
    start: float
    trips: list[int]


class Timeline:
    def __init__(self, trips: Sequence[Trip], vehicles: Sequence[Vehicle]) -> None:
        self._trips = trips
        lanes: dict[tuple[int, int], list[int]] = defaultdict(list)
        position = {vehicle.id: index for index, vehicle in enumerate(vehicles)}
        for index, trip in enumerate(trips):
            lanes[position[trip.vehicle], trip.unit].append(index)
        self.units = len(lanes)

        first = min((trip.start for trip in trips), default=0)
        last = max((trip.end for trip in trips), default=0)
        mean = sum(trip.end - trip.start for trip in trips) / max(len(trips), 1)
        period = _clock_step(TRIPS_ACROSS * mean)
        busiest = max(map(len, lanes.values()), default=0)
        self.wrapped = last - first > period and (busiest > MOST_UNWRAPPED or last - first > 1.5 * DAY)
        if self.wrapped:
            self._step = _clock_step(period / 12)
            self._origin, self.period = 0.0, period
        else:
            self._step = _clock_step((last - first) / 13)
            self._origin = first // self._step * self._step
            self.period = max(math.ceil((last - self._origin) / self._step), 1) * self._step

        self.rows = [
            row
            for (kind, unit), lane in sorted(lanes.items())
            for row in self._wrap(vehicles[kind], unit, lane)
        ]

    @cached_property
    def ticks(self) -> list[tuple[float, str]]:
        """Percent across a row, and the label there. Wrapped rows share an axis, so it may be relative."""
        offsets = [index * self._step for index in range(math.ceil(self.period / self._step))]
        relative = self.wrapped and self.period != DAY
        return [
            (100 * offset / self.period, _later(offset) if relative else clock(self._origin + offset))
            for offset in offsets
        ]

    def span(self, row: Row, start: float, end: float | None) -> tuple[float, float]:
        """The left edge and width of an interval, in percent of the row and cut to it."""
        left = min(max((start - row.start) / self.period, 0), 1)
        right = 1 if end is None else min(max((end - row.start) / self.period, 0), 1)
        return round(100 * left, 3), round(100 * (right - left), 3)

    def row_of(self, trip: int) -> int:
        return next(index for index, row in enumerate(self.rows) if trip in row.trips)

    def row_label(self, row: Row) -> str:
        day, minute = divmod(row.start, DAY)
        return f"Day {day + 1:,.0f}" + (f", {clock(minute)}" if self.period < DAY else "")

    def _wrap(self, vehicle: Vehicle, unit: int, lane: list[int]) -> list[Row]:
        periods: dict[int, list[int]] = defaultdict(list)
        for index in sorted(lane, key=lambda index: self._trips[index].start):
            trip = self._trips[index]
            first = int(trip.start // self.period) if self.wrapped else 0
            last = math.ceil(trip.end / self.period) - 1 if self.wrapped else 0
            for period in range(first, max(first, last) + 1):
                periods[period].append(index)
        return [
            Row(vehicle, unit, self._origin + period * self.period, trips[at : at + MOST_IN_ROW])
            for period, trips in sorted(periods.items())
            for at in range(0, len(trips), MOST_IN_ROW)
        ]


def _clock_step(least: float) -> float:
    if least > DAY:
        return DAY * round_step(least / DAY)
    return next(step for step in CLOCK_STEPS if step >= least)


def _later(minutes: float) -> str:
    if minutes >= DAY and minutes % DAY == 0:
        return f"+{minutes / DAY:.0f} d"
    return f"+{minutes / 60:g} h" if minutes % 30 == 0 else f"+{minutes:.0f} min"
