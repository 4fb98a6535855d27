"""The next trips that one plan of the beam may make, and which of them join the next generation."""

import numpy as np

from tripfold.solvers.batching.cargo import SIDES, Cargo
from tripfold.solvers.batching.knapsack import FULL, Knapsack, offer, search
from tripfold.solvers.batching.window import Marks, Plans, Style, Window, first_free, rounding_cost
from tripfold.solvers.core.jit import leaf, whole

MOST_OFFERED = 1500
HOPE = 0.002  # of a trip's time: how far a fill may lower the rounding cost


@leaf
def branch(cargo: Cargo, style: Style, window: Window, sack: Knapsack, parent: int, slots: int) -> int:
    """Offer the next generation this plan's best trips, for prefixes from the longest that fits down."""
    plan, taken, room, prefix = window.plans[0, parent], window.taken[0, parent], sack.room, window.prefix
    for side in range(SIDES):
        room[side] = cargo.capacity[side]
    length, worth, key, after = 0, 0.0, plan["hash"], first_free(taken, whole(0), slots)
    while after < slots:
        item = window.item[after]
        if cargo.load[item, 0] > room[0] or cargo.load[item, 1] > room[1] or cargo.load[item, 2] > room[2]:
            break
        for side in range(SIDES):
            room[side] -= cargo.load[item, side]
        prefix[length], taken[after] = after, 1
        length, worth, key = length + 1, worth + window.value[after], key + window.hash[item]
        after = first_free(taken, after, slots)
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
                rounding = style.foresight * rounding_cost(cargo, window, taken, after, slots, style.horizon)
                beat = max(beat, np.floor((loss + rounding - cut) / scale - HOPE * FULL))
            steps += _search(cargo, style, window, sack, taken, start, slots, beat)
            for find in range(len(sack.found_count)):
                if sack.found_count[find] >= 0:
                    total = loss - sack.found_value[find] * scale
                    _consider(cargo, style, window, sack, find, parent, after, slots, total, key, lead)
        length -= 1
        after = whole(prefix[length])
        taken[after] = 0
        worth, key = worth - window.value[after], key - window.hash[window.item[after]]
        for side in range(SIDES):
            room[side] += cargo.load[window.item[after], side]
    return steps


@leaf
def _search(
    cargo: Cargo,
    style: Style,
    window: Window,
    sack: Knapsack,
    taken: Marks,
    start: int,
    slots: int,
    beat: float,
) -> int:
    count, room = whole(0), sack.room
    for slot in range(start, slots):
        if not taken[slot] and count < MOST_OFFERED:
            count = offer(
                sack, count, cargo.load[window.item[slot]], slot, whole(1), window.value[slot], room
            )
    for side in range(SIDES):
        sack.share[0, side] = window.price[0, side] * (room[side] + 1) / cargo.capacity[side]
    return search(sack, count, room, beat, style.effort)[2] + (slots + len(window.plans[0])) // 4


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
    rank = loss + style.foresight * rounding_cost(cargo, window, taken, after, slots, style.horizon)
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
