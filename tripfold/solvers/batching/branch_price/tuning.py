"""Tuned constants of branch and price."""

MOST_NODES = 40_000  # keeps memory and checkpoints flat over a night
WHOLE = 1e-4  # a figure of the LP this near a whole number is one
PRECISION = 1e-7  # of the LP's value, which is all that HiGHS's tolerances vouch for
LEAST_STAKE = 0.1  # of the mean dual: an item of no dual can still be branched on

# Pseudocosts, as shares of their mean.
PRIOR = 0.05  # its weight in each level's own, which one branch should outweigh
LEAST_RISE = 0.03  # so that a branch which promises nothing does not hide what the other does

# Steps for each leader. Few are enough until the searches that were cut short hold the bound back.
FIRST_EFFORT, EFFORT_GROWTH, MOST_EFFORT = 6000, 4, 3_000_000
# Against tailing off: a node is solved once its bound is within this share of its gap.
TAIL = 0.03

# Dual smoothing: the weight of the best duals so far. The LP's swing the more, the more items share a trip.
SMOOTHING = {4: 0.6, 7: 0.75, float("inf"): 0.9}  # by the items per trip below which it applies
NODE_SMOOTHING = 0.6  # of the root's, as a node's best duals are at first its root's and not its own
RETREATS = (1.0, 0.7, 0.3, 0.0)  # of the smoothing, in turn, while pricing finds no improving column

# Set partitioning at the root.
MOST_ROOT_ITEMS = 1500  # each is a step of its search, which is too narrow for a proof among more
OVERRUN = 1.5  # of its longest time, that the next depth may be expected to take
MOST_OF_THE_JOB = 0.5  # of the job's time left, so that branching still gets its turn
