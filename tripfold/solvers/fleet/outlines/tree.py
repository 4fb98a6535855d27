"""Depth-first search for a plan that costs less than a target. An empty stack proves that there is none.

A *probe* proves nothing: it packs each outline by tabu search instead of branching on amounts.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tripfold.model.numbers import NEVER, Ints
from tripfold.solvers.core.jit import Flag, expired, inlined, leaf, whole
from tripfold.solvers.core.records import Record, Records
from tripfold.solvers.fleet.outlines.branching import (
    AMOUNT,
    MORE_TRIPS,
    NOTHING,
    any_cut,
    best_cut,
    choose_vehicle,
    place,
    split,
    time_cut,
    unplaced,
)
from tripfold.solvers.fleet.outlines.model import Model
from tripfold.solvers.fleet.outlines.outline import NONE, Outline, Stack, add_trip, outline_at
from tripfold.solvers.fleet.outlines.packing import Packing, pack
from tripfold.solvers.fleet.outlines.program import Program, amount, load
from tripfold.solvers.fleet.outlines.propagation import changeover, narrow, start_in_shifts
from tripfold.solvers.fleet.outlines.simplex import FEASIBLE, INFEASIBLE

# A sweep of propagation takes a step for so many amounts, and so does a pivot. Posing counts as some pivots.
AMOUNTS_PER_STEP, POSING = 2, 4
TRIES_PER_STEP = 5


class Tally(Record):
    open: int  # the outlines on the stack
    target: int
    ceiling: int  # the cost of the best plan
    unsearched: int  # no plan that was passed over costs less; they had more trips than an outline can list
    steps: int
    amount_cuts: int
    other_cuts: int
    probing: bool
    bound: int  # for a probe: no plan costs less


class Found(NamedTuple):
    amounts: NDArray[np.int16]  # [trip, kind]
    places: Ints  # [trip, 4]: its vehicle, unit and start, and its number in the plan


class Tree(NamedTuple):
    tally: Records[Tally]  # one
    stack: Stack
    program: Program
    packing: Packing
    trial: NDArray[np.int16]  # [trip, kind]
    places: Ints  # of those trips
    best: Found
    room: Ints  # by dimension: space to work in


@leaf
def descend(m: Model, tree: Tree, most_steps: int, most_open: int, flag: Flag) -> None:
    """Until the stack is empty or larger than `most_open`, or the tally has `most_steps`."""
    tally = tree.tally[0]
    while 0 < tally.open <= most_open and tally.steps < most_steps and not expired(flag):
        tally.open = _visit(m, tree, tally.open - 1)


@inlined
def _visit(m: Model, tree: Tree, level: int) -> int:
    """Drop or split the outline on top of the stack. Returns the stack's size."""
    tally, o = tree.tally[0], outline_at(tree.stack, level)
    for group in range(len(m.groups) if o.size[0] == 1 else 0):
        add_trip(m, o, group, 0)
    cost, sweeps = narrow(m, o, tally.target, tree.room)
    steps = 1 + o.size[0] * len(m.kinds) // AMOUNTS_PER_STEP
    tally.steps += sweeps * steps
    if cost == NEVER:
        return level
    spare = tally.target - 1 - cost
    outcome, pivots = load(m, o, tree.program, spare)
    tally.steps += (POSING + pivots) * steps
    if outcome == INFEASIBLE:
        return level
    if m.rates_differ and unplaced(o, m.groups[0].stand_in) != NONE:
        return choose_vehicle(m, tree.stack, level, unplaced(o, m.groups[0].stand_in))
    if unplaced(o, 0) != NONE:
        return place(m, tree.stack, level, unplaced(o, 0))
    for t in range(1, o.size[0]):
        for k in range(len(m.kinds)):
            nearest = whole(amount(m, tree.program, t, k) + 0.5)
            tree.trial[t, k] = max(o.least[t, k], min(nearest, o.most[t, k]))
    if _beats_target(m, o, tree):
        return level + 1
    cut = best_cut(m, o, tree.program, spare)
    if outcome != FEASIBLE or cut.figure == NOTHING:
        cut = any_cut(m, o)
    tally.amount_cuts += cut.figure == AMOUNT
    tally.other_cuts += cut.figure != AMOUNT
    if tally.probing and cut.figure == AMOUNT:
        cut = time_cut(o)
        # Unless the loads decide the cost, an outline below the bound cannot be packed.
        hopeful = cost >= tally.bound or m.rates_differ or m.makespan
        if cut.figure == NOTHING and outcome == FEASIBLE and hopeful:
            tally.steps += pack(m, o, tree.program, tree.packing, tree.trial) // TRIES_PER_STEP
            _beats_target(m, o, tree)
    if cut.figure == NOTHING:
        return level
    if cut.figure == MORE_TRIPS and len(o.trips) == o.size[0] <= m.items:
        tally.unsearched = min(tally.unsearched, cost)
    return split(m, tree.stack, level, cut)


@leaf
def _beats_target(m: Model, o: Outline, tree: Tree) -> bool:
    """Keep the trial if it is the best plan. If it is below the target too, its cost becomes the target."""
    tally, cost = tree.tally[0], _cost_of(m, o, tree.trial, tree.places)
    if cost < tally.ceiling:
        tally.ceiling = cost
        for t in range(len(o.trips)):
            for k in range(len(m.kinds)):
                tree.best.amounts[t, k] = tree.trial[t, k] if 0 < t < o.size[0] else 0
            for at in range(tree.places.shape[1]):
                tree.best.places[t, at] = tree.places[t, at]
    below, tally.target = cost < tally.target, min(tally.target, cost)
    return below


@inlined
def _cost_of(m: Model, o: Outline, amounts: NDArray[np.int16], places: Ints) -> int:
    """Of these loads on the outline's trips, or NEVER if that is no plan."""
    for k in range(len(m.kinds)):
        left = m.kinds[k].demand
        for t in range(1, o.size[0]):
            left -= amounts[t, k]
            if amounts[t, k] and not o.most[t, k]:
                return NEVER
        if left:
            return NEVER
    cost, number = whole(0), 0
    for head in range(1, o.size[0]):
        if o.trips[head].before != NONE:
            continue
        v, after, group, ready = m.vehicles[o.trips[head].vehicle], head, whole(-1), whole(0)
        while after != NONE:
            t, trip, after = after, o.trips[after], o.trips[after].after
            time, service, release, due, longest = whole(-1), whole(0), whole(0), NEVER, NEVER
            for k in range(len(m.kinds)):
                if amounts[t, k]:
                    kind = m.kinds[k]
                    time, service = max(time, kind.time), service + amounts[t, k] * kind.service
                    release, due = max(release, kind.release), min(due, kind.due)
                    longest = min(longest, kind.max_time)
            if time < 0:
                continue
            length, change = time + service, changeover(m, m.changeover_time, trip, group)
            start = start_in_shifts(m.shifts, v.first_shift, v.end_shift, ready, change, release, length, 0)
            if start + length > due or length > longest or not _fits(m, amounts[t], trip.vehicle):
                return NEVER
            cost += v.trip_cost + v.tick_cost * length + changeover(m, m.changeover_cost, trip, group)
            cost += v.fixed_cost if group < 0 else 0
            cost = max(cost, start + length) if m.makespan else cost
            places[t, 0], places[t, 1], places[t, 2], places[t, 3] = trip.vehicle, trip.unit, start, number
            group, ready, number = trip.group, start + length + v.turnaround, number + 1
    return cost


@inlined
def _fits(m: Model, amounts: NDArray[np.int16], v: int) -> bool:
    for d in range(m.load.shape[1]):
        room = m.limit[v, d]
        for k in range(len(amounts)):
            room -= amounts[k] * m.load[k, d]
        if room < 0:
            return False
    return True
