"""Tables over every subset of a tiny problem.

A *subset* says how many items of each kind it has. Each kind has a field of bits for that, the kind with
the longest time lowest. So subsets add and subtract as numbers, and none is above a subset that contains it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tripfold.model.numbers import NEVER, Ints
from tripfold.solvers.core.instance import Instance, fits
from tripfold.solvers.core.jit import Flag, expired, leaf
from tripfold.solvers.fleet.bounds.changeovers import least_entry
from tripfold.solvers.fleet.bounds.lateness import Trips, ends_on
from tripfold.solvers.fleet.bounds.shares import whole_steps

# Splits into trips that are tried for each table of bounds, which takes a few tenths of a second.
MOST_SPLITS = 60_000_000


class Subsets(NamedTuple):
    """Indexed by subset. A number that is no subset, having too many of some kind, has no vehicles."""

    vehicles: Ints  # as bits: those that might carry it as one trip
    length: Ints
    release: Ints
    due: Ints
    kinds: Ints  # as a subset: one item of each kind that it has
    last: Ints  # as a subset: one item of its last kind
    left: Ints  # orders the subsets by how bad it is to leave them behind; 0 for the empty one
    least_time: Ints  # a bound on the total time of carrying it
    least_cost: Ints  # and one on the cost, but for fixed costs


class Fields:
    """`kinds` has one item of each kind, by falling time, and `counts` says how many there are of each."""

    def __init__(self, kinds: Instance, counts: Ints) -> None:
        self.kinds, self.counts = kinds, counts
        widths = np.array([count.bit_length() for count in counts.tolist()], np.int64)
        self.one: Ints = 1 << (np.cumsum(widths) - widths)
        self.mask: Ints = ((1 << widths) - 1) * self.one
        self.everything = int(self.one @ counts)

    def table(self, combine: np.ufunc, values: ArrayLike, empty: int = 0) -> Ints:
        """For each subset, its kinds' values combined. Only a sum counts a kind more than once."""
        table = np.full(1, empty, np.int64)
        for value, most in zip(np.asarray(values).tolist(), (self.mask // self.one).tolist(), strict=True):
            times = np.arange(1, most + 1) if combine is np.add else np.ones(most, np.int64)
            table = np.append(table, combine(table, value * times[:, None]))
        return table[: self.everything + 1]

    def counts_in(self, subset: Ints) -> Ints:
        """[subset, kind]"""
        return np.asarray((subset[:, None] & self.mask) // self.one)

    def real(self) -> np.typing.NDArray[np.bool_]:
        """Whether each number is a subset."""
        numbers, real = np.arange(self.everything + 1), np.ones(self.everything + 1, np.bool_)
        for mask in self.mask[self.mask != self.one * self.counts].tolist():
            real &= numbers & mask <= self.everything & mask
        return real


def subsets_of(fields: Fields, flag: Flag) -> Subsets:
    kinds, items, real = fields.kinds, fields.kinds.items, fields.real()
    longest, service = fields.table(np.maximum, items.time), fields.table(np.add, items.service)
    groups = fields.table(np.bitwise_or, 1 << np.unique(items.group, return_inverse=True)[1])
    trips = np.bitwise_count(groups).astype(np.int64)
    for load, limit in zip(items.load.T, kinds.capacity, strict=True):
        np.maximum(trips, -(-fields.table(np.add, load) // limit), out=trips)
    vehicles = fields.table(np.bitwise_and, kinds.fleet.permitted[items.allowed] @ _bits(kinds), -1)
    vehicles[~real | (trips > 1) | (longest + service > fields.table(np.minimum, items.max_time, NEVER))] = 0
    subsets = Subsets(
        vehicles=vehicles,
        length=longest + service,
        release=fields.table(np.maximum, items.release),
        due=fields.table(np.minimum, items.due, NEVER),
        kinds=fields.table(np.bitwise_or, fields.one),
        last=fields.table(np.maximum, fields.one),
        left=_left_behind(fields),
        least_time=_area_bounds(fields, trips) + service,
        least_cost=np.zeros_like(trips),
    )
    price = _rule_out_and_price(fields, subsets)
    _tighten(subsets, real, subsets.length, subsets.least_time, flag)
    if kinds.objective == "cost":
        _area_costs(fields, subsets, trips)
        _tighten(subsets, real, price, subsets.least_cost, flag)
    return subsets


def _bits(instance: Instance) -> Ints:
    return 1 << np.arange(len(instance.fleet.units))


def _left_behind(fields: Fields) -> Ints:
    """By units of the highest priority first. Weights for that could overflow, so ranks stand in for them."""
    kinds, left = fields.kinds, np.zeros(fields.everything + 1, np.int64)
    line, kind = kinds.lines_of(np.ones(len(kinds), np.bool_))
    for level in np.unique(kinds.lines.priority[line])[::-1]:
        at_level = kinds.lines.units[line] * (kinds.lines.priority[line] == level)
        units = fields.table(np.add, np.bincount(kind, at_level).astype(np.int64))
        if (int(left.max()) + 1) * (int(units.max()) + 1) >= NEVER:
            left = np.unique(left, return_inverse=True)[1]
        left = left * (units.max() + 1) + units
    return left


def _area_bounds(fields: Fields, trips: Ints) -> Ints:
    """Without service. An item that makes one more trip necessary is the longest of that trip."""
    least = np.zeros_like(trips)
    for one, mask, time in zip(fields.one, fields.mask, fields.kinds.items.time, strict=True):
        added = np.arange(one, min(mask + one, len(trips)))
        without = added & (one - 1)
        least[added] = least[without] + (trips[added] - trips[without]) * time
    return least


def _area_costs(fields: Fields, subsets: Subsets, trips: Ints) -> None:
    fleet = fields.kinds.fleet
    each_tick, each_trip = whole_steps(fleet.tick_cost).min(), whole_steps(fleet.trip_cost).min()
    subsets.least_cost[:] = subsets.least_time * each_tick + trips * each_trip


def _rule_out_and_price(fields: Fields, subsets: Subsets) -> Ints:
    """Strike out the vehicles that lack the room or the time. Returns each one's least cost as a trip."""
    kinds, fleet = fields.kinds, fields.kinds.fleet
    price, chosen = np.full(len(subsets.length), NEVER), np.flatnonzero(subsets.vehicles)[1:]
    load = np.stack([fields.table(np.add, column)[chosen] for column in kinds.items.load.T], axis=1)
    # No changeover counts in time, as a trip of one group may be the quickest way to another.
    trips = Trips(np.zeros_like(chosen), subsets.release[chosen], subsets.length[chosen])
    entry = fields.table(np.maximum, least_entry(kinds, whole_steps(kinds.changeovers.cost)))[chosen]
    for v, bit in enumerate(_bits(kinds).tolist()):
        end = ends_on(kinds, v, 0, trips)
        able = fits(load, fleet.limit[v]) & (end <= np.minimum(subsets.due[chosen], NEVER - 1))
        subsets.vehicles[chosen[~able]] &= ~bit
        if kinds.objective == "cost":
            own = subsets.vehicles[chosen] & bit != 0
            cost = (
                whole_steps(fleet.trip_cost)[v]
                + whole_steps(fleet.tick_cost)[v] * trips.length[own]
                + entry[own]
            )
            np.minimum.at(price, chosen[own], cost + _late_costs(fields, chosen[own], end[own]))
    return price


def _late_costs(fields: Fields, subset: Ints, end: Ints) -> Ints:
    lines, cost = fields.kinds.lines, np.zeros_like(subset)
    for line, kind in zip(*fields.kinds.lines_of(np.ones(len(fields.kinds), np.bool_)), strict=True):
        if lines.due[line] < NEVER:
            late = np.maximum(0, end - lines.due[line])
            each = whole_steps(lines.late_cost)[line] * (late > 0) + whole_steps(lines.late_rate)[line] * late
            cost += each * ((subset & fields.mask[kind]) // fields.one[kind])
    return cost


@leaf
def next_load(subsets: Subsets, load: int, free: int, grow: bool, vehicles: int) -> int:
    """The next part of `free` that one of `vehicles` might carry, depth first; 0 after the last.

    Unless `grow` is set, those that contain `load` and follow it are skipped.
    """
    options = subsets.kinds[free - load] & -max(1, subsets.last[load]) if grow else 0
    while True:
        while options:
            one = options & -options
            if subsets.vehicles[load + one] & vehicles:
                return int(load + one)
            options ^= one
        if load == 0:
            return 0
        one = subsets.last[load]
        load -= one
        options = subsets.kinds[free - load] & -2 * one


@leaf
def _tighten(
    subsets: Subsets, real: np.typing.NDArray[np.bool_], price: Ints, least: Ints, flag: Flag
) -> None:
    """Raise `least` to the cheapest split into trips that each could go alone, where that is soon found."""
    any_vehicle, patience = subsets.vehicles[0], MOST_SPLITS // len(least)
    for subset in range(1, len(least)):
        if expired(flag):
            return
        if not real[subset]:
            continue
        floor, kinds = least[subset], subsets.kinds[subset]
        longest = kinds & -kinds
        while kinds:
            floor, kinds = max(floor, least[subset - (kinds & -kinds)]), kinds & (kinds - 1)
        # Some trip has the longest item, and the loads with it come first.
        load, best, steps = longest, NEVER, 0
        while subsets.kinds[load] & longest and best > floor and steps < patience:
            best = min(best, price[load] + least[subset - load])
            load, steps = next_load(subsets, load, subset, True, any_vehicle), steps + 1
        least[subset] = floor if subsets.kinds[load] & longest else max(floor, best)
