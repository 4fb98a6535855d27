"""Adjacent string removal, after Christiaens and Vanden Berghe's SISR (2020).

Runs of stops leave a few trips that pass close to one order, which frees room and time in one area.
"""

import numpy as np
from numpy.typing import NDArray

from tripfold.solvers.core.jit import Rng, below, inlined, leaf, uniform, whole
from tripfold.solvers.routing.core.records import NONE
from tripfold.solvers.routing.lns.edits import dissolve, make_pending, settle, take_off, touch_trip
from tripfold.solvers.routing.lns.records import Cluster, Solution
from tripfold.solvers.routing.lns.tuning import TUNING

Neighbours = NDArray[np.int32]  # [order, rank]: the orders by their distance from it


@inlined
def _position_of(s: Solution, t: int, o: int) -> int:
    """Where the order is on a trip that this step has not touched yet, or NONE."""
    for at in range(s.totals[0].touched_trips):
        if s.touched_trips[at] == t:
            return NONE
    for position in range(s.trips[t].size):
        if s.drops[t, position].order == o:
            return position
    return NONE


@inlined
def _find(c: Cluster, s: Solution, rng: Rng, o: int) -> tuple[int, int]:
    """An untouched trip that carries the order, and its position there."""
    if not c.orders[o].split:
        return c.orders[o].trip, _position_of(s, c.orders[o].trip, o)
    trips = len(s.trips) // 2
    first = below(rng, trips)
    s.totals[0].work += 2 * trips
    for turn in range(first, first + trips):
        t = turn if turn < trips else turn - trips
        position = _position_of(s, t, o) if s.trips[t].size else NONE
        if position != NONE:
            return t, position
    return whole(0), whole(NONE)


@inlined
def _take_string(c: Cluster, s: Solution, rng: Rng, t: int, position: int, longest: float) -> None:
    size = s.trips[t].size
    length = min(size, whole(1 + uniform(rng) * min(size, longest)))
    spared = 0
    if 1 < length < size and uniform(rng) < TUNING.split_string:
        spared = 1
        while length + spared < size and uniform(rng) > TUNING.spare_no_more:
            spared += 1
    lowest, highest = max(0, position - length - spared + 1), min(position, size - length - spared)
    first = lowest + below(rng, highest - lowest + 1)
    end = first + length + spared
    if uniform(rng) < TUNING.whole_stops:
        while s.drops[t, first].joined:
            first -= 1
        while s.drops[t, end].joined:
            end += 1
    if spared:
        kept = first + 1 + below(rng, end - first - spared - 1)
        take_off(c, s, t, kept + spared, end)
        end = kept
    take_off(c, s, t, first, end)


@leaf
def ruin(c: Cluster, s: Solution, rng: Rng, near: Neighbours, seed: int, mean_trip: float) -> None:
    longest = min(TUNING.longest_string, mean_trip)
    strings = whole(1 + uniform(rng) * (4 * TUNING.mean_removed / (1 + longest) - 1))
    rank = 0
    while strings and rank < near.shape[1]:
        o = whole(near[seed, rank])
        t, position = _find(c, s, rng, o)
        s.totals[0].work += 3
        if position == NONE or not c.orders[o].split or uniform(rng) < 0.5:
            rank += 1
        if position == NONE:
            continue
        strings -= 1
        drop = s.drops[t, position]
        if drop.amount > 1 and uniform(rng) < TUNING.part_of_drop:
            amount = 1 + below(rng, min(drop.amount - 1, 1 << 30))
            touch_trip(s, t)
            make_pending(c, s, o)
            drop.amount -= amount
            s.waiting[o] += amount
        elif s.trips[t].size <= TUNING.longest_whole_trip and uniform(rng) < TUNING.whole_trip:
            dissolve(c, s, t)
            continue
        else:
            _take_string(c, s, rng, t, position, longest)
        settle(c, s, t)
