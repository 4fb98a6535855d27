"""Ruin and recreate under simulated annealing."""

import math

from tripfold.model.numbers import NEVER
from tripfold.solvers.core.jit import Flag, below, expired, leaf, uniform
from tripfold.solvers.fleet.lns import tuning
from tripfold.solvers.fleet.lns.recreate import place
from tripfold.solvers.fleet.lns.ruin import ruin
from tripfold.solvers.fleet.solution.edits import appraise, begin, retime, undo
from tripfold.solvers.fleet.solution.records import NONE, Search


@leaf
def _draw_from_pool(s: Search) -> int:
    """Move a few items to the end of the pool, to be tried in this step, and say how many."""
    work = s.work[0]
    drawn = min(work.pool, below(s.rng, tuning.MOST_FROM_POOL + 1))
    for at in range(drawn):
        one, last = s.items[below(s.rng, work.pool - at)], s.items[work.pool - 1 - at]
        one.pooled, last.pooled = last.pooled, one.pooled
        item = s.items[last.pooled]
        item.penalty += work.ageing * item.count
        work.change -= item.penalty
        work.removed[at] = last.pooled
    work.removals = drawn
    return int(drawn)


@leaf
def _order(s: Search) -> None:
    """Sort the removed items: long, large, both or urgent first, or at random."""
    work, rule = s.work[0], uniform(s.rng)
    for at in range(work.removals):
        i = work.removed[at]
        item, key = s.items[i], uniform(s.rng)
        if rule < tuning.LONG_FIRST:
            key = item.time * (1.0 + 0.1 * key)
        elif rule < tuning.LONG_AND_LARGE_FIRST:
            key = item.area * item.time * (1.0 + 0.3 * key)
        elif rule < tuning.LARGE_FIRST:
            key = item.area * (1.0 + 0.3 * key)
        elif rule < tuning.URGENT_FIRST:
            key = -float(item.due - item.release) * (1.0 + 0.3 * key)
        while at > 0 and work.keys[at - 1] < key:
            work.keys[at], work.removed[at] = work.keys[at - 1], work.removed[at - 1]
            at -= 1
        work.keys[at], work.removed[at] = key, i


@leaf
def _recreate(s: Search, threshold: float) -> bool:
    """Place the removed items. False as soon as the step has no hope of costing less than `threshold`."""
    work = s.work[0]
    work.limit = threshold + tuning.SHAPE_ALLOWANCE * work.mean_time
    _order(s)
    work.pushes = tuning.MOST_PUSHES
    # Where a trip has vanished, greed alone would stretch others rather than make a new one.
    work.alone = work.change < -tuning.ALONE_FROM * work.mean_time and uniform(s.rng) < tuning.ALONE_CHANCE
    at = 0
    while at < work.removals:
        i = work.removed[at]
        if not place(s, i):
            work.change += s.items[i].penalty
        if work.change > work.limit:
            return False
        at += 1
    return True


@leaf
def _reappraise(s: Search) -> None:
    """Add to the step's cost what it did to the trips' shapes, and the items that it moved."""
    work = s.work[0]
    for at in range(work.touches):
        trip, old = s.trips[work.touched[at]], s.trips[work.spare + at]
        if trip.volume != old.volume or work.stay > 0:
            appraise(s, work.touched[at])
            moved = trip.moved - old.moved
            work.change += tuning.SHAPING * (old.shape - trip.shape) + work.stay * moved
            work.moved += moved


@leaf
def _update_pool(s: Search, drawn: int) -> None:
    work = s.work[0]
    for _ in range(drawn):
        work.pool -= 1
        work.left -= s.items[s.items[work.pool].pooled].count
    for at in range(work.removals):
        item = s.items[work.removed[at]]
        # An item that was pushed out is listed twice, so its idle `next` tells that it has been seen.
        if item.trip == NONE and item.next != -work.step - 1:
            item.next = -work.step - 1
            s.items[work.pool].pooled = work.removed[at]
            work.pool += 1
            work.left += item.count


@leaf
def _step(s: Search) -> None:
    work = s.work[0]
    begin(work)
    before = work.free, work.used, work.total, work.moved
    threshold = -work.temperature * math.log(1.0 - uniform(s.rng))
    drawn = _draw_from_pool(s)
    if ruin(s, work.removed[0] if drawn else below(s.rng, len(s.items))) and _recreate(s, threshold):
        _reappraise(s)
        if work.change <= threshold:
            _update_pool(s, drawn)
            return
    undo(s)
    work.free, work.used, work.total, work.moved = before


@leaf
def note_plan(s: Search) -> None:
    """Write the plan into the items' `best_` fields."""
    for at in range(s.work[0].pool):
        s.items[s.items[at].pooled].best_lane = NONE
    for number in range(len(s.lanes)):
        t, rank = s.lanes[number].first, s.lanes[number].frozen
        while t != NONE:
            i = s.trips[t].first
            while i != NONE:
                item = s.items[i]
                item.best_lane, item.best_rank, i = number, rank, item.next
            t, rank = s.trips[t].after, rank + 1


@leaf
def _keep_if_best(s: Search) -> None:
    work, makespan = s.work[0], 0
    if work.target != NEVER:
        for number in range(len(s.lanes)):
            makespan = max(makespan, s.lanes[number].end)
    reached = (work.left, makespan, work.total + work.stay * work.moved)
    if reached < (work.best_left, work.best_makespan, work.best_cost):
        work.best_left, work.best_makespan, work.best_cost = reached
        note_plan(s)


@leaf
def anneal(s: Search, steps: int, flag: Flag) -> None:
    """Take `steps` steps at one temperature, and keep the best plan met."""
    for number in range(len(s.lanes)):
        retime(s, number)
    # Looking for a new best takes time in proportion to the plan's size.
    stride = 1 + len(s.items) // 128
    for step in range(steps):
        if step % stride == 0:
            _keep_if_best(s)
        if expired(flag):
            break
        _step(s)
    _keep_if_best(s)
