"""The least that changeovers can add, in time or in cost.

Changeovers need not obey the triangle inequality, so a trip of one group can make the way to another
cheaper. Everything here therefore holds only for plans that carry exactly the instance's items.
"""

from typing import NamedTuple

import numpy as np

from tripfold.model.numbers import NEVER, Ints
from tripfold.solvers.core.instance import Instance
from tripfold.solvers.fleet.bounds.shares import EFFORT, thresholds

# The bound is concave in the price of a unit's start, so a few prices come close to the best.
START_PRICES = 12
# Joining the cycles of an arborescence takes as long as this many plain passes over the arcs.
CONTRACTION_PASSES = 50


class Entries(NamedTuple):
    """The ways into a trip of each group that has items, in the order of the groups' codes."""

    between: Ints  # [from, to]
    first: Ints  # [vehicle, to]: before a unit's first trip

    @property
    def least(self) -> Ints:
        return np.asarray(np.vstack(self).min(axis=0))


def entries(instance: Instance, table: Ints) -> Entries:
    """From the changeovers' times, or from their costs in whole steps."""
    groups, initial = np.unique(instance.items.group), instance.fleet.initial_group
    first = np.where(initial[:, None] < 0, 0, table[np.ix_(initial, groups)])
    return Entries(table[np.ix_(groups, groups)], first)


def least_entry(instance: Instance, table: Ints) -> Ints:
    """For each item, the least changeover before its trip."""
    if not len(table):
        return np.zeros(len(instance), np.int64)
    return entries(instance, table).least[np.unique(instance.items.group, return_inverse=True)[1]]


def changeover_bound(ways: Entries, trips: Ints, units: int) -> int:
    """For a plan with at least `trips` of each group, on at most `units` units.

    The earliest trip of each group starts a unit's day or follows a group that began before, so those
    changeovers form an arborescence. That only `units` days can start is priced (Lagrangian relaxation).
    """
    start, after_any = ways.first.min(axis=0), ways.between.min(axis=0)
    # A start is worth what it saves over some other way in.
    savings = np.append(0, ways.between[:: 1 + len(start) // START_PRICES] - start)
    most = min(START_PRICES, EFFORT // CONTRACTION_PASSES // ways.between.size)
    tried = thresholds(np.maximum(0, savings), max(2, most))

    def priced(price: int) -> int:
        later = np.minimum(after_any, start + price).tolist()
        further = sum((count - 1) * entry for count, entry in zip(trips.tolist(), later, strict=True))
        return _arborescence(ways.between, start + price) + int(further) - price * units

    return max(map(priced, tried.tolist()))


def _arborescence(between: Ints, root: Ints) -> int:
    """The cheapest way to enter each node once from the root on, by Chu, Liu and Edmonds.

    Each pass adds to a valid bound, so it may stop early where there are very many nodes.
    """
    arcs, total = np.vstack([between, root]), 0
    for _ in range(1 + EFFORT // CONTRACTION_PASSES // between.size):
        nodes = arcs.shape[1]
        np.fill_diagonal(arcs, NEVER)
        parent, cheapest = arcs.argmin(axis=0), arcs.min(axis=0)
        total += sum(cheapest.tolist())
        component = _cycles_joined(parent.tolist())
        if component.max() == nodes - 1:
            break
        joined = np.full((component.max() + 2, component.max() + 1), NEVER)
        origin = np.append(component, component.max() + 1)
        np.minimum.at(joined, (origin[:, None], component), arcs - cheapest)
        arcs = joined
    return total


def _cycles_joined(parent: list[int]) -> Ints:
    """A number from 0 for each node, which the nodes of one cycle share. The root is `len(parent)`."""
    name, reached_from = list(range(len(parent))), [-1] * len(parent)
    for first in range(len(parent)):
        node = first
        while node < len(parent) and reached_from[node] < 0:
            reached_from[node], node = first, parent[node]
        if node < len(parent) and reached_from[node] == first:
            member = parent[node]
            while member != node:
                name[member], member = node, parent[member]
    return np.unique(name, return_inverse=True)[1].astype(np.int64)
