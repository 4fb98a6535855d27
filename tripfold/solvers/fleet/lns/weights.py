"""The objective as one number, and the sizes of its terms, by which the search's habits are scaled."""

from typing import NamedTuple

import numpy as np

from tripfold.model.numbers import NEVER, Floats
from tripfold.solvers.core.instance import Instance
from tripfold.solvers.fleet.lns import tuning


class Weights(NamedTuple):
    """All but the first two are weighted already."""

    time: float
    cost: float
    rate: float  # a tick of a trip, on a typical vehicle
    trip: float  # a trip as such, with the cheapest changeover
    changeover: float  # a typical one
    lateness: float  # a typical line that is late


def mean_time(instance: Instance) -> float:
    return max(1.0, float(instance.items.time.mean()))


def ties_matter(instance: Instance) -> bool:
    """Whether plans of the same objective may differ much in their total time."""
    return instance.objective == "makespan" or (
        instance.objective == "cost" and not instance.fleet.tick_cost.all()
    )


def weights_of(instance: Instance, polishing: bool) -> Weights:
    """While `polishing`, no gain in time is worth one step of cost, and all habits follow the time."""
    fleet, lines, changeovers, time = (
        instance.fleet,
        instance.lines,
        instance.changeovers.cost,
        mean_time(instance),
    )
    late = (lines.late_cost + lines.late_rate * time)[lines.due < NEVER]
    figures = np.concatenate(
        [fleet.tick_cost * time, fleet.trip_cost, fleet.fixed_cost, changeovers.ravel(), late]
    )
    if not figures.any():
        return Weights(1.0, 0.0, 1.0, 0.0, 0.0, 0.0)
    if polishing:
        return Weights(1.0, tuning.POLISH_COST * time, 1.0, 0.0, 0.0, 0.0)
    tie = (tuning.TIE if ties_matter(instance) else tuning.RARE_TIE) * figures[figures > 0].min() / time
    trip = _typical(fleet.trip_cost) + _typical(changeovers.min(axis=0, initial=np.inf))
    return Weights(tie, 1.0, tie + _typical(fleet.tick_cost), trip, _typical(changeovers), _typical(late))


def _typical(costs: Floats) -> float:
    """The lower median, since a prohibitive cost here and there says nothing about a good plan."""
    return float(np.quantile(costs, 0.5, method="lower")) if costs.size else 0.0


def penalties(instance: Instance, weights: Weights) -> Floats:
    """For leaving each item behind: above what carrying it can cost, and alike for all units."""
    items, fleet, lines = instance.items, instance.fleet, instance.lines
    length, changeovers = (items.time + items.service).astype(np.float64), instance.changeovers
    pause = float(fleet.turnaround.max() + changeovers.time.max(initial=0))
    horizon = max(items.release.max(), instance.shifts.opens.max()) + (length + pause).sum()
    line = instance.lines_of(np.ones(len(instance), np.bool_))[0]
    lateness = (lines.late_cost[line] + lines.late_rate[line] * horizon).sum()
    longest = length.max() + 1.0
    trip = (fleet.fixed_cost + fleet.trip_cost + fleet.tick_cost * longest).max()
    dearest = weights.time * longest + weights.cost * (trip + 2 * changeovers.cost.max(initial=0) + lateness)
    factor = tuning.PENALTY_BY_MAKESPAN if instance.objective == "makespan" else tuning.PENALTY
    return items.count.astype(np.float64) * factor * float(dearest)
