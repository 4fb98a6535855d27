"""What may share a trip, and which vehicle may carry it."""

from tripfold.model.numbers import NEVER
from tripfold.model.table import Ints
from tripfold.solvers.core.jit import inlined
from tripfold.solvers.fleet.evaluation.timing import joined, timing_of
from tripfold.solvers.fleet.solution.records import NONE, Item, Trip
from tripfold.solvers.fleet.solution.state import Parameters, Search

# Size, weight and count are in every problem, and loops of a known length are much the quicker.
FIXED_DIMENSIONS = 3


@inlined
def fits(parameters: Parameters, limit: Ints, load: Ints, other: Ints, times: int) -> bool:
    """Whether `load` plus so many `times` the `other` is within the limit in every dimension."""
    within = True
    for d in range(FIXED_DIMENSIONS):
        within &= load[d] + times * other[d] <= limit[d]
    for d in range(FIXED_DIMENSIONS, parameters.dimensions):
        within &= load[d] + times * other[d] <= limit[d]
    return within


@inlined
def permits(s: Search, trip: Trip, vehicle: int) -> bool:
    i = trip.first if len(s.permitted) > 1 else NONE
    while i != NONE and s.permitted[s.items[i].allowed, vehicle]:
        i = s.items[i].next
    return i == NONE


@inlined
def clear(parameters: Parameters, trip: Trip) -> None:
    trip.time = trip.service = trip.release = trip.last_soft_due = 0
    trip.due = trip.max_time = trip.first_soft_due = NEVER
    trip.area = trip.volume = trip.solo_cost = trip.late_base = trip.late_rate = 0.0
    for d in range(FIXED_DIMENSIONS):
        trip.load[d] = 0
    for d in range(FIXED_DIMENSIONS, parameters.dimensions):
        trip.load[d] = 0


@inlined
def add(parameters: Parameters, trip: Trip, item: Item) -> None:
    trip.time, trip.service, trip.release, trip.due, trip.max_time = joined(timing_of(trip), timing_of(item))
    trip.group = item.group
    trip.area += item.area
    trip.volume += item.area * item.solo_cost
    trip.solo_cost = max(trip.solo_cost, item.solo_cost)
    for d in range(FIXED_DIMENSIONS):
        trip.load[d] += item.load[d]
    for d in range(FIXED_DIMENSIONS, parameters.dimensions):
        trip.load[d] += item.load[d]
    if parameters.soft:
        trip.first_soft_due = min(trip.first_soft_due, item.first_soft_due)
        trip.last_soft_due = max(trip.last_soft_due, item.last_soft_due)
        trip.late_base += item.late_base
        trip.late_rate += item.late_rate
