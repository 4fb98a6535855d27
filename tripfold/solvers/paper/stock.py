"""The items still waiting, in a k-d tree that finds the earliest one to fit a given room.

An item is known here by its rank, its place in the order of loading. Every node knows its earliest item
and lower limits on what its items need, so a search leaves a node as soon as that item fits or comes
too late, or nothing in the node is small enough. Each leaf keeps its items in order of rank.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tripfold.model.table import Ints
from tripfold.solvers.core.jit import kernel, leaf

Records = NDArray[Any]
# A size, a weight and a number of units.
Room = tuple[int, int, int]

NONE = 2**31 - 1
HUGE = 2**63 - 1
LEAF = 32
# Each split halves one of three ranges, of 63, 63 and 31 bits.
DEPTH = 160

ITEM = [("size", "i8"), ("weight", "i8"), ("units", "i4"), ("rank", "i4")]
SLOT = np.dtype(ITEM)
NODE = np.dtype(
    [
        ("least_size", "i8"),
        ("least_weight", "i8"),
        *ITEM,  # the earliest
        ("least_units", "i4"),
        ("home", "i4"),  # the leaf that holds the earliest item
        ("left", "i4"),  # 0 in a leaf; the right child follows the left one
        ("parent", "i4"),
        ("head", "i4"),  # a leaf's items are the slots from head up to end
        ("end", "i4"),
    ]
)


class Stock(NamedTuple):
    nodes: Records
    slots: Records
    pending: Ints  # the stack of a search

    def copy(self) -> "Stock":
        return Stock(self.nodes.copy(), self.slots.copy(), self.pending.copy())


def new_stock(size: Ints, weight: Ints, units: Ints | int = 1) -> Stock:
    """Items whose ranks are their indexes."""
    slots = np.empty(len(size), SLOT)
    slots["size"], slots["weight"], slots["units"], slots["rank"] = size, weight, units, np.arange(len(size))
    # Room for the worst case; pages that are never written cost nothing.
    nodes = np.empty(2 * len(size) + 1, NODE)
    stock = Stock(nodes[: _grow(nodes, slots, np.empty_like(slots))], slots, np.empty(DEPTH, np.int64))
    summarise(stock)
    return stock


@kernel
def _grow(nodes: Records, slots: Records, spare: Records) -> int:
    """Halve each crowded node's box along its relatively longest side. Returns the number of nodes."""
    nodes[0].head, nodes[0].end, nodes[0].parent = 0, len(slots), -1
    least, most = _box(slots)
    pending, count = [(0, least, most)], 1
    while pending:
        index, low, high = pending.pop()
        node = nodes[index]
        node.left = 0
        if node.end - node.head <= LEAF or low == high:
            continue
        side, longest = 0, 0.0
        for other in range(3):
            share = (high[other] - low[other]) / (most[other] - least[other] + 1)
            if share > longest:
                side, longest = other, share
        cut = low[side] + (high[side] - low[side]) // 2
        own = slots[node.head : node.end]
        middle = node.head + _partition(own, spare, _changed(high, side, cut))
        if middle == node.head or middle == node.end:
            low, high = _box(own)
            pending.append((index, low, high))
            continue
        node.left = count
        nodes[count].head, nodes[count].end, nodes[count].parent = node.head, middle, index
        nodes[count + 1].head, nodes[count + 1].end, nodes[count + 1].parent = middle, node.end, index
        pending.append((count + 1, _changed(low, side, cut + 1), high))
        pending.append((count, low, _changed(high, side, cut)))
        count += 2
    return count


@leaf
def _changed(room: Room, side: int, value: int) -> Room:
    return value if side == 0 else room[0], value if side == 1 else room[1], value if side == 2 else room[2]


@leaf
def _box(slots: Records) -> tuple[Room, Room]:
    low, high = (HUGE, HUGE, NONE), (0, 0, 0)
    for slot in slots:
        low = min(low[0], slot.size), min(low[1], slot.weight), min(low[2], slot.units)
        high = max(high[0], slot.size), max(high[1], slot.weight), max(high[2], slot.units)
    return low, high


@leaf
def _partition(slots: Records, spare: Records, room: Room) -> int:
    """Move the slots that fit `room` to the front, keeping the order on both sides."""
    kept = 0
    for at in range(len(slots)):
        # Writing to both sides avoids a branch that no processor can predict.
        copied = spare[np.uint64(at - kept)]
        put(copied, slots[at])
        put(slots[np.uint64(kept)], copied)
        kept += _fits(copied, room)
    for at in range(len(slots) - kept):
        put(slots[np.uint64(kept + at)], spare[at])
    return kept


@leaf
def put(target: Any, item: Any) -> None:
    """Field by field, which is several times quicker than assigning a record."""
    target.size, target.weight, target.units, target.rank = item.size, item.weight, item.units, item.rank


@leaf
def _fits(item: Any, room: Room) -> bool:
    return bool((item.size <= room[0]) & (item.weight <= room[1]) & (item.units <= room[2]))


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
            node.least_size, node.least_weight, node.least_units = _box(stock.slots[node.head : node.end])[0]
            node.home = index
            _lead_from_slots(node, stock.slots)


@leaf
def _lead_from_slots(node: Any, slots: Records) -> None:
    if node.head < node.end:
        put(node, slots[node.head])
    else:
        node.rank = NONE


@leaf
def _lead_from_children(node: Any, nodes: Records) -> None:
    left = np.uint32(node.left)
    child = nodes[left + np.uint32(nodes[left + np.uint32(1)].rank < nodes[left].rank)]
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
        node = nodes[np.uint64(pending[np.uint64(depth)])]
        if (
            (node.rank >= best)
            | (node.least_size > room[0])
            | (node.least_weight > room[1])
            | (node.least_units > room[2])
        ):
            continue
        if _fits(node, room):
            best, home, offset = node.rank, node.home, 0
        elif node.left:
            # The smaller half first: it most likely holds a fit, which then prunes the other.
            pending[np.uint64(depth)], pending[np.uint64(depth + 1)] = node.left + 1, node.left
            depth += 2
        else:
            for at in range(node.head + 1, node.end):
                slot = slots[np.uint64(at)]
                if slot.rank >= best:
                    break
                if _fits(slot, room):
                    best, home, offset = slot.rank, node.home, at - node.head
                    break
    if best == NONE:
        return NONE, room
    node = nodes[home]
    slot = slots[node.head + offset]
    room = room[0] - slot.size, room[1] - slot.weight, room[2] - slot.units
    for at in range(node.head + offset, node.head, -1):
        put(slots[at], slots[at - 1])
    node.head += 1
    _lead_from_slots(node, slots)
    while node.parent >= 0 and nodes[node.parent].rank == best:
        node = nodes[node.parent]
        _lead_from_children(node, nodes)
    return best, room
