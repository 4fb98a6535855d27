"""A problem as solvers see it: small integers in arrays.

An *item* is what a solver places: one unit of a package, or all units that must travel together.
Every item fits some permitted vehicle alone, within its window and that vehicle's shift.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tripfold.model.numbers import NEVER
from tripfold.model.schema import Objective
from tripfold.model.table import Ints

Indexes = NDArray[np.int32]
Floats = NDArray[np.float64]


class Items(NamedTuple):
    """In input order. `count` is the units in an item; `size`, `weight` and `service` are their sums."""

    size: Ints
    weight: Ints
    count: Ints  # type: ignore[assignment]  # hides tuple.count, which nothing needs
    time: Ints
    service: Ints
    release: Ints
    due: Ints  # NEVER where there is none
    group: Indexes  # from 0; having none is a group too
    allowed: Indexes  # a row of Fleet.permitted


class Fleet(NamedTuple):
    """One entry per vehicle of the problem, in its order.

    No limit exceeds the items' total, which therefore stands for "unlimited". Every limit may be 0.
    """

    size: Ints
    weight: Ints
    max_packages: Ints
    units: Ints  # at most one per item
    shift_start: Ints
    shift_end: Ints  # NEVER where there is none
    turnaround: Ints
    permitted: NDArray[np.bool_]  # [Items.allowed, vehicle]


@dataclass(frozen=True, eq=False)
class Instance:
    """Sizes and weights are divided by their common divisors. Times count ticks of `tick` millionths."""

    items: Items
    fleet: Fleet
    objective: Objective
    tick: int
    replanning: bool = False  # the warm start is in people's hands, so moving a package has a price

    def __len__(self) -> int:
        return len(self.items.time)

    @cached_property
    def capacity(self) -> Ints:
        """The largest size, weight and number of units that any vehicle takes, each at least 1."""
        fleet = self.fleet
        return np.array([limit.max(initial=1) for limit in (fleet.size, fleet.weight, fleet.max_packages)])

    @cached_property
    def plain(self) -> bool:
        """Whether any trips within `capacity` make a valid plan: identical vehicles, no windows or groups."""
        items, fleet = self.items, self.fleet
        alike = (
            fleet.size,
            fleet.weight,
            fleet.max_packages,
            fleet.shift_start,
            fleet.turnaround,
            items.group,
        )
        return (
            all((column == column[:1]).all() for column in alike)
            and bool((fleet.shift_end == NEVER).all() and (items.due == NEVER).all())
            and bool((items.release <= fleet.shift_start[0]).all() and fleet.permitted[items.allowed].all())
        )

    def take(self, chosen: NDArray[np.integer] | NDArray[np.bool_]) -> "Instance":
        """The same fleet with only these items."""
        return replace(self, items=Items._make(column[chosen] for column in self.items))
