"""Rules that hardly bind: pack as if there were one vehicle, then put the trips on the units.

Each group is packed by `Batching` for a vehicle as large as the largest, with no other rule. That is
a relaxation, so its bound holds here too; and wherever its trips can be scheduled, so does its plan.
The search under every rule takes over when they cannot, and to balance the units for the makespan.
"""

import heapq
from dataclasses import replace
from functools import cached_property

import numpy as np

from tripfold.model.documents import Arrays
from tripfold.model.fields import Rule
from tripfold.model.numbers import NEVER
from tripfold.model.table import Ints
from tripfold.solvers.batching import Batching
from tripfold.solvers.core.area import makespan_bound
from tripfold.solvers.core.budget import Budget
from tripfold.solvers.core.instance import Indexes, Instance, Shifts
from tripfold.solvers.core.memory import inside, under, without
from tripfold.solvers.core.rounds import Pace, State
from tripfold.solvers.core.schedule import Schedule, in_turn, renumbered, score, trip_lengths
from tripfold.solvers.core.timing import earliest_start
from tripfold.solvers.fleet.bounds.rules import Bounds
from tripfold.solvers.fleet.decomposition.stored import restored_state, stored_state
from tripfold.solvers.fleet.planner import FleetSearch

# Fewer items are for the exact search. More groups would each get too little time.
FEWEST_ITEMS, MOST_GROUPS = 21, 8
# The share of the job that goes to packing: before balancing, and where only its bound is of use.
BEFORE_BALANCING, FOR_THE_BOUND = 0.8, 0.15
# With fewer items a trip than this, the bounds from shares are weak.
FEW_PER_TRIP = 5
MOST_ITEMS_FOR_THE_BOUND = 5_000


def largest(instance: Instance) -> Ints:
    """The vehicles that hold as much as any other in every way, and may carry every item."""
    fleet = instance.fleet
    roomy = (instance.capacity[:, None] == fleet.limit.T).all(axis=0)
    return np.flatnonzero(roomy & fleet.permitted[np.unique(instance.items.allowed)].all(axis=0))


def suits(instance: Instance) -> bool:
    simple = len(instance) >= FEWEST_ITEMS and instance.items.group.max() < MOST_GROUPS
    return bool(simple and not instance.replanning and len(largest(instance)))


def on_largest(instance: Instance, trip: Indexes) -> Schedule | None:
    """The trips on the largest vehicles, the most urgent first, each on the unit that is free soonest."""
    items, fleet, length = instance.items, instance.fleet, trip_lengths(instance, trip)
    if (length[trip] > items.max_time).any():
        return None
    (release, group), due = np.zeros((2, len(length)), np.int64), np.full(len(length), NEVER)
    np.maximum.at(release, trip, items.release)
    np.minimum.at(due, trip, items.due)
    if Rule.CHANGEOVERS in instance.rules:
        group[trip] = items.group
    release = np.maximum(release, fleet.shift_start.min())
    order = np.lexsort((-length, group, release, due))
    units, taken = _Units(instance, len(length)), []
    for figures in zip(*(column[order].tolist() for column in (release, due, length, group)), strict=True):
        if (place := units.take(*figures)) is None:
            return None
        taken.append(place)
    vehicle, unit, start = np.array(taken, np.int64)[np.argsort(order)].T
    return Schedule(trip, vehicle.astype(np.int32), unit.astype(np.int32), start.copy())


class _Units:
    """Those of the largest vehicles. It works on lists, as there may be a million trips."""

    def __init__(self, instance: Instance, trips: int) -> None:
        fleet = instance.fleet
        self._shifts = Shifts._make(column.tolist() for column in instance.shifts)
        self._vehicles = np.column_stack([fleet.first_shift, fleet.end_shift, fleet.turnaround]).tolist()
        self._changeovers = instance.changeovers.time.tolist()
        # When each is ready, its vehicle and number, what it is set up for, and the trips that it has left.
        self._free = [
            (int(fleet.shift_start[v]), v, unit, int(fleet.initial_group[v]), int(fleet.max_trips[v]))
            for v in largest(instance).tolist()
            for unit in range(min(fleet.units[v], trips) if fleet.max_trips[v] else 0)
        ]
        heapq.heapify(self._free)

    def take(self, release: int, due: int, length: int, group: int) -> tuple[int, int, int] | None:
        """Give a trip to the first unit that has time for it. Returns its vehicle, unit and start."""
        passed, place = [], None
        while self._free and place is None:
            ready, v, unit, before, left = entry = heapq.heappop(self._free)
            first, end, turnaround = self._vehicles[v]
            changeover = self._changeovers[before][group] if self._changeovers and before >= 0 else 0
            start = earliest_start(self._shifts, first, end, ready, changeover, release, length, 0)
            if start == NEVER or start + length > due:
                passed.append(entry)
                continue
            place = v, unit, start
            if left > 1:
                passed.append((start + length + turnaround, v, unit, group, left - 1))
        for entry in passed:
            heapq.heappush(self._free, entry)
        return place


class Staged(FleetSearch):
    """While packing lasts, the memory has each group's state, and the share of the job it may take."""

    rules = frozenset(
        {
            Rule.RELEASE,
            Rule.DUE,
            Rule.GROUP,
            Rule.TOGETHER,
            Rule.VEHICLES,
            Rule.LOADS,
            Rule.PRIORITY,
            Rule.MAX_TIME,
            Rule.MIXED_FLEET,
            Rule.SHIFT_END,
            Rule.SHIFTS,
            Rule.MAX_TRIPS,
            Rule.CHANGEOVERS,
            Rule.MAKESPAN,
        }
    )

    @cached_property
    def _rows(self) -> list[Ints]:
        group = self.instance.items.group
        return [np.flatnonzero(group == code) for code in np.unique(group)]

    @cached_property
    def _packers(self) -> list[Batching]:
        return [Batching(self.instance.take(rows).relaxed(), self.options) for rows in self._rows]

    def start(self, warm: Schedule | None, budget: Budget) -> State:
        instance, state = self.instance, super().start(warm, budget)
        # The fullest trips say little about the makespan of large quantities, which can be split at will.
        if state.done or budget.expired or (self._families and instance.objective == "makespan"):
            return state
        packed = [
            _settled(packer, packer.start(warm and in_turn(packer.instance, warm.trip[rows]), budget))
            for packer, rows in zip(self._packers, self._rows, strict=True)
        ]
        state, scheduled = self._absorbed(state, packed)
        # Only where units are alike and never wait does the least total time give a short makespan.
        waits = instance.rules & {Rule.RELEASE, Rule.SHIFTS, Rule.CHANGEOVERS}
        alike = len(largest(instance)) == len(instance.fleet.units)
        if scheduled and instance.objective == "total_time":
            share = 1.0
        elif scheduled and alike and not waits:
            share = BEFORE_BALANCING
        elif self.area.mean() * FEW_PER_TRIP > 1 and len(instance) <= MOST_ITEMS_FOR_THE_BOUND:
            share = FOR_THE_BOUND
        else:
            share = 0.0
        return _remembering(state, packed, share)

    def _absorbed(self, state: State, packed: list[State]) -> tuple[State, bool]:
        """With the packers' bound and, if it can be scheduled and is better, their plan."""
        trip, trips = np.empty(len(self.instance), np.int32), 0
        for rows, group in zip(self._rows, packed, strict=True):
            trip[rows], trips = group.best.trip + trips, trips + len(group.best.start)
        schedule = on_largest(self.instance, renumbered(trip))
        state = self.bounded(state if schedule is None else self.offered(state, schedule))
        if not state.done and (state.best.trip >= 0).all():
            known = Bounds(*state.memory["bounds"].tolist())
            bound = total = max(known.total_time, sum(int(group.bound) for group in packed))
            if self.instance.objective == "makespan":
                bound = max(known.objective, makespan_bound(self.instance, total, known.trips))
            tie_break = max(total, known.tie_break * (bound == known.objective))
            bounds = np.array(Bounds(bound, total, known.trips, tie_break))
            state = self.bounded(replace(state, memory=state.memory | {"bounds": bounds}))
        return state, schedule is not None

    def _packed(self, state: State) -> list[State]:
        return [restored_state(f"packing.{group}", state.memory) for group in range(len(self._rows))]

    def split(self, state: State, pace: Pace) -> list[Arrays]:
        if "packing.share" not in state.memory:
            return super().split(state, pace)
        share, packed = float(state.memory["packing.share"][0]), self._packed(state)
        left = share * (pace.seconds_used + pace.seconds_left) - pace.seconds_used
        over = left <= 0.02 and share < 1
        if self.options.max_iterations is not None:
            over, left = state.rounds >= share * self.options.max_iterations, pace.seconds_left
        if over:
            return super().split(_remembering(state, packed, 0.0), pace)
        sizes = {group: len(self._rows[group]) for group in range(len(packed)) if not packed[group].done}
        group = min(sizes, key=lambda group: packed[group].rounds / sizes[group])
        own = sizes[group] / sum(sizes.values())
        parts = self._packers[group].split(
            packed[group], Pace(pace.parallel, pace.seconds_used * own, left * own)
        )
        return [under("packing", part) | {"group": np.array([group])} for part in parts]

    def run(self, part: Arrays, budget: Budget) -> Arrays:
        if "group" not in part:
            return super().run(part, budget)
        result = self._packers[part["group"][0]].run(inside(part, "packing"), budget)
        return under("packing", result) | {"group": part["group"]}

    def merge(self, state: State, results: list[Arrays]) -> State:
        if "group" not in results[0]:
            return super().merge(_remembering(state, [], 0.0), results)
        group, packed = int(results[0]["group"][0]), self._packed(state)
        before = packed[group]
        merged = self._packers[group].merge(before, [inside(result, "packing") for result in results])
        counted = replace(merged, rounds=before.rounds + 1, parts=before.parts + len(results))
        packed[group] = _settled(self._packers[group], counted)
        share = float(state.memory["packing.share"][0])
        state, scheduled = self._absorbed(state, packed)
        return _remembering(state, packed, share if scheduled else min(share, FOR_THE_BOUND))


def _settled(packer: Batching, state: State) -> State:
    return replace(state, done=state.done or state.bound >= score(packer.instance, state.best).total_time)


def _remembering(state: State, packed: list[State], share: float) -> State:
    """The state with the packers' states in its memory, or without them if packing is over."""
    memory = without(state.memory, "packing")
    if share >= BEFORE_BALANCING:
        memory["packed"] = np.zeros(0)
    if share and not all(group.done for group in packed):
        memory["packing.share"] = np.array([share])
        for number, group in enumerate(packed):
            memory |= stored_state(f"packing.{number}", group)
    return replace(state, memory=memory)
