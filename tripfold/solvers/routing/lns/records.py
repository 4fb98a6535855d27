"""What the kernels search: one cluster, and a solution that they edit in place.

A solution has two halves. The first is edited; the second, at an offset, is the last accepted one.
Accepting or rejecting a step copies the trips, days and orders that it touched from one to the other.
"""

from typing import Annotated, NamedTuple, Protocol, SupportsIndex

import numpy as np
from numpy.typing import NDArray

from tripfold.model.table import Ints
from tripfold.solvers.core.instance import Floats
from tripfold.solvers.core.records import Record, Records, RecordT
from tripfold.solvers.routing.core.records import MOST_DIMENSIONS, Line, Order, Stint

DEPOT = 0  # its site


class Grid(Protocol[RecordT]):
    """A two-dimensional array of records."""

    shape: tuple[int, int]

    def __getitem__(self, index: tuple[SupportsIndex, SupportsIndex], /) -> RecordT: ...
    def __setitem__(self, index: tuple[int, int], record: RecordT, /) -> None: ...


class Leg(Record):
    time: int
    distance: float


class Drop(Record):
    """Items of one order at a stop. After a trip's last drop comes one for the depot."""

    site: int
    joined: bool  # at the same stop as the drop before it; the rest is kept only for a stop's first drop
    leg_cost: float
    leg_time: int
    order: int
    amount: int
    before_duration: int  # from the depot to the end of the stop before
    before_early: int
    before_late: int
    after_duration: int  # from the start of this stop to the depot
    after_early: int
    after_late: int


class Trip(Record):
    stint: int  # NONE while the record is free
    size: int  # in drops
    group: int
    load: Annotated[Ints, MOST_DIMENSIONS]
    release: int
    duration: int
    early: int
    late: int
    busy: int  # driving and service
    cost: float
    excess: float  # of load, in shares of the largest vehicle
    origin: int  # when re-planning: the earlier trip that it is


class Turn(Record):
    """A trip in its day, and the gap before it. After the last trip comes a turn for the last gap."""

    trip: int
    ready: int  # the soonest that anything in the gap can start
    deadline: int  # and the latest that it can end


class Totals(Record):
    """The settings and the running figures of a search."""

    dimensions: int
    timed: bool  # whether any window or shift can bind
    mixed: bool  # whether vehicles differ
    least_tick_cost: float
    excess_price: float  # infinite while no trip may be overloaded
    least_excess_price: float
    cost: float
    excess: float
    overloaded: int  # trips
    kept_cost: float
    kept_excess: float
    kept_overloaded: int
    best_cost: float
    touched_trips: int
    touched_days: int
    pending: int
    left: int  # orders with items left behind, in the accepted solution
    work: int
    steps: int
    feasible_steps: int


class Cluster(NamedTuple):
    orders: Records[Order]
    lines: Records[Line]
    stints: Records[Stint]
    shifts: Ints  # [shift, (opens, closes)]
    permitted: NDArray[np.bool_]  # [Order.allowed, vehicle]
    legs_from: Grid[Leg]  # [origin, target], by site
    legs_to: Grid[Leg]  # [target, origin]
    shares: Floats  # of the largest vehicle, for one step of each dimension


class Solution(NamedTuple):
    totals: Records[Totals]
    trips: Records[Trip]
    drops: Grid[Drop]  # [trip, position]
    day_sizes: Ints  # trips in each stint
    turns: Grid[Turn]  # [stint, rank]
    waiting: Ints  # items of each order that are on no trip
    touched_trips: Ints
    touched_days: Ints
    pending: Ints  # the orders that this step took off, or tries to place
