"""The same linear program without its floors, solved roughly by an augmented Lagrangian.

Coordinate descent on the columns alternates with a step of the prices. A sweep costs one pass over the
pool, so this reaches thousands of kinds, where each pivot of the simplex method grows dear; and its prices
move gently from where they began, which is what column generation wants.
"""

import numpy as np

from tripfold.model.documents import Arrays
from tripfold.model.table import Ints
from tripfold.solvers.batching.cargo import crowding
from tripfold.solvers.batching.columns import Columns
from tripfold.solvers.batching.grid import is_sparse, suits_grid
from tripfold.solvers.batching.kinds import Kinds, area_prices
from tripfold.solvers.batching.meter import Meter
from tripfold.solvers.batching.pricing import Priced, Search, price
from tripfold.solvers.batching.tariff import Duals, Rules
from tripfold.solvers.core.instance import Floats, Indexes
from tripfold.solvers.core.jit import leaf

COLUMNS_PER_ROW = 8
SWEEPS = 100
STIFFNESS = 0.2  # the rise in price of an uncovered item, times the crowding squared
PRICE_STEP = 0.3
FULL_SWEEP_EVERY = 10


def opening(kinds: Kinds, number: int) -> tuple[Search, float]:
    """How to price round `number` of a program that began with the area's prices, and its boldness."""
    count = len(kinds.demand)
    effort = int(max(600, 6e5 / count) * min(1 + number * number / 60, 40))
    if not suits_grid(kinds):
        return Search(effort, (150 + count // 20) * (1 if number % 3 else 2)), 1.0
    # While good columns are missing, bold prices swing. Once they are there, only bold ones arrive.
    if is_sparse(kinds):
        reach, first, growth, boldest = min(80 * number, 300 + count // 15), 0.1, 1.5, 3.0
    else:
        # A fuller trip may take its last item from far away.
        reach, first, growth, boldest = count if number % 2 else 250, 30 / max(count, 150) ** 0.75, 1.3, 1.5
    # Rounded, so that every machine agrees.
    return Search(effort, reach), round(min(first * growth ** min(number, 20), boldest), 4)


class Lagrangian:
    """After a `round`: each column's `use`, and each kind's `prices`."""

    def __init__(
        self, kinds: Kinds, columns: Columns, use: Floats, prices: Floats, stiffness: Floats
    ) -> None:
        self._kinds, self.columns, self.use, self._stiffness = kinds, columns, use, stiffness
        self.prices = self._anchor = prices

    @classmethod
    def fresh(cls, kinds: Kinds, kind: Ints, trip: Indexes, by_item: Floats | None = None) -> "Lagrangian":
        """From the trips of a plan, and each item's price or else that of the area bound."""
        columns = Columns.of_plan(kind, trip)
        prices = area_prices(kinds) if by_item is None else np.bincount(kind, by_item) / kinds.demand
        typical = 0.8 * prices + 0.2 * prices.mean() + 1e-6 * max(kinds.time[0], 1)
        # Prices stray from the area's the more, the fewer items share a trip.
        stiffness = STIFFNESS / min(max(crowding(trip), 2), 5) ** 2 * typical / np.sqrt(kinds.demand)
        return cls(kinds, columns, np.ones(columns.number), prices, stiffness)

    @property
    def duals(self) -> Duals:
        return Duals(self.prices, np.zeros(len(self._kinds.time)))

    def adopt(self, columns: Columns, use: Floats) -> None:
        """Begin with another program's solution."""
        mine, self.columns, self.use = self.columns, columns, use
        self._add(mine.absent_from(columns))

    def saved(self) -> Arrays:
        return self.columns._asdict() | {"use": self.use, "prices": self.prices, "stiffness": self._stiffness}

    @classmethod
    def restored(cls, kinds: Kinds, saved: Arrays) -> "Lagrangian":
        columns = Columns(saved["start"], saved["kinds"])
        return cls(kinds, columns, saved["use"], saved["prices"], saved["stiffness"])

    def round(self, how: Search, meter: Meter, boldness: float = 1.0) -> Priced:
        """Price, add the new columns, and solve. Prices move the further, the greater the `boldness`."""
        priced = price(self._kinds, Rules.of(self._kinds), self.duals, how, meter)
        self._add(priced.columns.absent_from(self.columns))
        reduced = self._solve(boldness * self._stiffness, meter)
        most = COLUMNS_PER_ROW * int(np.count_nonzero(self._kinds.demand))
        if self.columns.number > most:
            useless = np.where(self.use > 0, -np.inf, reduced)
            self._keep(useless <= np.partition(useless, most)[most])
        return priced

    def _add(self, new: Columns) -> None:
        self.columns, self.use = self.columns.joined(new), np.append(self.use, np.zeros(new.number))

    def restrict(self, kinds: Kinds) -> None:
        """Go on with this demand."""
        self._kinds, columns = kinds, self.columns
        barred = columns.copy_number > kinds.demand[columns.kinds]
        self._keep(np.bincount(columns.owner[barred], minlength=columns.number) == 0)
        # An item alone is always a trip, so that every kind keeps a column.
        bare = np.flatnonzero(
            (kinds.demand > 0) & (np.bincount(self.columns.kinds, minlength=len(kinds.demand)) == 0)
        )
        self._add(Columns(np.arange(len(bare) + 1), bare.astype(np.int32)))

    def _keep(self, kept: np.typing.NDArray[np.bool_]) -> None:
        self.columns, self.use = self.columns.keep(kept), self.use[kept]

    def _solve(self, stiffness: Floats, meter: Meter) -> Floats:
        """Returns each column's reduced cost, as a part of its cost."""
        kinds, columns, count = self._kinds, self.columns, len(self._anchor)
        cost, owner = kinds.time[kinds.level[columns.leader]] * 1.0, columns.owner
        curvature = np.bincount(owner, stiffness[columns.kinds] * (2 * columns.copy_number - 1), len(cost))
        short = kinds.demand - np.bincount(columns.kinds, self.use[owner], count)
        rows = np.stack([self._anchor, stiffness, self._anchor + stiffness * short, *np.zeros((2, count))])
        per_column = np.stack([self.use, cost, 1 / curvature, np.zeros(len(cost))])
        steps = _descend(columns, per_column, rows, np.zeros(len(cost), np.int32))
        meter.charge(steps // 6 + 10_000)
        self.use, self._anchor, self.prices = per_column[0], rows[0], rows[4]
        reduced: Floats = per_column[3] / np.maximum(cost, 1)
        return reduced


@leaf
def _descend(columns: Columns, per_column: Floats, rows: Floats, active: Indexes) -> int:
    """Leaves the prices, averaged over the later sweeps, in the last of `rows`. Returns the work done."""
    use, cost, stride, reduced = per_column[0], per_column[1], per_column[2], per_column[3]
    anchor, stiffness, worth, surplus, mean = rows[0], rows[1], rows[2], rows[3], rows[4]
    start, kinds, actives, work = columns.start, columns.kinds, 0, 0
    for row in range(len(worth)):
        worth[row], surplus[row] = max(worth[row], 0.0), min(worth[row], 0.0)
    for sweep in range(SWEEPS):
        full = sweep % FULL_SWEEP_EVERY == 0 or sweep == SWEEPS - 1
        kept = 0
        for place in range(len(use) if full else actives):
            column = place if full else active[place]
            slope = cost[column]
            for entry in range(start[column], start[column + 1]):
                slope -= worth[kinds[entry]]
            reduced[column] = slope
            work += 4 + start[column + 1] - start[column]
            if slope < 0 or use[column] > 0:
                change = max(-use[column], -slope * stride[column])
                use[column] += change
                for entry in range(start[column], start[column + 1]):
                    worth[kinds[entry]] -= stiffness[kinds[entry]] * change
            if full and (use[column] > 0 or slope * stride[column] < 0.05):
                active[kept] = column
                kept += 1
        actives = kept if full else actives
        for row in range(len(worth)):
            # A price stays at 0 while its kind is covered more than it need be.
            pushed = worth[row] + surplus[row]
            if sweep >= SWEEPS // 2:
                mean[row] += max(pushed, 0.0) / (SWEEPS - SWEEPS // 2)
            step = PRICE_STEP * (max(pushed, 0.0) - anchor[row])
            anchor[row] += step
            worth[row], surplus[row] = max(pushed + step, 0.0), min(pushed + step, 0.0)
    return work + SWEEPS * len(worth)
