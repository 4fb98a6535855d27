"""The simplex method behind the Lagrangian's interface, for dives among few kinds."""

import numpy as np

from tripfold.model.documents import Arrays
from tripfold.solvers.batching.kinds import Kinds, area_prices
from tripfold.solvers.batching.meter import Meter
from tripfold.solvers.batching.pricing import Search, price
from tripfold.solvers.batching.simplex import Simplex
from tripfold.solvers.batching.tariff import Duals, Rules

PASSES_PER_ROUND = 3


class ExactProgram:
    """It knows the floors, and large uses to the last trip."""

    def __init__(self, kinds: Kinds, simplex: Simplex) -> None:
        self._simplex = simplex
        self.duals = Duals(area_prices(kinds), np.zeros(len(kinds.time)))
        self.restrict(kinds)

    @classmethod
    def restored(cls, kinds: Kinds, saved: Arrays) -> "ExactProgram":
        return cls(kinds, Simplex.restored(kinds, Rules.of(kinds), saved))

    def saved(self) -> Arrays:
        return self._simplex.saved()

    def restrict(self, kinds: Kinds) -> None:
        self._kinds, self._rules = kinds, Rules.of(kinds)
        self._simplex.restrict(kinds, self._rules)

    def round(self, how: Search, meter: Meter, _boldness: float) -> None:
        simplex = self._simplex
        for passes_left in range(PASSES_PER_ROUND, -1, -1):
            if not simplex.solve(meter):
                break
            self.duals = simplex.duals
            if not passes_left:
                break
            simplex.thin()
            everything = how._replace(reach=len(self._kinds.demand))
            new = simplex.helpful(price(self._kinds, self._rules, simplex.duals, everything, meter).columns)
            if not new.number:
                break
            simplex.add(new)
        self.columns, self.use = simplex.columns, simplex.use
