"""Tuned constants of column enumeration and set partitioning."""

from tripfold.solvers.batching.common.draws import Range

# Memory: the search keeps a bit for each item in each partial plan, and a trail entry for each trip made.
MOST_WIDTH, MOST_CELLS = 300_000, 30_000_000  # plans, and plans times items
MOST_COLUMNS = 600_000
FIRST_CUT = 1.25  # in widths: cutting early gives a threshold that spares most later plans their making

# Set partitioning cannot be stored halfway and other parts wait for it, so it is kept short.
LONGEST_SECONDS = Range(2, 5)
JOB_SECONDS_PER_SECOND = 100

# Enumeration. A search that is cut short lists trips that all share its first few items, which make no plan.
EFFORT, MOST_STEPS = 5_000_000, 300_000_000  # for one leader, and for all
MARGIN_EXCESS = 1.1  # the gap widens as pricing lowers the duals, so a little more than it is listed

# To finish a dive.
FINDS = Range(14, 28)  # columns for each leader
FEW_ITEMS, FEWEST_ITEMS = (
    200,
    50,
)  # at the first, twice as many columns are affordable; no more below the second
FULLER_TURNS = 3  # in fuller trips a leader's best columns share a few items, and all are gone when those are
SECONDS_PER_CELL = 4.5e-7  # one partial plan, for one item
LEAST_WIDTH = 30  # a narrower search saves little time, as the enumeration then takes most of it

# To close a gap: the first try is cheap, and each later one dwarfs all before it.
FIRST_FINDS, FINDS_GROWTH = 100, 3
FIRST_WIDTH, FIRST_EFFORT, GROWTH = 500, 20_000, 5
SMALL_CARGO = 100  # items; only this few get past searches that were cut short by more effort

# In steps of the meter.
STEPS_PER_PLAN, STEPS_PER_ENTRY = 7, 3
