"""What the search's kernels work on.

A *lane* is one unit of a vehicle over a stretch of time: its whole shift, or a piece of a long one.
A lane holds a chain of trips and a trip a chain of items. Every trip starts as early as it can, and
every rule holds at all times: an item that has no place waits in the pool.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tripfold.solvers.core.jit import Rng

Records = NDArray[Any]
Record = Any

NONE = -1
MOST_REMOVED = 192
MOST_NEAR = 64
# Taking an item off a trip and placing it again edits fewer than 12 items, trips or lanes.
JOURNAL = 16 * MOST_REMOVED


def record(whole: str, real: str = "", *lists: tuple[str, str, int]) -> np.dtype[Any]:
    # One width for all whole numbers, or numba would compile each function once per mix of widths.
    fields = [(name, "i8") for name in whole.split()] + [(name, "f8") for name in real.split()]
    return np.dtype([*fields, *lists], align=True)


# Items are sorted by group, then by falling time. A trip chains its items from the shortest to the longest.
ITEM = record(
    "size weight count time service release due group allowed"
    " trip next"
    " pooled"  # the pool is this column's first `Work.pool` entries
    " home_trip home_unit"  # where an earlier plan had it, when re-planning
    " best_lane best_rank",  # the best plan found: the item's lane, and its trip's place in the lane
    "area"  # the share of a trip that it fills
    " penalty",  # the cost of leaving it in the pool
)

TRIP = record(
    "size weight count time service release due group"  # of its items together
    " lane"
    " ready latest"  # the earliest start and the latest end that the rest of the lane allows
    " tail floor"  # if it ends at e, the lane ends at max(e + tail, floor)
    " first before after"
    " home_trip moved"  # the earlier trip that most of its items shared; how many items are elsewhere now
    " touched seen",  # the last step that saved it, and that listed it as near
    "area volume"  # the sums of area and of area x time
    " shape",  # see edits.appraise
)

LANE = record(
    "size weight count opens closes turnaround vehicle unit first last trips frozen end touched"
    " old_first old_last old_trips",
    "worth"  # its vehicle's capacity, as a share of the largest
    " price"  # what the search pays for a tick of its time, on top of the objective
    " cost",
)

# Lanes are sorted by vehicle, then by opening time.
VEHICLE = record("first lanes units")

WORK = record(
    "step pool free used spare"  # spare trips: a chain from `free`, and all from `used` up to `spare`
    " total left moved"  # the sum of lengths, the units in the pool, the items away from their home
    " best_left best_makespan"
    " target"  # lanes pay for ending after this; NEVER where the makespan does not count
    " most_size most_weight most_count"
    " pushes alone"  # how many items may still be pushed out; whether the next gets a trip of its own
    " tries more_tries"  # lanes to look at; held here, as numba compiles anew for each literal argument
    " removals lifts nears edits touches lane_touches",  # lengths of the lists below
    "change"  # in the cost since the step began, shapes aside
    " limit"  # on that change, past which the step is given up
    " best_cost temperature stay ageing"
    " lateness lateness_scale"  # see edits.lane_cost
    " mean_time trip_items",
    ("removed", "i8", 2 * MOST_REMOVED),
    ("keys", "f8", 2 * MOST_REMOVED),
    ("lifted", "i8", 8),
    ("near", "i8", MOST_NEAR),
    ("edited_item", "i8", JOURNAL),
    ("edited_trip", "i8", JOURNAL),
    ("edited_next", "i8", JOURNAL),
    ("touched", "i8", JOURNAL),
    ("touched_lanes", "i8", JOURNAL),
)


class Search(NamedTuple):
    items: Records
    trips: Records  # from `Work.spare` on: the trips that this step has edited, as they were
    lanes: Records
    vehicles: Records
    permitted: NDArray[np.bool_]
    work: Records  # one record
    rng: Rng
