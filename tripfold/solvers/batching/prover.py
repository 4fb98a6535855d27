"""Raises the bound, by whichever means the cargo's shape allows.

First come the floors of each level. Where kinds are many but few items share a trip, the Lagrangian
prices the whole cargo. Then branch and price takes a *band*: the items longer than some time τ, each
shortened by τ. Any plan pays the band's optimum above τ and the floors below it. The band widens until it
is the whole cargo, where the search ends in a proof, or too wide for the simplex method.
"""

import math

import numpy as np

from tripfold.documents import Arrays
from tripfold.solvers.batching import exact
from tripfold.solvers.batching.branching import BranchAndPrice
from tripfold.solvers.batching.cargo import Cargo, cost, in_order
from tripfold.solvers.batching.columns import Columns
from tripfold.solvers.batching.floors import level_floors
from tripfold.solvers.batching.kinds import count_kinds, merged, most_offered
from tripfold.solvers.batching.lagrangian import Lagrangian
from tripfold.solvers.batching.memory import inside, under
from tripfold.solvers.batching.meter import Meter
from tripfold.solvers.batching.pricing import Rules, Search, price
from tripfold.solvers.instance import Indexes

FLOORS, ROUGH, BANDS, DONE = range(4)
# The simplex method's time grows with the kinds times the items in a trip.
QUICK_ENTRIES, MOST_ENTRIES = 1600, 25_000
MOST_SIMPLEX_KINDS, MOST_ROUGH_KINDS, MOST_OFFERED = 1500, 12_000, 20_000
MOST_ROUGH_CROWD = 7
ROUGH_ROUNDS = 12  # between two proofs
FIRST_BAND, WIDENING = 40, 1.6
SECONDS_PER_ROOT = 3  # a band is searched this many times as long as its root took


class Prover:
    """`bound` holds for every plan. `trip` is the best plan, which the search may improve."""

    def __init__(self, cargo: Cargo, trip: Indexes, bound: int, saved: Arrays) -> None:
        self._cargo, self.trip, self.bound, self._saved = cargo, trip, bound, dict(saved)
        self._stage, self._band = saved.get("stage", np.array([FLOORS, 0])).tolist()
        self._crowd = len(trip) / (int(trip.max()) + 1)

    @property
    def done(self) -> bool:
        return bool(self._stage == DONE)

    def saved(self) -> Arrays:
        return self._saved | {"stage": np.array([self._stage, self._band])}

    def work(self, meter: Meter) -> None:
        while meter.left and not self.done and self.bound < cost(self._cargo, self.trip):
            (self._floors, self._rough, self._bands)[self._stage](meter)

    def _enter(self, stage: int, band: int = 0) -> None:
        self._stage, self._band, self._saved = stage, band, {"floors": self._saved["floors"]}

    def _floors(self, meter: Meter) -> None:
        cargo = self._cargo
        if len(cargo.time) <= exact.MOST_ITEMS:
            if (optimal := exact.optimum(cargo, self.trip, meter.flag)) is not None:
                self.trip, self.bound = optimal, cost(cargo, optimal)
            return
        self._saved["floors"] = floors = level_floors(cargo, meter)
        self.bound = max(self.bound, int((floors * -np.diff(np.unique(cargo.time)[::-1], append=0)).sum()))
        kinds = count_kinds(cargo)
        if kinds * min(self._crowd, kinds) <= QUICK_ENTRIES:
            self._enter(BANDS, len(cargo.time))
        elif kinds <= MOST_ROUGH_KINDS and self._crowd <= MOST_ROUGH_CROWD:
            self._enter(ROUGH)
        else:
            self._enter(BANDS, FIRST_BAND)

    def _rough(self, meter: Meter) -> None:
        """Rounds of quick pricing, and now and then a full pass for a proof, while the proofs gain."""
        kinds, kind = merged(self._cargo)
        if most_offered(kinds) > MOST_OFFERED:
            self._enter(BANDS, FIRST_BAND)
            return
        rules, count, stored = Rules.of(kinds), len(kinds.demand), inside(self._saved, "program")
        program = (
            Lagrangian.restored(kinds, stored)
            if stored
            else Lagrangian.fresh(kinds, Columns.of_plan(kind, self.trip))
        )
        rounds, proved = self._saved.get("rough", np.zeros(2)).tolist()
        while meter.left:
            rounds += 1
            proving = rounds % ROUGH_ROUNDS == 0
            how = Search(100_000, count) if proving else Search(1000, 150 + count // 20)
            priced = price(kinds, rules, program.duals, how, meter)
            if proving:
                self.bound = max(self.bound, math.ceil(priced.bound))
                gain, proved = float(priced.bound) - proved, max(proved, float(priced.bound))
                if gain < 0.02 * (cost(self._cargo, self.trip) - self.bound) and not meter.flag[0]:
                    self._enter(BANDS, FIRST_BAND)
                    return
            program.add(priced.columns)
            program.solve(meter)
            program.thin()
        self._saved |= under("program", program.saved()) | {"rough": np.array([rounds, proved])}

    def _end_of_band(self, items: int) -> int:
        """The least number of items, from `items` up, that splits no level."""
        time = self._cargo.time
        return len(time) if items > 0.8 * len(time) else int(np.count_nonzero(time >= time[items - 1]))

    def _within_reach(self, end: int) -> bool:
        band = self._cargo.take(slice(end))
        kinds = count_kinds(band)
        small = kinds <= MOST_SIMPLEX_KINDS and kinds * min(self._crowd, kinds) <= MOST_ENTRIES
        return small and most_offered(merged(band)[0]) <= MOST_OFFERED

    def _bands(self, meter: Meter) -> None:
        cargo, end, stored = self._cargo, self._end_of_band(self._band), inside(self._saved, "search")
        if not stored and not self._within_reach(end):
            self._enter(DONE)
            return
        whole = end == len(cargo.time)
        below = 0 if whole else int(cargo.time[end])
        band = Cargo(cargo.load[:end], cargo.time[:end] - below, cargo.capacity)
        times, floors = np.unique(cargo.time)[::-1], self._saved["floors"]
        rest = int((floors * -np.diff(np.minimum(times, below), append=0)).sum())
        search = BranchAndPrice(
            band, floors[times > below] if below else floors, in_order(self.trip[:end]), stored
        )
        spent, root = self._saved.get("seconds", np.zeros(2)).tolist()
        began, last = (
            meter.now - spent,
            whole or not self._within_reach(self._end_of_band(int(end * WIDENING))),
        )
        while meter.left and not (
            over := search.finished or (not last and spent > SECONDS_PER_ROOT * root > 0)
        ):
            search.step(meter)
            spent = meter.now - began
            root = root or (spent if len(search.tree) > 1 else 0.0)
            # Another bound may be above all that this band could show.
            if search.best + rest <= self.bound:
                over = True
                break
        self.bound = max(self.bound, search.bound + rest)
        if whole:
            self.trip = search.trip
        if meter.left and over:
            self._enter(DONE if last else BANDS, int(end * WIDENING))
        else:
            self._saved |= under("search", search.saved()) | {"seconds": np.array([spent, root])}
