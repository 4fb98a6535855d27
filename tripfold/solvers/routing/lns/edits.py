"""The edits of a solution. Each keeps the totals true, and notes what it touched."""

from tripfold.model.numbers import NEVER
from tripfold.solvers.core.jit import inlined, leaf, whole
from tripfold.solvers.routing.core.records import NONE, Stint
from tripfold.solvers.routing.core.spans import NO_START, Span, at_depot, earliest_start, joined, latest_start
from tripfold.solvers.routing.lns.records import DEPOT, Cluster, Drop, Solution, Trip


@inlined
def touch_trip(s: Solution, t: int) -> None:
    totals = s.totals[0]
    for at in range(totals.touched_trips):
        if s.touched_trips[at] == t:
            return
    s.touched_trips[totals.touched_trips] = t
    totals.touched_trips += 1


@inlined
def _touch_day(s: Solution, stint: int) -> None:
    totals = s.totals[0]
    for at in range(totals.touched_days):
        if s.touched_days[at] == stint:
            return
    s.touched_days[totals.touched_days] = stint
    totals.touched_days += 1


@inlined
def make_pending(c: Cluster, s: Solution, o: int) -> None:
    if not c.orders[o].pending:
        c.orders[o].pending = True
        s.pending[s.totals[0].pending] = o
        s.totals[0].pending += 1


@inlined
def span_of(trip: Trip) -> Span:
    return Span(trip.duration, max(trip.early, trip.release), trip.late)


@inlined
def before(drop: Drop) -> Span:
    return Span(drop.before_duration, drop.before_early, drop.before_late)


@inlined
def after(drop: Drop) -> Span:
    return Span(drop.after_duration, drop.after_early, drop.after_late)


@inlined
def start_in(c: Cluster, stint: Stint, trip: Span, ready: int, deadline: int) -> int:
    return earliest_start(c.shifts, stint.first_shift, stint.end_shift, trip, ready, deadline)


@inlined
def stop_at(c: Cluster, s: Solution, t: int, position: int) -> tuple[Span, int]:
    """The stop that begins at `position`, and the position of the next."""
    service, opens, due = whole(0), whole(0), whole(NEVER)
    while True:
        drop = s.drops[t, position]
        order = c.orders[drop.order]
        service, opens, due = (
            service + order.service * drop.amount,
            max(opens, order.opens),
            min(due, order.due),
        )
        position += 1
        if not s.drops[t, position].joined:
            return Span(service, opens, due), position


@inlined
def set_cost(c: Cluster, s: Solution, trip: Trip, cost: float) -> None:
    """Give a trip its cost, and the excess of its load."""
    totals, excess = s.totals[0], 0.0
    if trip.size:
        limit = c.stints[trip.stint].limit
        for d in range(totals.dimensions):
            excess += max(trip.load[d] - limit[d], 0) * c.shares[d]
    totals.cost += cost - trip.cost
    totals.excess += excess - trip.excess
    totals.overloaded += whole(excess > 0) - whole(trip.excess > 0)
    trip.cost, trip.excess = cost, excess


@leaf
def refresh(c: Cluster, s: Solution, t: int) -> bool:
    """Work out a trip anew from its drops. Returns whether it keeps the windows of its stops."""
    trip, totals = s.trips[t], s.totals[0]
    stint = c.stints[trip.stint]
    last = s.drops[t, trip.size]
    last.site, last.joined = DEPOT, False
    for d in range(totals.dimensions):
        trip.load[d] = 0
    site, release, busy, cost = whole(DEPOT), whole(0), whole(0), stint.trip_cost
    for position in range(trip.size + 1):
        drop = s.drops[t, position]
        if not drop.joined:
            leg = c.legs_from[site, drop.site]
            drop.leg_time = leg.time
            drop.leg_cost = stint.tick_cost * leg.time + stint.distance_cost * leg.distance
            site, busy, cost = drop.site, busy + leg.time, cost + drop.leg_cost
        if position < trip.size:
            order = c.orders[drop.order]
            for d in range(totals.dimensions):
                trip.load[d] += order.load[d] * drop.amount
            service = order.service * drop.amount
            release, busy, cost = (
                max(release, order.release),
                busy + service,
                cost + stint.tick_cost * service,
            )
            if order.home != trip.origin:
                cost += order.move_cost * drop.amount
    totals.work += 20 + 3 * trip.size
    trip.group = c.orders[s.drops[t, 0].order].group
    trip.release, trip.busy, trip.duration, trip.early, trip.late = release, busy, busy, 0, NEVER
    feasible = not totals.timed or retime(c, s, t, whole(0), trip.size)
    set_cost(c, s, trip, cost + stint.tick_cost * (trip.duration - busy))
    return feasible


@inlined
def retime(c: Cluster, s: Solution, t: int, first: int, end: int) -> bool:
    """Renew the spans of a trip whose stops from position `first` to `end` have changed."""
    trip = s.trips[t]
    span, position = before(s.drops[t, first]) if first else at_depot(), first
    while True:
        drop = s.drops[t, position]
        drop.before_duration, drop.before_early, drop.before_late = span
        if position == trip.size:
            break
        stop, position = stop_at(c, s, t, position)
        if stop.early > stop.late:
            return False
        span = joined(span, drop.leg_time, stop)
    trip.duration, trip.early, trip.late = joined(span, drop.leg_time, at_depot())
    drop.after_duration, drop.after_early, drop.after_late = at_depot()
    span, leg = after(s.drops[t, end]), s.drops[t, end].leg_time
    for position in range(end - 1, -1, -1):
        drop = s.drops[t, position]
        if not drop.joined:
            span, leg = joined(stop_at(c, s, t, position)[0], leg, span), drop.leg_time
            drop.after_duration, drop.after_early, drop.after_late = span
    s.totals[0].work += 4 * (trip.size - first + end)
    return max(trip.early, trip.release) <= trip.late


@leaf
def retime_day(c: Cluster, s: Solution, number: int) -> bool:
    """Renew the gaps of a stint. Returns whether all its trips fit into it, in their order."""
    if not s.totals[0].timed:
        return True
    _touch_day(s, number)
    stint, size = c.stints[number], s.day_sizes[number]
    s.totals[0].work += 15 + 8 * size
    ready, deadline = stint.opens, stint.closes
    for rank in range(size):
        s.turns[number, rank].ready = ready
        span = span_of(s.trips[s.turns[number, rank].trip])
        start = start_in(c, stint, span, ready, deadline)
        if start == NO_START:
            return False
        ready = start + span.duration + stint.turnaround
    s.turns[number, size].ready, s.turns[number, size].deadline = ready, deadline
    for rank in range(size - 1, -1, -1):
        span = span_of(s.trips[s.turns[number, rank].trip])
        deadline = (
            latest_start(c.shifts, stint.first_shift, stint.end_shift, span, deadline) - stint.turnaround
        )
        s.turns[number, rank].deadline = deadline
    return True


@inlined
def attach(c: Cluster, s: Solution, t: int, stint: int, rank: int) -> None:
    """Put a trip into a day. The caller refreshes the trip and retimes the day."""
    touch_trip(s, t)
    _touch_day(s, stint)
    size = s.day_sizes[stint]
    for at in range(size, rank, -1):
        s.turns[stint, at].trip = s.turns[stint, at - 1].trip
    s.turns[stint, rank].trip, s.trips[t].stint = t, stint
    s.day_sizes[stint] = size + 1
    if size == 0:
        s.totals[0].cost += c.stints[stint].fixed_cost


@leaf
def detach(c: Cluster, s: Solution, t: int) -> None:
    stint = s.trips[t].stint
    touch_trip(s, t)
    _touch_day(s, stint)
    size, rank = s.day_sizes[stint] - 1, 0
    while s.turns[stint, rank].trip != t:
        rank += 1
    for at in range(rank, size):
        s.turns[stint, at].trip = s.turns[stint, at + 1].trip
    s.day_sizes[stint], s.trips[t].stint = size, NONE
    if size == 0:
        s.totals[0].cost -= c.stints[stint].fixed_cost
    retime_day(c, s, stint)


@leaf
def take_off(c: Cluster, s: Solution, t: int, first: int, end: int) -> None:
    """Remove the drops from position `first` to `end`. The caller settles the trip."""
    touch_trip(s, t)
    trip, whole_stop = s.trips[t], False
    for position in range(first, end):
        drop = s.drops[t, position]
        s.waiting[drop.order] += drop.amount
        make_pending(c, s, drop.order)
        whole_stop |= not drop.joined
    if whole_stop and end < trip.size:
        s.drops[t, end].joined = False
    for position in range(end, trip.size):
        s.drops[t, position - end + first] = s.drops[t, position]
    trip.size -= end - first
    s.drops[t, trip.size].joined = False


@leaf
def dissolve(c: Cluster, s: Solution, t: int) -> None:
    """Remove all of a trip, and free its record."""
    take_off(c, s, t, whole(0), s.trips[t].size)
    set_cost(c, s, s.trips[t], 0.0)
    if s.trips[t].stint != NONE:
        detach(c, s, t)


@leaf
def settle(c: Cluster, s: Solution, t: int) -> None:
    """After a removal. Where a leg is longer than a detour, what remains may not be in time, and goes too."""
    if not (s.trips[t].size and refresh(c, s, t) and retime_day(c, s, s.trips[t].stint)):
        dissolve(c, s, t)


@leaf
def conclude(c: Cluster, s: Solution, accept: bool) -> None:
    """End a step, by making the two halves of the solution the same again."""
    totals = s.totals[0]
    source, target = (0, 1) if accept else (1, 0)
    trips, stints, orders = len(s.trips) // 2, len(c.stints), len(c.orders)
    for at in range(totals.touched_trips):
        t = s.touched_trips[at]
        a, b = t + source * trips, t + target * trips
        s.trips[b] = s.trips[a]
        for position in range(s.trips[a].size):
            drop = s.drops[b, position] = s.drops[a, position]
            order = c.orders[drop.order]
            order.trip, order.split = t, drop.amount < order.quantity
        s.drops[b, s.trips[a].size] = s.drops[a, s.trips[a].size]
        totals.work += 10 + 2 * s.trips[a].size
    for at in range(totals.touched_days):
        stint = s.touched_days[at]
        a, b = stint + source * stints, stint + target * stints
        s.day_sizes[b] = s.day_sizes[a]
        for rank in range(s.day_sizes[a] + 1):
            s.turns[b, rank] = s.turns[a, rank]
    for at in range(totals.pending):
        o = s.pending[at]
        s.waiting[o + target * orders] = s.waiting[o + source * orders]
        c.orders[o].pending = False
    totals.touched_trips = totals.touched_days = totals.pending = 0
    if accept:
        totals.excess = totals.excess if totals.overloaded else 0.0
        totals.kept_cost, totals.kept_excess = totals.cost, totals.excess
        totals.kept_overloaded = totals.overloaded
    else:
        totals.cost, totals.excess = totals.kept_cost, totals.kept_excess
        totals.overloaded = totals.kept_overloaded
