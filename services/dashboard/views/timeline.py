"""Lays trips out on a time axis, a row per vehicle unit.

A page holds a bounded number of trips, whatever the size of the plan, and has a scale that suits them.
A schedule too long for one row wraps, as a calendar does.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import date
from functools import cached_property
from typing import NamedTuple

from tripfold.display import clock, day_name
from tripfold.display.agenda import UnitTrips
from tripfold.display.times import DAY, clock_step, day_and_time
from tripfold.model.plan import Trip
from tripfold.model.schema import Vehicle

TRIPS_ACROSS = 14  # of average length, in a wrapped row: each is then wide enough to read
TRIPS_A_DAY = 2  # where this many fit in a day, a row is not longer than one
MOST_UNWRAPPED = 24
PAGE_UNITS = 25
PAGE_TRIPS = 250


class Row(NamedTuple):
    """The trips of a unit that touch the period from `start`."""

    vehicle: Vehicle
    unit: int
    start: float
    trips: list[int]


def paged(units: Sequence[UnitTrips]) -> list[list[UnitTrips]]:
    """A unit's trips are cut only if they are more than a page holds."""
    pages: list[list[UnitTrips]] = [[]]
    held = 0
    for each in units:
        for at in range(0, len(each.trips), PAGE_TRIPS):
            piece = each._replace(trips=each.trips[at : at + PAGE_TRIPS])
            if held + len(piece.trips) > PAGE_TRIPS or len(pages[-1]) == PAGE_UNITS:
                pages.append([])
                held = 0
            pages[-1].append(piece)
            held += len(piece.trips)
    return pages


class Timeline:
    """One page of units. `lead` has the minutes of the changeover before a trip, which needs room too."""

    def __init__(
        self,
        trips: Sequence[Trip],
        units: Sequence[UnitTrips],
        day: date | None = None,
        lead: Callable[[int], float] = lambda _: 0,
    ) -> None:
        self._trips, self._day, self._lead = trips, day, lead
        shown = [trips[index] for each in units for index in each.trips]
        first = min((trips[index].start - lead(index) for each in units for index in each.trips), default=0)
        last = max((trip.end for trip in shown), default=0)
        mean = sum(trip.end - trip.start for trip in shown) / max(len(shown), 1)
        period = clock_step(TRIPS_ACROSS * mean)
        if period > DAY >= TRIPS_A_DAY * mean:
            period = DAY
        busiest = max((len(each.trips) for each in units), default=0)
        self.wrapped = last - first > period and (busiest > MOST_UNWRAPPED or last - first > 1.5 * DAY)
        if self.wrapped:
            self._step = clock_step(period / 12)
            self._origin, self.period = 0.0, period
        else:
            self._step = clock_step((last - first) / 13)
            self._origin = first // self._step * self._step
            self.period = max(math.ceil((last - self._origin) / self._step), 1) * self._step

        self.rows = [row for each in units for row in self._wrap(each)]

    @cached_property
    def ticks(self) -> list[tuple[float, str]]:
        """Percent across a row, and the label there. Wrapped rows share an axis, so it may be relative."""
        offsets = [index * self._step for index in range(math.ceil(self.period / self._step))]
        relative = self.wrapped and self.period != DAY
        return [
            (100 * offset / self.period, _later(offset, self._step) if relative else self._tick(offset))
            for offset in offsets
        ]

    def _tick(self, offset: float) -> str:
        """Where the axis starts on a later day, or passes midnight, it names the day."""
        days, time = day_and_time(self._origin + offset)
        return (
            day_name(days, self._day)
            if days and time == "00:00"
            else time
            if offset
            else clock(self._origin, self._day)
        )

    def span(self, row: Row, start: float, end: float) -> tuple[float, float]:
        """The left edge and width of an interval, in percent of the row and cut to it."""
        left = min(max((start - row.start) / self.period, 0), 1)
        right = min(max((end - row.start) / self.period, 0), 1)
        return round(100 * left, 3), round(100 * (right - left), 3)

    def row_label(self, row: Row) -> str:
        day, minute = divmod(row.start, DAY)
        return day_name(int(day), self._day) + (f", {clock(minute)}" if self.period < DAY else "")

    def _wrap(self, each: UnitTrips) -> list[Row]:
        periods: dict[int, list[int]] = defaultdict(list)
        for index in each.trips:
            trip = self._trips[index]
            first = int((trip.start - self._lead(index)) // self.period) if self.wrapped else 0
            last = math.ceil(trip.end / self.period) - 1 if self.wrapped else 0
            for period in range(first, max(first, last) + 1):
                periods[period].append(index)
        return [
            Row(each.vehicle, each.unit, self._origin + period * self.period, trips)
            for period, trips in sorted(periods.items())
        ]


def _later(minutes: float, step: float) -> str:
    if step >= DAY:
        return f"+{minutes / DAY:.0f} d"
    return f"+{minutes / 60:.0f} h" if step >= 60 else f"+{minutes:.0f} min"
