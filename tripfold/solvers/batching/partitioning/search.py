"""Set partitioning over enumerated columns, by dynamic programming over the items with a limited width.

Step by step, each partial plan places the next item, unless an earlier trip has taken it. Plans that have
taken the same items in as many trips are merged, and only those of least reduced cost go on. The least
reduced cost that was ever dropped is a bound, so a search that is wide enough proves its plan optimal.
"""

from typing import NamedTuple

import numpy as np

from tripfold.model.table import Ints
from tripfold.solvers.batching.common.cargo import SCRAMBLE, SCRAMBLE_SHIFT
from tripfold.solvers.batching.common.columns import Columns
from tripfold.solvers.batching.common.meter import CALL_STEPS, Meter
from tripfold.solvers.batching.partitioning import tuning
from tripfold.solvers.batching.partitioning.enumeration import Enumeration
from tripfold.solvers.core.instance import Floats, Indexes
from tripfold.solvers.core.jit import Flag, expired, inlined, leaf, whole
from tripfold.solvers.core.records import Record, Records, zeros

WORD_SHIFT, WORD_MASK = 6, 63  # an item's word, and its bit in that word
HASH_SHIFT = 24  # the low bits of a product are the least mixed
NO_COLUMN = -1


class Plan(Record):
    reduced_cost: float
    hash: int  # of the items taken
    trips: int
    trail: int  # its last trip's entry there; 0 for none
    column: int  # the trip made in this step, which is not yet in the trail


class Marks(Record):
    stamp: int  # the hash table holds this plus a plan's place; less is empty, so nothing need be cleared
    first_word: int  # before it, every plan has taken all items
    end_word: int  # from it on, no plan has taken any


class Stage(NamedTuple):
    """The partial plans after some number of items."""

    plans: Records[Plan]
    taken: Ints  # [plan, word]: a bit for each item


class Space(NamedTuple):
    width: int
    slots: Ints  # a hash table of the next stage's plans
    marks: Records[Marks]  # one
    scratch: Floats  # as long as a stage
    trail_before: Indexes  # for each trip made: the entry of the one before it
    trail_column: Indexes


def widest(items: int) -> int:
    return min(tuning.MOST_WIDTH, tuning.MOST_CELLS // items)


def partition(listed: Enumeration, width: int, ceiling: float, meter: Meter) -> tuple[Columns | None, float]:
    """The best plan found of a reduced cost below `ceiling`, if any; and one that no plan stays under."""
    items, places = len(listed.kind), 2 * width + 2
    now, following = (
        Stage(zeros(Plan, places), np.zeros((places, (items >> WORD_SHIFT) + 1), np.int64)) for _ in range(2)
    )
    space = Space(
        width=width,
        slots=np.zeros(1 << (2 * places).bit_length(), np.int64),
        marks=zeros(Marks, 1),
        scratch=np.empty(places),
        trail_before=np.empty(width * items + 1, np.int32),
        trail_column=np.empty(width * items + 1, np.int32),
    )
    last, least, work = _search(listed, space, now, following, ceiling, meter.flag)
    meter.charge(work * tuning.STEPS_PER_PLAN + CALL_STEPS)
    chosen = []
    while last > 0:
        chosen.append(space.trail_column[last])
        last = int(space.trail_before[last])
    return Columns(listed.start, listed.kinds).take(np.array(chosen)) if chosen else None, least


@leaf
def _search(
    listed: Enumeration, space: Space, now: Stage, following: Stage, ceiling: float, flag: Flag
) -> tuple[int, float, int]:
    """The best plan's last entry in the trail, or 0; the bound; and the plans that were handled."""
    alive, written, work, least, marks = whole(1), 1, 0, ceiling, space.marks[0]
    marks.end_word = 1
    for item in range(len(listed.kind)):
        if not alive or expired(flag):
            return 0, -np.inf if alive else least, work
        marks.stamp, marks.first_word = marks.stamp + len(space.scratch), item >> WORD_SHIFT
        alive, dropped, handled = _place(listed, space, now, following, item, alive, ceiling)
        least, work, now, following = min(least, dropped), work + handled, following, now
        for place in range(alive):
            plan = now.plans[place]
            if plan.column != NO_COLUMN:
                space.trail_before[written], space.trail_column[written] = plan.trail, plan.column
                plan.trail, written = written, written + 1
    last, best = 0, ceiling
    for place in range(alive):
        if now.plans[place].reduced_cost < best:
            last, best = now.plans[place].trail, now.plans[place].reduced_cost
    return last, min(least, best), work


@leaf
def _place(
    listed: Enumeration, space: Space, now: Stage, following: Stage, item: int, alive: int, ceiling: float
) -> tuple[int, float, int]:
    """Make the next stage. Returns its plans, the least reduced cost that it misses, and the work."""
    count, cut, unlisted, work, kind = whole(0), ceiling, ceiling, 0, listed.kind[item]
    # Plans that have the item go first: they add nothing, and so lower the cut soon.
    for has_it in (1, 0):
        first, end = (NO_COLUMN, NO_COLUMN + 1) if has_it else (listed.first[kind], listed.first[kind + 1])
        for place in range(alive):
            if now.taken[place, item >> WORD_SHIFT] >> (item & WORD_MASK) & 1 != has_it:
                continue
            extra_trips = now.plans[place].trips + 1 - has_it - listed.count_limit[item]
            base = now.plans[place].reduced_cost + listed.count_dual[item] * extra_trips
            unlisted = unlisted if has_it else min(unlisted, base + listed.unlisted[kind])
            for column in range(first, end):
                total = base if has_it else base + listed.reduced_cost[column]
                if total >= cut:
                    break
                if has_it or _is_free(listed, now.taken[place], item, column):
                    _extend(listed, space.marks[0], now, following, item, place, column, count)
                    following.plans[count].reduced_cost = total
                    count, work = count + _merge(space, following, count), work + 1
                    is_full = count == len(space.scratch)
                    if is_full or (count > tuning.FIRST_CUT * space.width and cut == ceiling):
                        count, cut = space.width, _keep_best(space, following, count)
                        _hash_anew(space, following, count)
    if count > space.width:
        count, cut = space.width, _keep_best(space, following, count)
    return count, min(unlisted, cut), work


@inlined
def _is_free(listed: Enumeration, taken: Ints, item: int, column: int) -> bool:
    for entry in range(np.uint64(listed.start[column] + 1), np.uint64(listed.start[column + 1])):
        needed = listed.needs[entry]
        if needed < item or taken[np.uint32(needed >> WORD_SHIFT)] >> (needed & WORD_MASK) & 1:
            return False
    return True


@inlined
def _extend(
    listed: Enumeration,
    marks: Marks,
    now: Stage,
    following: Stage,
    item: int,
    parent: int,
    column: int,
    at: int,
) -> None:
    """Write the `parent` plan, with the trip `column` if any, to place `at` of the following stage."""
    old, new, taken = now.plans[parent], following.plans[at], following.taken[at]
    for word in range(np.uint64(marks.first_word), np.uint64(marks.end_word)):
        taken[word] = now.taken[parent, word]
    key = old.hash
    for entry in range(listed.start[column], listed.start[column + 1]) if column != NO_COLUMN else range(0):
        member = max(listed.first_item[listed.kinds[entry]], item)
        while taken[member >> WORD_SHIFT] >> (member & WORD_MASK) & 1:
            member += 1
        taken[member >> WORD_SHIFT] |= 1 << (member & WORD_MASK)
        marks.end_word = max(marks.end_word, (member >> WORD_SHIFT) + 1)
        mixed = (member + 1) * SCRAMBLE
        key += (mixed ^ mixed >> SCRAMBLE_SHIFT) * SCRAMBLE
    new.hash, new.trips, new.trail, new.column = key, old.trips + (column != NO_COLUMN), old.trail, column


@inlined
def _merge(space: Space, stage: Stage, place: int) -> int:
    """1 if the plan at `place` is new. If it has a twin, the better of the two takes the twin's place."""
    slot, stamp = _slot(space, stage, place), space.marks[0].stamp
    if space.slots[slot] < stamp:
        space.slots[slot] = stamp + place
        return 1
    twin, new = stage.plans[space.slots[slot] - stamp], stage.plans[place]
    if new.reduced_cost < twin.reduced_cost:
        twin.reduced_cost, twin.trail, twin.column = new.reduced_cost, new.trail, new.column
    return 0


@inlined
def _slot(space: Space, stage: Stage, place: int) -> int:
    """Where the hash table has a plan with the same items and number of trips, or else would have it."""
    (plans, taken), marks, mask = stage, space.marks[0], len(space.slots) - 1
    slot = plans[place].hash >> HASH_SHIFT & mask
    while space.slots[slot] >= marks.stamp:
        other = space.slots[slot] - marks.stamp
        same = plans[other].hash == plans[place].hash and plans[other].trips == plans[place].trips
        # Equal hashes are not enough for a proof.
        for word in range(marks.first_word, marks.end_word if same else 0):
            same &= taken[other, word] == taken[place, word]
        if same:
            break
        slot = slot + 1 & mask
    return slot


@leaf
def _hash_anew(space: Space, stage: Stage, count: int) -> None:
    space.marks[0].stamp += len(space.scratch)
    for place in range(count):
        space.slots[_slot(space, stage, place)] = space.marks[0].stamp + place


@leaf
def _keep_best(space: Space, stage: Stage, count: int) -> float:
    """Move the best of `count` plans into the width. Returns the least reduced cost of the others."""
    (plans, taken), width, marks = stage, space.width, space.marks[0]
    for place in range(count):
        space.scratch[place] = plans[place].reduced_cost
    cut, source = _nth(space.scratch[:count], width), count - 1
    for place in range(width):
        if plans[place].reduced_cost >= cut:
            while source >= width and plans[source].reduced_cost >= cut:
                source -= 1
            if source >= width:
                plans[place] = plans[source]
                for word in range(marks.first_word, marks.end_word):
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
