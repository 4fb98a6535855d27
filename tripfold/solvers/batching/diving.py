"""An attempt by diving: solve the LP, fix the trips that it uses most, and go on with the rest.

Where pricing is by grid, a cover places the last items, or all of them if they are few. The memory may begin
with `prices`, from an LP of these items and perhaps others; and with the `pool` of an LP of just these.
"""

import numpy as np

from tripfold.model.documents import Arrays
from tripfold.model.table import Ints
from tripfold.solvers.batching.attempt import Countdown, Random, between
from tripfold.solvers.batching.cargo import Cargo, crowding, times_alike
from tripfold.solvers.batching.closing import ending
from tripfold.solvers.batching.columns import Columns
from tripfold.solvers.batching.exact_program import ExactProgram
from tripfold.solvers.batching.filling import completed
from tripfold.solvers.batching.grid import is_sparse, suits_grid
from tripfold.solvers.batching.kinds import Kinds, merged, partial_plan, plan_of
from tripfold.solvers.batching.lagrangian import Lagrangian, opening
from tripfold.solvers.batching.meter import Meter
from tripfold.solvers.batching.pricing import Search
from tripfold.solvers.batching.shape import Shape
from tripfold.solvers.batching.simplex import Simplex
from tripfold.solvers.core.instance import Floats, Indexes
from tripfold.solvers.core.memory import inside, under

Program = Lagrangian | ExactProgram

# The least rounds and share of time before a trip is fixed: from nothing, with prices, with a pool too.
OPENING_ROUNDS, OPENING_SHARES, MOST_OPENING_ROUNDS = (12, 7, 1), (0.35, 0.15, 0.08), 30
# Of prices as trips are fixed, in sparse trips and in others. Too bold, they outrun the new columns.
BOLDNESS = 3.0, 0.5
LEAST_USE = 0.5
SECONDS_PER_KIND = 2.5e-3  # without a grid
MOST_KINDS, MOST_OFFERED = 2500, 10_000
MOST_EXACT_ENTRIES = 1500
# A cover keeps to fixed prices, which among more items than this drift too far from the truth.
MOST_COVERED = 3000
SETTLING_ROUNDS = 7  # between the last trip fixed and the cover
COVERS_SHARE = 0.3  # of a dive's time
LAST_SECONDS = 2.0


def dive_seconds(shape: Shape, pooled: bool) -> float:
    """The least time in which a dive does well; infinite for a cargo that is too large."""
    if shape.gridded:
        return shape.grid_seconds * (0.45 if pooled else 1.8)
    return SECONDS_PER_KIND * shape.kinds if shape.within(MOST_KINDS, MOST_OFFERED) else np.inf


def repetitive(shape: Shape) -> bool:
    """Whether items come in such numbers that a beam's window would show only a few kinds."""
    return shape.kinds < len(shape.cargo.time) / 10 and shape.within(MOST_KINDS, MOST_OFFERED)


def diving(cargo: Cargo, memory: Arrays, random: Random, meter: Meter) -> Indexes | None:
    since = meter.now
    whole, kind = merged(cargo)
    kinds = whole
    count = len(kinds.demand)
    alike = count < 0.8 * len(kind) or times_alike(cargo)
    exact = alike and count * min(crowding(memory["trip"]), count) <= MOST_EXACT_ENTRIES
    if "dive" in memory:
        kinds, fixed = kinds._replace(demand=memory["demand"]), Columns(**inside(memory, "fixed"))
        program = (ExactProgram if exact else Lagrangian).restored(kinds, inside(memory, "program"))
    else:
        planned = float(memory["seconds"][0])
        lean = between(random, 0.1, 2) if alike else between(random, 0.01, 0.2)
        memory["dive"] = np.array([lean, planned, _to_cover(kinds, alike, planned, random), 0, 0])
        program, fixed = _first_program(kinds, kind, memory, exact), Columns.of([])
    lean, planned, to_cover, rounds, settled = memory["dive"].tolist()
    given = 0 if exact else ("prices" in memory) + ("pool.use" in memory)
    gridded = suits_grid(whole)
    crowded = not (gridded and is_sparse(whole))
    meter.ready(since)
    countdown = Countdown(memory, meter)

    def nearly_done() -> bool:
        """Another round of parts might come too late, and then the whole dive would be lost."""
        near = kinds.demand.sum() <= to_cover or meter.job_left < LAST_SECONDS
        return bool(near and fixed.number and meter.job_left and not meter.flag[0])

    while kinds.demand.any() and (countdown.goes_on() or nearly_done()):
        before, began, rounds = countdown.read(), meter.now, rounds + 1
        if fixed.number or given:
            program.round(
                Search(1000, count if crowded and gridded else 300 + count // 30),
                meter,
                BOLDNESS[crowded] if fixed.number or not crowded else 1.0,
            )
        else:
            how, boldness = opening(kinds, int(rounds))
            program.round(how._replace(effort=1000), meter, boldness)
        opened = before < (1 - OPENING_SHARES[given]) * planned or rounds > MOST_OPENING_ROUNDS
        if rounds < OPENING_ROUNDS[given] or not opened:
            continue
        if kinds.demand.sum() > to_cover:
            # Rounds grow quicker as items go, so fixing a steady part of the rest keeps to the time.
            left = before - COVERS_SHARE * planned * (to_cover > 0)
            part = min(0.2 if crowded else 0.35, 1.3 * (meter.now - began) / max(left, 1e-3))
            chosen = _most_used(kinds, program.columns, program.use, lean, part * program.use.sum())
        elif fixed.number and settled < SETTLING_ROUNDS:
            settled += 1
            continue
        else:
            covered = ending(kinds, program.duals, min(countdown.read(), 0.6 * meter.job_left), random, meter)
            if covered is None or _is_poor(kinds, covered, program):
                to_cover, settled = kinds.demand.sum() // 3, 0
                continue
            chosen = covered
        kinds = kinds._replace(demand=kinds.demand - np.bincount(chosen.kinds, minlength=count))
        fixed = fixed.joined(chosen)
        program.restrict(kinds)
    if not kinds.demand.any():
        return plan_of(kind, fixed)
    if meter.flag[0] and fixed.number:
        # The job is ending. The trips fixed so far may still beat the best plan.
        return completed(cargo, partial_plan(kind, fixed))
    memory |= under("fixed", fixed._asdict()) | under("program", program.saved())
    memory["demand"], memory["dive"][2:] = kinds.demand, (to_cover, rounds, settled)
    return None


def _first_program(kinds: Kinds, kind: Ints, memory: Arrays, exact: bool) -> Program:
    if exact:
        return ExactProgram(kinds, Simplex(kinds, Columns.of_plan(kind, memory["trip"])))
    program = Lagrangian.fresh(kinds, kind, memory["trip"], memory.get("prices"))
    if pool := inside(memory, "pool"):
        program.adopt(Columns(pool["start"], pool["kinds"]), pool["use"])
    return program


def _to_cover(kinds: Kinds, alike: bool, seconds: float, random: Random) -> float:
    """How many items to leave to a cover."""
    if not suits_grid(kinds):
        return 0
    if alike:
        return between(random, 30, 600)
    if kinds.demand.sum() <= MOST_COVERED:
        return MOST_COVERED
    return min(max(330 * seconds, 500), MOST_COVERED)


def _is_poor(kinds: Kinds, covered: Columns, program: Program) -> bool:
    """Among very many near ties, the listed trips all want the same few items, and most go alone."""
    time = kinds.time[kinds.level]
    value = max(program.use @ time[program.columns.leader], program.duals.price @ kinds.demand)
    return bool(time[covered.leader].sum() > 1.025 * value + 2 * time[covered.leader].max())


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
