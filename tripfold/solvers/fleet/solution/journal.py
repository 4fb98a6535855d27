"""Whatever a step changes is saved first, so that the step can be undone."""

from tripfold.solvers.core.jit import inlined, leaf
from tripfold.solvers.fleet.solution.records import NONE, Item, Stint, Trip
from tripfold.solvers.fleet.solution.state import Search, Totals


@leaf
def _copy(source: Totals, target: Totals) -> None:
    target.time, target.cost, target.moved = source.time, source.cost, source.moved
    target.overrun, target.wrong_exits = source.overrun, source.wrong_exits
    target.free, target.used = source.free, source.used


@inlined
def begin(s: Search) -> None:
    step, journal = s.step, s.journal
    step.number += 1
    step.change, step.closed = 0.0, NONE
    step.removals = step.lifts = journal.items = journal.trips = journal.stints = 0
    _copy(s.totals, s.saved_totals)


@inlined
def saved_trip(s: Search, at: int) -> Trip:
    """The `at`th trip that the step has edited, as it was."""
    return s.trips[len(s.trips) // 2 + at]


@inlined
def saved_stint(s: Search, at: int) -> Stint:
    return s.stints[s.parameters.stints + at]


@inlined
def edit_trip(s: Search, t: int) -> Trip:
    trip = s.trips[t]
    if trip.saved_in != s.step.number:
        trip.number = t
        s.trips[len(s.trips) // 2 + s.journal.trips] = trip
        s.journal.trips += 1
        trip.saved_in = s.step.number
    return trip


@inlined
def edit_stint(s: Search, number: int) -> Stint:
    stint = s.stints[number]
    if stint.saved_in != s.step.number:
        s.stints[s.parameters.stints + s.journal.stints] = stint
        s.journal.stints += 1
        stint.saved_in = s.step.number
    return stint


@inlined
def edit_item(s: Search, i: int) -> Item:
    """Only its links are saved."""
    journal, item = s.journal, s.items[i]
    at = journal.items
    journal.item[at], journal.item_trip[at], journal.item_next[at] = i, item.trip, item.next
    journal.items += 1
    return item


@leaf
def undo(s: Search) -> None:
    journal = s.journal
    for at in range(journal.items - 1, -1, -1):
        item = s.items[journal.item[at]]
        item.trip, item.next = journal.item_trip[at], journal.item_next[at]
    for at in range(journal.trips):
        trip = saved_trip(s, at)
        s.trips[trip.number] = trip
    for at in range(journal.stints):
        stint = saved_stint(s, at)
        s.stints[stint.number] = stint
    _copy(s.saved_totals, s.totals)
