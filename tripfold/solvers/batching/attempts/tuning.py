"""Tuned constants by which a cargo's shape is judged and an attempt is paced."""

# Near plain bin packing, or with many equal items, the master problem's solution is nearly whole.
ALIKE_TIMES = 0.7  # the shortest time over the longest
ALIKE_KINDS = 0.8  # kinds per item

# Among more kinds, fuller trips have so many near ties that no enumeration of columns is long enough.
MOST_GRID_KINDS, MOST_SPARSE_KINDS = 1400, 30_000
MOST_GRID_CANDIDATES = 2 * MOST_SPARSE_KINDS  # each is a pass over the grid's table

# About how long the master problem takes with a grid. Only ratios to the job's time are taken from it.
GRID_SECONDS_PER_KIND = 3.5e-4  # at SPARSE_TRIP items a trip; beyond, it grows with their square
SPARSE_TRIP = 3
DOUBLING_KINDS = 2000  # in fuller trips, each kind takes twice as long among this many

NEARLY_DONE = 0.03  # seconds; an attempt this near its end does not wait for another round
MOST_OF_THE_JOB = 0.95  # of the job's time left, so that an attempt's plan arrives before the end
