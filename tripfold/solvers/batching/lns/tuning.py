"""Tuned constants of large neighbourhood search."""

from tripfold.solvers.batching.common.draws import Range

LEAST_TRIPS = 3  # among two, few other plans exist
BAND_PLACE = Range(-0.25, 1.25)  # clipped to the plan, so that its two weak ends are drawn more often
SPREAD = Range(0.6, 3)  # in neighbourhoods: how far in time wasteful trips are gathered from
GOOD_TRIP_WEIGHT = 0.3  # of the mean waste: good trips must be drawn too, as they hold what the others lack

# Sweeps.
BAND, LEAST_BAND = 25_000, 4000  # items; each seam wastes about a trip, so bands are wide
SLIVER_DIVISOR = 3  # a rest of under a third of a band joins the one before
# The first band of a later sweep is shorter, by a step that does not soon repeat, so that the seams move.
SHORTEST_FIRST_BAND, SEAM_STEP, SEAM_RANGE = 0.7, 0.185, 0.3
FIRST_SECONDS_PER_ITEM = 4e-5  # for a narrow beam, so that the whole plan gains soon
SECONDS_GROWTH, GROWING_SWEEPS = 4, 4  # a sweep must be much slower than the last to beat it
LAST_SWEEP = 3  # with time for fewer than this many such sweeps, one takes it all
MOST_OF_THE_JOB = 0.85  # of the job's time left; the rest is for merging between rounds
PART_SECONDS = 2.0  # longer than other parts, as a round costs time in proportion to the whole plan
NEARLY_ONE_PART, STRETCH = 1.25, 1.5  # an attempt that is nearly done gets a longer part, not a round more
