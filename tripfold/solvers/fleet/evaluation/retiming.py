"""After an edit: each trip's end, cost and leeway anew, as far along the stint as the edit is felt."""

from tripfold.solvers.core.jit import inlined, leaf
from tripfold.solvers.fleet.evaluation.cost import book_stint, book_trip, trip_cost, trip_lateness
from tripfold.solvers.fleet.evaluation.timing import (
    changeover_of,
    earliest_end,
    latest_ready,
    length_of,
    overrun_of,
    timing_of,
)
from tripfold.solvers.fleet.solution.journal import edit_stint, edit_trip
from tripfold.solvers.fleet.solution.records import NONE, Stint
from tripfold.solvers.fleet.solution.state import Search


@inlined
def state_after(s: Search, stint: Stint, t: int) -> tuple[int, int]:
    """When the unit is ready after trip `t`, or without one as the stint opens, and for which group."""
    if t == NONE:
        return stint.opens, stint.entry_group
    trip = s.trips[t]
    return trip.end - trip.overrun + stint.turnaround, trip.group


@inlined
def _forwards(s: Search, stint: Stint, before: int, after: int) -> int:
    """Time the trips that follow `before`, until one from `after` on ends as it did. Returns the last."""
    ready, group = state_after(s, stint, before)
    last, t, edited = before, stint.first if before == NONE else s.trips[before].after, True
    while t != NONE:
        trip = edit_trip(s, t)
        timing = timing_of(trip)
        changeover, changeover_cost = changeover_of(s, group, trip.group)
        end = earliest_end(s, stint, ready, changeover, timing)
        overrun = overrun_of(stint, timing, end)
        trip.lateness, until = trip_lateness(s, trip, end)
        cost = trip_cost(stint, length_of(timing), last == NONE, changeover_cost, trip.lateness)
        book_trip(s, stint, trip, length_of(timing), changeover, cost, overrun)
        edited &= t != after
        settled = not edited and end == trip.end
        trip.ready, trip.end = ready, end
        trip.punctual_until = max(end, min(until, trip.due, stint.closes))
        if settled:
            return t
        ready, group, last, t = end - overrun + stint.turnaround, trip.group, t, trip.after
    return last


@inlined
def _backwards(s: Search, stint: Stint, t: int, before: int) -> None:
    """Work out the leeway from trip `t` back, until one from `before` on keeps what it had."""
    edited = True
    while t != NONE:
        trip, latest, tail, floor = s.trips[t], stint.closes, 0, 0
        if trip.after != NONE:
            other = s.trips[trip.after]
            busy, end = other.changeover + other.length, min(other.latest, other.punctual_until)
            ready = latest_ready(s.shifts, stint.first_shift, stint.last_shift, max(end, other.end), busy)
            latest = ready - stint.turnaround
            if s.parameters.by_makespan:
                tail = other.tail + busy + stint.turnaround
                floor = max(other.floor, other.release + other.length + other.tail)
        edited &= t != before
        if not edited and (latest, tail, floor) == (trip.latest, trip.tail, trip.floor):
            break
        edit_trip(s, t)
        trip.latest, trip.tail, trip.floor, t = latest, tail, floor, trip.before


@leaf
def retime(s: Search, number: int, before: int, after: int) -> None:
    """What lies between the trips `before` and `after` has changed. NONE stands for the stint's two ends."""
    stint = edit_stint(s, number)
    _backwards(s, stint, _forwards(s, stint, before, after), before)
    stint.end = 0 if stint.last == NONE else s.trips[stint.last].end
    if stint.exit_group != NONE:
        wrong = int(state_after(s, stint, stint.last)[1] != stint.exit_group)
        s.totals.wrong_exits += wrong - stint.wrong_exit
        stint.wrong_exit = wrong
    book_stint(s, stint)


@inlined
def broken(s: Search) -> bool:
    """Whether a rule that has no price is broken.

    Even a removal can do that: the changeover across a gap may take longer than the trip that was in it.
    """
    return s.totals.wrong_exits > 0 or (s.totals.overrun > 0 and not s.parameters.overrun_price)
