"""A plan whose trips may be overloaded or overrun, as records that the kernels change in place.

Whether it is valid is kept in whole numbers. Moves are weighed in single precision, many at a time.
"""

from collections.abc import Callable
from typing import Annotated, Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from tripfold.model.numbers import Floats, Ints
from tripfold.solvers.core.instance import Indexes
from tripfold.solvers.core.jit import Rng
from tripfold.solvers.core.records import Record, Records

DIMENSIONS = 3
# A trip has a seat for each item and an empty one. The processor weighs a row of them at once.
SEATS, ROW = 48, 16
# A set of vehicles is the bits of one whole number.
MOST_VEHICLES = 63
# The draws of the exponential distribution that are kept in a table.
DRAWS = 1024

Singles = NDArray[np.float32]
single = cast(Callable[[Any], float], np.float32)


class Item(Record):
    """Sorted by group, then by falling time. Two more follow: no item, and one that no trip can take."""

    load: Annotated[Ints, DIMENSIONS]
    time: int
    service: int
    release: int
    due: int
    group: int
    vehicles: int
    trip: int
    seat: int
    spacing: float  # between the times of neighbouring trips of its group
    scale: float  # of its temperature
    reach: float  # the mean distance, in items, to the one whose trip it tries


class Trip(Record):
    # By seat.
    first_share: Annotated[Singles, SEATS]
    second_share: Annotated[Singles, SEATS]
    third_share: Annotated[Singles, SEATS]
    times: Annotated[Singles, SEATS]
    services: Annotated[Singles, SEATS]
    releases: Annotated[Singles, SEATS]
    dues: Annotated[Singles, SEATS]
    taken: Annotated[Singles, SEATS]  # 1 or 0
    riders: Annotated[Indexes, SEATS]

    items: int
    load: Annotated[Ints, DIMENSIONS]
    service: int
    vehicles: int
    mean_time: float
    # Each with what it would be without the item that sets it.
    time: int
    next_time: int
    release: int
    next_release: int
    due: int
    next_due: int

    stint: int
    ready: int  # when its unit is back and turned round
    latest: int  # it may end up to here with no more overrun for the trips after it
    overrun: int  # the part of its stint's that it has a say in
    overload: float  # in capacities, summed over the dimensions
    penalty: float  # for a whole capacity


class Stint(Record):
    limit: Annotated[Ints, DIMENSIONS]
    vehicle: int
    opens: int
    closes: int
    turnaround: int
    max_trips: int
    liking: float  # steers: for each tick of a trip's time, as its vehicle is roomy
    trips: int
    overrun: int
    penalty: float  # for a tick of that


class Group(Record):
    last: int  # its shortest item
    surplus: int  # its trips, less those that its load needs


class Plan(NamedTuple):
    items: Records[Item]
    trips: Records[Trip]  # those without items are spare
    stints: Records[Stint]
    groups: Records[Group]
    order: Ints  # [stint, place]: its trips. Two more rows hold the orders that a move proposes
    share: Floats  # [dimension]: of the largest vehicle, for one step of load
    changes: Singles  # by seat: what the move that is being weighed would cost
    exponential: Singles  # in random order
    best: Ints  # [2, item]: the layout of the best valid plan
    rng: Rng


class Stage(NamedTuple):
    """The habits at one point of a cooling. `tuning` explains them."""

    temperature: float
    sorting: float
    overload_penalty: float
    overrun_penalty: float
    growth: float
    least_time: float
    trip_temperature: float
    first: int  # the items from here to before `end` are moved
    end: int
