"""A first plan in one pass over the items, from nothing or from an earlier plan."""

from tripfold.model.table import Ints
from tripfold.solvers.core.jit import inlined, leaf
from tripfold.solvers.fleet.decomposition.stints import STINT_TRIPS
from tripfold.solvers.fleet.evaluation.cost import book_makeup, book_sunk_cost
from tripfold.solvers.fleet.evaluation.retiming import broken, retime, state_after
from tripfold.solvers.fleet.lns import tuning
from tripfold.solvers.fleet.lns.edits import lift, link, new_trip, put
from tripfold.solvers.fleet.lns.neighbours import draw_stint, note_near, note_stint
from tripfold.solvers.fleet.lns.recreate import place
from tripfold.solvers.fleet.lns.unassigned import leave_behind
from tripfold.solvers.fleet.solution.journal import begin, undo
from tripfold.solvers.fleet.solution.records import NONE
from tripfold.solvers.fleet.solution.reference import by_reference
from tripfold.solvers.fleet.solution.state import MOST_NEAR, Search


@leaf
def take_up(search: Search, order: Ints) -> None:
    """Take up the plan in the items' `best_` members. `order` lists them by stint and rank."""
    s, t, stint, rank = by_reference(search), NONE, NONE, NONE
    begin(s)
    for i in order:
        item = s.items[i]
        book_sunk_cost(s, item, 1)
        if item.best_stint == NONE:
            leave_behind(s, i)
            continue
        if item.best_stint != stint or item.best_rank != rank:
            begin(s)
            t, stint, rank = new_trip(s), item.best_stint, item.best_rank
            link(s, t, stint, NONE)
        put(s, i, t)
        s.journal.items = 0  # a trip may hold more items than the journal
    for number in range(s.parameters.stints):
        begin(s)
        retime(s, number, NONE, NONE)
        book_makeup(s)


@inlined
def _freeze_first(s: Search, number: int) -> None:
    """Settle a stint's first trip for good, and let the stint open after it."""
    stint = s.stints[number]
    t = stint.first
    i = s.trips[t].first
    while i != NONE:
        item = s.items[i]
        item.best_stint, item.best_rank, i = number, stint.frozen, item.next
    stint.frozen += 1
    stint.max_trips -= 1
    stint.opens, stint.entry_group = state_after(s, stint, t)
    lift(s, t)


@inlined
def _forget_fullest(s: Search, group: int) -> None:
    step, worst, worst_area = s.step, 0, -1.0
    for at in range(step.nears):
        trip = s.trips[step.near[at]]
        if trip.stint == NONE or trip.group != group:
            worst = at
            break
        # Ageing clears out the trips that have room but no time for anything more.
        area = trip.area / s.stints[trip.stint].roominess + (s.totals.used - step.near[at]) / MOST_NEAR
        if area > worst_area:
            worst, worst_area = at, area
    step.nears -= 1
    step.near[worst] = step.near[step.nears]


@inlined
def _note_alike(s: Search, i: int) -> None:
    """List the trips of the items next to `i`, the longer ones above all."""
    s.step.nears = 0
    for j in range(max(0, i - 3 * MOST_NEAR), min(i + MOST_NEAR // 4, len(s.items))):
        if s.items[j].trip != NONE and s.step.nears < tuning.OPEN_TRIPS:
            note_near(s, s.items[j].trip)


@leaf
def build(search: Search) -> None:
    """Place the unassigned items in their order, each on one of the latest trips or on a new one.

    Afterwards only `note_plan` may be called, as frozen trips are no longer part of any stint.
    """
    s = by_reference(search)
    left, mostly_placed = 0, s.totals.unassigned * 2 < len(s.items)
    for at in range(s.totals.unassigned):
        i = s.items[at].waiting
        item = s.items[i]
        begin(s)
        while s.step.nears > tuning.OPEN_TRIPS:
            _forget_fullest(s, item.group)
        if mostly_placed:
            _note_alike(s, i)
        if not place(s, i):
            note_stint(s, draw_stint(s, item))
            place(s, i)
        if broken(s):
            undo(s)
            s.step.nears = 0
        if item.trip == NONE:
            s.items[left].waiting = i
            left += 1
        elif s.stints[s.trips[item.trip].stint].trips > 2 * STINT_TRIPS:
            _freeze_first(s, s.trips[item.trip].stint)
    s.totals.unassigned = left
