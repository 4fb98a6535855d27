"""What a step takes apart: a few trips that are alike in length, or close on the clock."""

import math

from tripfold.solvers.core.jit import below, leaf, uniform
from tripfold.solvers.fleet.lns import tuning
from tripfold.solvers.fleet.lns.recreate import draw_lane, find_gap, note_near
from tripfold.solvers.fleet.solution.edits import link, mark, retime, sweep, unlink
from tripfold.solvers.fleet.solution.records import MOST_REMOVED, NONE, Search


@leaf
def note_lane(s: Search, number: int) -> None:
    """List a lane's trips as near, from a random one on, and no more than a dozen."""
    work, lane = s.work[0], s.lanes[number]
    t = lane.first
    for _ in range(below(s.rng, lane.trips)):
        t = s.trips[t].after
    for _ in range(min(lane.trips, 12)):
        note_near(work, s.trips[t], t)
        t = lane.first if s.trips[t].after == NONE else s.trips[t].after


@leaf
def _gather(s: Search, seed: int) -> None:
    """List the near trips, the most closely related first."""
    work, item, items = s.work[0], s.items[seed], len(s.items)
    work.nears = 0
    if item.trip != NONE:
        note_near(work, s.trips[item.trip], item.trip)
    if uniform(s.rng) < (0.5 if item.trip == NONE else tuning.LANE_CHANCE):
        own = item.trip != NONE and uniform(s.rng) < 0.5
        note_lane(s, s.trips[item.trip].lane if own else draw_lane(s, item))
    least = 2.0 * work.trip_items
    radius = (
        int(least * math.exp(uniform(s.rng) * math.log(max(1.0, items * tuning.WIDEST_RADIUS / least)))) + 1
    )
    low, high = max(0, seed - radius), min(items, seed + radius + 1)
    for _ in range(tuning.NEIGHBOURS):
        t = s.items[low + below(s.rng, high - low)].trip
        if t != NONE:
            note_near(work, s.trips[t], t)


@leaf
def _strip(s: Search, t: int, whole: bool) -> None:
    """Remove all of a trip's items, its longest, or some at random."""
    work, trip = s.work[0], s.trips[t]
    count, i = 0, trip.first
    while i != NONE:
        count, i = count + 1, s.items[i].next
    wanted = count if whole else 1 + below(s.rng, min(count, tuning.MOST_STRIPPED_ITEMS))
    wanted = min(wanted, MOST_REMOVED - work.removals)
    longest, i = uniform(s.rng) < tuning.LONGEST_CHANCE, trip.first
    while wanted > 0:
        if count == wanted or (not longest and below(s.rng, count) < wanted):
            mark(s, i)
            wanted -= 1
        count, i = count - 1, s.items[i].next
    sweep(s, t)


@leaf
def ruin(s: Search, seed: int) -> bool:
    """Remove items around `seed`, and move some trips whole. False if one of those finds no place."""
    work = s.work[0]
    _gather(s, seed)
    lifts = (
        min(1 + below(s.rng, tuning.MOST_LIFTED), work.nears) if uniform(s.rng) < tuning.LIFT_CHANCE else 0
    )
    stripped = min(below(s.rng, tuning.MOST_STRIPPED_TRIPS) + (lifts == 0), work.nears)
    for at in range(stripped):
        _strip(
            s, work.near[at], uniform(s.rng) < (tuning.EMPTY_SEED_CHANCE if at == 0 else tuning.EMPTY_CHANCE)
        )
    for _ in range(lifts):
        t = work.near[below(s.rng, work.nears)]
        if s.trips[t].lane != NONE:
            unlink(s, t)
            work.lifted[work.lifts] = t
            work.lifts += 1
    for at in range(work.lifts):
        t = work.lifted[at]
        number, after, _ = find_gap(s, s.items[s.trips[t].first], t, work.tries)
        if number == NONE:
            return False
        link(s, t, number, after)
        retime(s, number)
    return True
