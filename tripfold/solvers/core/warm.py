"""An earlier plan as a valid schedule of today's problem. Whatever no longer fits is left behind."""

import numpy as np

from tripfold.model.numbers import MAX_TOTAL, MICRO, NEVER
from tripfold.model.plan import Plan
from tripfold.solvers.core.encoding import Encoding
from tripfold.solvers.core.instance import Indexes, Instance
from tripfold.solvers.core.schedule import Schedule, in_turn, renumbered, trip_lengths


def warm_schedule(encoding: Encoding, plan: Plan) -> Schedule:
    number = {vehicle.id: index for index, vehicle in enumerate(encoding.problem.vehicles)}
    instance = encoding.instance
    # Where vehicles are alike, it does not matter what the earlier plan called them.
    vehicle = np.array([number.get(t.vehicle, 0 if instance.plain else -1) for t in plan.trips], np.int32)
    unit = np.array([min(max(t.unit, 0), len(instance) + 1) - 1 for t in plan.trips], np.int32)
    minutes = np.clip(np.nan_to_num(np.array([t.start for t in plan.trips], np.float64)), 0, MAX_TOTAL)
    start = np.rint(minutes * MICRO).astype(np.int64) // instance.tick
    return valid_part(encoding, Schedule(_trip_of_unit(encoding, plan), vehicle, unit, start))


def valid_part(encoding: Encoding, given: Schedule) -> Schedule:
    """What is valid of a schedule whose `trip` is given for each unit, not each item."""
    instance = encoding.instance
    trip = given.trip[encoding.unit_of_item]
    apart = (encoding.item_of_unit >= 0) & (encoding.per_unit(trip) != given.trip)
    trip[encoding.item_of_unit[apart]] = -1
    _unload(instance, trip, given.vehicle)
    if instance.plain:
        return in_turn(instance, trip)
    start = _retime(instance, given._replace(trip=trip))
    trip[np.append(start, -1)[trip] < 0] = -1
    kept = np.unique(trip[trip >= 0])
    return Schedule(renumbered(trip), given.vehicle[kept], given.unit[kept], start[kept])


def _trip_of_unit(encoding: Encoding, plan: Plan) -> Indexes:
    table = encoding.problem.table
    row_of = dict(zip(table.ids, range(len(table)), strict=True))
    rows = np.array([row_of.get(name, -1) for trip in plan.trips for name in trip.packages], np.int64)
    trips = np.repeat(np.arange(len(plan.trips)), [len(trip.packages) for trip in plan.trips] or 0)
    order = np.argsort(rows, kind="stable")[(rows < 0).sum() :]
    rows, trips = rows[order], trips[order]
    nth = np.arange(len(rows)) - np.searchsorted(rows, rows)
    known = nth < table.quantity[rows]
    trip = np.full(len(encoding.row_of_unit), -1, np.int32)
    trip[((np.cumsum(table.quantity) - table.quantity)[rows] + nth)[known]] = trips[known]
    return trip


def _unload(instance: Instance, trip: Indexes, vehicle: Indexes) -> None:
    """Take off each item that its vehicle may not carry, that is of another group, or that overflows."""
    items, fleet = instance.items, instance.fleet
    on = np.append(vehicle, np.int32(-1))[trip]
    trip[(on < 0) | ~fleet.permitted[items.allowed, on]] = -1
    aboard = np.flatnonzero(trip >= 0)
    aboard = aboard[np.argsort(trip[aboard], kind="stable")]
    first = np.searchsorted(trip[aboard], trip[aboard])
    fine = items.group[aboard] == items.group[aboard[first]]
    for load, limit in (
        (items.size, fleet.size),
        (items.weight, fleet.weight),
        (items.count, fleet.max_packages),
    ):
        running = np.cumsum(load[aboard])
        fine &= running - (running - load[aboard])[first] <= limit[on[aboard]]
    trip[aboard[~fine]] = -1


def _retime(instance: Instance, given: Schedule) -> np.typing.NDArray[np.int64]:
    """Each trip's start, as near its old one as the rules allow; -1 for a trip that cannot go."""
    items, fleet, trips = instance.items, instance.fleet, len(given.start)
    release, due = np.zeros(trips + 1, np.int64), np.full(trips + 1, NEVER)
    np.maximum.at(release, given.trip, items.release)
    np.minimum.at(due, given.trip, items.due)
    length = trip_lengths(instance, given.trip)
    used = np.unique(given.trip[given.trip >= 0])
    start = np.full(trips, -1, np.int64)
    ready: dict[tuple[int, int], int] = {}
    for t in used[np.lexsort((length[used], given.start[used]))].tolist():
        v, unit = int(given.vehicle[t]), int(given.unit[t])
        earliest = max(ready.get((v, unit), fleet.shift_start[v]), release[t])
        latest = min(due[t], fleet.shift_end[v]) - length[t]
        if 0 <= unit < fleet.units[v] and earliest <= latest:
            start[t] = min(max(given.start[t], earliest), latest)
            ready[v, unit] = start[t] + length[t] + fleet.turnaround[v]
    return start
