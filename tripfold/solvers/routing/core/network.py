"""A routed instance as the search sees it: alike items as one order, and only the loads that can bind."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tripfold.model.numbers import NEVER
from tripfold.model.table import Ints
from tripfold.solvers.core.instance import Floats
from tripfold.solvers.core.records import Records
from tripfold.solvers.routing.core.records import Line, Order, Stint
from tripfold.solvers.routing.core.tours import ranges


class Stints(NamedTuple):
    """Stretches of units' days. Trips in one start from `opens` on, and end by `closes`."""

    unit: Ints  # numbered through the whole fleet
    vehicle: Ints
    opens: Ints
    closes: Ints
    max_trips: Ints
    fixed_cost: Floats
    parent: Ints  # the stint that it was cut from,
    rank: Ints  # and a key that orders the cuts of one stint


@dataclass(frozen=True, eq=False)
class Network:
    """An order's `site` is its location here. A vehicle is described by a stint for its whole day."""

    orders: Records[Order]
    lines: Records[Line]
    levels: int
    vehicles: Records[Stint]
    units: Ints  # of each vehicle
    kind: Ints  # the same for vehicles that differ only in name
    shifts: Ints  # [shift, (opens, closes)]
    permitted: NDArray[np.bool_]  # [Order.allowed, vehicle]
    shares: Floats  # of the largest vehicle, for one step of each dimension
    depot: int
    legs: Callable[[Ints, Ints], tuple[Ints, Ints]]  # ticks and distance between locations, which broadcast
    home_start: Ints | None  # when re-planning, that of each earlier trip

    @property
    def replanning(self) -> bool:
        return self.home_start is not None

    @cached_property
    def clocked(self) -> NDArray[np.bool_]:
        """The vehicles whose trips can be too late. Another's trips are independent of each other."""
        closes = self.shifts[self.vehicles["end_shift"] - 1, 1]
        clocked: NDArray[np.bool_] = (closes < NEVER) | (self.orders["due"] < NEVER).any()
        return clocked

    @cached_property
    def first_unit(self) -> Ints:
        return np.cumsum(self.units) - self.units

    @cached_property
    def stints(self) -> Stints:
        """The whole day of every unit."""
        vehicle = np.repeat(np.arange(len(self.units)), self.units)
        unit, zero = np.arange(len(vehicle)), np.zeros_like(vehicle)
        max_trips, fixed_cost = self.vehicles["max_trips"][vehicle], self.vehicles["fixed_cost"][vehicle]
        return Stints(unit, vehicle, zero, zero + NEVER, max_trips, fixed_cost, unit, zero)

    def units_by_level(self, order: Ints, amount: Ints) -> Ints:
        first = self.orders["first_line"][order]
        count = self.orders["end_line"][order] - first
        lines = ranges(first, count)
        units = self.lines["units"][lines] * np.repeat(amount, count)
        return np.bincount(self.lines["level"][lines], units, self.levels).astype(np.int64)

    def apart(self, location: int, others: Ints) -> Floats:
        """How far locations are from one, in ticks there and back."""
        here = np.full(len(others), location)
        return np.add(self.legs(here, others)[0], self.legs(others, here)[0], dtype=np.float64)
