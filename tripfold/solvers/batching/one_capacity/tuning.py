"""Tuned constants of the search for one capacity."""

EFFORT = 100_000  # steps for each leader, of which a table in one dimension leaves few to take
TAIL = 0.05  # of the times' divisor: a node whose bound is this near its LP's value is split
PASSES = 4  # over the nodes whose plan was not found; each doubles the effort, and then they likely have none

# Rounding.
NOISE = 0.3  # on the fractions by which columns are chosen, so that a retreat does not end where it began
MOST_REFUSALS = 3  # in a row; more seldom find a way on
RETREATS, MOST_RELEASED = 2, 20  # in the first pass, as another node may be easier; and roundings in each

# Repair. Energies are in steps of overload.
MOVES_PER_ITEM, LEAST_MOVES = 100, 300_000  # in the first pass
MOST_MOVES = 5_000_000  # a repair cannot be stored halfway, so it is kept to a second or two
WAYS_PER_MOVE = 128  # a move among very many items counts as several
MOST_ROOM = (
    10_000  # steps, in a level: the first packing has a bit for each, and finer loads seldom fit exactly
)
MOST_DEALT = 7  # items in a move, each of which doubles its ways
TEMPERATURE = 0.15  # a little warmer, and large plans are never without an overload
PENALTY_RISE, PENALTY_DECAY = 0.3, 0.997  # in an epoch, so that an overload does not stay in one trip
LEVEL_PENALTY = 5.0  # more than most trips' penalties
NEAR, NEAR_SHARE = 0.05, 0.75  # most partners are within this share of the trips, where more items are free
CHANCES, CHANCES_PER_TEMPERATURE = 96, 8  # the table ends where a way would hardly ever be drawn
MOVES_PER_CALL = 20_000  # between two looks at the flag
SET_UP_STEPS, MOVE_STEPS, WAYS_PER_STEP = 50, 4, 5  # of the meter
