"""The most valuable *fillings* of the room that a trip has left: a knapsack in three dimensions.

It is depth-first branch and bound, with the surrogate relaxation as its bound. A search that is cut short
still returns a value that no filling exceeds.
"""

from typing import NamedTuple

import numpy as np

from tripfold.model.table import Ints
from tripfold.solvers.batching.common.loads import (
    Load,
    as_load,
    fits,
    minus,
    plus,
    put,
)
from tripfold.solvers.batching.common.precision import TINY
from tripfold.solvers.batching.pricing import tuning
from tripfold.solvers.batching.pricing.surrogate import (
    FULL,
    HALF,
    NO_BULK,
    Candidate,
    Surrogate,
    best_multipliers,
    set_bulks,
)
from tripfold.solvers.core.instance import Floats, Indexes
from tripfold.solvers.core.jit import inlined, leaf, whole
from tripfold.solvers.core.records import Records, zeros

SENTINELS = 2  # entries after the last candidate, which end every scan


class Knapsack(NamedTuple):
    """Space for a search to work in, and its finds: the best fillings, in no order."""

    offered: Records[Candidate]
    ranked: Records[Candidate]  # by falling ratio, copies of one item side by side
    surrogate: Records[Surrogate]  # one
    path: Indexes  # by depth: the candidate taken
    edge: Indexes  # by depth: the last candidate of the fractional filling there
    found_value: Floats
    found_count: Indexes  # -1 for an unused entry
    found: Indexes  # [find, step]: the items


def new_knapsack(load: Ints, places: int, finds: int) -> Knapsack:
    """For up to `places` candidates out of `load`."""
    places += SENTINELS
    surrogate = zeros(Surrogate, 1)
    surrogate["multipliers"] = load.any(axis=0)
    return Knapsack(
        offered=zeros(Candidate, places),
        ranked=zeros(Candidate, places),
        surrogate=surrogate,
        path=np.zeros(places, np.int32),
        edge=np.zeros(places, np.int32),
        found_value=np.zeros(finds),
        found_count=np.zeros(finds, np.int32),
        found=np.zeros((finds, places), np.int32),
    )


@inlined
def offer(sack: Knapsack, count: int, load: Load, item: int, copies: int, value: float, room: Load) -> int:
    """Add as many of `copies` as fit `room` to the `count` candidates. Returns the new count."""
    for _ in range(copies):
        if not fits(load, room):
            break
        new = sack.offered[count]
        put(new.load, load)
        new.value, new.item = value, item
        count, room = count + 1, minus(room, load)
    return count


@leaf
def search(sack: Knapsack, count: int, room: Load, beat: float, effort: int) -> tuple[float, float, int]:
    """Find fillings of `room` worth more than `beat`, in about `effort` steps. Values must be positive.

    Returns the best value found and a value that no filling exceeds, both at least `beat`, and the steps.
    """
    kept, steps = prepare(sack, count, room, beat)
    if kept < 0:
        return beat, beat, steps
    best, upper, more = explore(sack, kept, room, beat, effort)
    return best, upper, steps + more


@leaf
def prepare(sack: Knapsack, count: int, room: Load, beat: float) -> tuple[int, int]:
    """Rank the candidates. Returns how many can help to beat `beat`, or -1 if nothing can; and the steps."""
    for entry in range(len(sack.found_value)):
        sack.found_value[entry], sack.found_count[entry] = beat, -1
    bound, rate = best_multipliers(sack.surrogate[0], sack.offered, sack.path, count, room, beat)
    if bound < beat + HALF:
        return -1, count + tuning.REFUSAL_STEPS
    set_bulks(sack.offered, count, room, sack.surrogate[0].multipliers)
    kept = _rank(sack, count, rate, bound - beat)
    return kept, tuning.OFFERED_STEPS * count + tuning.RANKED_STEPS * kept + tuning.SEARCH_STEPS


@leaf
def _rank(sack: Knapsack, count: int, rate: float, margin: float) -> int:
    """Rank the candidates that lower the fractional bound by less than `margin`. Returns how many."""
    offered, ranked, order = sack.offered, sack.ranked, sack.path
    kept = whole(0)
    for place in range(count):
        one = offered[place]
        if one.bulk * rate - one.value < margin:
            one.ratio = one.value / max(one.bulk, NO_BULK)
            order[kept] = place
            kept += 1
    _sort_by_ratio(offered, order, kept)
    value, bulk = 0.0, 0.0
    for at in range(kept):
        ranked[at] = offered[order[at]]
        ranked[at].value_before, ranked[at].bulk_before = value, bulk
        value, bulk = value + ranked[at].value, bulk + ranked[at].bulk
    end = ranked[kept]
    end.value_before, end.bulk_before, end.ratio, end.item = value, bulk, -np.inf, -1
    ranked[kept + 1].bulk_before = np.inf
    return kept


@inlined
def _sort_by_ratio(offered: Records[Candidate], order: Indexes, count: int) -> None:
    """Shell sort, as it needs no memory. Ties stay in the order offered."""
    gap = count
    while gap > 1:
        gap = max(1, gap * tuning.SHELL_NUMERATOR // tuning.SHELL_DENOMINATOR)
        for at in range(gap, count):
            place = order[at]
            mine = offered[place].ratio
            while at >= gap:
                other = order[at - gap]
                if offered[other].ratio > mine or (offered[other].ratio == mine and other < place):
                    break
                order[at] = other
                at -= gap
            order[at] = place


@leaf
def explore(sack: Knapsack, count: int, room: Load, beat: float, effort: int) -> tuple[float, float, int]:
    """Search the ranked candidates depth first, taking each before leaving it out. Returns as `search`."""
    ranked, least = sack.ranked, np.inf
    for place in range(count):
        least = min(least, ranked[place].bulk)
    best, value, space, extended = beat, 0.0, FULL, False
    depth = place = edge = steps = whole(0)
    while True:
        first, needed = place, (beat + HALF - value) / max(space, TINY)
        if space < least:
            first = place = count
        one = ranked[place]
        while one.ratio >= needed and not fits(as_load(one.load), room):
            place += 1
            one = ranked[place]
        steps += tuning.BRANCH_STEPS + (place - first) // tuning.SKIPS_PER_STEP
        if one.ratio >= needed:
            rest, edge = _fractional(ranked, place, edge, space)
            if value + rest >= beat + HALF:
                sack.path[depth], sack.edge[depth] = place, edge
                room, space, value = minus(room, as_load(one.load)), space - one.bulk, value + one.value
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
        room, space, value = plus(room, as_load(one.load)), space + one.bulk, value - one.value
        # Leaving out one copy of an item leaves out the later ones, which would only repeat the search.
        while ranked[place].item == one.item:
            place += 1


@leaf
def _fractional(ranked: Records[Candidate], first: int, edge: int, space: float) -> tuple[float, int]:
    """The best fractional filling of `space` from `first` on, and its last candidate, `edge` or later."""
    reach = ranked[first].bulk_before + space
    edge = max(edge, first)
    while ranked[edge + 1].bulk_before <= reach:
        edge += 1
    last = ranked[edge]
    taken = last.value_before - ranked[first].value_before
    return taken + (reach - last.bulk_before) * max(last.ratio, 0.0), edge


@leaf
def _record(sack: Knapsack, depth: int, value: float) -> float:
    """Replace the worst find by the path, and return the value that the next one has to beat."""
    worst = 0
    for entry in range(len(sack.found_value)):
        if sack.found_value[entry] < sack.found_value[worst]:
            worst = entry
    sack.found_value[worst], sack.found_count[worst] = value, depth
    for step in range(depth):
        sack.found[worst, step] = sack.ranked[sack.path[step]].item
    for entry in range(len(sack.found_value)):
        value = min(value, sack.found_value[entry])
    return value


@leaf
def _unexplored(sack: Knapsack, depth: int, value: float, space: float) -> float:
    """The most that the branches still open along the path can be worth."""
    most = 0.0
    for step in range(depth - 1, -1, -1):
        place = whole(sack.path[step])
        space, value = space + sack.ranked[place].bulk, value - sack.ranked[place].value
        rest, _ = _fractional(sack.ranked, place + 1, whole(sack.edge[step]), space)
        most = max(most, np.floor(value + rest + HALF))
    return most
