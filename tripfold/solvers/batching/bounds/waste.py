"""The area bound, with the room that must be wasted carried on from level to level.

The trips of a level or above hold all items that long. What room they then have can only go to shorter items.
Where none of those fit, or they run out of one dimension before they fill another, the rest is *waste*, and
every later level needs trips for it too. One more trip may avoid that, at the price of the level's drop in
time. A dynamic program over the levels weighs the two: a *label* is a cost and a waste by dimension.

Room that only a far shorter item can fill is of no use to the levels in between. So a label may also have a
waste for each of the next *horizons*, which are levels after which the floor rises: the room that the items
up to there cannot fill. Its last waste is that of all items.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tripfold.model.table import Ints
from tripfold.solvers.batching.bounds import tuning
from tripfold.solvers.batching.common.cargo import Cargo
from tripfold.solvers.batching.common.loads import DIMENSIONS, Load, as_load, fits
from tripfold.solvers.batching.common.meter import Meter
from tripfold.solvers.core.jit import inlined, leaf

LOAD_BITS = 24  # doubles put the ratios of such loads in their exact order


class Counted(NamedTuple):
    bound: int
    counts: Ints | None  # of trips by level, which reach it; None if they would reach the cost to beat


class _Fillers(NamedTuple):
    load: Ints  # [item, dimension]
    pairs: Ints  # each two dimensions that bind, both ways round
    order: Ints  # [pair, place]: items, by falling ratio of the first dimension to the second
    latest: Ints  # [dimension, sum]: the last item from which on some items' loads have that sum, or -1


class Waste:
    def __init__(self, cargo: Cargo) -> None:
        # Whatever fits still does when loads and capacity are rounded down alike.
        shift = np.array([max(0, limit.bit_length() - LOAD_BITS) for limit in cargo.capacity.tolist()])
        load, self._capacity = cargo.load >> shift, np.maximum(cargo.capacity >> shift, 1)
        self._ends = np.flatnonzero(np.diff(cargo.time, append=-1)) + 1
        self._drops = -np.diff(cargo.time[self._ends - 1], append=0)
        self._loaded, self._binds = np.cumsum(load, axis=0)[self._ends - 1], load.any(axis=0)
        binding = np.flatnonzero(self._binds)
        pairs = np.array([(one, other) for one in binding for other in binding if one != other], np.int64)
        order = [np.argsort(-_ratio(load[:, one], load[:, other]), kind="stable") for one, other in pairs]
        self._fillers = _Fillers(
            np.ascontiguousarray(load),
            pairs.reshape(-1, 2),
            np.array(order, np.int64).reshape(-1, len(load)),
            np.array([_latest(column) for column in load.T]),
        )

    def bound(self, floors: Ints, ceilings: Ints, best: int, meter: Meter, horizons: int = 0) -> Counted:
        """On the plans whose counts of trips are within these limits, where one of cost `best` is known."""
        later = np.cumsum((floors * self._drops)[::-1])[::-1] - floors * self._drops
        cost, waste, trail = np.zeros(1, np.int64), np.zeros((1, horizons + 1, DIMENSIONS), np.int64), []
        # Where the horizons end. The last item stands for those past the end.
        corners = self._ends[np.diff(floors, append=floors[-1] + 1) > 0]
        corners, passed = np.append(corners, np.full(horizons, corners[-1])), 0
        for level, (end, loaded) in enumerate(zip(self._ends.tolist(), self._loaded, strict=True)):
            if end > corners[passed]:
                passed, waste = passed + 1, np.concatenate([waste[:, 1:], waste[:, -1:]], axis=1)
            least = np.maximum((-(-(loaded + waste[:, 0]) // self._capacity)).max(axis=1), floors[level])
            room = (least[:, None, None] * self._capacity - loaded - waste) * self._binds
            self._leave_unfilled(room, end, [*corners[passed : passed + horizons], corners[-1]], meter)
            # One trip more, with no new waste, stands for any number more.
            parent = np.append(np.arange(len(cost)), np.flatnonzero(room.any(axis=(1, 2))))
            count = least[parent] + (np.arange(len(parent)) >= len(cost))
            waste = np.concatenate([waste + room, waste[parent[len(cost) :]]])
            # What all items up to a horizon leave unfilled, fewer do too.
            waste = np.maximum.accumulate(waste[:, ::-1], axis=1)[:, ::-1]
            cost = cost[parent] + count * self._drops[level]
            viable = np.flatnonzero((count <= ceilings[level]) & (cost + later[level] < best))
            if not len(viable):
                return Counted(best, None)
            if meter.stopped:
                return Counted(int(cost[viable].min() + later[level]), None)
            meter.charge(len(viable) ** 2 * waste[0].size // tuning.COMPARISONS_PER_STEP)
            kept, flat = _front(cost, waste.reshape(len(cost), -1), viable)
            cost, waste = cost[kept], flat.reshape(len(kept), -1, DIMENSIONS)
            trail.append((parent[kept], count[kept]))
        counts, label = np.zeros_like(floors), 0
        for level, (parent, count) in reversed(list(enumerate(trail))):
            counts[level], label = count[label], parent[label]
        return Counted(int(cost[0]), counts)

    def _leave_unfilled(self, rooms: Ints, first: int, horizons: list[int], meter: Meter) -> None:
        """Take from `rooms`, by label and horizon, what the items from `first` to there can fill."""
        order = self._fillers.order
        for place, horizon in reversed(list(enumerate(horizons))):
            order = order[(order >= first) & (order < horizon)].reshape(len(order), horizon - first)
            room = np.ascontiguousarray(rooms[:, place])
            looked = _take_fillings(self._fillers._replace(order=order), first, room)
            rooms[:, place] = room
            meter.charge((looked + order.size) // tuning.ITEMS_PER_STEP + tuning.FUNCTION_STEPS * 2)


def _ratio(one: Ints, other: Ints) -> NDArray[np.float64]:
    ratio: NDArray[np.float64] = np.divide(one, other, out=np.full(len(one), np.inf), where=other > 0)
    return ratio


def _latest(load: Ints) -> Ints:
    """Subset sums as the bits of a number, from the last item back."""
    latest, sums, every = np.full(tuning.MOST_SUM, -1), 1, (1 << tuning.MOST_SUM) - 1
    latest[0] = len(load)
    for item in np.flatnonzero((load > 0) & (load < tuning.MOST_SUM))[::-1].tolist():
        new = (sums << int(load[item])) & every & ~sums
        sums |= new
        while new:
            latest[new.bit_length() - 1] = item
            new ^= 1 << new.bit_length() - 1
    return latest


def _front(cost: Ints, waste: Ints, viable: Ints) -> tuple[Ints, Ints]:
    """The labels that no other beats, cheapest first, and their waste.

    If they are too many, neighbours merge into a label with the least of each figure, which beats both.
    """
    order = viable[np.lexsort((waste[viable].sum(axis=1), cost[viable]))]
    beats = np.ones((len(order), len(order)), np.bool_)
    for column in np.ascontiguousarray(waste[order].T)[waste.any(axis=0)]:
        beats &= column[:, None] <= column
    order = order[~np.triu(beats, 1).any(axis=0)]
    waste = waste[order]
    if (excess := len(order) - tuning.MOST_LABELS) > 0:
        apart = np.abs(np.diff(waste, axis=0)).sum(axis=1) * (1 + np.diff(cost[order]))
        starts = np.append(0, 1 + np.sort(np.argsort(apart, kind="stable")[excess:]))
        return order[starts], np.minimum.reduceat(waste, starts)
    return order, waste


@leaf
def _take_fillings(fillers: _Fillers, first: int, rooms: Ints) -> int:
    """Take from each room the most that the order, of items from `first` on, can fill. Returns the work."""
    looked = 0
    for label in range(len(rooms)):
        room = as_load(rooms[label])
        for dimension in range(DIMENSIONS):
            most = room[dimension]
            for pair in range(len(fillers.pairs)):
                if fillers.pairs[pair, 0] == dimension:
                    filled, places = _fractional(fillers, pair, room)
                    most, looked = min(most, filled), looked + places
            while most < tuning.MOST_SUM and fillers.latest[dimension, most] < first:
                most -= 1
            rooms[label, dimension] -= most
    return looked


@inlined
def _fractional(fillers: _Fillers, pair: int, room: Load) -> tuple[int, int]:
    """How much of the pair's first dimension is filled before its second is, and the items looked at."""
    one, other = fillers.pairs[pair, 0], fillers.pairs[pair, 1]
    filled, left = 0, room[other]
    for place in range(len(fillers.order[pair])):
        item = fillers.order[pair, place]
        load = as_load(fillers.load[item])
        if fits(load, room):
            if load[other] > left:
                return filled + load[one] * left // load[other], place
            filled, left = filled + load[one], left - load[other]
            if filled >= room[one]:
                return filled, place
    return filled, len(fillers.order[pair])
