"""Gives each trip of an edited plan a unit and a start, keeping what is stated unless it is out of date."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import count

from tripfold.display.text import listed
from tripfold.model.numbers import Ints
from tripfold.model.plan import Outage
from tripfold.solvers.core.instance import Instance, fits
from tripfold.solvers.core.timing import Day, Span

# A file may give a time to six decimals.
PRINTED = 1e-6


@dataclass
class Placed:
    """A trip of the items in `rows`. It is `stale` if its stated times no longer suit its packages."""

    label: str
    rows: Ints
    span: Span
    vehicle: int | None
    unit: int | None  # from 0
    stated: int | None
    stale: bool
    start: int = 0


def place(
    instance: Instance,
    ids: list[str],
    trips: list[Placed],
    outages: Sequence[Outage],
    warn: Callable[[str], None],
) -> None:
    """Of vehicles that are equally good for a trip, that with the first of the `ids` by alphabet gets it."""
    units = instance.fleet.units
    for trip in trips:
        trip.start = trip.stated or 0
        if trip.vehicle is None and len(units) == 1:
            trip.vehicle = 0
        if trip.unit is None and trip.vehicle is not None and units[trip.vehicle] == 1:
            trip.unit = 0
    if loose := [trip.label for trip in trips if trip.vehicle is None]:
        warn(f"trip {listed(loose)} names no vehicle, so one that can carry it was chosen")
    broken = {(outage.vehicle, outage.unit) for outage in outages}
    days: list[dict[int, Day]] = [{} for _ in units]
    turns: dict[tuple[int, int], list[Placed]] = defaultdict(list)
    # Trips that name their unit come first, so that the others find the gaps that are left.
    for trip in sorted(trips, key=lambda t: (t.unit is None, t.stated is None, t.stated or 0)):
        if trip.vehicle is None or trip.unit is None:
            trip.vehicle, trip.unit = _first_free(instance, ids, trip, days, broken)
        day = days[trip.vehicle].setdefault(trip.unit, Day(instance, trip.vehicle))
        if trip.stated is not None and (blur := int(PRINTED * 0.51 / instance.tick)):
            trip.start = trip.stated = _as_meant(day, trip, trip.stated, blur)
        day.add(trip.span, max(day.soonest(trip.span), trip.stated or 0))
        turns[trip.vehicle, trip.unit].append(trip)
    moved = []
    for (vehicle, _), own in turns.items():
        if any(trip.stale or trip.stated is None for trip in own):
            _retime(instance, vehicle, own)
            moved += [trip.label for trip in own if trip.stated not in (None, trip.start)]
    if moved:
        warn(f"trip {listed(moved)} got a new start, as the trips of its vehicle have changed")


def _first_free(
    instance: Instance,
    ids: list[str],
    trip: Placed,
    days: list[dict[int, Day]],
    broken: set[tuple[str, int | None]],
) -> tuple[int, int]:
    items, fleet = instance.items, instance.fleet
    able = fits(items.load[trip.rows].sum(axis=0), fleet.limit)
    able &= fleet.permitted[items.allowed[trip.rows]].all(axis=0)
    choices = []
    for v in range(len(days)) if trip.vehicle is None else [trip.vehicle]:
        idle = next(unit for unit in count() if unit not in days[v] and (ids[v], unit + 1) not in broken)
        for unit in {*days[v], min(idle, int(fleet.units[v]) - 1)}:
            day, out = (
                days[v].get(unit) or Day(instance, v),
                bool(broken & {(ids[v], None), (ids[v], unit + 1)}),
            )
            late = day.start_of(trip.span) is None
            choices.append((out, not able[v], late, day.soonest(trip.span), ids[v], v, unit))
    return min(choices)[-2:]


def _as_meant(day: Day, trip: Placed, stated: int, blur: int) -> int:
    """A start that was rounded for print, moved to the valid one that it stands for."""
    valid = (day.soonest(trip.span), day.start_of(trip.span, stated))
    return next((start for start in valid if start is not None and abs(start - stated) <= blur), stated)


def _retime(instance: Instance, vehicle: int, trips: list[Placed]) -> None:
    """Time one unit's trips in the first way that is valid: as stated, else without waiting."""

    def valid(order: list[Placed], wait: bool) -> bool:
        day, fine = Day(instance, vehicle), True
        for trip in order:
            # A tour leaves late rather than wait at a stop.
            wanted = max(trip.stated or 0, trip.span.floor - trip.span.length) if wait else 0
            start = day.start_of(trip.span, wanted)
            trip.start, fine = day.soonest(trip.span) if start is None else start, fine and start is not None
            day.add(trip.span, trip.start)
        return fine

    ways = [(trips, True), (trips, False)]
    if any(trip.stated is None for trip in trips):  # then the order is ours to choose
        ways += [
            (sorted(trips, key=lambda t: t.span.end(t.span.latest)), False),
            (sorted(trips, key=lambda t: (t.span.release, t.span.end(t.span.latest))), False),
        ]
    if not any(valid(*way) for way in ways):
        valid(trips, False)
