"""The plan of least loss that a catalogue's trips make: dynamic programming over the items, as a beam.

Step by step, each partial plan places the next item, unless an earlier trip has taken it. Plans that have
taken the same items are merged, and only those of least loss go on. The least loss that was ever dropped is
a bound, so a beam that is wide enough proves its plan optimal.
"""

from typing import NamedTuple

import numpy as np

from tripfold.model.table import Ints
from tripfold.solvers.batching.catalogue import Catalogue
from tripfold.solvers.batching.columns import Columns
from tripfold.solvers.batching.meter import Meter
from tripfold.solvers.core.instance import Floats, Indexes
from tripfold.solvers.core.jit import Flag, expired, inlined, leaf, whole

MOST_WIDTH, MOST_CELLS = 300_000, 30_000_000  # plans, and plans times items
STEPS_PER_PLAN = 7  # of the meter
SCRAMBLE = 0x2545F4914F6CDD1D

PLAN = np.dtype([("loss", "f8"), ("hash", "i8"), ("trips", "i8"), ("trail", "i4"), ("column", "i4")])
Plans = np.typing.NDArray[np.void]


class Beam(NamedTuple):
    plans: Plans  # [now or next, plan]
    taken: Ints  # [now or next, plan]: a bit for each item
    slots: Ints  # a hash table of the next plans, in which entries below `marks[0]` are empty
    marks: Ints  # that entry; and the first word of `taken` that still differs, and the first that is unused
    scratch: Floats
    trail: Indexes  # for each trip made: the one before it, and its column


def widest(items: int) -> int:
    return min(MOST_WIDTH, MOST_CELLS // items)


def cover(trips: Catalogue, width: int, ceiling: float, meter: Meter) -> tuple[Columns | None, float]:
    """The best plan found that loses less than `ceiling`, if any; and a loss that no plan stays under."""
    items, places = len(trips.kind), 2 * width + 2
    beam = Beam(
        plans=np.zeros((2, places), PLAN),
        taken=np.zeros((2, places, items // 64 + 1), np.int64),
        slots=np.zeros(1 << (2 * places).bit_length(), np.int64),
        marks=np.array([1, 0, 1]),
        scratch=np.empty(places),
        trail=np.empty((width * items + 1, 2), np.int32),
    )
    last, least, work = _cover(trips, beam, ceiling, meter.flag)
    meter.charge(work * STEPS_PER_PLAN + 10_000)
    chosen = []
    while last > 0:
        last, column = beam.trail[last].tolist()
        chosen.append(column)
    return Columns(trips.start, trips.kinds).take(np.array(chosen)) if chosen else None, least


@leaf
def _cover(trips: Catalogue, beam: Beam, ceiling: float, flag: Flag) -> tuple[int, float, int]:
    """The best plan's last entry in the trail, or 0; the bound; and the plans that were handled."""
    alive, written, work, least, width = whole(1), 1, 0, ceiling, len(beam.scratch) // 2 - 1
    for item in range(len(trips.kind)):
        if not alive or expired(flag):
            return 0, -np.inf if alive else least, work
        now, following = whole(item & 1), whole(1 - (item & 1))
        beam.marks[0], beam.marks[1] = beam.marks[0] + len(beam.scratch), item >> 6
        count, cut, kind = whole(0), ceiling, trips.kind[item]
        # Those that have the item go first: they lose nothing more, and so lower the cut soon.
        for has_it in (1, 0):
            for place in range(alive):
                if beam.taken[now, place, item >> 6] >> (item & 63) & 1 != has_it:
                    continue
                plan = beam.plans[now, place]
                loss = plan["loss"] + trips.toll[item] * (plan["trips"] + 1 - has_it - trips.free[item])
                least = least if has_it else min(least, loss + trips.unlisted[kind])
                for column in range(-1, 0) if has_it else range(trips.first[kind], trips.first[kind + 1]):
                    total = loss if has_it else loss + trips.loss[column]
                    if total >= cut:
                        break
                    if has_it or _is_free(trips, beam.taken[now, place], item, column):
                        count = _add(trips, beam, item, place, column, total, count)
                        work += 1
                        if count == len(beam.scratch) or (count > 1.25 * width and cut == ceiling):
                            count, cut = whole(width), _keep_best(beam, following, count)
                            _hash_anew(beam, following, count)
        if count > width:
            count, cut = whole(width), _keep_best(beam, following, count)
        alive, least = count, min(least, cut)
        for place in range(alive):
            plan = beam.plans[following, place]
            if plan["column"] >= 0:
                beam.trail[written, 0], beam.trail[written, 1] = plan["trail"], plan["column"]
                plan["trail"], written = written, written + 1
    last, best = 0, ceiling
    for plan in beam.plans[len(trips.kind) & 1, :alive]:
        if plan["loss"] < best:
            last, best = plan["trail"], plan["loss"]
    return last, min(least, best), work


@inlined
def _is_free(trips: Catalogue, taken: Ints, item: int, column: int) -> bool:
    for entry in range(np.uint64(trips.start[column] + 1), np.uint64(trips.start[column + 1])):
        needed = trips.needs[entry]
        if needed < item or taken[np.uint32(needed >> 6)] >> (needed & 63) & 1:
            return False
    return True


@inlined
def _add(trips: Catalogue, beam: Beam, item: int, parent: int, column: int, loss: float, count: int) -> int:
    """Add a plan to the next ones, or better the one that has the same items. Returns how many there are."""
    now, following, marks = item & 1, 1 - (item & 1), beam.marks
    old, new, taken = beam.plans[now, parent], beam.plans[following, count], beam.taken[following, count]
    for word in range(np.uint64(marks[1]), np.uint64(marks[2])):
        taken[word] = beam.taken[now, parent, word]
    key = old["hash"]
    for entry in range(trips.start[column], trips.start[column + 1]) if column >= 0 else range(0):
        member = max(trips.first_item[trips.kinds[entry]], item)
        while taken[member >> 6] >> (member & 63) & 1:
            member += 1
        taken[member >> 6] |= 1 << (member & 63)
        marks[2] = max(marks[2], (member >> 6) + 1)
        mixed = (member + 1) * SCRAMBLE
        key += (mixed ^ mixed >> 29) * SCRAMBLE
    new["loss"], new["hash"], new["trips"] = loss, key, old["trips"] + (column >= 0)
    new["trail"], new["column"] = old["trail"], column
    slot = _slot(beam, following, count)
    if beam.slots[slot] < marks[0]:
        beam.slots[slot] = marks[0] + count
        return count + 1
    twin = beam.plans[following, beam.slots[slot] - marks[0]]
    if loss < twin["loss"]:
        twin["loss"], twin["trail"], twin["column"] = loss, old["trail"], column
    return count


@inlined
def _slot(beam: Beam, side: int, place: int) -> int:
    """Where the hash table has a plan with the same items and number of trips, or else would have it."""
    plans, taken, marks, mask = beam.plans[side], beam.taken[side], beam.marks, len(beam.slots) - 1
    slot = plans[place]["hash"] >> 24 & mask
    while beam.slots[slot] >= marks[0]:
        other = beam.slots[slot] - marks[0]
        same = plans[other]["hash"] == plans[place]["hash"] and plans[other]["trips"] == plans[place]["trips"]
        for word in range(marks[1], marks[2] if same else 0):
            same &= taken[other, word] == taken[place, word]
        if same:
            break
        slot = slot + 1 & mask
    return whole(slot)


@leaf
def _hash_anew(beam: Beam, side: int, count: int) -> None:
    beam.marks[0] += len(beam.scratch)
    for place in range(count):
        beam.slots[_slot(beam, side, place)] = beam.marks[0] + place


@leaf
def _keep_best(beam: Beam, side: int, count: int) -> float:
    """Move the best of `count` plans into the beam's width. Returns the least loss of the others."""
    plans, taken, width = beam.plans[side], beam.taken[side], len(beam.scratch) // 2 - 1
    for place in range(count):
        beam.scratch[place] = plans[place]["loss"]
    cut, source = _nth(beam.scratch[:count], width), count - 1
    for place in range(width):
        if plans[place]["loss"] >= cut:
            while source >= width and plans[source]["loss"] >= cut:
                source -= 1
            if source >= width:
                plans[place] = plans[source]
                for word in range(beam.marks[1], beam.marks[2]):
                    taken[place, word] = taken[source, word]
                source -= 1
    return cut


@leaf
def _nth(values: Floats, rank: int) -> float:
    """Quickselect, which reorders `values`."""
    low, high = 0, len(values) - 1
    while low < high:
        pivot, up, down = values[rank], low, high
        while up <= down:
            while values[up] < pivot:
                up += 1
            while values[down] > pivot:
                down -= 1
            if up <= down:
                values[up], values[down] = values[down], values[up]
                up, down = up + 1, down - 1
        low, high = up if down < rank else low, down if rank < up else high
    return float(values[rank])
