"""The area bound, which every plan carries. NumPy only.

Total time is the integral over τ of the number of trips at least τ long, plus all service. That
number is at least the load of the items at least τ long, divided by the capacity and rounded up.
"""

import numpy as np

from tripfold.model.table import Ints
from tripfold.solvers.core.instance import Instance, Items


def area_bound(instance: Instance) -> int:
    """A bound on the objective of any plan that carries all of `instance`, valid under every rule."""
    if not len(instance):
        return 0
    items = instance.items
    group, time, loads = _levels(items)
    first = np.append(True, group[1:] != group[:-1])
    last = np.append(first[1:], True)
    trips = np.ones(len(time), np.int64)
    for column, limit in zip(loads, instance.capacity, strict=True):
        trips = np.maximum(trips, -(-_running(column, np.flatnonzero(first)) // limit))
    drop = time - np.where(last, 0, np.append(time[1:], 0))
    total = int((trips * drop).sum() + items.service.sum())
    if instance.objective == "total_time":
        return total
    by_objective = makespan_bound if instance.objective == "makespan" else cost_bound
    return by_objective(instance, total, int(trips[last].sum()))


def _levels(items: Items) -> tuple[Ints, Ints, list[Ints]]:
    """The group, time and loads of the items, by group and falling time. Equal times may be added up."""
    longest = int(items.time.max())
    if items.group.any() or longest > len(items.time):
        order = np.lexsort((-items.time, items.group)) if items.group.any() else np.argsort(-items.time)
        return (
            items.group[order].astype(np.int64),
            items.time[order],
            [column[order] for column in items.load.T],
        )
    loads = np.zeros((items.load.shape[1], longest + 1), np.int64)
    for sums, column in zip(loads, items.load.T, strict=True):
        np.add.at(sums, items.time, column)
    time = np.arange(longest, -1, -1)
    return 0 * time, time, list(loads[:, ::-1])


def cost_bound(instance: Instance, total_time: int, trips: int) -> int:
    """A bound on the cost, from bounds on the total time and on the number of trips, at the lowest prices."""
    fleet = instance.fleet
    least = fleet.fixed_cost.min() + trips * fleet.trip_cost.min() + total_time * fleet.tick_cost.min()
    return int(least if least < 2**53 else least * (1 - 2**-50))


def makespan_bound(instance: Instance, total_time: int, trips: int) -> int:
    """A bound on the makespan, from bounds on the total time and on the number of trips."""
    items, fleet = instance.items, instance.fleet
    opens, units = int(fleet.shift_start.min()), int(fleet.units.sum())
    alone = int((np.maximum(items.release, opens) + items.time + items.service).max())
    pauses = max(0, trips - units) * int(fleet.turnaround.min())
    return max(alone, max(opens, int(items.release.min())) - (-(total_time + pauses) // units))


def _running(values: Ints, starts: Ints) -> Ints:
    """Running sums that begin again at each of `starts`."""
    sums = np.cumsum(values)
    return sums - np.repeat((sums - values)[starts], np.diff(starts, append=len(values)))
