"""Narrow an outline's ranges to those of its plans that cost less than a target. All figures are whole."""

from tripfold.model.numbers import NEVER, Ints
from tripfold.solvers.core.jit import inlined, leaf, whole
from tripfold.solvers.core.timing import earliest_start
from tripfold.solvers.fleet.outlines.model import Model
from tripfold.solvers.fleet.outlines.outline import (
    NO_UNIT,
    NONE,
    REST,
    Outline,
    Trip,
    add_trip,
    complete,
    shortest_of,
)

# Later sweeps gain little that the linear program does not see.
MOST_SWEEPS = 6

start_in_shifts = leaf(earliest_start)


@leaf
def narrow(m: Model, o: Outline, target: int, room: Ints) -> tuple[int, int]:
    """Returns a cost that none of those plans is below, or NEVER if there is none; and the sweeps made.

    `room` is space to work in.
    """
    cost, width = whole(0), whole(-1)
    for sweep in range(1, MOST_SWEEPS + 1):
        _take_in_loads(m, o)
        _count_levels(m, o)
        settled = complete(o)
        cost = _limit_times(m, o, target, settled)
        if cost >= target or not _time_units(m, o, settled):
            return NEVER, sweep
        for t in range(1, o.size[0]):
            if not _sift(m, o, t, room):
                return NEVER, sweep
        _sift_rest(m, o, target - 1 - cost)
        if not _meet_demand(m, o):
            return NEVER, sweep
        before, width = width, _width(o)
        if width == before:
            break
    return cost, sweep


@inlined
def _width(o: Outline) -> int:
    """Changes as the ranges narrow."""
    width = whole(0)
    for t in range(1, o.size[0]):
        trip = o.trips[t]
        width += trip.most_time - trip.least_time + trip.most_start - trip.least_start
        width += trip.most_end - trip.least_end
        for k in range(o.most.shape[1]):
            width -= o.least[t, k]
    return width


@inlined
def _take_in_loads(m: Model, o: Outline) -> None:
    """What a trip's certain items ask of it."""
    for t in range(1, o.size[0]):
        trip = o.trips[t]
        trip.service, trip.most_length = 0, min(trip.most_length, m.vehicles[trip.vehicle].longest)
        for k in range(m.groups[trip.group].first, m.groups[trip.group].end):
            if o.least[t, k]:
                kind = m.kinds[k]
                trip.service += o.least[t, k] * kind.service
                trip.least_time = max(trip.least_time, kind.time)
                trip.least_start = max(trip.least_start, kind.release)
                trip.most_end = min(trip.most_end, kind.due)
                trip.most_length = min(trip.most_length, kind.max_time)


@inlined
def _count_levels(m: Model, o: Outline) -> None:
    """Once a group's longest items overfill its longest trips, the next trip has one of them."""
    dimensions = m.load.shape[1]
    for head in range(1, o.size[0]):
        if o.trips[head].longer != NONE:
            continue
        group = o.trips[head].group
        for d in range(dimensions + (m.service > 0)):
            t, free = head, _holds(m, o.trips[head], d)
            for k in range(m.groups[group].first, m.groups[group].end):
                kind = m.kinds[k]
                free -= kind.demand * (m.load[k, d] if d < dimensions else kind.service)
                while free < 0 and (o.trips[t].shorter != NONE or o.size[0] < len(o.trips)):
                    t = o.trips[t].shorter if o.trips[t].shorter != NONE else add_trip(m, o, group, 0)
                    o.trips[t].least_time = max(o.trips[t].least_time, kind.time)
                    free += _holds(m, o.trips[t], d)


@inlined
def _holds(m: Model, trip: Trip, d: int) -> int:
    """The dimension after the last is the service."""
    if d < m.load.shape[1]:
        return int(m.limit[trip.vehicle, d])
    return max(0, min(trip.most_length, m.vehicles[trip.vehicle].longest) - trip.least_time)


@inlined
def changeover(m: Model, table: Ints, trip: Trip, group_before: int) -> int:
    """Its time or its cost. `group_before` is -1 for a unit's first trip."""
    code = m.groups[group_before].code if group_before >= 0 else m.vehicles[trip.vehicle].initial_group
    return int(table[code, m.groups[trip.group].code]) if len(table) and code >= 0 else 0


@inlined
def _changeover(m: Model, o: Outline, table: Ints, trip: Trip) -> int:
    return changeover(m, table, trip, o.trips[trip.before].group if trip.before != NONE else -1)


@inlined
def _opens(o: Outline, t: int) -> bool:
    """Whether the trip stands for a unit that is paid for. Trips without one may all join another."""
    trip = o.trips[t]
    for other in range(1, o.size[0] if trip.unit == NO_UNIT else 0):
        if o.trips[other].vehicle == trip.vehicle and (o.trips[other].unit != NO_UNIT or other < t):
            return False
    return trip.before == NONE


@inlined
def _limit_times(m: Model, o: Outline, target: int, settled: bool) -> int:
    """Returns the least cost. Until all trips have their places, one may yet shorten a changeover."""
    cost = m.least_rate * m.service
    for t in range(o.size[0] - 1, 0, -1):
        trip = o.trips[t]
        vehicle, longer = m.vehicles[trip.vehicle], o.trips[trip.longer]
        longer.least_time = max(longer.least_time, trip.least_time)
        cost += vehicle.trip_cost + vehicle.tick_cost * trip.least_time
        cost += (vehicle.tick_cost - m.least_rate) * trip.service
        cost += vehicle.fixed_cost if vehicle.fixed_cost and _opens(o, t) else 0
        cost += _changeover(m, o, m.changeover_cost, trip) if settled else 0
        if m.makespan:
            cost, trip.most_end = max(cost, trip.least_end), min(trip.most_end, target - 1)
    for t in range(1, o.size[0] if cost < target else 0):
        trip = o.trips[t]
        if trip.longer != NONE:
            trip.most_time = min(trip.most_time, o.trips[trip.longer].most_time)
        # Its time cannot rise past those of the longer trips without raising them too.
        rate, paid, other = whole(0), target - 1 - cost, t
        while other != NONE:
            own = m.vehicles[o.trips[other].vehicle].tick_cost
            rate, paid = rate + own, paid + own * o.trips[other].least_time
            if rate:
                trip.most_time = min(trip.most_time, paid // rate)
            other = o.trips[other].longer
    return cost


@inlined
def _time_units(m: Model, o: Outline, settled: bool) -> bool:
    """Forwards along each unit's trips, and then back. A trip without a unit stands alone."""
    for head in range(1, o.size[0]):
        if o.trips[head].before != NONE:
            continue
        v, t, last, ready = m.vehicles[o.trips[head].vehicle], head, head, whole(0)
        while t != NONE:
            trip = o.trips[t]
            change = _changeover(m, o, m.changeover_time, trip) if settled else 0
            length, trip.pause = trip.least_time + trip.service, v.turnaround + change
            trip.least_start = start_in_shifts(
                m.shifts, v.first_shift, v.end_shift, ready, change, trip.least_start, length, trip.least_end
            )
            if trip.least_start > trip.most_start:
                return False
            trip.least_end = max(trip.least_end, trip.least_start + length)
            ready, last, t = trip.least_end + v.turnaround, t, trip.after
        t, latest = last, m.shifts.closes[v.end_shift - 1]
        while t != NONE:
            trip = o.trips[t]
            trip.most_end = min(trip.most_end, latest)
            trip.most_start = min(trip.most_start, trip.most_end - trip.least_time - trip.service)
            trip.most_length = min(trip.most_length, trip.most_end - trip.least_start)
            trip.most_time = min(trip.most_time, trip.most_length - trip.service)
            if trip.least_start > trip.most_start or trip.least_end > trip.most_end:
                return False
            latest, t = trip.most_start - trip.pause, trip.before
    return True


@inlined
def _sift(m: Model, o: Outline, t: int, room: Ints) -> bool:
    """Strike out the items that a trip cannot take. Its time is that of one that remains."""
    trip, group = o.trips[t], m.groups[o.trips[t].group]
    for d in range(len(room)):
        room[d] = m.limit[trip.vehicle, d]
    for k in range(group.first, group.end):
        if o.least[t, k]:
            if not m.able[trip.vehicle, k]:
                return False
            for d in range(len(room)):
                room[d] -= o.least[t, k] * m.load[k, d]
                if room[d] < 0:
                    return False
    shortest, longest = NEVER, whole(-1)
    for k in range(group.first, group.end):
        if not o.most[t, k]:
            continue
        kind, more = m.kinds[k], whole(o.most[t, k] - o.least[t, k])
        if more > 0:
            window = min(kind.due, trip.most_end) - max(kind.release, trip.least_start)
            spare = min(window, kind.max_time, trip.most_length) - max(kind.time, trip.least_time)
            outside = kind.time > trip.most_time or kind.release > trip.most_start
            if outside or kind.due < trip.least_end or not m.able[trip.vehicle, k]:
                more = 0
            more = _fitting(more, kind.service, spare - trip.service)
            for d in range(len(room)):
                more = _fitting(more, m.load[k, d], room[d])
            o.most[t, k] = o.least[t, k] + more
        if o.most[t, k] and trip.least_time <= kind.time <= trip.most_time:
            shortest, longest = min(shortest, kind.time), max(longest, kind.time)
    trip.least_time, trip.most_time = shortest, longest
    return longest >= 0


@inlined
def _fitting(count: int, each: int, room: int) -> int:
    if count * each <= room:
        return count
    return 0 if each > room else room // each


@inlined
def _sift_rest(m: Model, o: Outline, spare: int) -> None:
    """`spare` is what one more trip may cost."""
    for g in range(len(m.groups)):
        group, last = m.groups[g], o.trips[shortest_of(o, g)]
        vehicle = m.vehicles[group.stand_in]
        for k in range(group.first, group.end):
            time = m.kinds[k].time
            if time <= last.most_time and vehicle.trip_cost + vehicle.tick_cost * time <= spare:
                break
            o.most[REST, k] = 0


@inlined
def _meet_demand(m: Model, o: Outline) -> bool:
    """Each item rides once. The longest trip that may take it is at least as long as it."""
    for k in range(len(m.kinds)):
        kind, least, most, first = m.kinds[k], whole(0), whole(o.most[REST, k]), whole(NONE)
        for t in range(o.size[0] - 1, 0, -1):
            least, most = least + o.least[t, k], most + o.most[t, k]
            first = t if o.most[t, k] else first
        if not least <= kind.demand <= most:
            return False
        if first != NONE:
            o.trips[first].least_time = max(o.trips[first].least_time, kind.time)
        if least < most and (least > 0 or most < 2 * kind.demand):
            o.most[REST, k] = min(o.most[REST, k], kind.demand - least)
            for t in range(1, o.size[0]):
                low, high = whole(o.least[t, k]), whole(o.most[t, k])
                o.least[t, k] = max(low, kind.demand - most + high)
                o.most[t, k] = min(high, kind.demand - least + low)
    return True
