"""The problem and its plan, as records that the kernels change in place.

A *stint* is one unit of a vehicle over a stretch of time: all its shifts, or a part of a long day.
A stint holds a chain of trips, and a trip a chain of items. Every trip starts as early as it can.
"""

from typing import Annotated

from tripfold.model.table import Ints
from tripfold.solvers.core.records import Record

NONE = -1
MOST_DIMENSIONS = 9


class Summary(Record):
    """What an item has, and what a trip has of all its items together."""

    time: int
    service: int
    release: int
    due: int  # the hard one
    max_time: int
    group: int
    area: float  # the share of a trip that it fills
    solo_cost: float  # of a trip as long as `time`, on a typical vehicle
    load: Annotated[Ints, MOST_DIMENSIONS]
    # Up to the first soft due nothing is late. Past the last, lateness costs base + rate x end.
    first_soft_due: int
    last_soft_due: int
    late_base: float
    late_rate: float


class Item(Summary):
    """Sorted by group, then by falling time. A trip chains its items from the shortest to the longest."""

    trip: int
    next: int
    allowed: int  # a row of `Search.permitted`
    home_trip: int  # when re-planning: its trip, unit and start in the plan to keep close to
    home_unit: int
    home_start: int
    home_items: int  # how many that trip had
    priority: int
    first_line: int
    end_line: int
    sunk_cost: float  # lateness that no plan avoids, and that its lines therefore leave out
    penalty: float  # for leaving it unassigned
    unassigned: bool
    counted_in: int  # the last step that weighed its priority
    best_stint: int  # in the best plan found: its stint, and its trip's place there
    best_rank: int
    clock_rank: int  # its place when items are sorted by group, then by their windows
    # Two lists of items borrow a column each.
    by_clock: int
    waiting: int  # the first `Totals.unassigned` entries


class Line(Record):
    """An order line within an item."""

    units: int
    priority: int
    soft_due: int
    late_cost: float
    late_rate: float


class Trip(Summary):
    number: int
    stint: int
    before: int
    after: int
    first: int  # item
    volume: float  # the sum of its items' area x solo cost

    ready: int  # when its unit is back and turned round
    end: int
    punctual_until: int  # it may end up to here with no more lateness or overrun of its own
    latest: int  # and up to here with none for the trips after it
    tail: int  # if it ends at e, the stint ends at max(e + tail, floor), or later for a break
    floor: int

    # As booked in its stint's sums.
    length: int
    changeover: int  # the time of the one before it
    overrun: int
    cost: float
    lateness: float  # a part of that cost

    concentration: float
    home_trip: int  # the earlier trip that most of its items shared
    home_start: int  # and its start
    at_home: int  # how many of its items those are
    moved: int  # how many were on another, or start later than they did

    saved_in: int  # the last step that saved it, and that listed it as near
    listed_in: int


class Stint(Record):
    """Sorted by vehicle, then by opening time."""

    number: int
    vehicle: int
    unit: int  # a key that is unique in the fleet
    opens: int
    closes: int
    first_shift: int
    last_shift: int
    turnaround: int
    max_trips: int
    entry_group: int  # what the unit is set up for as it opens, or NONE
    exit_group: int  # what the unit's next stint relies on, or NONE
    fixed_cost: float
    trip_cost: float
    tick_cost: float
    roominess: float  # how many typical items it holds, as a share of the most that any does
    price: float  # steers: for each tick that it is busy
    start_up: float  # steers: a cost that is spread over the first of its hours
    hours: float

    first: int
    last: int
    trips: int
    frozen: int  # trips that the first plan has settled for good
    end: int
    time: int
    changeover: int
    overrun: int
    cost: float
    value: float
    wrong_exit: int
    saved_in: int
    limit: Annotated[Ints, MOST_DIMENSIONS]


class Vehicle(Record):
    first: int  # stint
    stints: int
    units: int


class Level(Record):
    """Units of one priority that are left behind."""

    left: int
    best_left: int
    change: int  # in this step
