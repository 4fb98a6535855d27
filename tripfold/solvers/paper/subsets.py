"""The best trips for a small subset of packages, by dynamic programming over sets.

A state is the set of packages still to be carried. Its longest package leads the next trip, and only
loads to which nothing can be added are tried. Of equally short plans the one with the most uneven fill
wins, because BDP keeps full trips and plans the others again.
"""

from typing import NamedTuple

import numpy as np

from tripfold.model.table import Ints
from tripfold.solvers.core.instance import Floats, Indexes
from tripfold.solvers.core.jit import inlined, leaf, whole
from tripfold.solvers.core.records import Record, Records, zeros
from tripfold.solvers.paper import tuning
from tripfold.solvers.paper.base import Ranked
from tripfold.solvers.paper.room import HUGE, Room, RoomRecord, fits, minus, plus, read, unsigned, write

BYTE_BITS, BYTE = 8, 255
MEMBERS = 2 * BYTE_BITS  # the most in one DP, so that the load of a set is two look-ups


class Rates(NamedTuple):
    """What one step of each dimension adds to a trip's fill."""

    size: float
    weight: float
    units: float


class Members(NamedTuple):
    """Items, or bundles of them, by falling time."""

    size: Ints
    weight: Ints
    units: Ints
    time: Ints


class Choice(Record):
    """A branch still to be tried, as two sets."""

    load: int
    undecided: int


class Tables(NamedTuple):
    """Working space. A set is a bit mask over the subset's members, the longest in the lowest bit."""

    members: Members
    lower: Records[RoomRecord]  # the load of a set's lower byte
    upper: Records[RoomRecord]
    addable: Indexes  # per load: the members that each fit beside it; -1 until worked out
    cost: Ints  # per state: the least cost of the trips that lead to it
    unevenness: Floats  # and their sum of squared fills
    before: Indexes  # and the state before it
    stack: Records[Choice]

    @classmethod
    def new(cls, members: int = MEMBERS) -> "Tables":
        sets = 2 ** min(members, MEMBERS)
        return cls(
            Members._make(np.zeros(MEMBERS, np.int64) for _ in Members._fields),
            zeros(RoomRecord, BYTE + 1),
            zeros(RoomRecord, BYTE + 1),
            np.empty(sets, np.int32),
            np.empty(sets, np.int64),
            np.empty(sets, np.float64),
            np.empty(sets, np.int32),
            zeros(Choice, MEMBERS + 2),
        )


@leaf
def share(items: Ranked, rank: int) -> float:
    """How much of the vehicle an item takes, by the dimension in which it takes most."""
    limits = items.limits
    return float(max(items.size[rank] / limits.size, items.weight[rank] / limits.weight, 1 / limits.units))


@leaf
def solve_subset(items: Ranked, rates: Rates, tables: Tables, member: Indexes, leader: Indexes) -> int:
    """Set each item's `leader`, the first item of its trip. Returns the work done, in steps.

    More than MEMBERS items are first tied into bundles, for which they must add up to under three vehicles.
    """
    count = _bundle(items, tables.members, member)
    work = _search(tables, count, items.limits, rates)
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
def _bundle(items: Ranked, members: Members, member: Indexes) -> int:
    """Tie neighbours in time into bundles, as small as will leave at most MEMBERS. Returns how many."""
    total = 0.0
    for rank in range(len(member)):
        total += share(items, rank)
    most, count = (total / MEMBERS if len(member) > MEMBERS else 0.0), MEMBERS + 1
    while count > MEMBERS:
        count, held = 0, np.inf
        for rank in range(len(member)):
            held += share(items, rank)
            if held > most:
                count, held = count + 1, share(items, rank)
            member[rank] = count - 1
        most *= tuning.BUNDLE_GROWTH
    for index in range(MEMBERS):
        members.size[index] = members.weight[index] = members.units[index] = 0
    for rank in range(len(member) - 1, -1, -1):
        members.size[member[rank]] += items.size[rank]
        members.weight[member[rank]] += items.weight[rank]
        members.units[member[rank]] += 1
        members.time[member[rank]] = items.time[rank]
    return count


@leaf
def _search(tables: Tables, count: int, limits: Room, rates: Rates) -> int:
    """Fill the tables from the whole set down to the empty one, which is the order of the masks."""
    everything = (1 << count) - 1
    for state in range(everything + 1):
        tables.cost[state], tables.addable[state] = HUGE, -1
    _sum_bytes(tables.members, whole(0), tables.lower)
    _sum_bytes(tables.members, whole(BYTE_BITS), tables.upper)
    tables.cost[everything], tables.unevenness[everything] = 0, 0.0
    work, enough = everything // tuning.STATES_PER_STEP, _first_fit_cost(tables, everything, limits)
    for state in range(everything, 0, -1):
        if tables.cost[state] <= enough:
            work += tuning.BOUND_STEPS
            if tables.cost[state] + _least_cost(tables.members, state, limits) <= enough:
                work += _expand(tables, state, limits, rates)
                enough = min(enough, tables.cost[0])
    return work


@leaf
def _expand(tables: Tables, state: int, limits: Room, rates: Rates) -> int:
    """Try every full load that the state's longest member can lead."""
    stack, lead = tables.stack, state & -state
    cost = tables.cost[state] + _longest(tables.members, state)
    stack[0].load, stack[0].undecided = lead, state ^ lead
    work, depth = 0, 1
    while depth:
        depth -= 1
        load, undecided = stack[depth].load, stack[depth].undecided
        while True:
            work += 1
            addable = _addable(tables, load, limits) & state
            undecided &= addable
            if not undecided:
                break
            chosen = undecided & -undecided
            undecided ^= chosen
            # Leaving it out is useless if it would still fit after all the others.
            if not fits(_sums(tables, load | chosen | undecided), limits):
                stack[depth].load, stack[depth].undecided = load, undecided
                depth += 1
            load |= chosen
        rest = np.uint64(state ^ load)
        if addable or cost > tables.cost[rest]:
            continue
        size, weight, units = _sums(tables, load)
        unevenness = (
            tables.unevenness[state] + (rates.size * size + rates.weight * weight + rates.units * units) ** 2
        )
        if cost < tables.cost[rest] or unevenness > tables.unevenness[rest]:
            tables.cost[rest], tables.unevenness[rest], tables.before[rest] = cost, unevenness, state
    return work


@inlined
def _load(members: Members, index: int) -> Room:
    return Room(members.size[index], members.weight[index], members.units[index])


@leaf
def _sum_bytes(members: Members, first: int, sums: Records[RoomRecord]) -> None:
    """The load of each set of the eight members from `first` on."""
    for index in range(BYTE_BITS):
        for byte in range(1 << index):
            write(sums[byte | 1 << index], plus(read(sums[byte]), _load(members, first + index)))


@inlined
def _sums(tables: Tables, load: int) -> Room:
    return plus(read(tables.lower[unsigned(load & BYTE)]), read(tables.upper[unsigned(load >> BYTE_BITS)]))


@inlined
def _addable(tables: Tables, load: int, limits: Room) -> int:
    at = unsigned(load)
    if tables.addable[at] < 0:
        room, found = minus(limits, _sums(tables, load)), 0
        for index in range(MEMBERS):
            found |= fits(_load(tables.members, index), room) << index
        tables.addable[at] = found & ~load
    return int(tables.addable[at])


@leaf
def _longest(members: Members, state: int) -> int:
    index = 0
    while not state >> index & 1:
        index += 1
    return int(members.time[index])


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
def _least_cost(members: Members, state: int, limits: Room) -> int:
    """The area bound: a trip opens whenever the members so far would overflow the open ones, even poured."""
    cost, size, weight, units = 0, 0, 0, 0
    for index in range(MEMBERS):
        present = state >> index & 1
        size -= present * members.size[index]
        weight -= present * members.weight[index]
        units -= present * members.units[index]
        if (size | weight | units) < 0:
            cost += members.time[index]
            size, weight, units = size + limits.size, weight + limits.weight, units + limits.units
    return cost
