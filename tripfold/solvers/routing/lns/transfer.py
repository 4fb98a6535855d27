"""Tours into a solution, and out of it. Here their columns have room to spare, and a size of 0 ends them."""

from tripfold.solvers.core.jit import Rng, inlined, leaf, whole
from tripfold.solvers.routing.core.tours import Tours
from tripfold.solvers.routing.lns.edits import conclude, refresh, retime_day, stop_at
from tripfold.solvers.routing.lns.reassign import move_trip
from tripfold.solvers.routing.lns.records import Cluster, Solution


@leaf
def write(c: Cluster, s: Solution, tours: Tours) -> None:
    trips = drops = 0
    for stint in range(len(c.stints)):
        for rank in range(s.day_sizes[stint]):
            t = s.turns[stint, rank].trip
            tours.size[trips], tours.stint[trips], tours.origin[trips] = (
                s.trips[t].size,
                stint,
                s.trips[t].origin,
            )
            trips += 1
            for position in range(s.trips[t].size):
                drop = s.drops[t, position]
                tours.order[drops], tours.amount[drops], tours.joined[drops] = (
                    drop.order,
                    drop.amount,
                    drop.joined,
                )
                drops += 1
    tours.size[trips] = 0
    s.totals[0].work += 2 * drops


@inlined
def _join_stops(c: Cluster, s: Solution, t: int) -> None:
    """Make one stop of two in a row at one site, where that costs nothing."""
    trip, position = s.trips[t], stop_at(c, s, t, whole(0))[1]
    while position < trip.size:
        drop, following = s.drops[t, position], stop_at(c, s, t, position)[1]
        if drop.site == s.drops[t, position - 1].site:
            duration, drop.joined = trip.duration, True
            if not (refresh(c, s, t) and trip.duration <= duration and retime_day(c, s, trip.stint)):
                drop.joined = False
                refresh(c, s, t)
                retime_day(c, s, trip.stint)
        position = following


@leaf
def read(c: Cluster, s: Solution, rng: Rng, tours: Tours) -> None:
    """Load trips into an empty solution, each after the last of its stint.

    Whatever would break a rule is left waiting, so nothing need be known of where the trips come from.
    """
    for stint in range(len(c.stints)):
        retime_day(c, s, stint)
    t = at = whole(0)
    while tours.size[t]:
        trip, stint = s.trips[t], tours.stint[t]
        for source in range(at, at + tours.size[t]):
            o = tours.order[source]
            amount, order = min(tours.amount[source], s.waiting[o]), c.orders[o]
            if amount and order.group == c.orders[tours.order[at]].group:
                drop, same = s.drops[t, trip.size], trip.size and s.drops[t, trip.size - 1].site == order.site
                drop.order, drop.site, drop.amount = o, order.site, amount
                drop.joined = tours.joined[source] != 0 and same != 0
                s.waiting[o] -= amount
                trip.size += 1
                for d in range(s.totals[0].dimensions):
                    trip.load[d] += order.load[d] * amount
        at += tours.size[t]
        move_trip(c, s, rng, t, stint, s.day_sizes[stint])
        if trip.size:
            trip.origin = tours.origin[t]
            refresh(c, s, t)
            _join_stops(c, s, t)
        conclude(c, s, True)
        t += 1
    for o in range(len(c.orders)):
        s.waiting[o + len(c.orders)] = s.waiting[o]
    conclude(c, s, True)
