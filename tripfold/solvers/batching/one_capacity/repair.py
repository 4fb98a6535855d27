"""A plan with given counts of trips, by local search, for where nearly every trip must be full.

Each level first takes the shorter items that best fill its room, and spreads its load evenly over its trips.
Some are then overloaded. A move pools the items of two trips and deals them out anew, drawing among all ways
by their energy, as in a heat bath. Most moves only pass an overload on, until it meets a trip with room.
A level as a whole is kept from being overloaded, or overload would drift up to the longest trips.
"""

import heapq
from typing import NamedTuple

import numpy as np

from tripfold.model.table import Ints
from tripfold.solvers.batching.attempts.shape import Shape
from tripfold.solvers.batching.common.cargo import in_order
from tripfold.solvers.batching.common.meter import Meter
from tripfold.solvers.batching.one_capacity import tuning
from tripfold.solvers.batching.one_capacity.dominance import capacity_of
from tripfold.solvers.core.instance import Floats, Indexes
from tripfold.solvers.core.jit import Rng, below, inlined, leaf, uniform, whole

NONE = -1
# Boltzmann factors come from a table, as `exp` is slow and its last bits differ between machines.
CHANCES = np.round(np.exp(-np.arange(tuning.CHANCES) / tuning.CHANCES_PER_TEMPERATURE), 6)


class _Packing(NamedTuple):
    size: Ints
    reach: Ints  # by item: how many trips are long enough for it
    trip: Ints
    after: Ints  # by item: the next in its trip
    first: Ints  # by trip
    level: Ints  # by trip
    excess: Ints  # by trip: its load less the capacity
    penalty: Floats  # by trip: what a step of overload costs beyond 1
    level_excess: Ints
    pool: Ints  # space for the items of two trips
    gains: Ints  # and for what the longer gains, by the subset of items that change sides


def repaired(shape: Shape, counts: Ints, moves: int, rng: Rng, meter: Meter) -> Indexes | None:
    """A plan with at most these counts, if about that many `moves` find one."""
    size, reach = shape.cargo.load.sum(axis=1), counts[shape.kinds.level[shape.kind]]
    if (packing := _first_packing(size, reach, capacity_of(shape.kinds))) is None:
        return None
    meter.charge(tuning.SET_UP_STEPS * len(size))
    while moves > 0 and packing.excess.max() > 0 and not meter.stopped:
        made, ways = _search(packing, rng)
        meter.charge(made * tuning.MOVE_STEPS + ways // tuning.WAYS_PER_STEP)
        moves -= max(made, ways // tuning.WAYS_PER_MOVE, 1)
    return None if packing.excess.max() > 0 else in_order(packing.trip.astype(np.int32))


def _first_packing(size: Ints, reach: Ints, capacity: int) -> _Packing | None:
    ends, count = np.unique(reach), len(size)
    trip, after, first = np.full(count, NONE), np.full(count, NONE), np.full(ends[-1], NONE)
    for start, end in zip([0, *ends[:-1].tolist()], ends.tolist(), strict=True):
        left = np.flatnonzero(trip == NONE)
        own, later = left[reach[left] == end], left[reach[left] > end]
        room = (end - start) * capacity - int(size[own].sum())
        if not 0 <= room <= tuning.MOST_ROOM:
            return None
        items = np.append(own, later[_fullest(size[later], room)])
        emptiest = [(0, number) for number in range(start, end)]
        for item in items[np.argsort(-size[items], kind="stable")].tolist():
            load, number = emptiest[0]
            heapq.heapreplace(emptiest, (load + int(size[item]), number))
            trip[item], after[item], first[number] = number, first[number], item
    level, excess = np.searchsorted(ends, np.arange(ends[-1]), "right"), np.full(ends[-1], -capacity)
    np.add.at(excess, trip, size)
    level_excess = np.add.reduceat(excess, np.append(0, ends[:-1]))
    space = np.zeros(count, np.int64), np.zeros(1 << tuning.MOST_DEALT, np.int64)
    return _Packing(
        size, reach, trip, after, first, level, excess, np.zeros(len(first)), level_excess, *space
    )


def _fullest(size: Ints, room: int) -> list[int]:
    """The items, as early as may be, that best fill the room. Subset sums are the bits of a number."""
    sums, chosen = [1], []
    for each in size.tolist():
        if sums[-1] >> room:
            break
        sums.append(sums[-1] | (sums[-1] << min(each, room + 1)) & ((2 << room) - 1))
    total = sums[-1].bit_length() - 1
    for item in reversed(range(len(sums) - 1)):
        if not sums[item] >> total & 1:
            chosen.append(item)
            total -= int(size[item])
    return chosen


@leaf
def _search(packing: _Packing, rng: Rng) -> tuple[int, int]:
    """Each epoch has a move for every trip, and as many again for the overloaded. Returns moves and ways."""
    trips, moves, ways = len(packing.excess), 0, 0
    while max(moves, ways // tuning.WAYS_PER_MOVE) < tuning.MOVES_PER_CALL:
        overloaded = 0
        for trip in range(trips):
            over = packing.excess[trip] > 0
            packing.penalty[trip] = packing.penalty[trip] * tuning.PENALTY_DECAY + over * tuning.PENALTY_RISE
            overloaded += over
        if overloaded == 0:
            break
        for trip in range(trips):
            for _ in range(1 + trips // overloaded):
                span = max(2, int(trips * tuning.NEAR)) if uniform(rng) < tuning.NEAR_SHARE else trips
                other, moves = trip + below(rng, 2 * span + 1) - span, moves + 1
                if 0 <= other < trips and other != trip:
                    ways += _deal(packing, min(trip, other), max(trip, other), rng)
                if packing.excess[trip] <= 0:
                    break
    return moves, ways


@inlined
def _deal(packing: _Packing, longer: int, shorter: int, rng: Rng) -> int:
    """One move. Returns its work, counted in ways."""
    count, free = _pool(packing, longer, shorter, rng)
    gains, chosen, least, total = packing.gains, whole(0), _energy(packing, longer, shorter, whole(0)), 1.0
    for place in range(free):
        item = packing.pool[place]
        gain = packing.size[item] if packing.trip[item] == shorter else -packing.size[item]
        for subset in range(1 << place, 2 << place):
            gains[subset] = gains[subset - (1 << place)] + gain
            energy = _energy(packing, longer, shorter, gains[subset])
            if energy < least:
                total, least = total * _chance(least - energy), energy
            chance = _chance(energy - least)
            total += chance
            if chance > 0 and uniform(rng) * total < chance:
                chosen = subset
    if chosen:
        for trip in (longer, shorter):
            gain = gains[chosen] if trip == longer else -gains[chosen]
            packing.excess[trip] += gain
            packing.level_excess[packing.level[trip]] += gain
            packing.first[trip] = NONE
        for place in range(count):
            item = packing.pool[place]
            if place < free and chosen >> place & 1:
                packing.trip[item] = longer + shorter - packing.trip[item]
            packing.after[item], packing.first[packing.trip[item]] = packing.first[packing.trip[item]], item
    return count + (1 << free)


@inlined
def _pool(packing: _Packing, longer: int, shorter: int, rng: Rng) -> tuple[int, int]:
    """Returns how many items the two trips have, and how many may change sides. Those come first."""
    pool, count, free = packing.pool, 0, 0
    for trip in (longer, shorter):
        item = packing.first[trip]
        while item != NONE:
            pool[count] = item
            if packing.reach[item] > shorter:
                place = below(rng, free + 1)
                pool[count] = pool[free]
                pool[free] = pool[place]
                pool[place], free = item, free + 1
            item, count = packing.after[item], count + 1
    return count, min(free, tuning.MOST_DEALT)


@inlined
def _energy(packing: _Packing, longer: int, shorter: int, gain: int) -> float:
    """Of the two trips and their levels, if the longer gains that load."""
    energy = (1 + packing.penalty[longer]) * max(packing.excess[longer] + gain, 0)
    energy += (1 + packing.penalty[shorter]) * max(packing.excess[shorter] - gain, 0)
    upper, lower = packing.level[longer], packing.level[shorter]
    if upper != lower:
        over = max(packing.level_excess[upper] + gain, 0) + max(packing.level_excess[lower] - gain, 0)
        energy += tuning.LEVEL_PENALTY * over
    return float(energy)


@inlined
def _chance(rise: float) -> float:
    entry = rise * (tuning.CHANCES_PER_TEMPERATURE / tuning.TEMPERATURE)
    return float(CHANCES[int(entry)]) if entry < tuning.CHANCES else 0.0
