"""The search's habits, tuned together on mixed fleets, real orders and plain packing.

Times are in mean item times, and a name that ends in CHANCE is a probability.
"""

from tripfold.solvers.core.jit import leaf
from tripfold.solvers.fleet.solution.records import Record

# The temperature at the start of a long cooling, and at the end of any.
HOTTEST, COLDEST = 0.03, 0.001
# The weight of the trips' shapes, and how much a step may hope to regain by them.
SHAPING = 0.12
SHAPE_ALLOWANCE = 0.04
# How much of a vehicle's price (see prices.py) the search pays.
PRICE_SHARE = 0.25
# What moving a package costs when re-planning.
STAY = 0.01

# Ruin: the near trips are those of NEIGHBOURS items, at most this share of all items from the seed.
NEIGHBOURS, WIDEST_RADIUS = 13, 0.25
LANE_CHANCE, LIFT_CHANCE = 0.2, 0.18
MOST_STRIPPED_TRIPS, MOST_STRIPPED_ITEMS, MOST_LIFTED = 5, 3, 3
# Of emptying the seed's trip, of emptying another, and of taking a trip's longest items.
EMPTY_SEED_CHANCE, EMPTY_CHANCE, LONGEST_CHANCE = 0.11, 0.05, 0.28
MOST_FROM_POOL = 3

# Recreate: the running totals of the chances of each order of insertion; what is left is random.
LONG_FIRST, LONG_AND_LARGE_FIRST, LARGE_FIRST, URGENT_FIRST = 0.66, 0.83, 0.88, 0.92
# The cost of an item's area for each tick that its trip outlasts it.
WASTE = 1.1
OVERLOOK_CHANCE, MOVE_CHANCE = 0.03, 0.6
# A trip is moved for an item whose place would otherwise cost more than this share of its time.
MOVE_FROM = 0.17
# Once a ruin has saved this much, the first item may be given a new trip at any price.
ALONE_FROM, ALONE_CHANCE = 0.6, 0.2
# Up to this many lanes are all looked at; of more, this many are drawn.
LANES, LANES_WHEN_STUCK = 7, 42
# In shares of a trip's length: its liking for a large vehicle, and the noise in its choice of a gap.
GREED, GAP_NOISE = 0.3, 0.06
# Pushing out: how often in a step, from how many trips, which are at least this share of the item's time.
MOST_PUSHES, PUSH_TRIPS, PUSH_TIME = 10, 12, 0.985
SPARE_CHANCE = 0.25

# A unit in the pool costs this many of the longest trips, and more at each try while few are left.
PENALTY, AGEING, AGEING_UNTIL = 3.0, 0.01, 0.6
# Makespan: how far below the best the lanes' target lies at first and at last, and how hard it pulls.
FIRST_REACH, LAST_REACH, PULL, LEAST_LATENESS = 0.6, 0.015, 1.0, 3.0
# From this point of a cooling on, the makespan stands and only the total time counts.
POLISH_FROM = 0.85


@leaf
def bulk(item: Record, mean_time: float) -> float:
    """How hard an item is to place. It may push out only an item of less bulk."""
    return float((item.area + 0.08) * (item.time + 0.06 * mean_time))
