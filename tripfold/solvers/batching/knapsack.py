"""The most valuable ways to fill what room a trip has left: branch and bound on three sides at once.

The sides are blended into one *bulk*, and the best fractional filling by bulk bounds each branch.
Values and bulks are whole numbers small enough for doubles to add exactly, and bulks are rounded
down while the room is rounded up. So the bound that `search` returns is proved, not estimated.
"""

from typing import NamedTuple

import numpy as np

from tripfold.model.table import Ints
from tripfold.solvers.batching.cargo import SIDES
from tripfold.solvers.core.instance import Floats, Indexes
from tripfold.solvers.core.jit import leaf, whole

# The bulk of the room, and about the value of a full trip. Sums of a million such stay below 2**53.
FULL = 2.0**30
BLEND_TRIES = 7

CANDIDATE = np.dtype(
    [
        ("ratio", "f8"),  # value per bulk
        ("size", "i8"),
        ("weight", "i8"),
        ("units", "i8"),
        ("value", "f8"),
        ("bulk", "f8"),
        ("value_before", "f8"),
        ("bulk_before", "f8"),
        ("item", "i8"),
    ]
)
Candidates = np.typing.NDArray[np.void]


class Knapsack(NamedTuple):
    """Room for a search to work in, and its finds: the best fillings, in no order."""

    offered: Candidates
    ranked: Candidates  # by falling ratio, copies of one item side by side
    share: Floats  # [0]: each side's part in the bulk, kept from search to search; the rest is scratch
    path: Indexes
    edge: Indexes
    found_value: Floats
    found_count: Indexes  # -1 for an unused entry
    found: Indexes
    room: Ints  # for the caller to keep a room in


def new_knapsack(load: Ints, places: int, finds: int) -> Knapsack:
    """For up to `places` candidates out of `load`."""
    places += 2
    share = np.zeros((4, SIDES))
    share[0] = load.any(axis=0)
    return Knapsack(
        offered=np.zeros(places, CANDIDATE),
        ranked=np.zeros(places, CANDIDATE),
        share=share,
        path=np.zeros(places, np.int32),
        edge=np.zeros(places, np.int32),
        found_value=np.zeros(finds),
        found_count=np.zeros(finds, np.int32),
        found=np.zeros((finds, places), np.int32),
        room=np.zeros(SIDES, np.int64),
    )


@leaf
def offer(sack: Knapsack, count: int, load: Ints, item: int, copies: int, value: float, room: Ints) -> int:
    """Add as many of `copies` as fit `room` to the `count` candidates. Returns the new count."""
    size, weight, units = load[0], load[1], load[2]
    for copy in range(1, copies + 1):
        if (copy * size > room[0]) | (copy * weight > room[1]) | (copy * units > room[2]):
            break
        new = sack.offered[count]
        new["size"], new["weight"], new["units"], new["value"], new["item"] = size, weight, units, value, item
        count += 1
    return count


@leaf
def _weigh(sack: Knapsack, count: int, room: Ints, row: int) -> None:
    """Set the candidates' bulks by the shares in `row`, so that the room's bulk is at most FULL."""
    share = sack.share[row]
    scale = FULL * (1 - 1e-12) / max(share[0] + share[1] + share[2], 1e-100)
    by_size, by_weight = scale * share[0] / max(room[0], 1), scale * share[1] / max(room[1], 1)
    by_units = scale * share[2] / max(room[2], 1)
    for place in range(count):
        one = sack.offered[place]
        one["bulk"] = np.floor(one["size"] * by_size + one["weight"] * by_weight + one["units"] * by_units)


@leaf
def _relax(sack: Knapsack, count: int) -> tuple[float, float]:
    """The best fractional filling: its value and last ratio. Its load is left in the last row of `share`."""
    offered, top = sack.offered, sack.path
    kept, bulk, rate = 0, 0.0, 0.0
    for place in range(count):
        one = offered[place]
        if one["value"] <= rate * one["bulk"]:
            continue
        one["ratio"] = one["value"] / max(one["bulk"], 1e-30)
        at = kept
        while at > 0 and offered[top[at - 1]]["ratio"] < one["ratio"]:
            top[at] = top[at - 1]
            at -= 1
        top[at], kept, bulk = place, kept + 1, bulk + one["bulk"]
        while bulk - offered[top[kept - 1]]["bulk"] > FULL:
            kept -= 1
            bulk -= offered[top[kept]]["bulk"]
        if bulk > FULL:
            rate = offered[top[kept - 1]]["ratio"]
    value, size, weight, units = 0.0, 0.0, 0.0, 0.0
    for at in range(kept):
        one = offered[top[at]]
        part = (FULL - bulk + one["bulk"]) / one["bulk"] if at == kept - 1 and bulk > FULL else 1.0
        value, size = value + part * one["value"], size + part * one["size"]
        weight, units = weight + part * one["weight"], units + part * one["units"]
    sack.share[3, 0], sack.share[3, 1], sack.share[3, 2] = size, weight, units
    return value, rate


@leaf
def _blend(sack: Knapsack, count: int, room: Ints, beat: float) -> tuple[float, float]:
    """Seek the shares whose bound is least, by moving them to the sides that its filling overloads."""
    share = sack.share
    sides = int(share[0, 0] > 0) + int(share[0, 1] > 0) + int(share[0, 2] > 0)
    total = max(share[0, 0] + share[0, 1] + share[0, 2], 1e-100)
    for side in range(SIDES):
        share[1, side] = max(share[0, side] / total, 1e-3) if share[0, side] > 0 else 0.0
    least, rate, step, gained = np.inf, 0.0, 0.03, -1
    for _ in range(BLEND_TRIES if sides > 1 else 1):
        _weigh(sack, count, room, 1)
        bound, last = _relax(sack, count)
        if bound < least:
            least, rate = bound, last
            for side in range(SIDES):
                share[0, side] = share[1, side]
        tight, slack = -1, -1
        for side in range(SIDES):
            share[3, side] /= max(room[side], 1)
            if share[1, side] > 0 and (tight < 0 or share[3, side] > share[3, tight]):
                tight = side
            if share[1, side] > 2e-3 and (slack < 0 or share[3, side] < share[3, slack]):
                slack = side
        if least < beat + 0.5 or tight == slack or share[3, tight] <= 1:
            break
        step *= 1.0 if gained < 0 else 1.7 if tight == gained else 0.35
        moved, gained = min(step, share[1, slack] - 1e-3), tight
        share[1, tight] += moved
        share[1, slack] -= moved
    return least, rate


@leaf
def _rank(sack: Knapsack, count: int, rate: float, margin: float) -> int:
    """Rank the candidates that lower the fractional bound by less than `margin`. Returns how many."""
    offered, ranked, order = sack.offered, sack.ranked, sack.path
    kept = 0
    for place in range(count):
        one = offered[place]
        if one["bulk"] * rate - one["value"] < margin:
            one["ratio"] = one["value"] / max(one["bulk"], 1e-30)
            order[kept] = place
            kept += 1
    gap = kept
    while gap > 1:  # Shell sort, with ties in the order offered
        gap = max(1, gap * 5 // 17)
        for at in range(gap, kept):
            place = order[at]
            mine = offered[place]["ratio"]
            while at >= gap:
                other = order[at - gap]
                if offered[other]["ratio"] > mine or (offered[other]["ratio"] == mine and other < place):
                    break
                order[at] = other
                at -= gap
            order[at] = place
    value, bulk = 0.0, 0.0
    for at in range(kept):
        ranked[at] = offered[order[at]]
        ranked[at]["value_before"], ranked[at]["bulk_before"] = value, bulk
        value, bulk = value + ranked[at]["value"], bulk + ranked[at]["bulk"]
    end = ranked[kept]
    end["value_before"], end["bulk_before"], end["ratio"], end["item"] = value, bulk, -np.inf, -1
    ranked[kept + 1]["bulk_before"] = np.inf
    return kept


@leaf
def _fractional(ranked: Candidates, first: int, edge: int, space: float) -> tuple[float, int]:
    """The best fractional filling of `space` from `first` on, and its last candidate, `edge` or later."""
    reach = ranked[first]["bulk_before"] + space
    edge = max(edge, first)
    while ranked[edge + 1]["bulk_before"] <= reach:
        edge += 1
    last = ranked[edge]
    taken = last["value_before"] - ranked[first]["value_before"]
    return taken + (reach - last["bulk_before"]) * max(last["ratio"], 0.0), edge


@leaf
def _record(sack: Knapsack, depth: int, value: float) -> float:
    """Replace the worst find by the path, and return the value that the next one has to beat."""
    worst = 0
    for entry in range(len(sack.found_value)):
        if sack.found_value[entry] < sack.found_value[worst]:
            worst = entry
    sack.found_value[worst], sack.found_count[worst] = value, depth
    for step in range(depth):
        sack.found[worst, step] = sack.ranked[sack.path[step]]["item"]
    for entry in range(len(sack.found_value)):
        value = min(value, sack.found_value[entry])
    return value


@leaf
def _unexplored(sack: Knapsack, depth: int, value: float, space: float) -> float:
    """The most that the branches still open along the path can be worth."""
    most = 0.0
    for step in range(depth - 1, -1, -1):
        place = whole(sack.path[step])
        space, value = space + sack.ranked[place]["bulk"], value - sack.ranked[place]["value"]
        rest, _ = _fractional(sack.ranked, place + 1, whole(sack.edge[step]), space)
        most = max(most, np.floor(value + rest + 0.5))
    return most


@leaf
def search(sack: Knapsack, count: int, room: Ints, beat: float, effort: int) -> tuple[float, float, int]:
    """Find fillings of `room` worth more than `beat`, in about `effort` steps. Values must be positive.

    Returns the best value found and a value that no filling exceeds, both at least `beat`, and the steps.
    """
    kept, steps = prepare(sack, count, room, beat)
    if kept < 0:
        return beat, beat, steps
    best, upper, more = explore(sack, kept, room, beat, effort)
    return best, upper, steps + more


@leaf
def prepare(sack: Knapsack, count: int, room: Ints, beat: float) -> tuple[int, int]:
    """Rank the candidates. Returns how many can help to beat `beat`, or -1 if nothing can; and the steps."""
    for entry in range(len(sack.found_value)):
        sack.found_value[entry], sack.found_count[entry] = beat, -1
    bound, rate = _blend(sack, count, room, beat)
    # Values are whole, so a bound within a half of the mark cannot hide a better filling.
    if bound < beat + 0.5:
        return -1, count + 10
    _weigh(sack, count, room, whole(0))
    kept = _rank(sack, count, rate, bound - beat)
    return kept, 3 * count + 6 * kept + 30


@leaf
def explore(sack: Knapsack, count: int, room: Ints, beat: float, effort: int) -> tuple[float, float, int]:
    """Search the ranked candidates depth first, taking each before leaving it out."""
    ranked, least = sack.ranked, np.inf
    for place in range(count):
        least = min(least, ranked[place]["bulk"])
    size, weight, units, space = room[0], room[1], room[2], FULL
    best, value, extended = beat, 0.0, False
    depth = place = edge = steps = whole(0)
    while True:
        first, needed = place, (beat + 0.5 - value) / max(space, 1e-9)
        if space < least:
            first = place = count
        one = ranked[place]
        while one["ratio"] >= needed and (one["size"] > size) | (one["weight"] > weight) | (
            one["units"] > units
        ):
            place += 1
            one = ranked[place]
        steps += 2 + ((place - first) >> 3)
        if one["ratio"] >= needed:
            rest, edge = _fractional(ranked, place, edge, space)
            if value + rest >= beat + 0.5:
                sack.path[depth], sack.edge[depth] = place, edge
                size, weight, units = size - one["size"], weight - one["weight"], units - one["units"]
                space, value = space - one["bulk"], value + one["value"]
                depth, place, extended = depth + 1, place + 1, False
                continue
        if not extended and value > beat:
            best, beat = max(best, value), _record(sack, depth, value)
        if depth == 0:
            return best, best, steps
        if steps > effort:
            return best, max(best, _unexplored(sack, depth, value, space)), steps
        depth, extended = depth - 1, True
        place, edge = whole(sack.path[depth]), whole(sack.edge[depth])
        one = ranked[place]
        size, weight, units = size + one["size"], weight + one["weight"], units + one["units"]
        space, value = space + one["bulk"], value - one["value"]
        while ranked[place]["item"] == one["item"]:
            place += 1
