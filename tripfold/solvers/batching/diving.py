"""An attempt by diving: solve the LP, fix the trips that it uses most, and go on with the rest.

Its memory may begin with `prices`, from an LP of these items and perhaps others; and with the `pool` of an LP
of just these.
"""

import numpy as np

from tripfold.documents import Arrays
from tripfold.solvers.batching.attempt import Countdown, Random, between
from tripfold.solvers.batching.cargo import Cargo, Floats, crowding, times_alike
from tripfold.solvers.batching.columns import Columns
from tripfold.solvers.batching.filling import completed
from tripfold.solvers.batching.kinds import Kinds, merged, partial_plan, plan_of
from tripfold.solvers.batching.lagrangian import Lagrangian, opening
from tripfold.solvers.batching.memory import inside, under
from tripfold.solvers.batching.meter import Meter
from tripfold.solvers.batching.pricing import Rules, Search, price
from tripfold.solvers.batching.shape import Shape
from tripfold.solvers.batching.simplex import Simplex
from tripfold.solvers.instance import Indexes

# The fewest rounds before a trip is fixed: from nothing, with prices, and with their pool too.
OPENING_ROUNDS, MOST_OPENING_ROUNDS = (10, 5, 1), 30
CALM = 0.5  # Prices must not run wild as columns go faster than they come.
SECONDS_PER_KIND = 2.5e-3  # without a grid
LEAST_USE = 0.5
MOST_KINDS, MOST_OFFERED = 2500, 10_000
MOST_EXACT_ENTRIES, PASSES_PER_ROUND = 1500, 3


class ExactProgram:
    """The simplex method in the Lagrangian's place. It knows the floors, and large uses to the last trip."""

    def __init__(self, kinds: Kinds, simplex: Simplex) -> None:
        self._simplex = simplex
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
            if not simplex.solve(meter) or not passes_left:
                break
            simplex.thin()
            everything = how._replace(reach=len(self._kinds.demand))
            new = simplex.helpful(price(self._kinds, self._rules, simplex.duals, everything, meter).columns)
            if not new.number:
                break
            simplex.add(new)
        self.columns, self.use = simplex.columns, simplex.use


def dive_seconds(shape: Shape, pooled: bool) -> float:
    """The least time in which a dive does well; infinite for a cargo that is too large."""
    if shape.gridded:
        return shape.grid_seconds * (0.7 if pooled else 1.7)
    return SECONDS_PER_KIND * shape.kinds if shape.within(MOST_KINDS, MOST_OFFERED) else np.inf


def repetitive(shape: Shape) -> bool:
    """Whether items come in such numbers that a beam's window would show only a few kinds."""
    return shape.kinds < len(shape.cargo.time) / 10 and shape.within(MOST_KINDS, MOST_OFFERED)


def diving(cargo: Cargo, memory: Arrays, random: Random, meter: Meter) -> Indexes | None:
    since = meter.now
    kinds, kind = merged(cargo)
    program: Lagrangian | ExactProgram
    count = len(kinds.demand)
    small = count * min(crowding(memory["trip"]), count) <= MOST_EXACT_ENTRIES
    small &= count < 0.8 * len(kind) or times_alike(cargo)
    if "dive" in memory:
        kinds, fixed = kinds._replace(demand=memory["demand"]), Columns(**inside(memory, "fixed"))
        program = (ExactProgram if small else Lagrangian).restored(kinds, inside(memory, "program"))
    else:
        # A lean gains only where the rest of the dive is slow enough to make up for it.
        lean = between(random, 0.1, 2) if small else between(random, 0.01, 0.2)
        memory["dive"], fixed = np.array([lean, memory["seconds"][0], 0.0]), Columns.of([])
        if small:
            program = ExactProgram(kinds, Simplex(kinds, Columns.of_plan(kind, memory["trip"])))
        else:
            program = Lagrangian.fresh(kinds, kind, memory["trip"], memory.get("prices"))
            if pool := inside(memory, "pool"):
                program.adopt(Columns(pool["start"], pool["kinds"]), pool["use"])
    lean, planned, rounds = memory["dive"].tolist()
    given = 0 if small else ("prices" in memory) + ("pool.use" in memory)
    meter.ready(since)
    countdown = Countdown(memory, meter)
    while kinds.demand.any() and countdown.goes_on():
        before, began = countdown.read(), meter.now
        rounds += 1
        if fixed.number or given:
            program.round(Search(1000, 300 + count // 30), meter, CALM if fixed.number else 1.0)
        else:
            how, boldness = opening(kinds, int(rounds))
            program.round(how._replace(effort=1000), meter, boldness)
        opened = before < (0.85 if given else 0.65) * planned or rounds > MOST_OPENING_ROUNDS
        if rounds >= OPENING_ROUNDS[given] and opened:
            # Rounds grow quicker as items go, so fixing a steady part of the rest keeps to the time.
            part = min(0.2, 1.3 * (meter.now - began) / max(before, 1e-3))
            chosen = _most_used(kinds, program.columns, program.use, lean, part * program.use.sum())
            kinds = kinds._replace(demand=kinds.demand - np.bincount(chosen.kinds, minlength=count))
            fixed = fixed.joined(chosen)
            program.restrict(kinds)
    if not kinds.demand.any():
        return plan_of(kind, fixed)
    if meter.flag[0] and fixed.number:
        # The job is ending. The trips fixed so far may still beat the best plan.
        return completed(cargo, partial_plan(kind, fixed))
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
        if not chosen or len(chosen) < wanted * (1 if use[index] > LEAST_USE else 0.3 * (use[index] > 0.1)):
            members, copies = np.unique(columns.column(index), return_counts=True)
            # The use is rough, so a large one is not taken in full.
            times = max(1, int(use[index] * 0.9 if use[index] > 5 else use[index] + 0.02))
            times = min(times, int((demand[members] // copies).min()))
            demand[members] -= times * copies
            chosen += [columns.column(index)] * times
    # An item alone is always a trip, should the LP have failed to offer one.
    return Columns.of(chosen or [np.flatnonzero(demand)[:1].astype(np.int32)])
