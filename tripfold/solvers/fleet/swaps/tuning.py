"""The habits of the annealing by swaps, tuned on mixed fleets of 300 to 20,000 packages with windows.

A name that ends in CHANCE is a probability.
"""

# When it runs. With fewer items to a trip there is little to swap, and with more, lots move them faster.
FEWEST_PER_TRIP, MOST_PER_TRIP = 2, 24
# After so many coolings in a row that gain nothing, ruin and recreate gets one.
MOST_MISSES = 3
# It also has the first, for a fair plan soon: these seconds, or those for each item.
LENT_AT_FIRST, LENT_PER_ITEM = 0.25, 5e-5
# Each piece rounds its own trips up at every level. A second core outweighs that from this many items on.
FEWEST_ITEMS = 4000

# Coolings. The seconds, for each item, of the shortest that is of use, of the first and of the longest.
SHORTEST, FIRST, LONGEST = 2e-4, 7e-4, 0.5
# Up to this many trips, many short coolings beat a long one. They grow with the time that has been spent.
SOME_TRIPS, SHARE_OF_SPENT = 60, 0.03
# Most of those move one group only, so that bad luck in another does not undo its gain.
WHOLE_EVERY = 4
# The first and the last temperature, in an item's scale; and the factors of the first, in turn.
HOTTEST, COLDEST, HEATS = 0.06, 0.005, (0.7, 1.0, 1.0, 0.5, 1.3)
# Moves between two looks at the clock, and those that count as one step of ruin and recreate.
SLICE_MOVES, MOVES_PER_STEP = 15_000, 60

# Scales, in mean times: no item counts as shorter, and no trips as closer in time.
LEAST_TIME, LEAST_SPACING = 0.2, 0.01

# Steering. Heat alone would mix long items with short ones. An item one spacing from the mean of its trip
# pays this share of the temperature, which fades from that point of a cooling on.
SORTING, FADE_FROM = 0.15, 0.8
# Load is drawn to the longer of two trips, so that free room gathers in the shortest.
DRIFT = 0.1
# A trip is drawn to a roomy vehicle: by this share of its time, for the whole room of the largest.
ROOM = 0.6

# The least penalties as a cooling begins and ends: in its trip's time for a whole capacity, and for a tick.
FIRST_OVERLOAD_PENALTY, LAST_OVERLOAD_PENALTY = 0.4, 1.2
FIRST_OVERRUN_PENALTY, LAST_OVERRUN_PENALTY = 0.05, 0.3
# Their growth in an epoch, slow so that an overload can be passed on; and the share of it by which they fall.
GROWTH, RELIEF = 0.004, 0.3
# A cooling of fewer epochs would end before they had grown. They grow faster in proportion, and start higher.
ENOUGH_EPOCHS, MOST_HASTE = 10_000, 8.0
# Times the least: far beyond any gain. And that at which a group is taken to need another trip.
MOST_PENALTY, PRESSED = 1e6, 10.0
# The room that is left free adds up to one trip in so many, which a group therefore keeps beyond its load.
TRIPS_PER_WASTED = 300
# A trip that is opened late stays, so a trip's penalties must first be this many times its time.
LAST_RESORT = 10.0
# Settling: from this point on, a slice without a valid plan raises the least penalties, and their growth.
SETTLE_FROM, STRICTER, SETTLE_GROWTH = 0.85, 1.015, 4.0
# Haste would open trips for overloads that only need time to find room. But however few slices a cooling
# has, a hundredth of it raises them by this factor.
STRICTER_PER_PERCENT = 2.0

# Moves of items. They reach as far as the items of so many trips and, in one of four, so many times that.
REACH, FAR_REACH = 2.0, 4
# Of moving two items for one, and of trying a trip that the item would lengthen by more than a spacing.
PAIR_CHANCE, LENGTHEN_CHANCE = 0.4, 0.06

# Moves of trips.
ITEMS_PER_TRIP_MOVE = 10
# The running totals of the chances of each; what is left swaps one trip for one.
RELOCATE, SWAP_TAILS, SWAP_RUNS = 0.125, 0.375, 0.625
# Of drawing among all stints, and not by the items that they carry.
ANY_STINT_CHANCE = 0.125
# A new trip will fill up, so it tries the roomiest of up to so many stints.
STINT_DRAWS = 4
