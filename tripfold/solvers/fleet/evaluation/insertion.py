"""What a longer trip or one more trip would add to a stint's value, before any edit; inf where it cannot be.

This takes constant time while the later trips have the leeway. Only where being late or moved has a price
does it walk along them. What they might gain is not counted.
"""

import math

from tripfold.solvers.core.jit import inlined, leaf
from tripfold.solvers.fleet.evaluation.cost import (
    busy_time,
    item_lateness,
    postponed,
    steering,
    trip_cost,
    trip_lateness,
    weighted,
)
from tripfold.solvers.fleet.evaluation.retiming import state_after
from tripfold.solvers.fleet.evaluation.timing import (
    Timing,
    changeover_of,
    earliest_end,
    length_of,
    overrun_of,
    timing_of,
)
from tripfold.solvers.fleet.solution.records import NONE, Item, Stint, Trip
from tripfold.solvers.fleet.solution.state import Parameters, Search


@inlined
def elastic(parameters: Parameters) -> bool:
    """Whether a trip may end past its leeway, at a price."""
    return parameters.soft or parameters.overrun_price > 0


@leaf
def _delay_value(s: Search, stint: Stint, t: int, ready: int, changeover: int, ceiling: float) -> float:
    """The lateness and overrun that the trips from `t` on gain if their unit is only `ready` then."""
    parameters, value = s.parameters, 0.0
    while True:
        trip = s.trips[t]
        timing = timing_of(trip)
        end = earliest_end(s, stint, ready, changeover, timing)
        overrun = overrun_of(stint, timing, end)
        if end > trip.punctual_until:
            lateness = trip_lateness(s, trip, end)[0] - trip.lateness
            value += weighted(parameters, 0, lateness, overrun - trip.overrun)
            if value > ceiling or (overrun > 0 and not parameters.overrun_price):
                return math.inf
        if end - overrun <= max(trip.latest, trip.end - trip.overrun) or trip.after == NONE:
            return value
        ready, t = end - overrun + stint.turnaround, trip.after
        changeover = s.trips[t].changeover


@leaf
def _moves_value(s: Search, stint: Stint, t: int, ready: int, changeover: int) -> float:
    """When re-planning: the moves among the trips from `t` on, if their unit is only `ready` then."""
    value = 0.0
    while t != NONE:
        trip = s.trips[t]
        end = earliest_end(s, stint, ready, changeover, timing_of(trip))
        if end <= trip.end:
            break
        value += postponed(s.parameters, trip, end - trip.length)
        ready, t = end + stint.turnaround, trip.after
        changeover = 0 if t == NONE else s.trips[t].changeover
    return value


@leaf
def _homecoming(s: Search, stint: Stint, t: int, item: Item, start: int) -> float:
    """When re-planning: the moves that are spared, if the item or trip `t` leaves on this unit at `start`."""
    i, at_home = NONE if t == NONE else s.trips[t].first, 0
    at_home += item.trip == NONE and item.home_unit == stint.unit and start <= item.home_start
    while i != NONE:
        other = s.items[i]
        at_home += other.home_unit == stint.unit and start <= other.home_start
        i = other.next
    return s.parameters.move_penalty * at_home


@inlined
def _more_steering(
    parameters: Parameters, stint: Stint, more_busy: int, more_changeover: int, end: int
) -> float:
    busy, changeover = busy_time(stint), stint.changeover
    now = steering(parameters, stint, busy, changeover, stint.end)
    return steering(parameters, stint, busy + more_busy, changeover + more_changeover, end) - now


@inlined
def growth_value(s: Search, trip: Trip, item: Item, timing: Timing, ceiling: float) -> float:
    """For a trip that takes the item where it is. `timing` is that of both. May be inf above `ceiling`."""
    parameters, stint = s.parameters, s.stints[trip.stint]
    end = earliest_end(s, stint, trip.ready, trip.changeover, timing)
    overrun, growth = overrun_of(stint, timing, end), length_of(timing) - trip.length
    delays = end - overrun > max(trip.latest, trip.end - trip.overrun) and trip.after != NONE
    if (overrun > 0 and not parameters.overrun_price) or (delays and not elastic(parameters)):
        return math.inf
    cost = stint.tick_cost * growth
    if parameters.soft:
        cost += item_lateness(s, item, end)[0]
        if end > trip.punctual_until:
            cost += trip_lateness(s, trip, end)[0] - trip.lateness
    value = weighted(parameters, growth, cost, overrun - trip.overrun)
    value += _more_steering(parameters, stint, growth, 0, max(end + trip.tail, trip.floor))
    if parameters.move_penalty > 0:
        value += postponed(parameters, trip, end - length_of(timing))
        if trip.after != NONE:
            ready, changeover = end - overrun + stint.turnaround, s.trips[trip.after].changeover
            value += _moves_value(s, stint, trip.after, ready, changeover)
    if delays and value < ceiling:
        ready, changeover = end - overrun + stint.turnaround, s.trips[trip.after].changeover
        value += _delay_value(s, stint, trip.after, ready, changeover, ceiling - value)
    return value


@inlined
def gap_value(
    s: Search, stint: Stint, before: int, after: int, t: int, item: Item, timing: Timing, ceiling: float
) -> float:
    """For trip `t`, the item, or both as one, between `before` and `after`. May be inf above `ceiling`."""
    parameters, length = s.parameters, length_of(timing)
    ready, group = state_after(s, stint, before)
    changeover, changeover_cost = changeover_of(s, group, item.group)
    end = earliest_end(s, stint, ready, changeover, timing)
    overrun = overrun_of(stint, timing, end)
    if overrun > 0 and not parameters.overrun_price:
        return math.inf
    ready, stint_end, delays, next_changeover = end - overrun + stint.turnaround, end, False, 0
    if after != NONE:
        other = s.trips[after]
        next_changeover, next_cost = changeover_of(s, item.group, other.group)
        changeover_cost += next_cost - changeover_of(s, group, other.group)[1]
        changeover += next_changeover - other.changeover
        other_end = earliest_end(s, stint, ready, next_changeover, timing_of(other))
        delays = other_end > max(other.end, min(other.latest, other.punctual_until))
        if delays and not elastic(parameters):
            return math.inf
        stint_end = max(other_end + other.tail, stint.end)
    elif stint.exit_group != NONE and stint.exit_group != item.group:
        return math.inf
    lateness = 0.0
    if parameters.soft:
        lateness = 0.0 if t == NONE else trip_lateness(s, s.trips[t], end)[0]
        lateness += item_lateness(s, item, end)[0] if item.trip == NONE else 0.0
    cost = trip_cost(stint, length, stint.trips == 0, changeover_cost, lateness)
    value = weighted(parameters, length, cost, overrun)
    value += _more_steering(parameters, stint, length + stint.turnaround, changeover, stint_end)
    if parameters.move_penalty > 0:
        value += _moves_value(s, stint, after, ready, next_changeover)
        value -= _homecoming(s, stint, t, item, end - length)
    if delays and value < ceiling:
        value += _delay_value(s, stint, after, ready, next_changeover, ceiling - value)
    return value
