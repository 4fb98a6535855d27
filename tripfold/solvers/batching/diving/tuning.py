"""Tuned constants of diving."""

from typing import NamedTuple

from tripfold.solvers.batching.common.draws import Range


class Opening(NamedTuple):
    """The least that a dive spends on the master problem before it fixes a trip."""

    iterations: int
    share: float  # of its time


# The more is known of the master problem, the less is left to solve.
FROM_NOTHING, FROM_DUALS, FROM_SOLUTION = Opening(12, 0.35), Opening(7, 0.15), Opening(1, 0.08)
MOST_OPENING_ITERATIONS = 30  # later ones gain less than they would further down

# How long a dive needs to do well.
SECONDS_PER_KIND = 2.5e-3  # without a grid
GRID_TIMES, GRID_TIMES_FROM_SOLUTION = 1.8, 0.45  # with one: in times of the master problem
MOST_KNAPSACK_KINDS, MOST_CANDIDATES = 2500, 10_000  # beyond these, pricing by knapsack is too slow to repeat
MOST_EXACT_ENTRIES = 1500  # up to this the simplex method is quick enough for every iteration
REPETITIVE = 10  # items of a kind, from which a beam's window would show only a few kinds
LAST_SECONDS = 2.0  # of the job, in which a dive does not pause: another round might come too late

# Pricing. It only has to mend what the last fixing broke, so it is short and mostly near in time.
EFFORT, REACH, KINDS_PER_REACH = 1000, 300, 30
SPARSE_STEP, FULLER_STEP = 3.0, 0.5  # of the duals, which outrun the new columns if it is too long

# Fixing.
BIAS, BIAS_IF_ALIKE = Range(0.01, 0.2), Range(0.1, 2)  # for long trips, so that the misfits left are cheap
MOST_FIXED, MOST_FIXED_IF_SPARSE = 0.2, 0.35  # share of the trips at once; fuller ones conflict more
HASTE = 1.3  # over the steady pace, as iterations grow quicker only slowly
LEAST_LEFT = 1e-3  # seconds; a dive that is out of time fixes as many as it may
LOOKAHEAD = 3  # columns looked at for each trip wanted, since some clash with those fixed before
SURE_USAGE, LEAST_USAGE, UNUSED = 0.5, 0.1, 1e-6  # above the first, no rival for an item is used more
UNSURE_SHARE = 0.3  # of the trips wanted, up to which columns between the first two are fixed
LARGE_USAGE, LARGE_SHARE = 5, 0.9  # the Lagrangian's usage is rough, so a large one is not taken in full
NEARLY_WHOLE = 0.02  # and a small one this near the next number is

# Set partitioning of the last items.
MOST_PARTITIONED = 3000  # it keeps to fixed duals, which among more items drift too far from the truth
LEAST_PARTITIONED, PARTITIONED_PER_SECOND = 500, 330  # in a larger dive: what its share of the time affords
PARTITIONED_IF_ALIKE = Range(30, 600)  # equal items give many ties, which crowd its search
SETTLING_ITERATIONS = 7  # after the last trip is fixed, for the duals to catch up
PARTITIONING_SHARE = 0.3  # of a dive's time
MOST_OF_THE_JOB = 0.6  # of the job's time left, as its pace is a guess and it cannot be cut short
POOR, POOR_TRIPS = 1.025, 2  # a result above the LP by this factor and this many trips has failed
RETRY_DIVISOR = 3  # the dive then goes on until a third of the items are left
