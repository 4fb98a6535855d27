"""When a trip can run. All that the clock needs to know of its items is a `Timing`."""

from typing import NamedTuple

from tripfold.model.numbers import NEVER
from tripfold.solvers.core.instance import Shifts
from tripfold.solvers.core.jit import inlined
from tripfold.solvers.core.timing import earliest_start
from tripfold.solvers.fleet.solution.records import NONE, Stint, Summary
from tripfold.solvers.fleet.solution.state import Search

first_start = inlined(earliest_start)


class Timing(NamedTuple):
    time: int
    service: int
    release: int
    due: int
    max_time: int


@inlined
def timing_of(summary: Summary) -> Timing:
    return Timing(summary.time, summary.service, summary.release, summary.due, summary.max_time)


@inlined
def joined(one: Timing, other: Timing) -> Timing:
    return Timing(
        max(one.time, other.time),
        one.service + other.service,
        max(one.release, other.release),
        min(one.due, other.due),
        min(one.max_time, other.max_time),
    )


@inlined
def length_of(timing: Timing) -> int:
    return timing.time + timing.service


@inlined
def possible(timing: Timing) -> bool:
    """Whether a unit with nothing else to do could make the trip."""
    return length_of(timing) <= min(timing.due - timing.release, timing.max_time)


@inlined
def changeover_of(s: Search, before: int, group: int) -> tuple[int, float]:
    """Its time and cost, for a unit that is set up for the group `before`."""
    if not s.parameters.changeovers or before == NONE:
        return 0, 0.0
    return s.changeovers.time[before, group], s.changeovers.cost[before, group]


@inlined
def earliest_end(s: Search, stint: Stint, ready: int, changeover: int, timing: Timing) -> int:
    """The last shift takes whatever fits no other, however far past its end."""
    length, last = length_of(timing), stint.last_shift
    if stint.first_shift < last:
        start = first_start(s.shifts, stint.first_shift, last, ready, changeover, timing.release, length, 0)
        if start < NEVER:
            return start + length
        ready = max(ready, s.shifts.opens[last])
    return max(ready + changeover, timing.release) + length


@inlined
def latest_ready(shifts: Shifts, first: int, last: int, end: int, busy: int) -> int:
    """The latest that a changeover and trip of `busy` ticks can begin, to be over by a feasible `end`."""
    if first == last:
        return end - busy
    shift, high = first, last
    while shift < high:
        middle = (shift + high) >> 1
        shift, high = (middle + 1, high) if shifts.closes[middle] < end else (shift, middle)
    while shift > first and shifts.opens[shift] + busy > end:
        shift -= 1
        end = shifts.closes[shift]
    return end - busy


@inlined
def overrun_of(stint: Stint, timing: Timing, end: int) -> int:
    """By how much a trip misses a hard limit. The unit goes on as if it had not (Nagata's time warp)."""
    return max(0, end - min(timing.due, stint.closes))
