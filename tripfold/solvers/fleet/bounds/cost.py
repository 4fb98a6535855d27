"""A bound on the cost: the sum of bounds on the vehicles' part, on changeovers and on lateness."""

import numpy as np

from tripfold.model.numbers import NEVER, Floats, Ints
from tripfold.solvers.fleet.bounds.changeovers import changeover_bound, entries
from tripfold.solvers.fleet.bounds.lateness import late_bound
from tripfold.solvers.fleet.bounds.levels import Levels, level_bound
from tripfold.solvers.fleet.bounds.makespan import busy_time
from tripfold.solvers.fleet.bounds.prices import Rates, prices
from tripfold.solvers.fleet.bounds.relaxation import Relaxation
from tripfold.solvers.fleet.bounds.shares import EFFORT, ROUNDING, shares_on, thresholds, whole_steps
from tripfold.solvers.fleet.bounds.work import Work, cheapest_cover, lagrangian_bound

# The releases, and the due times, between which the units needed are counted, where effort allows.
MOST_MOMENTS = 12


def cost_bound(relaxation: Relaxation, levels: Levels) -> int:
    instance, rates = relaxation.instance, Rates.of_cost(relaxation.instance)
    priced = prices(relaxation, rates)
    work = Work(relaxation, priced)
    fixed = _fixed_bound(work, levels) if rates.fixed.any() else 0
    running = _running_bound(relaxation, priced.mix, levels)
    vehicles = max(fixed + running, lagrangian_bound(relaxation, priced, rates))
    if rates.fixed.any() and (rates.trip.any() or rates.tick.any()):
        # Whole units for the fixed costs may beat the program's parts of units.
        running_only = rates._replace(fixed=0 * rates.fixed)
        running = max(running, lagrangian_bound(relaxation, prices(relaxation, running_only), running_only))
        vehicles = max(vehicles, fixed + running)
    if instance.changeovers.cost.any():
        ways, units = (
            entries(instance, whole_steps(instance.changeovers.cost)),
            int(instance.fleet.units.sum()),
        )
        # A unit that starts its day spares a changeover, but costs its fixed cost.
        opening = ways._replace(first=ways.first + whole_steps(rates.fixed)[:, None])
        vehicles = max(
            vehicles + changeover_bound(ways, levels.trips, units),
            running + changeover_bound(opening, levels.trips, units),
        )
    return vehicles + late_bound(work)


def _least_on_any(relaxation: Relaxation, once: Ints, each_tick: Ints, ticks: Ints) -> Ints:
    """For each item, its least price on the vehicles that might carry it; 0 if there is none."""
    instance, least = relaxation.instance, np.full(len(ticks), NEVER)
    for v in range(len(once)):
        np.minimum(least, once[v] + each_tick[v] * ticks, out=least, where=shares_on(instance, v)[0])
    return np.where(least == NEVER, 0, least)


def _running_bound(relaxation: Relaxation, mix: Floats, levels: Levels) -> int:
    """Trip and minute costs. A trip costs at least what its dearest item would alone, and its service."""
    instance, items = relaxation.instance, relaxation.instance.items
    trip, tick = whole_steps(instance.fleet.trip_cost), whole_steps(instance.fleet.tick_cost)
    bound = levels.total * int(tick.min()) + int(levels.trips.sum()) * int(trip.min())
    if np.ptp(trip) or np.ptp(tick):
        bound = max(
            bound, level_bound(instance, mix, _least_on_any(relaxation, trip, tick, items.time)).total
        )
    return bound + int(_least_on_any(relaxation, 0 * trip, tick, items.service).sum())


def _fixed_bound(work: Work, levels: Levels) -> int:
    """The cheapest units that supply enough: of trips, of hours, and of each resource in each window."""
    relaxation, items, fleet = work.relaxation, work.relaxation.instance.items, work.relaxation.instance.fleet
    units = _Units(whole_steps(fleet.fixed_cost), fleet.units)
    shortest = np.full_like(fleet.turnaround, fleet.turnaround.min())
    bound = max(
        int(_least_on_any(relaxation, units.cost, 0 * units.cost, items.time).max()),
        units.covering(
            relaxation.most_trips(*relaxation.window).astype(np.float64), float(levels.trips.sum())
        ),
        units.covering(relaxation.hours(0, NEVER, shortest), float(busy_time(relaxation, levels))),
    )
    moments = max(1, min(MOST_MOMENTS, int((EFFORT / 4 / work.demand.size) ** 0.5)))
    for opens in thresholds(items.release, moments).tolist():
        for closes in (-thresholds(-items.due, moments)).tolist():
            demands = work.demand[:, (items.release >= opens) & (items.due <= closes)].sum(axis=1)
            if demands.any():
                bound = max(bound, *map(units.covering, work.of_one_unit(opens, closes), demands.tolist()))
    return bound


class _Units:
    def __init__(self, cost: Ints, count: Ints) -> None:
        self.cost, self._count, self._step = cost, count, int(np.gcd.reduce(cost))

    def covering(self, supply: Floats, demand: float) -> int:
        """The least fixed cost of units that each `supply` so much and together meet `demand`."""
        useful, demand = supply > 0, demand * (1 - ROUNDING)
        if demand <= 0 or not useful.any():
            return 0
        supply, cost, count = np.minimum(supply[useful], demand), self.cost[useful], self._count[useful]
        # The fewest units that are enough, at the lowest costs.
        most_first, cheapest_first = np.argsort(-supply), np.argsort(cost)
        before = np.cumsum((supply * count)[most_first]) - (supply * count)[most_first]
        lacking = np.maximum(0.0, demand - before * (1 + ROUNDING)) * (1 - ROUNDING)
        fewest = np.minimum(np.ceil(lacking / supply[most_first]), count[most_first]).sum()
        ahead = np.cumsum(count[cheapest_first]) - count[cheapest_first]
        taken = np.clip(int(fewest) - ahead, 0, count[cheapest_first])
        # Or parts of the units that supply most for their cost, up to the next sum that costs can have.
        best_first = np.argsort(cost / supply)
        parts = cheapest_cover((supply * count)[best_first], (cost * 1.0 * count)[best_first], demand)
        return max(int((taken * cost[cheapest_first]).sum()), int(np.ceil(parts / self._step)) * self._step)
