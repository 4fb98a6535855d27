"""The search's habits, tuned together on mixed fleets, real orders, ovens and plain packing.

Costs are in mean solo costs, and a name that ends in CHANCE is a probability.
"""

# Annealing.
# The temperature at the start of a long cooling, and at the end of any.
HOTTEST, COLDEST = 0.03, 0.001
# Steps between two looks at the clock; more only in problems so large that setting the weights would show.
SLICE_STEPS, ITEMS_PER_SLICE_STEP = 1000, 20
# Recording a best plan reads every item, so a larger problem looks for one less often.
ITEMS_PER_LOOK = 128

# Lateness and changeovers come in lumps, so a cooling starts at no less than these shares of a typical one.
LATENESS_HEAT, CHANGEOVER_HEAT = 0.2, 0.3

# The objective `cost`.
# Time breaks its ties. A trip's time weighs this share of the smallest cost; less where time has its own.
TIE, RARE_TIE = 0.05, 0.001
# In the last part of a cooling, one step of cost weighs so many mean times.
POLISH_COST = 20.0

# Steering.
# What a tick of changeover weighs, in ticks of a trip: while items find no place, and otherwise.
CHANGEOVER_PRICE_WHEN_TIGHT, CHANGEOVER_PRICE = 0.5, 0.01
# How much of a fixed cost is spread over a stint's first hours, as a cooling begins. It fades to nothing.
START_UP = 0.3
# The weight of the trips' concentration, and how much a step may hope to regain by it at its end.
CONCENTRATION, ALLOWANCE = 0.12, 0.04
# A vehicle's price comes from a relaxation that overrates it, so the search pays only this share.
PRICE_SHARE = 0.25
# While new orders are first fitted into a re-plan, a move weighs so many times its price.
FITTING_IN = 1000.0

# Neighbours.
# The near trips are those of so many relatives, at most this share of all items from the seed.
RELATIVES, WIDEST_RADIUS = 13, 0.25
# And now and then this many of one stint, since trips that share a unit compete for its time.
STINT_CHANCE, STINT_CHANCE_BY_CLOCK, STINT_TRIPS = 0.2, 0.5, 12
# Where the clock matters, a ruin spans groups and hours, so each removed item brings relatives of its own.
CLOCK_CHANCE, TRIPS_AROUND, OWN_RELATIVES = 0.5, 5, 8
# Of seeking a stint before an item's soft due, and not anywhere.
PUNCTUAL_CHANCE = 0.8
# Up to this many stints are all looked at; of more, this many are drawn, after those that the step edited.
STINTS, STINTS_WHEN_STUCK, EDITED_STINTS = 7, 42, 4
# The first plan keeps so many trips open, which leaves room in the list for those of one more stint.
OPEN_TRIPS = 48

# Ruin. Small ruins are accepted so much more often that they beat large ones.
MOST_STRIPPED_TRIPS, MOST_STRIPPED_ITEMS = 5, 3
# A trip only gets shorter by losing its longest items, and only vanishes by losing all.
LONGEST_CHANCE, EMPTY_SEED_CHANCE, EMPTY_CHANCE = 0.28, 0.11, 0.05
LIFT_CHANCE, MOST_LIFTED = 0.18, 3
# Closing a stint takes as long as dozens of steps. The least busy of a few is the likeliest to go.
CLOSING_CHANCE, CLOSING_DRAWS = 0.01, 4

# Recreate.
# The running totals of the chances of each order of insertion; what is left is random.
LONG_FIRST, LONG_AND_LARGE_FIRST, LARGE_FIRST, URGENT_FIRST = 0.66, 0.83, 0.88, 0.92
# The noise in those orders. By length it is slight, as a long item after short ones stretches their trip.
SLIGHT_NOISE, ORDER_NOISE = 0.1, 0.3
# An item on a trip that outlasts it takes room from longer ones: the cost of that, by area and difference.
WASTE = 1.1
# Overlooking a trip now and then varies the greedy choice (Christiaens and Vanden Berghe).
BLINK_CHANCE = 0.03
# A trip is moved for an item whose place would otherwise cost more than this share of its solo cost.
MOVE_FROM, MOVE_CHANCE = 0.17, 0.6
# A trip that could stay is a candidate for moving too, if staying costs this share of the item's solo cost.
DEAR = 0.3
# Once a ruin has saved this much, the first item may be given a new trip at any price.
ALONE_FROM, ALONE_CHANCE = 0.6, 0.2
# In shares of a trip's solo cost: its liking for a large vehicle, and the noise in its choice of a gap.
LARGE_VEHICLE, GAP_NOISE = 0.3, 0.06
# Ejection: how often in a step, from how many trips, which have at least this share of the item's solo cost.
MOST_EJECTIONS, EJECTION_TRIPS, EJECTION_COST = 10, 12, 0.985
# Sparing an item now and then keeps a chain of ejections from being the same each time.
SPARE_CHANCE = 0.25
# An item's difficulty is area x solo cost. These floors keep either from mattering alone.
LEAST_AREA, LEAST_SOLO_COST = 0.08, 0.06

# Exchanges of runs. Most that pay are short and near; the others get out of a poor order of groups.
EXCHANGES = 3
SHORT_RUN, LONGEST_RUN, LONG_RUN_CHANCE = 4, 40, 0.1
SOON_AFTER, SOON_AFTER_CHANCE, ANYWHERE_CHANCE = 6, 0.3, 0.45
SWAP_CHANCE, REVERSE_CHANCE, BLOCK_CHANCE, TAILS_CHANCE = 0.5, 0.05, 0.3, 0.05
# Of trying an exchange whose changeovers alone cost too much: with a late trip in it, and without.
LATE_TRY_CHANCE, TRY_CHANCE = 0.3, 0.05

# Unassigned items. A step tries up to this many; half the time, each is the most important of a few.
MOST_DRAWN, PRIORITY_DRAWS = 3, 4
# A unit costs this many of the dearest trips; under the makespan, enough to outweigh any overshoot too.
PENALTY, PENALTY_BY_MAKESPAN = 3.0, 3000.0
# While few are left, each try adds to their penalties until easier ones make way; a slice forgives some.
AGEING, FORGIVING, AGEING_UNTIL = 0.01, 0.05, 0.6
FEW_LEFT, FEW_LEFT_SHARE = 6, 200

# Squeezing an item in. A tick of overrun outweighs all else so many times.
OVERRUN_PRICE = 10.0
# The steps of each try, and its first temperature, in mean times of overrun. Most items need only the first.
SQUEEZES = ((2_000, 0.03), (6_000, 0.1), *[(12_000, 0.5)] * 6)
# A try cools to this share of that, in so many stages.
SQUEEZE_COOLING, SQUEEZE_STAGES = 0.07, 10
# A tight plan has few places for an item, so it looks at more trips, and fills them more keenly.
SQUEEZE_RELATIVES, SQUEEZE_CONCENTRATION = 24, 1.0
# The share of a span that it may take. The ageing of penalties, which finds whom best to leave, has the rest.
SQUEEZE_SHARE = 0.75
# With more than this share of the items left, the fleet is taken to be overbooked.
SOME_LEFT = 0.1

# Makespan: how far below the best the stints' target lies at first and at last, and how hard it pulls.
FIRST_REACH, LAST_REACH, PULL, LEAST_OVERSHOOT_PRICE = 0.6, 0.015, 1.0, 3.0
# In the first plan the overshoot grows gently, or balance would come before all else.
FIRST_OVERSHOOT_SCALE = 4
# From this point of a cooling on, the objective stands and only the total time counts.
POLISH_FROM = 0.85
