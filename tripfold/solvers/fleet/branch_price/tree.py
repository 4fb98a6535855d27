"""The tree of branch and price. Each node adds one restriction to its parent's."""

from typing import NamedTuple

import numpy as np

from tripfold.model.numbers import NEVER, Floats, Ints
from tripfold.solvers.fleet.branch_price.model import ANY, NEARLY_WHOLE, Columns, Counts, Model, Restrictions

OPEN, SPLIT, STUCK = range(3)
# In `Branch.vehicle`: the branch is on the leaders of the kind `first`, which lie from `least` to `most`.
LEADERS = -2
# A count on one vehicle may be met by swapping trips between two, so it is expected to gain this share.
ONE_VEHICLE = 0.5
# The candidates for a split that are tried out.
MOST_COUNTS, MOST_LEADERS = 3, 8


class Branch(NamedTuple):
    """A row of `Counts`, or a range of leaders."""

    vehicle: int
    first: int
    last: int
    least: int
    most: int


class Tree:
    """`nodes` has a row for each: its parent, status and bound, and its branch. The root is the first."""

    def __init__(self, nodes: Ints | None) -> None:
        root = [[-1, OPEN, 0, *Branch(ANY, 0, 0, 0, 0)]]
        self._hold(np.array(root if nodes is None else nodes, np.int64))

    def _hold(self, nodes: Ints) -> None:
        self.nodes = nodes
        self.parent, self.status, self.bounds = nodes.T[:3]

    @property
    def bound(self) -> int:
        return int(self.bounds[self.status != SPLIT].min())

    def lowest(self, ceiling: int) -> int | None:
        """The newest of the open nodes with the least bound, unless working on it could prove nothing."""
        bounds = np.where(self.status == OPEN, self.bounds, NEVER)
        node = len(bounds) - 1 - int(bounds[::-1].argmin())
        return (
            node
            if bounds[node] < min(ceiling, self.bounds[self.status == STUCK].min(initial=NEVER) + 1)
            else None
        )

    def split(self, node: int, branches: tuple[Branch, ...]) -> None:
        self.status[node] = SPLIT if branches else STUCK
        children = [[node, OPEN, self.bounds[node], *branch] for branch in branches]
        self._hold(np.vstack([self.nodes, *children]))

    def restrictions(self, node: int, unrestricted: Restrictions) -> Restrictions:
        first, last = unrestricted.first_leader.copy(), unrestricted.last_leader.copy()
        rows = []
        while node:
            branch, node = Branch._make(self.nodes[node, 3:].tolist()), int(self.parent[node])
            if branch.vehicle == LEADERS:
                kind = branch.first
                first[kind], last[kind] = max(first[kind], branch.least), min(last[kind], branch.most)
            else:
                rows.append(branch)
        counts = np.vstack([np.array(unrestricted.counts).T, *rows])
        return Restrictions(Counts._make(counts.T), first, last)


def candidates(model: Model, columns: Columns, usage: Floats) -> list[tuple[Branch, Branch]]:
    """Pairs that share the node's plans and exclude this solution; none if no figure is fractional.

    Counts come first, as they fix how long the trips are. Which items ride on them comes last.
    """
    return _on_counts(model, columns, usage)[:MOST_COUNTS] + _on_leaders(model, columns, usage)


def _on_counts(model: Model, columns: Columns, usage: Floats) -> list[tuple[Branch, Branch]]:
    """The most promising first. Of levels whose counts round down alike, only the best."""
    kinds, vehicles = len(model.demand), len(model.turnaround)
    led = np.zeros((vehicles + 1, kinds))
    np.add.at(led, (columns.vehicle, columns.leader), usage)
    led[ANY] = led.sum(axis=0)
    found, drop = [], model.drop.astype(np.float64) + NEARLY_WHOLE
    for head in np.unique(model.head).tolist():
        end = int(np.searchsorted(model.head, head, side="right"))
        for v in range(ANY, vehicles if vehicles > 1 else 0):
            count = np.cumsum(led[v, head:end])
            gain = _gains(count, drop[head:end]) * (1 if v == ANY else ONE_VEHICLE)
            order = np.argsort(-gain, kind="stable")[: np.count_nonzero(gain > 0)]
            for at in order[np.unique(count[order].astype(np.int64), return_index=True)[1]].tolist():
                found.append((-gain[at], Branch(v, head, head + at, 0, int(count[at]))))
    items = len(model.instance)
    return [(fewer, fewer._replace(least=fewer.most + 1, most=items)) for _, fewer in sorted(found)]


def _on_leaders(model: Model, columns: Columns, usage: Floats) -> list[tuple[Branch, Branch]]:
    """For the largest items whose leaders are most in doubt."""
    kinds = len(model.demand)
    riding = np.zeros((kinds, kinds))
    np.add.at(riding, columns.leader, columns.amounts * usage[:, None])
    share = np.cumsum(riding, axis=0) / np.maximum(1, riding.sum(axis=0))
    doubt = np.minimum(share, share[-1] - share) * (model.demand == 1)
    doubt = (doubt > NEARLY_WHOLE) * doubt * (model.area + NEARLY_WHOLE)
    most, leader = doubt.max(axis=0), doubt.argmax(axis=0).tolist()
    return [
        (Branch(LEADERS, k, k, leader[k] + 1, kinds), Branch(LEADERS, k, k, 0, leader[k]))
        for k in np.argsort(-most, kind="stable")[: min(MOST_LEADERS, np.count_nonzero(most))].tolist()
    ]


def _gains(count: Floats, drop: Floats) -> Floats:
    """At each level, the lesser of how much trip time must move to round the count there down, and up."""
    whole = np.floor(count + NEARLY_WHOLE)
    part = np.maximum(0.0, count - whole)
    first, end = np.searchsorted(whole, whole), np.searchsorted(whole, whole, side="right")
    down, up = np.append(0, np.cumsum(part * drop)), np.append(0, np.cumsum((1 - part) * drop))
    gains: Floats = np.minimum(down[1:] - down[first], up[end] - up[:-1]) * (part > NEARLY_WHOLE)
    return gains
