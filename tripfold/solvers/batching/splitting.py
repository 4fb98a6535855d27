"""A knapsack search that does not end is split on its bulkiest candidates, in or out.

Depth first by ratio meets the large items last, and tries every set of small ones around each of them.
Deciding the large ones first, with the sides blended anew for each case, leaves cases that close at once.
"""

from typing import NamedTuple

import numpy as np

from tripfold.model.table import Ints
from tripfold.solvers.batching.knapsack import CANDIDATE, Candidates, Knapsack, explore, prepare
from tripfold.solvers.core.instance import Floats, Indexes
from tripfold.solvers.core.jit import leaf, whole

CASE_EFFORT = 600
UNEVEN = 2.5


class Splits(NamedTuple):
    candidates: Candidates  # by falling bulk
    path: Indexes
    bound: Floats  # of the case from which each step of the path was taken
    best: Indexes  # a count, then the items of the best filling that splitting found


def new_splits(places: int) -> Splits:
    places += 2
    return Splits(
        np.zeros(places, CANDIDATE), np.zeros(places, np.int32), np.zeros(places), np.zeros(places, np.int32)
    )


@leaf
def _shift(room: Ints, candidates: Candidates, place: int, sign: int) -> None:
    room[0] += sign * candidates[place]["size"]
    room[1] += sign * candidates[place]["weight"]
    room[2] += sign * candidates[place]["units"]


@leaf
def _by_bulk(ranked: Candidates, into: Candidates) -> int:
    """Stable, so that the copies of an item stay side by side."""
    count = 0
    while ranked[count]["item"] >= 0:
        at = count
        while at > 0 and into[at - 1]["bulk"] < ranked[count]["bulk"]:
            into[at] = into[at - 1]
            at -= 1
        into[at] = ranked[count]
        count += 1
    into[count]["item"] = -1
    return count


@leaf
def _uneven(ranked: Candidates) -> bool:
    """Whether some of a search's candidates are much bulkier than most, which is when splitting pays."""
    count, most = 0, 0.0
    while ranked[count]["item"] >= 0:
        count, most = count + 1, max(most, ranked[count]["bulk"])
    return bool(most * count > UNEVEN * ranked[count]["bulk_before"])


@leaf
def search_case(sack: Knapsack, count: int, beat: float, effort: int) -> tuple[float, float, int]:
    """`search` for `sack.room`, but giving up early where `split_search` would do better."""
    kept, steps = prepare(sack, count, sack.room, beat)
    if kept < 0:
        return beat, beat, steps
    effort = min(effort, CASE_EFFORT) if _uneven(sack.ranked) else effort
    best, upper, more = explore(sack, kept, sack.room, beat, effort)
    return best, upper, steps + more


@leaf
def split_search(
    sack: Knapsack, splits: Splits, beat: float, upper: float, effort: int
) -> tuple[float, float, int]:
    """Go on from a `search` of `sack.room` that was cut short with `beat` found and `upper` proved.

    Returns the same three figures. If it beats `beat`, the filling is in `splits.best`.
    """
    candidates, room, path = splits.candidates, sack.room, splits.path
    count = _by_bulk(sack.ranked, candidates)
    depth, place, value, steps, bound = whole(0), whole(0), 0.0, count * count // 8, upper
    while True:
        while place < count and not _fits(candidates, place, room):
            place += 1
        if bound > beat and place < count:
            path[depth], splits.bound[depth] = place, bound
            _shift(room, candidates, place, whole(-1))
            depth, place, value = depth + 1, place + 1, value + candidates[place]["value"]
        else:
            while True:
                if depth == 0:
                    return beat, beat, steps
                depth -= 1
                place, bound = whole(path[depth]), splits.bound[depth]
                _shift(room, candidates, place, whole(1))
                value -= candidates[place]["value"]
                if bound > beat:
                    break
            while candidates[place]["item"] == candidates[path[depth]]["item"]:
                place += 1
        if steps > effort:
            return beat, max(beat, splits.bound[0] if depth else bound), steps
        offered = whole(0)
        for later in range(place, count):
            if _fits(candidates, later, room):
                sack.offered[offered] = candidates[later]
                offered += 1
        found, most, spent = search_case(sack, offered, beat - value, effort - steps)
        steps, bound = steps + spent + 20, min(bound, value + most)
        if value + found > beat:
            beat = value + found
            _keep(sack, splits, depth, found)


@leaf
def _fits(candidates: Candidates, place: int, room: Ints) -> bool:
    one = candidates[place]
    return bool((one["size"] <= room[0]) & (one["weight"] <= room[1]) & (one["units"] <= room[2]))


@leaf
def _keep(sack: Knapsack, splits: Splits, depth: int, value: float) -> None:
    find = 0
    while sack.found_value[find] != value:
        find += 1
    for step in range(depth):
        splits.best[1 + step] = splits.candidates[splits.path[step]]["item"]
    for step in range(sack.found_count[find]):
        splits.best[1 + depth + step] = sack.found[find, step]
    splits.best[0] = depth + sack.found_count[find]
