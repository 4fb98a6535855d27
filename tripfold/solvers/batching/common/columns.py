"""Possible trips, which are the columns of the master problem."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tripfold.model.table import Ints
from tripfold.solvers.batching.common.cargo import SCRAMBLE, SCRAMBLE_SHIFT
from tripfold.solvers.core.instance import Floats, Indexes


class Columns(NamedTuple):
    """Column c holds `kinds[start[c] : start[c + 1]]`: in rising order, a kind once per item."""

    start: Ints
    kinds: Indexes

    @classmethod
    def of(cls, columns: list[Indexes]) -> "Columns":
        return cls(
            np.cumsum([0, *map(len, columns)]), np.concatenate([np.zeros(0), *columns]).astype(np.int32)
        )

    @classmethod
    def alone(cls, kinds: NDArray[np.integer]) -> "Columns":
        """A trip for one item of each of these kinds."""
        return cls(np.arange(len(kinds) + 1), kinds.astype(np.int32))

    @classmethod
    def of_plan(cls, kind: Ints, trip: Indexes) -> "Columns":
        """The distinct trips of a plan."""
        count = int(kind.max()) + 1
        owner, kinds = np.divmod(np.sort(trip * np.int64(count) + kind), count)
        every = cls(np.append(np.flatnonzero(np.diff(owner, prepend=-1)), len(kinds)), kinds.astype(np.int32))
        distinct = np.zeros(every.number, np.bool_)
        distinct[np.unique(every.hashes(), return_index=True)[1]] = True
        return every.keep(distinct)

    @property
    def number(self) -> int:
        return len(self.start) - 1

    @property
    def leader(self) -> Indexes:
        return self.kinds[self.start[:-1]]

    @property
    def owner(self) -> Ints:
        """The column of each entry of `kinds`."""
        return np.repeat(np.arange(self.number), np.diff(self.start))

    @property
    def copy_number(self) -> Ints:
        """For each entry of `kinds`, which of its column's items of that kind it is, from 1."""
        place = np.arange(len(self.kinds))
        first = np.diff(self.kinds, prepend=-1) != 0
        first[self.start[:-1]] = True
        return place - np.maximum.accumulate(np.where(first, place, 0)) + 1

    def column(self, index: int) -> Indexes:
        return self.kinds[self.start[index] : self.start[index + 1]]

    def hashes(self) -> Ints:
        mixed = (self.kinds.astype(np.int64) + 1) * SCRAMBLE
        return np.add.reduceat((mixed ^ (mixed >> SCRAMBLE_SHIFT)) * SCRAMBLE, self.start[:-1])

    def keep(self, chosen: NDArray[np.bool_]) -> "Columns":
        lengths = np.diff(self.start)
        return Columns(np.append(0, np.cumsum(lengths[chosen])), self.kinds[np.repeat(chosen, lengths)])

    def take(self, chosen: NDArray[np.integer]) -> "Columns":
        lengths = np.diff(self.start)[chosen]
        start = np.append(0, np.cumsum(lengths))
        return Columns(
            start, self.kinds[np.repeat(self.start[chosen] - start[:-1], lengths) + np.arange(start[-1])]
        )

    def absent_from(self, other: "Columns") -> "Columns":
        mine, theirs = self.hashes(), np.append(np.sort(other.hashes()), 0)
        return self.keep(theirs[np.searchsorted(theirs[:-1], mine)] != mine)

    def joined(self, other: "Columns") -> "Columns":
        return Columns(
            np.append(self.start, other.start[1:] + self.start[-1]), np.append(self.kinds, other.kinds)
        )


class Solution(NamedTuple):
    """A fractional plan: how often the master problem uses each column."""

    columns: Columns
    usage: Floats

    def used(self) -> "Solution":
        """Without the columns that it does not use."""
        return Solution(self.columns.keep(self.usage > 0), self.usage[self.usage > 0])
