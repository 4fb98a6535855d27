"""A problem as solvers see it: whole numbers in arrays.

An *item* is what a solver places: one unit of a package, or all units that must travel together.
Changeovers aside, every item fits some permitted vehicle alone, within its window and one shift.
Times count ticks. Costs count cost steps, as doubles, and are 0 unless the objective is `cost`.
"""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tripfold.model.fields import Rule
from tripfold.model.numbers import NEVER, Ints
from tripfold.model.numbers import Floats as Floats
from tripfold.model.schema import Objective
from tripfold.model.table import Mask
from tripfold.solvers.core.legs import Legs

Indexes = NDArray[np.int32]
Chosen = NDArray[np.integer] | Mask | slice

# The first dimensions of a load. Each named load that some vehicle limits follows.
SIZE, WEIGHT, COUNT = range(3)

# Under these rules alone, any trips within the capacity make a valid plan that carries every item.
PLAIN = frozenset({Rule.TOGETHER, Rule.LOADS, Rule.PRIORITY})
# These say which plan is best, not which are valid.
AIMS = frozenset({Rule.MAKESPAN, Rule.COST, Rule.REPLANNING})


class Items(NamedTuple):
    """In input order. `load` and `service` are sums over an item's units."""

    load: Ints  # [item, dimension]
    time: Ints  # with routes, the shortest round trip from the depot
    service: Ints
    release: Ints
    due: Ints  # NEVER where it is soft or there is none; with routes, the latest start of service
    max_time: Ints  # NEVER where there is none
    group: Indexes  # from 0; having none is a group too
    allowed: Indexes  # a row of Fleet.permitted
    priority: Indexes  # the highest level among its lines
    first_line: Indexes  # its lines are those from here to before `end_line`
    end_line: Indexes
    location: Indexes  # with routes
    opens: Ints  # with routes, the earliest start of service

    @property
    def size(self) -> Ints:
        return self.load[:, SIZE]

    @property
    def weight(self) -> Ints:
        return self.load[:, WEIGHT]

    @property
    def count(self) -> Ints:  # type: ignore[override]  # hides tuple.count, which nothing needs
        """The units in each item."""
        return self.load[:, COUNT]


class Lines(NamedTuple):
    """The packages within items, for what does not add up when they travel together.

    An item of one unit has one line, which the other units of its package share.
    """

    units: Ints
    priority: Indexes  # a level, from 0 for the lowest
    due: Ints  # the soft due time, or NEVER
    late_cost: Floats  # for all its units
    late_rate: Floats  # for all its units, each tick


class Fleet(NamedTuple):
    """One entry per vehicle of the problem, in its order.

    No limit exceeds the items' total, which therefore stands for "unlimited". Every limit may be 0.
    """

    limit: Ints  # [vehicle, dimension]
    units: Ints  # at most one per item
    shift_start: Ints  # of its first shift
    shift_end: Ints  # of its last; NEVER where there is none
    first_shift: Ints  # its shifts are those from here to before `end_shift`; equal hours share them
    end_shift: Ints
    turnaround: Ints
    max_trips: Ints  # NEVER where there is none
    initial_group: Ints  # -1: the first trip needs no changeover
    fixed_cost: Floats
    trip_cost: Floats
    tick_cost: Floats
    distance_cost: Floats  # for each step of distance
    permitted: Mask  # [Items.allowed, vehicle]

    @property
    def size(self) -> Ints:
        return self.limit[:, SIZE]

    @property
    def weight(self) -> Ints:
        return self.limit[:, WEIGHT]

    @property
    def max_packages(self) -> Ints:
        return self.limit[:, COUNT]

    def take(self, chosen: NDArray[np.integer] | Mask) -> "Fleet":
        return Fleet._make([*(column[chosen] for column in self[:-1]), self.permitted[:, chosen]])


class Shifts(NamedTuple):
    """Each vehicle's are in order. After re-planning, a vehicle's only shift may close before it opens."""

    opens: Ints
    closes: Ints


class Changeovers(NamedTuple):
    """[from group, to group]. Both have no rows unless `Rule.CHANGEOVERS` is in force."""

    time: Ints
    cost: Floats


def no_changeovers() -> Changeovers:
    return Changeovers(np.zeros((0, 0), np.int64), np.zeros((0, 0)))


def fits(load: Ints, limit: Ints) -> Mask:
    """Whether loads [..., dimension] are within limits, which broadcast."""
    return np.asarray((load <= limit).all(axis=-1))


@dataclass(frozen=True, eq=False)
class Instance:
    """Each dimension of the loads is divided by its common divisor."""

    items: Items
    lines: Lines
    fleet: Fleet
    shifts: Shifts
    objective: Objective = "total_time"
    rules: frozenset[Rule] = frozenset()  # those that can bind; a solver must honour each
    tick: Fraction = Fraction(1)  # in minutes
    cost_step: Fraction = Fraction(1)
    changeovers: Changeovers = field(default_factory=no_changeovers)
    roads: Legs | None = None

    def __len__(self) -> int:
        return len(self.items.time)

    @property
    def objective_step(self) -> Fraction:
        """What one step of the objective, or of its bound, is in minutes or in money."""
        return self.cost_step if self.objective == "cost" else self.tick

    @property
    def replanning(self) -> bool:
        """Whether the warm start is in people's hands, so that moving a package has a price."""
        return Rule.REPLANNING in self.rules

    @cached_property
    def capacity(self) -> Ints:
        """[dimension]: the most that any vehicle takes, and at least 1."""
        return np.asarray(self.fleet.limit.max(axis=0, initial=1))

    @property
    def plain(self) -> bool:
        """Whether any trips within `capacity`, one after another on any unit, make a valid plan."""
        return self.rules <= PLAIN | AIMS

    @cached_property
    def priority_weights(self) -> list[int]:
        """For each level, a weight for one unit that is above that of all units of lower levels together."""
        weights, units = [1], self.units_by_priority(np.ones(len(self), np.bool_))
        for count in units[:-1]:
            weights.append(weights[-1] * (count + 1))
        return weights

    def lines_of(self, chosen: Mask) -> tuple[Ints, Ints]:
        """The lines of these items, and the item of each."""
        item = np.flatnonzero(chosen)
        first, counts = self.items.first_line[item], (self.items.end_line - self.items.first_line)[item]
        return np.arange(counts.sum()) + np.repeat(first + counts - np.cumsum(counts), counts), item.repeat(
            counts
        )

    def units_by_priority(self, chosen: Mask) -> list[int]:
        """The units in these items, for each level from the lowest."""
        if Rule.PRIORITY not in self.rules:
            return [int(self.items.count[chosen].sum())]
        line, levels = self.lines_of(chosen)[0], int(self.lines.priority.max(initial=0)) + 1
        return list(map(int, np.bincount(self.lines.priority[line], self.lines.units[line], levels)))

    def take(self, chosen: Chosen) -> "Instance":
        """The same fleet with only these items. A slice shares its columns with this instance."""
        if not isinstance(chosen, slice) and chosen.dtype == np.bool_:
            chosen = np.flatnonzero(chosen)
        count = len(range(len(self))[chosen] if isinstance(chosen, slice) else chosen)
        return replace(self, items=Items._make(_taken(column, chosen, count) for column in self.items))

    def relaxed(self) -> "Instance":
        """The paper's problem: one vehicle that holds as much as any, no other rule, and the total time."""
        count, zero, never = len(self), np.zeros(1, np.int64), np.full(1, NEVER)
        zeros, endless = np.zeros(count, np.int32), np.full(count, NEVER)
        items = self.items._replace(
            release=0 * endless, opens=0 * endless, due=endless, max_time=endless, group=zeros, allowed=zeros
        )
        limit = np.minimum(self.capacity, np.maximum(1, items.load.sum(axis=0)))
        hours = {"shift_start": zero, "shift_end": never, "first_shift": zero, "end_shift": zero + 1}
        free = dict.fromkeys(("fixed_cost", "trip_cost", "tick_cost", "distance_cost"), np.zeros(1))
        rest = {"turnaround": zero, "max_trips": never, "initial_group": zero - 1, **hours, **free}
        fleet = Fleet(limit=limit[None], units=zero + 1, permitted=np.ones((1, 1), np.bool_), **rest)
        lines = self.lines._replace(due=np.full(len(self.lines.due), NEVER))
        return Instance(items, lines, fleet, Shifts(zero, never), rules=self.rules & PLAIN, tick=self.tick)


def _taken(column: NDArray[Any], chosen: Chosen, count: int) -> NDArray[Any]:
    """Most of a large problem's columns have one value, and zeros that are never written take no memory."""
    if column.ndim == 1 and not (column if column.strides[0] else column[:1]).any():
        return np.zeros(count, column.dtype)
    if column.ndim == 1 and not column.strides[0]:
        return np.full(count, column[0])
    return column[chosen] if isinstance(chosen, slice) else column.take(chosen, axis=0)
