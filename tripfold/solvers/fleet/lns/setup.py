"""From an instance, its stints and a layout to the records that the kernels work on."""

from typing import NamedTuple

import numpy as np

from tripfold.model.fields import Rule
from tripfold.model.numbers import NEVER, Floats, Ints
from tripfold.solvers.core.instance import Instance
from tripfold.solvers.core.jit import Rng
from tripfold.solvers.core.records import Records, row, zeros
from tripfold.solvers.fleet.decomposition.home import MovePrices
from tripfold.solvers.fleet.decomposition.stints import Layout, Stints, unit_keys
from tripfold.solvers.fleet.lns import tuning
from tripfold.solvers.fleet.lns.build import take_up
from tripfold.solvers.fleet.lns.weights import Weights, mean_time, penalties
from tripfold.solvers.fleet.solution.records import NONE, Item, Level, Line, Stint, Trip, Vehicle
from tripfold.solvers.fleet.solution.state import Best, Journal, Parameters, Search, Step, Totals


class Subproblem(NamedTuple):
    """What one search is to plan. The instance's items are sorted by group, then by falling time."""

    instance: Instance
    stints: Stints
    area: Floats  # of each item
    price: Floats  # of each vehicle's time
    home: Ints  # [3, item]: its trip, its unit and its start in the plan to keep close to, or -1
    weights: Weights
    move_prices: MovePrices


def new_search(subproblem: Subproblem, layout: Layout, waiting: Ints, rng: Rng) -> Search:
    """A search that holds `layout`, with the `waiting` items unassigned in that order."""
    instance = subproblem.instance
    items, stints = _items(subproblem, layout), _stints(subproblem)
    search = Search(
        items=items,
        trips=zeros(Trip, 2 * (len(instance) + 1)),
        stints=stints,
        vehicles=_vehicles(subproblem),
        lines=_lines(instance, items),
        levels=zeros(Level, int(instance.lines.priority.max(initial=0)) + 1),
        shifts=instance.shifts,
        changeovers=instance.changeovers,
        permitted=np.ascontiguousarray(instance.fleet.permitted),
        rng=rng,
        parameters=_parameters(subproblem, stints),
        totals=row(zeros(Totals, 1)),
        saved_totals=row(zeros(Totals, 1)),
        best=row(zeros(Best, 1)),
        step=row(zeros(Step, 1)),
        journal=row(zeros(Journal, 1)),
    )
    search.levels["best_left"], search.totals.free, search.step.limit = NEVER, NONE, np.inf
    if instance.rules & {Rule.DUE, Rule.LATE_COST, Rule.RELEASE}:
        middle = items["release"] / 2 + np.minimum(items["due"], items["first_soft_due"]) / 2
        items["by_clock"] = np.lexsort((items["release"], middle, items["group"]))
    else:
        items["by_clock"] = np.arange(len(items))
    items["clock_rank"][items["by_clock"]] = np.arange(len(items))
    aboard = np.flatnonzero(layout.stint >= 0)
    take_up(search, np.append(aboard[np.lexsort((layout.rank[aboard], layout.stint[aboard]))], waiting))
    return search


def best_layout(search: Search) -> Layout:
    """The plan that the search has last noted."""
    return Layout(search.items["best_stint"].copy(), search.items["best_rank"].copy())


def _items(subproblem: Subproblem, layout: Layout) -> Records[Item]:
    instance, weights = subproblem.instance, subproblem.weights
    given, items = instance.items, zeros(Item, len(instance))
    for name in ("time", "service", "release", "due", "max_time", "group", "allowed", "priority"):
        items[name] = getattr(given, name)
    items["load"][:, : given.load.shape[1]] = given.load
    items["area"], items["solo_cost"] = subproblem.area, weights.rate * given.time + weights.trip
    items["trip"], items["penalty"] = NONE, penalties(instance, weights)
    items["home_trip"], items["home_unit"], items["home_start"] = subproblem.home
    if any(subproblem.move_prices):
        items["home_items"] = np.bincount(items["home_trip"] + 1)[items["home_trip"] + 1]
        items["penalty"] += _move_penalty(subproblem) * len(instance)
        # In a unit that is cut into stints, trips start later than they will in the plan.
        stints = subproblem.stints
        in_stints = np.isin(items["home_unit"], unit_keys(stints.vehicle, stints.unit)[stints.whole == 0])
        items["home_start"][in_stints] = NEVER
    items["best_stint"], items["best_rank"] = layout
    return items


def _move_penalty(subproblem: Subproblem) -> float:
    weights, prices = subproblem.weights, subproblem.move_prices
    return weights.cost * prices.objective + weights.time * prices.time


def _lines(instance: Instance, items: Records[Item]) -> Records[Line]:
    """Each item's own lines. Their sums go into `items`."""
    given, (line, item) = instance.lines, instance.lines_of(np.ones(len(instance), np.bool_))
    lines, first = zeros(Line, len(line)), np.searchsorted(item, np.arange(len(instance)))
    lines["units"], lines["priority"] = given.units[line], given.priority[line]
    items["first_line"], items["end_line"] = first, np.append(first[1:], len(line))
    lines["soft_due"] = items["first_soft_due"] = NEVER
    if Rule.LATE_COST not in instance.rules:
        return lines
    due, cost, rate = given.due[line], given.late_cost[line], given.late_rate[line]
    # What is late in any plan would only blur the search's choices.
    soonest = _soonest_end(instance)[item]
    items["sunk_cost"] = np.add.reduceat((cost + rate * (soonest - due)) * (soonest > due), first)
    cost = cost * (soonest <= due)
    soft = (due < NEVER) & (cost + rate > 0)
    due = np.where(soft, np.maximum(due, soonest), NEVER)
    lines["soft_due"], lines["late_cost"], lines["late_rate"] = due, cost * soft, rate * soft
    items["first_soft_due"] = np.minimum.reduceat(due, first)
    items["last_soft_due"] = np.maximum.reduceat(due * soft, first)
    items["late_base"] = np.add.reduceat((cost - rate * due) * soft, first)
    items["late_rate"] = np.add.reduceat(rate * soft, first)
    return lines


def _soonest_end(instance: Instance) -> Ints:
    items, fleet = instance.items, instance.fleet
    opens = np.where(fleet.permitted, fleet.shift_start, fleet.shift_start.max()).min(axis=1)
    end: Ints = np.maximum(items.release, opens[items.allowed]) + items.time + items.service
    return end


def _stints(subproblem: Subproblem) -> Records[Stint]:
    instance, given, weights = subproblem.instance, subproblem.stints, subproblem.weights
    fleet, count, vehicle = instance.fleet, len(given.unit), given.vehicle
    holds = (fleet.limit / [column.mean() + 1e-9 for column in instance.items.load.T]).min(axis=1) + 1e-9
    hours = np.maximum(1, np.minimum(given.closes, instance.items.due.max()) - given.opens)
    fixed_cost = fleet.fixed_cost[vehicle] * given.whole
    columns = {
        "number": np.arange(count),
        "unit": unit_keys(vehicle, given.unit),
        "first_shift": fleet.first_shift[vehicle],
        "last_shift": fleet.end_shift[vehicle] - 1,
        "turnaround": fleet.turnaround[vehicle],
        "fixed_cost": fixed_cost,
        "trip_cost": fleet.trip_cost[vehicle],
        "tick_cost": fleet.tick_cost[vehicle],
        "roominess": (holds / holds.max())[vehicle],
        "price": tuning.PRICE_SHARE * subproblem.price[vehicle] * (not weights.cost),
        "hours": hours,
        "start_up": np.minimum(
            weights.cost * fixed_cost, hours * (weights.rate + weights.trip / mean_time(instance))
        ),
    }
    stints = zeros(Stint, 2 * count)
    for name in ("vehicle", "opens", "closes", "max_trips", "entry_group", "exit_group"):
        stints[name][:count] = getattr(given, name)
    for name, column in columns.items():
        stints[name][:count] = column
    stints["limit"][:count, : fleet.limit.shape[1]] = fleet.limit[vehicle]
    stints["first"] = stints["last"] = NONE
    return stints


def _vehicles(subproblem: Subproblem) -> Records[Vehicle]:
    stints, vehicles = subproblem.stints, zeros(Vehicle, len(subproblem.instance.fleet.units))
    vehicles["stints"] = np.bincount(stints.vehicle, minlength=len(vehicles))
    vehicles["first"] = np.cumsum(vehicles["stints"]) - vehicles["stints"]
    units = np.unique(unit_keys(stints.vehicle, stints.unit))
    vehicles["units"] = np.bincount(units >> 32, minlength=len(vehicles))
    return vehicles


def _parameters(subproblem: Subproblem, stints: Records[Stint]) -> Parameters:
    instance, weights, parameters = subproblem.instance, subproblem.weights, row(zeros(Parameters, 1))
    fleet, time = instance.fleet, mean_time(instance)
    parameters.stints, parameters.dimensions = len(subproblem.stints.unit), len(instance.capacity)
    parameters.capacity[: parameters.dimensions] = instance.capacity
    parameters.changeovers = Rule.CHANGEOVERS in instance.rules
    parameters.soft, parameters.by_makespan = (
        Rule.LATE_COST in instance.rules,
        instance.objective == "makespan",
    )
    parameters.trip_items = min(len(instance), 1 / max(subproblem.area.mean(), 1e-9))

    parameters.time_weight, parameters.cost_weight = weights.time, weights.cost
    parameters.least_rate = weights.time + weights.cost * fleet.tick_cost.min()
    parameters.least_trip_cost = weights.cost * fleet.trip_cost.min()
    parameters.mean_solo_cost = parameters.overshoot_scale = weights.rate * time + weights.trip
    parameters.surcharge = weights.changeover + weights.lateness
    if np.ptp([fleet.trip_cost, fleet.tick_cost], axis=1).any() or fleet.fixed_cost.any():
        parameters.mean_roominess = stints["roominess"][: parameters.stints].mean()

    parameters.concentration_weight, parameters.target = tuning.CONCENTRATION, NEVER
    parameters.move_penalty, parameters.move_time = _move_penalty(subproblem), subproblem.move_prices.time
    parameters.move_objective = subproblem.move_prices.objective * (instance.objective != "total_time")

    parameters.by_clock = bool(instance.rules & {Rule.LATE_COST, Rule.CHANGEOVERS, Rule.SHIFTS})
    parameters.own_relatives = tuning.OWN_RELATIVES
    parameters.exchanges = tuning.EXCHANGES * (parameters.by_clock or parameters.mean_roominess > 0)
    parameters.closing_chance = tuning.CLOSING_CHANCE * stints["fixed_cost"].any()
    return parameters
