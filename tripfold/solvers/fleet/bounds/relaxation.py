"""The fleet as the bounds see it: a few vehicles, which can do all that the real ones can."""

import heapq
from dataclasses import replace
from functools import cached_property

import numpy as np

from tripfold.model.numbers import NEVER, Floats, Ints
from tripfold.solvers.core.instance import Fleet, Instance, Shifts
from tripfold.solvers.fleet.bounds.changeovers import least_entry
from tripfold.solvers.fleet.bounds.shares import EFFORT, shares_on

# Every bound passes over the items for each vehicle, and the linear program has a column for each pair.
MOST_VEHICLES, FEWEST_VEHICLES = 64, 8
# About how many such passes are made.
PASSES = 40


class Relaxation:
    """`instance` has the merged fleet, and `merged_into` says which of its vehicles each real one became."""

    def __init__(self, instance: Instance, merged_into: Ints) -> None:
        self.instance, self.merged_into = instance, merged_into

    @classmethod
    def of(cls, given: Instance) -> "Relaxation":
        most = min(max(EFFORT // PASSES // len(given), FEWEST_VEHICLES), MOST_VEHICLES)
        cluster = _clusters(given.fleet, most)
        return cls(_merged(given, cluster), cluster)

    def ending_by(self, end: int) -> "Relaxation":
        """For the plans whose makespan is at most `end`."""
        items = self.instance.items._replace(due=np.minimum(self.instance.items.due, end))
        return Relaxation(replace(self.instance, items=items), self.merged_into)

    @cached_property
    def entry(self) -> Ints:
        """For each item, the shortest changeover before its trip."""
        return least_entry(self.instance, self.instance.changeovers.time)

    @cached_property
    def shortest(self) -> Ints:
        """Each vehicle's shortest trip; NEVER if it can make none."""
        instance = self.instance
        length = instance.items.time + instance.items.service
        able = (shares_on(instance, v)[0] for v in range(len(instance.fleet.units)))
        return np.array([length.min(initial=NEVER, where=own) for own in able], np.int64)

    @cached_property
    def _longest_entry(self) -> int:
        return int(self.entry.max())

    def _open(self, opens: int, closes: int) -> Ints:
        """The length of each shift between two moments; negative if it lies outside."""
        shifts = self.instance.shifts
        return np.minimum(shifts.closes, closes) - np.maximum(shifts.opens, opens)

    def hours(self, opens: int, closes: int, turnaround: Ints | None = None) -> Floats:
        """The most ticks that one unit of each vehicle can spend on trips that lie between two moments.

        A trip counts with its `entry` and a turnaround, which for a shift's last may lie outside it.
        """
        fleet, span = self.instance.fleet, self._open(opens, closes).astype(np.float64)
        pause = fleet.turnaround if turnaround is None else turnaround
        each = np.where(span < 0, 0.0, span + pause.repeat(fleet.end_shift - fleet.first_shift))
        day = np.minimum(fleet.shift_end, closes) - np.maximum(fleet.shift_start, opens)
        hours = np.minimum(np.add.reduceat(each, fleet.first_shift), np.maximum(0.0, day) + pause)
        # The first trip's changeover may come before `opens`.
        early = np.clip(opens - fleet.shift_start, 0, self._longest_entry)
        return np.where(self.most_trips(opens, closes) > 0, hours + early, 0.0)

    def most_trips(self, opens: int, closes: int) -> Ints:
        """The most trips that one unit of each vehicle can make between two moments."""
        fleet, count, span = self.instance.fleet, len(self.instance), self._open(opens, closes)
        shifts = fleet.end_shift - fleet.first_shift
        shortest, cycle = self.shortest.repeat(shifts), (self.shortest + fleet.turnaround).repeat(shifts)
        more = np.where(cycle > 0, (np.maximum(span, 0) - shortest) // np.maximum(cycle, 1), count)
        each = np.where((span < shortest) | (shortest == NEVER), 0, np.minimum(1 + more, count))
        return np.minimum(np.add.reduceat(each, fleet.first_shift), np.minimum(fleet.max_trips, count))

    @cached_property
    def window(self) -> tuple[int, int]:
        """The two moments between which every trip lies."""
        return int(self.instance.items.release.min()), int(self.instance.items.due.max())


def _clusters(fleet: Fleet, most: int) -> Ints:
    """A number from 0 for each vehicle, shared by those that are alike and, if need be, by similar ones."""
    figures = [*fleet.limit.T, fleet.shift_start, fleet.shift_end, fleet.turnaround, fleet.max_trips]
    prices = [fleet.fixed_cost, fleet.trip_cost, fleet.tick_cost]
    labels = [fleet.first_shift, fleet.initial_group, *np.packbits(fleet.permitted, axis=0)]
    rows = np.vstack([*figures, *labels, *(np.unique(price, return_inverse=True)[1] for price in prices)])
    _, first, kind = np.unique(rows, axis=1, return_index=True, return_inverse=True)
    if len(first) > most:
        kind = _split(np.vstack([*figures, *prices])[:, first], most)[kind]
    return kind.reshape(-1).astype(np.int64)


def _split(figures: Floats, most: int) -> Ints:
    """Up to `most` boxes around the points [figure, point], each time halving the widest (a k-d tree)."""
    endless = figures >= NEVER
    largest = np.where(endless, 0.0, figures).max(axis=1, keepdims=True)
    scaled = np.where(endless, 2.0, figures / np.maximum(largest, 1.0))
    box = np.zeros(figures.shape[1], np.int64)
    widest = [(-np.ptp(scaled, axis=1).max(), 0)]
    while len(widest) < most and widest[0][0] < 0:
        old, new = heapq.heappop(widest)[1], int(box.max()) + 1
        inside = np.flatnonzero(box == old)
        along = scaled[np.ptp(scaled[:, inside], axis=1).argmax(), inside]
        box[inside[(along > (along.min() + along.max()) / 2) | (along == along.max())]] = new
        for half in (old, new):
            heapq.heappush(widest, (-np.ptp(scaled[:, box == half], axis=1).max(), half))
    return box


def _merged(instance: Instance, cluster: Ints) -> Instance:
    """Each cluster as one vehicle, with the best that any of its members has of each figure."""
    order = np.argsort(cluster, kind="stable")
    fleet, heads = instance.fleet.take(order), np.flatnonzero(np.diff(cluster[order], prepend=-1))

    def alike(column: Ints) -> np.typing.NDArray[np.bool_]:
        return np.asarray(np.minimum.reduceat(column, heads) == np.maximum.reduceat(column, heads))

    lowest = ("shift_start", "turnaround", "fixed_cost", "trip_cost", "tick_cost")
    best = {name: np.minimum.reduceat(getattr(fleet, name), heads) for name in lowest}
    best |= {
        name: np.maximum.reduceat(getattr(fleet, name), heads) for name in ("limit", "shift_end", "max_trips")
    }
    merged = fleet.take(heads)._replace(
        units=np.add.reduceat(fleet.units, heads),
        initial_group=np.where(alike(fleet.initial_group), fleet.initial_group[heads], -1),
        permitted=np.logical_or.reduceat(fleet.permitted, heads, axis=1),
        **best,
    )
    # Members with different hours get one shift that covers them all. No two vehicles share a shift.
    listed = np.array(instance.shifts)
    hours = [
        listed[:, merged.first_shift[v] : merged.end_shift[v]]
        if same
        else np.array([[merged.shift_start[v]], [merged.shift_end[v]]])
        for v, same in enumerate(alike(fleet.first_shift))
    ]
    counts = np.array([own.shape[1] for own in hours], np.int64)
    merged = merged._replace(first_shift=counts.cumsum() - counts, end_shift=counts.cumsum())
    return replace(instance, fleet=merged, shifts=Shifts._make(np.ascontiguousarray(np.hstack(hours))))
