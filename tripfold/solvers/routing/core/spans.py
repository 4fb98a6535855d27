"""The timing of a run of stops in three numbers, and when a trip fits into a shift.

These are the sequence summaries of Vidal, Crainic, Gendreau and Prins (2013), without time warp.
Leaving before `early` only adds waiting and ends no sooner. So a trip always takes its `duration`,
whatever its vehicle does before and after, and a day is a sequence of jobs with windows.
"""

from typing import NamedTuple

from tripfold.model.numbers import NEVER
from tripfold.model.table import Ints
from tripfold.solvers.core.jit import inlined, whole

NO_START = -1


class Span(NamedTuple):
    """Begun between `early` and `late`, it takes `duration`. With `early` after `late` it cannot be done."""

    duration: int
    early: int
    late: int


@inlined
def at_depot() -> Span:
    return Span(whole(0), whole(0), whole(NEVER))


@inlined
def joined(first: Span, leg: int, second: Span) -> Span:
    """One span, a leg and another. `second` must be feasible; if `first` is not, nor is the result."""
    offset = first.duration + leg
    waiting = max(second.early - offset - first.late, 0)
    early = max(first.early, min(second.early - offset, first.late))
    return Span(offset + waiting + second.duration, early, min(second.late - offset, first.late))


@inlined
def earliest_start(shifts: Ints, first: int, end: int, trip: Span, ready: int, deadline: int) -> int:
    """The first start from `ready` on that ends by `deadline`, in one of the shifts `first` to `end`."""
    start = max(trip.early, ready)
    latest = min(trip.late, deadline - trip.duration)
    for shift in range(first, end):
        start = max(start, shifts[shift, 0])
        if start > latest:
            break
        if start + trip.duration <= shifts[shift, 1]:
            return start
    return NO_START


@inlined
def latest_start(shifts: Ints, first: int, end: int, trip: Span, deadline: int) -> int:
    start = min(trip.late, deadline - trip.duration)
    for shift in range(end - 1, first - 1, -1):
        start = min(start, shifts[shift, 1] - trip.duration)
        if start >= shifts[shift, 0]:
            return start
    return NO_START
