"""Tuned constants of annealing."""

from tripfold.solvers.batching.common.draws import Range

# The schedule, drawn for each attempt. It starts from the best plan, so it is never hot enough to forget it.
HOT, COLD = Range(0.006, 0.02), Range(0.0005, 0.002)  # as shares of a trip's time
GROWTH = Range(0.001, 0.005)  # of an overloaded trip's penalty, per epoch: slow, so that it can be passed on
REACH = Range(6, 16)  # in items; a partner much further off in time would lengthen a trip
TEMPERATURES, LONGEST_TEMPERATURE = 80, 0.01  # the fewest of a schedule, and the most seconds at one
END_MARGIN = 1.01  # keeps the estimate of the schedule's whole time finite at its end

# The penalty of overload, in trip times for a whole capacity.
FIRST_PENALTY, PENALTY_RISE = 0.8, 2  # at first overload is cheaper than the room it stands for; later not
SQUEEZE = 0.15  # the last share of the schedule, which must end on a valid plan
SQUEEZE_PENALTY, SQUEEZE_GROWTH = 20, 4  # how much the penalty and its growth rise in it
RELIEF = 0.3  # of the growth: a valid trip's penalty falls slowly, so that the overload stays away
MOST_PENALTY = 1e6  # far beyond any gain, and far from overflow
LEAST_TIME = 1e-3  # of the longest: no time is quite 0, so that no overload is free

# The start.
SPARE_TRIPS = 2  # empty ones, as a better plan may have more trips
DROP_CHANCE, DROP_CHANCE_IF_ALIKE = (
    0.15,
    0.8,
)  # of a trip less; where times are alike, that is all there is to gain
RECEIVING_TRIPS = 3  # the shortest ones take the dropped trip's items, since any other would be no neighbour

# Moves, out of 256. The rest swap one for one, which is the likeliest to fit full trips.
SHIFTS, DOUBLE_SWAPS = 40, 90
FAR_REACH = 4  # times the reach, in one move of four, so that room can travel

# In steps of the meter.
STEPS_PER_MOVE, CALL_STEPS = 2, 1000
