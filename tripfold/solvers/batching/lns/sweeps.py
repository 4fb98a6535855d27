"""A plan too large for one attempt is improved in *sweeps*: its bands are planned anew in turn.

Each sweep gives a band more time than the one before, and the last sweep gets all that is left.
"""

import math
from typing import NamedTuple

import numpy as np

from tripfold.model.table import Ints
from tripfold.solvers.batching.common.cargo import leaders
from tripfold.solvers.batching.lns import tuning
from tripfold.solvers.core.instance import Indexes


class Cursor(NamedTuple):
    sweep: int = 0
    item: int = 0  # the next band begins with the trips that are led from here on


class Band(NamedTuple):
    items: Ints
    seconds: float
    sweep: int


def next_band(trip: Indexes, cursor: Cursor, parallel: int, job_left: float) -> tuple[Band, Cursor]:
    """The band at the cursor, and the cursor after it. A sweep has a multiple of `parallel` bands."""
    count, first, (sweep, start) = len(trip), leaders(trip), cursor
    size = max(tuning.LEAST_BAND, count // (math.ceil(count / tuning.BAND / parallel) * parallel) + 1)
    shortened = int(size * (tuning.SHORTEST_FIRST_BAND + sweep * tuning.SEAM_STEP % tuning.SEAM_RANGE))
    end = start + (size if start or not sweep else shortened)
    end = count if end > count - size // tuning.SLIVER_DIVISOR else end
    low, high = np.searchsorted(first, [start, end]).tolist()
    low = min(low, len(first) - 1)
    items = np.flatnonzero((trip >= low) & (trip < max(high, low + 1)))
    turns_left = max(1, math.ceil(round((count - start) / size) / parallel))
    seconds = _seconds(len(items), sweep, tuning.MOST_OF_THE_JOB * job_left / turns_left)
    return Band(items, seconds, sweep), Cursor(sweep + 1, 0) if end == count else Cursor(sweep, end)


def _seconds(items: int, sweep: int, fair: float) -> float:
    """`fair` is the band's share of the job's time, if this sweep were the last."""
    least = tuning.FIRST_SECONDS_PER_ITEM * items
    seconds: float = least * tuning.SECONDS_GROWTH ** min(sweep, tuning.GROWING_SWEEPS)
    return max(least, fair) if fair < tuning.LAST_SWEEP * seconds else seconds


def part_seconds(longest: float) -> float:
    """For a round whose `longest` attempt has that many seconds to go. A part ends with its attempt."""
    return tuning.PART_SECONDS * (
        tuning.STRETCH if longest < tuning.NEARLY_ONE_PART * tuning.PART_SECONDS else 1
    )
