"""The order in which the first plan takes the items."""

import heapq

import numpy as np

from tripfold.model.numbers import NEVER, Floats
from tripfold.model.table import Ints
from tripfold.solvers.core.instance import Instance
from tripfold.solvers.fleet.decomposition.stints import STINT_TRIPS, timed


def loading_order(instance: Instance, area: Floats, favoured: int) -> Ints:
    """Group by group, those with the fewest vehicles first; within a group, as given.

    Where units make many trips, only their latest can still change, so urgent items come first.
    Only the `favoured` cheapest items take part in that; the rest follow from the cheapest on.
    """
    items, fleet = instance.items, instance.fleet
    choice = (fleet.permitted @ fleet.units)[items.allowed]
    of_group = np.bincount(items.group, choice) / np.maximum(1, np.bincount(items.group))
    per_wave = int(STINT_TRIPS * fleet.units.sum() / max(area.mean(), 1e-9)) + 1
    wave = np.zeros(len(instance), np.int64)
    if len(instance) > per_wave and timed(instance):
        wave[_by_urgency(instance, area)] = np.arange(len(instance)) // (per_wave // 2 + 1)
    keys = [of_group[items.group], wave]
    if favoured < len(instance):
        cheapest = np.argsort((area * items.time + items.service) / items.count, kind="stable")
        keys.append(np.maximum(0, np.argsort(cheapest) + 1 - favoured))
    return np.lexsort(keys)


def _by_urgency(instance: Instance, area: Floats) -> Ints:
    """Earliest due first among the items released, if the fleet were one machine that wastes no room."""
    items = instance.items
    if (items.due == NEVER).all() or (items.release == items.release[0]).all():
        return np.lexsort((items.release, items.due))
    work = ((area * items.time + items.service) / instance.fleet.units.sum()).tolist()
    release, due = items.release.tolist(), items.due.tolist()
    order: list[int] = []
    released: list[tuple[int, int]] = []
    clock = 0.0
    for i in np.argsort(items.release, kind="stable").tolist():
        while released and clock < release[i]:
            order.append(heapq.heappop(released)[1])
            clock += work[order[-1]]
        clock = max(clock, release[i])
        heapq.heappush(released, (due[i], i))
    return np.array(order + [i for _, i in sorted(released)], np.int64)
