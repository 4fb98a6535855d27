"""The master problem's parts. A *column* is a trip on a vehicle, and its *leader* is its first kind.

Cover rows ask for each kind's items. Other rows limit the hours of a vehicle within a window, or count the
trips whose leaders lie in a range. All service is paid in any plan, so a column costs its leader's time.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tripfold.model.numbers import NEVER, Floats, Ints
from tripfold.solvers.core.instance import Instance
from tripfold.solvers.fleet.bounds.levels import level_bound
from tripfold.solvers.fleet.bounds.prices import prices
from tripfold.solvers.fleet.bounds.relaxation import Relaxation
from tripfold.solvers.fleet.bounds.shares import least_shares, thresholds
from tripfold.solvers.fleet.kinds import kinds_of

ANY = -1
# A usage or count this near to a whole number is taken for one.
NEARLY_WHOLE = 1e-3
# The releases, and the due times, between which hours may be limited.
MOST_RELEASES, MOST_DUES = 12, 100


class Columns(NamedTuple):
    vehicle: Ints
    leader: Ints
    length: Ints
    release: Ints
    due: Ints
    amounts: NDArray[np.int16]  # [column, kind]

    def take(self, chosen: Ints | slice) -> "Columns":
        return Columns._make(member[chosen] for member in self)

    def plus(self, more: "Columns") -> "Columns":
        return Columns._make(np.concatenate([self[at], more[at]]) for at in range(len(self)))


class Counts(NamedTuple):
    """Rows on the number of trips of a vehicle, or of ANY, that are led by a kind from `first` to `last`."""

    vehicle: Ints
    first: Ints
    last: Ints
    least: Ints
    most: Ints

    def hold(self, vehicle: Ints, leader: Ints) -> Ints:
        """[row, trip]: 1 where it counts."""
        own = (self.vehicle[:, None] == ANY) | (self.vehicle[:, None] == vehicle)
        return np.asarray(own & (self.first[:, None] <= leader) & (leader <= self.last[:, None]), np.int64)


class Hours(NamedTuple):
    """Rows on the ticks, with turnarounds, of a vehicle's trips that are released and due within a window."""

    vehicle: Ints
    opens: Ints
    closes: Ints
    most: Ints

    def take(self, chosen: Ints) -> "Hours":
        return Hours._make(member[chosen] for member in self)

    def used(self, columns: Columns, turnaround: Ints) -> Ints:
        """[row, column]"""
        within = (self.opens[:, None] <= columns.release) & (columns.due <= self.closes[:, None])
        busy = columns.length + turnaround[columns.vehicle]
        return np.asarray((within & (self.vehicle[:, None] == columns.vehicle)) * busy)


class Restrictions(NamedTuple):
    """Which plans a node holds."""

    counts: Counts
    first_leader: Ints  # by kind: the first kind that may lead its trip
    last_leader: Ints

    def allow(self, columns: Columns) -> NDArray[np.bool_]:
        narrowed = np.flatnonzero((self.first_leader > 0) | (self.last_leader < len(self.last_leader)))
        leader = columns.leader[:, None]
        outside = (leader < self.first_leader[narrowed]) | (leader > self.last_leader[narrowed])
        return np.asarray(~(outside & (columns.amounts[:, narrowed] > 0)).any(axis=1))


class Model:
    """`kinds` has one item of each kind, by group and then by falling time, and the merged fleet."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.relaxation, kind = instance, Relaxation.of(instance), kinds_of(instance)
        first, items = np.unique(kind, return_index=True)[1], instance.items
        self._mix = prices(self.relaxation, None).mix
        area = least_shares(self.relaxation.instance, self._mix[None])[0]
        order = np.lexsort((-area[first], -items.time[first], items.group[first]))
        self.kind, self.area = np.argsort(order)[kind], area[first[order]]
        self.kinds, self.demand = self.relaxation.instance.take(first[order]), np.bincount(self.kind)
        self.service, self.longest = int(items.service.sum()), max(1, int((items.time + items.service).max()))
        # A shorter turnaround is a relaxation, and keeps every product within 64 bits.
        self.turnaround = np.minimum(self.kinds.fleet.turnaround, 8 * self.longest)
        group, time = self.kinds.items.group, self.kinds.items.time
        self.head = np.searchsorted(group, group)
        # How much longer each kind is than the next of its group.
        self.drop: Ints = time - np.append(time[1:] * (group[1:] == group[:-1]), 0)

    def columns(self, vehicle: Ints, amounts: NDArray[np.int16]) -> Columns:
        items, aboard = self.kinds.items, amounts > 0
        leader = aboard.argmax(axis=1)
        length = items.time[leader] + amounts @ items.service
        release, due = (items.release * aboard).max(axis=1), np.where(aboard, items.due, NEVER).min(axis=1)
        return Columns(vehicle, leader, length, release, due, amounts)

    def columns_of(self, trip: NDArray[np.int32], vehicle: NDArray[np.int32]) -> Columns:
        """The trips of a schedule that carries every item."""
        amounts = np.zeros((len(vehicle), len(self.demand)), np.int16)
        np.add.at(amounts, (trip, self.kind), 1)
        return self.columns(self.relaxation.merged_into[vehicle], amounts)

    @cached_property
    def area_duals(self) -> Floats:
        return np.asarray(self.area * self.kinds.items.time)

    @cached_property
    def unrestricted(self) -> Restrictions:
        """What every plan meets: the floors of the level bound, and each vehicle's most trips."""
        kinds, items, floor = len(self.demand), len(self.instance), np.zeros_like(self.demand)
        np.maximum.at(floor, self.kind, level_bound(self.relaxation.instance, self._mix).needed)
        rows, reached = [], 0
        for k, head in enumerate(self.head.tolist()):
            reached = 0 if k == head else reached
            needed = int(floor[head : k + 1].max())
            if self.drop[k] and needed > reached:
                rows.append((ANY, head, k, reached := needed, items))
        most = self.relaxation.most_trips(*self.relaxation.window) * self.kinds.fleet.units
        rows += [(v, 0, kinds - 1, 0, most[v]) for v in np.flatnonzero(most < items).tolist()]
        counts = Counts._make(np.array(rows, np.int64).reshape(-1, len(Counts._fields)).T)
        return Restrictions(counts, np.zeros(kinds, np.int64), np.full(kinds, kinds))

    @cached_property
    def hours(self) -> Hours:
        """All the rows that could bind. The master problem takes those that it finds broken."""
        items, units = self.kinds.items, self.kinds.fleet.units
        rows: list[tuple[int, int, int, int]] = []
        busy = self.demand * (items.time + items.service + self.turnaround.max())
        for opens in thresholds(items.release, MOST_RELEASES).tolist():
            for closes in (-thresholds(-items.due, MOST_DUES // (1 + bool(rows)))).tolist():
                if busy[(items.release >= opens) & (items.due <= closes)].any():
                    most = np.ceil(self.relaxation.hours(opens, closes, self.turnaround) * units)
                    binding = np.flatnonzero(most < busy.sum()).tolist()
                    rows += [(v, opens, closes, int(most[v])) for v in binding]
        return Hours._make(np.array(rows, np.int64).reshape(-1, len(Hours._fields)).T)
