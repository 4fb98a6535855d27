"""The cases into which branch and price has split the plans, and how to split one further."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from tripfold.model.table import Ints
from tripfold.solvers.batching.branch_price import tuning
from tripfold.solvers.batching.common.columns import Solution
from tripfold.solvers.batching.common.kinds import Kinds, drops
from tripfold.solvers.batching.common.precision import TINY
from tripfold.solvers.batching.pricing.duals import Restrictions
from tripfold.solvers.core.instance import Floats

ROOT = 0
HIGHEST_BOUND = 2**62  # an infeasible node's bound may be any size, and this is above every plan's cost


class Restriction(IntEnum):
    FLOOR = 0
    CEILING = 1
    FIRST_LEADER = 2
    LAST_LEADER = 3


class Status(IntEnum):
    OPEN = 0
    SPLIT = 1
    STUCK = 2  # it cannot be split, so its bound is final


class Branch(NamedTuple):
    restriction: Restriction
    subject: int  # a level or a kind
    value: int
    distance: float = 0.0  # of a count from its value in the parent's LP


class Nodes(NamedTuple):
    """By node: its parent and the branch from there, and what is known of it."""

    parent: Ints
    restriction: Ints
    subject: Ints
    value: Ints
    distance: Floats
    bound: Ints
    status: Ints
    estimate: Floats  # of its LP's value; the least is solved first
    rise: Floats  # of its LP's value over the estimate; negative until it is known

    @classmethod
    def of(cls, parent: int, branches: list[Branch], bound: int, estimate: float) -> "Nodes":
        rows = [(parent, *branch, bound, Status.OPEN, estimate, -1.0) for branch in branches]
        return cls._make(np.array(column) for column in zip(*rows, strict=True))


class Tree:
    """Every plan is in one node that is not split, and costs at least that node's bound."""

    def __init__(self, nodes: Nodes | None = None) -> None:
        nodes = nodes or Nodes.of(-1, [Branch(Restriction.FLOOR, 0, 0)], 0, 0.0)
        self.nodes = Nodes._make(np.copy(column) for column in nodes)

    def __len__(self) -> int:
        return len(self.nodes.parent)

    def bound(self, best: int) -> int:
        """On all plans, where one of cost `best` is known."""
        return int(self.nodes.bound[self.nodes.status != Status.SPLIT].min(initial=best))

    def next(self, best: int) -> int | None:
        """The open node that holds the bound down, or None if work on it would be in vain."""
        nodes = self.nodes
        stuck = nodes.bound[nodes.status == Status.STUCK].min(initial=best)
        waiting = np.flatnonzero((nodes.status == Status.OPEN) & (nodes.bound < stuck))
        return int(waiting[nodes.estimate[waiting].argmin()]) if len(waiting) else None

    def deepest(self, best: int) -> int | None:
        """The newest of the open nodes of least bound, or None if none can hold a better plan."""
        waiting = np.flatnonzero((self.nodes.status == Status.OPEN) & (self.nodes.bound < best))[::-1]
        return int(waiting[self.nodes.bound[waiting].argmin()]) if len(waiting) else None

    def reopen(self) -> None:
        self.nodes.status[self.nodes.status == Status.STUCK] = Status.OPEN

    def note_value(self, node: int, value: float, best: int) -> None:
        """That of its LP. Beyond `best`, a rise would say nothing more."""
        self.nodes.rise[node] = max(min(value, best) - self.nodes.estimate[node], 0.0)

    def restrictions(self, node: int, root: Restrictions) -> Restrictions:
        """Those of the root, narrowed by each branch on the way to `node`."""
        nodes, narrowed = self.nodes, Restrictions._make(field.copy() for field in root)
        narrowing = {
            Restriction.FLOOR: (narrowed.floors, max),
            Restriction.CEILING: (narrowed.ceilings, min),
            Restriction.FIRST_LEADER: (narrowed.first_leader, max),
            Restriction.LAST_LEADER: (narrowed.last_leader, min),
        }
        while node != ROOT:
            (field, tighter), subject = narrowing[nodes.restriction[node]], nodes.subject[node]
            field[subject] = tighter(field[subject], nodes.value[node])
            node = int(nodes.parent[node])
        return narrowed

    def bound_of(self, node: int) -> int:
        return int(self.nodes.bound[node])

    def is_open(self, node: int, best: int) -> bool:
        return bool(self.nodes.status[node] == Status.OPEN) and self.bound_of(node) < best

    def tighten(self, node: int, bound: int) -> None:
        self.nodes.bound[node] = max(self.bound_of(node), min(bound, HIGHEST_BOUND))

    def tighten_all(self, bound: int) -> None:
        self.nodes.bound[:] = np.maximum(self.nodes.bound, min(max(bound, 0), HIGHEST_BOUND))

    def split(self, node: int, branches: list[Branch], estimate: float) -> None:
        """With no branches, or no room for them, the node is stuck at its bound."""
        if not branches or len(self) >= tuning.MOST_NODES:
            self.nodes.status[node] = Status.STUCK
            return
        self.nodes.status[node] = Status.SPLIT
        children = Nodes.of(node, branches, self.bound_of(node), estimate)
        self.nodes = Nodes._make(np.append(old, new) for old, new in zip(self.nodes, children, strict=True))


def around(level: int, count: int) -> list[Branch]:
    """At most that many trips of the level or above, or more."""
    return [Branch(Restriction.CEILING, level, count), Branch(Restriction.FLOOR, level, count + 1)]


def on_trip_count(kinds: Kinds, trips: Floats) -> list[Branch]:
    """Split on a level whose count of trips is fractional, amid the run of levels where that costs most."""
    starts, drop = np.flatnonzero(np.abs(np.diff(trips, prepend=-1)) > tuning.WHOLE), drops(kinds)
    fraction = trips[starts] % 1
    stake = np.add.reduceat(drop, starts) * np.maximum(fraction * (1 - fraction) - tuning.WHOLE, 0)
    if not stake.any():
        return []
    run = int(stake.argmax())
    first, end = starts[run], np.append(starts, len(trips))[run + 1]
    level = int(first + np.searchsorted(np.cumsum(drop[first:end]), drop[first:end].sum() * fraction[run]))
    return around(level, int(trips[level]))


def by_pseudocosts(nodes: Nodes, trips: Floats) -> list[Branch]:
    """Split on the fractional count whose two branches promise most, going by that level's earlier ones."""
    distance = np.array([trips % 1, 1 - trips % 1])
    fractional = distance.min(axis=0) > tuning.WHOLE
    if not fractional.any():
        return []
    known = (nodes.rise >= 0) & (nodes.distance > 0)
    cell = (nodes.restriction[known] == Restriction.FLOOR) * len(trips) + nodes.subject[known]
    rise, moved = (np.bincount(cell, each[known], distance.size) for each in (nodes.rise, nodes.distance))
    mean = (rise.sum() + 1) / (moved.sum() + 1)
    rate = ((rise + tuning.PRIOR * mean) / (moved + tuning.PRIOR)).reshape(distance.shape)
    level = int((np.maximum(rate * distance, tuning.LEAST_RISE * mean).prod(axis=0) * fractional).argmax())
    sides = zip(around(level, int(trips[level])), distance[:, level], strict=True)
    branches = [branch._replace(distance=far) for branch, far in sides]
    # The nearer comes last, and so is the deepest.
    return sorted(branches, key=lambda branch: -branch.distance)


def on_leader(kinds: Kinds, solution: Solution, duals: Floats) -> list[Branch]:
    """Split on whether a single item's leader comes early or late. Knapsacks only lose candidates by it."""
    matters = solution.usage > tuning.WHOLE
    used, usage, count = solution.columns.keep(matters), solution.usage[matters], len(kinds.demand)
    pairs, which = np.unique(
        used.kinds.astype(np.int64) * count + used.leader[used.owner], return_inverse=True
    )
    kind, leader = np.divmod(pairs, count)
    running = np.append(0, np.cumsum(np.bincount(which, usage[used.owner])))
    early = running[1:] - running[np.searchsorted(kind, kind)]
    late = running[np.searchsorted(kind, kind, side="right")] - running[1:]
    weight = duals[kind] + duals.mean() * tuning.LEAST_STAKE + TINY
    stake = np.minimum(early, late) * (kinds.demand[kind] == 1) * weight
    stake[np.minimum(early, late) < tuning.WHOLE] = 0
    if not stake.any():
        return []
    subject, last = int(kind[stake.argmax()]), int(leader[stake.argmax()])
    return [
        Branch(Restriction.LAST_LEADER, subject, last),
        Branch(Restriction.FIRST_LEADER, subject, last + 1),
    ]
