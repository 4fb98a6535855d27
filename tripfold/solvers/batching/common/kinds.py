"""Equal items merged into *kinds*, which are the rows of the master problem.

Each distinct time is a *level*. A trip is of its leader's level, and longer trips are "above" it.
"""

from typing import NamedTuple

import numpy as np

from tripfold.model.table import Ints
from tripfold.solvers.batching.common.cargo import Cargo, hashes, in_order
from tripfold.solvers.batching.common.columns import Columns
from tripfold.solvers.batching.common.precision import FINE_DECIMALS, TINY
from tripfold.solvers.core.instance import Floats, Indexes


class Kinds(NamedTuple):
    """By falling time, then falling load. The first kind in a trip leads it."""

    load: Ints  # [kind, dimension]
    demand: Ints  # how many items
    level: Ints  # index into `time`
    time: Ints  # the distinct times, falling
    capacity: Ints


def merged(cargo: Cargo) -> tuple[Kinds, Ints]:
    """The kinds of `cargo`, and each item's kind."""
    # The hash only brings equal items side by side; they are then compared exactly.
    order = np.argsort(hashes(cargo), kind="stable")
    rows = np.column_stack([cargo.load, cargo.time])[order]
    new = np.append(True, (rows[1:] != rows[:-1]).any(axis=1))
    load, time = rows[new, :-1], rows[new, -1]
    ranked = np.lexsort((*load.T, -(load / cargo.capacity).sum(axis=1), -time))
    kind = np.empty(len(order), np.int64)
    kind[order] = np.argsort(ranked)[np.cumsum(new) - 1]
    new_time = np.diff(time[ranked], prepend=-1) != 0
    level = np.cumsum(new_time) - 1
    return Kinds(load[ranked], np.bincount(kind), level, time[ranked][new_time], cargo.capacity), kind


def drops(kinds: Kinds) -> Ints:
    """How far time falls after each level. A plan costs these times its trips of that level or above."""
    return -np.diff(kinds.time, append=0)


def level_ends(kinds: Kinds) -> Ints:
    """The last kind of each level."""
    return np.flatnonzero(np.diff(kinds.level, append=-1))


def area_floors(kinds: Kinds) -> Ints:
    """For each level, the trips that its items and all longer ones need by their load alone."""
    ends = level_ends(kinds)
    load = np.cumsum(kinds.load * kinds.demand[:, None], axis=0)[ends]
    floors: Ints = np.maximum((-(-load // kinds.capacity)).max(axis=1), np.cumsum(kinds.demand)[ends] > 0)
    return floors


def scarcity(kinds: Kinds) -> Floats:
    """For each dimension, the trips that its load alone would fill."""
    trips: Floats = (kinds.load * kinds.demand[:, None]).sum(axis=0) / kinds.capacity
    return trips


def items_per_full_trip(kinds: Kinds) -> float:
    """The items in a trip, if all were full."""
    return float(kinds.demand.sum() / max(scarcity(kinds).max(), 1))


def area_duals(kinds: Kinds) -> Floats:
    """Each kind's part in the unrounded area bound: its load, at each level by the scarcest dimension."""
    share = kinds.load / kinds.capacity
    need = np.cumsum(share * kinds.demand[:, None], axis=0)[level_ends(kinds)]
    # A soft maximum.
    scarce = np.round(np.exp(need - need.max(axis=1, keepdims=True)), FINE_DECIMALS) * share.any(axis=0)
    scarce /= np.maximum(scarce.sum(axis=1, keepdims=True), TINY)
    rate = np.cumsum((scarce * drops(kinds)[:, None])[::-1], axis=0)[::-1]
    duals: Floats = (rate[kinds.level] * share).sum(axis=1)
    return duals


def plan_of(kind: Ints, columns: Columns) -> Indexes | None:
    """Each item's trip, if `columns` of kinds cover all items."""
    trip = partial_plan(kind, columns)
    return None if trip.min() < 0 else in_order(trip)


def partial_plan(kind: Ints, columns: Columns) -> Indexes:
    """Each item's column, or -1 if its kind has too few places. Places to spare stay empty."""
    places = columns.kinds
    order, items = np.argsort(places, kind="stable"), np.argsort(kind, kind="stable")
    nth = np.arange(len(kind)) - np.searchsorted(kind[items], kind[items])
    placed = nth < np.bincount(places, minlength=kind.max() + 1)[kind[items]]
    items, nth, trip = items[placed], nth[placed], np.full(len(kind), -1, np.int32)
    trip[items] = columns.owner[order[np.searchsorted(places[order], kind[items]) + nth]]
    return trip


def most_copies(kinds: Kinds) -> Ints:
    """The most items of each kind in one trip."""
    fitting = np.where(kinds.load > 0, kinds.capacity // np.maximum(kinds.load, 1), kinds.demand[:, None])
    copies: Ints = np.minimum(fitting.min(axis=1), kinds.demand)
    return copies


def count_kinds(cargo: Cargo) -> int:
    """Quicker than `merged`, and as right as a 64-bit hash."""
    return int(np.count_nonzero(np.diff(np.sort(hashes(cargo))))) + 1
