"""An attempt by diving: solve the LP, fix the trips that it uses most, and go on with the rest."""

import numpy as np

from tripfold.documents import Arrays
from tripfold.solvers.batching.attempt import Countdown, Random, between
from tripfold.solvers.batching.cargo import Cargo, Floats, crowding
from tripfold.solvers.batching.columns import Columns
from tripfold.solvers.batching.kinds import Kinds, count_kinds, merged, most_offered, plan_of
from tripfold.solvers.batching.lagrangian import Lagrangian
from tripfold.solvers.batching.memory import inside, under
from tripfold.solvers.batching.meter import Meter
from tripfold.solvers.batching.pricing import Rules, Search, price
from tripfold.solvers.batching.simplex import Simplex
from tripfold.solvers.instance import Indexes
from tripfold.table import Ints

FEWEST_OPENING_ROUNDS, MOST_OPENING_ROUNDS = 6, 40
MOST_KINDS, MOST_OFFERED = 2500, 10_000
MOST_EXACT_ENTRIES, PASSES_PER_ROUND = 1500, 3


class ExactProgram:
    """The simplex method in the Lagrangian's place. It knows the floors, and large uses to the last trip."""

    def __init__(self, kinds: Kinds, simplex: Simplex) -> None:
        self._simplex = simplex
        self.restrict(kinds)

    @classmethod
    def fresh(cls, kinds: Kinds, kind: Ints, trip: Indexes) -> "ExactProgram":
        return cls(kinds, Simplex(kinds, Columns.of_plan(kind, trip)))

    @classmethod
    def restored(cls, kinds: Kinds, saved: Arrays) -> "ExactProgram":
        return cls(kinds, Simplex.restored(kinds, Rules.of(kinds), saved))

    def saved(self) -> Arrays:
        return self._simplex.saved()

    def restrict(self, kinds: Kinds) -> None:
        self._kinds, self._rules = kinds, Rules.of(kinds)
        self._simplex.restrict(kinds, self._rules)

    def round(self, how: Search, meter: Meter) -> None:
        simplex = self._simplex
        for passes_left in range(PASSES_PER_ROUND, -1, -1):
            if not simplex.solve(meter) or not passes_left:
                break
            simplex.thin()
            everything = how._replace(reach=len(self._kinds.demand))
            new = simplex.helpful(price(self._kinds, self._rules, simplex.duals, everything, meter).columns)
            if not new.number:
                break
            simplex.add(new)
        self.columns, self.use = simplex.columns, simplex.use


def can_dive(cargo: Cargo) -> bool:
    return count_kinds(cargo) <= MOST_KINDS and most_offered(merged(cargo)[0]) <= MOST_OFFERED


def repetitive(cargo: Cargo) -> bool:
    """Whether items come in such numbers that a beam's window would show only a few kinds."""
    return count_kinds(cargo) < len(cargo.time) / 10 and can_dive(cargo)


def diving(cargo: Cargo, memory: Arrays, random: Random, meter: Meter) -> Indexes | None:
    since = meter.now
    kinds, kind = merged(cargo)
    if "dive" not in memory:
        small = len(kinds.demand) * min(crowding(memory["trip"]), len(kinds.demand)) <= MOST_EXACT_ENTRIES
        memory["dive"] = np.array([between(random, 0.1, 2), memory["seconds"][0], 0.0, small])
    lean, planned, rounds, small = memory["dive"].tolist()
    method: type[Lagrangian | ExactProgram] = ExactProgram if small else Lagrangian
    if "demand" in memory:
        kinds, fixed = kinds._replace(demand=memory["demand"]), Columns(**inside(memory, "fixed"))
        program = method.restored(kinds, inside(memory, "program"))
    else:
        program, fixed = method.fresh(kinds, kind, memory["trip"]), Columns.of([])
    meter.ready(since)
    countdown = Countdown(memory, meter)
    while kinds.demand.any() and countdown.goes_on():
        before, began = countdown.read(), meter.now
        program.round(Search(1000, 120 + len(kinds.demand) // 20), meter)
        rounds += 1
        if rounds >= FEWEST_OPENING_ROUNDS and (before < 0.78 * planned or rounds > MOST_OPENING_ROUNDS):
            # Rounds grow quicker as items go, so fixing a steady part of the rest keeps to the time.
            part = min(0.2, 1.3 * (meter.now - began) / max(before, 1e-3))
            chosen = _most_used(kinds, program.columns, program.use, lean, part * program.use.sum())
            kinds = kinds._replace(
                demand=kinds.demand - np.bincount(chosen.kinds, minlength=len(kinds.demand))
            )
            fixed = fixed.joined(chosen)
            program.restrict(kinds)
    if not kinds.demand.any():
        return plan_of(kind, fixed)
    memory |= under("fixed", fixed._asdict()) | under("program", program.saved())
    memory["demand"], memory["dive"][2] = kinds.demand, rounds
    return None


def _most_used(kinds: Kinds, columns: Columns, use: Floats, lean: float, wanted: float) -> Columns:
    """Trips to fix. `lean` favours long ones, so that what fits badly in the end is short and cheap."""
    demand = kinds.demand.copy()
    depth = (np.cumsum(demand) - demand) / demand.sum()
    merit = np.where(use > 1e-6, np.minimum(use, 1) - lean * depth[columns.leader], -np.inf)
    chosen: list[Indexes] = []
    for index in np.argsort(-merit, kind="stable")[: 3 * int(wanted) + 1].tolist():
        if not chosen or (use[index] > 0.4 and len(chosen) < wanted):
            members, copies = np.unique(columns.column(index), return_counts=True)
            # The use is rough, so a large one is not taken in full.
            times = max(1, int(use[index] * 0.9 if use[index] > 5 else use[index] + 0.02))
            times = min(times, int((demand[members] // copies).min()))
            demand[members] -= times * copies
            chosen += [columns.column(index)] * times
    # An item alone is always a trip, should the LP have failed to offer one.
    return Columns.of(chosen or [np.flatnonzero(demand)[:1].astype(np.int32)])
