"""The one owner of cost.

A trip's *cost* is true: it is what the objective `cost` counts, and 0 under the others. A stint's *value*
is what the annealing minimises: its time and cost, weighted, plus the terms that only steer.
Nothing outside this module adds to `Totals.time`, `Totals.cost` or `Step.change`.
"""

from tripfold.model.numbers import NEVER
from tripfold.solvers.core.jit import inlined, leaf
from tripfold.solvers.fleet.solution.journal import saved_trip
from tripfold.solvers.fleet.solution.records import NONE, Item, Stint, Trip
from tripfold.solvers.fleet.solution.state import Parameters, Search


@inlined
def item_lateness(s: Search, item: Item, end: int) -> tuple[float, int]:
    """The cost of ending at `end`, and the latest end that costs no more."""
    if end <= item.first_soft_due:
        return 0.0, item.first_soft_due
    if end > item.last_soft_due:
        return item.late_base + item.late_rate * end, end if item.late_rate else NEVER
    cost, until = 0.0, NEVER
    for at in range(item.first_line, item.end_line):
        line = s.lines[at]
        if end > line.soft_due:
            cost += line.late_cost + line.late_rate * (end - line.soft_due)
        if end <= line.soft_due or line.late_rate:
            until = min(until, max(end, line.soft_due))
    return cost, until


@inlined
def trip_lateness(s: Search, trip: Trip, end: int) -> tuple[float, int]:
    """As `item_lateness`. Only a trip that is late for some of its items has to go through them."""
    if end <= trip.first_soft_due:
        return 0.0, trip.first_soft_due
    if end > trip.last_soft_due:
        return trip.late_base + trip.late_rate * end, end if trip.late_rate else NEVER
    cost, until, i = 0.0, NEVER, trip.first
    while i != NONE:
        more, item_until = item_lateness(s, s.items[i], end)
        cost, until, i = cost + more, min(until, item_until), s.items[i].next
    return cost, until


@inlined
def trip_cost(stint: Stint, length: int, opens_stint: bool, changeover: float, lateness: float) -> float:
    """The trip that opens a stint bears its unit's fixed cost."""
    return stint.fixed_cost * opens_stint + stint.trip_cost + stint.tick_cost * length + changeover + lateness


@inlined
def weighted(parameters: Parameters, time: int, cost: float, overrun: int) -> float:
    return parameters.time_weight * time + parameters.cost_weight * cost + parameters.overrun_price * overrun


@inlined
def steering(parameters: Parameters, stint: Stint, busy: int, changeover: int, end: int) -> float:
    """What a stint pays beyond the objective, for its busy time, its changeovers' and its end.

    Its `price` spares scarce vehicles. Its `start_up` spreads the fixed cost over its first hours, so that
    work drifts off the units that have little. The overshoot stands in for the makespan, which alone
    would be blind to every stint but the last.
    """
    value = stint.price * busy + parameters.changeover_price * changeover
    if parameters.start_up_share:
        used = min(1.0, busy / stint.hours)
        value += parameters.start_up_share * stint.start_up * used * (2.0 - used)
    if end > parameters.target:
        over = float(end - parameters.target)
        value += parameters.overshoot_price * over * (1.0 + over / parameters.overshoot_scale)
    return value


@inlined
def busy_time(stint: Stint) -> int:
    return stint.time + stint.trips * stint.turnaround


@inlined
def stint_value(parameters: Parameters, stint: Stint) -> float:
    own = weighted(parameters, stint.time, stint.cost, stint.overrun)
    return own + steering(parameters, stint, busy_time(stint), stint.changeover, stint.end)


@inlined
def book_trip(
    s: Search, stint: Stint, trip: Trip, length: int, changeover: int, cost: float, overrun: int
) -> None:
    """Replace the trip's part in its stint's sums and in the totals. `book_stint` must follow."""
    totals = s.totals
    stint.time += length - trip.length
    totals.time += length - trip.length
    stint.cost += cost - trip.cost
    totals.cost += cost - trip.cost
    stint.overrun += overrun - trip.overrun
    totals.overrun += overrun - trip.overrun
    stint.changeover += changeover - trip.changeover
    trip.length, trip.changeover, trip.cost, trip.overrun = length, changeover, cost, overrun


@inlined
def book_stint(s: Search, stint: Stint) -> None:
    value = stint_value(s.parameters, stint)
    s.step.change += value - stint.value
    stint.value = value


@inlined
def book_service(s: Search, item: Item, off_trips: int) -> None:
    """An item pays for its service even while it is off its trip (1) and until it is back on one (-1).

    So a step that will cost too much shows it early.
    """
    s.step.change += off_trips * s.parameters.least_rate * item.service


@inlined
def book_penalty(s: Search, item: Item, unassigned: int) -> None:
    """For an item that stays unassigned (1), or that gets another try (-1)."""
    s.step.change += unassigned * item.penalty


@inlined
def book_sunk_cost(s: Search, item: Item, carried: int) -> None:
    """For an item that joins (1) or leaves (-1) the plan. No move can change this cost, so none sees it."""
    s.totals.cost += carried * item.sunk_cost


@leaf
def book_makeup(s: Search) -> None:
    """Add the terms that depend on which items share a trip. They are too slow to keep up with each edit."""
    parameters = s.parameters
    for at in range(s.journal.trips):
        old = saved_trip(s, at)
        trip = s.trips[old.number]
        if trip.volume != old.volume or parameters.move_penalty > 0 or old.length == 0:
            trip.concentration = _concentration(s, trip)
            if parameters.move_penalty > 0:
                _note_home(s, trip)
            moved, lost = trip.moved - old.moved, old.concentration - trip.concentration
            s.step.change += parameters.concentration_weight * lost + parameters.move_penalty * moved
            s.totals.moved += moved


@inlined
def _concentration(s: Search, trip: Trip) -> float:
    """The integral over c of the squared area of the trip's items whose solo cost is at least c.

    Most edits leave the objective as it is. Of two such plans, the more concentrated has its free room
    and its long items gathered in fewer trips, and so is nearer to shortening one.
    """
    concentration, area, i = 0.0, trip.area, trip.first
    while i != NONE:
        item = s.items[i]
        concentration += item.solo_cost * item.area * (2.0 * area - item.area)
        area, i = area - item.area, item.next
    return concentration


@inlined
def _note_home(s: Search, trip: Trip) -> None:
    """The earlier trip that this one still is, if any, and how many of its items have moved.

    It is the one that left on this unit at this time. Failing that, it is a later one of which it has most
    items (found as by Boyer and Moore), since it will wait for that start.
    """
    if trip.first == NONE:
        trip.home_trip, trip.at_home, trip.moved = NONE, 0, 0
        return
    unit, start, chosen, lead, i = s.stints[trip.stint].unit, trip.end - trip.length, NONE, 0, trip.first
    while i != NONE:
        item = s.items[i]
        if item.home_unit == unit and item.home_start == start:
            chosen = i
            break
        if item.home_unit == unit and item.home_start > start:
            chosen = i if lead == 0 else chosen
            lead += 1 if item.home_trip == s.items[chosen].home_trip else -1
        i = item.next
    home, at_home, booked, i = NONE if chosen == NONE else s.items[chosen].home_trip, 0, 0, trip.first
    while i != NONE:
        item = s.items[i]
        booked += item.home_trip != NONE
        at_home += item.home_trip != NONE and item.home_trip == home
        i = item.next
    if home != NONE:
        trip.home_start = s.items[chosen].home_start
        if trip.home_start > start and 2 * at_home <= s.items[chosen].home_items:
            home, at_home = NONE, 0
    trip.home_trip, trip.at_home, trip.moved = home, at_home, booked - at_home


@inlined
def postponed(parameters: Parameters, trip: Trip, start: int) -> float:
    """What the trip adds in moves, if it only starts at `start`."""
    return parameters.move_penalty * trip.at_home * (trip.end - trip.length <= trip.home_start < start)
