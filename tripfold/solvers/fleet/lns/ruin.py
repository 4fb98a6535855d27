"""What a step takes apart: a few trips that are alike in length or close on the clock, or a whole stint."""

from tripfold.solvers.core.jit import below, inlined, leaf, uniform
from tripfold.solvers.fleet.lns import tuning
from tripfold.solvers.fleet.lns.edits import keep_due_order, lift, link, remove, repack, retime_trip
from tripfold.solvers.fleet.lns.neighbours import (
    draw_stint,
    note_around,
    note_near,
    note_relatives,
    note_stint,
)
from tripfold.solvers.fleet.lns.recreate import find_gap
from tripfold.solvers.fleet.solution.records import NONE
from tripfold.solvers.fleet.solution.state import MOST_LIFTED, MOST_REMOVED, Search


@inlined
def _gather(s: Search, seed: int) -> None:
    """List the near trips, the most closely related first."""
    item, by_clock = s.items[seed], s.parameters.by_clock
    placed = item.trip != NONE
    s.step.nears = 0
    if placed:
        note_near(s, item.trip)
    if uniform(s.rng) < (tuning.STINT_CHANCE if placed and not by_clock else tuning.STINT_CHANCE_BY_CLOCK):
        own = placed and uniform(s.rng) < 0.5
        number = s.trips[item.trip].stint if own else draw_stint(s, item)
        if by_clock:
            moment = s.trips[item.trip].end if placed else item.due
            wanted = min(item.due, item.first_soft_due)
            if not placed or (moment > wanted and uniform(s.rng) < 0.5):
                last = min(wanted, max(item.release, s.stints[number].end))
                moment = item.release + int(uniform(s.rng) * (last - item.release))
            note_around(s, number, moment)
        else:
            note_stint(s, number)
    note_relatives(s, seed, by_clock and uniform(s.rng) < tuning.CLOCK_CHANCE, tuning.RELATIVES)


@leaf
def _strip(s: Search, t: int, all_items: bool) -> None:
    """Remove all of a trip's items, its longest, or some at random."""
    trip = s.trips[t]
    count, i = 0, trip.first
    while i != NONE:
        count, i = count + 1, s.items[i].next
    wanted = count if all_items else 1 + below(s.rng, min(count, tuning.MOST_STRIPPED_ITEMS))
    wanted = min(wanted, MOST_REMOVED - s.step.removals)
    longest, i = uniform(s.rng) < tuning.LONGEST_CHANCE, trip.first
    while wanted > 0:
        if count == wanted or (not longest and below(s.rng, count) < wanted):
            remove(s, i)
            wanted -= 1
        count, i = count - 1, s.items[i].next
    repack(s, t)
    keep_due_order(s, t)


@leaf
def _relocate(s: Search, t: int) -> bool:
    """Find a place for a lifted trip."""
    gap = find_gap(s, s.items[s.trips[t].first], t, tuning.STINTS)
    if gap.stint != NONE:
        link(s, t, gap.stint, gap.after)
        retime_trip(s, t)
        keep_due_order(s, t)
    return gap.stint != NONE


@leaf
def ruin(s: Search, seed: int) -> bool:
    """Remove items around `seed`, and move some trips whole. False if one of those finds no place."""
    step = s.step
    _gather(s, seed)
    lifting = uniform(s.rng) < tuning.LIFT_CHANCE
    lifts = min(1 + below(s.rng, tuning.MOST_LIFTED), step.nears) if lifting else 0
    for at in range(min(below(s.rng, tuning.MOST_STRIPPED_TRIPS) + (lifts == 0), step.nears)):
        _strip(s, step.near[at], uniform(s.rng) < (tuning.EMPTY_CHANCE if at else tuning.EMPTY_SEED_CHANCE))
    for _ in range(lifts):
        t = step.near[below(s.rng, step.nears)]
        if s.trips[t].stint != NONE:
            lift(s, t)
            step.lifted[step.lifts] = t
            step.lifts += 1
    for at in range(step.lifts):  # noqa: SIM110  # numba has no generators
        if not _relocate(s, step.lifted[at]):
            return False
    return True


@leaf
def close_stint(s: Search) -> bool:
    """Empty a stint with few trips, to save its fixed cost. Its trips move whole or as single items."""
    step, number = s.step, NONE
    for _ in range(tuning.CLOSING_DRAWS):
        t = s.items[below(s.rng, len(s.items))].trip
        if t != NONE and (number == NONE or s.stints[s.trips[t].stint].time < s.stints[number].time):
            number = s.trips[t].stint
    if number == NONE or s.stints[number].trips > MOST_LIFTED or not s.stints[number].fixed_cost:
        return False
    stint, moving_chance = s.stints[number], uniform(s.rng)
    step.closed, step.nears = number, 0
    while stint.trips:
        t = stint.last
        if uniform(s.rng) < moving_chance:
            lift(s, t)
            if _relocate(s, t):
                continue
            link(s, t, number, stint.first)
            retime_trip(s, t)
        _strip(s, t, stint.trips > 0)
        if s.trips[t].stint != NONE:
            return False
    return True
