"""The dual simplex method for `A z = 0`, with every variable between two bounds.

A node's program has about a hundred rows and needs a few pivots, far less work than one call of HiGHS from
Python. So the inverse is dense, and stays from one program to the next. Any basis is dual feasible once each
other variable is at the bound that its reduced cost favours. Nothing here is trusted: see `program.refuted`.
"""

from typing import Annotated, NamedTuple

import numpy as np

from tripfold.model.numbers import Floats, Ints
from tripfold.solvers.core.jit import inlined, leaf, whole
from tripfold.solvers.core.records import Record, Records, zeros

FEASIBLE, INFEASIBLE, UNDECIDED = range(3)
NONBASIC = -1
# A bound may be missed by this much. Smaller pivots are not taken, and smaller entries are dropped.
PRIMAL_TOLERANCE, DUAL_TOLERANCE, LEAST_PIVOT, ZERO = 1e-8, 1e-7, 1e-7, 1e-12
# The most entries in a column.
ENTRIES = 10


class Variable(Record):
    """`least`, `most` and `whole` are exact. The other figures count in `scale`s of the variable and row."""

    value: float
    reduced: float
    alpha: float  # its entry in the pivot row
    lower: float
    upper: float
    cost: float
    place: int  # in the basis, or NONBASIC
    entries: int
    least: int
    most: int
    scale: float
    row: Annotated[Ints, ENTRIES]
    entry: Annotated[Floats, ENTRIES]
    whole: Annotated[Ints, ENTRIES]


class Progress(Record):
    rows: int
    columns: int  # the number after the last variable in use
    pivots: int  # and solves, since the inverse was made
    failed: int  # the row of the inverse that shows that there is no solution


class Simplex(NamedTuple):
    """Variable `r` is the slack of row `r`. The others begin at `len(basis)`."""

    progress: Records[Progress]  # one
    variables: Records[Variable]
    basis: Ints
    inverse: Floats
    column: Floats  # space to work in
    free: Ints  # the variables that are not fixed


def new_simplex(rows: int, columns: int) -> Simplex:
    variables = zeros(Variable, rows + columns)
    variables["place"] = NONBASIC
    basis, free = np.zeros(rows, np.int64), np.zeros(rows + columns, np.int64)
    return Simplex(zeros(Progress, 1), variables, basis, np.zeros((rows, rows)), np.zeros(rows), free)


@leaf
def invert(s: Simplex, rows: int, columns: int) -> None:
    """For a new matrix, with as much of the old basis as it allows."""
    now, first = s.progress[0], len(s.basis)
    for r in range(rows):
        s.variables[r].alpha = r < now.rows and s.variables[r].place == NONBASIC
        s.basis[r], s.variables[r].place = r, r
        for c in range(rows):
            s.inverse[r, c] = 0.0
        s.inverse[r, r] = -1.0
    for j in range(columns, now.columns):
        s.variables[j].place = NONBASIC
    now.rows, now.columns = rows, columns
    for j in range(first, columns):
        if s.variables[j].place != NONBASIC:
            s.variables[j].place = NONBASIC
            _transform(s, j)
            best, largest = -1, 1e-3
            for r in range(rows):
                if s.basis[r] == r and s.variables[r].alpha and abs(s.column[r]) > largest:
                    best, largest = r, abs(s.column[r])
            if best >= 0:
                _exchange(s, best, j)
    now.pivots = 0


@inlined
def _dot(row: Floats, one: Variable) -> float:
    total = 0.0
    for e in range(one.entries):
        total += row[np.uint64(one.row[e])] * one.entry[e]
    return total


@inlined
def _subtract(row: Floats, other: Floats, factor: float, count: int) -> None:
    for c in range(count):
        row[c] -= factor * other[c]


@leaf
def _transform(s: Simplex, j: int) -> None:
    for r in range(s.progress[0].rows):
        s.column[r] = _dot(s.inverse[r], s.variables[j])


@leaf
def _exchange(s: Simplex, place: int, j: int) -> None:
    """`column` is that of `j`, transformed."""
    now, pivot_row, factor = s.progress[0], s.inverse[place], 1 / s.column[place]
    for c in range(now.rows):
        pivot_row[c] *= factor
    for r in range(now.rows):
        if r != place and abs(s.column[r]) > ZERO:
            _subtract(s.inverse[r], pivot_row, s.column[r], now.rows)
    s.variables[s.basis[place]].place, s.variables[j].place, s.basis[place] = NONBASIC, place, j
    now.pivots += 1


@inlined
def _begin(s: Simplex) -> int:
    """Work out the reduced costs and the values. Returns how many variables are free."""
    now, work, free = s.progress[0], s.column, whole(0)
    for r in range(now.rows):
        work[r] = 0.0
    for r in range(now.rows):
        cost = s.variables[s.basis[r]].cost
        if cost:
            _subtract(work, s.inverse[r], cost, now.rows)
    for at in range(now.rows + now.columns - len(s.basis)):
        j = at if at < now.rows else at - now.rows + len(s.basis)
        one = s.variables[j]
        if one.least < one.most:
            one.reduced = one.cost + _dot(work, one) if one.place == NONBASIC else 0.0
            high = one.reduced < -DUAL_TOLERANCE or (one.reduced < DUAL_TOLERANCE and one.value >= one.upper)
            one.value, s.free[free], free = one.upper if high else one.lower, j, free + 1
        else:
            one.value = one.lower
    for r in range(now.rows):
        work[r] = 0.0
    for at in range(now.rows + now.columns - len(s.basis)):
        one = s.variables[at if at < now.rows else at - now.rows + len(s.basis)]
        if one.place == NONBASIC and one.value:
            for e in range(one.entries):
                work[one.row[e]] -= one.entry[e] * one.value
    for r in range(now.rows):
        s.variables[s.basis[r]].value = _product(s.inverse[r], work, now.rows)
    return free


@inlined
def _product(one: Floats, other: Floats, count: int) -> float:
    """In four sums, which the processor can add side by side."""
    a = b = c = d = 0.0
    for quarter in range(count // 4):
        at = 4 * quarter
        a, b = a + one[at] * other[at], b + one[at + 1] * other[at + 1]
        c, d = c + one[at + 2] * other[at + 2], d + one[at + 3] * other[at + 3]
    for at in range(count - count % 4, count):
        a += one[at] * other[at]
    return a + b + c + d


@inlined
def _leaving(s: Simplex) -> tuple[int, float]:
    """By the steepest edge: the place of a variable that is out of bounds, or -1; and by how much."""
    rows, place, excess, steepest = s.progress[0].rows, -1, 0.0, 0.0
    for r in range(rows):
        one = s.variables[s.basis[r]]
        beyond = one.value - min(max(one.value, one.lower), one.upper)
        if abs(beyond) > PRIMAL_TOLERANCE:
            slope = beyond * beyond / _product(s.inverse[r], s.inverse[r], rows)
            if slope > steepest:
                place, excess, steepest = r, beyond, slope
    return place, excess


@inlined
def _entering(s: Simplex, free: int, place: int, excess: float) -> int:
    """Harris's ratio test. Returns -1 if all variables together cannot make up for the excess."""
    row, sign, reach, limit = s.inverse[place], 1.0 if excess > 0 else -1.0, 0.0, np.inf
    for at in range(free):
        one = s.variables[s.free[at]]
        one.alpha = _dot(row, one) if one.place == NONBASIC else 0.0
        pull = sign * one.alpha if one.value == one.lower else -sign * one.alpha
        if pull > LEAST_PIVOT:
            reach += pull * (one.upper - one.lower)
            limit = min(limit, (abs(one.reduced) + DUAL_TOLERANCE) / pull)
    best, largest = -1, LEAST_PIVOT
    for at in range(free if reach > abs(excess) - PRIMAL_TOLERANCE else 0):
        one = s.variables[s.free[at]]
        pull = sign * one.alpha if one.value == one.lower else -sign * one.alpha
        if pull > largest and abs(one.reduced) <= limit * pull:
            best, largest = s.free[at], pull
    return best


@leaf
def solve(s: Simplex, most_pivots: int) -> tuple[int, int]:
    """Returns the outcome, and the pivots made."""
    free = _begin(s)
    s.progress[0].pivots += 1
    for pivots in range(most_pivots):
        place, excess = _leaving(s)
        if place < 0:
            return FEASIBLE, pivots
        j = _entering(s, free, place, excess)
        if j < 0:
            s.progress[0].failed = place
            return INFEASIBLE, pivots
        new, old = s.variables[j], s.variables[s.basis[place]]
        dual_step, step = new.reduced / new.alpha, excess / new.alpha
        for at in range(free):
            one = s.variables[s.free[at]]
            one.reduced -= dual_step * one.alpha
        _transform(s, j)
        for r in range(s.progress[0].rows):
            s.variables[s.basis[r]].value -= step * s.column[r]
        new.value, new.reduced = new.value + step, 0.0
        old.value, old.reduced = old.upper if excess > 0 else old.lower, -dual_step
        _exchange(s, place, j)
    return UNDECIDED, most_pivots
