"""When each item can be back at the earliest, and the late costs that no plan avoids."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tripfold.model.numbers import NEVER, Floats, Ints
from tripfold.solvers.core.instance import Instance, Shifts
from tripfold.solvers.core.jit import leaf
from tripfold.solvers.core.timing import earliest_start
from tripfold.solvers.fleet.bounds.changeovers import entries
from tripfold.solvers.fleet.bounds.relaxation import Relaxation
from tripfold.solvers.fleet.bounds.shares import EFFORT, ROUNDING, shares_on, thresholds, whole_steps
from tripfold.solvers.fleet.bounds.work import Work, cheapest_cover

# The moments at which the backlog is priced, and the releases from which it is counted, where effort allows.
MOST_MOMENTS, MOST_RELEASES = 32, 4

start_in_shifts = leaf(earliest_start)


class Trips(NamedTuple):
    changeover: Ints
    release: Ints
    length: Ints


def ends_on(instance: Instance, v: int, ready: int, trips: Trips) -> Ints:
    """When each of these trips is back at the earliest, on a unit that is free from `ready`; or NEVER."""
    ends, own = (
        np.empty(len(trips.length), np.int64),
        slice(instance.fleet.first_shift[v], instance.fleet.end_shift[v]),
    )
    shifts = Shifts._make(np.array(column[own], np.int64) for column in instance.shifts)
    _ends(shifts, ready, Trips._make(np.array(column, np.int64) for column in trips), ends)
    return ends


@leaf
def _ends(shifts: Shifts, ready: int, trips: Trips, ends: Ints) -> None:
    count = len(shifts.opens)
    for t in range(len(ends)):
        start = start_in_shifts(
            shifts, 0, count, ready, trips.changeover[t], trips.release[t], trips.length[t], 0
        )
        ends[t] = start if start == NEVER else start + trips.length[t]


def earliest_ends(relaxation: Relaxation) -> Ints:
    """When each item can be back: on the first trip of some unit, or after the shortest other one."""
    instance, items, fleet = relaxation.instance, relaxation.instance.items, relaxation.instance.fleet
    alone = Trips(np.zeros(len(instance), np.int64), items.release, items.time + items.service)
    ways = entries(instance, instance.changeovers.time) if len(instance.changeovers.time) else None
    group, earliest = np.unique(items.group, return_inverse=True)[1], np.full(len(instance), NEVER)
    for v in np.flatnonzero(relaxation.shortest < NEVER).tolist():
        ends = ends_on(instance, v, 0, alone._replace(changeover=ways.first[v][group]) if ways else alone)
        if ways and fleet.max_trips[v] > 1:
            ready = int(fleet.shift_start[v] + relaxation.shortest[v] + fleet.turnaround[v])
            later = alone._replace(changeover=ways.between.min(axis=0)[group])
            np.minimum(ends, ends_on(instance, v, ready, later), out=ends)
        np.minimum(earliest, ends, out=earliest, where=shares_on(instance, v)[0])
    # An item that cannot go is in no plan, so any figure is valid for it.
    return np.where(earliest == NEVER, 0, earliest)


class _Stakes(NamedTuple):
    """What each item costs if it is not back by `due`, beyond what it costs at its earliest end."""

    due: Ints
    once: Floats
    rate: Floats


def late_bound(work: Work) -> int:
    """What each item costs at its earliest end, and more where the fleet cannot have all back by then."""
    instance, earliest = work.relaxation.instance, earliest_ends(work.relaxation)
    line, item = instance.lines_of(np.ones(len(instance), np.bool_))
    soft = instance.lines.due[line] < NEVER
    line, item = line[soft], item[soft]
    if not len(line):
        return 0
    once, rate = whole_steps(instance.lines.late_cost[line]), whole_steps(instance.lines.late_rate[line])
    late = earliest[item] - instance.lines.due[line]
    certain = int((once + rate * np.maximum(0, late))[late > 0].sum())
    due = earliest.copy()
    np.maximum.at(due, item, instance.lines.due[line])
    stakes = _Stakes(
        due,
        *(np.bincount(item, cost, len(instance)).astype(np.float64) for cost in (once * (late <= 0), rate)),
    )
    return certain + _backlog_bound(work, stakes)


def _backlog_bound(work: Work, stakes: _Stakes) -> int:
    """Items that are due by some moment and exceed the supply until then must wait: the cheapest, at best."""
    items, at_stake = work.relaxation.instance.items, (stakes.once > 0) | (stakes.rate > 0)
    passes = EFFORT // 4 // work.demand.size
    if not at_stake.any() or passes < 2:
        return 0
    moments = thresholds(stakes.due[at_stake], min(MOST_MOMENTS, passes)).tolist()
    releases = thresholds(items.release, max(1, min(MOST_RELEASES, passes // len(moments)))).tolist()
    bound = 0.0
    if stakes.once.any():
        backlog = _Backlog(work, stakes.due, stakes.once, releases)
        bound += max(backlog.cost(moment, moment) for moment in moments)
    if stakes.rate.any():
        bound += _Backlog(work, stakes.due, stakes.rate, releases).over_time(
            moments, min(MOST_MOMENTS, passes)
        )
    return int(np.ceil(bound * (1 - ROUNDING)))


class _Backlog:
    """A fractional knapsack for each resource: the least value of the items that are not yet back."""

    def __init__(self, work: Work, due: Ints, value: Floats, releases: list[int]) -> None:
        self._work, self._due, self._value, self._releases = work, due, value, releases
        with np.errstate(divide="ignore", invalid="ignore"):
            self._cheapest_first = np.argsort(value / work.demand, axis=1, kind="stable")

    def cost(self, due_by: int, moment: int) -> float:
        """Among the items that are due by `due_by`, at a `moment` that is no earlier."""
        items, demand, most = self._work.relaxation.instance.items, self._work.demand, 0.0
        for release in self._releases:
            later = items.release >= release
            bound_to = later & (items.due <= moment)
            may_wait = later & ~bound_to & (self._due <= due_by) & (self._value > 0)
            excess = demand[:, bound_to | may_wait].sum(axis=1) - self._work.supply(release, moment)
            for resource in np.flatnonzero(excess > 0):
                order = self._cheapest_first[resource]
                order = order[may_wait[order] & (demand[resource, order] > 0)]
                most = max(
                    most, cheapest_cover(demand[resource, order], self._value[order], excess[resource])
                )
        return most

    def over_time(self, moments: list[int], steps: int) -> float:
        """Its integral. What is due as a stretch begins, and out until its last tick, waits all of it."""
        cleared = moments[-1] + 1
        while cleared < NEVER // 4 and self.cost(moments[-1], cleared) > 0:
            cleared += max(1, (cleared - self._releases[0]) // 2)
        grid = sorted({*moments, *map(int, np.linspace(moments[0], cleared, steps))})
        return sum(self.cost(begins, ends - 1) * (ends - begins) for begins, ends in pairwise(grid))
