"""The trips that are needed at each level of length, or of price.

The lengths of all trips add up to the service plus the integral over τ of the number of trips with an item
at least τ long. Within a group, that number is at least the trips that those items need among themselves.
"""

from collections.abc import Iterator
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np

from tripfold.model.numbers import NEVER, Floats, Ints
from tripfold.model.table import Mask
from tripfold.solvers.core.instance import Instance
from tripfold.solvers.fleet.bounds.shares import EFFORT, ROUNDING, least_shares, thresholds
from tripfold.solvers.fleet.bounds.stabbing import Intervals, trips_to_stab

WHOLE_TRIP = 1 << 32
# Dual feasible functions count a share as halves, thirds ... down to this part; finer ones seldom gain.
FINEST_PART = 5
# Lists of vehicles, and levels for windows, that are tried where effort allows. Each takes a pass.
MOST_BANS, MOST_LEVELS = 16, 32
# One pass of stabbing, with its sorting, takes as long as this many plain ones.
STABBING_PASSES = 40


class Levels(NamedTuple):
    total: int  # of each trip's highest item
    trips: Ints  # for each group that has items, in the order of their codes
    needed: Ints  # for each item: by those of its group that are at least as high, or by some of them


def level_bound(instance: Instance, mix: Floats, height: Ints | None = None) -> Levels:
    """`height` is each item's level, by default its time. `mix` is one good way to weigh the measures."""
    level = instance.items.time if height is None else height
    order = np.lexsort((-level, instance.items.group))
    needs, level = _Needs(instance.take(order), mix), level[order]
    trips = np.maximum(needs.by_shares(), needs.by_windows(level))
    for family in islice(_bans(instance), min(MOST_BANS, needs.passes // len(needs.shares) - 1)):
        np.maximum(trips, needs.by_bans(family), out=trips)
    if height is None:
        np.maximum(trips, needs.by_max_time(), out=trips)
    # More items never need fewer trips. The offsets keep the groups apart.
    offset = needs.head * (len(level) + 1)
    trips = np.maximum.accumulate(trips + offset) - offset
    drop = level - np.where(needs.last, 0, np.roll(level, -1))
    needed = np.empty_like(trips)
    needed[order] = trips
    return Levels(int((trips * drop).sum()), trips[needs.last], needed)


class _Needs:
    """Each method gives, at each sorted item, the trips that it and the earlier ones of its group need."""

    def __init__(self, instance: Instance, mix: Floats) -> None:
        self._instance, first = instance, np.diff(instance.items.group, prepend=-1) != 0
        self._group = np.cumsum(first) - 1
        self.head, self.last = np.flatnonzero(first)[self._group], np.roll(first, -1)
        self.passes = max(1, EFFORT // (len(instance) * (4 + len(instance.fleet.units))))
        # [mix, item], strictly below the true share unless that is 0.
        least = least_shares(instance, _mixes(instance, mix)[: self.passes])
        shares = (least * (WHOLE_TRIP * (1 - ROUNDING))).astype(np.int64)
        # An item that leaves no room for the smallest of its group takes the whole trip.
        smallest = np.minimum.reduceat(shares, np.flatnonzero(first), axis=1)[:, self._group]
        self.shares = np.where(shares + smallest >= WHOLE_TRIP, WHOLE_TRIP - 1, shares)

    def _running(self, values: Ints) -> Ints:
        sums = np.cumsum(values, axis=-1)
        return sums - (sums - values)[..., self.head]

    def by_shares(self, chosen: Mask | None = None) -> Ints:
        """Of the chosen items alone, if any are named."""
        shares = self.shares if chosen is None else self.shares * chosen
        trips = (
            np.ones_like(self.head)
            if chosen is None
            else np.minimum(1, self._running(chosen.astype(np.int64)))
        )
        for load, capacity in _dual_feasible(shares, FINEST_PART):
            np.maximum(trips, -(-self._running(load).max(axis=0) // capacity), out=trips)
        return trips

    def by_bans(self, family: list[Mask]) -> Ints:
        """Lists with no vehicle in common force trips apart. If those are small, the rest needs more."""
        items, fleet = self._instance.items, self._instance.fleet
        forced = [self.by_shares((fleet.permitted @ ~able == 0)[items.allowed]) for able in family]
        trips = together = np.sum(forced, axis=0)
        for load, limits in zip(items.load.T, fleet.limit.T, strict=True):
            if int(limits.max()) * int(together.max()) < NEVER:
                room = sum(own * limits[able].max() for own, able in zip(forced, family, strict=True))
                rest = np.maximum(0, self._running(load) - room)
                trips = np.maximum(trips, together - (-rest // max(1, limits.max())))
        return np.asarray(trips)

    def by_max_time(self) -> Ints:
        """A trip's longest time lies between each item's own and what its `max_time` and window allow."""
        items = self._instance.items
        longest = np.minimum(items.max_time, items.due - items.release) - items.service
        if longest.min() >= items.time.max():
            return np.ones(len(longest), np.int64)
        return self._stabbed(np.arange(len(longest)), items.time, longest)

    def by_windows(self, level: Ints) -> Ints:
        """A trip starts when all its items are released, and in time for each. Each level takes a pass."""
        items, trips = self._instance.items, np.ones(len(level), np.int64)
        latest = items.due - items.time - items.service
        most = min(MOST_LEVELS, EFFORT // STABBING_PASSES // len(level))
        if latest.min() >= items.release.max() or not most:
            return trips
        order = np.lexsort((-items.release, self._group))
        for lowest in thresholds(level, most):
            rows = order[level[order] >= lowest]
            needed = self._stabbed(rows, items.release, latest)
            # A group's items at this level are its first ones, so its count belongs at the last of them.
            ends = np.flatnonzero(np.diff(self._group[rows], append=-1))
            at = self.head[rows[ends]] + np.diff(ends, prepend=-1) - 1
            trips[at] = np.maximum(trips[at], needed[ends])
        return trips

    def _stabbed(self, rows: Ints, low: Ints, high: Ints) -> Ints:
        """By the mix that asks for most, counted as it is, in halves and in thirds."""
        shares = self.shares[self.shares.sum(axis=1).argmax(), rows]
        intervals = Intervals(self._group[rows], low[rows], high[rows], shares)
        counts = [
            trips_to_stab(intervals._replace(load=load), most) for load, most in _dual_feasible(shares, 3)
        ]
        return np.asarray(np.max(counts, axis=0))


def _dual_feasible(shares: Ints, finest: int) -> Iterator[tuple[Ints, int]]:
    """Loads and a capacity that every trip respects.

    Fewer than k whole kths fit into a trip, as shares are below the truth (Fekete and Schepers).
    """
    yield shares, WHOLE_TRIP
    for k in range(2, finest + 1):
        yield shares * k // WHOLE_TRIP, k - 1


def _mixes(instance: Instance, mix: Floats) -> Floats:
    """[mix, vehicle, measure], the most promising first. A load that never fills a vehicle has none."""
    pure = np.eye(mix.shape[1])
    loads = pure[:-1][instance.items.load.sum(axis=0) > instance.fleet.limit.min(axis=0)]
    pairs = [a * weight + b * (1 - weight) for weight in (0.5, 0.25, 0.75) for a, b in combinations(loads, 2)]
    service = [pure[-1]] if instance.items.service.any() else []
    return np.stack(np.broadcast_arrays(mix, *loads, *service, *pairs))


def _bans(instance: Instance) -> Iterator[list[Mask]]:
    """Families of lists of vehicles: the shortest lists that have none in common, then each, by its use."""
    rows, uses = np.unique(instance.items.allowed, return_counts=True)
    lists = instance.fleet.permitted[rows[np.argsort(-uses, kind="stable")]]
    lists = lists[~lists.all(axis=1)]
    apart: list[Mask] = []
    taken = np.zeros(lists.shape[1], np.bool_)
    for able in lists[np.argsort(lists.sum(axis=1), kind="stable")]:
        if len(apart) < MOST_BANS and not (able & taken).any():
            apart.append(able)
            taken |= able
    if len(apart) > 1:
        yield apart
    yield from ([able] for able in lists)
