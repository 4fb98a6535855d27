"""Orders and stints, as records that kernels read."""

from typing import Annotated

from tripfold.model.table import Ints
from tripfold.solvers.core.records import Record

MOST_DIMENSIONS = 9
NONE = -1


class Order(Record):
    """Items that are alike. Its figures are those of one item."""

    site: int
    group: int
    allowed: int
    service: int
    release: int
    opens: int
    due: int
    load: Annotated[Ints, MOST_DIMENSIONS]
    quantity: int  # of items in the cluster
    level: int  # its highest priority
    first_line: int
    end_line: int
    bulk: float  # the share of the largest vehicle that it takes
    round_trip: float  # the cost of driving there and back
    home: int  # when re-planning: its earlier trip, that trip's unit, and what leaving it costs
    home_unit: int
    move_cost: float
    # The search's own notes.
    trip: int  # one that it was last seen on
    split: bool  # whether that had only some of it
    absence: float  # grows while it is left behind
    pending: bool


class Line(Record):
    level: int
    units: int


class Stint(Record):
    """A stretch of one unit's day. Its rates are the objective's, with a trace of time to break ties."""

    unit: int
    vehicle: int
    opens: int
    closes: int
    first_shift: int
    end_shift: int
    turnaround: int
    max_trips: int
    fixed_cost: float
    trip_cost: float
    tick_cost: float
    distance_cost: float
    limit: Annotated[Ints, MOST_DIMENSIONS]
