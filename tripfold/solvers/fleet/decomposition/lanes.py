"""Between schedules, which say when each unit leaves, and the lanes that the search works on."""

from typing import NamedTuple

import numpy as np

from tripfold.model.numbers import NEVER
from tripfold.model.table import Ints
from tripfold.solvers.core.instance import Instance
from tripfold.solvers.core.jit import leaf
from tripfold.solvers.core.schedule import Schedule, trip_lengths

# Every edit retimes its lane, so a unit with many trips is cut into lanes of about this many.
LANE_TRIPS = 24
# Where nothing can be late, a cut takes no freedom away.
UNTIMED_LANE_TRIPS = 4


class Lanes(NamedTuple):
    """Sorted by vehicle, then by opening time. A unit's lanes follow each other in that order too."""

    vehicle: Ints
    unit: Ints
    opens: Ints
    closes: Ints


class Layout(NamedTuple):
    """Each item's lane (-1: left behind), and the place of its trip among the lane's."""

    lane: Ints
    rank: Ints


class _Trips(NamedTuple):
    """Unit by unit, each unit's in their order."""

    first: np.typing.NDArray[np.bool_]  # of its unit
    length: Ints
    release: Ints  # with the shift's start
    due: Ints  # with the shift's end
    turnaround: Ints


def nothing(items: int) -> Schedule:
    """The schedule that carries no item."""
    none = np.zeros(0, np.int32)
    return Schedule(np.full(items, -1, np.int32), none, none, np.zeros(0, np.int64))


def timed(instance: Instance) -> bool:
    """Whether it can matter when a trip ends."""
    ends = (instance.items.due != NEVER).any() or (instance.fleet.shift_end != NEVER).any()
    return bool(ends) or instance.objective == "makespan"


def _trips(instance: Instance, trip: Ints, vehicle: Ints, unit: Ints) -> _Trips:
    items, fleet = instance.items, instance.fleet
    # The extra last entry takes the items left behind.
    release, due = np.append(fleet.shift_start[vehicle], 0), np.append(fleet.shift_end[vehicle], 0)
    np.maximum.at(release, trip, items.release)
    np.minimum.at(due, trip, items.due)
    first = (np.diff(vehicle, prepend=-1) != 0) | (np.diff(unit, prepend=-1) != 0)
    length = trip_lengths(instance, trip.astype(np.int32))
    return _Trips(first, length, release[:-1], due[:-1], fleet.turnaround[vehicle])


@leaf
def _earliest(trips: _Trips, start: Ints) -> None:
    ready = 0
    for t in range(len(start)):
        start[t] = trips.release[t] if trips.first[t] else max(ready, trips.release[t])
        ready = start[t] + trips.length[t] + trips.turnaround[t]


@leaf
def _borders(trips: _Trips, later: Ints, opens: Ints) -> None:
    """When each lane opens, if `later[t]` more lanes of its unit follow the one that trip t begins.

    `later` is -1 for a trip that begins none. A unit's slack is shared among its lanes.
    """
    latest = NEVER
    for t in range(len(opens) - 1, -1, -1):
        opens[t] = min(latest, trips.due[t]) - trips.length[t]
        latest = NEVER if trips.first[t] else opens[t] - trips.turnaround[t]
    ready = began = 0
    for t in range(len(opens)):
        if trips.first[t]:
            ready = began = trips.release[t]
        elif later[t] >= 0:
            slack = min((opens[t] - ready) // (later[t] + 2), ready - began + trips.length[t])
            opens[t] = ready = began = ready + slack
        ready = max(ready, trips.release[t]) + trips.length[t] + trips.turnaround[t]


def schedule_of(instance: Instance, lanes: Lanes, layout: Layout) -> Schedule:
    """Every trip as early as it can go."""
    by_unit = np.lexsort((lanes.unit, lanes.vehicle))
    place = np.empty_like(by_unit)
    place[by_unit] = np.arange(len(by_unit))
    aboard, ranks = layout.lane >= 0, int(layout.rank.max(initial=0)) + 1
    keys, number = np.unique(place[layout.lane[aboard]] * ranks + layout.rank[aboard], return_inverse=True)
    trip, lane = np.full(len(aboard), -1), by_unit[keys // ranks]
    trip[aboard] = number
    vehicle, unit, start = lanes.vehicle[lane], lanes.unit[lane], np.empty(len(keys), np.int64)
    _earliest(_trips(instance, trip, vehicle, unit), start)
    return Schedule(trip.astype(np.int32), vehicle.astype(np.int32), unit.astype(np.int32), start)


def cut(instance: Instance, schedule: Schedule, spare: int, rng: np.random.Generator) -> tuple[Lanes, Layout]:
    """Lanes that can change apart from each other, with up to `spare` idle units of each vehicle."""
    fleet, length = instance.fleet, trip_lengths(instance, schedule.trip)
    order = np.lexsort((length, schedule.start, schedule.unit, schedule.vehicle))
    trip = np.append(np.argsort(order), -1)[schedule.trip]
    vehicle, unit = schedule.vehicle[order].astype(np.int64), schedule.unit[order].astype(np.int64)
    trips = _trips(instance, trip, vehicle, unit)
    if instance.objective == "makespan":
        trips = trips._replace(due=np.minimum(trips.due, (schedule.start + length).max(initial=0)))

    heads, owner = np.flatnonzero(trips.first), np.cumsum(trips.first) - 1
    rank, count = np.arange(len(order)) - heads[owner], np.diff(heads, append=len(order))[owner]
    step = LANE_TRIPS if timed(instance) else UNTIMED_LANE_TRIPS
    ahead = rank + rng.integers(step, size=len(heads))[owner]
    begins = trips.first | ((count > 2 * step) & (ahead % step == 0))
    opens = np.empty(len(order), np.int64)
    _borders(trips, np.where(begins, (ahead - rank + count - 1) // step - ahead // step, -1), opens)
    opens = np.where(trips.first, fleet.shift_start[vehicle], opens)[begins]
    last = np.roll(trips.first[begins], -1)
    closes = np.where(last, fleet.shift_end[vehicle[begins]], np.roll(opens, -1) - trips.turnaround[begins])

    idle = _idle(instance, vehicle[heads], unit[heads], spare)
    lanes = Lanes(*map(np.append, (vehicle[begins], unit[begins], opens, closes), idle))
    by_time = np.lexsort((lanes.opens, lanes.vehicle))
    lane = np.append(np.argsort(by_time)[np.cumsum(begins) - 1], -1)
    return Lanes(*(column[by_time] for column in lanes)), Layout(lane[trip], np.append(rank, 0)[trip])


def _idle(instance: Instance, vehicle: Ints, unit: Ints, spare: int) -> Lanes:
    """A lane for each of the first units that are not among those given."""
    fleet = instance.fleet
    wanted = np.minimum(fleet.units, np.bincount(vehicle, minlength=len(fleet.units)) + spare)
    starts = np.cumsum(wanted) - wanted
    free = np.ones(wanted.sum(), np.bool_)
    free[(starts[vehicle] + unit)[unit < wanted[vehicle]]] = False
    of = np.repeat(np.arange(len(wanted)), wanted)[free]
    return Lanes(of, np.flatnonzero(free) - starts[of], fleet.shift_start[of], fleet.shift_end[of])
