"""The most valuable ways to fill a trip of few items: a search bounded by a table of rooms.

With few items a trip, a fractional filling says little. The table holds, for each room on a grid over two
sides, the best value of the kinds stocked so far. Pricing goes from the last kind to the first, so one table
grows to serve every leader. Loads are rounded down and values up, so that no entry is too small.
"""

from typing import NamedTuple

import numpy as np

from tripfold.solvers.batching.cargo import SIDES, Floats
from tripfold.solvers.batching.kinds import Kinds, area_crowding, scarcity
from tripfold.solvers.batching.knapsack import Knapsack
from tripfold.solvers.instance import Indexes
from tripfold.solvers.jit import leaf, whole
from tripfold.table import Ints

# The table stays in the processor's cache. Each item of a trip adds to the error of its rounding.
CELLS, CELLS_FOR_THREE = 70_000, 18_000
MOST_CROWD, DEEPEST = 7, 32  # items in a trip: on the mean, and in any that is found
SMALL = 0.04  # of a trip: smaller items lose too much when they are rounded to cells
# What a step of the meter buys.
CELLS_PER_STEP, LOOKUPS_PER_STEP = 60, 2


class Grid(NamedTuple):
    """Loads here have their sides in the grid's order: rows, columns, and the one that it ignores."""

    table: Indexes  # its last row is scratch
    unit: float  # of the table's values
    shift: Ints  # [side]: a load's cell is the load shifted by this
    load: Ints  # [kind, side]
    capacity: Ints
    copies: Ints  # by kind: how many the search may still take
    lists: Indexes  # [depth]: the kinds that can be in a filling better than the finds; the caller fills 0
    hopes: Floats  # [depth]: the most that taking each can add
    ends: Ints  # [depth]: how many of the list are tried, and how many there are


def suits_grid(kinds: Kinds) -> bool:
    """Whether a table bounds a search better than fractional fillings do."""
    needed = scarcity(kinds)
    if area_crowding(kinds) > MOST_CROWD or needed.min() > 0.7 * needed.max():
        return False
    small = kinds.demand[(kinds.load / kinds.capacity).max(axis=1) < SMALL].sum()
    exact = (kinds.capacity[needed > 0] + 1).prod(dtype=np.float64) <= CELLS
    return bool(small <= (0.2 if exact else 0.03) * kinds.demand.sum())


def new_grid(kinds: Kinds, prices: Floats) -> Grid:
    """For values up to `prices`."""
    wanted, needed = kinds.demand > 0, scarcity(kinds)
    sides = np.argsort(-needed, kind="stable")[[1, 0, 2]]
    load, capacity = np.ascontiguousarray(kinds.load[:, sides]), kinds.capacity[sides] * (needed[sides] > 0)
    load[~wanted] = 0
    # A leader takes at least the least load.
    room, shift = capacity - (load[wanted].min(axis=0) if wanted.any() else 0), np.zeros(SIDES, np.int64)
    cells = CELLS if area_crowding(kinds) > 3.5 else CELLS_FOR_THREE
    while (shape := (room[:2] >> shift[:2]) + 1).prod(dtype=np.float64) > cells:
        shift[shape.argmax()] += 1
    # All the values together must fit an entry.
    unit = 2.0 ** np.ceil(np.log2(1 + (prices * kinds.demand).sum() / 2**30))
    count, depth = len(prices), DEEPEST + 2
    return Grid(
        np.zeros((shape[0] + 1, shape[1]), np.int32),
        float(unit),
        shift,
        load,
        capacity,
        np.zeros(count, np.int64),
        np.empty((depth, count), np.int32),
        np.empty((depth, count)),
        np.zeros((depth, 2), np.int64),
    )


@leaf
def _raise(target: Indexes, source: Indexes, value: int) -> None:
    for cell in range(len(target)):
        target[cell] = max(target[cell], np.int32(source[cell] + value))


@leaf
def stock(grid: Grid, kind: int, copies: int, price: float) -> int:
    """Add copies of a kind to the table, in lots of 1, 2, 4 and so on. Returns the steps taken."""
    table, lot, cells = grid.table, 1, 0
    rows, columns = table.shape[0] - 1, table.shape[1]
    while copies > 0 and price > 0:
        lot = min(lot, copies)
        down, across = lot * grid.load[kind, 0] >> grid.shift[0], lot * grid.load[kind, 1] >> grid.shift[1]
        value = whole(np.ceil(lot * price / grid.unit))
        for row in range(rows - 1, down - 1 if across < columns else rows, -1):
            source = row - down
            if down == 0:
                source = rows
                for cell in range(columns):
                    table[source, cell] = table[row, cell]
            _raise(table[row, across:], table[source], value)
            cells += columns - across + 30
        copies, lot = copies - lot, 2 * lot
    return cells // CELLS_PER_STEP


@leaf
def _most(grid: Grid, first: int, second: int) -> float:
    return float(
        grid.table[np.uint64(first >> grid.shift[0]), np.uint64(second >> grid.shift[1])] * grid.unit
    )


@leaf
def is_hopeless(grid: Grid, leader: int, beat: float) -> bool:
    """Whether no filling beside the leader is worth more than `beat`."""
    load, capacity = grid.load[leader], grid.capacity
    return _most(grid, capacity[0] - load[0], capacity[1] - load[1]) <= beat


@leaf
def _narrow(grid: Grid, prices: Floats, depth: int, room: Ints, beat: float) -> int:
    """Make the next list, of the kinds from the one just taken on that can still add more than `beat`."""
    source, target, hopes, load = grid.lists[depth], grid.lists[depth + 1], grid.hopes[depth + 1], grid.load
    first, second, third, kept = room[0], room[1], room[2], np.uint64(0)
    start, end = max(grid.ends[depth, 0] - 1, 0), grid.ends[depth, 1]
    for place in range(np.uint64(start), np.uint64(end)):
        kind = np.uint64(source[place])
        down, across = first - load[kind, 0], second - load[kind, 1]
        fits = (down | across | (third - load[kind, 2]) | (grid.copies[kind] - 1)) >= 0
        # Without a branch, as no processor can predict which kinds fit.
        hope = prices[kind] + _most(grid, down * fits, across * fits)
        target[kept], hopes[kept] = kind, hope
        kept += np.uint64(fits & (hope > beat))
    grid.ends[depth + 1, 0], grid.ends[depth + 1, 1] = 0, kept
    return whole(end - start)


@leaf
def _record(grid: Grid, sack: Knapsack, depth: int, value: float) -> float:
    """Replace the worst find by the path, and return the value that the next one has to beat."""
    worst = 0
    for entry in range(len(sack.found_value)):
        if sack.found_value[entry] < sack.found_value[worst]:
            worst = entry
    sack.found_value[worst], sack.found_count[worst] = value, depth
    for step in range(depth):
        sack.found[worst, step] = grid.lists[step + 1, grid.ends[step + 1, 0] - 1]
    for entry in range(len(sack.found_value)):
        value = min(value, sack.found_value[entry])
    return value


@leaf
def _take(grid: Grid, room: Ints, kind: int, copies: int) -> None:
    grid.copies[kind] -= copies
    for side in range(SIDES):
        room[side] -= copies * grid.load[kind, side]


@leaf
def search_grid(
    grid: Grid, sack: Knapsack, prices: Floats, leader: int, count: int, beat: float, effort: int
) -> tuple[float, float, int]:
    """As `knapsack.search`, for the room beside `leader` and the `count` kinds of the first list.

    The finds go into `sack`. At each depth, the most hopeful kind is tried first.
    """
    room, ends = sack.room, grid.ends
    for entry in range(len(sack.found_value)):
        sack.found_value[entry], sack.found_count[entry] = beat, -1
    for side in range(SIDES):
        room[side] = grid.capacity[side] - grid.load[leader, side]
    ends[0, 0], ends[0, 1] = 0, count
    best, upper, value, depth, lookups, deeper = beat, beat, 0.0, whole(0), 0, True
    while deeper or depth:
        if deeper:
            lookups += _narrow(grid, prices, depth, room, beat - value) + 8
            if value > beat and ends[depth + 1, 1] == 0:
                best, beat = max(best, value), _record(grid, sack, depth, value)
            depth += 1
        kinds, hopes, place, chosen, hope = (
            grid.lists[depth],
            grid.hopes[depth],
            ends[depth, 0],
            -1,
            beat - value,
        )
        for other in range(place, ends[depth, 1]):
            if hopes[other] > hope:
                chosen, hope = other, hopes[other]
        lookups += (ends[depth, 1] - place) // 4
        deeper = chosen >= 0 and lookups < count + effort * LOOKUPS_PER_STEP and depth <= DEEPEST
        if deeper:
            kind = whole(kinds[chosen])
            kinds[chosen], hopes[chosen], kinds[place], ends[depth, 0] = (
                kinds[place],
                hopes[place],
                kind,
                place + 1,
            )
            _take(grid, room, kind, whole(1))
            value += prices[kind]
            continue
        if chosen >= 0:
            upper = max(upper, value + hope)
        depth -= 1
        if depth:
            kind = whole(grid.lists[depth, ends[depth, 0] - 1])
            _take(grid, room, kind, whole(-1))
            value -= prices[kind]
    return best, max(best, upper), lookups // LOOKUPS_PER_STEP
