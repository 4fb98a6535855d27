"""What each vehicle unit does in turn: its trips, and the changeovers and breaks between them."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from tripfold.display.figures import money
from tripfold.display.times import duration
from tripfold.model.plan import Trip
from tripfold.model.schema import Changeover, Vehicle

# A gap between shifts that is longer than this is no break, but a night or a day off.
LONGEST_BREAK = 4 * 60
NO_GROUP = "no group"


class Period(NamedTuple):
    start: float
    end: float

    @property
    def is_break(self) -> bool:
        return self.start > -math.inf and self.end - self.start <= LONGEST_BREAK


class UnitTrips(NamedTuple):
    """Trips of one unit in the order they leave, as indices into the plan's trips."""

    vehicle: Vehicle
    unit: int
    trips: list[int]


def trips_by_unit(trips: Sequence[Trip], vehicles: Sequence[Vehicle]) -> list[UnitTrips]:
    """The units that make a trip, in the order of the fleet."""
    position = {vehicle.id: index for index, vehicle in enumerate(vehicles)}
    units: dict[tuple[int, int], list[int]] = defaultdict(list)
    for index, trip in enumerate(trips):
        units[position[trip.vehicle], trip.unit].append(index)
    return [
        UnitTrips(vehicles[kind], unit, sorted(own, key=lambda index: (trips[index].start, trips[index].end)))
        for (kind, unit), own in sorted(units.items())
    ]


class Hours:
    """The shifts of a vehicle, and the periods `off` outside them."""

    def __init__(self, vehicle: Vehicle) -> None:
        self.shifts = [Period(*shift) for shift in vehicle.working_hours]
        edges = [Period(-math.inf, -math.inf), *self.shifts, Period(math.inf, math.inf)]
        self.off = [Period(a.end, b.start) for a, b in pairwise(edges) if a.end < b.start]

    def shift_of(self, trip: Trip) -> Period | None:
        """None for a vehicle that works without end."""
        shift = self.shifts[max(bisect_right(self.shifts, trip.start, key=lambda each: each.start) - 1, 0)]
        return shift if shift.end < math.inf else None

    def off_between(self, start: float, end: float) -> list[Period]:
        """The periods off that reach into this one."""
        first = bisect_right(self.off, start, key=lambda each: each.end)
        last = bisect_right(self.off, end, key=lambda each: each.start)
        return [period for period in self.off[first:last] if period.start < end]


def changeovers_made(
    units: Iterable[UnitTrips], listed: Iterable[Changeover], group_of: Callable[[int], str | None]
) -> Iterator[tuple[int, Changeover]]:
    """Each trip that needs a changeover before it, and that changeover."""
    between = {(each.from_, each.to): each for each in listed if each.time or each.cost}
    for vehicle, _, trips in units if between else ():
        before = vehicle.initial_group
        for position, index in enumerate(trips):
            group = group_of(index)
            if (position or before is not None) and (before, group) in between:
                yield index, between[before, group]
            before = group


def changeover_words(change: Changeover) -> str:
    """`120 C to 180 C, 40 min, costs 12`."""
    words = [f"{change.from_ or NO_GROUP} to {change.to or NO_GROUP}"]
    words += [duration(change.time)] if change.time else []
    words += [f"costs {money(change.cost)}"] if change.cost else []
    return ", ".join(words)
