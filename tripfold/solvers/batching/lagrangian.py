"""The same linear program without its floors, solved roughly by an augmented Lagrangian.

Coordinate descent on the columns alternates with a step of the prices. A sweep costs one pass over the
pool, so this reaches thousands of kinds, where each pivot of the simplex method grows dear; and its prices
move gently from where they began, which is what column generation wants.
"""

import numpy as np

from tripfold.documents import Arrays
from tripfold.solvers.batching.cargo import Floats
from tripfold.solvers.batching.columns import Columns
from tripfold.solvers.batching.kinds import Kinds, area_prices
from tripfold.solvers.batching.meter import Meter
from tripfold.solvers.batching.pricing import Duals
from tripfold.solvers.instance import Indexes
from tripfold.solvers.jit import leaf

COLUMNS_PER_ROW = 8
SWEEPS = 100
STIFFNESS = 0.02  # how far an uncovered item pushes up its price, as a part of that price
PRICE_STEP = 0.3
FULL_SWEEP_EVERY = 10


class Lagrangian:
    """After `solve`: each column's `use`, and the `duals`."""

    def __init__(self, kinds: Kinds, columns: Columns, use: Floats, prices: Floats) -> None:
        self._kinds, self.columns, self.use = kinds, columns, use.copy()
        self.duals = Duals(prices.copy(), np.zeros(len(kinds.time)))
        self._anchor, self._reduced = prices.copy(), np.zeros(columns.number)
        typical = np.maximum(prices, 0) + prices[kinds.demand > 0].mean() + 1e-6 * max(kinds.time[0], 1)
        self._stiffness = STIFFNESS * typical / 2 / np.sqrt(np.maximum(kinds.demand, 1))

    @classmethod
    def fresh(cls, kinds: Kinds, columns: Columns) -> "Lagrangian":
        """From the trips of a plan, and the prices of the area bound."""
        return cls(kinds, columns, np.ones(columns.number), area_prices(kinds))

    def saved(self) -> Arrays:
        return self.columns._asdict() | {"use": self.use, "prices": self.duals.price}

    @classmethod
    def restored(cls, kinds: Kinds, saved: Arrays) -> "Lagrangian":
        return cls(kinds, Columns(saved["start"], saved["kinds"]), saved["use"], saved["prices"])

    def add(self, new: Columns) -> None:
        self.columns, self.use = self.columns.joined(new), np.append(self.use, np.zeros(new.number))

    def restrict(self, kinds: Kinds) -> None:
        """Go on with this demand."""
        self._kinds, columns = kinds, self.columns
        barred = columns.copy_number > kinds.demand[columns.kinds]
        self._keep(np.bincount(columns.owner[barred], minlength=columns.number) == 0)
        # An item alone is always a trip, so that every kind keeps a column.
        bare = np.flatnonzero((kinds.demand > 0) & (np.bincount(self.columns.kinds, minlength=len(kinds.demand)) == 0))
        self.add(Columns(np.arange(len(bare) + 1), bare.astype(np.int32)))

    def _keep(self, kept: np.typing.NDArray[np.bool_]) -> None:
        self.columns, self.use = self.columns.keep(kept), self.use[kept]

    def solve(self, meter: Meter) -> None:
        kinds, columns, count = self._kinds, self.columns, len(self._anchor)
        cost, owner = kinds.time[kinds.level[columns.leader]] * 1.0, columns.owner
        curvature = np.bincount(owner, self._stiffness[columns.kinds] * (2 * columns.copy_number - 1), len(cost))
        short = kinds.demand - np.bincount(columns.kinds, self.use[owner], count)
        rows = np.stack([self._anchor, self._stiffness, self._anchor + self._stiffness * short, *np.zeros((2, count))])
        per_column = np.stack([self.use, cost, 1 / curvature, np.zeros(len(cost))])
        steps = _descend(columns, per_column, rows, np.zeros(len(cost), np.int32))
        meter.charge(steps // 6 + 10_000)
        self.use, self._reduced = per_column[0], per_column[3] / np.maximum(cost, 1)
        self._anchor, self.duals = rows[0], Duals(rows[4], self.duals.rebate)

    def thin(self) -> None:
        most = COLUMNS_PER_ROW * int(np.count_nonzero(self._kinds.demand))
        if self.columns.number > most:
            useless = np.where(self.use > 0, -np.inf, self._reduced)
            self._keep(useless <= np.partition(useless, most)[most])


@leaf
def _descend(columns: Columns, per_column: Floats, rows: Floats, active: Indexes) -> int:
    """Leaves the prices, averaged over the later sweeps, in the last of `rows`. Returns the work done."""
    use, cost, stride, reduced = per_column[0], per_column[1], per_column[2], per_column[3]
    anchor, stiffness, price, surplus, mean = rows[0], rows[1], rows[2], rows[3], rows[4]
    start, kinds, actives, work = columns.start, columns.kinds, 0, 0
    for row in range(len(price)):
        price[row], surplus[row] = max(price[row], 0.0), min(price[row], 0.0)
    for sweep in range(SWEEPS):
        full = sweep % FULL_SWEEP_EVERY == 0 or sweep == SWEEPS - 1
        kept = 0
        for place in range(len(use) if full else actives):
            column = place if full else active[place]
            slope = cost[column]
            for entry in range(start[column], start[column + 1]):
                slope -= price[kinds[entry]]
            reduced[column] = slope
            work += 4 + start[column + 1] - start[column]
            if slope < 0 or use[column] > 0:
                change = max(-use[column], -slope * stride[column])
                use[column] += change
                for entry in range(start[column], start[column + 1]):
                    price[kinds[entry]] -= stiffness[kinds[entry]] * change
            if full and (use[column] > 0 or slope * stride[column] < 0.05):
                active[kept] = column
                kept += 1
        actives = kept if full else actives
        for row in range(len(price)):
            # A price stays at 0 while its kind is covered more than it need be.
            pushed = price[row] + surplus[row]
            if sweep >= SWEEPS // 2:
                mean[row] += max(pushed, 0.0) / (SWEEPS - SWEEPS // 2)
            step = PRICE_STEP * (max(pushed, 0.0) - anchor[row])
            anchor[row] += step
            price[row], surplus[row] = max(pushed + step, 0.0), min(pushed + step, 0.0)
    return work + SWEEPS * len(price)
