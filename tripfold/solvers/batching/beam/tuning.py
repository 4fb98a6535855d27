"""Tuned constants of the beam search."""

from tripfold.solvers.batching.common.draws import Range

# Memory, which then stays flat however long a job is.
MOST_WIDTH, MOST_CELLS = 400, 2_000_000  # plans, and plans times items
TRAIL_PER_CELL = 5  # entries; a search whose trail is full ends early, and the next goes on from its plan
MOST_CANDIDATES = 1500  # of one knapsack, whose ranking would otherwise take longer than its search

# Pacing. A search ends with its best plan alone, so an attempt makes few: a short first one learns the pace.
FIRST_PACE = 2e-5  # a guess at the seconds that an item takes for each plan in the beam
FIRST_SHARE, LATER_SHARE = 0.2, 0.6  # of the attempt's time left
SHORT_SECONDS, LEAST_SECONDS = 0.2, 0.02  # a search is no shorter than the first, unless the part is
WIDTH_ROUNDING = 0.3  # rounds down more often than up, as running late narrows the beam for the rest

# Equal items are dealt into copies of the cargo, so that a window shows many kinds.
EQUALS_IN_A_COPY = 2
LEAST_COPY = 3000  # items; each copy wastes about a trip

# Which regime a cargo is in.
FEW_PER_TRIP, MANY_PER_TRIP = 4, 7  # items; few are hard to fit, and with many the knapsack fills any room
DENSE = 15_000  # items, from which times lie so close that a wider window costs nearly nothing
DENSE_IF_FULLER = DENSE // 4  # fuller trips have more to gain from the choice

# Settings. Those with a range are drawn for each attempt, as the best value differs between problems.
EASY_WIDTH, EASE = 3, Range(1, 4)  # time for a beam wider than the first is ease, spent on other settings
LEAST_WINDOW, WINDOW_PER_ROOT, MOST_WINDOW = 60, 2.4, 400  # choice pays more as times lie closer
WINDOW_WITH_DUALS = 0.6  # the master's duals value few items highly, so fewer need be seen
WINDOW_SPREAD = Range(0.7, 1.4)
WINDOW_EASE_EXPONENT = 0.7  # with few items a trip, the rest of the ease goes to the width
EFFORT, EFFORT_EASE_DIVISOR = Range(1200, 3000), 2.5  # a wider window needs a longer search
SOFTNESS = Range(0.4, 1.5)
SOFTNESS_WITH_CHOICE = Range(1.2, 3)  # a wide window can fill all dimensions at once
SOFTNESS_WITH_MANY = Range(0.12, 0.4)  # small items make up for any dimension, so the scarcest counts in full
SOFTNESS_IF_DENSE = 3  # times that, as chance leads between dimensions grow with the cargo
CONVEXITY, CONVEXITY_IF_GUIDED = Range(0.12, 0.35), Range(0.02, 0.15)  # hints already favour large items
FEWEST_PER_TRIP = 2  # the convexity is shared among a trip's items
HORIZON, HORIZON_WITH_DUALS = (2, 8), (1, 3)  # the end is left out. The master's duals foresee part of it
FORESIGHT_WITH_DUALS = Range(0.4, 1.0)

# The beam's own duals.
TIME_SAMPLES = 24  # at which the scarcest dimension is looked up, in each step
SOFTNESS_PER_ROOT = 0.1  # a lead that is small beside the root of the trips to come is chance
LEAST_EXPONENT = -9.0  # no dimension that binds is ever quite free

# A trip's first items.
LEAST_BACKOFF, BACKOFF_DIVISOR, MOST_BACKOFF = 4, 3, 64  # how far below the longest prefix to try
ROUNDING_ALLOWANCE = 0.002  # of a trip's time: how far a filling may be expected to lower the rounding cost

# Corrections, learnt from the master problem of a sample.
SAMPLE = 900  # items, whose master problem takes a fraction of a second
DEGREE = 4  # of the polynomial; a higher one would fit the sample's noise
LEAST_SPREAD = 0.9  # the sample's shortest time over its longest; nearer 1, its duals fit no other items
EDGE_DIVISOR = 6  # duals in the first and last sixth of the sample show only that it ends
CUTOFF = 1e-4  # for the fit's singular values, as size and weight may be closely tied
MOST_CORRECTION = 0.15  # of an item's largest share: a polynomial says nothing of loads beyond the sample's

# In steps of the meter.
STEPS_PER_ITEM, STEPS_PER_TRIP = 4, 100  # to set a search up, and to move the window on
SLOTS_PER_STEP, SCANS_PER_STEP = 2, 4  # to value the window, and to offer it to a knapsack
