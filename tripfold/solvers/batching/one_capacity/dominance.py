"""What follows from one item being able to take another's place."""

from typing import NamedTuple

import numpy as np

from tripfold.model.table import Ints
from tripfold.solvers.batching.attempts.shape import Shape
from tripfold.solvers.batching.common.cargo import Cargo, in_order
from tripfold.solvers.batching.common.columns import Columns
from tripfold.solvers.batching.common.kinds import Kinds, partial_plan
from tripfold.solvers.core.instance import Indexes


def has_one_capacity(cargo: Cargo) -> bool:
    return int(cargo.load.any(axis=0).sum()) == 1


def capacity_of(kinds: Kinds) -> int:
    return int(kinds.capacity[kinds.load.any(axis=0).argmax()])


class Paired(NamedTuple):
    """Some optimal plan has all the pairs' trips, and an optimal plan of the `rest`."""

    whole: Shape
    trip: Indexes  # by item of the whole: its pair, or -1
    cost: int  # of the pairs
    rest: Shape

    def plan(self, trip: Indexes) -> Indexes:
        """Of the whole, from one of the rest."""
        joined = self.trip.copy()
        joined[joined < 0] = trip + self.trip.max() + 1
        return in_order(joined)


def pair_off(shape: Shape) -> Paired:
    """Give a trip to any two items of one time that fill it exactly.

    Where a plan parts them, the one in the longer trip can change places with the other's company, which is
    no larger than it. Neither trip gets longer. The last item is left over, so that there is always a rest.
    An item of no size could ride with a pair, so a cargo that has one gets no pairs.
    """
    kinds, left = shape.kinds, shape.kinds.demand.copy()
    left[-1] -= 1
    left *= kinds.load.any(axis=1).all()
    capacity = capacity_of(kinds)
    places = zip(kinds.level.tolist(), kinds.load.sum(axis=1).tolist(), strict=True)
    kind_at, pairs, copies = {place: kind for kind, place in enumerate(places)}, [], []
    for (level, size), kind in kind_at.items():
        if (other := kind_at.get((level, capacity - size), -1)) >= kind:
            count = left[kind] // 2 if other == kind else min(left[kind], left[other])
            left[kind] -= count
            left[other] -= count
            pairs.append((kind, other))
            copies.append(count)
    members = np.repeat(np.array(pairs, np.int32).reshape(-1, 2), copies, axis=0)
    columns = Columns(2 * np.arange(len(members) + 1), members.ravel())
    trip = partial_plan(shape.kind, columns)
    cost = int(kinds.time[kinds.level[columns.leader]].sum())
    return Paired(shape, trip, cost, shape.take(np.flatnonzero(trip < 0)))


def exchanges(kinds: Kinds) -> Ints:
    """Each kind with each that can take its place, unless that follows by way of a third."""
    size, found = kinds.load.sum(axis=1), []
    for kind in range(len(size)):
        later = kind + 1 + np.flatnonzero(size[kind + 1 :] <= size[kind])
        nearest = later[np.diff(np.maximum.accumulate(size[later]), prepend=-1) > 0]
        found.append(np.column_stack([np.full(len(nearest), kind), nearest]))
    return np.concatenate(found)


def seated(shape: Shape, trips: Columns) -> Indexes | None:
    """Each item's trip, where it may take any place that is large enough in a trip that is long enough.

    The longest items choose first, and take the smallest places. That seats all items if any way does.
    """
    kinds, size = shape.kinds, shape.kinds.load.sum(axis=1)
    owner = trips.owner
    level = kinds.level[trips.leader][owner]
    order = np.lexsort((level, size[trips.kinds]))
    sizes, free = np.unique(size[trips.kinds][order], return_index=True)
    owner, level, ends = owner[order], level[order], np.append(free[1:], len(order))
    taken = []
    for kind, wanted in enumerate(kinds.demand.tolist()):
        for group in range(np.searchsorted(sizes, size[kind]), len(sizes)):
            first = free[group]
            count = min(wanted, int(np.searchsorted(level[first : ends[group]], kinds.level[kind], "right")))
            taken.append(owner[first : first + count])
            free[group], wanted = first + count, wanted - count
            if not wanted:
                break
        if wanted:
            return None
    trip = np.empty(len(shape), np.int32)
    trip[np.argsort(shape.kind, kind="stable")] = np.concatenate(taken)
    return in_order(trip)
