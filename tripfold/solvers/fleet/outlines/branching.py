"""Split an outline into others that share its plans, where the linear program's solution is least like one.

Each trip first gets its unit and its place there. Then a range is cut in two: in one part the trip loses some
of its load, and in the other it has to be longer, later or sooner. The cut with the greatest product of the
two is taken. Last come the items that the solution divides, the largest first.
"""

from math import sqrt
from typing import NamedTuple

from tripfold.solvers.core.jit import inlined, leaf, whole
from tripfold.solvers.fleet.outlines.model import Model
from tripfold.solvers.fleet.outlines.outline import (
    NO_UNIT,
    NONE,
    REST,
    Outline,
    Stack,
    add_trip,
    copy,
    outline_at,
)
from tripfold.solvers.fleet.outlines.program import NEARLY_WHOLE, Program, amount, times

NOTHING, TIME, START, END, AMOUNT, MORE_TRIPS = range(6)
# The weights of cuts, beside one on a trip's time. They gave the fewest steps on generated and real fleets.
REST_WEIGHT, CLOCK_WEIGHT, AMOUNT_WEIGHT = 0.3, 0.3, 0.03


class Cut(NamedTuple):
    """One part has the figure below `at`, and the other has it at `at` or above."""

    score: float
    figure: int
    trip: int  # for MORE_TRIPS, the group
    kind: int
    at: int


@inlined
def unplaced(o: Outline, first_vehicle: int) -> int:
    """The longest trip that has no unit, among those on that vehicle or a later one; or NONE."""
    best = NONE
    for t in range(1, o.size[0]):
        trip = o.trips[t]
        longest = best == NONE or trip.least_time > o.trips[best].least_time
        if trip.unit == NO_UNIT and trip.vehicle >= first_vehicle and longest:
            best = t
    return best


@leaf
def choose_vehicle(m: Model, stack: Stack, level: int, t: int) -> int:
    """Replace the outline at `level` by one for each vehicle of its trip `t`. Returns the stack's size.

    Where prices differ, that rules out most outlines before their trips are put in order.
    """
    o, size = outline_at(stack, level), level + 1
    for v in range(m.groups[0].stand_in):
        if m.vehicles[v].twin < 0:
            child, size = outline_at(stack, size), size + 1
            copy(o, child)
            child.trips[t].vehicle = v
    copy(outline_at(stack, size - 1), o)
    return size - 1


@leaf
def place(m: Model, stack: Stack, level: int, t: int) -> int:
    """Replace the outline at `level` by one for each place of its trip `t`. Returns the stack's size."""
    o, size = outline_at(stack, level), level + 1
    for v in range(m.groups[0].stand_in):
        eldest = v
        while m.vehicles[eldest].twin >= 0:
            eldest = m.vehicles[eldest].twin
        if o.trips[t].vehicle < m.groups[0].stand_in and o.trips[t].vehicle != eldest:
            continue
        vehicle, used = m.vehicles[v], _units_used(o, v)
        # Of like units that have no trip yet, the first stands for all.
        may_begin = vehicle.twin < 0 or _units_used(o, vehicle.twin) == m.vehicles[vehicle.twin].units
        for unit in range(min(used + may_begin, vehicle.units)):
            after, trips = NONE, 0
            for other in range(1, o.size[0]):
                if o.trips[other].vehicle == v and o.trips[other].unit == unit:
                    after, trips = other if o.trips[other].before == NONE else after, trips + 1
            before = NONE
            for position in range(trips + 1 if trips < vehicle.max_trips else 0):
                if m.ordered or position == trips:
                    child, size = outline_at(stack, size), size + 1
                    copy(o, child)
                    trip = child.trips[t]
                    trip.vehicle, trip.unit, trip.before, trip.after = v, unit, before, after
                    child.trips[before].after = child.trips[after].before = t
                before, after = after, o.trips[after].after
    copy(outline_at(stack, size - 1), o)
    return size - 1


@inlined
def _units_used(o: Outline, v: int) -> int:
    used = 0
    for t in range(1, o.size[0]):
        if o.trips[t].vehicle == v:
            used = max(used, o.trips[t].unit + 1)
    return used


@inlined
def _better(best: Cut, score: float, figure: int, trip: int, kind: int, at: int) -> Cut:
    return Cut(score, whole(figure), whole(trip), whole(kind), whole(at)) if score > best.score else best


@leaf
def best_cut(m: Model, o: Outline, p: Program, spare: int) -> Cut:
    """`spare` is how much more than its least cost a plan may have."""
    best = Cut(0.0, whole(NOTHING), whole(0), whole(0), whole(0))
    for g in range(len(m.groups)):
        lost, vehicle = 0.0, m.vehicles[m.groups[g].stand_in]
        for k in range(m.groups[g].first, m.groups[g].end):
            kind, aboard = m.kinds[k], amount(m, p, REST, k)
            if aboard > NEARLY_WHOLE:
                lost, paid = lost + aboard * kind.area, vehicle.trip_cost + vehicle.tick_cost * kind.time
                score = REST_WEIGHT * sqrt(lost) * (paid + 1) / (spare + 1)
                best = _better(best, score, MORE_TRIPS, g, k, kind.time)
    for t in range(1, o.size[0]):
        best = _cut_load(m, o, p, t, m.vehicles[o.trips[t].vehicle].tick_cost / (spare + 1), best)
        if m.ordered:
            best = _cut_clock(m, o, p, t, best)
    return best


@inlined
def _cut_load(m: Model, o: Outline, p: Program, t: int, rate: float, best: Cut) -> Cut:
    """On a trip's time or an amount. `rate` is the share of the spare cost that a tick takes."""
    trip, lost = o.trips[t], 0.0
    rate = max(rate, CLOCK_WEIGHT / m.typical)
    for k in range(m.groups[trip.group].first, m.groups[trip.group].end):
        kind, aboard = m.kinds[k], amount(m, p, t, k)
        if aboard > NEARLY_WHOLE and kind.time > trip.least_time:
            lost += aboard * kind.area
            best = _better(best, sqrt(lost) * (kind.time - trip.least_time) * rate, TIME, t, k, kind.time)
        below = whole(aboard + NEARLY_WHOLE)
        part = aboard - below
        if part > NEARLY_WHOLE and o.least[t, k] <= below < o.most[t, k]:
            score = AMOUNT_WEIGHT * sqrt(sqrt(min(part, 1 - part))) * kind.area * kind.area * kind.area
            best = _better(best, score, AMOUNT, t, k, below + 1)
    return best


@inlined
def _cut_clock(m: Model, o: Outline, p: Program, t: int, best: Cut) -> Cut:
    """On a trip's start or end."""
    trip, (start, end), rate = o.trips[t], times(m, p, t), CLOCK_WEIGHT / m.typical
    unreleased = overdue = 0.0
    for at in range(m.groups[trip.group].first, m.groups[trip.group].end):
        kind, aboard = m.kinds[m.by_release[at]], amount(m, p, t, m.by_release[at])
        if aboard > NEARLY_WHOLE and kind.release > max(trip.least_start, start + NEARLY_WHOLE):
            unreleased += aboard * kind.area
            best = _better(best, sqrt(unreleased) * (kind.release - start) * rate, START, t, 0, kind.release)
        kind, aboard = m.kinds[m.by_due[at]], amount(m, p, t, m.by_due[at])
        if aboard > NEARLY_WHOLE and kind.due < min(trip.most_end, end - NEARLY_WHOLE):
            overdue += aboard * kind.area
            best = _better(best, sqrt(overdue) * (end - kind.due) * rate, END, t, 0, kind.due + 1)
    return best


@leaf
def any_cut(m: Model, o: Outline) -> Cut:
    """For where the program shows none. NOTHING if the outline is one plan."""
    best = Cut(0.0, whole(NOTHING), whole(0), whole(0), whole(0))
    for g in range(len(m.groups)):
        for k in range(m.groups[g].end - 1, m.groups[g].first - 1, -1):
            if o.most[REST, k]:
                return _better(best, 1.0, MORE_TRIPS, g, k, m.kinds[k].time)
    for t in range(1, o.size[0]):
        for k in range(len(m.kinds)):
            if o.least[t, k] < o.most[t, k]:
                best = _better(best, m.kinds[k].area, AMOUNT, t, k, (o.least[t, k] + o.most[t, k] + 1) // 2)
    return best


@inlined
def time_cut(o: Outline) -> Cut:
    """One that fixes a trip's time at its least. NOTHING if all are fixed."""
    best = Cut(0.0, whole(NOTHING), whole(0), whole(0), whole(0))
    for t in range(1, o.size[0]):
        if o.trips[t].least_time < o.trips[t].most_time:
            best = _better(best, 1.0, TIME, t, 0, o.trips[t].least_time + 1)
    return best


@leaf
def split(m: Model, stack: Stack, level: int, cut: Cut) -> int:
    """Replace the outline at `level` by its two parts. Returns the stack's size.

    A part with more trips than an outline can list is left out.
    """
    high, low, t = outline_at(stack, level), outline_at(stack, level + 1), cut.trip
    copy(high, low)
    if cut.figure == TIME:
        low.trips[t].most_time, high.trips[t].least_time = cut.at - 1, cut.at
    elif cut.figure == START:
        low.trips[t].most_start, high.trips[t].least_start = cut.at - 1, cut.at
    elif cut.figure == END:
        low.trips[t].most_end, high.trips[t].least_end = cut.at - 1, cut.at
    elif cut.figure == AMOUNT:
        # The top of the stack comes first, and placing an item leads to a plan sooner than barring it.
        high.most[t, cut.kind], low.least[t, cut.kind] = cut.at - 1, cut.at
    else:
        for k in range(m.groups[t].first, m.groups[t].end):
            if m.kinds[k].time >= cut.at:
                low.most[REST, k] = 0
        if high.size[0] == len(high.trips):
            copy(low, high)
            return level + 1
        add_trip(m, high, t, cut.at)
    return level + 2
