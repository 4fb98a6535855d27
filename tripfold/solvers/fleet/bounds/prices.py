"""What each vehicle's room and time are worth, from a linear program in which items may be split.

The program is solved on a sample, in floating point, and proves nothing. Its duals are only good
multipliers, and `bounds` is valid for any multipliers at all.
"""

from typing import Any, NamedTuple

import highspy
import numpy as np

from tripfold.model.numbers import NEVER
from tripfold.solvers.core.instance import Instance
from tripfold.solvers.fleet.bounds.shares import Reals, measures, shares_on

MOST_COLUMNS = 2400
FEWEST_ITEMS = 30


class Prices(NamedTuple):
    """Both are [vehicle, measure], and never negative."""

    length: Reals  # how a trip's length is charged to its items; each vehicle's add up to 1
    busy: Reals  # the worth of a tick that a unit is away or turning round


def prices(instance: Instance) -> Prices:
    vehicles = len(instance.fleet.units)
    length, busy = np.zeros((2, vehicles, measures(instance)))
    sampled = min(len(instance), MOST_COLUMNS // vehicles)
    if sampled >= min(len(instance), FEWEST_ITEMS):
        order = np.lexsort((instance.items.size, instance.items.allowed))
        sample = instance.take(order[((np.arange(sampled) + 0.5) * len(order) / sampled).astype(np.int64)])
        # Where the sample overfills the shifts, the fleet is in effect being asked for its least makespan.
        for by_makespan in sorted({instance.objective == "makespan", True}):
            if (duals := _duals(sample, sampled / len(instance), by_makespan)) is not None:
                length, busy = duals
                break
    if not busy.any() and instance.objective == "makespan":
        busy = np.ones_like(busy)
    length = np.where(length.any(axis=1, keepdims=True), length, busy)
    length = np.where(
        length.any(axis=1, keepdims=True), length, np.append(np.ones(len(instance.capacity)), 0.0)
    )
    return Prices(length / length.sum(axis=1, keepdims=True), busy)


def _duals(sample: Instance, fraction: float, by_makespan: bool) -> Reals | None:
    """Rows: each item goes once; each vehicle's trips by each measure, as lengths and then as busy time."""
    items, fleet, count = sample.items, sample.fleet, len(sample)
    vehicles, scale = len(fleet.units), max(1.0, float((items.time + items.service).mean()))
    rows = count + np.arange(2 * vehicles * measures(sample)).reshape(2, vehicles, measures(sample))
    units = np.repeat(fleet.units * fraction / scale, measures(sample))
    ends = np.where(fleet.shift_end == NEVER, np.inf, fleet.shift_end)
    ends = np.zeros(vehicles) + fleet.shift_start.max() if by_makespan else np.minimum(ends, items.due.max())
    spans = np.repeat(np.maximum(0, ends - fleet.shift_start) + fleet.turnaround, measures(sample))
    upper = np.concatenate(
        [np.ones(count), np.zeros(len(units)), np.where(spans < NEVER / 2, units * spans, np.inf)]
    )

    solver = highspy.Highs()
    solver.silent()
    solver.setOptionValue("simplex_iteration_limit", 10 * MOST_COLUMNS)
    lower = np.append(np.ones(count), np.full(2 * len(units), -np.inf))
    solver.addRows(len(upper), lower, upper, 0, np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0))
    for v in range(vehicles):
        able, shares = shares_on(sample, v)
        work = [(shares * (items.time + pause) + items.service) / scale for pause in (0, fleet.turnaround[v])]
        index = np.column_stack([np.arange(count), np.tile(rows[:, v].ravel(), (count, 1))])
        _add_columns(solver, 0.0, index[able], np.vstack([np.ones(count), *work]).T[able])
    _add_columns(solver, 0.0 if by_makespan else 1.0, rows[0], -np.ones((vehicles, measures(sample))))
    if by_makespan:
        # The makespan may lie before the last shift starts, so it gets a column for each direction.
        both = np.tile(rows[1].ravel(), (2, 1))
        _add_columns(solver, np.array([1.0, -1.0]), both, np.array([-units, units]) * scale)
    solver.run()
    if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    duals: Reals = np.maximum(0.0, -np.array(solver.getSolution().row_dual))[rows]
    return duals


def _add_columns(solver: Any, cost: float | Reals, index: np.typing.NDArray[np.int64], values: Reals) -> None:
    count, height = index.shape
    starts, zeros = np.arange(count, dtype=np.int32) * height, np.zeros(count)
    entries = index.astype(np.int32).ravel(), values.ravel()
    solver.addCols(count, zeros + cost, zeros, zeros + np.inf, index.size, starts, *entries)
