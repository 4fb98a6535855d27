"""Where an item or a whole trip goes: the cheapest place among a few, with a little noise."""

import math
from typing import NamedTuple

from tripfold.model.numbers import NEVER
from tripfold.solvers.core.jit import inlined, leaf, uniform
from tripfold.solvers.fleet.evaluation.cost import item_lateness, postponed, trip_cost
from tripfold.solvers.fleet.evaluation.insertion import elastic, gap_value, growth_value
from tripfold.solvers.fleet.evaluation.retiming import state_after
from tripfold.solvers.fleet.evaluation.summary import fits, permits
from tripfold.solvers.fleet.evaluation.timing import earliest_end, joined, length_of, possible, timing_of
from tripfold.solvers.fleet.lns import tuning
from tripfold.solvers.fleet.lns.edits import (
    keep_due_order,
    lift,
    link,
    new_trip,
    put,
    remove,
    repack,
    retime_trip,
)
from tripfold.solvers.fleet.lns.neighbours import draw_stint, note_near
from tripfold.solvers.fleet.solution.journal import saved_stint
from tripfold.solvers.fleet.solution.records import NONE, Item, Stint
from tripfold.solvers.fleet.solution.state import Parameters, Search


class Gap(NamedTuple):
    stint: int  # NONE where there is no place
    after: int
    value: float


class Hosts(NamedTuple):
    """The best near trip that takes an item where it is, and the best that would have to move for it."""

    staying: int
    staying_rating: float
    moving: int
    moving_rating: float


@inlined
def _bulk_discount(parameters: Parameters, stint: Stint, length: int) -> float:
    """How much cheaper the trip is on this vehicle, if its cost is shared among all that it holds."""
    own = parameters.cost_weight * trip_cost(stint, length, stint.trips == 0, 0.0, 0.0)
    return own * (1.0 - parameters.mean_roominess / stint.roominess)


@leaf
def find_gap(s: Search, item: Item, t: int, tries: int) -> Gap:
    """For a trip in no stint: `t` with `item`, which may be on it already, or without `t` the item."""
    parameters, timing, load, extra = s.parameters, timing_of(item), item.load, 0
    solo_cost = item.solo_cost
    if t != NONE:
        trip = s.trips[t]
        load, extra, solo_cost = trip.load, int(item.trip == NONE), max(solo_cost, trip.solo_cost)
        timing = joined(timing_of(trip), timing) if extra else timing_of(trip)
    length = length_of(timing)
    scale = solo_cost + parameters.least_rate * timing.service
    # A trip that is to grow wants a large vehicle; one that only moves may as well free one.
    growth = uniform(s.rng) if item.trip == NONE else 0.0
    best, best_rating = Gap(NONE, NONE, math.inf), math.inf
    every, edited = parameters.stints <= tries, min(s.journal.stints, tuning.EDITED_STINTS)
    for attempt in range(parameters.stints if every else edited + tries):
        number = attempt
        if not every:
            number = saved_stint(s, attempt).number if attempt < edited else draw_stint(s, item)
        stint = s.stints[number]
        if not fits(parameters, stint.limit, load, item.load, extra) or stint.trips >= stint.max_trips:
            continue
        if number == s.step.closed or not s.permitted[item.allowed, stint.vehicle]:
            continue
        liking = tuning.LARGE_VEHICLE * scale * growth * stint.roominess
        if parameters.mean_roominess:
            liking += growth * growth * _bulk_discount(parameters, stint, length)
        before, after = NONE, stint.first
        while True:
            # No later gap can be better than one that is already too late.
            late = max(state_after(s, stint, before)[0], timing.release) + length - timing.due
            if late > 0 and not 0 < parameters.overrun_price * late < best_rating + liking:
                break
            value = math.inf
            # In front of a trip that is over by the release, it would only hold that one up.
            if after == NONE or s.trips[after].end > timing.release:
                value = gap_value(s, stint, before, after, t, item, timing, best_rating + liking)
            if value < math.inf:
                rating = value - liking + tuning.GAP_NOISE * scale * uniform(s.rng)
                if rating < best_rating:
                    if t != NONE and not permits(s, s.trips[t], stint.vehicle):
                        break
                    best, best_rating = Gap(number, after, value), rating
            if after == NONE:
                break
            before, after = after, s.trips[after].after
    return best


@inlined
def _find_hosts(s: Search, item: Item) -> Hosts:
    """A rating is the value that the item adds, less its service, and with a guess at what follows."""
    parameters, step = s.parameters, s.step
    staying, staying_rating, moving, moving_rating = NONE, math.inf, NONE, math.inf
    for at in range(step.nears):
        t = step.near[at]
        trip = s.trips[t]
        if not fits(parameters, parameters.capacity, trip.load, item.load, 1):
            continue
        timing = joined(timing_of(trip), timing_of(item))
        if (trip.stint == NONE) | (trip.group != item.group) | (not possible(timing)):
            continue
        gain = 2.0 * min(item.solo_cost * trip.area, trip.volume) * parameters.concentration_weight
        waste = tuning.WASTE * max(0.0, trip.solo_cost - item.solo_cost)
        rating = parameters.least_rate * (timing.time - trip.time) + item.area * (waste - gain)
        if item.home_trip != NONE and item.home_trip == trip.home_trip:
            rating -= parameters.move_penalty
        if rating >= staying_rating or uniform(s.rng) < tuning.BLINK_CHANCE:
            continue
        stint, surcharge = s.stints[trip.stint], math.inf
        if (
            fits(parameters, stint.limit, trip.load, item.load, 1)
            and s.permitted[item.allowed, stint.vehicle]
        ):
            least = parameters.least_rate * (length_of(timing) - trip.length)
            surcharge = growth_value(s, trip, item, timing, staying_rating - rating + least) - least
        if rating + surcharge < staying_rating:
            staying, staying_rating = t, rating + surcharge
        dear = surcharge == math.inf or (
            parameters.surcharge > 0 and surcharge > tuning.DEAR * item.solo_cost
        )
        dear |= parameters.overrun_price > 0 and surcharge > 0 and item.due < trip.due
        if dear and rating < moving_rating:
            moving, moving_rating = t, rating
    return Hosts(staying, staying_rating, moving, moving_rating)


@leaf
def _move_and_join(s: Search, i: int, t: int, allowance: float) -> bool:
    """Move a trip to where it can take the item too, if the move as such costs less than `allowance`."""
    item, trip = s.items[i], s.trips[t]
    old_stint, old_after, change = trip.stint, trip.after, s.step.change
    growth = s.parameters.least_rate * (length_of(joined(timing_of(trip), timing_of(item))) - trip.length)
    # The gap's value counts the moves that it spares, and so must the place that the trip leaves.
    allowance -= postponed(s.parameters, trip, NEVER)
    lift(s, t)
    gap = find_gap(s, item, t, tuning.STINTS)
    found = s.step.change - change + gap.value - growth < allowance
    if found:
        link(s, t, gap.stint, gap.after)
        put(s, i, t)
    else:
        link(s, t, old_stint, old_after)
    retime_trip(s, t)
    keep_due_order(s, t)
    return found


@inlined
def _difficulty(parameters: Parameters, item: Item) -> float:
    floor = tuning.LEAST_SOLO_COST * parameters.mean_solo_cost
    return (item.area + tuning.LEAST_AREA) * (item.solo_cost + floor)


@leaf
def _eject(s: Search, i: int, ceiling: float) -> bool:
    """Put the item in the place of an easier or less important one, which is then placed in its turn."""
    parameters, step, item = s.parameters, s.step, s.items[i]
    best, easiest = NONE, (item.priority, _difficulty(parameters, item))
    for at in range(min(step.nears, tuning.EJECTION_TRIPS)):
        trip = s.trips[step.near[at]]
        if trip.stint == NONE or trip.group != item.group:
            continue
        if trip.solo_cost < item.solo_cost * tuning.EJECTION_COST and not item.unassigned & (
            item.priority > 0
        ):
            continue
        stint, timing = s.stints[trip.stint], joined(timing_of(trip), timing_of(item))
        end = earliest_end(s, stint, trip.ready, trip.changeover, timing)
        latest = min(max(trip.end, min(trip.latest, trip.punctual_until)), item.due)
        too_long = max(end - latest, length_of(timing) - timing.max_time)
        if too_long > trip.service or not s.permitted[item.allowed, stint.vehicle]:
            continue
        if parameters.soft and parameters.cost_weight * item_lateness(s, item, end)[0] >= ceiling:
            continue
        for d in range(parameters.dimensions):
            step.room[d] = stint.limit[d] - trip.load[d]
        j = trip.first
        while j != NONE:
            other = s.items[j]
            rank = (other.priority, _difficulty(parameters, other))
            frees = fits(parameters, step.room, item.load, other.load, -1) & (other.service >= too_long)
            if frees & (rank < easiest) and uniform(s.rng) > tuning.SPARE_CHANCE:
                best, easiest = j, rank
            j = other.next
    if best == NONE:
        return False
    t = s.items[best].trip
    put(s, i, t)
    remove(s, best)
    repack(s, t)
    return True


@leaf
def place(s: Search, i: int) -> bool:
    """Put an item on a near trip or on a new one. False if there is no place that the step can afford."""
    parameters, step, item = s.parameters, s.step, s.items[i]
    alone, step.alone = step.alone, False
    t, rating, moving, moving_rating = _find_hosts(s, item)
    costly = t == NONE or s.trips[t].solo_cost < item.solo_cost
    costly |= elastic(parameters) and rating > item.solo_cost
    if not alone and (costly or rating > tuning.MOVE_FROM * item.solo_cost):
        if moving_rating < min(rating, step.limit - step.change) and uniform(s.rng) < tuning.MOVE_CHANCE:
            allowance = min(rating, item.solo_cost + parameters.surcharge) - moving_rating
            if _move_and_join(s, i, moving, allowance):
                return True
        if costly and step.ejections > 0:
            step.ejections -= 1
            if _eject(s, i, rating):
                return True
    least = parameters.least_rate * item.time + parameters.least_trip_cost
    homecoming = parameters.move_penalty * (item.home_trip != NONE)
    if (alone or rating > least - homecoming) and step.change + least <= step.limit:
        gap = find_gap(s, item, item.trip, tuning.STINTS)
        if gap.stint == NONE and t == NONE and parameters.stints > tuning.STINTS:
            gap = find_gap(s, item, item.trip, tuning.STINTS_WHEN_STUCK)
        if gap.stint != NONE and (alone or gap.value - parameters.least_rate * item.service < rating):
            t = new_trip(s)
            link(s, t, gap.stint, gap.after)
            note_near(s, t)
    if t == NONE:
        return False
    put(s, i, t)
    retime_trip(s, t)
    keep_due_order(s, t)
    return True
