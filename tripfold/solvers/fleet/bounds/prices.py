"""What each vehicle's room and time are worth, from a linear program in which items may be split.

The program is solved on a sample, in floating point, and proves nothing. Its duals are only good
multipliers, and the bounds are valid for any multipliers at all.
"""

from typing import NamedTuple

import highspy
import numpy as np

from tripfold.model.fields import Rule
from tripfold.model.numbers import NEVER, Floats, Ints
from tripfold.solvers.core.instance import Instance
from tripfold.solvers.fleet.bounds.relaxation import Relaxation
from tripfold.solvers.fleet.bounds.shares import least_shares, measures, shares_on

# A program of this size is solved in a few hundredths of a second.
MOST_COLUMNS = 2400
# A tick on a scarce vehicle counts for no more than this in the search, which has to be able to use it.
HIGHEST_PRICE = 2.0


class Rates(NamedTuple):
    """What the objective charges on each vehicle."""

    fixed: Floats
    trip: Floats
    tick: Floats

    @classmethod
    def of_time(cls, instance: Instance) -> "Rates":
        free = np.zeros(len(instance.fleet.units))
        return cls(free, free, free + 1)

    @classmethod
    def of_cost(cls, instance: Instance) -> "Rates":
        """In whole steps, so that a bound may be rounded up to one."""
        fleet = instance.fleet
        return cls(np.floor(fleet.fixed_cost), np.floor(fleet.trip_cost), np.floor(fleet.tick_cost))


class Prices(NamedTuple):
    """All are [vehicle, measure], and never negative."""

    mix: Floats  # how a trip is shared among its items; each vehicle's add up to 1
    busy: Floats  # the worth of a tick that a unit is away, turning round or changing over
    trip: Floats  # the worth of a trip


class Worth(NamedTuple):
    """What steers the search."""

    area: Floats  # the share of a trip that each item takes on the vehicle that suits it
    price: Floats  # of a tick on each vehicle, beyond the tick itself, because its hours are scarce


def worth(instance: Instance) -> Worth:
    relaxation = Relaxation.of(instance)
    fewer, items = relaxation.instance, instance.items
    priced = prices(relaxation, None, count_trips=Rule.MAX_TRIPS in instance.rules)
    price = priced.busy.sum(axis=1) + priced.trip.sum(axis=1) / max(1.0, (items.time + items.service).mean())
    area = least_shares(fewer, priced.mix[None])[0]
    return Worth(area, np.minimum(price, HIGHEST_PRICE)[relaxation.merged_into])


def prices(relaxation: Relaxation, rates: Rates | None, count_trips: bool = True) -> Prices:
    """For the least cost at `rates`; without one, for the total time, or the makespan if that is the aim."""
    instance = relaxation.instance
    by_makespan = rates is None and instance.objective == "makespan"
    duals = None
    if not by_makespan:
        duals = _Program(relaxation, count_trips).least_cost(rates or Rates.of_time(instance))
    # Where the sample overfills the shifts, the fleet is in effect being asked for its least makespan.
    if duals is None:
        duals = _Program(relaxation, count_trips).least_makespan()
    if duals is None:
        duals = np.zeros((3, len(instance.fleet.units), measures(instance)))
    length, busy, trip = duals
    if by_makespan and not busy.any():
        busy = np.ones_like(busy)
    mix = length
    for otherwise in (trip, busy, np.append(np.ones(len(instance.capacity)), 0.0)):
        mix = np.where(mix.any(axis=1, keepdims=True), mix, otherwise)
    return Prices(mix / mix.sum(axis=1, keepdims=True), busy, trip)


class _Program:
    """Each item goes once. By each measure, each vehicle's items need length, busy time and trips.

    Times are in units of the mean trip, and fleets are cut down in proportion to the sample.
    """

    def __init__(self, relaxation: Relaxation, count_trips: bool) -> None:
        instance, vehicles = relaxation.instance, len(relaxation.instance.fleet.units)
        count = min(len(instance), MOST_COLUMNS // vehicles)
        order = np.lexsort((instance.items.size, instance.items.allowed))
        rows = order[((np.arange(count) + 0.5) * len(order) / count).astype(np.int64)]
        sample = instance.take(rows)
        self._relaxation, self._count_trips = relaxation, count_trips
        self._units = instance.fleet.units * count / len(instance)
        self._tick = max(1.0, float((sample.items.time + sample.items.service).mean()))
        self._rows = count + np.arange(3 * vehicles * measures(instance)).reshape(3, vehicles, -1)
        self._solver = highspy.Highs()
        self._solver.silent()
        self._solver.setOptionValue("simplex_iteration_limit", 10 * MOST_COLUMNS)
        self._add_rows(np.ones(count), np.ones(count))
        self._add_rows(np.full(self._rows.size, -np.inf), np.zeros(self._rows.size))
        for v in range(vehicles):
            self._add_items(sample, relaxation.entry[rows], v)

    def _add_items(self, sample: Instance, entry: Ints, v: int) -> None:
        items, (able, shares) = sample.items, shares_on(sample, v)
        pauses = (0, sample.fleet.turnaround[v] + entry)
        work = [(shares * (items.time + pause) + items.service) / self._tick for pause in pauses]
        index = np.column_stack([np.arange(len(sample)), np.tile(self._rows[:, v].ravel(), (len(sample), 1))])
        values = np.vstack([np.ones(len(sample)), *work, shares * self._count_trips]).T
        self._add_columns(0.0, index[able], values[able])

    def least_cost(self, rates: Rates) -> Floats | None:
        """Columns buy length, trips and units. A unit brings its hours, and its most trips."""
        relaxation, (length, busy, trips) = self._relaxation, self._rows
        scale = max(1.0, float((rates.tick * self._tick + rates.trip).max()), rates.fixed.max() / 100)
        hours, most = relaxation.hours(*relaxation.window), relaxation.most_trips(*relaxation.window)
        limit = self._solver.getNumRow() + np.arange(len(hours))
        self._add_rows(np.full(len(limit), -np.inf), np.zeros(len(limit)))
        self._free(busy[hours > NEVER / 2])
        bought = -np.ones(length.shape)
        self._add_columns(rates.tick * self._tick / scale, length, bought)
        each_trip = np.column_stack([bought, np.ones(len(limit))])
        self._add_columns(rates.trip / scale, np.column_stack([trips, limit]), each_trip)
        each_unit = np.column_stack(
            [bought * np.where(hours > NEVER / 2, 0, hours / self._tick)[:, None], -most]
        )
        self._add_columns(rates.fixed / scale, np.column_stack([busy, limit]), each_unit, self._units)
        duals = self._duals()
        return None if duals is None else duals * scale / np.array([self._tick, self._tick, 1])[:, None, None]

    def least_makespan(self) -> Floats | None:
        """The makespan counts from the last shift's start. It may lie before, so it has a column each way."""
        fleet, (length, busy, trips) = self._relaxation.instance.fleet, self._rows
        self._free(length)
        ahead = fleet.shift_start.max() - fleet.shift_start + fleet.turnaround
        self._cap(busy, self._units * ahead / self._tick)
        self._cap(trips, np.where(fleet.max_trips == NEVER, np.inf, self._units * fleet.max_trips))
        units = self._units.repeat(busy.shape[1])
        both = np.tile(busy.ravel(), (2, 1))
        self._add_columns(np.array([1.0, -1.0]), both, np.array([-units, units]))
        duals = self._duals()
        return None if duals is None else duals * np.array([1, 1, self._tick])[:, None, None]

    def _duals(self) -> Floats | None:
        self._solver.run()
        if self._solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        duals: Floats = np.maximum(0.0, -np.array(self._solver.getSolution().row_dual))[self._rows]
        return duals

    def _free(self, rows: Ints) -> None:
        self._cap(rows, np.full(len(rows), np.inf))

    def _cap(self, rows: Ints, upper: Floats) -> None:
        for own, most in zip(rows.tolist(), upper.tolist(), strict=True):
            for row in own:
                self._solver.changeRowBounds(row, -np.inf, most)

    def _add_rows(self, lower: Floats, upper: Floats) -> None:
        none = np.zeros(0, np.int32)
        self._solver.addRows(len(upper), lower, upper, 0, none, none, np.zeros(0))

    def _add_columns(
        self, cost: Floats | float, index: Ints, values: Floats, most: Floats | float = np.inf
    ) -> None:
        count, height = index.shape
        starts, zeros = np.arange(count, dtype=np.int32) * height, np.zeros(count)
        entries = index.astype(np.int32).ravel(), values.astype(np.float64).ravel()
        self._solver.addCols(count, zeros + cost, zeros, zeros + most, index.size, starts, *entries)
