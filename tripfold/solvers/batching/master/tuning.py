"""Tuned constants of the master problem's solvers. No bound depends on them for its validity."""

from typing import NamedTuple

# The simplex method.
LONGEST_TIME = 100  # as HiGHS sees it: its tolerances are absolute, and suit figures of this size
SIMPLEX_COLUMNS_PER_ROW = 6  # beyond this the pool is thinned, as every pivot prices all of it
KEPT_COLUMNS = 2 / 3  # of that limit, so that thinning is rare
MOST_ADDED, KINDS_PER_ADDED = 20, 4  # columns a pass; more would cost more pivots than they save
PIVOTS_PER_CALL = 200  # between two looks at the clock
LEAST_GAIN = 1e-6  # a reduced cost nearer 0 is within HiGHS's tolerance
UNUSED = 1e-9  # and so is a usage below this
IDLE_WEIGHT = 1e-6  # among columns of no reduced cost, the longest idle go first
PASSES_PER_ITERATION = 3  # of pricing in a dive, each of which is cheap among few kinds
# In steps of the meter: a call costs as much as some pivots, and a pivot grows with the pool's entries.
CALL_PIVOTS, PIVOT_STEPS, ENTRIES_PER_STEP = 20, 500, 4

# The augmented Lagrangian.
LAGRANGIAN_COLUMNS_PER_ROW = 8  # more than for the simplex method, as idle columns are seldom visited
EPOCHS = 100  # for one solve; the duals are the mean over the later half, which damps their swings
FULL_EPOCH_EVERY = 10  # the others visit only the active columns
NEARLY_ACTIVE = 0.05  # an unused column stays active if its step would be less than this
MULTIPLIER_STEP = 0.3  # a full step overshoots, as one epoch does not solve the inner problem
PENALTY = 0.2  # the relative rise in the dual of an uncovered item, times the items per trip squared
FEWEST_PER_TRIP, MOST_PER_TRIP = 2, 5  # the range in which duals stray less as trips grow fuller
OWN_SHARE, MEAN_SHARE = 0.8, 0.2  # of a kind's penalty, so that the dual of a tiny item can move too
LEAST_DUAL = 1e-6  # of the longest time, so that no penalty is 0
COLUMN_WORK, WORK_PER_STEP = 4, 6  # a column counts as its entries and this many more

# Pricing from the area's duals, which are far from the optimum: cheap at first, then ever more thorough.
LEAST_EFFORT, PASS_EFFORT = 600, 6e5  # steps for one leader, and for all in the first iteration
EFFORT_DOUBLING, MOST_EFFORT_GROWTH = 60, 40  # it has doubled when the iteration's square is the first
KNAPSACK_REACH, KNAPSACK_KINDS_PER_REACH = 150, 20  # many small items find their company close in time
WIDE_EVERY = 3  # but every so often they look twice as far
SPARSE_REACH_GROWTH, SPARSE_REACH, SPARSE_KINDS_PER_REACH = 80, 300, 15  # it widens as the duals settle
FULLER_REACH = 250  # every other pass; the rest reach all kinds, as a last item may come from far away


class Ramp(NamedTuple):
    """Step sizes by iteration. While good columns are missing, long steps swing; later only they arrive."""

    growth: float
    longest: float


SPARSE_RAMP, FULLER_RAMP = Ramp(1.5, 3.0), Ramp(1.3, 1.5)
RAMP_ITERATIONS = 20
SPARSE_FIRST_STEP = 0.1
# In fuller trips the first step is the shorter, the more kinds lack their columns.
FULLER_FIRST_STEP, FULLER_LEAST_KINDS, FULLER_EXPONENT = 30, 150, 0.75
