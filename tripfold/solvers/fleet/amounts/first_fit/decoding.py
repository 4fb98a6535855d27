"""The plan that an order of the kinds and a choice for each trip stand for. It keeps every rule.

A trip goes at the end of its unit's day, as early as it can (a serial schedule generation scheme).
"""

from tripfold.model.numbers import NEVER, Ints
from tripfold.solvers.core.jit import inlined, leaf
from tripfold.solvers.fleet.amounts.first_fit.records import NONE, Choices, Filling, Kind, Trip, Unit
from tripfold.solvers.fleet.bounds.lateness import start_in_shifts

# A balanced trip picks among this many kinds, and loads this part of what fits before it picks again.
RIVALS, PORTIONS = 3, 3
# Kinds as long as the first rival cost no time, so more of them compete.
MOST_RIVALS = 1000
# A kind of no more items than this is picked from piece by piece, to the last.
FEW = 50


@leaf
def decode(f: Filling, choices: Choices, trip_of: Ints) -> None:
    """Leaves the plan in `f`, and each item's trip in `trip_of` unless that is empty."""
    totals = f.totals[0]
    _clear(f)
    for at in range(len(choices.order)):
        leader = f.kinds[choices.order[at]]
        while leader.left and totals.trips < len(f.trips):
            choice, trip = choices.trips[totals.trips], f.trips[totals.trips]
            if not _open(f, trip, choices.order[at], choice.unit):
                break
            if choice.balanced:
                _balance(f, trip, choices.order[at:])
            else:
                _fill(f, trip, choices.order[at:], False)
            if choice.grows:
                _fill(f, trip, choices.order[at:], True)
            _close(f, trip, leader.group, trip_of)
        totals.behind += leader.left * leader.worth
        totals.penalty += leader.left * leader.penalty


@inlined
def _clear(f: Filling) -> None:
    totals = f.totals[0]
    totals.trips = totals.makespan = totals.total_time = 0
    totals.behind = totals.penalty = totals.cost = 0.0
    totals.steps += len(f.kinds) + len(f.units)
    for k in range(len(f.kinds)):
        f.kinds[k].left = f.kinds[k].count
    for u in range(len(f.units)):
        unit = f.units[u]
        unit.ready, unit.group, unit.trips = 0, unit.initial_group, 0


@inlined
def _most(room: Ints, load: Ints, wanted: int) -> int:
    for d in range(len(room)):
        if load[d] > room[d]:
            return 0
    for d in range(len(room)):
        if load[d]:
            wanted = min(wanted, room[d] // load[d])
    return wanted


@inlined
def _has_time_for(trip: Trip, kind: Kind, wanted: int) -> int:
    latest, start = min(trip.latest, kind.due), max(trip.start, kind.release)
    spare = min(latest - start, trip.max_time, kind.max_time) - max(trip.time, kind.time) - trip.service
    if spare < 0:
        return 0
    return min(wanted, spare // kind.service) if kind.service else wanted


@inlined
def _changeover(f: Filling, unit: Unit, group: int) -> tuple[int, float]:
    if len(f.changeovers.time) and unit.group != NONE:
        return f.changeovers.time[unit.group, group], f.changeovers.cost[unit.group, group]
    return 0, 0.0


@inlined
def _try(f: Filling, trip: Trip, k: int, u: int) -> float:
    """Make `trip` the unit's next. Returns the share of the kind's items with room that it has time for."""
    unit, kind = f.units[u], f.kinds[k]
    f.totals[0].steps += 1
    if unit.trips >= unit.max_trips or not f.permitted[kind.allowed, unit.vehicle]:
        return 0.0
    length, changeover = kind.time + kind.service, _changeover(f, unit, kind.group)[0]
    if unit.ready + length > min(kind.due, f.totals[0].horizon, f.shifts.closes[unit.end_shift - 1]):
        return 0.0
    with_room, shift = _most(f.limit[unit.vehicle], f.load[k], kind.left), unit.first_shift
    start = start_in_shifts(f.shifts, shift, unit.end_shift, unit.ready, changeover, kind.release, length, 0)
    if start == NEVER or not with_room:
        return 0.0
    while f.shifts.closes[shift] < start + length:
        shift += 1
    trip.unit, trip.start, trip.time, trip.service, trip.max_time = u, start, kind.time, 0, NEVER
    trip.latest = min(f.shifts.closes[shift], f.totals[0].horizon)
    return _has_time_for(trip, kind, with_room) / with_room


@leaf
def _open(f: Filling, trip: Trip, k: int, chosen: int) -> bool:
    """An empty trip for a leader: on the chosen unit, else on the first with time for most of its load."""
    if chosen == NONE or not _try(f, trip, k, chosen):
        chosen, most = NONE, 0.0
        for u in range(len(f.units)):
            share = _try(f, trip, k, u)
            if share > most:
                chosen, most = u, share
            if share == 1:
                break
        if chosen == NONE:
            return False
        _try(f, trip, k, chosen)
    for d in range(len(f.room)):
        f.room[d] = f.limit[f.units[chosen].vehicle, d]
    f.totals[0].aboard = 0
    return True


@inlined
def _takes(f: Filling, trip: Trip, k: int, group: int, grows: bool) -> int:
    """How many more items of a kind."""
    kind = f.kinds[k]
    f.totals[0].steps += 1
    if not kind.left or kind.group != group or not f.permitted[kind.allowed, f.units[trip.unit].vehicle]:
        return 0
    if not grows and (kind.time > trip.time or kind.release > trip.start):
        return 0
    return _most(f.room, f.load[k], _has_time_for(trip, kind, kind.left))


@inlined
def _load(f: Filling, trip: Trip, k: int, amount: int) -> bool:
    """Returns whether there may be room for more."""
    totals, kind = f.totals[0], f.kinds[k]
    trip.start, trip.time = max(trip.start, kind.release), max(trip.time, kind.time)
    trip.latest, trip.max_time = min(trip.latest, kind.due), min(trip.max_time, kind.max_time)
    trip.service += amount * kind.service
    if not kind.aboard:
        f.aboard[totals.aboard] = k
        totals.aboard += 1
    kind.left, kind.aboard = kind.left - amount, kind.aboard + amount
    for d in range(len(f.room)):
        f.room[d] -= amount * f.load[k, d]
    return _most(f.room, f.least_load, 1) > 0


@leaf
def _fill(f: Filling, trip: Trip, order: Ints, grows: bool) -> None:
    """Load all that fits of each kind in turn. The first is the leader."""
    for k in order:
        amount = _takes(f, trip, k, f.kinds[order[0]].group, grows)
        if amount and not _load(f, trip, k, amount):
            return


@leaf
def _balance(f: Filling, trip: Trip, order: Ints) -> None:
    """Again and again, load some of the kind whose load has the largest dot product with the room left.

    So dense and light goods share a trip. The next few kinds compete, and all that are as long as the first.
    """
    group, best = f.kinds[order[0]].group, order[0]
    amount = _portion(f.kinds[best], _takes(f, trip, best, group, False))
    while amount and _load(f, trip, best, amount):
        amount, highest, rivals, longest = 0, -1.0, 0, 0
        for k in order:
            if rivals >= (MOST_RIVALS if f.kinds[k].time == longest else RIVALS):
                break
            portion = _portion(f.kinds[k], _takes(f, trip, k, group, False))
            if portion:
                longest, rivals, product = longest if rivals else f.kinds[k].time, rivals + 1, 0.0
                for d in range(len(f.room)):
                    product += f.weights[d] * f.load[k, d] * f.room[d]
                if product * portion > highest:
                    best, amount, highest = k, portion, product * portion


@inlined
def _portion(kind: Kind, most: int) -> int:
    """A part of what fits. The rest of a kind is not worth splitting."""
    return most if most == kind.left and kind.count > FEW else (most + PORTIONS - 1) // PORTIONS


@leaf
def _close(f: Filling, trip: Trip, group: int, trip_of: Ints) -> None:
    totals, unit, length = f.totals[0], f.units[trip.unit], trip.time + trip.service
    end = trip.start + length
    totals.cost += unit.trip_cost + unit.tick_cost * length + _changeover(f, unit, group)[1]
    totals.cost += unit.fixed_cost * (unit.trips == 0)
    for at in range(totals.aboard):
        kind = f.kinds[f.aboard[at]]
        amount, kind.aboard = kind.aboard, 0
        for number in range(kind.first_line, kind.end_line):
            line = f.lines[number]
            if end > line.due:
                totals.cost += amount * (line.late_cost + line.late_rate * (end - line.due))
        for item in range(amount if len(trip_of) else 0):
            trip_of[kind.first_item + kind.left + item] = totals.trips
    unit.ready, unit.group, unit.trips = end + unit.turnaround, group, unit.trips + 1
    totals.makespan, totals.total_time = max(totals.makespan, end), totals.total_time + length
    totals.trips += 1
