"""A knapsack search that does not end is split on its bulkiest candidates, in or out.

Depth first by ratio meets the large items last, and tries every set of small ones around each of them.
Deciding the large ones first, with new multipliers for each case, leaves cases that close at once.
"""

from typing import NamedTuple

import numpy as np

from tripfold.solvers.batching.common.loads import Load, as_load, fits, minus, plus
from tripfold.solvers.batching.pricing import tuning
from tripfold.solvers.batching.pricing.knapsack import SENTINELS, Knapsack, explore, prepare
from tripfold.solvers.batching.pricing.surrogate import Candidate
from tripfold.solvers.core.instance import Floats, Indexes
from tripfold.solvers.core.jit import inlined, leaf, whole
from tripfold.solvers.core.records import Records, zeros


class Splits(NamedTuple):
    candidates: Records[Candidate]  # by falling bulk
    path: Indexes  # by depth: the candidate taken
    bound: Floats  # by depth: of the case from which it was taken
    best: Indexes  # the items of the best filling that splitting found


def new_splits(places: int) -> Splits:
    places += SENTINELS
    return Splits(
        zeros(Candidate, places), np.zeros(places, np.int32), np.zeros(places), np.zeros(places, np.int32)
    )


@leaf
def search_case(sack: Knapsack, count: int, room: Load, beat: float, effort: int) -> tuple[float, float, int]:
    """The knapsack's `search`, but giving up early where `split_search` would do better."""
    kept, steps = prepare(sack, count, room, beat)
    if kept < 0:
        return beat, beat, steps
    effort = min(effort, tuning.CASE_EFFORT) if _uneven(sack.ranked) else effort
    best, upper, more = explore(sack, kept, room, beat, effort)
    return best, upper, steps + more


@leaf
def split_search(
    sack: Knapsack, splits: Splits, room: Load, beat: float, upper: float, effort: int
) -> tuple[float, float, int, int]:
    """Go on from a search that was cut short with `beat` found and `upper` proved.

    Returns the same three figures, and how many items of `splits.best` make a filling that beats `beat`.
    """
    candidates, path = splits.candidates, splits.path
    count = _by_bulk(sack.ranked, candidates)
    depth = place = length = whole(0)
    value, steps, bound = 0.0, count * count // tuning.SKIPS_PER_STEP, upper
    while True:
        while place < count and not fits(as_load(candidates[place].load), room):
            place += 1
        if bound > beat and place < count:
            path[depth], splits.bound[depth] = place, bound
            room, value = minus(room, as_load(candidates[place].load)), value + candidates[place].value
            depth, place = depth + 1, place + 1
        else:
            while True:
                if depth == 0:
                    return beat, beat, steps, length
                depth -= 1
                place, bound = whole(path[depth]), splits.bound[depth]
                room, value = plus(room, as_load(candidates[place].load)), value - candidates[place].value
                if bound > beat:
                    break
            while candidates[place].item == candidates[path[depth]].item:
                place += 1
        if steps > effort:
            return beat, max(beat, splits.bound[0] if depth else bound), steps, length
        offered = _offer_rest(sack, candidates, place, count, room)
        found, most, spent = search_case(sack, offered, room, beat - value, effort - steps)
        steps, bound = steps + spent + tuning.CASE_STEPS, min(bound, value + most)
        if value + found > beat:
            beat, length = value + found, _keep(sack, splits, depth, found)


@leaf
def _uneven(ranked: Records[Candidate]) -> bool:
    """Whether some of a search's candidates are much bulkier than most, which is when splitting pays."""
    count, most = 0, 0.0
    while ranked[count].item >= 0:
        count, most = count + 1, max(most, ranked[count].bulk)
    return most * count > tuning.UNEVEN * ranked[count].bulk_before


@leaf
def _by_bulk(ranked: Records[Candidate], into: Records[Candidate]) -> int:
    """Stable, so that the copies of an item stay side by side. Returns how many there are."""
    count = 0
    while ranked[count].item >= 0:
        at = count
        while at > 0 and into[at - 1].bulk < ranked[count].bulk:
            into[at] = into[at - 1]
            at -= 1
        into[at] = ranked[count]
        count += 1
    into[count].item = -1
    return count


@inlined
def _offer_rest(sack: Knapsack, candidates: Records[Candidate], first: int, end: int, room: Load) -> int:
    offered = whole(0)
    for place in range(first, end):
        if fits(as_load(candidates[place].load), room):
            sack.offered[offered] = candidates[place]
            offered += 1
    return offered


@leaf
def _keep(sack: Knapsack, splits: Splits, depth: int, value: float) -> int:
    """Write the path and the case's find of that value into `splits.best`. Returns their length."""
    find = 0
    while sack.found_value[find] != value:
        find += 1
    for step in range(depth):
        splits.best[step] = splits.candidates[splits.path[step]].item
    for step in range(sack.found_count[find]):
        splits.best[depth + step] = sack.found[find, step]
    return whole(depth + sack.found_count[find])
