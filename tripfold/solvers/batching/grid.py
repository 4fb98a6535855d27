"""A table of the most that any room can be worth, to bound the search for a trip of few items.

With few items a trip, a fractional filling says little. The table holds, for each room on a grid over two
sides, the best value of the kinds stocked so far. Pricing goes from the last kind to the first, so one table
grows to serve every leader. Loads are rounded down and values up, so that no entry is too small.
"""

from typing import NamedTuple

import numpy as np

from tripfold.model.table import Ints
from tripfold.solvers.batching.cargo import SIDES
from tripfold.solvers.batching.kinds import Kinds, area_crowding, scarcity
from tripfold.solvers.core.instance import Floats, Indexes
from tripfold.solvers.core.jit import inlined, leaf, whole

# The table stays in the processor's cache. Each item of a trip adds to the error of its rounding.
CELLS_FOR_THREE, CELLS, FINE_CELLS = 18_000, 70_000, 270_000
MOST_CROWD = 7  # items in a trip, on the mean
SMALL = 0.04  # of a trip: smaller items lose too much when they are rounded to cells
CELLS_PER_STEP = 60  # of the meter


class Grid(NamedTuple):
    """Loads here have their sides in the grid's order: rows, columns, and the one that it ignores."""

    table: Indexes  # its last row is scratch
    unit: float  # of the table's values
    shift: Ints  # [side]: a load's cell is the load shifted by this
    load: Ints  # [kind, side]
    capacity: Ints


def suits_grid(kinds: Kinds) -> bool:
    """Whether a table bounds a search better than fractional fillings do."""
    needed = scarcity(kinds)
    if area_crowding(kinds) > MOST_CROWD or needed.min() > 0.7 * needed.max():
        return False
    small = kinds.demand[(kinds.load / kinds.capacity).max(axis=1) < SMALL].sum()
    exact = (kinds.capacity[needed > 0] + 1).prod(dtype=np.float64) <= CELLS
    return bool(small <= (0.2 if exact else 0.03) * kinds.demand.sum())


def is_sparse(kinds: Kinds) -> bool:
    """Whether trips have about three items or fewer. Good trips are then few, and the LP settles quickly."""
    return area_crowding(kinds) < 3.5


def new_grid(kinds: Kinds, prices: Floats, fine: bool) -> Grid:
    """For values up to `prices`. A `fine` one pays where each search is long."""
    wanted, needed = kinds.demand > 0, scarcity(kinds)
    sides = np.argsort(-needed, kind="stable")[[1, 0, 2]]
    load, capacity = np.ascontiguousarray(kinds.load[:, sides]), kinds.capacity[sides] * (needed[sides] > 0)
    load[~wanted] = 0
    # A leader takes at least the least load.
    room, shift = capacity - (load[wanted].min(axis=0) if wanted.any() else 0), np.zeros(SIDES, np.int64)
    cells = CELLS_FOR_THREE if is_sparse(kinds) else FINE_CELLS if fine else CELLS
    while (shape := (room[:2] >> shift[:2]) + 1).prod(dtype=np.float64) > cells:
        shift[shape.argmax()] += 1
    # All the values together must fit an entry.
    unit = 2.0 ** np.ceil(np.log2(1 + (prices * kinds.demand).sum() / 2**30))
    return Grid(np.zeros((shape[0] + 1, shape[1]), np.int32), float(unit), shift, load, capacity)


@inlined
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


@inlined
def most_for(grid: Grid, first: int, second: int) -> float:
    """No filling of that room is worth more."""
    return float(
        grid.table[np.uint64(first >> grid.shift[0]), np.uint64(second >> grid.shift[1])] * grid.unit
    )


@leaf
def is_hopeless(grid: Grid, leader: int, beat: float) -> bool:
    """Whether no filling beside the leader is worth more than `beat`."""
    load, capacity = grid.load[leader], grid.capacity
    return most_for(grid, capacity[0] - load[0], capacity[1] - load[1]) <= beat
