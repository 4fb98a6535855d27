"""Partition crossover: the best of two plans, piece by piece.

Join two trips whenever they share an item. Each connected piece holds the same items in both plans, so
each can be taken from either. That is how parts that worked on different or equal items all count.
"""

from typing import NamedTuple

import numpy as np

from tripfold.model.table import Ints
from tripfold.solvers.batching.common.cargo import Cargo, in_order
from tripfold.solvers.core.instance import Indexes
from tripfold.solvers.core.jit import leaf, whole


class Pieces(NamedTuple):
    """A union-find over the trips of both plans."""

    parent: Indexes
    seen: Ints  # 1 once the trip's leader has been passed
    saving: Ints  # at a root: the old plan's time in that piece, less the new one's


def crossed(cargo: Cargo, trip: Indexes, items: Ints, theirs: Indexes) -> Indexes:
    """`trip`, with each piece replaced that is no longer when `items` travel in the trips `theirs`."""
    trips = int(trip.max()) + 1
    other = trip + np.int32(trips)
    other[items] = theirs + np.int32(2 * trips)
    nodes = 2 * trips + int(theirs.max()) + 1
    pieces = Pieces(np.arange(nodes, dtype=np.int32), np.zeros(nodes, np.int64), np.zeros(nodes, np.int64))
    _choose(cargo.time, trip, other, pieces)
    return in_order(other)


@leaf
def _root(parent: Indexes, node: int) -> int:
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = whole(parent[node])
    return node


@leaf
def _choose(time: Ints, old: Indexes, new: Indexes, pieces: Pieces) -> None:
    """Put the old trips back in `new`, in the pieces where they are shorter."""
    parent, seen, saving = pieces
    for item in range(len(old)):
        parent[_root(parent, whole(new[item]))] = _root(parent, whole(old[item]))
    for item in range(len(old)):
        leads = seen[new[item]] - seen[old[item]]
        saving[_root(parent, whole(old[item]))] += leads * time[item]
        seen[old[item]] = seen[new[item]] = 1
    for item in range(len(old)):
        if saving[_root(parent, whole(old[item]))] < 0:
            new[item] = old[item]
