"""The independent check of a plan against its problem. It shares no code with the solvers.

It reads the plan as a user would, by ids and printed figures, and compares whole millionths.
"""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tripfold.model.errors import MOST_FAULTS
from tripfold.model.numbers import MICRO, NEVER, show, to_micro
from tripfold.model.plan import NO_ROOM, Plan
from tripfold.model.problem import Problem
from tripfold.model.table import Ints


def plan_faults(problem: Problem, plan: Plan) -> list[str]:
    """Each rule that `plan` breaks and each figure it misstates, in words; empty for a valid plan."""
    return list(islice(_faults(problem, plan), MOST_FAULTS))


def _faults(problem: Problem, plan: Plan) -> Iterator[str]:
    row_of = dict(zip(problem.table.ids, range(len(problem.table)), strict=True))
    try:
        check = _Check(problem, plan, row_of)
    except (KeyError, ValueError, OverflowError):
        yield from _unreadable(problem, plan, row_of)
        return
    if plan.trips:
        yield from check.loads()
        yield from check.times()
        yield from check.turns()
        yield from check.company()
    yield from check.coverage()
    yield from check.figures()


def _unreadable(problem: Problem, plan: Plan, row_of: dict[str, int]) -> Iterator[str]:
    fleet = {vehicle.id for vehicle in problem.vehicles}
    for number, trip in enumerate(plan.trips, 1):
        if not trip.packages:
            yield f"trip {number} is empty"
        if trip.vehicle not in fleet:
            yield f"trip {number} uses the unknown vehicle {trip.vehicle}"
        if not all(abs(x) < NEVER / MICRO for x in (trip.start, trip.end, trip.size, trip.weight, trip.unit)):
            yield f"trip {number} has a figure out of range"
        for name in trip.packages:
            if name not in row_of:
                yield f"trip {number} carries the unknown package {name}"
    for left in plan.unassigned:
        if left.package not in row_of:
            yield f"the unknown package {left.package} is listed as unassigned"
        if not 0 < left.quantity < 2**31:
            yield f"package {left.package} is listed as unassigned {left.quantity} times"


def _millionths(values: list[float]) -> Ints:
    numbers = np.array(values, np.float64)
    if not (np.abs(numbers) < NEVER / MICRO).all():
        raise ValueError("out of range")
    # Whole and fraction apart, since the product would lose digits past 2**53.
    whole = np.floor(numbers)
    result: Ints = whole.astype(np.int64) * MICRO + np.rint((numbers - whole) * MICRO).astype(np.int64)
    return result


def _blur(millionths: Any) -> Any:
    """What printing as a double can change: nothing up to four billion."""
    return np.abs(millionths) >> 52 << 2


def _each(broken: NDArray[np.bool_], words: Callable[[int], str]) -> Iterator[str]:
    return (words(int(index)) for index in np.flatnonzero(broken))


class _Check:
    def __init__(self, problem: Problem, plan: Plan, row_of: dict[str, int]) -> None:
        self.problem, self.plan, self.table = problem, plan, problem.table
        trips = plan.trips
        number_of = {vehicle.id: number for number, vehicle in enumerate(problem.vehicles)}
        self.count = np.array([len(trip.packages) for trip in trips], np.int64)
        self.rows = np.array([row_of[name] for trip in trips for name in trip.packages], np.int64)
        self.trip = np.repeat(np.arange(len(trips)), self.count)
        self.first = np.cumsum(self.count) - self.count
        self.vehicle = np.array([number_of[trip.vehicle] for trip in trips], np.int64)
        self.unit = _millionths([trip.unit for trip in trips]) // MICRO
        self.start = _millionths([trip.start for trip in trips])
        self.end = _millionths([trip.end for trip in trips])
        self.stated = {
            "size": _millionths([trip.size for trip in trips]),
            "weight": _millionths([trip.weight for trip in trips]),
        }
        self.left_rows = np.array([row_of[left.package] for left in plan.unassigned], np.int64)
        self.left_units = np.array([left.quantity for left in plan.unassigned], np.int32)
        if not self.count.all() or (self.left_units < 1).any():
            raise ValueError("empty")
        longest = np.maximum.reduceat(self.table.time[self.rows], self.first)
        self.length = longest + self._sum(self.table.service)

    def _sum(self, column: Ints) -> Ints:
        return np.add.reduceat(column[self.rows], self.first)

    def _limit(self, name: str, scale: int = MICRO) -> Ints:
        values = [getattr(vehicle, name) for vehicle in self.problem.vehicles]
        return np.array([NEVER if v is None else round(v * scale) for v in values], np.int64)[self.vehicle]

    def _name(self, trip: int) -> str:
        return f"trip {trip + 1} ({self.plan.trips[trip].vehicle})"

    def _id(self, place: int) -> str:
        return self.table.ids[int(self.rows[place])]

    def loads(self) -> Iterator[str]:
        for name, stated in self.stated.items():
            load, limit = self._sum(getattr(self.table, name)), self._limit(name)
            for t in np.flatnonzero(load > limit).tolist():
                yield f"{self._name(t)} has {name} {show(load[t])}, over the limit of {show(limit[t])}"
            for t in np.flatnonzero(np.abs(load - stated) > _blur(load)).tolist():
                yield f"{self._name(t)} has {name} {show(load[t])}, not {show(stated[t])}"
        most = self._limit("max_packages", 1)
        yield from _each(
            self.count > most,
            lambda t: f"{self._name(t)} has {self.count[t]} packages, over the limit of {most[t]}",
        )

    def times(self) -> Iterator[str]:
        start, end, length = self.start, self.end, self.length
        yield from _each(
            np.abs(end - start - length) > _blur(end),
            lambda t: f"{self._name(t)} takes {show(length[t])} minutes, not {show(end[t] - start[t])}",
        )
        opens, closes = self._limit("shift_start"), self._limit("shift_end")
        yield from _each(
            start < opens,
            lambda t: f"{self._name(t)} starts at {show(start[t])}, before its shift at {show(opens[t])}",
        )
        yield from _each(
            end > closes,
            lambda t: f"{self._name(t)} ends at {show(end[t])}, after its shift at {show(closes[t])}",
        )
        release, due = self.table.release[self.rows], self.table.due[self.rows]
        yield from _each(
            start[self.trip] < release,
            lambda p: (
                f"{self._name(self.trip[p])} starts before {self._id(p)} is released at {show(release[p])}"
            ),
        )
        yield from _each(
            end[self.trip] > due,
            lambda p: f"{self._name(self.trip[p])} ends after {self._id(p)} is due at {show(due[p])}",
        )

    def turns(self) -> Iterator[str]:
        yield from _each(
            (self.unit < 1) | (self.unit > self._limit("count", 1)),
            lambda t: f"{self._name(t)} uses unit {self.unit[t]}, which does not exist",
        )
        order = np.lexsort((self.end, self.start, self.unit, self.vehicle))
        before, after = order[:-1], order[1:]
        same = (self.vehicle[before] == self.vehicle[after]) & (self.unit[before] == self.unit[after])
        ready = (self.end + self._limit("turnaround"))[before]
        yield from _each(
            same & (self.start[after] < ready - _blur(ready)),
            lambda i: f"{self._name(after[i])} starts before its unit is ready from trip {before[i] + 1}",
        )

    def company(self) -> Iterator[str]:
        group = self.table.group.codes[self.rows]
        mixed = np.minimum.reduceat(group, self.first) != np.maximum.reduceat(group, self.first)
        yield from _each(mixed, lambda t: f"{self._name(t)} mixes groups")
        allowed = self.table.vehicles
        for place in np.flatnonzero(allowed.codes[self.rows] >= 0).tolist():
            trip = self.trip[place]
            if self.plan.trips[trip].vehicle not in (allowed[self.rows[place]] or ()):
                yield f"{self._name(trip)} may not carry {self._id(place)}"

    def coverage(self) -> Iterator[str]:
        table = self.table
        seen = np.bincount(self.rows, minlength=len(table))
        np.add.at(seen, self.left_rows, self.left_units)
        yield from _each(
            seen != table.quantity,
            lambda row: f"package {table.ids[row]} appears {seen[row]} times, not {table.quantity[row]}",
        )
        label = table.together.codes[np.concatenate([self.rows, self.left_rows])]
        where = np.concatenate([self.trip, np.full(len(self.left_rows), -1)])[label >= 0]
        label = label[label >= 0]
        somewhere = np.zeros(len(table.together.names), np.int64)
        somewhere[label] = where
        for code in np.unique(label[somewhere[label] != where]).tolist():
            yield f"the packages of {table.together.names[code]} are not together"

    def figures(self) -> Iterator[str]:
        plan = self.plan
        totals = {"total_time": sum(self.length.tolist()), "makespan": int(self.end.max(initial=0))}
        for name, value in totals.items():
            if not abs(getattr(plan, name) - value / MICRO) <= 1e-7 + value / MICRO * 1e-15:
                yield f"{name} is {show(value)}, not {getattr(plan, name)}"
        if plan.objective != self.problem.objective:
            yield f"the objective is {self.problem.objective}, not {plan.objective}"
        reached = getattr(plan, self.problem.objective)
        if not plan.lower_bound <= reached:
            yield "the lower bound is above the plan"
        elif plan.optimal and to_micro(plan.lower_bound) < to_micro(reached):
            yield "called optimal without a bound that proves it"
        if plan.optimal and any(left.reason == NO_ROOM for left in plan.unassigned):
            yield "called optimal, though a package is left that might go"
