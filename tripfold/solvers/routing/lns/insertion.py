"""Where an order is best placed: a new stop, a stop that is there already, or a new trip.

An order of several items may be split: a place takes as many as fit, and is charged for those it leaves.
"""

import math
from typing import NamedTuple

import numpy as np

from tripfold.solvers.core.jit import Rng, below, inlined, leaf, uniform, whole
from tripfold.solvers.routing.core.records import NONE, Order, Stint
from tripfold.solvers.routing.core.spans import NO_START, Span, at_depot, joined
from tripfold.solvers.routing.lns.edits import (
    after,
    attach,
    before,
    refresh,
    retime,
    retime_day,
    set_cost,
    start_in,
    stop_at,
    touch_trip,
)
from tripfold.solvers.routing.lns.records import DEPOT, Cluster, Solution, Trip


class Place(NamedTuple):
    score: float
    amount: int
    stint: int
    trip: int  # NONE for a new one
    position: int  # in the trip; for a new trip, its rank in the day
    joins: bool  # the stop that begins at `position`


class Request(NamedTuple):
    order: int
    amount: int
    rest_price: float  # for each item that a place does not take
    blink: float  # the chance of overlooking a place
    excess_price: float


@inlined
def _room_for(order: Order, stint: Stint, trip: Trip, dimensions: int, amount: int) -> int:
    for d in range(dimensions):
        room = stint.limit[d] - trip.load[d]
        if order.load[d] * amount > room and order.load[d]:
            if room < order.load[d]:
                return 0
            amount = room // order.load[d]
    return amount


@inlined
def _added_excess(c: Cluster, order: Order, stint: Stint, trip: Trip, dimensions: int) -> float:
    excess = 0.0
    for d in range(dimensions):
        excess += min(max(trip.load[d] + order.load[d] - stint.limit[d], 0), order.load[d]) * c.shares[d]
    return excess


@inlined
def _duration_with(c: Cluster, s: Solution, order: Order, place: Place, rank: int) -> int:
    """The trip's duration with the order at `place`, or NONE if that breaks a window or the day."""
    t, position = place.trip, place.position
    drop = s.drops[t, position]
    stop = Span(order.service * place.amount, order.opens, order.due)
    if place.joins:
        there, position = stop_at(c, s, t, position)
        stop = Span(stop.duration + there.duration, max(stop.early, there.early), min(stop.late, there.late))
        if stop.early > stop.late:
            return NONE
    previous = s.drops[t, place.position - 1].site if place.position else DEPOT
    span = joined(before(drop), c.legs_to[order.site, previous].time, stop)
    following = s.drops[t, position]
    span = joined(span, c.legs_from[order.site, following.site].time, after(following))
    span = Span(span.duration, max(span.early, s.trips[t].release, order.release), span.late)
    ready, deadline = s.turns[place.stint, rank].ready, s.turns[place.stint, rank + 1].deadline
    return NONE if start_in(c, c.stints[place.stint], span, ready, deadline) == NO_START else span.duration


@inlined
def _timed(c: Cluster, s: Solution, request: Request, place: Place, rank: int, driving: int) -> Place:
    """`place` with the cost of waiting, and only as many items as there is time to serve."""
    order, trip, rate = c.orders[request.order], s.trips[place.trip], c.stints[place.stint].tick_cost
    fitting, too_many, amount, duration = whole(0), place.amount + 1, place.amount, whole(NONE)
    s.totals[0].work += 8
    while fitting < amount:
        tried = Place(0.0, amount, place.stint, place.trip, place.position, place.joins)
        found = _duration_with(c, s, order, tried, rank)
        if found != NONE:
            fitting, duration = amount, found
        elif order.service == 0:
            break
        else:
            too_many = amount
        amount = (fitting + too_many) // 2
    waiting = duration - trip.busy - driving - order.service * place.amount
    score = place.score + rate * waiting + request.rest_price * (place.amount - fitting)
    score = score if fitting else math.inf
    return Place(score, fitting, place.stint, place.trip, place.position, place.joins)


@inlined
def _best_in_trip(
    c: Cluster, s: Solution, rng: Rng, request: Request, number: int, rank: int, best: Place
) -> Place:
    totals, order, stint, t = (
        s.totals[0],
        c.orders[request.order],
        c.stints[number],
        s.turns[number, rank].trip,
    )
    trip, score = s.trips[t], 0.0
    amount = _room_for(order, stint, trip, totals.dimensions, request.amount)
    if amount == 0:
        amount, score = 1, request.excess_price * _added_excess(c, order, stint, trip, totals.dimensions)
    # Service may take the place of waiting, so all the waiting is taken off here, and added when it is known.
    score += stint.tick_cost * (order.service * amount - (trip.duration - trip.busy))
    score += request.rest_price * (request.amount - amount)
    score += order.move_cost * amount if order.home != trip.origin else 0.0
    if score >= best.score or trip.group != order.group or trip.size + 2 > s.drops.shape[1]:
        return best
    if order.release > trip.late:
        return best
    totals.work += 5 + trip.size
    # Unsigned, an index needs no test for counting from the end.
    site, previous = np.uint64(order.site), np.uint64(DEPOT)
    tick_cost, distance_cost = stint.tick_cost, stint.distance_cost
    for position in range(trip.size + 1):
        drop = s.drops[t, position]
        if drop.joined:
            continue
        there, onward = c.legs_to[site, previous], c.legs_from[site, np.uint64(drop.site)]
        previous, driving = np.uint64(drop.site), there.time + onward.time
        detour = tick_cost * driving + distance_cost * (there.distance + onward.distance) - drop.leg_cost
        same_site = previous == site and position < trip.size
        if score + detour >= best.score and not same_site:
            continue
        if totals.timed and drop.before_early + drop.before_duration > order.due:
            break
        # Joining a stop is tried first, and wins a tie.
        for joins in range(same_site, -1, -1):
            place = Place(score if joins else score + detour, amount, number, t, position, joins == 1)
            if totals.timed and place.score < best.score:
                if order.opens > drop.after_late:
                    break
                place = _timed(c, s, request, place, rank, 0 if joins else driving - drop.leg_time)
            if place.score < best.score and (joins or uniform(rng) >= request.blink):
                best = place
    return best


@inlined
def gap_for(c: Cluster, s: Solution, rng: Rng, number: int, span: Span) -> int:
    """The rank of a random gap of the stint into which a trip fits, or NONE."""
    gaps = whole(s.day_sizes[number] + 1)
    if not s.totals[0].timed:
        return gaps - 1
    first = below(rng, gaps)
    s.totals[0].work += 4 * gaps
    for turn in range(first, first + gaps):
        rank = turn if turn < gaps else turn - gaps
        gap = s.turns[number, rank]
        if start_in(c, c.stints[number], span, gap.ready, gap.deadline) != NO_START:
            return rank
    return NONE


@inlined
def _new_trip(c: Cluster, s: Solution, rng: Rng, request: Request, number: int, best: Place) -> Place:
    order, stint, amount = c.orders[request.order], c.stints[number], request.amount
    there, back = c.legs_to[order.site, DEPOT], c.legs_from[order.site, DEPOT]
    cost = stint.tick_cost * (there.time + back.time) + stint.distance_cost * (there.distance + back.distance)
    cost += stint.trip_cost + (0.0 if s.day_sizes[number] else stint.fixed_cost)
    if cost >= best.score:
        return best
    for d in range(s.totals[0].dimensions):
        if order.load[d] * amount > stint.limit[d]:
            amount = stint.limit[d] // order.load[d]
    item_cost = stint.tick_cost * order.service + (order.move_cost if stint.unit != order.home_unit else 0.0)
    fitting, too_many, rank = whole(0), amount + 1, whole(NONE)
    while fitting < amount:
        span = joined(at_depot(), there.time, Span(order.service * amount, order.opens, order.due))
        span = joined(span, back.time, at_depot())
        found = gap_for(c, s, rng, number, Span(span.duration, max(span.early, order.release), span.late))
        if found != NONE:
            fitting, rank = amount, found
        elif order.service == 0:
            break
        else:
            too_many = amount
        amount = (fitting + too_many) // 2
    score = cost + item_cost * fitting + request.rest_price * (request.amount - fitting)
    if fitting and score < best.score and (best.amount == 0 or uniform(rng) >= request.blink):
        return Place(score, fitting, number, whole(NONE), rank, False)
    return best


@inlined
def best_place(c: Cluster, s: Solution, rng: Rng, request: Request, ceiling: float) -> Place:
    """The place with the lowest score under `ceiling`. Its amount is 0 if there is none."""
    order, stints = c.orders[request.order], len(c.stints)
    best = Place(ceiling, whole(0), whole(NONE), whole(NONE), whole(0), False)
    first = below(rng, stints)
    s.totals[0].work += 30 + 4 * stints
    for turn in range(first, first + stints):
        number = turn if turn < stints else turn - stints
        if c.permitted[order.allowed, c.stints[number].vehicle]:
            s.totals[0].work += 3 * s.day_sizes[number]
            for rank in range(s.day_sizes[number]):
                best = _best_in_trip(c, s, rng, request, number, rank, best)
    for turn in range(first, first + stints):
        number = turn if turn < stints else turn - stints
        stint = c.stints[number]
        if s.day_sizes[number] < stint.max_trips and c.permitted[order.allowed, stint.vehicle]:
            best = _new_trip(c, s, rng, request, number, best)
    return best


@leaf
def open_trip(c: Cluster, s: Solution, o: int, place: Place) -> bool:
    """Make a new trip for an order. Returns False if no record is free."""
    order = c.orders[o]
    for t in range(len(s.trips) // 2):
        if s.trips[t].stint == NONE and s.trips[t].size == 0:
            origin = order.home if c.stints[place.stint].unit == order.home_unit else NONE
            for rank in range(s.day_sizes[place.stint]):
                if s.trips[s.turns[place.stint, rank].trip].origin == origin:
                    origin = NONE
            attach(c, s, t, place.stint, place.position)
            drop = s.drops[t, 0]
            drop.order, drop.site, drop.amount, drop.joined = o, order.site, place.amount, False
            s.trips[t].size, s.trips[t].origin = 1, origin
            s.waiting[o] -= place.amount
            refresh(c, s, t)
            retime_day(c, s, place.stint)
            return True
    return False


@inlined
def _add_drop(c: Cluster, s: Solution, o: int, place: Place) -> tuple[int, float]:
    """Put the items into the trip's row. Returns what that adds to its driving time, and the cost of that."""
    t, site, stint = place.trip, c.orders[o].site, c.stints[place.stint]
    position = place.position
    while place.joins and (position == place.position or s.drops[t, position].joined):
        if s.drops[t, position].order == o:
            s.drops[t, position].amount += place.amount
            return whole(0), 0.0
        position += 1
    for at in range(s.trips[t].size, position - 1, -1):
        s.drops[t, at + 1] = s.drops[t, at]
    s.totals[0].work += 20 + 2 * (s.trips[t].size - position)
    s.trips[t].size += 1
    drop, following = s.drops[t, position], s.drops[t, position + 1]
    drop.order, drop.site, drop.amount, drop.joined = o, site, place.amount, place.joins
    if place.joins:
        return whole(0), 0.0
    time, cost = following.leg_time, following.leg_cost
    there = c.legs_to[site, s.drops[t, position - 1].site if position else DEPOT]
    onward = c.legs_from[site, following.site]
    drop.leg_time, following.leg_time = there.time, onward.time
    drop.leg_cost = stint.tick_cost * there.time + stint.distance_cost * there.distance
    following.leg_cost = stint.tick_cost * onward.time + stint.distance_cost * onward.distance
    return there.time + onward.time - time, drop.leg_cost + following.leg_cost - cost


@inlined
def insert(c: Cluster, s: Solution, o: int, place: Place) -> None:
    """Add an order's items to a trip, at a place that `best_place` found."""
    t, order, totals = place.trip, c.orders[o], s.totals[0]
    trip = s.trips[t]
    touch_trip(s, t)
    waiting = trip.duration - trip.busy
    driving, cost = _add_drop(c, s, o, place)
    s.waiting[o] -= place.amount
    for d in range(totals.dimensions):
        trip.load[d] += order.load[d] * place.amount
    trip.busy += driving + order.service * place.amount
    trip.release, trip.duration = max(trip.release, order.release), trip.busy
    if totals.timed:
        retime(c, s, t, place.position, stop_at(c, s, t, place.position)[1])
        retime_day(c, s, place.stint)
    ticks = order.service * place.amount + trip.duration - trip.busy - waiting
    cost += order.move_cost * place.amount if order.home != trip.origin else 0.0
    set_cost(c, s, trip, trip.cost + cost + c.stints[place.stint].tick_cost * ticks)
