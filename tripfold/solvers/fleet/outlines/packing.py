"""Tabu search for whole loads, where an outline's times are fixed and the linear program divides items.

Branching is slow to find loads that fill trips to the brim. Here an overloaded trip gives an item to another
or swaps one, whichever leaves the least overload. One that resists weighs ever more, until it is passed on
(breakout). Each trip keeps to about its hours in the program.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tripfold.model.numbers import Floats
from tripfold.model.table import Mask
from tripfold.solvers.core.jit import Rng, below, inlined, leaf, whole
from tripfold.solvers.core.records import Record, Records, zeros
from tripfold.solvers.fleet.outlines.model import Model
from tripfold.solvers.fleet.outlines.outline import NONE, Outline
from tripfold.solvers.fleet.outlines.program import NEARLY_WHOLE, Program, amount, times

# The moves weighed for one outline.
MOST_TRIES = 300_000
# An item that has moved stays for at least the first of these moves, and up to the second more.
TENURE, MORE_TENURE = 1, 3
# Where no move helps, the overload's weight grows by this factor. The limit on moves keeps it finite.
GROWTH, MOST_MOVES = 1.3, 2_000


class Item(Record):
    kind: int
    trip: int
    free_from: int


class Packing(NamedTuple):
    items: Records[Item]  # by kind. After them comes a blank, to swap with which is to give an item away
    load: Floats  # [kind, dimension]: the service is the last dimension, and the blank the last kind
    weight: Floats  # [trip, dimension]: of its overload
    excess: Floats  # [trip, dimension]: its load less its limit
    takes: Mask  # [trip, kind]
    rng: Rng


def new_packing(m: Model, trips: int, rng: Rng) -> Packing:
    items, kinds = zeros(Item, m.items + 1), len(m.kinds)
    items["kind"] = np.arange(kinds + 1).repeat(np.append(m.kinds["demand"], 1))
    load = np.zeros((kinds + 1, m.load.shape[1] + 1))
    load[:-1] = np.column_stack([m.load, m.kinds["service"]])
    weight, excess = np.zeros((2, trips, load.shape[1]))
    return Packing(items, load, weight, excess, np.ones((trips, kinds + 1), np.bool_), rng)


@inlined
def _empty(m: Model, o: Outline, p: Program, s: Packing, t: int) -> None:
    """The trip lasts as long as the items in the solution and the next trip allow."""
    trip, start = o.trips[t], times(m, p, t)[0]
    end = (
        float(trip.most_end) if trip.after == NONE else times(m, p, trip.after)[0] - o.trips[trip.after].pause
    )
    release = trip.least_start
    for k in range(len(m.kinds)):
        if amount(m, p, t, k) > NEARLY_WHOLE:
            release, end = max(release, m.kinds[k].release), min(end, m.kinds[k].due)
    start = float(release) if trip.before == NONE else start
    for k in range(len(m.kinds)):
        s.takes[t, k] = o.most[t, k] > 0 and m.kinds[k].release < start + 0.5 and m.kinds[k].due > end - 0.5
    service = min(end - start + NEARLY_WHOLE, trip.most_length) - trip.least_time
    for d in range(s.load.shape[1]):
        limit = m.limit[trip.vehicle, d] if d < m.load.shape[1] else service
        s.excess[t, d], s.weight[t, d] = -limit, 1 / max(limit, 1.0)


@inlined
def _shift(s: Packing, t: int, more: int, less: int) -> None:
    for d in range(s.load.shape[1]):
        s.excess[t, d] += s.load[more, d] - s.load[less, d]


@inlined
def _overload(s: Packing, t: int, more: int, less: int) -> float:
    """With one item more of a kind, and one less of another."""
    total = 0.0
    for d in range(s.load.shape[1]):
        total += s.weight[t, d] * max(0.0, s.excess[t, d] + s.load[more, d] - s.load[less, d])
    return total


@inlined
def _round(m: Model, o: Outline, p: Program, s: Packing) -> None:
    for t in range(1, o.size[0]):
        _empty(m, o, p, s, t)
    first = 0
    for k in range(len(m.kinds)):
        t, placed = 1, amount(m, p, 1, k)
        for at in range(m.kinds[k].demand):
            while placed < at + 0.5 and t + 1 < o.size[0]:
                t, placed = t + 1, placed + amount(m, p, t + 1, k)
            s.items[first + at].trip, s.items[first + at].free_from = t, 0
            _shift(s, t, k, len(m.kinds))
        first += m.kinds[k].demand


@inlined
def _best_move(s: Packing, trips: int, t: int, now: int) -> tuple[int, int, int, int]:
    """The item that leaves trip `t`, or -1; the one that comes for it; the other trip; and the tries."""
    blank, least, tries = len(s.items) - 1, np.inf, len(s.items)
    leaving = coming = other = whole(-1)
    for i in range(blank):
        k = s.items[i].kind
        if s.items[i].trip != t or s.items[i].free_from > now:
            continue
        tries += blank
        for at in range(blank + trips - 1):
            j = min(at, blank)
            back, u = s.items[j].kind, s.items[j].trip if at < blank else at - blank + 1
            if u != t and back != k and s.takes[u, k] and s.takes[t, back] and s.items[j].free_from <= now:
                change = _overload(s, t, back, k) + _overload(s, u, k, back) - _overload(s, u, k, k)
                if change < least:
                    least, leaving, coming, other = change, i, j, u
    if least >= _overload(s, t, 0, 0):
        for d in range(s.load.shape[1]):
            s.weight[t, d] *= GROWTH if s.excess[t, d] > 0 else 1.0
    return leaving, coming, other, tries


@leaf
def pack(m: Model, o: Outline, p: Program, s: Packing, amounts: NDArray[np.int16]) -> int:
    """Write the last loads tried into `amounts`, for the caller to check. Returns the moves tried."""
    _round(m, o, p, s)
    now = tries = whole(0)
    while tries < MOST_TRIES and now < MOST_MOVES:
        t, overloaded = whole(NONE), 0
        for u in range(1, o.size[0]):
            if _overload(s, u, 0, 0) > 0:
                overloaded += 1
                t = u if below(s.rng, overloaded) == 0 else t
        if t == NONE:
            break
        i, j, u, more = _best_move(s, o.size[0], t, now)
        now, tries = now + 1, tries + more
        if i >= 0:
            _shift(s, t, s.items[j].kind, s.items[i].kind)
            _shift(s, u, s.items[i].kind, s.items[j].kind)
            s.items[i].trip, s.items[i].free_from = u, now + TENURE + below(s.rng, MORE_TENURE)
            if j < m.items:
                s.items[j].trip, s.items[j].free_from = t, now + TENURE + below(s.rng, MORE_TENURE)
    for t in range(o.size[0]):
        for k in range(len(m.kinds)):
            amounts[t, k] = 0
    for i in range(m.items):
        amounts[s.items[i].trip, s.items[i].kind] += 1
    return tries
