"""Tuned constants of pricing. They change how soon a good trip is found, never whether a bound holds."""

# Column generation.
NOISE = 64  # a trip that gains less, out of FULL, only shows how the duals were rounded
MOST_STEPS = 100_000_000  # for all leaders, so that one pass cannot take over a round
KNAPSACK_COLUMN_LENGTH = 100  # items to reserve for a column; one that finds no room is dropped
# Shrinking all duals by 1/k pays for searches that were cut short. The best k varies, so many are tried.
SHRINK_DIVISORS = tuple(round(1.5**power) for power in range(4, 30))

# The knapsack's surrogate multipliers, which each search inherits from the last and so needs to move little.
MULTIPLIER_TRIES = 7  # each try is a pass over all candidates
FIRST_MOVE = 0.03  # of the multipliers' sum
MOVE_GROWTH, MOVE_SHRINKAGE = 1.7, 0.35  # while the same dimension stays overloaded, and after overshooting
LEAST_MULTIPLIER = 1e-3  # at 0 a dimension could never come back
SHELL_NUMERATOR, SHELL_DENOMINATOR = 5, 17  # gaps of the sort shrink by this, and so rarely share a divisor

# Splitting a knapsack on its largest candidates.
UNEVEN = 2.5  # the largest candidate over the mean, from which depth first by ratio stalls
CASE_EFFORT = 600  # steps for an uneven case, after which a further split is the quicker way

# When a grid bounds a search better than fractional fillings do.
MOST_ITEMS_PER_TRIP = 7  # each item adds its rounding error to the bound
SPARSE_ITEMS_PER_TRIP = 3.5  # below this, good trips are few and the master problem settles quickly
MOST_IGNORED_SCARCITY = 0.7  # of the scarcest dimension's; the grid leaves one out, which must not matter
SMALL_ITEM = 0.04  # of a trip: smaller items lose too much when they are rounded to cells
MOST_SMALL, MOST_SMALL_IF_EXACT = 0.03, 0.2  # share of such items; more if no load needs rounding

# The grid's cells. The table should stay in the processor's cache.
SPARSE_CELLS = 18_000  # three items round little, and their searches are short
CELLS = 70_000
FINE_CELLS = 270_000  # for column enumeration, whose long searches repay a tighter bound
DEEPEST = 32  # items beside the leader; a search that would go deeper counts as cut short
FAVOURITE_DIVISOR = 3  # a kind in over a third of the finds is left out of the next turn, for variety

# What work counts as, in steps of the meter, so that counted seconds follow real ones.
CELLS_PER_STEP, ROW_CELLS = 60, 30  # a row of the table costs its cells and this many more
LOOKUPS_PER_STEP, LIST_LOOKUPS = 2, 8  # a list of the grid search costs its kinds and this many more
SCANS_PER_STEP = 4  # entries that a plain loop passes
SKIPS_PER_STEP = 8  # candidates that do not fit, or moves of a sort
BRANCH_STEPS, CASE_STEPS = 2, 20  # a node of the knapsack search, and one of splitting
REFUSAL_STEPS, SEARCH_STEPS = 10, 30  # a knapsack that its bound settles, and one that is searched
OFFERED_STEPS, RANKED_STEPS = 3, 6  # per candidate of the latter
