"""The most valuable fillings of a trip of few items: depth first, bounded by the grid's table.

Each depth has a list of the kinds that can still be in a filling better than the finds, and tries the one
with the highest bound first. A deeper list is drawn from the untried part of the one above, so that no set
of items is met twice.
"""

from typing import NamedTuple

import numpy as np

from tripfold.model.table import Ints
from tripfold.solvers.batching.common.loads import Load, as_load, minus, plus
from tripfold.solvers.batching.pricing import tuning
from tripfold.solvers.batching.pricing.grid import ACROSS, DOWN, IGNORED, Grid, most_for, room_beside
from tripfold.solvers.core.instance import Floats, Indexes
from tripfold.solvers.core.jit import inlined, leaf, whole
from tripfold.solvers.core.records import Record, Records, zeros


class Cursor(Record):
    tried: int
    length: int


class GridSearch(NamedTuple):
    """Space for a search to work in, and its finds."""

    copies: Ints  # by kind: how many the search may still take
    lists: Indexes  # [depth, place]: kinds. The caller fills the list of depth 0
    bounds: Floats  # [depth, place]: the most that taking each can add
    cursors: Records[Cursor]  # by depth
    heap_value: Floats  # a heap of the finds' values, the least first
    heap_find: Indexes  # which find each of them is
    found_count: Indexes  # -1 for an unused entry
    found: Indexes  # [find, step]: the kinds


def new_grid_search(kinds: int, finds: int) -> GridSearch:
    depths = tuning.DEEPEST + 2
    return GridSearch(
        copies=np.zeros(kinds, np.int64),
        lists=np.empty((depths, kinds), np.int32),
        bounds=np.empty((depths, kinds)),
        cursors=zeros(Cursor, depths),
        heap_value=np.zeros(finds),
        heap_find=np.arange(finds, dtype=np.int32),
        found_count=np.empty(finds, np.int32),
        found=np.empty((finds, tuning.DEEPEST), np.int32),
    )


@leaf
def search_grid(
    grid: Grid, search: GridSearch, values: Floats, leader: int, count: int, beat: float, effort: int
) -> tuple[float, float, int]:
    """Find the best fillings worth more than `beat`, beside `leader`, of the first list's `count` kinds.

    Returns the best value found, at least `beat`; a value that no filling but the finds exceeds; the steps.
    """
    heap, cursors, room = search.heap_value, search.cursors, room_beside(grid, leader)
    for entry in range(len(heap)):
        heap[entry], search.found_count[entry] = beat, -1
    cursors[0].tried, cursors[0].length = 0, count
    best, missed, value, depth, lookups, deeper = beat, beat, 0.0, whole(0), 0, True
    most_lookups = (count + effort) * tuning.LOOKUPS_PER_STEP
    while deeper or depth:
        if deeper:
            if value > heap[0]:
                best = max(best, value)
                _record(search, depth, value)
            lookups += _narrow(grid, search, values, room, depth, heap[0] - value) + tuning.LIST_LOOKUPS
            depth += 1
        place = cursors[depth].tried
        lookups += (cursors[depth].length - place) // tuning.SCANS_PER_STEP
        is_open = _highest_bound_first(search, depth, heap[0] - value)
        deeper = is_open and lookups < most_lookups and depth <= tuning.DEEPEST
        if deeper:
            cursors[depth].tried += 1
            kind = _taken(search, depth)
            search.copies[kind] -= 1
            room, value = minus(room, as_load(grid.load[kind])), value + values[kind]
            continue
        missed = max(missed, value + search.bounds[depth, place]) if is_open else missed
        depth -= 1
        if depth:
            kind = _taken(search, depth)
            search.copies[kind] += 1
            room, value = plus(room, as_load(grid.load[kind])), value - values[kind]
    return best, max(missed, heap[0]), (lookups + len(heap)) // tuning.LOOKUPS_PER_STEP


@inlined
def _taken(search: GridSearch, depth: int) -> int:
    return whole(search.lists[depth, search.cursors[depth].tried - 1])


@inlined
def _narrow(grid: Grid, search: GridSearch, values: Floats, room: Load, depth: int, beat: float) -> int:
    """Make the next list, of the kinds from the one just taken on that can still add more than `beat`."""
    source, target, bounds = search.lists[depth], search.lists[depth + 1], search.bounds[depth + 1]
    start, end, kept = max(search.cursors[depth].tried - 1, 0), search.cursors[depth].length, np.uint64(0)
    for place in range(np.uint64(start), np.uint64(end)):
        kind = np.uint32(source[place])
        down = room[DOWN] - grid.load[kind, DOWN]
        across = room[ACROSS] - grid.load[kind, ACROSS]
        # Without a branch, as no processor can predict which kinds fit.
        fits = (down | across | (room[IGNORED] - grid.load[kind, IGNORED]) | (search.copies[kind] - 1)) >= 0
        bound = values[kind] + most_for(grid, down * fits, across * fits)
        target[kept], bounds[kept] = kind, bound
        kept += np.uint64(fits & (bound > beat))
    search.cursors[depth + 1].tried, search.cursors[depth + 1].length = 0, whole(kept)
    return end - start


@inlined
def _highest_bound_first(search: GridSearch, depth: int, beat: float) -> bool:
    """Among the untried kinds of a list, dropping those that cannot add more than `beat`. False if all go."""
    kinds, bounds, cursor = search.lists[depth], search.bounds[depth], search.cursors[depth]
    start = np.uint64(cursor.tried)
    kept, best, most = start, start, beat
    for place in range(start, np.uint64(cursor.length)):
        kinds[kept], bounds[kept] = kinds[place], bounds[place]
        if bounds[kept] > most:
            best, most = kept, bounds[kept]
        kept += np.uint64(bounds[kept] > beat)
    cursor.length = whole(kept)
    if kept > start:
        kinds[start], kinds[best] = kinds[best], kinds[start]
        bounds[start], bounds[best] = bounds[best], bounds[start]
    return bool(kept > start)


@inlined
def _record(search: GridSearch, depth: int, value: float) -> None:
    """Replace the worst find by the path."""
    heap, find, at = search.heap_value, search.heap_find[0], 0
    search.found_count[find] = depth
    for step in range(depth):
        search.found[find, step] = _taken(search, step + 1)
    while 2 * at + 1 < len(heap):
        left, right = 2 * at + 1, min(2 * at + 2, len(heap) - 1)
        child = right if heap[right] < heap[left] else left
        if heap[child] >= value:
            break
        heap[at], search.heap_find[at], at = heap[child], search.heap_find[child], child
    heap[at], search.heap_find[at] = value, find


@leaf
def without_favourites(search: GridSearch, count: int) -> int:
    """Drop from the first list the kinds that are in many of the finds. Returns how many stay."""
    # Between searches the second list is free to count in.
    kinds, uses, kept = search.lists[0], search.lists[1], whole(0)
    for kind in kinds[:count]:
        uses[kind] = 0
    for find in range(len(search.found)):
        for step in range(search.found_count[find]):
            uses[search.found[find, step]] += 1
    for kind in kinds[:count]:
        kinds[kept] = kind
        kept += tuning.FAVOURITE_DIVISOR * uses[kind] <= len(search.found)
    return kept
