"""Everything that a search holds: its parameters, its running totals, its step, and a journal to undo it."""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tripfold.model.table import Ints
from tripfold.solvers.core.instance import Changeovers, Floats, Shifts
from tripfold.solvers.core.jit import Rng
from tripfold.solvers.core.records import Record, Records
from tripfold.solvers.fleet.solution.records import (
    MOST_DIMENSIONS,
    Item,
    Level,
    Line,
    Stint,
    Trip,
    Vehicle,
)

MOST_REMOVED = 192
MOST_LIFTED = 64
MOST_NEAR = 64
# Taking an item off a trip and placing it again relinks fewer than 12 items.
MOST_EDITS = 16 * MOST_REMOVED


class Parameters(Record):
    """Set from Python. No step changes them."""

    # The problem.
    stints: int
    dimensions: int
    capacity: Annotated[Ints, MOST_DIMENSIONS]  # the most that any vehicle takes
    changeovers: bool
    soft: bool  # some due is
    by_makespan: bool
    trip_items: float  # how many a typical trip holds

    # The objective, as one number.
    time_weight: float
    cost_weight: float
    # When re-planning, plans are ranked with this much more objective and time for each moved item.
    move_objective: float
    move_time: float
    least_rate: float  # the least that a tick of a trip weighs, and a trip as such, on any vehicle
    least_trip_cost: float
    mean_solo_cost: float
    surcharge: float  # what a changeover and lateness typically add to a trip
    mean_roominess: float  # 0 where all vehicles cost the same

    # The terms that only steer.
    concentration_weight: float
    move_penalty: float
    overrun_price: float  # of a tick; 0 forbids any overrun
    changeover_price: float  # of a tick
    target: int  # stints pay for ending after this
    overshoot_price: float
    overshoot_scale: float
    start_up_share: float
    ageing: float

    # The moves.
    temperature: float
    by_clock: bool  # whether relatives are also sought by their windows
    own_relatives: int  # how many each removed item then brings
    exchanges: int  # of runs of trips, tried before each step
    closing_chance: float


class Totals(Record):
    """The true figures of the plan. No steering term is among them."""

    time: int
    cost: float
    moved: int  # items away from their home
    overrun: int  # ticks past hard dues and closing times
    wrong_exits: int
    unassigned: int  # items
    free: int  # trips not in use are a chain from `free`, and all from `used` on
    used: int


class Best(Record):
    """The best valid plan so far, with the price of its moves. The units that it leaves are in the levels."""

    objective: float  # the makespan or the cost; 0 where only the time counts
    time: float


class Step(Record):
    number: int
    change: float  # in the steered cost, since the step began
    limit: float  # on that change, past which the step is given up
    ejections: int  # how many are still allowed
    alone: bool  # whether the next item gets a trip of its own
    closed: int  # a stint that takes no trip in this step, or NONE
    room: Annotated[Ints, MOST_DIMENSIONS]  # what is left on a trip
    removals: int
    lifts: int
    nears: int
    near: Annotated[Ints, MOST_NEAR]  # the trips that items are tried in
    lifted: Annotated[Ints, MOST_LIFTED]
    removed: Annotated[Ints, 2 * MOST_REMOVED]
    keys: Annotated[Floats, 2 * MOST_REMOVED]


class Journal(Record):
    """What the step has overwritten. Saved trips and stints fill the second halves of their own arrays."""

    trips: int
    stints: int
    items: int
    item: Annotated[Ints, MOST_EDITS]
    item_trip: Annotated[Ints, MOST_EDITS]
    item_next: Annotated[Ints, MOST_EDITS]


class Search(NamedTuple):
    items: Records[Item]
    trips: Records[Trip]
    stints: Records[Stint]
    vehicles: Records[Vehicle]
    lines: Records[Line]
    levels: Records[Level]
    shifts: Shifts
    changeovers: Changeovers
    permitted: NDArray[np.bool_]  # [Item.allowed, vehicle]
    rng: Rng
    parameters: Parameters
    totals: Totals
    saved_totals: Totals
    best: Best
    step: Step
    journal: Journal
