"""Between schedules, which say when each unit leaves, and the stints that the search works on."""

from typing import NamedTuple

import numpy as np

from tripfold.model.fields import Rule
from tripfold.model.numbers import NEVER, Ints
from tripfold.model.table import Mask
from tripfold.solvers.core.instance import Instance, Shifts
from tripfold.solvers.core.jit import leaf
from tripfold.solvers.core.schedule import Schedule, trip_lengths
from tripfold.solvers.fleet.evaluation.timing import first_start, latest_ready
from tripfold.solvers.fleet.solution.records import NONE

# An edit may retime its whole stint, so a unit with many trips is cut into stints of about this many.
STINT_TRIPS = 24
# Where the order of trips is of no account, a cut takes no freedom away.
UNORDERED_STINT_TRIPS = 4
# Where the order has a price, trips must travel far along a day. A small problem can afford that.
PRICED_STINT_TRIPS, PRICED_ITEMS = 128, 1000


class Stints(NamedTuple):
    """Sorted by vehicle, then by opening time. A unit's stints follow each other in that order too."""

    vehicle: Ints
    unit: Ints
    opens: Ints
    closes: Ints
    max_trips: Ints
    entry_group: Ints  # what the unit is set up for as the stint opens, or NONE
    exit_group: Ints  # what it must be set up for at the end, as its next stint relies on that; or NONE
    whole: Ints  # 1 if it is its unit's only stint, so that emptying it saves the fixed cost


class Layout(NamedTuple):
    """Each item's stint (-1: left behind), and the place of its trip among the stint's."""

    stint: Ints
    rank: Ints


class _Trips(NamedTuple):
    """Unit by unit, each unit's in their order."""

    first: Mask  # of its unit
    length: Ints
    release: Ints  # with the first shift's start
    due: Ints  # with the last shift's end
    turnaround: Ints
    set_up_for: Ints  # the group before it; NONE without changeovers
    changeover: Ints
    first_shift: Ints
    end_shift: Ints


def unit_keys(vehicle: np.typing.ArrayLike, unit: np.typing.ArrayLike) -> Ints:
    keys: Ints = np.asarray(vehicle, np.int64) << 32 | np.asarray(unit, np.int64)
    return keys


def nothing(items: int) -> Schedule:
    """The schedule that carries no item."""
    none = np.zeros(0, np.int32)
    return Schedule(np.full(items, -1, np.int32), none, none, np.zeros(0, np.int64))


def timed(instance: Instance) -> bool:
    """Whether it can matter when a trip ends."""
    return bool(instance.rules & {Rule.DUE, Rule.LATE_COST, Rule.SHIFT_END, Rule.SHIFTS, Rule.MAKESPAN})


def _stint_trips(instance: Instance) -> int:
    if instance.rules & {Rule.LATE_COST, Rule.CHANGEOVERS, Rule.COST} and len(instance) <= PRICED_ITEMS:
        return PRICED_STINT_TRIPS
    ordered = timed(instance) or instance.rules & {Rule.CHANGEOVERS, Rule.COST, Rule.MAX_TRIPS}
    return STINT_TRIPS if ordered else UNORDERED_STINT_TRIPS


def _trips(instance: Instance, trip: Ints, vehicle: Ints, unit: Ints) -> _Trips:
    items, fleet = instance.items, instance.fleet
    # The extra last entry takes the items left behind.
    release, due = np.append(fleet.shift_start[vehicle], 0), np.append(fleet.shift_end[vehicle], 0)
    np.maximum.at(release, trip, items.release)
    np.minimum.at(due, trip, items.due)
    first = (np.diff(vehicle, prepend=-1) != 0) | (np.diff(unit, prepend=-1) != 0)
    before, changeover = np.full(len(first), NONE), np.zeros(len(first), np.int64)
    if Rule.CHANGEOVERS in instance.rules:
        group = np.zeros(len(first) + 1, np.int64)
        group[trip] = items.group
        before = np.where(first, fleet.initial_group[vehicle], np.roll(group[:-1], 1))
        changeover = np.where(before == NONE, 0, instance.changeovers.time[before, group[:-1]])
    return _Trips(
        first=first,
        length=trip_lengths(instance, trip.astype(np.int32)),
        release=release[:-1],
        due=due[:-1],
        turnaround=fleet.turnaround[vehicle],
        set_up_for=before,
        changeover=changeover,
        first_shift=fleet.first_shift[vehicle],
        end_shift=fleet.end_shift[vehicle],
    )


@leaf
def _start(shifts: Shifts, trips: _Trips, t: int, ready: int) -> int:
    first, end, changeover = trips.first_shift[t], trips.end_shift[t], trips.changeover[t]
    return first_start(shifts, first, end, ready, changeover, trips.release[t], trips.length[t], 0)


@leaf
def _earliest(shifts: Shifts, trips: _Trips, start: Ints) -> None:
    ready = 0
    for t in range(len(start)):
        start[t] = _start(shifts, trips, t, 0 if trips.first[t] else ready)
        ready = start[t] + trips.length[t] + trips.turnaround[t]


@leaf
def _borders(shifts: Shifts, trips: _Trips, later: Ints, opens: Ints) -> None:
    """When each stint opens, if `later[t]` more stints of its unit follow the one that trip t begins.

    `later` is -1 for a trip that begins none. A unit's slack is shared among its stints.
    """
    latest = NEVER
    for t in range(len(opens) - 1, -1, -1):
        busy, end = trips.changeover[t] + trips.length[t], min(latest, trips.due[t])
        opens[t] = latest_ready(shifts, trips.first_shift[t], trips.end_shift[t] - 1, end, busy)
        latest = NEVER if trips.first[t] else opens[t] - trips.turnaround[t]
    ready = began = 0
    for t in range(len(opens)):
        if trips.first[t]:
            ready, began = 0, trips.release[t]
        elif later[t] >= 0:
            slack = min((opens[t] - ready) // (later[t] + 2), ready - began + trips.length[t])
            opens[t] = ready = began = ready + slack
        ready = _start(shifts, trips, t, ready) + trips.length[t] + trips.turnaround[t]


def schedule_of(instance: Instance, stints: Stints, layout: Layout) -> Schedule:
    """Every trip as early as it can go."""
    by_unit = np.lexsort((stints.unit, stints.vehicle))
    place = np.empty_like(by_unit)
    place[by_unit] = np.arange(len(by_unit))
    aboard, ranks = layout.stint >= 0, int(layout.rank.max(initial=0)) + 1
    keys, number = np.unique(place[layout.stint[aboard]] * ranks + layout.rank[aboard], return_inverse=True)
    trip, stint = np.full(len(aboard), -1), by_unit[keys // ranks]
    trip[aboard] = number
    vehicle, unit, start = stints.vehicle[stint], stints.unit[stint], np.empty(len(keys), np.int64)
    _earliest(instance.shifts, _trips(instance, trip, vehicle, unit), start)
    return Schedule(trip.astype(np.int32), vehicle.astype(np.int32), unit.astype(np.int32), start)


@leaf
def _wait(shifts: Shifts, trips: _Trips, wanted: Ints, start: Ints) -> None:
    """From the earliest starts to those `wanted`, where that holds up no later trip. Overwrites the dues."""
    latest = NEVER
    for t in range(len(start) - 1, -1, -1):
        end = wanted[t] + trips.length[t] if wanted[t] >= start[t] else NEVER
        trips.due[t] = min(latest, trips.due[t], end)
        busy = trips.changeover[t] + trips.length[t]
        ready = latest_ready(shifts, trips.first_shift[t], trips.end_shift[t] - 1, trips.due[t], busy)
        latest = NEVER if trips.first[t] else ready - trips.turnaround[t]
    ready = 0
    for t in range(len(start)):
        start[t] = _start(shifts, trips, t, 0 if trips.first[t] else ready)
        can_wait = start[t] < wanted[t] <= trips.due[t] - trips.length[t]
        if can_wait and _start(shifts, trips, t, wanted[t] - trips.changeover[t]) == wanted[t]:
            start[t] = wanted[t]
        ready = start[t] + trips.length[t] + trips.turnaround[t]


def waiting_until(instance: Instance, earliest: Schedule, wanted: Ints) -> Schedule:
    """A schedule from `schedule_of`, with each trip at its `wanted` start wherever that costs nothing."""
    trip, start = earliest.trip.astype(np.int64), earliest.start.copy()
    trips = _trips(instance, trip, earliest.vehicle.astype(np.int64), earliest.unit.astype(np.int64))
    due = np.minimum(trips.due, _no_worse(instance, trip, start + trips.length))
    _wait(instance.shifts, trips._replace(due=due), wanted, start)
    return earliest._replace(start=start)


def _no_worse(instance: Instance, trip: Ints, end: Ints) -> Ints:
    """The latest that each trip, which now ends at `end`, may end at no cost to the objective."""
    latest = np.full(len(end), end.max(initial=0) if instance.objective == "makespan" else NEVER)
    if Rule.LATE_COST in instance.rules:
        line, item = instance.lines_of(trip >= 0)
        due, now = instance.lines.due[line], end[trip[item]]
        dearer = (now <= due) | (instance.lines.late_rate[line] > 0)
        np.minimum.at(latest, trip[item][dearer], np.maximum(due, now)[dearer])
    return latest


def cut(
    instance: Instance, schedule: Schedule, spare: int, rng: np.random.Generator
) -> tuple[Stints, Layout]:
    """Stints that can change apart from each other, with up to `spare` idle units of each vehicle."""
    fleet, length = instance.fleet, trip_lengths(instance, schedule.trip)
    order = np.lexsort((length, schedule.start, schedule.unit, schedule.vehicle))
    trip = np.append(np.argsort(order), -1)[schedule.trip]
    vehicle, unit = schedule.vehicle[order].astype(np.int64), schedule.unit[order].astype(np.int64)
    trips = _trips(instance, trip, vehicle, unit)
    trips = trips._replace(
        due=np.minimum(trips.due, _no_worse(instance, trip, (schedule.start + length)[order]))
    )

    heads, owner = np.flatnonzero(trips.first), np.cumsum(trips.first) - 1
    rank, count = np.arange(len(order)) - heads[owner], np.diff(heads, append=len(order))[owner]
    step = _stint_trips(instance)
    ahead = rank + rng.integers(step, size=len(heads))[owner]
    begins = trips.first | ((count > 2 * step) & (ahead % step == 0))
    later = np.where(begins, (ahead - rank + count - 1) // step - ahead // step, -1)
    opens = np.empty(len(order), np.int64)
    _borders(instance.shifts, trips, later, opens)

    at = np.flatnonzero(begins)
    first, of = trips.first[at], vehicle[at]
    last, opens = np.roll(first, -1), np.where(first, fleet.shift_start[of], opens[at])
    unused = _shared(fleet.max_trips[vehicle[heads]] - count[heads], owner[at], rng)
    used = Stints(
        vehicle=of,
        unit=unit[at],
        opens=opens,
        closes=np.where(last, fleet.shift_end[of], np.roll(opens, -1) - trips.turnaround[at]),
        max_trips=np.diff(at, append=len(order)) + unused,
        entry_group=trips.set_up_for[at],
        exit_group=np.where(last, NONE, np.roll(trips.set_up_for[at], -1)),
        whole=(first & last).astype(np.int64),
    )
    stints = Stints(*map(np.append, used, _idle(instance, vehicle[heads], unit[heads], spare)))
    by_time = np.lexsort((stints.opens, stints.vehicle))
    stint = np.append(np.argsort(by_time)[np.cumsum(begins) - 1], -1)
    return Stints(*(column[by_time] for column in stints)), Layout(stint[trip], np.append(rank, 0)[trip])


def _shared(amount: Ints, owner: Ints, rng: np.random.Generator) -> Ints:
    """Each unit's amount, dealt evenly among its stints, from a random one on. `owner` is sorted."""
    stints = np.bincount(owner, minlength=len(amount))[owner]
    turn = (np.arange(len(owner)) + rng.spawn(1)[0].integers(len(owner) + 1)) % stints
    shares: Ints = (amount[owner] + turn) // stints
    return shares


def _idle(instance: Instance, vehicle: Ints, unit: Ints, spare: int) -> Stints:
    """A stint for each of the first units that are not among those given."""
    fleet = instance.fleet
    wanted = np.minimum(fleet.units, np.bincount(vehicle, minlength=len(fleet.units)) + spare)
    starts = np.cumsum(wanted) - wanted
    free = np.ones(wanted.sum(), np.bool_)
    free[(starts[vehicle] + unit)[unit < wanted[vehicle]]] = False
    of = np.repeat(np.arange(len(wanted)), wanted)[free]
    return Stints(
        vehicle=of,
        unit=np.flatnonzero(free) - starts[of],
        opens=fleet.shift_start[of],
        closes=fleet.shift_end[of],
        max_trips=fleet.max_trips[of],
        entry_group=fleet.initial_group[of],
        exit_group=np.full(len(of), NONE),
        whole=np.ones(len(of), np.int64),
    )
