"""Whether an outline's trips can be loaded and timed, if items may be divided: a linear program.

Its variables are each kind's amount on each trip, and each trip's start and end. Its costs, the *strain* that
a load puts on the ranges, only steer. An outline is dropped only on a proof in whole numbers (Farkas).
"""

from typing import NamedTuple

import numpy as np

from tripfold.model.numbers import Ints
from tripfold.solvers.core.jit import inlined, leaf, whole
from tripfold.solvers.core.records import Records, zeros
from tripfold.solvers.fleet.outlines.model import Model
from tripfold.solvers.fleet.outlines.outline import NONE, REST, Outline, Trip
from tripfold.solvers.fleet.outlines.simplex import (
    ENTRIES,
    INFEASIBLE,
    UNDECIDED,
    Simplex,
    Variable,
    invert,
    new_simplex,
    solve,
)

# Each trip's rows. One for each dimension follows them.
SERVICE, LENGTH, PAUSE, LOADS = range(4)
# An amount is in its kind's row, and in those of its trip's service, length and loads.
MOST_DIMENSIONS = ENTRIES - 3
# The pivots after which rounding errors are cleared, and those for each row after which a solve is given up.
FRESH_PIVOTS, PIVOTS_PER_ROW = 400, 5
# The strain of a trip's length on the clock, and of riding in the rest, beside that of all the spare cost.
CLOCK_STRAIN, REST_STRAIN = 0.2, 0.1
# Ties would stall the simplex method. Multiples of the golden ratio part them evenly.
NOISE, SCATTER = 1e-3, 0.6180339887
# An amount this near to a whole number is taken for one.
NEARLY_WHOLE = 1e-6
# No sum in a proof exceeds this.
LARGEST_SUM = 2.0**61


class Program(NamedTuple):
    simplex: Simplex
    built_for: Records[Trip]  # the trips that the matrix stands for
    multipliers: Ints  # space to work in


def new_program(m: Model, trips: int) -> Program:
    rows = len(m.kinds) + 1 + (trips - 1) * (LOADS + m.load.shape[1])
    simplex = new_simplex(rows, trips * (len(m.kinds) + 2))
    return Program(simplex, zeros(Trip, trips), np.zeros(rows, np.int64))


@inlined
def _row(m: Model, t: int) -> int:
    """A trip's first. The kinds' rows come before, and then that of the cost."""
    return int(len(m.kinds) + 1 + (t - 1) * (LOADS + m.load.shape[1]))


@inlined
def _column(m: Model, p: Program, t: int) -> int:
    """That of a trip's first kind. Its start and its end follow the last."""
    return len(p.simplex.basis) + t * (len(m.kinds) + 2)


@inlined
def amount(m: Model, p: Program, t: int, k: int) -> float:
    return p.simplex.variables[_column(m, p, t) + k].value


@inlined
def times(m: Model, p: Program, t: int) -> tuple[float, float]:
    """The trip's start and end."""
    return amount(m, p, t, len(m.kinds)) * m.typical, amount(m, p, t, len(m.kinds) + 1) * m.typical


@leaf
def _enter(variables: Records[Variable], j: int, row: int, figure: int) -> None:
    if figure:
        one, at = variables[j], variables[j].entries
        one.row[at], one.whole[at], one.entry[at] = row, figure, figure * one.scale / variables[row].scale
        one.entries += 1


@leaf
def _declare(variables: Records[Variable], j: int, scale: int) -> None:
    variables[j].scale, variables[j].entries = max(1, scale), 0


@leaf
def _build(m: Model, o: Outline, p: Program) -> None:
    variables, kinds, size, rate = p.simplex.variables, len(m.kinds), o.size[0], whole(0)
    for t in range(1, size):
        p.built_for[t], rate = o.trips[t], max(rate, m.vehicles[o.trips[t].vehicle].tick_cost)
        for r in range(LOADS + m.load.shape[1]):
            scale = m.typical if r < LOADS else m.limit[o.trips[t].vehicle, r - LOADS]
            _declare(variables, _row(m, t) + r, scale)
    for r in range(_row(m, size)):
        if r <= kinds:
            _declare(variables, r, 1 if r < kinds else rate * m.typical)
        _enter(variables, r, r, -1)
    for t in range(size):
        trip, row, first = o.trips[t], _row(m, t), _column(m, p, t)
        for k in range(kinds + 2):
            _declare(variables, first + k, 1 if k < kinds else m.typical)
        for k in range(kinds):
            _enter(variables, first + k, k, 1)
        if t == REST:
            continue
        for k in range(m.groups[trip.group].first, m.groups[trip.group].end):
            _enter(variables, first + k, row + SERVICE, m.kinds[k].service)
            _enter(variables, first + k, row + LENGTH, -m.kinds[k].service)
            for d in range(m.load.shape[1]):
                _enter(variables, first + k, row + LOADS + d, m.load[k, d])
        for end in range(2):
            j, sign, later = first + kinds + end, 2 * end - 1, trip.after if end else t
            _enter(variables, j, row + LENGTH, sign)
            _enter(variables, j, kinds, sign * (m.vehicles[trip.vehicle].tick_cost - m.least_rate))
            if later != NONE and o.trips[later].before != NONE:
                _enter(variables, j, _row(m, later) + PAUSE, -sign)
    invert(p.simplex, _row(m, size), _column(m, p, size))


@inlined
def _outdated(m: Model, o: Outline, p: Program) -> bool:
    now = p.simplex.progress[0]
    stale = now.rows != _row(m, o.size[0]) or now.pivots > FRESH_PIVOTS
    for t in range(1, o.size[0]):
        trip, built = o.trips[t], p.built_for[t]
        stale |= trip.group != built.group or trip.vehicle != built.vehicle or trip.before != built.before
    return bool(stale)


@inlined
def _bound(one: Variable, least: int, most: int) -> None:
    one.least, one.most, one.lower, one.upper = least, most, least / one.scale, most / one.scale


@inlined
def _pose(m: Model, o: Outline, p: Program, spare: int) -> None:
    """`spare` is how much more than its least cost a plan may have."""
    variables, kinds = p.simplex.variables, len(m.kinds)
    paid, per_cost, per_tick = spare, 1 / (spare + 1), CLOCK_STRAIN / m.typical
    for k in range(kinds):
        _bound(variables[k], m.kinds[k].demand, m.kinds[k].demand)
    for t in range(o.size[0]):
        trip, row, first = o.trips[t], _row(m, t), _column(m, p, t)
        vehicle = m.vehicles[trip.vehicle]
        for k in range(kinds):
            kind, one = m.kinds[k], variables[first + k]
            one.least, one.most = o.least[t, k], o.most[t, k]
            one.lower, one.upper = one.least, one.most
            if one.least == one.most:
                continue
            if t == REST:
                strain = REST_STRAIN + kind.time * m.least_rate * per_cost
            else:
                early = max(0, kind.release - trip.least_start) + max(0, trip.most_end - kind.due)
                strain = max(0, kind.time - trip.least_time) * vehicle.tick_cost * per_cost + early * per_tick
            one.cost = kind.area * (strain + NOISE * ((first + k) * SCATTER % 1))
        if t == REST:
            continue
        _bound(variables[first + kinds], trip.least_start, trip.most_start)
        _bound(variables[first + kinds + 1], trip.least_end, trip.most_end)
        _bound(variables[row + SERVICE], 0, max(0, trip.most_length - trip.least_time))
        _bound(variables[row + LENGTH], trip.least_time, trip.most_time)
        _bound(variables[row + PAUSE], trip.pause if trip.before != NONE else 0, m.horizon)
        for d in range(m.load.shape[1]):
            _bound(variables[row + LOADS + d], 0, m.limit[trip.vehicle, d])
        paid += (vehicle.tick_cost - m.least_rate) * (trip.least_time + trip.service)
    _bound(variables[kinds], 0, paid)


@leaf
def refuted(s: Simplex, multipliers: Ints) -> bool:
    """Whether a sum of the rows, with whole multipliers near the failed row's, cannot be 0."""
    now, size = s.progress[0], 0.0
    ray, count = s.inverse[now.failed], now.rows + now.columns - len(s.basis)
    for at in range(count):
        one = s.variables[at if at < now.rows else at - now.rows + len(s.basis)]
        if one.least or one.most:
            largest = max(abs(one.least), abs(one.most)) / one.scale
            for e in range(one.entries):
                size += abs(ray[one.row[e]] * one.entry[e]) * largest
    if not 0 < size < np.inf:
        return False
    for r in range(now.rows):
        scaled = LARGEST_SUM / size * ray[r] / s.variables[r].scale
        multipliers[r] = whole(scaled) if abs(scaled) <= LARGEST_SUM else 0
    least = most = whole(0)
    for at in range(count):
        one, weight = s.variables[at if at < now.rows else at - now.rows + len(s.basis)], whole(0)
        if one.least or one.most:
            for e in range(one.entries):
                weight += multipliers[one.row[e]] * one.whole[e]
            least += min(weight * one.least, weight * one.most)
            most += max(weight * one.least, weight * one.most)
    return least > 0 or most < 0


@leaf
def load(m: Model, o: Outline, p: Program, spare: int) -> tuple[int, int]:
    """Returns the outcome, which is INFEASIBLE only if that is proved; and the pivots made."""
    if _outdated(m, o, p):
        _build(m, o, p)
    _pose(m, o, p, spare)
    outcome, pivots = solve(p.simplex, PIVOTS_PER_ROW * p.simplex.progress[0].rows)
    if outcome == INFEASIBLE and not refuted(p.simplex, p.multipliers):
        outcome = UNDECIDED
    if outcome == UNDECIDED:
        p.simplex.progress[0].pivots = FRESH_PIVOTS + 1
    return outcome, pivots
