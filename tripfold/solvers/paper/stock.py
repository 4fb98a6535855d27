"""The items still waiting, in a k-d tree that finds the earliest one to fit a given room.

An item is known here by its rank, its place in the order of loading. Every node knows its earliest item
and lower limits on what its items need, so a search leaves a node as soon as that item fits or comes
too late, or nothing in the node is small enough. Each leaf keeps its items in order of rank.
"""

from copy import deepcopy
from typing import NamedTuple, cast

import numpy as np

from tripfold.model.table import Ints
from tripfold.solvers.core.jit import inlined, kernel, leaf, whole
from tripfold.solvers.core.records import Record, Records, Small, dtype_of
from tripfold.solvers.paper import tuning
from tripfold.solvers.paper.room import HUGE, Room, fits, minus, unsigned

SIZE, WEIGHT, COUNT = range(len(Room._fields))
NONE = 2**31 - 1  # as a rank, after all others
# Each split halves one of three ranges, of 63, 63 and 31 bits.
DEPTH = 160


class Slot(Record):
    size: int
    weight: int
    units: Small
    rank: Small


class Node(Slot):
    """As a slot, it is its earliest item. Small members keep it to one line of the processor's cache."""

    least_size: int
    least_weight: int
    least_units: Small
    home: Small  # the leaf that holds the earliest item
    left: Small  # 0 in a leaf; the right child follows the left one
    parent: Small
    head: Small  # a leaf's items are the slots from head up to end
    end: Small


class Stock(NamedTuple):
    nodes: Records[Node]
    slots: Records[Slot]
    pending: Ints  # the stack of a search

    def copy(self) -> "Stock":
        return deepcopy(self)


def new_stock(size: Ints, weight: Ints, units: Ints | int = 1) -> Stock:
    """Items whose ranks are their indexes. `units` must be below NONE."""
    slots = np.empty(len(size), dtype_of(Slot))
    slots["size"], slots["weight"], slots["units"], slots["rank"] = size, weight, units, np.arange(len(size))
    # Room for the worst case; pages that are never written cost nothing.
    nodes = np.empty(2 * len(size) + 1, dtype_of(Node))
    placed, spare = cast(Records[Slot], slots), cast(Records[Slot], np.empty_like(slots))
    count = _grow(cast(Records[Node], nodes), placed, spare)
    stock = Stock(cast(Records[Node], nodes[:count]), placed, np.empty(DEPTH, np.int64))
    summarise(stock)
    return stock


@kernel
def _grow(nodes: Records[Node], slots: Records[Slot], spare: Records[Slot]) -> int:
    """Halve each crowded node's box in its relatively widest dimension. Returns the number of nodes."""
    nodes[0].head, nodes[0].end, nodes[0].parent = 0, len(slots), -1
    least, most = _box(slots, whole(0), len(slots))
    pending, count = [(0, least, most)], 1
    while pending:
        index, low, high = pending.pop()
        node = nodes[index]
        node.left = 0
        if node.end - node.head <= tuning.LEAF or low == high:
            continue
        dimension = _widest(minus(high, low), minus(most, least))
        cut = low[dimension] + (high[dimension] - low[dimension]) // 2
        head, end = whole(node.head), whole(node.end)
        middle = _partition(slots, head, end, spare, _changed(high, dimension, cut))
        if middle == node.head or middle == node.end:
            low, high = _box(slots, head, end)
            pending.append((index, low, high))
            continue
        node.left = count
        nodes[count].head, nodes[count].end, nodes[count].parent = node.head, middle, index
        nodes[count + 1].head, nodes[count + 1].end, nodes[count + 1].parent = middle, node.end, index
        pending.append((count + 1, _changed(low, dimension, cut + 1), high))
        pending.append((count, low, _changed(high, dimension, cut)))
        count += 2
    return count


@leaf
def _widest(extent: Room, whole_extent: Room) -> int:
    widest, most = 0, 0.0
    for dimension in range(len(extent)):
        share = extent[dimension] / (whole_extent[dimension] + 1)
        if share > most:
            widest, most = dimension, share
    return widest


@leaf
def _changed(room: Room, dimension: int, value: int) -> Room:
    return Room(
        value if dimension == SIZE else room.size,
        value if dimension == WEIGHT else room.weight,
        value if dimension == COUNT else room.units,
    )


@leaf
def _box(slots: Records[Slot], head: int, end: int) -> tuple[Room, Room]:
    """The least and the most of each dimension among these slots."""
    low, high = Room(whole(HUGE), whole(HUGE), whole(NONE)), Room(whole(0), whole(0), whole(0))
    for at in range(head, end):
        load = _load(slots[unsigned(at)])
        low = Room(min(low.size, load.size), min(low.weight, load.weight), min(low.units, load.units))
        high = Room(max(high.size, load.size), max(high.weight, load.weight), max(high.units, load.units))
    return low, high


@leaf
def _partition(slots: Records[Slot], head: int, end: int, spare: Records[Slot], room: Room) -> int:
    """Move the slots that fit `room` to the front, keeping the order of both groups. Returns their end."""
    kept = head
    for at in range(head, end):
        # Writing to both groups avoids a branch that no processor can predict.
        copied = spare[unsigned(at - kept)]
        put(copied, slots[unsigned(at)])
        put(slots[unsigned(kept)], copied)
        kept += fits(_load(copied), room)
    for at in range(end - kept):
        put(slots[unsigned(kept + at)], spare[at])
    return kept


@leaf
def put(target: Slot, item: Slot) -> None:
    """Field by field, which is several times quicker than assigning a record."""
    target.size, target.weight, target.units, target.rank = item.size, item.weight, item.units, item.rank


@inlined
def _load(item: Slot) -> Room:
    return Room(item.size, item.weight, whole(item.units))


@leaf
def summarise(stock: Stock) -> None:
    """Work out every node's lower limits and earliest item from the slots of the leaves."""
    nodes = stock.nodes
    for index in range(len(nodes) - 1, -1, -1):
        node = nodes[index]
        if node.left:
            left, right = nodes[node.left], nodes[node.left + 1]
            node.least_size = min(left.least_size, right.least_size)
            node.least_weight = min(left.least_weight, right.least_weight)
            node.least_units = min(left.least_units, right.least_units)
            _lead_from_children(node, nodes)
        else:
            least, _ = _box(stock.slots, whole(node.head), whole(node.end))
            node.least_size, node.least_weight, node.least_units = least
            node.home = index
            _lead_from_slots(node, stock.slots)


@leaf
def _lead_from_slots(node: Node, slots: Records[Slot]) -> None:
    if node.head < node.end:
        put(node, slots[node.head])
    else:
        node.rank = NONE


@leaf
def _lead_from_children(node: Node, nodes: Records[Node]) -> None:
    left, right = unsigned(node.left), unsigned(node.left + 1)
    child = nodes[left + unsigned(nodes[right].rank < nodes[left].rank)]
    put(node, child)
    node.home = child.home


@leaf
def take(stock: Stock, room: Room) -> tuple[int, Room]:
    """Remove the earliest item that fits. Returns its rank, or NONE, and the room that is then left."""
    nodes, slots, pending = stock
    best, home, offset = NONE, 0, 0
    pending[0], depth = 0, 1
    while depth:
        depth -= 1
        node = nodes[unsigned(pending[unsigned(depth)])]
        least = Room(node.least_size, node.least_weight, whole(node.least_units))
        if (node.rank >= best) | (not fits(least, room)):
            continue
        if fits(_load(node), room):
            best, home, offset = node.rank, node.home, 0
        elif node.left:
            # The smaller half first: it most likely holds a fit, which then prunes the other.
            pending[unsigned(depth)], pending[unsigned(depth + 1)] = node.left + 1, node.left
            depth += 2
        else:
            for at in range(node.head + 1, node.end):
                slot = slots[unsigned(at)]
                if slot.rank >= best:
                    break
                if fits(_load(slot), room):
                    best, home, offset = slot.rank, node.home, at - node.head
                    break
    if best == NONE:
        return NONE, room
    return best, minus(room, _remove(nodes, slots, home, offset))


@inlined
def _remove(nodes: Records[Node], slots: Records[Slot], home: int, offset: int) -> Room:
    """Take the item at that offset out of its leaf, and out of the nodes that it led. Returns its load."""
    node = nodes[home]
    load, rank = _load(slots[node.head + offset]), slots[node.head + offset].rank
    for at in range(node.head + offset, node.head, -1):
        put(slots[at], slots[at - 1])
    node.head += 1
    _lead_from_slots(node, slots)
    while node.parent >= 0 and nodes[node.parent].rank == rank:
        node = nodes[node.parent]
        _lead_from_children(node, nodes)
    return load
