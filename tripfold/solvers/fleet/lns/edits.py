"""The few edits that change a plan. Each can be undone until the step ends."""

from tripfold.solvers.core.jit import inlined, leaf
from tripfold.solvers.fleet.evaluation.cost import book_service, book_trip
from tripfold.solvers.fleet.evaluation.retiming import retime
from tripfold.solvers.fleet.evaluation.summary import add, clear
from tripfold.solvers.fleet.solution.journal import edit_item, edit_stint, edit_trip
from tripfold.solvers.fleet.solution.records import NONE
from tripfold.solvers.fleet.solution.state import Search


@inlined
def retime_trip(s: Search, t: int) -> None:
    trip = s.trips[t]
    retime(s, trip.stint, trip.before, trip.after)


@leaf
def link(s: Search, t: int, number: int, after: int) -> None:
    """Put a trip into a stint, in front of the trip `after` or else last. The caller retimes."""
    trip, stint = edit_trip(s, t), edit_stint(s, number)
    before = stint.last if after == NONE else s.trips[after].before
    trip.stint, trip.before, trip.after = number, before, after
    stint.trips += 1
    if before == NONE:
        stint.first = t
    else:
        edit_trip(s, before).after = t
    if after == NONE:
        stint.last = t
    else:
        edit_trip(s, after).before = t


@leaf
def unlink(s: Search, t: int) -> None:
    """Take a trip out of its stint. The caller retimes."""
    trip = edit_trip(s, t)
    stint = edit_stint(s, trip.stint)
    stint.trips -= 1
    if trip.before == NONE:
        stint.first = trip.after
    else:
        edit_trip(s, trip.before).after = trip.after
    if trip.after == NONE:
        stint.last = trip.before
    else:
        edit_trip(s, trip.after).before = trip.before
    book_trip(s, stint, trip, 0, 0, 0.0, 0)
    trip.stint = NONE


@inlined
def lift(s: Search, t: int) -> None:
    """Take a trip out of its stint, and close the gap."""
    trip = s.trips[t]
    number = trip.stint
    unlink(s, t)
    retime(s, number, trip.before, trip.after)


@leaf
def _sort_by_due(s: Search, t: int) -> None:
    trip = s.trips[t]
    number, before, after, start = trip.stint, trip.before, trip.after, trip.end - trip.length
    while after != NONE and s.trips[after].due < trip.due and s.trips[after].release <= start:
        after = s.trips[after].after
    beyond = after
    if after == trip.after:
        while before != NONE:
            other = s.trips[before]
            if other.due <= trip.due or trip.release > other.end - other.length:
                break
            after, before = before, other.before
    if after != trip.after:
        unlink(s, t)
        link(s, t, number, after)
        retime(s, number, before, beyond)


@inlined
def keep_due_order(s: Search, t: int) -> None:
    """While trips may overrun, move an edited one past its neighbours, towards the order of their dues.

    That order overruns least (Jackson's rule), where no release and no changeover stands against it.
    """
    if s.parameters.overrun_price and not s.parameters.changeovers and s.trips[t].stint != NONE:
        _sort_by_due(s, t)


@inlined
def new_trip(s: Search) -> int:
    """An empty trip in no stint."""
    totals = s.totals
    t = totals.used if totals.free == NONE else totals.free
    trip = edit_trip(s, t)
    if totals.free == NONE:
        totals.used += 1
    else:
        totals.free = trip.after
    clear(s.parameters, trip)
    trip.first = trip.stint = trip.home_trip = NONE
    trip.at_home = 0
    return t


@leaf
def put(s: Search, i: int, t: int) -> None:
    """Add an item to a trip. The caller has checked that it fits, and retimes."""
    trip, item = edit_trip(s, t), edit_item(s, i)
    before, after = NONE, trip.first
    while after > i:
        before, after = after, s.items[after].next
    item.trip, item.next = t, after
    if before == NONE:
        trip.first = i
    else:
        edit_item(s, before).next = i
    add(s.parameters, trip, item)
    book_service(s, item, -1)


@inlined
def remove(s: Search, i: int) -> None:
    """Take an item off its trip, to be placed again in this step. `repack` must follow."""
    item, step = edit_item(s, i), s.step
    item.trip = NONE
    step.removed[step.removals] = i
    step.removals += 1
    book_service(s, item, 1)


@leaf
def repack(s: Search, t: int) -> None:
    """Drop the removed items from a trip's chain, and the trip itself if none is left."""
    trip = edit_trip(s, t)
    clear(s.parameters, trip)
    kept, i = NONE, trip.first
    trip.first = NONE
    while i != NONE:
        item = s.items[i]
        if item.trip == t:
            add(s.parameters, trip, item)
            if kept == NONE:
                trip.first = i
            elif s.items[kept].next != i:
                edit_item(s, kept).next = i
            kept = i
        i = item.next
    if kept == NONE:
        if trip.stint != NONE:
            lift(s, t)
        trip.after, s.totals.free = s.totals.free, t
    else:
        if s.items[kept].next != NONE:
            edit_item(s, kept).next = NONE
        retime_trip(s, t)
