"""An attempt by diving: solve the LP roughly, fix the trips that it uses most, and go on with the rest."""

import numpy as np

from tripfold.documents import Arrays
from tripfold.solvers.batching.attempt import Countdown, Random, between
from tripfold.solvers.batching.cargo import Cargo
from tripfold.solvers.batching.columns import Columns
from tripfold.solvers.batching.kinds import Kinds, merged, plan_of
from tripfold.solvers.batching.lagrangian import Lagrangian
from tripfold.solvers.batching.memory import inside, under
from tripfold.solvers.batching.meter import Meter
from tripfold.solvers.batching.pricing import Search
from tripfold.solvers.instance import Indexes

FEWEST_OPENING_ROUNDS, MOST_OPENING_ROUNDS = 6, 40


def diving(cargo: Cargo, memory: Arrays, random: Random, meter: Meter) -> Indexes | None:
    kinds, kind = merged(cargo)
    if "demand" in memory:
        kinds, fixed = kinds._replace(demand=memory["demand"]), Columns(**inside(memory, "fixed"))
        program = Lagrangian.restored(kinds, inside(memory, "program"))
    else:
        program, fixed = Lagrangian.fresh(kinds, kind, memory["trip"]), Columns.of([])
        memory["dive"] = np.array([between(random, 0.3, 2), memory["seconds"][0], 0.0])
    (lean, planned, rounds), countdown = memory["dive"].tolist(), Countdown(memory, meter)
    while kinds.demand.any() and countdown.goes_on():
        before, began = countdown.read(), meter.now
        program.round(Search(1000, 120 + len(kinds.demand) // 20), meter)
        rounds += 1
        if rounds >= FEWEST_OPENING_ROUNDS and (before < 0.78 * planned or rounds > MOST_OPENING_ROUNDS):
            # Rounds grow quicker as items go, so fixing a steady part of the rest keeps to the time.
            part = min(0.2, 1.3 * (meter.now - began) / max(before, 1e-3))
            chosen = _most_used(kinds, program, lean, part * program.use.sum())
            kinds = kinds._replace(demand=kinds.demand - np.bincount(chosen.kinds, minlength=len(kinds.demand)))
            fixed = fixed.joined(chosen)
            program.restrict(kinds)
    if not kinds.demand.any():
        return plan_of(kind, fixed)
    memory |= under("fixed", fixed._asdict()) | under("program", program.saved())
    memory["demand"], memory["dive"][2] = kinds.demand, rounds
    return None


def _most_used(kinds: Kinds, program: Lagrangian, lean: float, wanted: float) -> Columns:
    """Trips to fix. `lean` favours long ones, so that what fits badly in the end is short and cheap."""
    columns, use, demand = program.columns, program.use, kinds.demand.copy()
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
    return Columns.of(chosen)
