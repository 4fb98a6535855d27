"""The cases into which branch and price has split the plans, and how to split one further."""

from typing import NamedTuple

import numpy as np

from tripfold.model.documents import Arrays
from tripfold.solvers.batching.columns import Columns
from tripfold.solvers.batching.kinds import Kinds, drops
from tripfold.solvers.batching.tariff import Rules
from tripfold.solvers.core.instance import Floats

MOST_NODES = 40_000  # keeps memory and checkpoints flat over a night
WHOLE = 1e-4  # a figure this near a whole number is one
FLOOR, CEILING, FIRST, LAST = range(4)  # the fields of Rules
OPEN, SPLIT, STUCK = range(3)
PARENT, RULE, INDEX, VALUE, BOUND, STATUS = range(6)


class Branch(NamedTuple):
    """Sets entry `index` of the field `rule` of the rules to `value`."""

    rule: int
    index: int  # type: ignore[assignment]  # hides tuple.index, which nothing needs
    value: int


class Tree:
    """Every plan is in one node that is not SPLIT, and costs at least that node's BOUND."""

    def __init__(self, saved: Arrays) -> None:
        self._nodes = saved.get("nodes", np.array([[-1, 0, 0, 0, 0, OPEN]])).copy()
        self._promise = saved.get("promise", np.zeros(1)).copy()

    def saved(self) -> Arrays:
        return {"nodes": self._nodes, "promise": self._promise}

    def __len__(self) -> int:
        return len(self._nodes)

    def bound(self, best: int) -> int:
        """On all plans, where one of cost `best` is known."""
        return int(self._nodes[self._nodes[:, STATUS] != SPLIT, BOUND].min(initial=best))

    def next(self, best: int) -> int | None:
        """The open node that holds the bound down, or None if work on it would be in vain."""
        nodes = self._nodes
        stuck = nodes[nodes[:, STATUS] == STUCK, BOUND].min(initial=best)
        waiting = np.flatnonzero((nodes[:, STATUS] == OPEN) & (nodes[:, BOUND] < stuck))
        return int(waiting[self._promise[waiting].argmin()]) if len(waiting) else None

    def rules(self, node: int, root: Rules) -> Rules:
        rules = Rules(*(field.copy() for field in root))
        while node:
            node, rule, index, value = self._nodes[node, :BOUND].tolist()
            rules[rule][index] = (max if rule in (FLOOR, FIRST) else min)(rules[rule][index], value)
        return rules

    def bound_of(self, node: int) -> int:
        return int(self._nodes[node, BOUND])

    def is_open(self, node: int, best: int) -> bool:
        return bool(self._nodes[node, STATUS] == OPEN) and self.bound_of(node) < best

    def tighten(self, node: int, bound: int) -> None:
        self._nodes[node, BOUND] = max(self.bound_of(node), min(bound, 2**62))

    def tighten_all(self, bound: int) -> None:
        self._nodes[:, BOUND] = np.maximum(self._nodes[:, BOUND], min(bound, 2**62))

    def split(self, node: int, branches: list[Branch], promise: float) -> None:
        """With no branches, or no room for them, the node is stuck at its bound."""
        if not branches or len(self) >= MOST_NODES:
            self._nodes[node, STATUS] = STUCK
            return
        self._nodes[node, STATUS] = SPLIT
        children = [[node, *branch, self.bound_of(node), OPEN] for branch in branches]
        self._nodes = np.vstack([self._nodes, children])
        self._promise = np.append(self._promise, [promise] * len(branches))


def on_trip_count(kinds: Kinds, trips: Floats) -> list[Branch]:
    """Split on a level whose number of trips is fractional, amid the stretch where that costs most."""
    starts = np.flatnonzero(np.abs(np.diff(trips, prepend=-1)) > WHOLE)
    fraction = trips[starts] % 1
    stake = np.add.reduceat(drops(kinds), starts) * np.maximum(fraction * (1 - fraction) - WHOLE, 0)
    if not stake.any():
        return []
    stretch = int(stake.argmax())
    level, end = starts[stretch], np.append(starts, len(trips))[stretch + 1]
    level += np.searchsorted(
        np.cumsum(drops(kinds)[level:end]), drops(kinds)[level:end].sum() * fraction[stretch]
    )
    fewer = int(trips[level])
    return [Branch(CEILING, int(level), fewer), Branch(FLOOR, int(level), fewer + 1)]


def on_leader(kinds: Kinds, columns: Columns, use: Floats, prices: Floats) -> list[Branch]:
    """Split on whether a single item's leader comes early or late. Knapsacks only lose candidates by it."""
    used = columns.keep(use > WHOLE)
    count, owner = len(kinds.demand), used.owner
    pairs, which = np.unique(used.kinds.astype(np.int64) * count + used.leader[owner], return_inverse=True)
    kind, leader = np.divmod(pairs, count)
    running = np.append(0, np.cumsum(np.bincount(which, use[use > WHOLE][owner])))
    early = running[1:] - running[np.searchsorted(kind, kind)]
    late = running[np.searchsorted(kind, kind, side="right")] - running[1:]
    stake = np.minimum(early, late) * (kinds.demand[kind] == 1) * (prices[kind] + prices.mean() * 0.1 + 1e-9)
    stake[np.minimum(early, late) < WHOLE] = 0
    if not stake.any():
        return []
    best = stake.argmax()
    return [
        Branch(LAST, int(kind[best]), int(leader[best])),
        Branch(FIRST, int(kind[best]), int(leader[best]) + 1),
    ]
