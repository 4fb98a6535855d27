"""The two uses of a cover: to end a dive with a good plan, and to close the gap that an LP leaves."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from tripfold.solvers.batching.attempt import Random, between
from tripfold.solvers.batching.catalogue import catalogue
from tripfold.solvers.batching.columns import Columns
from tripfold.solvers.batching.covering import cover, widest
from tripfold.solvers.batching.grid import is_sparse
from tripfold.solvers.batching.kinds import Kinds
from tripfold.solvers.batching.meter import Meter
from tripfold.solvers.batching.pricing import Search
from tripfold.solvers.batching.tariff import Duals, Rules

# A search that is cut short lists trips that all share its first few items, which make no plan.
EFFORT, MOST_STEPS = 5_000_000, 300_000_000
SECONDS_PER_CELL = 4.5e-7  # of a cover: one plan of its beam, for one item
LEAST_WIDTH = 30
MOST_LISTED = 600_000


def longest_cover(meter: Meter) -> float:
    """In seconds. A cover cannot be stored halfway, and other parts wait for it."""
    return min(2 + meter.job_left / 100, 5)


def ending(kinds: Kinds, duals: Duals, seconds: float, random: Random, meter: Meter) -> Columns | None:
    """Trips for all items, in about `seconds`. None if it was stopped."""
    began, items = meter.now, int(kinds.demand.sum())
    finds = int(between(random, 14, 28) * (1 + 200 / max(items, 50)))
    # In fuller trips, a leader's best ones share a few items, and all are gone when those are.
    how = Search(EFFORT, len(kinds.demand), finds, 1 if is_sparse(kinds) else 3, MOST_STEPS)
    trips, _ = catalogue(kinds, Rules.of(kinds), duals, how, meter)
    seconds = min(seconds - (meter.now - began), longest_cover(meter))
    width = min(max(int(seconds / SECONDS_PER_CELL / items), LEAST_WIDTH), widest(items))
    return cover(trips, width, np.inf, meter)[0]


class Closed(NamedTuple):
    bound: Fraction
    plan: Columns | None
    goes_on: bool  # whether the next depth can do better


def close_gap(kinds: Kinds, rules: Rules, duals: Duals, worst: int, depth: int, meter: Meter) -> Closed:
    """Seek a plan that costs at most `worst`, or prove there is none. Each `depth` is five times wider."""
    items, count = int(kinds.demand.sum()), len(kinds.demand)
    finds, width = min(100 * 3**depth, MOST_LISTED // count), min(500 * 5**depth, widest(items))
    trips, terms = catalogue(
        kinds, rules, duals, Search(min(20_000 * 5**depth, EFFORT), count, finds), meter, worst
    )
    plan, least = cover(trips, width, terms.loss_above(worst), meter)
    # Where tiny items leave the searches in doubt, only a small cargo gets past that with more effort.
    hopeful = items <= 100 or terms.doubt < worst * terms.scale - terms.base
    return Closed(
        Fraction(0) if meter.flag[0] else terms.bound(least), plan, hopeful and width < widest(items)
    )
