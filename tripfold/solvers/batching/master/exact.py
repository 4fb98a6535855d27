"""Column generation by the simplex method, with the Lagrangian's interface, for dives among few kinds."""

from tripfold.solvers.batching.common.columns import Solution
from tripfold.solvers.batching.common.meter import Meter
from tripfold.solvers.batching.master import tuning
from tripfold.solvers.batching.master.simplex import Simplex, SimplexState
from tripfold.solvers.batching.pricing.duals import Duals
from tripfold.solvers.batching.pricing.leaders import Limits
from tripfold.solvers.batching.pricing.pricer import Pricer


class ExactMaster:
    """Unlike the Lagrangian it knows the floors, and gets a usage of hundreds right to the last trip."""

    def __init__(self, pricer: Pricer, simplex: Simplex) -> None:
        self._simplex, self.duals = simplex, Duals.of(pricer.kinds)
        self.restrict(pricer)

    @classmethod
    def restored(cls, pricer: Pricer, state: SimplexState) -> "ExactMaster":
        return cls(pricer, Simplex.restored(pricer.kinds, pricer.unrestricted, state))

    def state(self) -> SimplexState:
        return self._simplex.state()

    @property
    def solution(self) -> Solution:
        return self._simplex.solution

    def restrict(self, pricer: Pricer) -> None:
        """Go on with this pricer's demand."""
        self._pricer = pricer
        self._simplex.restrict(pricer.kinds, pricer.unrestricted)

    def iterate(self, limits: Limits, meter: Meter, _step_size: float) -> None:
        """A few passes of pricing, with a solve before and after each."""
        simplex, pricer = self._simplex, self._pricer
        limits = limits._replace(reach=len(pricer.kinds.demand))
        for passes_left in range(tuning.PASSES_PER_ITERATION, -1, -1):
            if not simplex.solve(meter):
                break
            self.duals = simplex.duals
            if not passes_left:
                break
            simplex.thin()
            new = simplex.improving(pricer.price(pricer.unrestricted, simplex.duals, limits, meter).columns)
            if not new.number:
                break
            simplex.add(new)
