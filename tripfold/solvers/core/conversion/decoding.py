"""From whole numbers back to a plan's trips."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from tripfold.model.exact.figures import Exact
from tripfold.model.numbers import Floats, Ints
from tripfold.model.problem import Problem
from tripfold.model.trips import Stop, Trip, TripTable
from tripfold.solvers.core.conversion.encoding import Encoding
from tripfold.solvers.core.schedule import Schedule, ends, stable_order, tours_of
from tripfold.solvers.core.tours import Tours


class Manifest(NamedTuple):
    """Trips in the order of the plan, and the row of each unit that they carry, trip by trip."""

    vehicle: Ints
    unit: Ints  # from 0
    start: Ints
    end: Ints
    count: Ints  # type: ignore[assignment]  # of units; hides tuple.count, which nothing needs
    rows: Ints


def trips_of(encoding: Encoding, schedule: Schedule) -> Sequence[Trip]:
    """In order of vehicle, unit and start. A trip's packages are in the order of its stops, else of input."""
    instance, problem = encoding.instance, encoding.problem
    end = ends(instance, schedule)
    order = _plan_order(schedule, end)
    rank = np.full(len(order) + 1, len(order), np.int32)
    rank[order] = np.arange(len(order))
    place = rank[encoding.per_unit(schedule.trip)]
    count = np.bincount(place, minlength=len(order) + 1)[:-1]
    units = (
        np.lexsort((encoding.per_unit(schedule.stop), place))
        if instance.roads
        else stable_order(place.astype(np.int64))
    )
    units = units[: count.sum()]
    columns = (
        column.take(order).astype(np.int64, copy=False)
        for column in (schedule.vehicle, schedule.unit, schedule.start, end)
    )
    manifest = Manifest._make([*columns, count, encoding.row_of_unit.take(units).astype(np.int64)])
    table = printed(problem, problem.exact, manifest)
    if not instance.roads:
        return table
    trips, trip = table[:], np.where(schedule.trip < 0, schedule.trip, rank[schedule.trip])
    tours = tours_of(instance, schedule._replace(trip=trip))
    stop = np.full(len(instance), -1)
    stop[trip >= 0] = tours.stop_of
    add_stops(problem, problem.exact, trips, tours, manifest.start, stop[encoding.item_of_unit[units]])
    return trips


def _plan_order(schedule: Schedule, end: Ints) -> Ints:
    """Only trips of no length can share a unit and a start. Without any, two quick sorts do."""
    if (end == schedule.start).any():
        return np.lexsort((end, schedule.start, schedule.unit, schedule.vehicle))
    order = stable_order(schedule.start)
    unit = schedule.vehicle.astype(np.int64) * (int(schedule.unit.max(initial=0)) + 1) + schedule.unit
    return order.take(stable_order(unit.take(order))) if unit.any() else order


def printed(problem: Problem, exact: Exact, manifest: Manifest) -> TripTable:
    """The trips with their figures in the user's units, numbered from 1."""
    edges = np.append(0, np.cumsum(manifest.count))

    def totals(dimension: str) -> Floats:
        scale = exact.loads[dimension]
        column: Any = exact.load(dimension) if scale.exact else problem.table.load(dimension)
        sums = np.add.reduceat(column.take(manifest.rows), edges[:-1])
        return scale.figures(sums) if scale.exact else np.asarray(sums)

    start, end = exact.time.figures(manifest.start), exact.time.figures(manifest.end)
    return TripTable(
        vehicle_ids=[vehicle.id for vehicle in problem.vehicles],
        package_ids=problem.table.ids,
        vehicle=manifest.vehicle,
        unit=manifest.unit + 1,
        start=_spaced(problem, exact, manifest, start, end),
        end=end,
        size=totals("size"),
        weight=totals("weight"),
        loads={name: totals(name) for name in problem.table.loads},
        units=manifest.count,
        rows=manifest.rows,
    )


def _spaced(problem: Problem, exact: Exact, manifest: Manifest, start: Floats, end: Floats) -> Floats:
    """Starts that leave a whole pause even when read as decimals, which a third of a minute has none of."""
    if 10**30 % exact.time.step.denominator == 0:
        return start
    if not (problem.changeovers or any(vehicle.turnaround for vehicle in problem.vehicles)):
        return start
    endless = (np.round(start, 9) != start) | np.roll(np.round(end, 9) != end, 1)
    follows = (np.diff(manifest.vehicle, prepend=-1) == 0) & (np.diff(manifest.unit, prepend=-1) == 0)
    nudged: Floats = start + 3 * np.spacing(start) * (endless & (follows | bool(problem.changeovers)))
    return np.where(nudged <= end, nudged, start)


def add_stops(
    problem: Problem, exact: Exact, trips: list[Trip], tours: Tours, start: Ints, stop: Ints
) -> None:
    """`stop` has each unit's stop of `tours`, in the order of the trips' packages."""
    times = tours.times(start)
    ids = [name for trip in trips for name in trip.packages]
    edges = np.append(0, np.cumsum(np.bincount(stop, minlength=len(tours.trip))))
    stops = list(
        map(
            Stop,
            [problem.locations[at].id for at in tours.location.tolist()],
            [ids[first:last] for first, last in pairwise(edges.tolist())],
            *(exact.time.figures(column).tolist() for column in (times.arrive, times.start, times.leave)),
        )
    )
    kilometres = exact.distance.figures(tours.distance).tolist()
    for trip, first, last, km in zip(trips, tours.first, tours.last, kilometres, strict=True):
        trip.stops, trip.km = stops[first : last + 1], km
