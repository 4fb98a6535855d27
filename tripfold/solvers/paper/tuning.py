"""Tuned constants of the paper's algorithms."""

from typing import NamedTuple

# FES. These change its speed, never its plan.
LEAF = 32  # items in a leaf of the tree; scanning so few is quicker than descending further
BLOCK = 16_384  # items in one tree, which then stays in the processor's cache
MOST_BLOCKS = 128  # since every trip meets every block
SIZE_BITS = 12  # of a size, in the table of rooms that nothing fits; it too must stay in the cache

# PFES. A part's work is its items times its values of k.
PFES_MOST_WORK, PFES_LEAST_WORK = (
    4_000_000,
    125_000,
)  # the first takes under a second; the second dwarfs a message
PFES_ROUNDS = 2  # even on small inputs, as a good k from one round cuts the next one short


class Sweep(NamedTuple):
    moves: int  # for each item
    heat: float  # in times of the mean difference between neighbouring trips


# SA. Few items a trip need hot sweeps, and many need cool ones, so they alternate.
SWEEPS = (
    Sweep(16, 0.1),
    Sweep(128, 0.3),
    Sweep(1024, 1.0),
    Sweep(4096, 0.2),
    Sweep(16_384, 1.0),
    Sweep(16_384, 0.2),
)
ENOUGH = 1e-3  # the last sweep is repeated while it shortens the plan by this share
BAND, LEAST_TRIPS = 500, 8  # items and trips in a band; an exchange between trips further apart rarely gains
WIDEST_BAND = 1.2  # in bands: so few trips are not cut, as a seam would cost more than it saves
FIRST_SEAM, SEAM_STEP = 0.25, 0.618  # in bands: the earliest; steps of the golden ratio never repeat a place
COOLING_STEPS = 100  # enough that no one step freezes the plan
LEAST_DIFFERENCE = 0.3  # in ticks, so that trips of equal length still get some heat
HOPELESS = 20  # temperatures; a worse move is refused without the cost of an exponential
SA_PART_WORK = 12_000_000  # moves, which take a fraction of a second
BAND_WORK, LINKS_PER_MOVE = 16_000, 8  # in moves: setting up a band, and following a trip's list

# BDP.
SUBSET = 14  # items; two more take four times as long, for little gain
KEPT = 0.3  # of a sweep's trips; keeping fewer takes more sweeps, and keeping more keeps half-empty ones
LEAST_SHARE = 1.5  # vehicles that a subset of tiny items grows to, or there would be nothing to choose
BUNDLE_GROWTH = 1.05  # small steps, as larger bundles than needed leave less choice
# One part sees a small pool through all its sweeps, as a round costs time in proportion to the whole input.
LEAST_SMALL_POOL, SMALL_POOL_DIVISOR, MOST_SMALL_POOL = 256, 24, 4000
LEAST_SUBSETS, MOST_SUBSETS = 16, 16_384  # in a part: worth its message, and more than it can solve
BDP_PART_SECONDS = 1.2  # a stop or a lost worker then wastes little
BDP_PART_WORK = 15_000_000  # steps of the DP, in place of seconds when rounds must be the same everywhere
STATES_PER_STEP, BOUND_STEPS = 8, 4  # to clear the tables, and to bound one state
