"""The two uses of set partitioning: to finish a dive with a good plan, and to close the gap of an LP."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from tripfold.solvers.batching.common.columns import Columns
from tripfold.solvers.batching.common.draws import Random
from tripfold.solvers.batching.common.meter import Meter
from tripfold.solvers.batching.partitioning import tuning
from tripfold.solvers.batching.partitioning.enumeration import enumerate_columns
from tripfold.solvers.batching.partitioning.search import partition, widest
from tripfold.solvers.batching.pricing.duals import Duals, Restrictions
from tripfold.solvers.batching.pricing.grid import is_sparse
from tripfold.solvers.batching.pricing.leaders import Limits
from tripfold.solvers.batching.pricing.pricer import Pricer


def longest_seconds(meter: Meter) -> float:
    """That one set partitioning may take."""
    return tuning.LONGEST_SECONDS.clip(
        tuning.LONGEST_SECONDS.low + meter.job_left / tuning.JOB_SECONDS_PER_SECOND
    )


def finish(pricer: Pricer, duals: Duals, seconds: float, random: Random, meter: Meter) -> Columns | None:
    """Trips for all items in demand, in about `seconds`. None if it was stopped."""
    kinds, began, items = pricer.kinds, meter.now, int(pricer.kinds.demand.sum())
    finds = int(tuning.FINDS.draw(random) * (1 + tuning.FEW_ITEMS / max(items, tuning.FEWEST_ITEMS)))
    turns = 1 if is_sparse(kinds) else tuning.FULLER_TURNS
    limits = Limits(tuning.EFFORT, len(kinds.demand), finds, turns, tuning.MOST_STEPS)
    listed, _ = enumerate_columns(pricer, pricer.unrestricted, duals, limits, meter)
    seconds = min(seconds - (meter.now - began), longest_seconds(meter))
    width = min(max(int(seconds / tuning.SECONDS_PER_CELL / items), tuning.LEAST_WIDTH), widest(items))
    plan, _ = partition(listed, width, np.inf, meter)
    return plan


class Closed(NamedTuple):
    bound: Fraction
    plan: Columns | None
    goes_on: bool  # whether the next depth can do better


def close_gap(
    pricer: Pricer, restrictions: Restrictions, duals: Duals, worst: int, depth: int, meter: Meter
) -> Closed:
    """Seek a plan that costs at most `worst`, or prove there is none. Each `depth` is several times wider."""
    items, count, growth = int(pricer.kinds.demand.sum()), len(pricer.kinds.demand), tuning.GROWTH**depth
    finds = min(tuning.FIRST_FINDS * tuning.FINDS_GROWTH**depth, tuning.MOST_COLUMNS // count)
    limits = Limits(min(tuning.FIRST_EFFORT * growth, tuning.EFFORT), count, finds)
    listed, conversion = enumerate_columns(pricer, restrictions, duals, limits, meter, worst)
    width = min(tuning.FIRST_WIDTH * growth, widest(items))
    plan, least = partition(listed, width, conversion.beyond(worst), meter)
    gap = worst * conversion.scale - conversion.dual_objective
    can_gain = items <= tuning.SMALL_CARGO or conversion.search_gap < gap
    return Closed(
        Fraction(0) if meter.stopped else conversion.bound(least), plan, can_gain and width < widest(items)
    )
