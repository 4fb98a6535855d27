"""Which few trips and stints a step looks at, so that its time does not grow with the problem."""

import math

from tripfold.solvers.core.jit import below, inlined, leaf, uniform
from tripfold.solvers.fleet.lns import tuning
from tripfold.solvers.fleet.solution.records import NONE, Item, Vehicle
from tripfold.solvers.fleet.solution.state import MOST_NEAR, Search


@leaf
def _near_overrun(s: Search) -> int:
    """An item on a trip that overruns, or on one of those before it, which hold it up."""
    number = below(s.rng, s.parameters.stints)
    while s.stints[number].overrun == 0:
        number = number + 1 if number + 1 < s.parameters.stints else 0
    t, tick = s.stints[number].first, below(s.rng, min(s.stints[number].overrun, 2**30))
    while tick >= s.trips[t].overrun:
        t, tick = s.trips[t].after, tick - s.trips[t].overrun
    for _ in range(below(s.rng, 1 + below(s.rng, s.stints[number].trips))):
        t = t if s.trips[t].before == NONE else s.trips[t].before
    chosen, i, count = NONE, s.trips[t].first, 0
    while i != NONE:
        count += 1
        chosen, i = i if below(s.rng, count) == 0 else chosen, s.items[i].next
    return chosen


@inlined
def draw_seed(s: Search) -> int:
    """The item that a step is about. While there is an overrun, the rest of the plan is left in peace."""
    return _near_overrun(s) if s.totals.overrun else below(s.rng, len(s.items))


@inlined
def note_near(s: Search, t: int) -> None:
    """List a trip among those that this step tries items in."""
    step, trip = s.step, s.trips[t]
    if trip.listed_in != step.number and step.nears < MOST_NEAR:
        trip.listed_in = step.number
        step.near[step.nears] = t
        step.nears += 1


@leaf
def note_stint(s: Search, number: int) -> None:
    """List some of a stint's trips, from a random one on."""
    stint = s.stints[number]
    t = stint.first
    for _ in range(below(s.rng, stint.trips)):
        t = s.trips[t].after
    for _ in range(min(stint.trips, tuning.STINT_TRIPS)):
        note_near(s, t)
        t = stint.first if s.trips[t].after == NONE else s.trips[t].after


@inlined
def trip_at(s: Search, number: int, moment: int) -> int:
    """The stint's first trip that ends after `moment`, or NONE."""
    t = s.stints[number].first
    while t != NONE and s.trips[t].end <= moment:
        t = s.trips[t].after
    return t


@leaf
def note_around(s: Search, number: int, moment: int) -> None:
    """List a few of a stint's trips in a row, around a moment."""
    t = trip_at(s, number, moment)
    t = s.stints[number].last if t == NONE else t
    if t != NONE and s.trips[t].before != NONE and uniform(s.rng) < 0.5:
        t = s.trips[t].before
    for _ in range(1 + below(s.rng, tuning.TRIPS_AROUND)):
        if t != NONE:
            note_near(s, t)
            t = s.trips[t].after


@leaf
def note_relatives(s: Search, i: int, by_clock: bool, draws: int) -> None:
    """List the trips of items of the same group that are alike in time, or else in their windows."""
    items, least = len(s.items), 2.0 * s.parameters.trip_items
    widest = math.log(max(1.0, items * tuning.WIDEST_RADIUS / least))
    radius = int(least * math.exp(uniform(s.rng) * widest)) + 1
    middle = s.items[i].clock_rank if by_clock else i
    low, high = max(0, middle - radius), min(items, middle + radius + 1)
    for _ in range(draws):
        j = low + below(s.rng, high - low)
        t = s.items[s.items[j].by_clock if by_clock else j].trip
        if t != NONE:
            note_near(s, t)


@inlined
def _opened_by(s: Search, vehicle: Vehicle, moment: int) -> int:
    """How many of a vehicle's stints open by `moment`."""
    low, high = 0, vehicle.stints
    while low < high:
        middle = (low + high) // 2
        if s.stints[vehicle.first + middle].opens <= moment:
            low = middle + 1
        else:
            high = middle
    return low


@leaf
def draw_stint(s: Search, item: Item) -> int:
    """A stint that may carry the item, around its window. Each vehicle has a like chance, however rare."""
    number = below(s.rng, len(s.vehicles))
    for _ in range(len(s.vehicles)):
        vehicle = s.vehicles[number]
        if vehicle.stints and s.permitted[item.allowed, number]:
            low, high = 0, vehicle.stints
            if vehicle.stints > vehicle.units:
                punctual = item.first_soft_due < item.due and uniform(s.rng) < tuning.PUNCTUAL_CHANCE
                low = max(0, _opened_by(s, vehicle, item.release) - vehicle.units)
                high = max(low + 1, _opened_by(s, vehicle, item.first_soft_due if punctual else item.due))
            return vehicle.first + low + below(s.rng, high - low)
        number = number + 1 if number + 1 < len(s.vehicles) else 0
    return below(s.rng, s.parameters.stints)
