"""Tuned constants of the portfolio: rounds, the choice of methods, and the prover's stages."""

from typing import NamedTuple

from tripfold.solvers.batching.common.draws import Range

# Rounds.
MOST_UNSWEPT = 30_000  # items; one attempt at more would show its first gain too late
PART_SECONDS = Range(0.05, 1.0)  # short at first, to show gains soon; later long, as a round has a cost
PART_GROWTH = 0.3  # of the time used
COUNTED_ROUND_SECONDS = 0.2  # the time that each past round stands for when work is counted
GROWING_ROUNDS = 20  # by then, counted parts have reached their longest
ATTEMPT_STEPS = 20_000  # of the meter: the Python around an attempt

# Turns.
LITTLE_GAIN = 0.01  # of the gap; a prover's part that gains less has stalled
PATIENCE, MOST_REST = 4, 3  # it rests a round more for every so many of those, but never gives up
HURRY = 2.2  # a dive has no time to spare once the job has less than this many times its seconds
MASTER_SHARE, LONGEST_MASTER_PART = (
    0.4,
    2.0,
)  # of an awaited master problem in one part, as storing it is slow
GOOD_PLAN = 0.98  # of FES's total; until there is one, the attempt under way is the job's safety net

# Scores, from 0 to 1. A method's share of the time follows its score.
LEAST_SCORE = 0.03  # added to each, so that no method starves
LEAST_SPENT = 0.02  # seconds added to each, so that scores count before any time is spent
JITTER = Range(0.8, 1.25)  # so that improvers with the same figures choose differently
REACTION, LNS_REACTION = 0.7, 0.15  # the weight of the last attempt; those of LNS are many and mostly fail
TIE_SCORE, SHORTFALL_EXPONENT = (
    0.5,
    4,
)  # a plan as good as the best shows promise; one a gap worse, nearly none
FAILED_SCORE = 0.01  # below this, dives do not work on this cargo
DOUBTFUL_SCORE = 0.5  # below this, the plain beam search is tried beside the guided one

# Which methods suit a cargo, by its items. A neighbourhood must be well short of the whole.
LEAST_FOR_DIVE = 60  # fewer are proved by the prover's own set partitioning
LEAST_FOR_LNS_BEAM, LEAST_FOR_LNS_DIVE = 100, 150
MOST_ANNEALED, MOST_ANNEALED_BESIDE_DIVES = 600, 100  # a cooling of more would be too quick
OWN_DUALS = 300  # up to this many kinds, a dive is quicker to solve the master problem than to wait for it
DIVE_FIRST_KINDS, DIVE_FIRST_COPIES = 300, 10  # so few kinds, in such numbers, blind a beam
BEAM_SHARE, BEAM_SECONDS = 0.5, 2  # even the narrowest beam must fit this share of the job, or these seconds
LNS_DIVE_SHARES = Range(0.25, 0.5)  # of the items: the most that the two ends of its range may be

# How long an attempt is.
LEAST_SECONDS = 0.02  # a shorter one would be mostly set-up
MOST_SECONDS_PER_ITEM, LEAST_ITEMS = 0.02, 50  # beyond this, several attempts do better than one
GROWTH, ITEMS_PER_GROWTH = (
    Range(0.3, 4.0),
    1000,
)  # times the method's time so far; large plans vary little by luck
WAITING_SHARE = 0.2  # of the master problem's time, so that a dive can begin soon after it
NARROW_SECONDS_PER_ITEM = 2.5e-4  # where width gains nothing, many beam searches do better than one
ROOM_FOR_NEXT = 1.3  # plus half the growth: with less time left than that many attempts, this one takes all
LONG_DIVE_SHARE, LONG_DIVE = 0.5, Range(2, 15)  # of the job, within these times its least: only one will fit
MOST_DIVE_SHARE = 0.85  # of the job's time left; the rest is for LNS to mend its last trips

# The waste bound cannot be stored halfway, and may look at every item for each level.
MOST_WASTE_ITEMS, MOST_WASTE_LEVELS = 30_000, 2000
HORIZONS = 16  # of the waste bound; each costs as much as the first, and further ones add next to nothing
HORIZON_LEVELS = 3000  # the most horizons times levels, which keeps it within a part

# Among few items set partitioning often has a proof, and is not kept waiting by the search for one capacity.
FEW_ITEMS, FEW_COUNTING_SECONDS = 200, 0.5

# The prover: what the simplex method can take, in entries of a basis.
QUICK_ENTRIES = 400  # so few that branch and price begins at once
MOST_ENTRIES, MOST_SIMPLEX_KINDS = 25_000, 1500  # beyond these, one solve outlasts many parts
ENTRIES_IN_A_SECOND, SIMPLEX_SHARE = 1000, 0.5  # the root should take no more than that share of the job
MOST_CANDIDATES = 20_000  # of one knapsack; a pass of pricing ranks them for every leader

# What the Lagrangian can take.
ALWAYS_ROUGH_KINDS = 500  # so few that it pays in any job
MOST_ROUGH_KINDS = 4000  # without a grid, where a pass grows with their square
GRID_SHARE = 0.7  # of the job, for a master problem with a grid; the rest is the least for a dive
ROUGH_SECONDS_PER_KIND, DOUBLING_KINDS = 3e-3, 5000  # its time without a grid
MANY_PER_TRIP, MANY_SLOWDOWN = 7, 10  # with more items a trip, it needs far more iterations
ROUGH_OVERRUN = 2  # times the job, as its early duals are of use even if it does not end

# Learning corrections on a sample.
MOST_SAMPLED_PER_TRIP = 4  # with more items a trip, they do not beat the beam's own duals
LEAST_SAMPLES = 3  # in a cargo of fewer samples' worth, the whole master problem is as quick
SAMPLE_EFFORT, SAMPLE_REACH = 1500, 200  # rough duals are enough for a regression
GUIDING_ITERATIONS = 14  # after which duals are good enough for a beam


class Proofs(NamedTuple):
    """Which iterations of the Lagrangian price in full, which is slow, to prove a bound."""

    first: int
    every: int


PROOFS, GRID_PROOFS, SPARSE_PROOFS = Proofs(24, 8), Proofs(17, 6), Proofs(11, 6)  # a grid converges sooner
PROOF_STEPS = 600_000_000  # for all leaders, of which few need their share
LEAST_GAIN = 0.02  # of the gap, for a proof to be worth its time

# Truncations.
FIRST_TRUNCATION, WIDENING = (
    40,
    1.6,
)  # items; the first is proved at once, and each costs more than all before
NEARLY_WHOLE = 0.8  # of the items, from which the whole is hardly slower and can end in a proof
SECONDS_PER_ROOT = 3  # one is searched this many times as long as its root took
LONG_JOB, SHORT_JOB_GAIN = (
    60,
    8,
)  # it rarely shows much of its own gap, so shorter jobs ask that much more of it
