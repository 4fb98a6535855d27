"""The best trips for a small subset of packages, by dynamic programming over sets.

A state is the set of packages still to be carried. Its longest package leads the next trip, and only
loads to which nothing can be added are tried. Of equally short plans the one with the most uneven fill
wins, because BDP keeps full trips and plans the others again.
"""

from typing import NamedTuple

import numpy as np

from tripfold.model.table import Ints
from tripfold.solvers.core.instance import Floats, Indexes
from tripfold.solvers.core.jit import leaf
from tripfold.solvers.paper.base import Cargo
from tripfold.solvers.paper.stock import HUGE, Room

MEMBERS = 16  # the most in one DP


class Tables(NamedTuple):
    """Working space. A set is a bit mask over the subset's members, the longest in the lowest bit."""

    members: Ints  # [size or weight or units or time, member]
    halves: Ints  # [lower or upper byte of a set, that byte, size or weight or units]
    addable: Indexes  # per load: the members that each fit beside it; -1 until worked out
    cost: Ints  # per state: the least cost of the trips that lead to it
    unevenness: Floats  # and their sum of squared fills
    before: Indexes  # and the state before it
    stack: Ints

    @classmethod
    def new(cls, members: int = MEMBERS) -> "Tables":
        sets = 2 ** min(members, MEMBERS)
        return cls(
            np.zeros((4, MEMBERS), np.int64),
            np.zeros((2, 256, 3), np.int64),
            np.empty(sets, np.int32),
            np.empty(sets, np.int64),
            np.empty(sets, np.float64),
            np.empty(sets, np.int32),
            np.empty((MEMBERS + 2, 2), np.int64),
        )


@leaf
def share(cargo: Cargo, rank: int) -> float:
    """How much of the vehicle an item takes, by the measure in which it takes most."""
    limits = cargo.limits
    return float(max(cargo.size[rank] / limits[0], cargo.weight[rank] / limits[1], 1 / limits[2]))


@leaf
def solve_subset(cargo: Cargo, prices: Floats, tables: Tables, member: Indexes, leader: Indexes) -> int:
    """Set each item's `leader`, the first item of its trip. Returns the work done, in steps.

    More than MEMBERS items are first tied into bundles, for which they must add up to under three vehicles.
    """
    count = _bundle(cargo, tables.members, member)
    work = _search(tables, count, cargo.limits, prices)
    state = 0
    while state != (1 << count) - 1:
        load, first = tables.before[state] ^ state, -1
        for rank in range(len(member)):
            if load >> member[rank] & 1:
                first = rank if first < 0 else first
                leader[rank] = first
        state |= load
    return work + len(member) * count


@leaf
def _bundle(cargo: Cargo, members: Ints, member: Indexes) -> int:
    """Tie neighbours in time into bundles, as small as will leave at most MEMBERS. Returns how many."""
    total = 0.0
    for rank in range(len(member)):
        total += share(cargo, rank)
    most, count = (total / MEMBERS if len(member) > MEMBERS else 0.0), MEMBERS + 1
    while count > MEMBERS:
        count, held = 0, np.inf
        for rank in range(len(member)):
            held += share(cargo, rank)
            if held > most:
                count, held = count + 1, share(cargo, rank)
            member[rank] = count - 1
        most *= 1.05
    for index in range(MEMBERS):
        members[0, index] = members[1, index] = members[2, index] = 0
    for rank in range(len(member) - 1, -1, -1):
        members[0, member[rank]] += cargo.size[rank]
        members[1, member[rank]] += cargo.weight[rank]
        members[2, member[rank]] += 1
        members[3, member[rank]] = cargo.time[rank]
    return count


@leaf
def _search(tables: Tables, count: int, limits: Room, prices: Floats) -> int:
    """Fill the tables from the whole set down to the empty one, which is the order of the masks."""
    everything = (1 << count) - 1
    for state in range(everything + 1):
        tables.cost[state], tables.addable[state] = HUGE, -1
    for half in range(2):
        for index in range(8):
            for byte in range(1 << index):
                for measure in range(3):
                    added = tables.halves[half, byte, measure] + tables.members[measure, 8 * half + index]
                    tables.halves[half, byte | 1 << index, measure] = added
    tables.cost[everything], tables.unevenness[everything] = 0, 0.0
    work, enough = everything // 8, _first_fit_cost(tables, everything, limits)
    for state in range(everything, 0, -1):
        if tables.cost[state] <= enough:
            work += 4
            if tables.cost[state] + _least_cost(tables.members, state, limits) <= enough:
                work += _expand(tables, state, limits, prices)
                enough = min(enough, tables.cost[0])
    return work


@leaf
def _expand(tables: Tables, state: int, limits: Room, prices: Floats) -> int:
    """Try every full load that the state's longest member can lead."""
    stack, lead = tables.stack, state & -state
    cost = tables.cost[state] + _longest(tables.members, state)
    stack[0, 0], stack[0, 1] = lead, state ^ lead
    work, depth = 0, 1
    while depth:
        depth -= 1
        load, undecided = stack[depth, 0], stack[depth, 1]
        while True:
            work += 1
            addable = _addable(tables, load, limits) & state
            undecided &= addable
            if not undecided:
                break
            chosen = undecided & -undecided
            undecided ^= chosen
            # Leaving it out is useless if it would still fit after all the others.
            if not _fits(tables, load | chosen | undecided, limits):
                stack[depth, 0], stack[depth, 1] = load, undecided
                depth += 1
            load |= chosen
        rest = np.uint64(state ^ load)
        if addable or cost > tables.cost[rest]:
            continue
        size, weight, units = _sums(tables, load)
        unevenness = (
            tables.unevenness[state] + (prices[0] * size + prices[1] * weight + prices[2] * units) ** 2
        )
        if cost < tables.cost[rest] or unevenness > tables.unevenness[rest]:
            tables.cost[rest], tables.unevenness[rest], tables.before[rest] = cost, unevenness, state
    return work


@leaf
def _sums(tables: Tables, load: int) -> Room:
    halves, lower, upper = tables.halves, np.uint64(load & 255), np.uint64(load >> 8)
    return (
        halves[0, lower, 0] + halves[1, upper, 0],
        halves[0, lower, 1] + halves[1, upper, 1],
        halves[0, lower, 2] + halves[1, upper, 2],
    )


@leaf
def _fits(tables: Tables, load: int, limits: Room) -> bool:
    size, weight, units = _sums(tables, load)
    return (size <= limits[0]) & (weight <= limits[1]) & (units <= limits[2])


@leaf
def _addable(tables: Tables, load: int, limits: Room) -> int:
    at, members = np.uint64(load), tables.members
    if tables.addable[at] < 0:
        size, weight, units = _sums(tables, load)
        size, weight, units, found = limits[0] - size, limits[1] - weight, limits[2] - units, 0
        for index in range(MEMBERS):
            fits = (members[0, index] <= size) & (members[1, index] <= weight) & (members[2, index] <= units)
            found |= fits << index
        tables.addable[at] = found & ~load
    return int(tables.addable[at])


@leaf
def _longest(members: Ints, state: int) -> int:
    index = 0
    while not state >> index & 1:
        index += 1
    return int(members[3, index])


@leaf
def _first_fit_cost(tables: Tables, state: int, limits: Room) -> int:
    cost = 0
    while state:
        cost += _longest(tables.members, state)
        load, addable = 0, state
        while addable:
            load |= addable & -addable
            addable = _addable(tables, load, limits) & state
        state ^= load
    return cost


@leaf
def _least_cost(members: Ints, state: int, limits: Room) -> int:
    """The area bound: a trip opens whenever the members so far would overflow the open ones, even poured."""
    cost, size, weight, units = 0, 0, 0, 0
    for index in range(MEMBERS):
        present = state >> index & 1
        size -= present * members[0, index]
        weight -= present * members[1, index]
        units -= present * members[2, index]
        if (size | weight | units) < 0:
            cost += members[3, index]
            size, weight, units = size + limits[0], weight + limits[1], units + limits[2]
    return cost
