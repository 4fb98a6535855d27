"""Price-guided filling, from the longest item down, as a beam search.

Each step adds one trip to every plan in the beam. A trip takes the next few items in order of time and
fills the rest of its room by a knapsack, in which an item is worth its time times its priced load.
Plans are ranked by their cost so far plus an estimate of the area bound on what is left.
"""

import math
from typing import NamedTuple

import numpy as np

from tripfold.solvers.batching.cargo import SIDES, Cargo, Floats, hashes
from tripfold.solvers.batching.knapsack import FULL, Knapsack, new_knapsack, offer, search
from tripfold.solvers.instance import Indexes
from tripfold.solvers.jit import Flag, expired, leaf
from tripfold.table import Ints

MOST_OFFERED = 1500
PRICE_SAMPLES = 24
HOPE = 0.002  # of a trip's time: how far a fill may lower the rounding term

# A plan in the beam: its `loss` is its cost less the value of what it carries.
PLAN = np.dtype(
    [("rank", "f8"), ("loss", "f8"), ("cost", "i8"), ("hash", "i8"), ("parent", "i8"), ("trail", "i8")]
)
Plans = np.typing.NDArray[np.void]
Marks = np.typing.NDArray[np.uint8]


class Style(NamedTuple):
    window: int  # how many items a knapsack chooses from
    effort: int  # its steps
    softness: float  # in trips: how far one side must lead before it takes all of the price
    convexity: float  # the bonus of large items, which are harder to place later
    horizon: float  # in trips: how far ahead rounding up is foreseen


class Window(NamedTuple):
    """The items within reach, by slot; and which of them each plan has taken, now and after the step."""

    item: Indexes
    value: Floats
    hash: Ints  # by item; equal for equal items
    taken: Marks  # [now or next, plan, slot]
    plans: Plans  # [now or next, plan]
    prefix: Indexes

    price: Floats  # [price, load that all plans have taken, scratch][side]
    given: Floats  # by item: its price in ticks, if prices are given
    load_before: Floats  # [item, side], in trips


def fill(cargo: Cargo, prices: Floats, style: Style, width: int, steps: int, flag: Flag) -> tuple[Indexes, int]:
    """Each item's trip, or -1 where `steps` ran out first; and the steps taken. Makes at least one trip."""
    count = len(cargo.time)
    window = Window(
        item=np.zeros(count, np.int32),
        value=np.zeros(count),
        hash=hashes(cargo),
        taken=np.zeros((2, width, count), np.uint8),
        plans=np.zeros((2, width), PLAN),
        prefix=np.zeros(count, np.int32),
        price=np.zeros((3, SIDES)),
        given=prices,
        load_before=np.cumsum(np.vstack([np.zeros(SIDES), cargo.load / cargo.capacity]), axis=0),
    )
    sack = new_knapsack(cargo.load, min(count, MOST_OFFERED), 2 if width > 1 else 1)
    trail, trip = np.empty(4 * width * count + 4, np.int32), np.full(count, -1, np.int32)
    taken = _fill(cargo, style, window, sack, trail, trip, steps, flag)
    return trip, taken + 4 * count


@leaf
def _fill(
    cargo: Cargo, style: Style, window: Window, sack: Knapsack, trail: Indexes, trip: Indexes, quota: int, flag: Flag
) -> int:
    plans = window.plans
    slots = front = steps = written = np.int64(0)
    alive, best_cost, best_trail = np.int64(1), np.inf, np.int64(-1)
    plans[0, 0]["trail"] = -1
    while alive:
        slots, front = _slide(cargo, style, window, alive, slots, front)
        _appraise(cargo, style, window, slots)
        for place in range(plans.shape[1]):
            plans[1, place]["rank"], plans[1, place]["hash"] = np.inf, 0
        for parent in range(alive):
            steps += _branch(cargo, style, window, sack, parent, slots) + slots
        steps += slots // 2 + 100
        for place in range(plans.shape[1]):
            if plans[1, place]["rank"] < np.inf:
                written = _note_trip(window, place, slots, trail, written)
        alive = np.int64(0)
        for place in range(plans.shape[1]):
            plan = plans[1, place]
            if plan["rank"] == np.inf:
                continue
            if front == len(trip) and _first_free(window.taken[1, place], np.int64(0), slots) == slots:
                if plan["cost"] < best_cost:
                    best_cost, best_trail = plan["cost"], plan["trail"]
            elif plan["cost"] < best_cost:
                _promote(window, place, alive, slots)
                alive += 1
        if alive and best_trail < 0 and (steps > quota or expired(flag)):
            best_trail = plans[0, 0]["trail"]
            break
    number = 0
    while best_trail >= 0:
        for at in range(trail[best_trail + 1]):
            trip[trail[best_trail + 2 + at]] = number
        best_trail, number = np.int64(trail[best_trail]), number + 1
    return steps


@leaf
def _first_free(taken: Marks, slot: int, slots: int) -> int:
    while slot < slots and taken[slot]:
        slot += 1
    return slot


@leaf
def _promote(window: Window, child: int, place: int, slots: int) -> None:
    """Make a child the `place`-th plan of the beam, keeping the best of them first."""
    plans, taken = window.plans, window.taken
    if place and plans[1, child]["rank"] < plans[0, 0]["rank"]:
        plans[0, place] = plans[0, 0]
        for slot in range(slots):
            taken[0, place, slot] = taken[0, 0, slot]
        place = np.int64(0)
    plans[0, place] = plans[1, child]
    for slot in range(slots):
        taken[0, place, slot] = taken[1, child, slot]


@leaf
def _note_trip(window: Window, child: int, slots: int, trail: Indexes, written: int) -> int:
    """Append the child's new trip to the trail: the place of the trip before it, a count, the items."""
    plan, end = window.plans[1, child], written + 2
    now, before = window.taken[1, child], window.taken[0, plan["parent"]]
    for slot in range(slots):
        if now[slot] != before[slot]:
            trail[end] = window.item[slot]
            end += 1
    trail[written], trail[written + 1] = plan["trail"], end - written - 2
    plan["trail"] = written
    return end


@leaf
def _slide(cargo: Cargo, style: Style, window: Window, alive: int, slots: int, front: int) -> tuple[int, int]:
    """Drop the slots that every plan has taken, and bring later items within reach."""
    taken, gone, ahead = window.taken[0], window.price[1], window.price[2]
    ahead[0] = ahead[1] = ahead[2] = 0.0
    kept = free = np.int64(0)
    for slot in range(slots):
        item, takers = window.item[slot], 0
        while takers < alive and taken[takers, slot]:
            takers += 1
        if takers == alive or takers == 0:
            for side in range(SIDES):
                (gone if takers else ahead)[side] += cargo.load[item, side] / cargo.capacity[side]
        if takers < alive:
            for plan in range(alive):
                taken[plan, kept] = taken[plan, slot]
            window.item[kept] = item
            kept, free = kept + 1, free + (takers == 0)
    while front < len(cargo.time):
        enough = free >= style.window and max(ahead[0], ahead[1], ahead[2]) >= style.horizon + 1
        if enough and not _some_plan_is_through(taken, alive, kept):
            break
        for side in range(SIDES):
            ahead[side] += cargo.load[front, side] / cargo.capacity[side]
        for plan in range(alive):
            taken[plan, kept] = 0
        window.item[kept] = front
        kept, free, front = kept + 1, free + 1, front + 1
    return kept, front


@leaf
def _some_plan_is_through(taken: Marks, alive: int, slots: int) -> bool:
    through = False
    for plan in range(alive):
        through |= _first_free(taken[plan], np.int64(0), slots) == slots
    return through


@leaf
def _appraise(cargo: Cargo, style: Style, window: Window, slots: int) -> None:
    """Price each side by the part of the remaining time in which it is the scarcest, and value the slots."""
    price, gone, need = window.price[0], window.price[1], window.price[2]
    time, top = cargo.time, max(cargo.time[window.item[0]], 1)
    price[0] = price[1] = price[2] = 0.0
    for sample in range(PRICE_SAMPLES):
        level, low, high = top * (sample + 0.5) / PRICE_SAMPLES, 0, len(time)
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if time[middle] >= level else (low, middle)
        for side in range(SIDES):
            need[side] = window.load_before[low, side] - gone[side]
        most = max(need[0], need[1], need[2])
        softness = style.softness * (1 + 0.1 * math.sqrt(max(most, 0.0)))
        for side in range(SIDES):
            limits = window.load_before[len(time), side] > 0
            need[side] = math.exp(max((need[side] - most) / softness, -9.0)) if limits else 0.0
        for side in range(SIDES):
            price[side] += need[side] / max(need[0] + need[1] + need[2], 1e-9) / PRICE_SAMPLES
    by_size, by_weight = price[0] / cargo.capacity[0], price[1] / cargo.capacity[1]
    by_units = price[2] / cargo.capacity[2]
    for slot in range(slots):
        item = window.item[slot]
        area = cargo.load[item, 0] * by_size + cargo.load[item, 1] * by_weight + cargo.load[item, 2] * by_units
        worth = max(window.given[item], 0.0) if len(window.given) else area * time[item]
        window.value[slot] = np.floor(FULL * worth * (1 + style.convexity * area) / top) + 1


@leaf
def _rounding(cargo: Cargo, window: Window, taken: Marks, slot: int, slots: int, horizon: float) -> float:
    """What rounding trips up adds to the area of the free items: half a trip, and a fading sawtooth."""
    slot = _first_free(taken, slot, slots)
    if slot == slots:
        following = window.item[slots - 1] + 1
        return 0.5 * cargo.time[following] if following < len(cargo.time) else 0.0
    last = cargo.time[window.item[slot]]
    extra, tooth, size, weight, units = 0.5 * last, 0.0, 0.0, 0.0, 0.0
    per_size, per_weight, per_unit = 1 / cargo.capacity[0], 1 / cargo.capacity[1], 1 / cargo.capacity[2]
    for at in range(slot, slots):
        if not taken[at]:
            item = window.item[at]
            extra, last = extra + tooth * (last - cargo.time[item]), cargo.time[item]
            size, weight, units = size + cargo.load[item, 0], weight + cargo.load[item, 1], units + cargo.load[item, 2]
            trips = max(size * per_size, weight * per_weight, units * per_unit, 2e-9) - 1e-9
            if trips > horizon:
                return float(extra)
            tooth = (0.5 - trips + np.floor(trips)) * (1 - np.floor(trips) / horizon)
    return float(extra + tooth * last)


@leaf
def _branch(cargo: Cargo, style: Style, window: Window, sack: Knapsack, parent: int, slots: int) -> int:
    """Offer the next generation this plan's best trips, for prefixes from the longest that fits down."""
    plan, taken, room, prefix = window.plans[0, parent], window.taken[0, parent], sack.room, window.prefix
    for side in range(SIDES):
        room[side] = cargo.capacity[side]
    length, worth, key, after = 0, 0.0, plan["hash"], _first_free(taken, np.int64(0), slots)
    while after < slots:
        item = window.item[after]
        if cargo.load[item, 0] > room[0] or cargo.load[item, 1] > room[1] or cargo.load[item, 2] > room[2]:
            break
        for side in range(SIDES):
            room[side] -= cargo.load[item, side]
        prefix[length], taken[after] = after, 1
        length, worth, key = length + 1, worth + window.value[after], key + window.hash[item]
        after = _first_free(taken, after, slots)
    lead, scale = cargo.time[window.item[prefix[0]]], max(cargo.time[window.item[0]], 1) / FULL
    longest, shortest, steps = length, max(1, length - min(max(4, length // 3), 64)), 0
    while length:
        back = longest - length
        if length == shortest or (length > shortest and (back <= 4 or back & (back - 1) == 0)):
            # The item after the prefix stays out, since a longer prefix has tried it in.
            start = after if length == shortest else after + 1
            loss, beat = plan["loss"] + lead - worth * scale, -1.0
            cut = window.plans[1, _worst(window.plans[1])]["rank"]
            if cut < np.inf:
                rounding = _rounding(cargo, window, taken, after, slots, style.horizon)
                beat = max(beat, np.floor((loss + rounding - cut) / scale - HOPE * FULL))
            steps += _search(cargo, style, window, sack, taken, start, slots, beat)
            for find in range(len(sack.found_count)):
                if sack.found_count[find] >= 0:
                    total = loss - sack.found_value[find] * scale
                    _consider(cargo, style, window, sack, find, parent, after, slots, total, key, lead)
        length -= 1
        after = np.int64(prefix[length])
        taken[after] = 0
        worth, key = worth - window.value[after], key - window.hash[window.item[after]]
        for side in range(SIDES):
            room[side] += cargo.load[window.item[after], side]
    return steps


@leaf
def _search(
    cargo: Cargo, style: Style, window: Window, sack: Knapsack, taken: Marks, start: int, slots: int, beat: float
) -> int:
    count, room = np.int64(0), sack.room
    for slot in range(start, slots):
        if not taken[slot] and count < MOST_OFFERED:
            count = offer(sack, count, cargo.load[window.item[slot]], slot, np.int64(1), window.value[slot], room)
    for side in range(SIDES):
        sack.share[0, side] = window.price[0, side] * (room[side] + 1) / cargo.capacity[side]
    return search(sack, count, room, beat, style.effort)[2] + (slots + window.plans.shape[1]) // 4


@leaf
def _worst(plans: Plans) -> int:
    worst = 0
    for place in range(len(plans)):
        if plans[place]["rank"] > plans[worst]["rank"]:
            worst = place
    return worst


@leaf
def _consider(
    cargo: Cargo,
    style: Style,
    window: Window,
    sack: Knapsack,
    find: int,
    parent: int,
    after: int,
    slots: int,
    loss: float,
    key: int,
    lead: int,
) -> None:
    """Let a found trip replace the worst child, or the child that has taken the same items."""
    taken, children = window.taken[0, parent], window.plans[1]
    for at in range(sack.found_count[find]):
        taken[sack.found[find, at]] = 1
        key += window.hash[window.item[sack.found[find, at]]]
    rank = loss + _rounding(cargo, window, taken, after, slots, style.horizon)
    place = _worst(children)
    if rank < children[place]["rank"]:
        for other in range(len(children)):
            if children[other]["hash"] == key:
                place = other
    if rank < children[place]["rank"]:
        child, plan = children[place], window.plans[0, parent]
        child["rank"], child["loss"], child["cost"], child["hash"] = rank, loss, plan["cost"] + lead, key
        child["parent"], child["trail"] = parent, plan["trail"]
        for slot in range(slots):
            window.taken[1, place, slot] = taken[slot]
    for at in range(sack.found_count[find]):
        taken[sack.found[find, at]] = 0
