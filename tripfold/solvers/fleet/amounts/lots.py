"""Which items are alike, and how they are cut into lots.

A *family* is the items of one kind or, where each kind is tiny, of a few kinds under the same rules. A *heap*
is a family's items on one trip, or those left behind. A heap is cut into lots of a fixed share of a trip,
and some heaps also into a *ladder* of ever smaller lots, down to one item, so that any amount can move.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tripfold.model.numbers import Floats, Ints
from tripfold.solvers.core.instance import Instance
from tripfold.solvers.fleet.bounds.relaxation import Relaxation
from tripfold.solvers.fleet.bounds.shares import least_shares, measures
from tripfold.solvers.fleet.kinds import kinds_of

# The largest lot's share of a trip. A step takes a few lots off a trip, which should be a good part of it.
LOT_SHARE = 1 / 6
# Kinds that fill less of a trip join their neighbours in time, if their shares are within this factor.
FAMILY_SHARE, FAMILY_SPREAD = 1 / 64, 1.4
# Each lot of a ladder is this many times the next. A trip has about this many ladders, as each adds lots.
LADDER_RATIO, LADDERS = 3.0, 2.0
# With its ladders, a trip has about this many lots, and a family this many more.
TRIP_LOTS, FAMILY_LOTS = 16, 2
# Cutting takes time and freedom, which only pays if there are this many items to a lot.
FEWEST_ITEMS_PER_LOT = 2


class Families(NamedTuple):
    """For each item."""

    family: Ints
    share: Floats  # the mean share of a trip among its family, by the measure that it fills most

    def take(self, rows: Ints) -> "Families":
        return Families(self.family[rows], self.share[rows])

    @property
    def lots(self) -> int:
        """About how many there are in a plan."""
        return _lots_for_room(self.share) + FAMILY_LOTS * (int(self.family.max()) + 1)


def _lots_for_room(share: Floats) -> int:
    return math.ceil(float(np.minimum(1.0, TRIP_LOTS * share).sum()))


def many_to_a_trip(area: Floats) -> bool:
    """Whether trips hold so many items that there may be families."""
    return FEWEST_ITEMS_PER_LOT * _lots_for_room(area) <= len(area)


def families_of(instance: Instance, kind: Ints) -> Families | None:
    """None where single items are as good to search over."""
    kinds, counts = instance.take(np.unique(kind, return_index=True)[1]), np.bincount(kind)
    filled = counts * _largest_shares(kinds, counts)
    family = _joined(kinds, counts, filled)
    families = Families(
        family[kind], (np.bincount(family, filled) / np.bincount(family, counts))[family][kind]
    )
    return families if FEWEST_ITEMS_PER_LOT * families.lots <= len(instance) else None


def _largest_shares(kinds: Instance, counts: Ints) -> Floats:
    fewer, service = Relaxation.of(kinds).instance, kinds.items.service
    pure = np.eye(measures(kinds))[:, None].repeat(len(fewer.fleet.units), axis=1)
    shares: Floats = least_shares(fewer, pure).max(axis=0)
    if kinds.objective == "makespan" and service.any():
        # However much a trip could hold, it should take no more than its unit's part of the service.
        shares = np.maximum(shares, service / (service @ counts) * kinds.fleet.units.sum())
    return shares


def _joined(kinds: Instance, counts: Ints, filled: Floats) -> Ints:
    """Each kind's family."""
    items, bulk = kinds.items, (np.log(filled / counts + 1e-12) // math.log(FAMILY_SPREAD)).astype(np.int64)
    rules = kinds_of(
        replace(kinds, items=items._replace(load=bulk[:, None], time=0 * items.time, service=0 * items.time))
    )
    order = np.lexsort((-items.time, rules))
    large = filled[order] >= FAMILY_SHARE
    step = np.cumsum(filled[order]) // FAMILY_SHARE
    begins = (
        large
        | np.roll(large, 1)
        | (np.diff(rules[order], prepend=-1) != 0)
        | (np.diff(step, prepend=-1) != 0)
    )
    family = np.empty(len(order), np.int64)
    family[order] = np.cumsum(begins) - 1
    return family


class Lots(NamedTuple):
    members: Ints  # the items, lot by lot
    heads: Ints  # where each lot begins among them


def cut_into_lots(family: Ints, trip: Ints, largest: Floats, rng: np.random.Generator) -> Lots:
    """For items with their trips (-1: none), and the most items that a lot of each may have."""
    members = np.argsort((trip + 1) * (family.max() + 1) + family, kind="stable")
    trip, largest = trip[members], largest[members]
    new_trip = np.diff(trip, prepend=-2) != 0
    begins = new_trip | (np.diff(family[members], prepend=-1) != 0)
    first, heap = np.flatnonzero(begins), np.cumsum(begins) - 1
    on_trip = np.cumsum(new_trip[first]) - 1
    laddered = (rng.random(len(first)) * np.bincount(on_trip)[on_trip] < LADDERS) | (trip[first] < 0)
    # Counted in lots from the heap's start, an item's place grows as a logarithm until lots are the largest.
    place, rung = np.arange(len(members)) - first[heap], math.log(LADDER_RATIO)
    on_ladder = np.minimum(place, np.maximum(0.0, largest / rung - 1) * laddered[heap])
    lot = (
        np.log1p(on_ladder) / rung + (place - on_ladder) / largest + (rng.random(len(first)) * laddered)[heap]
    ) // 1
    return Lots(members, np.flatnonzero(begins | (np.diff(lot, prepend=0) != 0) | (largest <= 1)))
