"""A table of the most that any room can be worth, to bound the search for a trip of few items.

With few items a trip, a fractional filling says little. The table is the knapsack's dynamic program on a
grid over the two scarcest dimensions, for the kinds added so far. Pricing goes from the last kind to the
first, so one table grows to serve every leader. Loads are rounded down and values up: no entry is too small.
"""

from typing import NamedTuple

import numpy as np

from tripfold.model.table import Ints
from tripfold.solvers.batching.common.kinds import Kinds, items_per_full_trip, scarcity
from tripfold.solvers.batching.common.loads import Load, as_load, minus
from tripfold.solvers.batching.pricing import tuning
from tripfold.solvers.core.instance import Floats, Indexes
from tripfold.solvers.core.jit import inlined, leaf, whole

# The grid's own order of the dimensions. The scarcest runs across, where the loops are quickest.
DOWN, ACROSS, IGNORED = range(3)
MOST_ENTRY = 2**30  # with room to spare in 32 bits for rounding up


class Grid(NamedTuple):
    table: Indexes  # [down, across]; its last row is scratch
    unit: float  # of the table's values
    row_shift: int  # a load's cell is the load shifted right by these
    column_shift: int
    load: Ints  # [kind, dimension in the grid's order]
    capacity: Ints


def suits_grid(kinds: Kinds) -> bool:
    """Whether a table bounds a search better than fractional fillings do."""
    needed = scarcity(kinds)
    if items_per_full_trip(kinds) > tuning.MOST_ITEMS_PER_TRIP:
        return False
    if needed.min() > tuning.MOST_IGNORED_SCARCITY * needed.max():
        return False
    small = kinds.demand[(kinds.load / kinds.capacity).max(axis=1) < tuning.SMALL_ITEM].sum()
    exact = (kinds.capacity[needed > 0] + 1).prod(dtype=np.float64) <= tuning.CELLS
    return bool(small <= (tuning.MOST_SMALL_IF_EXACT if exact else tuning.MOST_SMALL) * kinds.demand.sum())


def is_sparse(kinds: Kinds) -> bool:
    """Whether trips have about three items or fewer."""
    return items_per_full_trip(kinds) < tuning.SPARSE_ITEMS_PER_TRIP


def new_grid(kinds: Kinds, values: Floats, fine: bool) -> Grid:
    """An empty table for kinds worth up to `values`. A `fine` one pays where each search is long."""
    wanted, needed = kinds.demand > 0, scarcity(kinds)
    across, down, ignored = np.argsort(-needed, kind="stable")
    order = [down, across, ignored]
    load, capacity = np.ascontiguousarray(kinds.load[:, order]), kinds.capacity[order] * (needed[order] > 0)
    load[~wanted] = 0
    # A leader takes at least the least load.
    room = (capacity - (load[wanted].min(axis=0) if wanted.any() else 0))[:IGNORED]
    cells = tuning.SPARSE_CELLS if is_sparse(kinds) else tuning.FINE_CELLS if fine else tuning.CELLS
    shift = np.zeros_like(room)
    while (shape := (room >> shift) + 1).prod(dtype=np.float64) > cells:
        shift[shape.argmax()] += 1
    # All the values together must fit an entry.
    unit = 2.0 ** np.ceil(np.log2(1 + (values * kinds.demand).sum() / MOST_ENTRY))
    table = np.zeros((shape[DOWN] + 1, shape[ACROSS]), np.int32)
    return Grid(table, float(unit), int(shift[DOWN]), int(shift[ACROSS]), load, capacity)


@leaf
def add_kind(grid: Grid, kind: int, copies: int, value: float) -> int:
    """Add copies of a kind to the table, in lots of 1, 2, 4 and so on. Returns the steps taken."""
    table, lot, cells = grid.table, 1, 0
    rows, columns = len(table) - 1, len(table[0])
    while copies > 0 and value > 0:
        lot = min(lot, copies)
        down = lot * grid.load[kind, DOWN] >> grid.row_shift
        across = lot * grid.load[kind, ACROSS] >> grid.column_shift
        gain = whole(np.ceil(lot * value / grid.unit))
        for row in range(rows - 1, down - 1 if across < columns else rows, -1):
            source = row - down
            if down == 0:
                source = rows
                for cell in range(columns):
                    table[source, cell] = table[row, cell]
            _raise(table[row, across:], table[source], gain)
            cells += columns - across + tuning.ROW_CELLS
        copies, lot = copies - lot, 2 * lot
    return cells // tuning.CELLS_PER_STEP


@inlined
def _raise(target: Indexes, source: Indexes, gain: int) -> None:
    for cell in range(len(target)):
        target[cell] = max(target[cell], np.int32(source[cell] + gain))


@inlined
def most_for(grid: Grid, down: int, across: int) -> float:
    """No filling of that room is worth more."""
    return float(
        grid.table[np.uint64(down >> grid.row_shift), np.uint64(across >> grid.column_shift)] * grid.unit
    )


@inlined
def room_beside(grid: Grid, leader: int) -> Load:
    return minus(as_load(grid.capacity), as_load(grid.load[leader]))


@leaf
def can_beat(grid: Grid, leader: int, beat: float) -> bool:
    """Whether some filling beside the leader may be worth more than `beat`."""
    room = room_beside(grid, leader)
    return most_for(grid, room[DOWN], room[ACROSS]) > beat
