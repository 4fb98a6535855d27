"""The most valuable ways to fill a trip of few items: depth first, bounded by the grid's table."""

from typing import NamedTuple

import numpy as np

from tripfold.model.table import Ints
from tripfold.solvers.batching.cargo import SIDES
from tripfold.solvers.batching.grid import Grid, most_for
from tripfold.solvers.core.instance import Floats, Indexes
from tripfold.solvers.core.jit import inlined, leaf, whole

DEEPEST = 32  # items beside the leader
LOOKUPS_PER_STEP = 2  # of the meter


class Hunt(NamedTuple):
    """Room for a search to work in, and its finds."""

    room: Ints
    copies: Ints  # by kind: how many the search may still take
    lists: Indexes  # [depth]: the kinds that can be in a filling better than the finds; the caller fills 0
    hopes: Floats  # [depth]: the most that taking each can add
    ends: Ints  # [depth]: how many of the list are tried, and how many there are
    worth: Floats  # a heap of the finds' values, the least first
    row: Indexes  # of each of them in `found`
    found: Indexes  # [row]: how many kinds, or -1 for none; then those kinds


def new_hunt(kinds: int, finds: int) -> Hunt:
    depth = DEEPEST + 3
    return Hunt(
        room=np.zeros(SIDES, np.int64),
        copies=np.zeros(kinds, np.int64),
        lists=np.empty((depth, kinds), np.int32),
        hopes=np.empty((depth, kinds)),
        ends=np.zeros((depth, 2), np.int64),
        worth=np.zeros(finds),
        row=np.arange(finds, dtype=np.int32),
        found=np.empty((finds, DEEPEST + 1), np.int32),
    )


@inlined
def _narrow(grid: Grid, hunt: Hunt, prices: Floats, depth: int, beat: float) -> int:
    """Make the next list, of the kinds from the one just taken on that can still add more than `beat`."""
    source, target, hopes, load = hunt.lists[depth], hunt.lists[depth + 1], hunt.hopes[depth + 1], grid.load
    first, second, third, kept = hunt.room[0], hunt.room[1], hunt.room[2], np.uint64(0)
    start, end = max(hunt.ends[depth, 0] - 1, 0), hunt.ends[depth, 1]
    for place in range(np.uint64(start), np.uint64(end)):
        kind = np.uint32(source[place])
        down, across = first - load[kind, 0], second - load[kind, 1]
        fits = (down | across | (third - load[kind, 2]) | (hunt.copies[kind] - 1)) >= 0
        # Without a branch, as no processor can predict which kinds fit.
        hope = prices[kind] + most_for(grid, down * fits, across * fits)
        target[kept], hopes[kept] = kind, hope
        kept += np.uint64(fits & (hope > beat))
    hunt.ends[depth + 1, 0], hunt.ends[depth + 1, 1] = 0, kept
    return whole(end - start)


@inlined
def _most_hopeful_first(hunt: Hunt, depth: int, beat: float) -> bool:
    """Among the untried kinds of a list, dropping those that cannot add more than `beat`. False if all go."""
    kinds, hopes, start = hunt.lists[depth], hunt.hopes[depth], np.uint64(hunt.ends[depth, 0])
    kept, best, most = start, start, beat
    for place in range(start, np.uint64(hunt.ends[depth, 1])):
        kinds[kept], hopes[kept] = kinds[place], hopes[place]
        if hopes[kept] > most:
            best, most = kept, hopes[kept]
        kept += np.uint64(hopes[kept] > beat)
    hunt.ends[depth, 1] = kept
    if kept > start:
        kinds[start], kinds[best] = kinds[best], kinds[start]
        hopes[start], hopes[best] = hopes[best], hopes[start]
    return bool(kept > start)


@inlined
def _record(hunt: Hunt, depth: int, value: float) -> None:
    """Replace the worst find by the path."""
    worth, row, at = hunt.worth, hunt.row[0], 0
    hunt.found[row, 0] = depth
    for step in range(1, depth + 1):
        hunt.found[row, step] = hunt.lists[step, hunt.ends[step, 0] - 1]
    while 2 * at + 1 < len(worth):
        left, right = 2 * at + 1, min(2 * at + 2, len(worth) - 1)
        child = right if worth[right] < worth[left] else left
        if worth[child] >= value:
            break
        worth[at], hunt.row[at], at = worth[child], hunt.row[child], child
    worth[at], hunt.row[at] = value, row


@inlined
def _take(grid: Grid, hunt: Hunt, kind: int, copies: int) -> None:
    hunt.copies[kind] -= copies
    for side in range(SIDES):
        hunt.room[side] -= copies * grid.load[kind, side]


@leaf
def search_grid(
    grid: Grid, hunt: Hunt, prices: Floats, leader: int, count: int, beat: float, effort: int
) -> tuple[float, float, int]:
    """Find the best fillings worth more than `beat`, beside `leader`, of the first list's `count` kinds.

    Returns the best value found, at least `beat`; a value that no filling but the finds exceeds; the steps.
    """
    worth, ends = hunt.worth, hunt.ends
    for entry in range(len(worth)):
        worth[entry], hunt.found[entry, 0] = beat, -1
    for side in range(SIDES):
        hunt.room[side] = grid.capacity[side] - grid.load[leader, side]
    ends[0, 0], ends[0, 1] = 0, count
    best, missed, value, depth, lookups, deeper = beat, beat, 0.0, whole(0), 0, True
    while deeper or depth:
        if deeper:
            if value > worth[0]:
                best = max(best, value)
                _record(hunt, depth, value)
            lookups += _narrow(grid, hunt, prices, depth, worth[0] - value) + 8
            depth += 1
        place = ends[depth, 0]
        lookups += (ends[depth, 1] - place) // 4
        hopeful = _most_hopeful_first(hunt, depth, worth[0] - value)
        deeper = hopeful and lookups < 2 * count + effort * LOOKUPS_PER_STEP and depth <= DEEPEST
        if deeper:
            ends[depth, 0] += 1
        else:
            missed = max(missed, value + hunt.hopes[depth, place]) if hopeful else missed
            depth -= 1
        if depth:
            kind, copies = whole(hunt.lists[depth, ends[depth, 0] - 1]), whole(1 if deeper else -1)
            _take(grid, hunt, kind, copies)
            value += copies * prices[kind]
    return best, max(missed, worth[0]), (lookups + len(worth)) // LOOKUPS_PER_STEP


@leaf
def without_commonest(hunt: Hunt, count: int) -> int:
    """Drop from the first list the kinds that are in over a third of the finds. Returns how many stay."""
    uses, kinds, kept = hunt.lists[1], hunt.lists[0], whole(0)
    for kind in kinds[:count]:
        uses[kind] = 0
    for filling in hunt.found:
        for kind in filling[1 : 1 + filling[0]]:
            uses[kind] += 1
    for kind in kinds[:count]:
        kinds[kept] = kind
        kept += 3 * uses[kind] <= len(hunt.found)
    return kept
