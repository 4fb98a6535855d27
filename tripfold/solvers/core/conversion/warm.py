"""An earlier plan as a valid schedule of today's problem. Whatever no longer fits is left behind."""

import numpy as np

from tripfold.model.numbers import MAX_TOTAL, NEVER, Ints
from tripfold.model.plan import Plan
from tripfold.solvers.core.conversion.encoding import Encoding
from tripfold.solvers.core.instance import Indexes, Instance, fits
from tripfold.solvers.core.schedule import Schedule, in_turn, renumbered, tours_of, trip_lengths
from tripfold.solvers.core.timing import Day, spans


def warm_schedule(encoding: Encoding, plan: Plan) -> Schedule:
    number = {vehicle.id: index for index, vehicle in enumerate(encoding.problem.vehicles)}
    instance = encoding.instance
    # Where vehicles are alike, it does not matter what the earlier plan called them.
    vehicle = np.array([number.get(t.vehicle, 0 if instance.plain else -1) for t in plan.trips], np.int32)
    unit = np.array([min(max(t.unit, 0), len(instance) + 1) - 1 for t in plan.trips], np.int32)
    minutes = np.clip(np.nan_to_num(np.array([t.start for t in plan.trips], np.float64)), 0, MAX_TOTAL)
    start = np.minimum(encoding.problem.exact.time.down(minutes), NEVER // 4)
    trip, stop = _places_of_units(encoding, plan)
    return valid_part(encoding, Schedule(trip, vehicle, unit, start, stop))


def valid_part(encoding: Encoding, given: Schedule) -> Schedule:
    """What is valid of a schedule whose `trip` and `stop` are given for each unit, not each item."""
    instance = encoding.instance
    trip = given.trip[encoding.unit_of_item]
    apart = (encoding.item_of_unit >= 0) & (encoding.per_unit(trip) != given.trip)
    trip[encoding.item_of_unit[apart]] = -1
    _unload(instance, trip, given.vehicle)
    if instance.plain and instance.objective != "cost":
        return in_turn(instance, trip)
    given = given._replace(trip=trip, stop=_stops(instance, trip, given.stop, encoding.unit_of_item))
    given = _without_empty_trips(given)
    start = _retimed(instance, given)
    trip = np.where(np.append(start, -1)[given.trip] < 0, np.int32(-1), given.trip)
    return _without_empty_trips(given._replace(trip=trip, start=start))


def _without_empty_trips(schedule: Schedule) -> Schedule:
    kept = np.unique(schedule.trip[schedule.trip >= 0])
    return Schedule(
        renumbered(schedule.trip),
        schedule.vehicle[kept],
        schedule.unit[kept],
        schedule.start[kept],
        schedule.stop,
    )


def _places_of_units(encoding: Encoding, plan: Plan) -> tuple[Indexes, Indexes]:
    """Each unit's trip and stop. Where a plan has no stops, each package is one."""
    table, routed = encoding.problem.table, encoding.instance.roads is not None
    row_of = dict(zip(table.ids, range(len(table)), strict=True))
    halts = [
        [stop.packages for stop in trip.stops]
        if trip.stops
        else [[name] for name in trip.packages]
        if routed
        else [trip.packages]
        for trip in plan.trips
    ]
    rows = np.array([row_of.get(name, -1) for own in halts for ids in own for name in ids], np.int64)
    sizes = [len(ids) for own in halts for ids in own]
    stops = np.repeat(np.arange(len(sizes)), sizes or 0)
    trips = np.repeat(np.arange(len(halts)), [len(own) for own in halts] or 0)[stops]
    order = np.argsort(rows, kind="stable")[(rows < 0).sum() :]
    rows = rows[order]
    nth = np.arange(len(rows)) - np.searchsorted(rows, rows)
    known = nth < table.quantity[rows]
    places = np.full((2, len(encoding.row_of_unit)), -1, np.int32)
    places[:, ((np.cumsum(table.quantity) - table.quantity)[rows] + nth)[known]] = (
        trips[order][known],
        stops[order][known],
    )
    return places[0], places[1]


def _stops(instance: Instance, trip: Indexes, stop_of_unit: Indexes, unit_of_item: Indexes) -> Indexes:
    """Each item's stop along its trip. A package that has moved elsewhere becomes a stop of its own."""
    if instance.roads is None:
        return np.zeros(0, np.int32)
    keys = np.stack([trip, stop_of_unit[unit_of_item], instance.items.location])
    distinct, number = np.unique(keys, axis=1, return_inverse=True)
    along: Indexes = (number.reshape(-1) - np.searchsorted(distinct[0], trip)).astype(np.int32)
    return along


def _unload(instance: Instance, trip: Indexes, vehicle: Indexes) -> None:
    """Take off each item that is banned there, is of another group, overflows or is kept too long."""
    items, fleet = instance.items, instance.fleet
    on = np.append(vehicle, np.int32(-1))[trip]
    trip[(on < 0) | ~fleet.permitted[items.allowed, on]] = -1
    aboard = np.flatnonzero(trip >= 0)
    aboard = aboard[np.argsort(trip[aboard], kind="stable")]
    first = np.searchsorted(trip[aboard], trip[aboard])
    running = np.cumsum(items.load[aboard], axis=0)
    within = fits(running - (running - items.load[aboard])[first], fleet.limit[on[aboard]])
    trip[aboard[~within | (items.group[aboard] != items.group[aboard[first]])]] = -1
    trip[np.append(trip_lengths(instance, trip), 0)[trip] > items.max_time] = -1


def _retimed(instance: Instance, given: Schedule) -> Ints:
    """Each trip's start, as near its old one as the rules allow; -1 for a trip that cannot go."""
    aboard, start = np.flatnonzero(given.trip >= 0), np.full(len(given.start), -1, np.int64)
    if instance.roads:
        timed = tours_of(instance, given).spans()
    else:
        timed = spans(instance, given.trip[aboard].astype(np.int64), aboard, len(start))
    days: dict[tuple[int, int], Day] = {}
    for t in np.lexsort((np.array([span.length for span in timed]), given.start)).tolist():
        v, unit = int(given.vehicle[t]), int(given.unit[t])
        day = days.setdefault((v, unit), Day(instance, v))
        begins = day.start_of(timed[t], int(given.start[t]))
        if begins is not None and 0 <= unit < instance.fleet.units[v]:
            day.add(timed[t], begins)
            start[t] = begins
    return start
