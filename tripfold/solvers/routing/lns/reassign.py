"""Whole trips change their vehicle, or their turn in a day. Insertion alone would hardly ever do that."""

from tripfold.solvers.core.jit import Rng, below, inlined, leaf, uniform, whole
from tripfold.solvers.routing.core.records import NONE, Stint
from tripfold.solvers.routing.lns.edits import (
    attach,
    detach,
    dissolve,
    refresh,
    retime_day,
    span_of,
    take_off,
)
from tripfold.solvers.routing.lns.insertion import gap_for
from tripfold.solvers.routing.lns.records import Cluster, Solution, Trip
from tripfold.solvers.routing.lns.tuning import TUNING


@inlined
def _overflows(trip: Trip, stint: Stint, dimensions: int) -> bool:
    over = False
    for d in range(dimensions):
        over |= trip.load[d] > stint.limit[d]
    return over


@leaf
def move_trip(c: Cluster, s: Solution, rng: Rng, t: int, number: int, rank: int) -> None:
    """Give a detached trip to a stint, at `rank` or, if NONE, in any gap. What cannot go is taken off."""
    trip, stint, dimensions = s.trips[t], c.stints[number], s.totals[0].dimensions
    from_the_end = uniform(rng) < 0.5
    position = trip.size - 1
    while trip.size and (position >= 0 or _overflows(trip, stint, dimensions)):
        at = position if position >= 0 else trip.size - 1 if from_the_end else 0
        order, amount = c.orders[s.drops[t, at].order], s.drops[t, at].amount
        if position < 0 or not c.permitted[order.allowed, stint.vehicle]:
            for d in range(dimensions):
                trip.load[d] -= order.load[d] * amount
            take_off(c, s, t, at, at + 1)
        position -= 1
    trip.stint, trip.origin = number, NONE
    feasible = trip.size > 0 and refresh(c, s, t)
    trip.stint = NONE
    if feasible and rank == NONE:
        rank = gap_for(c, s, rng, number, span_of(trip))
    if feasible and rank != NONE and s.day_sizes[number] < stint.max_trips:
        attach(c, s, t, number, min(rank, s.day_sizes[number]))
        if retime_day(c, s, number):
            return
    dissolve(c, s, t)


@leaf
def reassign(c: Cluster, s: Solution, rng: Rng) -> None:
    """Move a ruined trip to a random stint, or swap it with a trip there."""
    totals = s.totals[0]
    if totals.touched_trips == 0:
        return
    t = s.touched_trips[below(rng, totals.touched_trips)]
    source, target, other = s.trips[t].stint, below(rng, len(c.stints)), whole(NONE)
    if totals.touched_trips > 1 and uniform(rng) < TUNING.swap_with_ruined:
        other = s.touched_trips[below(rng, totals.touched_trips)]
        target = s.trips[other].stint
    if source == NONE or target == NONE or other == t:
        return
    detach(c, s, t)
    size = s.day_sizes[target]
    if other == NONE and size:
        full = size >= c.stints[target].max_trips or gap_for(c, s, rng, target, span_of(s.trips[t])) == NONE
        if full or uniform(rng) < TUNING.swap_trips:
            other = s.turns[target, below(rng, size)].trip
    if other != NONE:
        detach(c, s, other)
    move_trip(c, s, rng, t, target, whole(NONE))
    if other != NONE:
        move_trip(c, s, rng, other, source, whole(NONE))
