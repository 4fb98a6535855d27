"""The surrogate relaxation of a knapsack: multipliers merge its dimensions into one, the *bulk*.

Whatever fits the room also fits by bulk, so the best fractional filling by bulk is a bound. Values and bulks
are whole numbers small enough for doubles to add exactly, and bulks are rounded down: the bound is proved.
"""

from typing import Annotated

import numpy as np

from tripfold.model.table import Ints
from tripfold.solvers.batching.common.loads import (
    DIMENSIONS,
    Load,
    accumulated,
    as_load,
    per_step,
    scaled,
    total,
    weighed,
)
from tripfold.solvers.batching.pricing import tuning
from tripfold.solvers.core.instance import Floats, Indexes
from tripfold.solvers.core.jit import inlined, leaf
from tripfold.solvers.core.records import Record, Records

# The bulk of the room, and about the value of a full trip. Sums of a million such stay below 2**53.
FULL = 2.0**30
# Values are whole, so a bound within a half of a value cannot hide a better filling.
HALF = 0.5
UNDER_ONE = 1 - 1e-12  # by far more than the rounding of a few products
NO_BULK, NO_WEIGHT = 1e-30, 1e-100  # stand for 0 as a divisor


class Candidate(Record):
    ratio: float  # value per bulk
    load: Annotated[Ints, DIMENSIONS]
    value: float
    bulk: float
    value_before: float  # of all that rank before it
    bulk_before: float
    item: int  # the caller's name for it; -1 in the sentinel


class Surrogate(Record):
    multipliers: Annotated[Floats, DIMENSIONS]  # the best found, kept from search to search
    trial: Annotated[Floats, DIMENSIONS]
    used: Annotated[Floats, DIMENSIONS]  # the share of the room that the trial's fractional filling takes


@leaf
def set_bulks(offered: Records[Candidate], count: int, room: Load, multipliers: Floats) -> None:
    """Scaled so that the room's own bulk is at most FULL, whatever the doubles round."""
    rates = per_step(scaled(multipliers, FULL * UNDER_ONE / max(total(multipliers), NO_WEIGHT)), room)
    for place in range(count):
        one = offered[place]
        one.bulk = np.floor(weighed(as_load(one.load), rates))


@leaf
def _relax(
    surrogate: Surrogate, offered: Records[Candidate], top: Indexes, count: int, room: Load
) -> tuple[float, float]:
    """The best fractional filling by bulk: its value and last ratio. It also sets the surrogate's `used`."""
    kept, bulk, rate = 0, 0.0, 0.0
    for place in range(count):
        one = offered[place]
        if one.value <= rate * one.bulk:
            continue
        one.ratio = one.value / max(one.bulk, NO_BULK)
        at = kept
        while at > 0 and offered[top[at - 1]].ratio < one.ratio:
            top[at] = top[at - 1]
            at -= 1
        top[at], kept, bulk = place, kept + 1, bulk + one.bulk
        while bulk - offered[top[kept - 1]].bulk > FULL:
            kept -= 1
            bulk -= offered[top[kept]].bulk
        if bulk > FULL:
            rate = offered[top[kept - 1]].ratio
    value, load = 0.0, (0.0, 0.0, 0.0)
    for at in range(kept):
        one = offered[top[at]]
        part = (FULL - bulk + one.bulk) / one.bulk if at == kept - 1 and bulk > FULL else 1.0
        value, load = value + part * one.value, accumulated(load, as_load(one.load), part)
    for dimension in range(DIMENSIONS):
        surrogate.used[dimension] = load[dimension] / max(room[dimension], 1)
    return value, rate


@leaf
def best_multipliers(
    surrogate: Surrogate, offered: Records[Candidate], top: Indexes, count: int, room: Load, beat: float
) -> tuple[float, float]:
    """Seek the least bound, by moving weight to the dimension that the fractional filling overloads most.

    Returns that bound, and the last ratio of its filling. `top` is space to work in.
    """
    best, trial, binding = surrogate.multipliers, surrogate.trial, 0
    for dimension in range(DIMENSIONS):
        share = max(best[dimension] / max(total(best), NO_WEIGHT), tuning.LEAST_MULTIPLIER)
        trial[dimension] = share if best[dimension] > 0 else 0.0
        binding += best[dimension] > 0
    least, rate, move, raised = np.inf, 0.0, tuning.FIRST_MOVE, -1
    for _ in range(tuning.MULTIPLIER_TRIES if binding > 1 else 1):
        set_bulks(offered, count, room, trial)
        bound, last = _relax(surrogate, offered, top, count, room)
        if bound < least:
            least, rate = bound, last
            for dimension in range(DIMENSIONS):
                best[dimension] = trial[dimension]
        tight, slack = _tightest_and_slackest(surrogate)
        if least < beat + HALF or tight == slack or surrogate.used[tight] <= 1:
            break
        if raised >= 0:
            move *= tuning.MOVE_GROWTH if tight == raised else tuning.MOVE_SHRINKAGE
        moved, raised = min(move, trial[slack] - tuning.LEAST_MULTIPLIER), tight
        trial[tight] += moved
        trial[slack] -= moved
    return least, rate


@inlined
def _tightest_and_slackest(surrogate: Surrogate) -> tuple[int, int]:
    """The fullest dimension, and the emptiest that has weight to give; -1 if there is none."""
    trial, used, tight, slack = surrogate.trial, surrogate.used, -1, -1
    for dimension in range(DIMENSIONS):
        if trial[dimension] > 0 and (tight < 0 or used[dimension] > used[tight]):
            tight = dimension
        if trial[dimension] > 2 * tuning.LEAST_MULTIPLIER and (slack < 0 or used[dimension] < used[slack]):
            slack = dimension
    return tight, slack
