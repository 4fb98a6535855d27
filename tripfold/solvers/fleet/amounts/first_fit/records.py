"""The problem, the choices that stand for a plan, and the plan that they were last decoded to."""

from typing import NamedTuple

from tripfold.model.numbers import Floats, Ints
from tripfold.model.table import Mask
from tripfold.solvers.core.instance import Changeovers, Shifts
from tripfold.solvers.core.records import Record, Records

NONE = -1


class Kind(Record):
    """Figures are for one item."""

    time: int
    service: int
    release: int
    due: int
    max_time: int
    group: int
    allowed: int
    first_line: int  # its lines with a soft due time
    end_line: int
    count: int
    first_item: int  # with the items sorted by kind
    worth: float  # its units, weighted by priority
    penalty: float  # what the annealing pays for leaving it behind
    left: int
    aboard: int  # on the trip that is being filled


class Line(Record):
    due: int
    late_cost: float
    late_rate: float


class Unit(Record):
    """The most promising first."""

    vehicle: int
    first_shift: int
    end_shift: int
    turnaround: int
    max_trips: int
    initial_group: int
    fixed_cost: float
    trip_cost: float
    tick_cost: float
    ready: int
    group: int
    trips: int


class Choice(Record):
    """For the trip of that number."""

    unit: int  # NONE, or one that cannot take the leader: the first that suits
    grows: bool  # whether kinds may join that make the trip longer or later
    balanced: bool  # whether kinds are picked to suit the room that is left, and not in their order


class Trip(Record):
    unit: int
    start: int
    time: int
    service: int
    max_time: int
    latest: int  # its end


class Totals(Record):
    horizon: int  # no trip ends later
    steps: int  # a measure of the work so far
    trips: int
    aboard: int  # how many kinds
    behind: float  # the worth of what is left
    penalty: float
    cost: float
    makespan: int
    total_time: int


class Choices(NamedTuple):
    order: Ints  # of the kinds. The first with items left leads the next trip
    trips: Records[Choice]


class Filling(NamedTuple):
    kinds: Records[Kind]
    load: Ints  # [kind, dimension]
    least_load: Ints  # [dimension]
    weights: Floats  # [dimension]: makes products of loads comparable; 0 where room never runs out
    lines: Records[Line]
    units: Records[Unit]
    limit: Ints  # [vehicle, dimension]
    permitted: Mask
    shifts: Shifts
    changeovers: Changeovers
    trips: Records[Trip]
    room: Ints  # [dimension], on the trip that is being filled
    aboard: Ints  # its kinds
    totals: Records[Totals]  # one record
