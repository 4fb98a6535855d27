"""The best plan of a tiny problem, with a proof."""

import math
from typing import NamedTuple

import numpy as np

from tripfold.model.fields import Rule
from tripfold.model.numbers import NEVER, Ints
from tripfold.solvers.core.instance import Changeovers, Instance, Shifts
from tripfold.solvers.core.jit import Flag
from tripfold.solvers.core.records import Records, row, zeros
from tripfold.solvers.core.schedule import Schedule, score
from tripfold.solvers.fleet.exact.labelling import NONE, Kind, Label, Line, Program, Progress, Unit, run
from tripfold.solvers.fleet.exact.subsets import Fields, Subsets, subsets_of
from tripfold.solvers.fleet.kinds import kinds_of

# Under any other rule, nothing is within reach.
RULES = frozenset(
    {
        Rule.RELEASE,
        Rule.DUE,
        Rule.GROUP,
        Rule.TOGETHER,
        Rule.VEHICLES,
        Rule.LOADS,
        Rule.PRIORITY,
        Rule.MAX_TIME,
        Rule.LATE_COST,
        Rule.MIXED_FLEET,
        Rule.SHIFT_END,
        Rule.SHIFTS,
        Rule.MAX_TRIPS,
        Rule.CHANGEOVERS,
        Rule.MAKESPAN,
        Rule.COST,
        Rule.REPLANNING,
    }
)

# The work grows with the pairs of a subset and a load from the rest, of which n different items have 3**n.
MOST_PAIRS, INSTANT_PAIRS = 3**20, 3**10
# More items, even of one kind, make too many trips to try in every order.
MOST_ITEMS = 1_000
# A table has an entry for each subset, and a bit for each vehicle.
MOST_BITS, MOST_VEHICLES = 20, 62
MOST_UNITS = 200
# A part may take a second or two, and about 100 MB. The first plan waits for a tenth of that at most.
MOST_STEPS, INSTANT_STEPS = 80_000_000, 8_000_000
MOST_LABELS = 1_200_000


class Outcome(NamedTuple):
    best: Schedule
    proved: bool  # no plan at all is better
    bound: int  # on the objective of any plan that carries the same items as `best`


def within_reach(instance: Instance, most_pairs: int = MOST_PAIRS) -> bool:
    fleet = instance.fleet
    if not instance.rules <= RULES or len(instance) > MOST_ITEMS or len(fleet.units) > MOST_VEHICLES:
        return False
    counts = np.bincount(kinds_of(instance)).tolist()
    pairs = math.prod((count + 1) * (count + 2) // 2 for count in counts)
    small = pairs <= most_pairs and sum(count.bit_length() for count in counts) <= MOST_BITS
    return small and np.minimum(fleet.units, len(instance)).sum() <= MOST_UNITS


def instant(instance: Instance) -> bool:
    """Whether it is worth trying, for `INSTANT_STEPS`, before the first plan is shown."""
    return within_reach(instance, INSTANT_PAIRS)


def solve_exactly(instance: Instance, known: Schedule, flag: Flag, steps: int = MOST_STEPS) -> Outcome:
    """Prove `known` the best plan or find a better one, unless that takes too many steps."""
    kind = kinds_of(instance)
    first = np.unique(kind, return_index=True)[1]
    order = np.argsort(-instance.items.time[first], kind="stable")
    kind = np.argsort(order)[kind]
    fields = Fields(instance.take(first[order]), np.bincount(kind))
    units = np.minimum(instance.fleet.units, len(instance))
    vehicle = np.repeat(np.arange(len(units)), units)
    program = _program(fields, subsets_of(fields, flag), vehicle)

    progress, (_, objective, total_time) = row(program.progress), score(instance, known)
    progress.left = int(program.subsets.left[fields.one[kind[known.trip < 0]].sum()])
    progress.by_makespan = instance.objective == "makespan"
    progress.cost, progress.makespan = (
        objective * (instance.objective == "cost"),
        objective * progress.by_makespan,
    )
    progress.total_time, progress.best, progress.labels, progress.steps_left = total_time, NONE, 1, steps
    proved = run(program, flag)

    best = known if progress.best == NONE else _schedule(program, fields, kind, vehicle)
    bounds = {"total_time": program.subsets.least_time, "cost": program.subsets.least_cost}
    carried = fields.one[kind[best.trip >= 0]].sum()
    return Outcome(
        best, proved, int(bounds[instance.objective][carried]) if instance.objective in bounds else 0
    )


def _program(fields: Fields, subsets: Subsets, vehicle: Ints) -> Program:
    instance = fields.kinds
    changeovers, group, initial_group = _changeovers(instance)
    kinds = zeros(Kind, len(instance))
    kinds["one"], kinds["mask"], kinds["group"] = fields.one, fields.mask, group
    units = _units(fields, subsets, vehicle)
    units["initial_group"] = initial_group[vehicle]
    shifts = Shifts._make(np.array(column, np.int64) for column in instance.shifts)
    heads, labels = np.empty_like(subsets.length), zeros(Label, MOST_LABELS)
    return Program(
        subsets, kinds, _soft_lines(fields), units, shifts, *changeovers, heads, labels, zeros(Progress, 1)
    )


def _changeovers(instance: Instance) -> tuple[Changeovers, Ints, Ints]:
    """The changeovers that can occur, each item's column, and each vehicle's first row."""
    initial = instance.fleet.initial_group
    if Rule.CHANGEOVERS not in instance.rules:
        return Changeovers(np.zeros((1, 1), np.int64), np.zeros((1, 1))), 0 * instance.items.time, 0 * initial
    groups, column = np.unique(instance.items.group, return_inverse=True)
    origins = np.append(groups, np.setdiff1d(initial, groups))
    time, cost = (table[np.ix_(origins, groups)] * (origins >= 0)[:, None] for table in instance.changeovers)
    changeovers = Changeovers(np.ascontiguousarray(time, np.int64), np.ascontiguousarray(cost, np.float64))
    return changeovers, column, (initial[:, None] == origins).argmax(axis=1)


def _units(fields: Fields, subsets: Subsets, vehicle: Ints) -> Records[Unit]:
    fleet, units = fields.kinds.fleet.take(vehicle), zeros(Unit, len(vehicle))
    for name in ("first_shift", "end_shift", "turnaround", "fixed_cost", "trip_cost", "tick_cost"):
        units[name] = getattr(fleet, name)
    units["vehicle_bit"], units["opens"], units["closes"] = 1 << vehicle, fleet.shift_start, fleet.shift_end
    units["max_trips"] = np.where(fleet.max_trips < fields.counts.sum(), fleet.max_trips, NEVER)
    kinds = (subsets.vehicles[fields.one] >> vehicle[:, None] & 1) @ fields.one
    units["later_kinds"] = np.bitwise_or.accumulate(np.append(kinds, 0)[::-1])[-2::-1]
    units["later_fixed_cost"] = np.minimum.accumulate(np.append(fleet.fixed_cost, np.inf)[::-1])[-2::-1]
    return units


def _soft_lines(fields: Fields) -> Records[Line]:
    given = fields.kinds.lines
    line, kind = fields.kinds.lines_of(np.ones(len(fields.kinds), np.bool_))
    soft = given.due[line] < NEVER
    lines = zeros(Line, int(soft.sum()))
    lines["one"], lines["mask"] = fields.one[kind[soft]], fields.mask[kind[soft]]
    for name in ("due", "late_cost", "late_rate"):
        lines[name] = getattr(given, name)[line[soft]]
    return lines


def _schedule(program: Program, fields: Fields, kind: Ints, vehicle: Ints) -> Schedule:
    """The best label's plan, with trips numbered in the order in which each unit makes them."""
    labels, path = program.labels, [row(program.progress).best]
    while path[-1]:
        path.append(int(labels["parent"][path[-1]]))
    path.reverse()
    loads = np.diff(labels["subset"][path])
    made, counts = np.array(path[1:])[loads > 0], fields.counts_in(loads[loads > 0])
    trip = np.full(len(kind), -1, np.int32)
    for number, aboard in enumerate(counts.T):
        trip[np.flatnonzero(kind == number)[: aboard.sum()]] = np.arange(len(made)).repeat(aboard)
    place = labels["unit"][made]
    unit = place - np.searchsorted(vehicle, vehicle[place])
    return Schedule(trip, vehicle[place].astype(np.int32), unit.astype(np.int32), labels["start"][made])
